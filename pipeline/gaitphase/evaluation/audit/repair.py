"""Repairing labels that disagree with the leg's IMU, or leaving them out."""

from dataclasses import replace

import numpy as np

from gaitphase.core.events import Reference, runs
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.evaluation.audit.labels import audit_labels
from gaitphase.signals.labels import widened
from gaitphase.signals.motion import Motion, leg_motion

IN_SWING_S, IN_STANCE_S = 0.08, 0.12
"""Labels contradict the IMU if the foot stands for this long in a swing, or swings for this long in a stance."""

REACH_S = 0.35
"""Left out on each side of a contradiction, which covers the rest of a swing that the labels lack."""

LEAST_SHARE = 0.5
"""If less than this is left of a foot's labels, the rest may agree by chance, and goes too."""

SHIFTED = "Repaired: labels that led or lagged the gyroscope by a steady time were shifted onto it"
STRIDES_OUT = "Left out: the strides whose labels contradict the IMU"
FOOT_OUT = "Left out: all labels of a foot, as most of them contradict the IMU"
UNCHECKED = "Not checked: the timing of a foot with too few steady strides to compare with its gyroscope"


def checked(recording: Recording) -> Recording:
    """The recording with labels that its IMUs bear out. Each reference's ``notes`` say what that took."""
    references = dict(recording.reference)
    for side, labels in recording.reference.items():
        if labels.has_phases and (motion := leg_motion(recording, side)):
            references[side] = _borne_out(recording, side, labels, motion)
    return recording.replace(reference=references)


def _borne_out(recording: Recording, side: str, labels: Reference, motion: Motion) -> Reference:
    if (found := audit_labels(recording, side, labels)).repair_ms is None:
        return _left_out(labels)
    if found.too_short and not labels.model:
        labels = replace(labels, notes=(*labels.notes, UNCHECKED))
    lag = round(found.repair_ms * recording.rate_hz / 1000)
    return _without_conflicts(_shifted(labels, lag) if lag else labels, motion, recording.rate_hz)


def _left_out(labels: Reference) -> Reference:
    kept = (note for note in labels.notes if note != UNCHECKED)
    return replace(labels, scored=np.zeros_like(labels.scored), notes=(*kept, FOOT_OUT))


def _shifted(labels: Reference, lag: int) -> Reference:
    source = np.arange(len(labels.phases)) + lag
    inside = (source >= 0) & (source < len(source))
    moved = labels.mapped(lambda _, array: np.take(array, source, mode="clip"))
    phases = np.where(inside, moved.phases, UNKNOWN)
    return replace(moved, phases=phases, scored=moved.scored & inside, notes=(*labels.notes, SHIFTED))


def _without_conflicts(labels: Reference, motion: Motion, rate_hz: float) -> Reference:
    swing = labels.phases == labels.scheme.swing
    wrong = np.where(swing, motion.down, motion.up) & labels.scored & (labels.phases != UNKNOWN)
    doubtful = np.zeros(len(swing), bool)
    for start, stop in runs(wrong):
        if stop - start >= (IN_SWING_S if swing[start] else IN_STANCE_S) * rate_hz:
            doubtful[max(start - round(REACH_S * rate_hz), 0) : stop + round(REACH_S * rate_hz)] = True
    if not doubtful.any():
        return labels
    for start, stop in runs(swing):
        doubtful[start:stop] |= doubtful[start:stop].any() and wrong[start:stop].any()
    scored = labels.scored & ~widened(doubtful, rate_hz)
    # Standing agrees with almost any labels, so only the swings that the IMU is sure of have a say.
    judged = labels.scored & (motion.up if motion.up.any() else ~motion.down)
    if (scored & judged).sum() < LEAST_SHARE * judged.sum():
        return _left_out(labels)
    return replace(labels, scored=scored, notes=(*labels.notes, STRIDES_OUT))
