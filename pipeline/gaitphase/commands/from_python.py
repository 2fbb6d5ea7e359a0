"""The stages on recordings that are already in memory. Import these from ``gaitphase``."""

import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.commands.run import run_settings
from gaitphase.core.channels import SIDES
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_json
from gaitphase.core.own_code import TARGET, name_of
from gaitphase.core.phases import LMIS
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.catalogue import WITHOUT_TRAINING, rule_detector
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.benchmark import why_skipped
from gaitphase.evaluation.splits import Folds
from gaitphase.models.folder import load_model, shipped_name
from gaitphase.models.model import Model
from gaitphase.models.shipped import shipped_model
from gaitphase.models.traces import seen_subjects
from gaitphase.runs.config import compose_config, locate
from gaitphase.runs.folders import FOLDERS, RunFolder
from gaitphase.runs.prepared import Prepared, read_prepared
from gaitphase.runs.settings import Settings, Source, read_settings
from gaitphase.runs.trained import Trained
from gaitphase.signals.labels import can_label, label_from_force
from gaitphase.stages.benchmark import evaluate, with_shipped
from gaitphase.stages.features import fitted_to
from gaitphase.stages.prepare import prepare

ALONE = ("model@baseline=none", "gate=none", "detector=[]", "shipped=[]", "tracking.enabled=false")
"""What a run leaves out here, unless the overrides bring it back."""

Method = Model | Detector | str


def train(recordings: Iterable[Recording], model: Any = "mlp", overrides: Sequence[str] = ()) -> Model:
    """Search, train and cross-validate as ``gaitphase run`` does, and give the model that learned from everything.

    ``model`` is a choice of the ``model`` group, a Keras build function, or a scikit-learn estimator. With ``out=DIR``
    among the overrides, the whole run stays there, with its report and every exported form.
    """
    own = None if isinstance(model, str) else model
    if isinstance(own, type) or hasattr(own, "layers") or not (own is None or callable(own) or hasattr(own, "fit")):
        raise GaitPhaseError("model is a name, a function build(n_inputs, n_classes), or a scikit-learn estimator")
    choice = [f"model={model}"]
    if own is not None:
        kind, key = ("sklearn", "estimator") if hasattr(own, "fit") else ("keras", "build")
        if clash := [o for o in overrides if o.lstrip("+").startswith(f"model.{key}.")]:
            raise GaitPhaseError(f"{clash[0]}: the model is given as an object, so set that on it, or in model.grid")
        named = own if hasattr(own, "__qualname__") else type(own)
        choice = [f"model={kind}", f"model.{key}.{TARGET}='{name_of(named)}'"]
    kept = any(override.startswith("out=") for override in overrides)
    choice += [] if kept else ["export.forms=[]"]
    with _given(recordings, choice, overrides, own) as (settings, run):
        if not settings.learners:
            raise GaitPhaseError("model=none trains nothing")
        name = next(iter(settings.learners))
        if own is not None:  # the stored configuration must not pass for one that makes this object
            settings.config["model"][key] = {"given": name_of(own) if hasattr(own, "__qualname__") else repr(own)}
        stages = list(FOLDERS)[: None if kept or settings.tracking.enabled else -1]
        run_settings(settings, stages, f"gaitphase.train(recordings, model={name!r}, overrides={list(overrides)})")
        if reason := read_json(run.read("features") / "index.json")["skipped"].get(name):
            raise GaitPhaseError(f"{name} cannot be trained, as it {reason}")
        return load_model(run.read("export"), allow_code=True)


def benchmark(
    recordings: Iterable[Recording], methods: Sequence[Method] | Mapping[str, Method], overrides: Sequence[str] = ()
) -> pd.DataFrame:
    """The leaderboard of trained models, detectors, and rules or shipped models by name. A mapping names the rows.

    A model that learned from any of these people has ``split`` "seen", their number in ``seen_subjects``, and a note.
    """
    named = dict(methods) if isinstance(methods, Mapping) else _named(methods)
    named = {name: _loaded(method) for name, method in named.items()}
    if not named:
        raise GaitPhaseError("there is no method to benchmark")
    entries = {name: _detector(method) for name, method in named.items()}
    with _given(recordings, ["model=none"], overrides) as (settings, run):
        prepared, walks = replace(_prepared(settings, run), training=0), settings.sources[0].load()
    untrained = Trained(Folds("other_data", 0, []), {}, {}, None, {}, {})
    board = evaluate(with_shipped(prepared, untrained, entries | settings.detectors, settings), {}).leaderboard
    rows = [row | _history(named.get(row["detector"]), row, walks) for row in board.to_dict("records")]
    for row in (row for row in rows if row["split"] == "seen"):
        warnings.warn(f"{row['detector']}: {row['note']}", stacklevel=2)
    return pd.DataFrame(rows)


class Windows(tuple[np.ndarray, np.ndarray, np.ndarray]):
    """``X, y, groups``. ``columns`` names the columns of X, and ``phases`` the values of y."""

    columns: list[str]
    phases: tuple[str, ...]


