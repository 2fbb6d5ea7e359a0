"""Phases over time, and the events at which they change."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from gaitphase.core.clock import FIRE_CONTACT, FIRE_TOE_OFF, Clock, Timing, lead_seconds
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import CONTACT, UNKNOWN, Scheme

INITIAL_CONTACT = "initial_contact"
TOE_OFF = "toe_off"
FIRED = {FIRE_CONTACT: INITIAL_CONTACT, FIRE_TOE_OFF: TOE_OFF}
"""The event that each of the clock's codes stands for."""


def runs(mask: np.ndarray) -> np.ndarray:
    """Rows of (start, stop) for each stretch where ``mask`` holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def changes(phases: np.ndarray) -> np.ndarray:
    """Samples at which one known phase gives way to another. The first sample after a gap is no change."""
    before, after = phases[:-1], phases[1:]
    return np.flatnonzero((before != after) & (before != UNKNOWN) & (after != UNKNOWN)) + 1


def event_name(scheme: Scheme, before: int, after: int) -> str:
    """The event at a change of phase. LMIS's fourth phase begins as ``toe_off_phase``, since ``toe_off`` is taken."""
    if before == scheme.swing:
        return INITIAL_CONTACT
    if after == scheme.swing:
        return TOE_OFF
    name = scheme.phases[after]
    return "toe_off_phase" if name == TOE_OFF else name


def contact_phases(length: int, contacts: Iterable[int], toe_offs: Iterable[int]) -> np.ndarray:
    """Stance and swing from events. Before the first event, the foot is in the phase that this event ends."""
    marks = sorted([(int(at), 0) for at in contacts] + [(int(at), CONTACT.swing) for at in toe_offs])
    phases = np.full(length, 1 - marks[0][1] if marks else 0, np.int8)
    for (start, phase), (stop, _) in zip(marks, [*marks[1:], (length, 0)], strict=False):
        phases[max(start, 0) : max(stop, 0)] = phase
    return phases


@dataclass(frozen=True, eq=False)
class PhaseTrack:
    """One foot's phase at every sample, as an index into ``scheme.phases``, or -1 where it is unknown."""

    scheme: Scheme
    phases: np.ndarray

    @property
    def initial_contacts(self) -> np.ndarray:
        """Samples at which swing ends, whichever part of the foot lands."""
        at = changes(self.phases)
        return at[self.phases[at - 1] == self.scheme.swing]

    @property
    def toe_offs(self) -> np.ndarray:
        """Samples at which swing starts."""
        return self.onsets(self.scheme.swing)

    def onsets(self, phase: int) -> np.ndarray:
        at = changes(self.phases)
        return at[self.phases[at] == phase]

    def events(self) -> list[tuple[int, str]]:
        """(sample, event name) for every change of phase."""
        at = changes(self.phases)
        steps = zip(at.tolist(), self.phases[at - 1].tolist(), self.phases[at].tolist(), strict=True)
        return [(sample, event_name(self.scheme, before, after)) for sample, before, after in steps]


@dataclass(frozen=True, eq=False)
class Detection(PhaseTrack):
    """What a detector found for one foot. ``scores`` has a probability or membership for each phase, if it has any.

    A detector that foresees events has ``due_s``: the seconds until the foot lands, in swing, or else until it lifts.
    That is infinite where it sees nobody walking, and NaN where it cannot tell. ``causal`` is false if later samples
    helped to find the phases.
    """

    side: str
    rate_hz: float
    scores: np.ndarray | None = None
    due_s: np.ndarray | None = None
    causal: bool = True

    def timing(self, lead_ms: float = 0.0) -> Timing:
        """What a controller would have known at each sample, with events fired ``lead_ms`` before they are expected."""
        if not self.causal:
            raise GaitPhaseError(
                "these phases were found by looking ahead, so they foresee nothing: use a causal detector"
            )
        return Clock(self.scheme, self.rate_hz, lead_seconds(lead_ms)).push(self.phases, self.due_s)


@dataclass(frozen=True, eq=False)
class Reference(PhaseTrack):
    """The phases that a detector is trained on and scored against.

    ``scored`` marks the samples that count. ``from_force`` says that the recording's own force sensors made the labels.
    ``timed`` is false where contacts were logged too coarsely for anything but a count and a mean stride time.

    ``marks`` says what was really labelled. With ``contacts``, the swing before each contact is nominal. With
    ``steps``, which are not timed, each swing stands for a span that holds one contact. ``turning`` marks the turns,
    where the data set does. Labels that no reference system gave are model-labelled: ``model`` names what made them,
    from the IMU ``model_sensor``. ``notes`` says what was repaired or left out.
    """

    scored: np.ndarray
    from_force: bool = False
    timed: bool = True
    marks: Literal["phases", "contacts", "steps"] = "phases"
    turning: np.ndarray | None = None
    model: str = ""
    model_sensor: str = ""
    notes: tuple[str, ...] = ()

    @property
    def has_phases(self) -> bool:
        """Whether each sample's phase is known, so that it can be learned from."""
        return self.timed and self.marks == "phases"

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """The fields that have a value for each sample."""
        return {"phases": self.phases, "scored": self.scored} | (
            {} if self.turning is None else {"turning": self.turning}
        )

    def mapped(self, change: Callable[[str, np.ndarray], np.ndarray]) -> Self:
        """A copy with ``change(name, array)`` in place of each of its ``arrays``."""
        changed: dict[str, Any] = {name: change(name, array) for name, array in self.arrays.items()}
        return replace(self, **changed)
