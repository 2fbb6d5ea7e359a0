"""Causal AM, MAV, RMS and VAR over sliding windows, with lagged samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numba import njit, uint64

from gaitphase.core.errors import GaitPhaseError

STATISTICS = ("am", "mav", "rms", "var")
LONGEST_S = 60


@dataclass(frozen=True)
class WindowFeatures:
    """Which features to compute. The defaults are the LMIS paper's: 10 ms windows, 100 outputs a second.

    A row holds, for each window, AM, MAV, RMS and VAR of every channel, and then every channel at each lag. VAR divides
    by the window's length. ``root_variance`` gives its square root instead, which is easier to learn from.

    ``compute`` and ``count`` cover only those. A detector's row goes on with the spectral features of each window in
    ``spectra_s``, the last phases of the rule detector ``sequence``, and the user's functions in ``extra``.
    """

    windows_s: Sequence[float] = (0.01,)
    lags_s: Sequence[float] = ()
    hop_s: float = 0.01
    root_variance: bool = False
    spectra_s: Sequence[float] = ()
    sequence: Literal["gyro_rules", "fuzzy"] | None = None
    extra: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        lengths_s = [*self.windows_s, *self.lags_s, *self.spectra_s]
        if not (lengths_s or self.beyond_statistics) or not all(0 <= length <= LONGEST_S for length in lengths_s):
            raise GaitPhaseError(
                f"windows_s, lags_s and spectra_s need a value between them, and each from 0 to {LONGEST_S} s"
            )

    @property
    def beyond_statistics(self) -> list[str]:
        """The keys that add other features than windowed statistics and lagged samples."""
        return [key for key in ("spectra_s", "sequence", "extra") if getattr(self, key)]

    def windows(self, rate_hz: float) -> np.ndarray:
        """Window lengths in samples: three at the least."""
        return np.array([max(3, round(length * rate_hz)) for length in self.windows_s], np.int64)

    def lags(self, rate_hz: float) -> np.ndarray:
        return np.array([round(lag * rate_hz) for lag in self.lags_s], np.int64)

    def hop(self, rate_hz: float) -> int:
        return max(1, round(self.hop_s * rate_hz))

    def history(self, rate_hz: float) -> int:
        """How many samples, the newest included, the statistics and lags depend on."""
        return int(max([1, *self.windows(rate_hz), *(self.lags(rate_hz) + 1)]))

    def count(self, channels: int) -> int:
        return channels * (len(STATISTICS) * len(self.windows_s) + len(self.lags_s))

    def compute(self, samples: np.ndarray, rate_hz: float) -> np.ndarray:
        """A row of features for each row of samples."""
        return WindowStream(self, samples.shape[1], rate_hz).push(samples)


class WindowStream:
    """Features of samples that arrive in chunks.

    A row with a NaN or an infinity gives a NaN row and clears the history. The first sample after that stands in for
    the whole past, so no window spans a gap.
    """

    def __init__(self, features: WindowFeatures, channels: int, rate_hz: float) -> None:
        self._windows, self._lags = features.windows(rate_hz), features.lags(rate_hz)
        self._root, self._count = features.root_variance, features.count(channels)
        self._ring = np.zeros((1 << features.history(rate_hz).bit_length(), channels))
        self._sums = np.zeros((len(self._windows), 4, channels))
        self._seen = np.zeros(1 + len(self._windows), np.int64)

    def push(self, samples: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """``out`` is float32 room to reuse: fresh memory costs more than the arithmetic."""
        rows = np.empty((len(samples), self._count), np.float32) if out is None else out[: len(samples)]
        samples = np.ascontiguousarray(samples, np.float32)
        _slide(samples, self._windows, self._lags, self._root, self._ring, self._sums, self._seen, rows)
        return rows


@njit(cache=True, error_model="numpy", fastmath={"nsz"})
def _slide(
    samples: np.ndarray,
    windows: np.ndarray,
    lags: np.ndarray,
    root: bool,
    ring: np.ndarray,
    sums: np.ndarray,
    seen: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Running sums lose a small variance under a large offset, and keep the rounding of a spike for ever.

    So ``sums`` holds an anchor near the signal, the sums of the distance from it and of its square, and the sum of
    magnitudes; and they are summed afresh now and then. ``seen`` counts samples, then each window's time to go.
    """
    # Unsigned indices spare numba its check for negative ones, which would double the time.
    channels, wrap = uint64(samples.shape[1]), len(ring) - 1
    for t in range(len(samples)):
        probe = 0.0
        for c in range(channels):
            probe += samples[t, c] * 0.0
        if probe != 0.0:
            seen[:] = 0
            rows[t] = np.nan
            continue
        now, newest = seen[0], uint64(seen[0] & wrap)
        for i in range(len(ring) if now == 0 else 1):
            for c in range(channels):
                ring[newest + uint64(i), c] = samples[t, c]
        seen[0] += 1
        at = uint64(0)
        for w in range(len(windows)):
            length = windows[w]
            share, oldest = 1.0 / length, uint64((now - length) & wrap)
            if seen[1 + w] == 0:
                seen[1 + w] = max(2 * length, 64)
                for c in range(channels):
                    sums[w, 0, c], sums[w, 1, c], sums[w, 2, c], sums[w, 3, c] = ring[newest, c], 0.0, 0.0, 0.0
                for back in range(length):
                    for c in range(channels):
                        value = ring[uint64((now - back) & wrap), c]
                        sums[w, 1, c] += value - sums[w, 0, c]
                        sums[w, 2, c] += (value - sums[w, 0, c]) ** 2
                        sums[w, 3, c] += abs(value)
                oldest = newest  # the sums hold this sample already: nothing is added below
            seen[1 + w] -= 1
            for c in range(channels):
                anchor, new, old = sums[w, 0, c], ring[newest, c], ring[oldest, c]
                first = sums[w, 1, c] + (new - old)
                second = sums[w, 2, c] + (new - old) * (new + old - 2 * anchor)
                magnitude = sums[w, 3, c] + (abs(new) - abs(old))
                sums[w, 1, c], sums[w, 2, c], sums[w, 3, c] = first, second, magnitude
                mean = anchor + first * share
                variance = max(second * share - (first * share) ** 2, 0.0)
                rows[t, at + c] = mean
                rows[t, at + c + channels] = magnitude * share
                rows[t, at + c + channels * uint64(2)] = np.sqrt(np.float32(variance + mean * mean))
                rows[t, at + c + channels * uint64(3)] = np.sqrt(np.float32(variance)) if root else np.float32(variance)
            at += channels * uint64(4)
        for i in range(len(lags)):
            then = uint64((now - lags[i]) & wrap)
            for c in range(channels):
                rows[t, at + c] = ring[then, c]
            at += channels
