"""Making a live signal evenly sampled: lost samples are filled in, and a dropout becomes a row of NaN."""

import numpy as np
from numba import njit

from gaitphase.signals.alignment import LARGEST
from gaitphase.signals.resample import MAX_GAP_S


class Bridge:
    """Takes rows in chunks of any size, and keeps the ``columns`` among them.

    A row is lost if all those columns are NaN, or if the time skips it. Up to ``MAX_GAP_S`` of lost rows are filled by
    a straight line when the next one arrives. A column that alone is NaN keeps its last value for as long. A larger
    jump in time, either way, is a dropout. Values beyond any IMU's range count as NaN, except in ``forces``.
    """

    def __init__(self, columns: list[int], forces: list[bool], rate_hz: float) -> None:
        self._constants = (np.array(columns), np.where(forces, 1e30, LARGEST), rate_hz, max(MAX_GAP_S * rate_hz, 2.5))
        self._last = np.full(1 + len(columns), np.nan)
        self._ages = np.zeros(len(columns))
        self._clock = np.array([0.0, -1.0, 0.0])

    def push(self, samples: np.ndarray, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows of the time and the columns, and for each the index of the sample that brought it.

        A time of NaN, or an empty ``time_s``, stands for one period after the last.
        """
        return _bridge(samples, time_s, *self._constants, self._last, self._ages, self._clock)


@njit(cache=True)
def _bridge(
    samples: np.ndarray,
    time_s: np.ndarray,
    columns: np.ndarray,
    largest: np.ndarray,
    rate_hz: float,
    longest: float,
    last: np.ndarray,
    ages: np.ndarray,
    clock: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """``owed`` is how many periods the stamps have run ahead of the rows, so that jitter is not taken for loss."""
    stamp_s, since, owed = clock
    rows, sources = np.empty((len(samples) + 1, len(last))), np.empty(len(samples) + 1, np.int64)
    new, out = np.empty(len(last)), 0
    for t in range(len(samples)):
        stamp_s, since = (time_s[t], 0.0) if len(time_s) and np.isfinite(time_s[t]) else (stamp_s, since + 1)
        new[0] = stamp_s + since / rate_hz
        periods, present = (new[0] - last[0]) * rate_hz, False
        for c, column in enumerate(columns):
            new[1 + c] = samples[t, column] if abs(samples[t, column]) < largest[c] else np.nan
            present |= not np.isnan(new[1 + c])
        if not present:
            continue
        lost = 1
        if abs(periods) <= longest + 1e-6:
            owed = 0.95 * owed + max(periods, 0.0) - 1
            lost = max(int(owed + 0.25), 0)
            owed -= lost
        else:
            owed, last[1:], last[0] = 0.0, np.nan, new[0]
        for c in range(len(columns)):
            ages[c] = ages[c] + lost + 1 if np.isnan(new[1 + c]) else 0
            if 0 < ages[c] < longest:
                new[1 + c] = last[1 + c]
        while out + lost >= len(rows):
            rows, sources = np.concatenate((rows, rows)), np.concatenate((sources, sources))
        for i in range(lost):
            rows[out + i] = last + (new - last) * (i + 1) / (lost + 1)
        rows[out + lost], sources[out : out + lost + 1], last[:] = new, t, new
        out += lost + 1
    clock[0], clock[1], clock[2] = stamp_s, since, owed
    return rows[:out], sources[:out]
