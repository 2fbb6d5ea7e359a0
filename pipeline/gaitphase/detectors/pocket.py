"""One foot's contacts from an accelerometer in that leg's front trouser pocket."""

from dataclasses import dataclass

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.detectors.parts.steps import StepDetector, Walk, chains, highest, peaks_of_cycles
from gaitphase.signals.filters import smooth


@dataclass(frozen=True)
class Pocket(StepDetector):
    """Avvenuti et al.'s pocket method, on the axis that faces forward (their z).

    The carrying leg's steps have the higher mean on that axis and hold its contact. The minimum in the other leg's
    steps is its toe-off. Departures from the paper:

    - The forward axis comes from calibration, so the phone may lie any way round.
    - The other leg's step can be too faint to count on. So each stride is searched for the carrying leg's step alone,
      where the forward axis is high and the magnitude's peaks are sharp.
    - The forward maximum comes while the foot is still in the air. Contact is the steepest rise in magnitude near it.
    - The thigh has a deeper minimum in mid-swing. So toe-off is the sharpest dip just after the other leg's step, which
      is the magnitude's hump a little before ``stance`` of the stride.
    """

    name = "pocket"
    steps_per_cycle = 2
    stance: float = 0.62

    def channels(self, side: str) -> tuple[str, ...]:
        return ch.acc(ch.sensor_at("thigh", side))

    def _swings(self, acc: np.ndarray, walk: Walk, rate_hz: float, side: str) -> list[tuple[int, int]]:
        period, forward, magnitude = walk.period, acc[:, 0], np.linalg.norm(acc, axis=1)
        jolt = np.abs(magnitude - smooth(magnitude, rate_hz, 0.04))
        steps = peaks_of_cycles(forward / (forward.std() + 1e-9) + jolt / (jolt.std() + 1e-9), period, rate_hz)
        sharp = smooth(magnitude, rate_hz, 0.01) - smooth(magnitude, rate_hz, 0.05)
        found = highest(np.gradient(sharp), steps, -0.12 * period, 0.18 * period)
        trough = smooth(forward, rate_hz, 0.08 * period / rate_hz) - smooth(forward, rate_hz, 0.02)
        hump = smooth(magnitude, rate_hz, 0.06)
        swings: list[tuple[int, int]] = []
        for contacts in chains(np.unique(found), period, (self.min_steps + 1) // 2):
            strides = np.diff(contacts, prepend=contacts[0] - period)
            expected = np.rint(contacts - (1 - self.stance) * strides).astype(int)
            other_steps = highest(hump, expected, -0.14 * period, 0.04 * period)
            toe_offs = highest(trough, other_steps, 0, 0.08 * period)
            swings += zip(toe_offs.tolist(), contacts.tolist(), strict=True)
        return swings
