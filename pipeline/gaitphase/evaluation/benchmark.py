"""Scoring several detectors on the same samples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.events import Detection
from gaitphase.core.phases import UNKNOWN, common_scheme
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.evaluation.scoring import compare

KEYS = ["detector", "recording", "subject", "trial", "group", "side"]

Detections = dict[str, dict[tuple[int, str], Detection]]
"""By detector, then by the recording's position and the side."""


@dataclass(frozen=True, eq=False)
class Scores:
    """Tables with ``KEYS`` as their first columns, and each detector's confusion matrix with the reference in rows."""

    tallies: pd.DataFrame
    events: pd.DataFrame
    strides: pd.DataFrame
    confusion: dict[str, pd.DataFrame]


def why_skipped(detector: Detector, recordings: Sequence[Recording]) -> str:
    """Why the detector cannot be run on every labelled foot, or nothing if it can."""
    recordings = [recording for recording in recordings if recording.reference] or recordings
    for recording in recordings:
        sides = detector.sides(recording)
        if lacking := [side for side in recording.reference if side not in sides] or ([] if sides else ["left"]):
            needed = detector.suited_to(recording.channels).channels(lacking[0])
            missing = describe_channels([name for name in needed if name not in recording.channels])
            some = any(detector.sides(other) for other in recordings)
            return f"lacks {missing}" + (f" in {recording.name}" if some else "")
    return ""


def describe_channels(names: Sequence[str]) -> str:
    """Such as "foot force, foot gyroscope"."""
    kinds = {"acc": "accelerometer", "gyr": "gyroscope", "force": "force"}
    parts = (name.rsplit("_", 2) for name in names)
    return ", ".join(dict.fromkeys(f"{ch.placement_of(sensor)} {kinds[kind]}" for sensor, kind, _ in parts))


def score_all(
    detections: Detections, recordings: Sequence[Recording], progress: Callable[[int, int], None] = lambda *_: None
) -> Scores:
    """A sample counts if it is scored in the reference and no detector has a gap there."""
    feet = [foot for foot in next(iter(detections.values()), {}) if foot[1] in recordings[foot[0]].reference]
    feet = [foot for foot in feet if all(foot in own for own in detections.values())]
    schemes = [labels.scheme for i, side in feet if (labels := recordings[i].reference[side]).has_phases]
    tallies, events, strides = [], [], []
    confusion: dict[str, pd.DataFrame] = {}
    for done, (i, side) in enumerate(feet, 1):
        recording, reference = recordings[i], recordings[i].reference[side]
        found: Mapping[str, Detection] = {name: own[i, side] for name, own in detections.items()}
        labelled = reference.scored & recording.valid & (reference.phases != UNKNOWN)
        scored = labelled & np.all([detection.phases != UNKNOWN for detection in found.values()], axis=0)
        for name, detection in found.items():
            scheme = common_scheme(detection.scheme, *schemes) if reference.has_phases else None
            result = compare(detection, reference, scored, scheme)
            keys = dict(zip(KEYS, (name, i, recording.subject, recording.trial, recording.group, side), strict=True))
            tallies.append(keys | result.tally | {"labelled": int(labelled.sum())})
            events.append(result.events.assign(**keys))
            strides.append(result.strides.assign(**keys))
            if scheme:
                counts = pd.DataFrame(result.confusion, list(scheme.phases), list(scheme.phases))
                confusion[name] = counts + confusion.get(name, 0)
        progress(done, len(feet))
    return Scores(_keys_first([pd.DataFrame(tallies)]), _keys_first(events), _keys_first(strides), confusion)


def _keys_first(tables: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([table for table in tables if len(table)] or [pd.DataFrame(columns=KEYS)], ignore_index=True)
    return table[KEYS + [column for column in table if column not in KEYS]]
