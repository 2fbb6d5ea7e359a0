"""A four-state machine on heel force, forefoot force and the foot's inclination."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numba import njit

from gaitphase.core import channels as ch
from gaitphase.core.phases import PAPPAS, UNKNOWN, Scheme
from gaitphase.detectors.base import CausalDetector, Output, Stream, front_sites
from gaitphase.detectors.parts.rollover import PUSH, Rollover

HEEL_STRIKE, FOOT_FLAT, HEEL_OFF, SWING = range(4)


@dataclass(frozen=True)
class ShoeRules(CausalDetector):
    """Carbonaro, Lorussi and Tognetti, Electronics 5(4):78, 2016.

    The inclination is ψ = atan2(-acc_x, acc_z) in our axes: positive when the heel is up. The force thresholds count
    from calibration's zero, which lies above the unloaded sensor's noise.

    Departures: ψ is low-pass filtered with the time constant ``smoothing_s``, because the paper's rate limit was set at
    25 Hz and is lost in noise above it. Swing lasts at least ``min_swing_s``, against sensor bounce. Heel off returns
    to foot flat when the heel comes down again, and a foot that is unloaded for ``recover_s`` and has tilted is in
    swing whatever came before: the paper's machine would wait a whole stride in both cases. Swing does not begin in a
    lull before the push-off. A forefoot that is firmly loaded ends swing too, or toe walkers would never land.
    """

    name = "shoe_rules"
    heel_threshold: float = 0.016
    forefoot_threshold: float = 0.010
    still_rad_s: float = 0.52
    tilt_rad: float = 0.035
    smoothing_s: float = 0.02
    min_swing_s: float = 0.15
    recover_s: float = 0.1
    forefoot: str = "forefoot"

    @property
    def scheme(self) -> Scheme:
        return PAPPAS

    def channels(self, side: str) -> tuple[str, ...]:
        return ch.force(side, "heel", self.forefoot) + ch.acc(f"{side}_foot")

    def suited_to(self, available: Collection[str]) -> Self:
        sites = front_sites(available)
        return replace(self, forefoot=sites[0]) if sites and self.forefoot not in sites else self

    def stream(self, rate_hz: float, side: str = "left") -> Stream:
        return _ShoeStream(self, rate_hz)

    def constants(self, rate_hz: float) -> dict[str, float]:
        """The machine's limits for one sample at this rate."""
        return {
            "heel": self.heel_threshold,
            "forefoot": self.forefoot_threshold,
            "still": self.still_rad_s / rate_hz,
            "tilt": self.tilt_rad,
            "follow": 1 - math.exp(-1 / (rate_hz * self.smoothing_s)) if self.smoothing_s else 1.0,
            "min_swing": round(self.min_swing_s * rate_hz),
            "recover": round(self.recover_s * rate_hz),
            "toe_landing": max(2, round(0.03 * rate_hz)),
        }


class _ShoeStream(Stream):
    def __init__(self, rules: ShoeRules, rate_hz: float) -> None:
        super().__init__(5)
        self._limits = np.array(list(rules.constants(rate_hz).values()))
        self._state = np.array([UNKNOWN, 0.0, 0.0, 0.0, 0.0])
        self._rollover = Rollover(rate_hz)

    def _push(self, samples: np.ndarray) -> Output:
        return Output(_run(samples, self._rollover.push(samples, 2), self._limits, self._state))


@njit(cache=True)
def _run(samples: np.ndarray, rolling: np.ndarray, limits: np.ndarray, state: np.ndarray) -> np.ndarray:
    heel_limit, forefoot_limit, still, tilt, follow, min_swing, recover, toe_landing = limits
    phase, psi, age, unloaded_for, on_toes = int(state[0]), state[1], state[2], state[3], state[4]
    phases = np.empty(len(samples), np.int8)
    for t, row in enumerate(samples):
        if not np.isfinite(row.sum()):
            phases[t] = phase = UNKNOWN
            continue
        heel, forefoot, seen = row[0] > heel_limit, row[1] > forefoot_limit, math.atan2(-row[2], row[4])
        if phase == UNKNOWN:
            phase = FOOT_FLAT if heel or forefoot else SWING
            psi, age, unloaded_for, on_toes = seen, min_swing, 0.0, 0.0
        turn = follow * (seen - psi)
        psi += turn
        age += 1
        unloaded_for = 0.0 if heel or forefoot else unloaded_for + 1
        on_toes = on_toes + 1 if row[1] > PUSH else 0.0
        before = phase
        if phase == SWING:
            if (heel or on_toes >= toe_landing) and age >= min_swing:
                phase = HEEL_STRIKE
        elif unloaded_for > recover and abs(psi) > 3 * tilt and not rolling[t]:
            phase = SWING
        elif phase == HEEL_STRIKE:
            if (heel and forefoot) or abs(turn) < still:
                phase = FOOT_FLAT
        elif phase == FOOT_FLAT:
            if not heel and psi > tilt:
                phase = HEEL_OFF
        elif not heel and not forefoot and turn < 0 and not rolling[t]:
            phase = SWING
        elif heel and psi < tilt:
            phase = FOOT_FLAT
        if phase != before:
            age = 0.0
        phases[t] = phase
    state[0], state[1], state[2], state[3], state[4] = phase, psi, age, unloaded_for, on_toes
    return phases
