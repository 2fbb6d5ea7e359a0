"""A state machine on the sagittal angular velocity of a foot or shank."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.phases import PAPPAS, UNKNOWN, Scheme
from gaitphase.detectors.base import CausalDetector, Output, Stream
from gaitphase.detectors.parts.gyro_machine import LIMITS, STATE, run


@dataclass(frozen=True)
class GyroRules(CausalDetector):
    """The rule-based baseline for an IMU without force sensors. It comes from no paper.

    The heel lifts when the foot starts to turn toes-down. The toes leave when that turn, having covered enough angle,
    falls to ``release`` of its peak. The least push-off peak and angle that count are ``adapt`` of the last strides'
    own, so slow walkers need no setting. The heel lands when the swing's backward turn has reversed to ``slap`` of its
    fastest, or has been reversed for 40 ms. The toes land when that turn dies away and starts again, as the heel drops.
    The foot is flat when it is still.

    A shank is never still, so its stance has rules of its own: the toes leave when it has leant through most of its
    usual angle and slows down, or else as soon as it swings forward. A paretic leg can hover after its swing. Where
    the last landings' impacts came late, contact waits for the impact.
    """

    name = "gyro_rules"
    still_dps: float = 20.0
    min_peak_dps: float = 40.0
    min_angle_deg: float = 5.0
    adapt: float = 0.5
    release: float = 0.8
    slap: float = 0.35
    min_swing_s: float = 0.2
    min_stance_s: float = 0.2
    placement: str = "foot"

    @property
    def scheme(self) -> Scheme:
        return PAPPAS

    def channels(self, side: str) -> tuple[str, ...]:
        return (f"{ch.sensor_at(self.placement, side)}_gyr_y",)

    def suited_to(self, available: Collection[str]) -> Self:
        choices = (self, replace(self, placement="shank"))
        return next((c for c in choices if any(c.channels(side)[0] in available for side in ch.SIDES)), self)

    def stream(self, rate_hz: float, side: str = "left") -> Stream:
        return _GyroStream(self, rate_hz)


class _GyroStream(Stream):
    def __init__(self, rules: GyroRules, rate_hz: float) -> None:
        super().__init__(1)
        sizes = (rules.still_dps, rules.min_peak_dps, rules.min_angle_deg, rules.adapt, rules.release, rules.slap)
        times_s = (rules.min_swing_s, rules.min_stance_s, 1 / rate_hz)
        self._limits = np.array([(*sizes, *times_s, rules.placement == "shank")], LIMITS)
        self._state = np.zeros(1, STATE)
        self._state["phase"] = UNKNOWN

    def _push(self, samples: np.ndarray) -> Output:
        return Output(run(samples, self._limits, self._state))
