"""The faults of cheap force sensors that only show in walking."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.events import runs
from gaitphase.core.recording import Recording
from gaitphase.signals.force import noise_of
from gaitphase.signals.labels import can_label
from gaitphase.signals.loads import DRIFT, LOADED, PUSH, Loads, find_loads

STUCK_S = 3.0
"""A sensor can stay lightly pressed through one swing. This is longer."""

NOISY = 0.04
"""Noise of this share of a sensor's range hides a soft landing."""

MISSED_STEPS, MISSED_SHARE = 5, 0.1
"""Heel or forefoot has dropped out if it takes no load for so many of the other's steps in a row, and this share."""


class ForceFault(NamedTuple):
    """A sentence, and whether the fault ``mistimes`` the events of every detector that reads force."""

    text: str
    mistimes: bool


def force_faults(recording: Recording) -> Iterator[ForceFault]:
    """The sensors that stick, drop out, are noisy, drift or take no load, on a foot that steps."""
    for side in (side for side in ch.SIDES if can_label(recording, side)):
        names = [name for name in ch.force(side) if name in recording.channels]
        loads = find_loads(recording.matrix(names), recording.rate_hz)
        for i, name in enumerate(names):
            if fault := _fault(recording.channels[name], loads, i, recording.rate_hz):
                yield fault._replace(text=f"{name} {fault.text}")


def _fault(values: np.ndarray, loads: Loads, i: int, rate_hz: float) -> ForceFault | None:
    loaded = loads.shares[:, i] > LOADED
    spans_s = runs(loads.stuck[:, i] & loads.blind) / rate_hz
    if len(spans_s := spans_s[spans_s[:, 1] - spans_s[:, 0] > STUCK_S]):
        when = f"for {np.diff(spans_s).sum():,.1f} s, first at {spans_s[0, 0]:,.1f} s"
        return ForceFault(f"sticks {when}. Events from force are missing or mistimed there.", True)
    if not loaded.any():
        return ForceFault("is never loaded. If it should be, events from force are mistimed.", False)
    if len(missed := _missed_steps(loads, i, rate_hz)):
        when = f"in {len(missed):,} steps from {missed[0] / rate_hz:,.1f} s"
        return ForceFault(f"takes no load {when}. If it should, events from force are mistimed there.", True)
    present = np.isfinite(values)
    span = np.quantile(values[loaded & present], 0.9) - np.quantile(values[present], 0.1)
    if (noise := noise_of(values[present])) > NOISY * span > 0:
        return ForceFault(f"has noise of {noise / span:.0%} of its range. Soft landings are found late.", True)
    if (drift := loads.drift[i]) > DRIFT:
        return ForceFault(
            f"drifts by {drift:.0%} of its range. Of the detectors, only contact_rules follows that.", False
        )
    return None


def _missed_steps(loads: Loads, i: int, rate_hz: float) -> np.ndarray:
    """The starts of the longest row of steps that the other end of the foot felt, and this sensor's end did not."""
    heel, front = loads.shares[:, 0], loads.shares[:, 1:].max(axis=1)
    own, other = (front, heel) if i else (heel, front)
    steps = runs(other > PUSH)[:, 0]
    steps = steps[np.diff(steps, prepend=-np.inf) > 0.6 * rate_hz]  # a stance can have two humps
    felt = np.diff(np.searchsorted(np.flatnonzero(own > LOADED), steps)) > 0
    first, last = max(runs(~felt).tolist(), key=lambda span: span[1] - span[0], default=(0, 0))
    return steps[first:last] if last - first >= max(MISSED_STEPS, MISSED_SHARE * len(steps)) else steps[:0]
