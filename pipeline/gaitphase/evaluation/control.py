"""What the continuous phase and early events are scored on, and against: steady walking, and the last stride."""

import numpy as np
import pandas as pd

from gaitphase.core.events import Reference
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles

LEAD_MS = 50.0
"""The lead that the leaderboard scores."""

GUESS_PCT = 50 / 3**0.5
"""The root mean square error of a blind guess at the phase. A sample that is given no phase is charged this."""

SETTLING = 2
"""This many strides at the start of a bout are not steady, and neither is its last."""

ODD_RATIO = 1.6
"""A stride this many times as long or as short as the median of the nine around it is a pause, or wrongly marked."""


def steady_strides(reference: Reference, rate_hz: float) -> np.ndarray:
    """Rows of samples (contact, next contact) for the strides of steady walking. No detector has a say in them."""
    strides = cycles(reference)[:, ::2]
    start, stop = strides.T

    def touch(mask: np.ndarray) -> np.ndarray:
        return np.diff(np.searchsorted(np.flatnonzero(mask), strides)).ravel() > 0

    ratio = (stop - start) / pd.Series(stop - start).rolling(9, center=True, min_periods=1).median().to_numpy()
    sound = (np.maximum(ratio, 1 / ratio) <= ODD_RATIO) & (stop - start <= LONGEST_STRIDE_S * rate_hz)
    sound &= ~touch(~reference.scored)
    goes_on = sound[:-1] & sound[1:] & (stop[:-1] == start[1:])
    bouts = pd.Series(start).groupby(np.append(0, np.cumsum(~goes_on))[: len(start)])
    steady = ((bouts.cumcount() >= SETTLING) & (bouts.cumcount(ascending=False) > 0)).to_numpy()
    return strides[steady if reference.turning is None else steady & ~touch(reference.turning)]


def true_cycle_pct(strides: np.ndarray, length: int) -> np.ndarray:
    """Linear from each stride's contact to the next, and NaN elsewhere."""
    cycle_pct = np.full(length, np.nan, np.float32)
    for start, stop in strides.tolist():
        cycle_pct[start:stop] = np.arange(stop - start) * (100 / (stop - start))
    return cycle_pct


def cycle_errors(found_pct: np.ndarray, true_pct: np.ndarray) -> np.ndarray:
    """The shorter way round the cycle, so that 99 % is 2 % from 1 %."""
    return np.nan_to_num((found_pct.astype(float) - true_pct + 50) % 100 - 50, nan=GUESS_PCT)


def last_stride_cycle_pct(contacts: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The usual baseline at these samples: the time since the last contact over the last stride's time, up to 100 %."""
    known = np.append([np.nan, np.nan], contacts)
    last = np.searchsorted(contacts, samples, "right") + 1
    return np.minimum(100 * (samples - known[last]) / (known[last] - known[last - 1]), 100)


def last_stride_fired(events: np.ndarray, lead: int) -> np.ndarray:
    """The baseline fires ``lead`` samples before an event would repeat, or at the event if that comes first."""
    planned = events[1:] + np.maximum(np.diff(events) - lead, 1)
    return np.concatenate([events[:2], np.minimum(planned[:-1], events[2:]), planned[-1:]])
