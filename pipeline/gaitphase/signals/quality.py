"""Faults of a single channel: clipping, and a sensor that gives nothing."""

import numpy as np

RAIL_WIDTH = 0.005
"""Samples within this share of the extreme are on the rail. A vendor's own scaling leaves a rail slightly uneven."""


def clipped(values: np.ndarray) -> np.ndarray:
    """A mask of the samples at the end of the sensor's range, for one raw axis of an accelerometer or gyroscope.

    The range is not known, so it is read from the signal. Peaks of real movement differ, and so samples thin out
    towards the extreme. At a rail they pile up instead: in a narrow band, or on one value.
    """
    values = np.asarray(values, np.float32)
    mask = np.zeros(len(values), bool)
    present = values[np.isfinite(values)]
    if len(present) < 10:
        return mask
    for sign in (1, -1):
        signed = sign * present
        # The third highest, so that a stray spike does not hide the rail.
        highest = signed[signed >= 0.5 * signed.max()]
        rail = np.partition(highest if len(highest) >= 3 else signed, -3)[-3]
        if rail <= 0 or rail - np.median(signed[:: 1 + len(signed) // 100_000]) < 0.3 * rail:
            continue
        width = RAIL_WIDTH * rail
        on_rail = sign * values >= rail - width
        below = np.count_nonzero(signed >= rail - 11 * width) - on_rail.sum()
        piled = on_rail.sum() >= max(12, 0.8 * below)
        # Half the way down, so that a coarse sensor's few levels are compared with each other.
        levels, counts = np.unique(signed[(signed >= 0.5 * rail) & (signed <= rail)], return_counts=True)
        if len(levels) < 2:
            continue
        repeated = counts[-1] >= 4 * counts[-11:-1].mean()
        if repeated or (piled and levels[-2] >= rail - width and np.any(on_rail[1:] & on_rail[:-1])):
            mask |= on_rail
    return mask


def is_dead(values: np.ndarray) -> bool:
    """Whether a channel is empty, or stuck at one value but for a few stray samples."""
    present = values[np.isfinite(values)]
    return bool(np.count_nonzero(present[1:] != present[:-1]) <= min(4, len(present) // 100))
