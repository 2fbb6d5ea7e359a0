"""The phase clock: how far a stride has come, when its next events are due, and firing them early.

It reads nothing but a detector's answers, so it serves every causal detector. The kernel counts in samples and in
float32, as its ports to C and ONNX do.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import UNKNOWN, Scheme

COLUMNS = ("cycle_pct", "to_contact_s", "to_toe_off_s")
FIRE_CONTACT, FIRE_TOE_OFF = 1, 2
"""The codes in ``Timing.fired``. Each is one more than the part of the stride that it starts: stance 0, swing 1."""

LONGEST_LEAD_S = 0.3
"""An event is foreseen only once the one before it has happened, and a brisk swing takes little longer than this."""

FIRST_S = (0.7, 0.42)
"""The stance and swing that are expected until the wearer's own have been seen."""

SHORTEST_S, LONGEST_S = 0.1, 4.0
"""A stance or swing outside these is a flicker or a pause, and says nothing of the next one."""

OVERDUE, GRACE_S = 1.5, 0.25
"""Walking has stopped once a stance or swing has lasted this many times the usual, and this long on top."""

NEAR_S, FAR_S = 0.3, 0.7
"""A detector's ``due_s`` decides alone up to the first, and gives way to the usual duration by the second."""

TOO_SOON = 0.5
"""A ``due_s`` that would end a stance or swing before this share of the usual still speaks of the last event."""

PATIENCE_S = 0.4
"""An event that was fired early is taken back if it has not happened this long after it was expected."""

NEVER = 1e9
"""A count of samples that is longer than anything, and that counting on does not change in float32."""

PART, BROKEN, AGE, WAITED, CYCLE, STOOD, USUAL, LAST, BEFORE = 0, 1, 2, 3, 4, 5, 6, 8, 10
"""Places in the state.

- ``PART``: 0 in stance, 1 in swing, -1 before the first sample. A gap leaves it as it was, and sets ``BROKEN``.
- ``AGE``: samples since the last contact or toe-off, or ``NEVER`` if none was seen since the start or a gap.
- ``WAITED``: 0, or the samples for which the next event has been fired, or -1 once that was taken back.
- ``CYCLE``: the highest ``cycle_pct`` of this stride. ``STOOD``: the length of its stance.
- ``USUAL``: for stance and then swing, the median of the last three lengths. ``LAST`` and ``BEFORE`` keep two of them.
"""


class Timing(NamedTuple):
    """``values`` has the ``COLUMNS`` for each sample, NaN outside walking. ``fired`` has 0 or an event's code."""

    values: np.ndarray
    fired: np.ndarray

    @property
    def cycle_pct(self) -> np.ndarray:
        return self.values[:, 0]

    @property
    def to_contact_s(self) -> np.ndarray:
        return self.values[:, 1]

    @property
    def to_toe_off_s(self) -> np.ndarray:
        return self.values[:, 2]

    @property
    def initial_contacts(self) -> np.ndarray:
        """Samples at which a contact is fired."""
        return np.flatnonzero(self.fired == FIRE_CONTACT)

    @property
    def toe_offs(self) -> np.ndarray:
        """Samples at which a toe-off is fired."""
        return np.flatnonzero(self.fired == FIRE_TOE_OFF)


def check_lead(lead_s: float) -> None:
    if not 0 <= lead_s <= LONGEST_LEAD_S:
        raise GaitPhaseError(f"the lead must be from 0 to {1000 * LONGEST_LEAD_S:g} ms, and is {1000 * lead_s:g} ms")


def lead_seconds(lead_ms: float) -> float:
    """A user's lead, checked."""
    if not isinstance(lead_ms, int | float | np.number):
        raise GaitPhaseError(f"the lead must be a number from 0 to {1000 * LONGEST_LEAD_S:g} ms, not {lead_ms!r}")
    check_lead(lead_s := float(lead_ms) / 1000)
    return lead_s


def lead_samples(lead_s: float, rate_hz: float) -> int:
    """The nearest whole number of samples."""
    return math.floor(lead_s * rate_hz + 0.5 + 1e-9)


def first_state(rate_hz: float) -> np.ndarray:
    """The last lengths start as 0 and ``NEVER``, so the usual one is the first seen, and then the shorter of two."""
    stance, swing = (round(seconds * rate_hz) for seconds in FIRST_S)
    return np.array([-1, 1, NEVER, 0, 0, stance, stance, swing, 0, 0, NEVER, NEVER], np.float32)


