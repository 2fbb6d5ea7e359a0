"""Stance and swing from a foot's or shank's IMU, with each contact put on its impact. This looks ahead, for labels."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.events import Detection, runs
from gaitphase.core.phases import CONTACT, UNKNOWN, Scheme, convert
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.gyro_rules import GyroRules

JOLT_S = 0.01
"""A jolt is the change of acceleration over this time."""

CLEAR = 2.0
"""An impact is at least this many times the median jolt of its swing. Without one, the contact stays where it is."""


@dataclass(frozen=True)
class Hindsight(Detector):
    """The swings of ``gyro_rules``, each ended where the jolt first reaches ``onset`` of its peak.

    The peak is looked for from ``before_s`` before the rules' contact to ``after_s`` after it. It comes from no paper.
    """

    name = "hindsight"
    before_s: float = 0.08
    after_s: float = 0.35
    onset: float = 0.45
    placement: str = "foot"

    @property
    def scheme(self) -> Scheme:
        return CONTACT

    def channels(self, side: str) -> tuple[str, ...]:
        sensor = ch.sensor_at(self.placement, side)
        return (*ch.acc(sensor), f"{sensor}_gyr_y")

    def suited_to(self, available: Collection[str]) -> Self:
        choices = (self, replace(self, placement="shank"))
        return next((c for c in choices if any(set(c.channels(s)) <= set(available) for s in ch.SIDES)), self)

    def _detect(self, recording: Recording, side: str) -> Detection:
        samples, rate_hz = recording.matrix(self.channels(side)), recording.rate_hz
        phases = np.full(len(samples), UNKNOWN, np.int8)
        for start, stop in runs(np.isfinite(samples).all(axis=1)):
            rules = GyroRules(placement=self.placement)
            found = rules.stream(rate_hz).push(samples[start:stop, 3:]).phases
            phases[start:stop] = self._retimed(convert(found, rules.scheme, CONTACT), samples[start:stop, :3], rate_hz)
        return Detection(CONTACT, phases, side, rate_hz)

    def _retimed(self, phases: np.ndarray, acc: np.ndarray, rate_hz: float) -> np.ndarray:
        earlier = np.maximum(np.arange(len(acc)) - max(1, round(JOLT_S * rate_hz)), 0)
        jolt, swings = np.linalg.norm(acc - acc[earlier], axis=1), runs(phases == CONTACT.swing)
        for (toe_off, contact), next_toe_off in zip(swings, [*swings[1:, 0], len(phases)], strict=False):
            first = max(contact - round(self.before_s * rate_hz), (toe_off + contact + 1) // 2)
            near = jolt[first : contact + min(round(self.after_s * rate_hz), int(0.6 * (next_toe_off - contact)))]
            if contact < len(phases) and len(near) and near.max() > CLEAR * np.median(jolt[toe_off:contact]):
                impact = first + int(np.argmax(near > self.onset * near.max()))
                phases[impact:contact], phases[contact:impact] = 0, CONTACT.swing
        return phases
