"""Telling a lull in mid-stance from a swing, by force alone.

The load can lie between the sensors, or be too light for cheap ones, so that all read zero with the foot down. But a
stance ends with a push-off. Until that has come, swing has to wait for a share of the usual stride.
"""

import math

import numpy as np
from numba import njit

TOUCH, PUSH = 0.05, 0.35
"""Shares of a sensor's peak that make a landing, if it lasts, and a push-off. After a toe landing, twice as much."""

STANCE_PCT = 70
TIMES_S = {"brief": 0.03, "lifted": 0.15, "shortest": 0.6, "first": 1.4, "longest": 4.0}
"""A load that is no bounce, the least time in the air; the shortest stride, the one assumed at first, the longest."""

AFTER_HEEL, AFTER_TOES = 1, 2


def roll_times(rate_hz: float) -> dict[str, int]:
    """In whole samples, so that the C form decides the same."""
    return {name: math.ceil(round(time_s * rate_hz, 6)) for name, time_s in TIMES_S.items()}


class Rollover:
    """Takes calibrated loads, the heel's first, in chunks of any size. A row with a NaN resets it."""

    def __init__(self, rate_hz: float) -> None:
        self._times, self._state = np.array(list(roll_times(rate_hz).values())), np.zeros(6, np.int64)

    def push(self, samples: np.ndarray, loads: int) -> np.ndarray:
        """Whether the foot is still on its way to a push-off at each sample. The first ``loads`` columns are read."""
        return _roll(samples, loads, self._times, self._state)


@njit(cache=True)
def _roll(samples: np.ndarray, loads: int, times: np.ndarray, state: np.ndarray) -> np.ndarray:
    brief, lifted, shortest, first, longest = times
    stride, since_landing, unloaded, loaded, on_heel, awaited = state
    rolling = np.zeros(len(samples), np.bool_)
    for t, row in enumerate(samples):
        if not np.isfinite(row.sum()):
            stride = 0
            continue
        heel, front = row[0], row[1:loads].max()
        if not stride:
            # A forefoot that is loaded from the start may be past its push-off.
            stride, since_landing, loaded, on_heel, awaited = first, longest, 0, 0, 0
            unloaded = 0 if front > TOUCH else longest
        since_landing = min(since_landing + 1, longest)
        loaded = min(loaded + 1, brief) if max(heel, front) > TOUCH else 0
        on_heel = min(on_heel + 1, brief) if heel > TOUCH else 0
        # A forefoot that ends a lull does not land.
        if loaded == brief and unloaded >= lifted and since_landing >= shortest and (on_heel or not awaited):
            stride = (stride + since_landing) // 2 if since_landing < longest else stride
            since_landing, awaited = 0, AFTER_TOES
        unloaded = 0 if loaded == brief else min(unloaded + 1, longest)
        if on_heel == brief and heel > front:
            awaited = AFTER_HEEL
        elif front > (PUSH if awaited == AFTER_HEEL else 2 * PUSH):
            awaited = 0
        rolling[t] = awaited > 0 and 100 * (since_landing + brief) < STANCE_PCT * stride
    state[0], state[1], state[2] = stride, since_landing, unloaded
    state[3], state[4], state[5] = loaded, on_heel, awaited
    return rolling
