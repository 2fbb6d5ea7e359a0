"""The LMIS paper's MLP and its rule filter."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numba import njit

from gaitphase.core import channels as ch
from gaitphase.core.phases import UNKNOWN
from gaitphase.detectors.base import Output, front_sites
from gaitphase.detectors.learned import Decoder, LearnedDetector


@dataclass(frozen=True, eq=False)
class Lmis(LearnedDetector):
    """The low-cost multisensor integrated system: 24 features of a foot IMU, a small MLP, and a rule filter.

    The filter keeps the previous phase when it refuses a prediction. Heel strike only follows swing, with the toe
    unloaded. Foot flat needs heel and toe loaded. Heel off needs the toe loaded and the heel falling. Toe off only
    follows foot flat or heel off. Swing needs both unloaded. The toe's load is the greatest among the ``front``
    sensors; without any, only the order rules apply.

    Departures: ``load_threshold`` is a share of the walking peak, and stands for 100 N. A stance never runs backwards.
    Stance and swing last at least ``hold_s`` and begin only at a probability of ``confidence``, since with two phases
    or no force sensors the paper's rules would let every flicker through. A prediction that only the order forbids is
    accepted once it has lasted ``recover_s``, so the filter recovers after a skipped phase.
    """

    name = "lmis"
    filtered: bool = True
    load_threshold: float = 0.15
    confidence: float = 0.8
    hold_s: float = 0.2
    recover_s: float = 0.08
    front: Sequence[str] = ()

    def channels(self, side: str) -> tuple[str, ...]:
        return self.inputs(side) + (ch.force(side, "heel", *self.front) if self.front else ())

    def suited_to(self, available: Collection[str]) -> Self:
        return replace(self, front=front_sites(available) if self.filtered else ())

    def constants(self) -> dict[str, float]:
        """The filter's limits, with times in samples."""
        return {
            "load": self.load_threshold,
            "confidence": self.confidence,
            "hold": round(self.hold_s * self.rate_hz),
            "recover": round(self.recover_s * self.rate_hz),
            "hop": self.features.hop(self.rate_hz),
        }

    def decoder(self, side: str = "left") -> Decoder:
        limits, inputs = np.array(list(self.constants().values())), len(self.inputs("left"))
        state, held = np.array([UNKNOWN, 0, 0, 0, 0.0]), np.zeros(self.classes, np.float32)

        def decode(probabilities: np.ndarray, samples: np.ndarray) -> Output:
            return Output(*_filter(probabilities, samples, inputs, self.filtered, limits, state, held))

        return decode


@njit(cache=True)
def may_follow(before: int, after: int, swing: int) -> bool:
    if after == 0:
        return before == swing
    if after == 3 and swing == 4:
        return before in (1, 2)
    return after > before or before == swing


@njit(cache=True)
def loads_agree(phase: int, swing: int, heel: bool, toe: bool, falling: bool) -> bool:
    if phase == swing:
        return not heel and not toe
    if swing == 1 or phase == 3:  # undivided stance and toe off have no load rule
        return True
    if phase == 0:
        return not toe
    return toe and (heel if phase == 1 else falling or not heel)


@njit(cache=True)
def _filter(
    probabilities: np.ndarray,
    samples: np.ndarray,
    inputs: int,
    filtered: bool,
    limits: np.ndarray,
    state: np.ndarray,
    held: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The network is read once every hop, and ``held`` keeps its answer in between."""
    load, confidence, hold, recover, hop = limits
    phase, age, refused_for, until_hop, last_heel = int(state[0]), state[1], state[2], state[3], state[4]
    phases, scores = np.full(len(samples), UNKNOWN, np.int8), np.full_like(probabilities, np.nan)
    swing, has_force = len(held) - 1, samples.shape[1] > inputs
    for t in range(len(samples)):
        if not np.isfinite(probabilities[t, 0]):
            phase, until_hop = UNKNOWN, 0.0
            continue
        if until_hop == 0:
            held[:] = probabilities[t]
            until_hop = hop
        until_hop -= 1
        age += 1
        predicted = int(np.argmax(held))
        heel = samples[t, inputs] if has_force else 0.0
        if phase == UNKNOWN or not filtered:
            phase, age, refused_for = predicted, hold, 0.0
        elif predicted == phase:
            refused_for = 0.0
        else:
            refused_for += 1
            accept = may_follow(phase, predicted, swing) or refused_for > recover
            if has_force:
                toe = samples[t, inputs + 1 :].max()
                accept = accept and loads_agree(predicted, swing, heel > load, toe > load, heel < last_heel)
            crossing = swing in (phase, predicted)
            if crossing:
                belief = held[swing] if predicted == swing else 1 - held[swing]
                accept = accept and age >= hold and (belief >= confidence or refused_for > recover)
            if accept:
                phase, age, refused_for = predicted, 0.0 if crossing else age, 0.0
        last_heel = heel
        phases[t], scores[t] = phase, held
    state[0], state[1], state[2], state[3], state[4] = phase, age, refused_for, until_hop, last_heel
    return phases, scores