def windows(recordings: Iterable[Recording], features: str = "mlp", overrides: Sequence[str] = ()) -> Windows:
    """Unscaled features, the phase and the subject of every labelled sample, with right feet seen in a mirror.

    ``features`` is a choice of the ``features`` group. Rows are in their order, and none is an altered copy.
    """
    with _given(recordings, [f"features={features}"], overrides) as (settings, run):
        walks = _prepared(settings, run).recordings
    detector = fitted_to(next(iter(settings.learners.values())), walks, walks)
    if reason := why_skipped(detector, walks):
        raise GaitPhaseError(f"no features can be computed, as the data {reason}")
    if any(not walk.subject for walk in walks):
        warnings.warn("a recording without a subject is a group of its own, so one person may be in two", stacklevel=2)
    parts = []
    for walk in walks:
        for side in detector.labelled_sides(walk):
            samples, phases, usable = detector.labelled(walk, side)
            rows = np.flatnonzero(usable)[:: detector.features.hop(detector.rate_hz)]
            parts.append(
                (
                    detector.rows.compute(samples, rows),
                    phases[rows].astype(int),
                    [walk.subject or walk.trial] * len(rows),
                )
            )
    if not parts:
        raise GaitPhaseError("no recording has timed phase labels")
    result = Windows(map(np.concatenate, zip(*parts, strict=True)))
    result.columns = [name.removeprefix("left_") for name in detector.rows.names]
    result.phases = detector.scheme.phases
    return result


@contextmanager
def _given(
    recordings: Iterable[Recording], choices: Sequence[str], overrides: Sequence[str], own_model: Any = None
) -> Iterator[tuple[Settings, RunFolder]]:
    """Settings whose data set is these recordings, and a run folder that is temporary unless ``out`` names one."""
    if isinstance(overrides, str):
        raise GaitPhaseError(f"overrides is a list, such as [{overrides!r}]")
    if clash := [o for o in overrides if o.lstrip("+~").startswith(("dataset=", "dataset."))]:
        raise GaitPhaseError(f"{clash[0]}: the recordings are the data set here")
    walks = [recordings] if isinstance(recordings, Recording) else list(recordings)
    if strays := [walk for walk in walks if not isinstance(walk, Recording)]:
        raise GaitPhaseError(f"recordings holds a {type(strays[0]).__name__}; read files with gaitphase.read_recording")
    with tempfile.TemporaryDirectory(prefix="gaitphase-") as folder:
        config = compose_config(*locate([*ALONE, *choices, f"out={Path(folder, 'run')}", *overrides]))
        settings = read_settings(config, own_model)
        source = Source("recordings", partial(list, [_ready(w, i) for i, w in enumerate(walks, 1)]), (), False, False)
        config = config | {"dataset": {"given": "from Python"}}
        yield replace(settings, config=config, sources=[source, *settings.sources[1:]]), RunFolder(settings.out)


def _ready(walk: Recording, number: int) -> Recording:
    """With labels from force if it has no others. Walks without a subject are one person's, as in a folder."""
    feet = [] if walk.reference else [side for side in SIDES if can_label(walk, side)]
    reference = walk.reference or {side: label_from_force(walk, side, LMIS) for side in feet}
    return walk.replace(reference=reference, trial=walk.trial or str(number))


def _prepared(settings: Settings, run: RunFolder) -> Prepared:
    with run.locked():
        prepare(settings, run, alone=True)
    return read_prepared(run)


def _named(methods: Sequence[Method]) -> dict[str, Method]:
    named: dict[str, Method] = {}
    for method in [methods] if isinstance(methods, Model | Detector | str) else methods:
        name = _detector(method).name
        named[next(own for own in (name, *(f"{name}_{i + 2}" for i in range(len(named)))) if own not in named)] = method
    return named


def _loaded(method: Method) -> Method:
    """``trunk`` names the rules, and ``trunk_model`` the shipped model."""
    name = shipped_name(method) if isinstance(method, str) and method not in WITHOUT_TRAINING else None
    return shipped_model(name) if name else method


def _detector(method: Method) -> Detector:
    if isinstance(method := _loaded(method), str):
        return rule_detector(method)
    if not isinstance(method, Model | Detector):
        raise GaitPhaseError(f"a {type(method).__name__} cannot be benchmarked: give it to gaitphase.train first")
    return method.phase_detector if isinstance(method, Model) else method


def _history(method: Method | None, row: Mapping[str, Any], walks: Sequence[Recording]) -> dict[str, Any]:
    """What a row has to say of the data that its model learned from."""
    if method is None or not isinstance(_detector(method), LearnedDetector):
        return {"seen_subjects": 0}
    about, notes = method.about if isinstance(method, Model) else {}, [row["note"]]
    facts: dict[str, Any] = {"trained_on_model_labels": bool(about.get("training_data", {}).get("labels"))}
    notes += ["trained on model-labelled data"] * (
        facts["trained_on_model_labels"] and not row["trained_on_model_labels"]
    )
    traces = about.get("learned_from")
    if seen := isinstance(method, Model) and seen_subjects(method, walks):
        facts |= {"split": "seen", "seen_subjects": len(seen)}
        notes.append(f"optimistic: it learned from {len(seen)} of these people")
    elif not (traces and traces["subjects"] and all(walk.subject for walk in walks)):
        facts |= {"split": "unknown", "seen_subjects": np.nan}
        notes.append("without the subjects of both its training and these walks, it may have seen these people")
    return {"seen_subjects": 0} | facts | {"note": "; ".join(filter(None, notes))}
