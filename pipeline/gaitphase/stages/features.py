"""Features: fit each learned method to the channels that there are, and compute the rows that it learns from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gaitphase.core import channels as ch
from gaitphase.core.activities import POSES
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import write_arrays, write_json
from gaitphase.core.own_code import name_of
from gaitphase.core.phases import common_scheme
from gaitphase.core.recording import Recording
from gaitphase.detectors.catalogue import is_shipped, parameters
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.benchmark import why_skipped
from gaitphase.runs.console import say
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.learners import Learner
from gaitphase.runs.prepared import read_prepared
from gaitphase.runs.settings import Settings
from gaitphase.training.examples import gate_examples, phase_examples


def features(settings: Settings, run: RunFolder) -> None:
    prepared = read_prepared(run)
    training = prepared.recordings[: prepared.training]
    index: dict[str, Any] = {"detectors": {}, "targets": {}, "skipped": {}, "gate": None}
    with run.writing("features", settings.config, reads=("prepare",)) as folder:
        if len(settings.learners) < sum(bool(settings.config[role]["detector"]) for role in ("model", "baseline")):
            say("  the baseline is left out, as it is of the model's kind; a sweep compares two of one kind")
        for name, learner in settings.learners.items():
            detector = fitted_to(learner, prepared.recordings, training)
            reason = why_skipped(detector, prepared.recordings)
            if not reason and not any(map(detector.labelled_sides, training)):
                reason = "has no timed phase labels to learn from"
            if reason:
                index["skipped"][name] = reason
                say(f"  {name}: skipped, as it {reason}")
                continue
            examples = phase_examples(detector, training, learner.augmentation, learner.max_examples, settings.seed)
            write_arrays(folder / f"{name}.npz", examples.to_arrays())
            index["detectors"][name] = parameters(detector)
            index["targets"] |= {} if is_shipped(detector) else {name: name_of(type(detector))}
            say(f"  {name}: {len(examples.classes):,} rows of {examples.features.shape[1]} features")
        if settings.gate.classifiers and (gate := _gate_for(settings.gate.features, prepared.recordings, training)):
            augmentation = settings.gate.augment if "mlp" in settings.gate.classifiers else None
            examples = gate_examples(gate, training, augmentation, settings.seed)
            if len(examples.classes):
                write_arrays(folder / "gate.npz", examples.to_arrays())
                index["gate"] = parameters(gate)
                say(f"  gate: {len(examples.classes):,} rows of {examples.features.shape[1]} features")
        write_json(folder / "index.json", index)


def fitted_to(learner: Learner, recordings: Sequence[Recording], training: Sequence[Recording]) -> LearnedDetector:
    """The detector at the data's rate, with each ``auto`` settled."""
    detector = replace(learner.detector, rate_hz=recordings[0].rate_hz)
    schemes = [labels.scheme for recording in training for labels in recording.reference.values()]
    if schemes and "labels" in learner.automatic:
        detector = replace(detector, labels=common_scheme(*schemes).name)
    elif schemes and common_scheme(detector.scheme, *schemes) != detector.scheme:
        given = common_scheme(*schemes).name
        raise GaitPhaseError(f"{detector.name} cannot learn {detector.labels} phases from {given} labels")
    # A model that reads the sensor which gave the labels only learns to copy their maker.
    gave_labels = {ch.placement_of(labels.model_sensor) for r in training for labels in r.reference.values()}
    placements = sorted(ch.PLACEMENTS, key=lambda placement: placement in gave_labels)
    choices = [
        replace(detector, placement=placement, gyroscope=gyroscope)
        for placement in (placements if "placement" in learner.automatic else [detector.placement])
        for gyroscope in ((True, False) if "gyroscope" in learner.automatic else [detector.gyroscope])
    ]
    if isinstance(detector, Countdown) and "accelerometer" in learner.automatic:
        choices += [replace(choice, accelerometer=False) for choice in choices if choice.gyroscope]  # type: ignore[call-arg]
    return next((choice for choice in choices if not why_skipped(choice, recordings)), detector)


def _gate_for(gate: Gate, recordings: Sequence[Recording], training: Sequence[Recording]) -> Gate | None:
    """None unless the training data has two activities or more."""
    labelled = [r for r in recordings if r.activity is not None]
    seen = dict.fromkeys(n for r in training for n in r.activity_names if n not in POSES and r.during(n).any())
    if seen and (unknown := set(gate.activities) - set(seen)):
        raise GaitPhaseError(
            f"gate.features.activities: no sample is labelled {min(unknown)!r}; found {', '.join(seen)}"
        )
    activities = tuple(name for name in gate.activities or seen if name in seen)
    if len(activities) < 2:
        return None
    shared = [name for name in labelled[0].channels if all(name in r.channels for r in labelled)]
    return replace(gate, rate_hz=labelled[0].rate_hz, activities=activities).suited_to(shared) if shared else None