class Clock:
    """One foot's clock. Events are fired ``lead_s`` before they are expected, or when they happen if that is sooner.

    Contacts and toe-offs take turns. One that was fired and then does not happen is taken back by firing the other, so
    that whatever a false toe-off has switched on is switched off again.
    """

    def __init__(self, scheme: Scheme, rate_hz: float, lead_s: float = 0.0) -> None:
        check_lead(lead_s)
        self._swing, self._rate_hz, self._lead = scheme.swing, float(rate_hz), lead_samples(lead_s, rate_hz)
        self._state = first_state(rate_hz)

    def push(self, phases: np.ndarray, due_s: np.ndarray | None = None) -> Timing:
        """Take a detector's output in chunks of any size."""
        if due_s is not None and len(due_s) != len(phases):
            raise GaitPhaseError(f"there are {len(due_s)} values of due_s for {len(phases)} phases")
        due_s = _NO_DUE if due_s is None else np.ascontiguousarray(due_s, np.float32)
        phases = np.ascontiguousarray(phases, np.int8)
        values, fired = np.empty((len(phases), len(COLUMNS)), np.float32), np.empty(len(phases), np.int8)
        _run(phases, due_s, self._swing, self._rate_hz, self._lead, self._state, values, fired)
        return Timing(values, fired)


_NO_DUE = np.empty(0, np.float32)


@njit(cache=True, error_model="numpy")
def _run(
    phases: np.ndarray,
    due_s: np.ndarray,
    swing: int,
    rate_hz: float,
    lead: int,
    s: np.ndarray,
    values: np.ndarray,
    fired: np.ndarray,
) -> None:
    f = np.float32
    zero, one, rate, tick_s = f(0), f(1), f(rate_hz), f(1 / rate_hz)
    shortest, longest, grace = f(SHORTEST_S * rate_hz), f(LONGEST_S * rate_hz), f(GRACE_S * rate_hz)
    near, far, soon, patience = f(NEAR_S * rate_hz), f(FAR_S * rate_hz), f(lead + 0.5), f(lead + PATIENCE_S * rate_hz)
    for t in range(len(phases)):
        values[t, 0] = values[t, 1] = values[t, 2] = np.nan
        fired[t] = 0
        s[AGE] += one
        if s[WAITED] > 0:
            s[WAITED] += one
        if phases[t] == UNKNOWN:
            s[BROKEN], s[AGE] = 1, NEVER
            continue

        part = int(phases[t] == swing)
        if part != s[PART]:
            if not s[BROKEN]:
                if s[WAITED] <= 0:
                    fired[t] = 1 + part
                ended, length = 1 - part, s[AGE]
                # The first swing after a stop goes on from where a usual stance would have ended.
                s[STOOD] = length if length <= f(OVERDUE) * s[USUAL] + grace else s[USUAL]
                if shortest <= length <= longest:
                    last, before = s[LAST + ended], s[BEFORE + ended]
                    s[LAST + ended], s[BEFORE + ended] = length, last
                    s[USUAL + ended] = max(min(last, before), min(max(last, before), length))
                s[AGE] = 0
                if part == 0:
                    s[CYCLE] = 0
            s[PART], s[WAITED] = part, 0
        s[BROKEN] = 0

        age, usual, other = s[AGE], s[USUAL + part], s[USUAL + 1 - part]
        due = due_s[t] * rate if len(due_s) else f(np.nan)
        on_time, idle = age <= f(OVERDUE) * usual + grace, due == np.inf
        foreseen = not idle and age + due > f(TOO_SOON) * usual
        in_rhythm = on_time and not idle and s[LAST + part] > 0
        left = usual - age
        if foreseen:
            doubt = min(max((due - near) / (far - near), zero), one)
            left = due + doubt * (max(left, near) - due)
        left = max(left, one)

        if s[WAITED] > patience:
            fired[t], s[WAITED] = 1 + part, -1
        elif left < soon and s[WAITED] == 0 and age > 0 and (foreseen or in_rhythm):
            fired[t], s[WAITED] = 2 - part, 1

        if not on_time:
            s[CYCLE] = 0
        elif not idle:
            gone, to_contact = (s[STOOD] + age, left) if part else (age, left + other)
            s[CYCLE] = max(s[CYCLE], f(100) * gone / (gone + to_contact))
            values[t, 0], values[t, 1] = s[CYCLE], to_contact * tick_s
            values[t, 2] = (left + other if part else left) * tick_s
