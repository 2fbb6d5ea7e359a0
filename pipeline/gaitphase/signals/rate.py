"""Changing the rate of a live signal, without looking ahead."""

import numpy as np
from numba import njit


class RateConverter:
    """Turns samples at one rate into samples at another, in chunks of any size.

    Each new sample lies on the straight line between two old ones, and is given out when the later of them arrives.
    Before slowing down, samples are averaged over one new period. A NaN row is passed on, and restarts the clock.
    """

    def __init__(self, channels: int, rate_hz: float, new_rate_hz: float) -> None:
        self._step = rate_hz / new_rate_hz
        self._recent = np.zeros((max(1, round(self._step)), channels))
        self._previous = np.zeros(channels)
        self._counts = np.zeros(2, np.int64)

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The new samples, and for each old one how many of them were out once it had arrived."""
        return _convert(samples, self._step, self._recent, self._previous, self._counts)


@njit(cache=True)
def _convert(
    samples: np.ndarray, step: float, recent: np.ndarray, previous: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    converted = np.empty((len(samples) * (int(1 / step) + 1) + 1, samples.shape[1]), np.float32)
    ready = np.empty(len(samples), np.int64)
    current = np.empty(samples.shape[1])
    taken, given = counts
    out = 0
    for t, row in enumerate(samples):
        if np.isfinite(row.sum()):
            if taken == 0:
                recent[:] = row
                previous[:] = row
            for c in range(len(row)):
                recent[taken % len(recent), c], total = row[c], 0.0
                for i in range(len(recent)):
                    total += recent[i, c]
                current[c] = total / len(recent)
            while given * step <= taken + 1e-9:
                for c in range(len(row)):
                    converted[out, c] = current[c] + (given * step - taken) * (current[c] - previous[c])
                given, out = given + 1, out + 1
            for c in range(len(row)):
                previous[c] = current[c]
            taken += 1
        else:
            converted[out] = np.nan
            taken, given, out = 0, 0, out + 1
        ready[t] = out
    counts[0], counts[1] = taken, given
    return converted[:out], ready
