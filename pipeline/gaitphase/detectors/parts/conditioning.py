"""Keeping cheap force sensors usable as samples arrive: noise is smoothed, and a zero that has risen is followed."""

import numpy as np
from numba import njit

BLOCK_S, BLOCKS = 0.1, 25
"""A sensor's zero is the highest reading of its quietest block, among the latest blocks."""

STEP_LOAD, LIFTED_LOAD, LIFTED_BLOCKS = 0.4, 0.1, 3
"""A standing foot keeps its load. So zeros only rise while it steps: a few light blocks lie between heavy ones."""

CALM, SMOOTHEST_S = 0.008, 0.025
"""A load that zigzags by more than this share of its peak is smoothed, with a time constant of up to this."""


class Conditioner:
    """Takes calibrated loads in chunks of any size. A sensor that sticks is taken for drift, and so drops out."""

    def __init__(self, sensors: int, rate_hz: float) -> None:
        self._constants = (max(1, round(BLOCK_S * rate_hz)), 1 / rate_hz)
        self._state, self._blocks = np.zeros((5, sensors)), np.zeros((BLOCKS, sensors))
        self._count = np.zeros(1, np.int64)

    def push(self, samples: np.ndarray) -> np.ndarray:
        return _condition(samples, *self._constants, self._state, self._blocks, self._count)


@njit(cache=True)
def _condition(
    samples: np.ndarray, block: int, tick_s: float, state: np.ndarray, blocks: np.ndarray, count: np.ndarray
) -> np.ndarray:
    last, change, zigzag, level, zero = state[0], state[1], state[2], state[3], state[4]
    loads = np.full(samples.shape, np.nan, np.float32)
    for t, row in enumerate(samples):
        if not np.isfinite(row.sum()):
            count[0] = 0
            continue
        if count[0] == 0:
            state[:], blocks[:] = 0.0, 0.0
            last[:], level[:] = row, row
        newest, begins = count[0] // block % len(blocks), count[0] % block == 0
        count[0] += 1
        for i in range(len(row)):
            step = row[i] - last[i]
            if row[i] > 0:  # calibration has cut off the noise of an unloaded sensor
                turned = min(abs(step), abs(change[i]), 0.2) if step * change[i] < 0 else 0.0
                zigzag[i] += min(tick_s, 1.0) * (turned - zigzag[i])
            follow = max(CALM / zigzag[i], tick_s / (tick_s + SMOOTHEST_S)) if zigzag[i] > CALM else 1.0
            last[i], change[i], level[i] = row[i], step, level[i] + follow * (row[i] - level[i])
            blocks[newest, i] = level[i] if begins else max(blocks[newest, i], level[i])
            loads[t, i] = max(level[i] - zero[i], 0.0)
        if count[0] % block == 0:
            _move_zeros(blocks, newest, zero)
    return loads


@njit(cache=True)
def _move_zeros(blocks: np.ndarray, newest: int, zero: np.ndarray) -> None:
    lowest = np.array([blocks[:, i].min() for i in range(len(zero))])
    loads = np.array([(blocks[(newest + 1 + age) % len(blocks)] - lowest).max() for age in range(len(blocks))])
    heavy = np.flatnonzero(loads > STEP_LOAD)
    stepping = len(heavy) > 0 and (loads[heavy[0] : heavy[-1]] < LIFTED_LOAD).sum() >= LIFTED_BLOCKS
    zero[:] = lowest if stepping else np.minimum(zero, lowest)
