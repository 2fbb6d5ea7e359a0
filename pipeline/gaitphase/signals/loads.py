"""What each of a foot's force sensors carries, free of noise, drift and sticking. This looks ahead, for labels."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gaitphase.core.events import runs
from gaitphase.signals.filters import smooth
from gaitphase.signals.force import noise_of, ranges_from_walking, shows_steps

LOADED = 0.06
"""A sensor is loaded above this share of its walking peak. It stands for the LMIS paper's 10 N, in any unit."""

PUSH = 0.3
"""A load that reaches this share of the peak is a landing or a push-off, and no light touch."""

DRIFT = 0.1
"""An unloaded level that moves by more than this share of the peak is worth a word."""

SLOWEST_S = 3.0
"""A sensor that is loaded for longer than this is not taking part in a stride."""


@dataclass(frozen=True, eq=False)
class Loads:
    """``shares`` of each sensor's walking peak, as (samples, sensors), and where a sensor is ``stuck``.

    A stuck sensor's share is zero. ``drift`` is how far each unloaded level moves, as a share of the peak.
    """

    shares: np.ndarray
    stuck: np.ndarray
    drift: np.ndarray

    @property
    def blind(self) -> np.ndarray:
        """Where the heel's sensor, which comes first, is stuck, or all the others are. Events are then not felt."""
        return self.stuck[:, 0] | self.stuck[:, 1:].all(axis=1)


def find_loads(forces: np.ndarray, rate_hz: float) -> Loads:
    """From raw readings, with a column for each sensor."""
    calm = [_denoised(column, rate_hz) for column in forces.T]
    baselines = [_baseline(column, rate_hz) for column in calm]
    level = np.column_stack(calm) - np.column_stack(baselines)
    ranges = ranges_from_walking(level, rate_hz)
    shares = np.column_stack([limits.scale(column) for limits, column in zip(ranges, level.T, strict=True)])
    drift = [np.ptp(baseline) / (limits.peak - limits.zero) for baseline, limits in zip(baselines, ranges, strict=True)]
    stuck = _stuck(shares)
    return Loads(np.where(stuck, 0, shares), stuck, np.array(drift))


def _denoised(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """Only a noisy sensor is smoothed, since smoothing widens each stance. One that shows no steps reads zero."""
    if not shows_steps(values, rate_hz):
        return 0 * values
    present = values[np.isfinite(values)]
    share = noise_of(present) / (np.ptp(np.quantile(present, [0.002, 0.998])) or np.inf)
    return smooth(values, rate_hz, min(0.3 * share, 0.025)) if share > 0.015 else values


def _baseline(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """The unloaded level at each sample: the lows between one step's peak and the next, joined by straight lines."""
    from scipy.ndimage import grey_opening
    from scipy.signal import find_peaks

    at = np.flatnonzero(np.isfinite(values))
    if len(at) < 3:
        return np.zeros(len(values), np.float32)
    slow, window = smooth(values[at], rate_hz, 0.03), round(SLOWEST_S * rate_hz) + 2
    span = np.quantile(slow - grey_opening(slow, window), 0.998)
    peaks = find_peaks(slow, prominence=max(PUSH * span, 3 * noise_of(values[at])), wlen=2 * window)[0]
    between = [(a, b) for a, b in pairwise(peaks) if b - a < 2 * window]
    if not between:
        return np.zeros(len(values), np.float32)
    lows = [a + int(slow[a:b].argmin()) for a, b in between]
    # A dip between the two humps of one stance is no unloaded level.
    return np.interp(np.arange(len(values)), at[lows], grey_opening(slow[lows], 3, mode="mirror")).astype(np.float32)


def _stuck(shares: np.ndarray) -> np.ndarray:
    """Where a sensor stays loaded for longer than a stride, while another is pushed and let go."""
    stuck = np.zeros(shares.shape, bool)
    loaded = [runs(column > LOADED) for column in shares.T]
    pushes = [own[[shares[a:b, i].max() > 2 * PUSH for a, b in own]] for i, own in enumerate(loaded)]
    if len(starts := max(pushes, key=len)[:, 0]) < 3:
        return stuck
    stride = np.median(np.diff(starts))
    for i, own in enumerate(loaded):
        for start, stop in own[own[:, 1] - own[:, 0] > stride]:
            within = np.concatenate([other[(other[:, 0] > start) & (other[:, 1] < stop)] for other in pushes])
            stuck[start:stop, i] = np.any(within[:, 1] - within[:, 0] < stride)
    return stuck
