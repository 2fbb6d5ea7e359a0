"""The countdown for a trunk sensor, which feels every step but often cannot tell whose it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import runs
from gaitphase.core.parameters import Positive
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Output
from gaitphase.detectors.countdown import EDGES_S, Countdown, Finish
from gaitphase.detectors.learned import mirror_signs

BOTH_DOWN, EARLY, LATE = range(3)
"""The parts of a step. ``LATE`` is the last ``LATE_SHARE`` of a swing."""

LATE_SHARE = 0.6
LEFT_UP, RIGHT_UP = 1, 2
IDLE_S = 0.75
"""Someone who has been on both feet for this long, and stays so for a while, is not walking."""


def step_codes(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Which foot is up, from each one's stance and swing."""
    known = (left != UNKNOWN) & (right != UNKNOWN) & (left + right < 2)
    return np.where(known, LEFT_UP * left + RIGHT_UP * right, UNKNOWN).astype(np.int8)


@dataclass(frozen=True, eq=False)
class StepCountdown(Countdown):
    """It finds the steps of both feet as one series, and then gives each to a foot. So no step counts twice.

    Each class is a part of a step, of one foot. Feet take turns, so what the network thinks of the side is added up
    over the last ``side_memory_s``, with its sign changed at every contact. Only contacts are foreseen.
    """

    name = "step_countdown"
    placement: str = "trunk"
    labels: str = CONTACT.name
    side_memory_s: Positive = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.placement, self.labels) != ("trunk", CONTACT.name):
            raise GaitPhaseError(f"{self.name} reads the trunk, and tells only stance from swing")

    @cached_property
    def table(self) -> np.ndarray:
        """Each class's part of a step and span: those of the left foot, those of the right one, and idle."""
        last = len(EDGES_S) - 1
        foot = [(BOTH_DOWN, last), (EARLY, last), *((LATE, span) for span in range(last + 1))]
        return np.array([*foot, *foot, (BOTH_DOWN, last + 1)])

    @property
    def leftness(self) -> np.ndarray:
        return np.append(np.repeat([1, -1], self.classes // 2), 0)

    @property
    def state_phases(self) -> np.ndarray:
        """Those of the left foot."""
        return ((self.table[:, 0] != BOTH_DOWN) & (self.leftness > 0)).astype(int)

    def signs(self, side: str) -> np.ndarray:
        """Both feet need the same answers from the network, so neither is seen in a mirror."""
        return np.ones(len(self.channels(side)), np.float32)

    def labelled_sides(self, recording: Recording) -> list[str]:
        return sides if len(sides := super().labelled_sides(recording)) == len(ch.SIDES) else []

    def labelled(self, recording: Recording, side: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The phases are ``step_codes``. The right side gives the whole walk in a mirror."""
        (samples, left, usable), (_, right, also) = (Countdown.labelled(self, recording, own) for own in ch.SIDES)
        if side == "right":
            samples, left, right = samples * mirror_signs(self.inputs(side)), right, left
        codes = step_codes(left, right)
        return samples, codes, usable & also & (codes != UNKNOWN)

    def targets(self, phases: np.ndarray) -> np.ndarray:
        classes, edges = np.full(len(phases), UNKNOWN, np.int8), self.edges
        first_of = {LEFT_UP: 0, RIGHT_UP: self.classes // 2}
        for code, first in first_of.items():
            for start, stop in runs(phases == code):
                if stop < len(phases) and phases[stop] != UNKNOWN:
                    to_go = np.arange(stop - start, 0, -1)
                    late = to_go <= LATE_SHARE * (stop - start)
                    classes[start:stop] = first + np.where(late, LATE + np.searchsorted(edges[:-1], to_go), EARLY)
        for start, stop in runs(phases == 0):
            landed, lifts = (phases[at] if 0 <= at < len(phases) else UNKNOWN for at in (start - 1, stop))
            own, since = classes[start:stop], np.arange(stop - start)
            own[:] = first_of.get(lifts, first_of.get(LEFT_UP + RIGHT_UP - landed, UNKNOWN))
            own[(since[::-1] >= edges[-2]) & (since >= IDLE_S * self.rate_hz * (landed > 0))] = self.classes - 1
        return classes

    @property
    def side_fade(self) -> float:
        """What is left of the evidence on the side after one sample."""
        return float(np.exp(-1 / (self.side_memory_s * self.rate_hz)))

    def finisher(self, side: str) -> Finish:
        state, constants = np.array([UNKNOWN, 0, 0], np.float32), (self.side_fade, 1.0 if side == "left" else -1.0)

        def finish(steps: Output, leftness: np.ndarray) -> Output:
            scores = np.empty((len(leftness), 2), np.float32)
            _give_to_foot(*steps, leftness, *constants, state, scores)
            return Output(steps.phases, scores, steps.due_s)

        return finish


@njit(cache=True)
def _give_to_foot(
    phases: np.ndarray,
    parts: np.ndarray,
    due_s: np.ndarray,
    leftness: np.ndarray,
    fade: float,
    own: float,
    state: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Turn ``phases`` and ``due_s`` from those of steps into those of the foot whose sign is ``own``."""
    before, evidence, foot = int(state[0]), state[1], state[2]
    for t in range(len(phases)):
        part = phases[t]
        if part == UNKNOWN:
            before, evidence, foot, scores[t] = UNKNOWN, np.float32(0), np.float32(0), np.nan
            continue
        lands = before > part
        evidence = np.float32(fade) * (-evidence if lands else evidence) + leftness[t]
        if lands or part == BOTH_DOWN:
            foot = np.float32(0)
        elif not foot:
            foot = np.float32(1 if evidence >= 0 else -1)
        before, phases[t] = part, foot == own
        scores[t, 1] = 1 - parts[t, BOTH_DOWN] if foot == own else 0
        scores[t, 0] = 1 - scores[t, 1]
        if not (foot == own and part == LATE) and not (due_s[t] == np.inf and not foot):
            due_s[t] = np.nan
    state[0], state[1], state[2] = before, evidence, foot
