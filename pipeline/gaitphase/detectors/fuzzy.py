"""Perry's five phases from fuzzy rules on four force sensors."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from gaitphase.core import channels as ch
from gaitphase.core.parameters import Positive
from gaitphase.core.phases import PERRY, UNKNOWN, Scheme
from gaitphase.detectors.base import CausalDetector, Output, Stream
from gaitphase.detectors.parts.rollover import Rollover
from gaitphase.detectors.parts.unloading import LIFT_SHARE, fading
from gaitphase.signals.force import STANDING_SHARE

SITES = ("heel", "meta5", "meta1", "toe")
LOW, ANY, HIGH = -1, 0, 1
RULES = np.array(
    [
        [HIGH, LOW, LOW, LOW],  # loading response
        [HIGH, HIGH, ANY, ANY],  # mid-stance
        [LOW, HIGH, HIGH, ANY],  # terminal stance
        [LOW, LOW, ANY, HIGH],  # pre-swing
        [LOW, LOW, LOW, LOW],  # swing
    ]
)
NO_LOAD = 1e-6
"""The filter's tail counts as zero below this. It would otherwise settle ties between rules that float32 cannot see."""


@dataclass(frozen=True)
class Fuzzy(CausalDetector):
    """González et al., Sensors 15(7):16589, 2015. AND is the minimum, and the strongest rule wins.

    A detection's ``scores`` are the five memberships. ``full_load`` is the share of the walking peak that counts as
    full body weight. The paper does not specify its low-pass filter; ours has one pole at ``cutoff_hz``.

    Departure: swing only begins if the foot is unloaded within about ``unloading_s``, or shifting weight would count as
    strides, and not in a lull before the push-off. Zero gives the paper's rule.
    """

    name = "fuzzy"
    slope: float = 15.0
    toe_slope: float = 50.0
    full_load: Positive = STANDING_SHARE
    cutoff_hz: Positive = 12.0
    unloading_s: float = 0.15

    @property
    def scheme(self) -> Scheme:
        return PERRY

    def channels(self, side: str) -> tuple[str, ...]:
        return ch.force(side, *SITES)

    def stream(self, rate_hz: float, side: str = "left") -> Stream:
        return _FuzzyStream(self, rate_hz)

    @property
    def slopes(self) -> np.ndarray:
        return np.array([self.slope] * 3 + [self.toe_slope], float)

    def follow(self, rate_hz: float) -> float:
        """The share of each new sample that the low-pass filter takes in."""
        return 1 - math.exp(-2 * math.pi * self.cutoff_hz / rate_hz)


class _FuzzyStream(Stream):
    def __init__(self, rules: Fuzzy, rate_hz: float) -> None:
        super().__init__(len(SITES))
        self._constants = (
            rules.slopes,
            rules.follow(rate_hz),
            float(rules.full_load),
            fading(rules.unloading_s, rate_hz),
        )
        self._loads, self._state = np.zeros(len(SITES)), np.array([UNKNOWN, 0.0])
        self._rollover = Rollover(rate_hz)

    def _push(self, samples: np.ndarray) -> Output:
        rolling = self._rollover.push(samples, len(SITES))
        return Output(*_run(samples, rolling, *self._constants, self._loads, self._state))


@njit(cache=True)
def _run(
    samples: np.ndarray,
    rolling: np.ndarray,
    slopes: np.ndarray,
    follow: float,
    full_load: float,
    fade: float,
    loads: np.ndarray,
    state: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    phases = np.full(len(samples), UNKNOWN, np.int8)
    memberships = np.full((len(samples), len(RULES)), np.nan, np.float32)
    phase, recent, swing = int(state[0]), state[1], len(RULES) - 1
    for t, row in enumerate(samples):
        if not np.isfinite(row.sum()):
            phase, recent = UNKNOWN, 0.0
            continue
        for i in range(len(loads)):
            loads[i] = row[i] if phase == UNKNOWN else loads[i] + follow * (row[i] - loads[i])
        winner, strongest = 0, -np.inf
        for rule in range(len(RULES)):
            # The sigmoid rises steadily, so the weakest of its arguments gives the weakest membership.
            weakest = np.inf
            for i in range(len(loads)):
                if RULES[rule, i] != ANY:
                    load = min(loads[i] / full_load, 1.0) if loads[i] > NO_LOAD else 0.0
                    weakest = min(weakest, RULES[rule, i] * slopes[i] * (load - 0.5))
            memberships[t, rule] = 1 / (1 + math.exp(-weakest))
            if weakest > strongest:
                winner, strongest = rule, weakest
        total = row.sum()
        recent = max(total, fade * recent)
        if winner != swing or phase == UNKNOWN or not fade or (total <= LIFT_SHARE * recent and not rolling[t]):
            phase = winner
        phases[t] = phase
    state[0], state[1] = phase, recent
    return phases, memberships
