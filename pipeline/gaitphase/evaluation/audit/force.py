"""The faults of cheap force sensors that only show in walking."""

from collections.abc import Iterator

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.events import runs
from gaitphase.core.recording import Recording
from gaitphase.signals.labels import can_label
from gaitphase.signals.loads import DRIFT, LOADED, find_loads

STUCK_S = 3.0
"""A sensor can stay lightly pressed through one swing. This is longer."""


def force_problems(recording: Recording) -> Iterator[str]:
    """A sentence for each sensor that sticks, drifts or takes no load, on a foot that steps."""
    for side in (side for side in ch.SIDES if can_label(recording, side)):
        names = [name for name in ch.force(side) if name in recording.channels]
        loads = find_loads(recording.matrix(names), recording.rate_hz)
        for name, shares, stuck, drift in zip(names, loads.shares.T, loads.stuck.T, loads.drift, strict=True):
            spans_s = runs(stuck & loads.blind) / recording.rate_hz
            if len(spans_s := spans_s[spans_s[:, 1] - spans_s[:, 0] > STUCK_S]):
                yield (
                    f"{name} sticks for {np.diff(spans_s).sum():,.1f} s, first at {spans_s[0, 0]:,.1f} s. "
                    "Events from force are missing or mistimed there."
                )
            elif not (shares > LOADED).any():
                yield f"{name} is never loaded. If it should be, events from force are mistimed."
            elif drift > DRIFT:
                yield f"{name} drifts by {drift:.0%} of its range. Of the detectors, only contact_rules follows that."
