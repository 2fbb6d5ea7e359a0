"""Prepare: load the data, bring it to one rate, label it and calibrate it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.activities import POSES, STANDING, WALKING
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_arrays, read_json, write_arrays, write_json
from gaitphase.core.phases import UNKNOWN, convert, scheme_named
from gaitphase.core.recording import Recording
from gaitphase.io.store import pack, unpack
from gaitphase.signals.calibration import Calibration, calibrate
from gaitphase.signals.labels import can_label, label_from_force
from gaitphase.signals.resample import resample
from gaitphase.stages.console import count, progress, say
from gaitphase.stages.folders import RunFolder
from gaitphase.stages.settings import Settings, Source

DEFAULT_RATE_HZ = 100.0


@dataclass(frozen=True, eq=False)
class Prepared:
    """The recordings as loaded, each with its calibration. The first ``training`` of them may be learned from.

    ``label_notes`` says, once for the data set, which labels were repaired, left out or made by a model.
    """

    name: str
    raw: list[Recording]
    calibrations: list[Calibration]
    training: int
    development: tuple[str, ...]
    label_notes: tuple[str, ...] = ()

    @cached_property
    def recordings(self) -> list[Recording]:
        return [calibration.apply(raw) for raw, calibration in zip(self.raw, self.calibrations, strict=True)]

    @property
    def rate_hz(self) -> float:
        return self.raw[0].rate_hz

    @property
    def example(self) -> Recording:
        """A scored recording that every running detector can read: a labelled one, with activities if possible."""
        return max((self.raw[i] for i in self.scored), key=lambda r: (bool(r.reference), r.activity is not None))

    @property
    def has_test_set(self) -> bool:
        return self.training < len(self.raw)

    @property
    def scored(self) -> range:
        """The positions of the recordings that the leaderboard is about."""
        return range(self.training if self.has_test_set else 0, len(self.raw))


def prepare(settings: Settings, run: RunFolder) -> None:
    loaded = [(source, _load(source)) for source in settings.sources]
    learned_from, tested_on = ([r for s, own in loaded if s.is_test == test for r in own] for test in (False, True))
    if both := {r.subject for r in learned_from} & {r.subject for r in tested_on}:
        raise GaitPhaseError(
            f"subject {min(both)} is in both the training and the test data; rename it if it is two people"
        )
    rate_hz = settings.prepare.rate_hz or _common_rate(learned_from)
    with run.writing("prepare", settings.config) as folder, progress("calibrating") as advance:
        entries: list[dict] = []
        for source, recordings in loaded:
            for mounting in _by_mounting(recordings, source.one_mounting):
                ready = [_labelled(resample(recording, rate_hz), settings.prepare.scheme) for recording in mounting]
                calibration = calibrate(_joined(ready), settings.prepare.calibration)
                for facts, arrays in map(pack, ready):
                    write_arrays(folder / f"{len(entries):04d}.npz", arrays)
                    entries.append(facts | {"calibration": calibration.to_dict()})
                advance(len(entries), len(learned_from) + len(tested_on))
        names = [" + ".join(s.name for s in settings.sources if s.is_test == is_test) for is_test in (False, True)]
        index = {
            "name": " → ".join(filter(None, names)),
            "training": len(learned_from),
            "development": [subject for source in settings.sources for subject in source.development],
            "recordings": entries,
        }
        write_json(folder / "index.json", index)


def read_prepared(run: RunFolder) -> Prepared:
    folder = run.read("prepare")
    index = read_json(folder / "index.json")
    raw = [unpack(facts, read_arrays(folder / f"{i:04d}.npz")) for i, facts in enumerate(index["recordings"])]
    calibrations = [Calibration.from_dict(facts["calibration"]) for facts in index["recordings"]]
    notes = tuple(index.get("label_notes", ()))
    return Prepared(index["name"], raw, calibrations, index["training"], tuple(index["development"]), notes)


def _load(source: Source) -> list[Recording]:
    recordings = source.load()
    if not recordings:
        raise GaitPhaseError(f"dataset {source.name}: has no recordings")
    minutes, people = sum(r.duration_s for r in recordings) / 60, len({r.subject for r in recordings})
    say(f"  {source.name}: {count(len(recordings), 'recording')}, {count(people, 'subject')}, {minutes:.1f} min")
    for note, times in Counter(note for recording in recordings for note in recording.notes).items():
        say(f"    {note}" + (f" (in {times} recordings)" if times > 1 else ""), "dim")
    return recordings


def _by_mounting(recordings: list[Recording], one_mounting: bool) -> list[list[Recording]]:
    groups: dict[tuple, list[Recording]] = defaultdict(list)
    for i, recording in enumerate(recordings):
        groups[(recording.subject, *recording.channels) if one_mounting else (i,)].append(recording)
    return list(groups.values())


def _joined(recordings: list[Recording]) -> Recording:
    """Recordings of the same channels, end to end, with what calibration needs of them."""
    if len(recordings) == 1:
        return recordings[0]
    channels = {name: np.concatenate([r.matrix([name])[:, 0] for r in recordings]) for name in recordings[0].channels}
    names = (STANDING, *POSES)
    poses = np.concatenate([np.select([r.during(n) for n in names], range(len(names)), UNKNOWN) for r in recordings])
    return Recording(
        channels, recordings[0].rate_hz, subject=recordings[0].subject, activity=poses, activity_names=names
    )


def _common_rate(recordings: list[Recording]) -> float:
    """The device's own rate if all agree on it, so that the exported model runs on that device as it is."""
    rates = np.array([recording.rate_hz for recording in recordings])
    usual = float(np.median(rates))
    return float(max(1, round(usual))) if np.allclose(rates, usual, rtol=0.03) and usual <= 400 else DEFAULT_RATE_HZ


def _labelled(recording: Recording, scheme_name: str | None) -> Recording:
    """Labels in the wanted scheme. Phases only count in walking and standing, where activities are labelled."""
    references = dict(recording.reference)
    for side in ch.SIDES if scheme_name else ():
        scheme, given = scheme_named(str(scheme_name)), references.get(side)
        try:
            if given:
                references[side] = replace(given, scheme=scheme, phases=convert(given.phases, given.scheme, scheme))
                continue
        except GaitPhaseError as error:
            if not can_label(recording, side):
                raise GaitPhaseError(f"{recording.name}: {error} without force sensors") from error
        if can_label(recording, side):
            references[side] = label_from_force(recording, side, scheme, given)
    if recording.activity is not None and WALKING in recording.activity_names:
        counts = recording.during(WALKING, STANDING) | (recording.activity == UNKNOWN)
        references = {side: replace(labels, scored=labels.scored & counts) for side, labels in references.items()}
    return recording.replace(reference=references)
