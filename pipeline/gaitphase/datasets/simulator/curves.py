"""Quantities that move from one value to the next over time."""

import numpy as np


class Curve:
    """A value that follows a cubic during each move and holds still between moves. Moves are added in time order."""

    def __init__(self, value: float = 0.0) -> None:
        self.value = value
        self._end_s = -1e6
        self._moves = [(self._end_s, 1.0, value, value, 0.0, 0.0)]

    def move(self, start_s: float, end_s: float, value: float, slopes: tuple[float, float] = (0.0, 0.0)) -> None:
        """Go to ``value``, with these rates of change at the two ends. A move waits for the one before it to end."""
        start_s = max(start_s, self._end_s)
        span_s = max(end_s - start_s, 1e-3)
        self._moves.append((start_s, span_s, self.value, value, slopes[0] * span_s, slopes[1] * span_s))
        self.value, self._end_s = value, start_s + span_s

    def integrate(self, times_s: list[float], rates: list[float]) -> None:
        """Follow a rate of change that is linear between these times."""
        for start_s, end_s, before, after in zip(times_s, times_s[1:], rates, rates[1:], strict=False):
            self.move(start_s, end_s, self.value + (end_s - start_s) * (before + after) / 2, (before, after))

    def __call__(self, time_s: np.ndarray) -> np.ndarray:
        moves = np.array(self._moves).T
        counts = np.diff(np.searchsorted(time_s, moves[0]), append=len(time_s))
        start, span, first, last, leave, arrive = np.repeat(moves, counts, axis=1)
        u, rise = np.minimum((time_s - start) / span, 1), last - first
        return first + u * (leave + u * (3 * rise - 2 * leave - arrive + u * (leave + arrive - 2 * rise)))


def held(marks: list[tuple[float, int]], time_s: np.ndarray) -> np.ndarray:
    """The label in force at each time, from (start, label) marks in time order."""
    starts, labels = np.array(marks).T
    return labels[np.searchsorted(starts, time_s + 1e-9, side="right") - 1].astype(np.int8)


def smooth(values: np.ndarray, sigma_s: float, rate_hz: float) -> np.ndarray:
    """A Gaussian low-pass along the last axis, without delay."""
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(values, sigma_s * rate_hz, mode="nearest")


def second_derivative(values: np.ndarray, rate_hz: float) -> np.ndarray:
    result = np.zeros_like(values)
    result[..., 1:-1] = np.diff(values, 2) * rate_hz**2
    return result


def wander(rng: np.random.Generator, time_s: np.ndarray, every_s: float) -> np.ndarray:
    """A smooth random course within ±1, which takes a new direction about this often."""
    from scipy.interpolate import PchipInterpolator

    knots_s = np.arange(time_s[0] - every_s * rng.uniform(), time_s[-1] + 2 * every_s, every_s)
    return PchipInterpolator(knots_s, rng.uniform(-1, 1, len(knots_s)))(time_s)


def spells(
    rng: np.random.Generator, time_s: np.ndarray, on_s: tuple[float, float], off_s: tuple[float, float], ramp_s: float
) -> np.ndarray:
    """1 during spells and 0 between them, each of a random length within its range."""
    curve, now_s = Curve(), time_s[0] - rng.uniform(0, on_s[1] + off_s[1])
    while now_s < time_s[-1]:
        for value, lasts_s in ((1.0, on_s), (0.0, off_s)):
            curve.move(now_s, now_s + ramp_s, value)
            now_s += ramp_s + rng.uniform(*lasts_s)
    return curve(time_s)
