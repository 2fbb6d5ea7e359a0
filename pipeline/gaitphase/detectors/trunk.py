"""Both feet's contacts from one accelerometer on the lower back."""

from dataclasses import dataclass

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.detectors.parts.steps import StepDetector, Walk, chains, highest, peaks_of_cycles
from gaitphase.signals.filters import smooth


@dataclass(frozen=True)
class Trunk(StepDetector):
    """Avvenuti et al.'s trunk method: in each step, forward acceleration is highest at contact and lowest at toe-off.

    The contact is one foot's and the toe-off the other's. Departures from the paper:

    - The axes come from calibration, so the sensor may sit at any angle.
    - The forward maximum is often flat, or has a rival. So contact is taken at its edge: where the magnitude rises and
      forward acceleration is about to fall, most steeply. That fall also helps to find the faint steps.
    - The minimum is often a wide trough, or the ringing of the impact. So it is taken after smoothing, and toe-off is
      put halfway between it and ``double_support`` of the step.
    - The paper gives no side. Here the trunk is thrown away from a foot as it lands, and again in the middle of its
      stance.
      Feet take turns, so the steps around each one vote on its side.
    """

    name = "trunk"
    steps_per_cycle = 1
    double_support: float = 0.24

    def channels(self, side: str) -> tuple[str, ...]:
        return ch.acc("trunk")

    def _swings(self, acc: np.ndarray, walk: Walk, rate_hz: float, side: str) -> list[tuple[int, int]]:
        period, forward, magnitude = walk.period, acc[:, 0], np.linalg.norm(acc, axis=1)
        braking = -np.gradient(smooth(forward, rate_hz, 0.03))
        steps = peaks_of_cycles(magnitude + braking * period / (4 * np.pi), period, rate_hz)
        # The fall is steepest about 30 ms after the maximum.
        ahead = np.minimum(np.arange(len(acc)) + round(0.03 * rate_hz), len(acc) - 1)
        impact = braking[ahead] + np.gradient(smooth(magnitude, rate_hz, 0.03))
        found = highest(impact, steps, -0.3 * period, 0.2 * period)
        trough, sideways = -smooth(forward, rate_hz, 0.04), smooth(acc[:, 1], rate_hz, 0.02)
        swings: list[tuple[int, int]] = []
        for contacts in chains(np.unique(found), period, self.min_steps):
            lowest = highest(trough, contacts, 0.15 * period, 0.42 * period)
            toe_offs = np.rint((lowest + contacts + self.double_support * period) / 2).astype(int)
            # The first foot left the floor before any contact, so its swing gets the usual length.
            toe_offs = np.append(contacts[0] - round((1 - self.double_support) * period), toe_offs[:-1])
            own = _lands_left(sideways, contacts, period) == (side == "left")
            swings += zip(toe_offs[own].tolist(), contacts[own].tolist(), strict=True)
        return swings


def _lands_left(sideways: np.ndarray, contacts: np.ndarray, period: float) -> np.ndarray:
    def mean(first: float, last: float) -> np.ndarray:
        near = contacts[:, None] + np.arange(round(first * period), round(last * period) + 1)
        return sideways[np.clip(near, 0, len(sideways) - 1)].mean(axis=1)

    leftward = mean(-0.62, -0.25) - mean(0.38, 0.75) + 0.3 * (mean(0.16, 0.28) - mean(0.02, 0.12))
    turns = (-1.0) ** np.arange(len(contacts))
    return turns * smooth(turns * leftward, 1, 3.5) > 0
