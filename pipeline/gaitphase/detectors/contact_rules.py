"""Stance and swing from force thresholds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numba import njit

from gaitphase.core import channels as ch
from gaitphase.core.phases import CONTACT, UNKNOWN, Scheme
from gaitphase.detectors.base import CausalDetector, Output, Stream, front_sites
from gaitphase.detectors.parts.conditioning import Conditioner
from gaitphase.detectors.parts.rollover import Rollover
from gaitphase.detectors.parts.unloading import LIFT_SHARE, fading

STANCE, SWING = range(2)


@dataclass(frozen=True)
class ContactRules(CausalDetector):
    """The sensorized shoe of Avvenuti et al.: toe-off when all sensors are light, contact when the heel is loaded.

    Departures: the paper gives no thresholds, so these are shares of each sensor's walking peak. A phase lasts at least
    ``hold_s``, against sensor bounce. A forefoot load above ``forefoot_contact`` also ends swing, or people who land on
    their toes would never land; after such a landing, ``toe_off_threshold`` is enough for the next. Swing only begins
    if the foot is unloaded within about ``unloading_s``, or shifting weight would count as strides, and not in a lull
    before the push-off. Zero turns both checks off. Noise, drift and a sensor that sticks are taken out first.
    """

    name = "contact_rules"
    contact_threshold: float = 0.08
    toe_off_threshold: float = 0.1
    forefoot_contact: float = 0.3
    hold_s: float = 0.15
    unloading_s: float = 0.15
    front: Sequence[str] = ("forefoot",)

    @property
    def scheme(self) -> Scheme:
        return CONTACT

    def channels(self, side: str) -> tuple[str, ...]:
        return ch.force(side, "heel", *self.front)

    def suited_to(self, available: Collection[str]) -> Self:
        return replace(self, front=front_sites(available) or self.front)

    def stream(self, rate_hz: float, side: str = "left") -> Stream:
        return _ContactStream(self, rate_hz)


class _ContactStream(Stream):
    def __init__(self, rules: ContactRules, rate_hz: float) -> None:
        super().__init__(1 + len(rules.front))
        thresholds = [rules.contact_threshold, rules.toe_off_threshold, rules.forefoot_contact]
        self._limits = np.array([*thresholds, round(rules.hold_s * rate_hz), fading(rules.unloading_s, rate_hz)])
        self._state = np.array([UNKNOWN, 0.0, 0.0, 0.0])
        self._conditioner, self._rollover = Conditioner(self._channels, rate_hz), Rollover(rate_hz)

    def _push(self, samples: np.ndarray) -> Output:
        loads = self._conditioner.push(samples)
        return Output(_run(loads, self._rollover.push(loads, self._channels), self._limits, self._state))


@njit(cache=True)
def _run(samples: np.ndarray, rolling: np.ndarray, limits: np.ndarray, state: np.ndarray) -> np.ndarray:
    contact, light, forefoot_contact, hold, fade = limits
    phase, age, recent, on_toes = int(state[0]), state[1], state[2], state[3]
    phases = np.empty(len(samples), np.int8)
    for t, row in enumerate(samples):
        heel, front, total = row[0], row[1:].max(), row.sum()
        if not np.isfinite(total):
            phases[t] = phase = UNKNOWN
            continue
        age, recent = age + 1, max(total, fade * recent)
        if phase == UNKNOWN:
            phase, age, recent, on_toes = (STANCE if heel > contact or front > light else SWING), hold, total, 0.0
        elif age >= hold and phase == STANCE:
            lifts = total <= LIFT_SHARE * recent and not rolling[t] if fade else heel <= contact
            if lifts and max(heel, front) < light:
                phase, age = SWING, 0.0
        elif age >= hold and (
            heel > contact or front > (min(light, forefoot_contact) if on_toes else forefoot_contact)
        ):
            phase, age, recent, on_toes = STANCE, 0.0, total, 1.0 if heel <= contact else 0.0
        phases[t] = phase
    state[0], state[1], state[2], state[3] = phase, age, recent, on_toes
    return phases
