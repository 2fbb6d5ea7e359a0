"""An analysis as a controller would have met it: the clock at every sample, and the events as they would fire."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.clock import COLUMNS, Clock
from gaitphase.core.events import FIRED, Detection
from gaitphase.gait.analysis import Analysis
from gaitphase.gait.strides import BOUT_EDGE, GAP, IMPLAUSIBLE, PAUSE

SAMPLE_COLUMNS = ("time_s", "side", "phase", *COLUMNS)
DIGITS = dict(zip(COLUMNS, (2, 4, 4), strict=True))
"""The decimals that are written."""

_WALKED, _NO_STRIDE = ("", IMPLAUSIBLE, BOUT_EDGE), (GAP, PAUSE)
"""Of the reasons to leave a stride out. Every other one says that it was not walking."""

_CHUNK = 2**16


def sample_tables(analysis: Analysis, causal: bool = True) -> Iterator[pd.DataFrame]:
    """A row for each sample and foot, in order of time, and in pieces so that a day's rows are never held at once.

    The clock's columns are empty outside walking, and throughout if the detector is not ``causal``.
    """
    feet = [_foot_tables(analysis, detection, causal) for detection in analysis.detections.values()]
    for tables in zip(*feet, strict=True):
        yield pd.concat(tables).sort_values("time_s", kind="stable", ignore_index=True)


def fired_events(analysis: Analysis, lead_ms: float) -> pd.DataFrame:
    """The analysis's events, with the contacts and toe-offs where they would fire. The others keep their times."""
    events = analysis.events
    moved = events["event"].isin(FIRED.values())
    tables = [events[~moved]]
    for detection in analysis.detections.values():
        side, codes = _label(analysis, detection), detection.timing(lead_ms).fired
        at, real = np.flatnonzero(codes), np.union1d(detection.initial_contacts, detection.toe_offs)
        if len(real):
            # A fired event stays if the analysis kept the one that it stands for, or, if it is false, the one before.
            owner = np.maximum(np.searchsorted(real, at, "right") - 1, 0)
            owner[np.searchsorted(at, real, "right") - 1] = np.arange(len(real))
            kept = _samples(events.loc[moved & (events["side"] == side), "time_s"], detection)
            at = at[np.isin(real[owner], kept)]
        names = [FIRED[code] for code in codes[at].tolist()]
        tables.append(pd.DataFrame({"time_s": at / detection.rate_hz, "side": side, "event": names}))
    return pd.concat(tables).astype(events.dtypes).sort_values("time_s", kind="stable", ignore_index=True)


def _foot_tables(analysis: Analysis, detection: Detection, causal: bool) -> Iterator[pd.DataFrame]:
    side, contacts = _label(analysis, detection), detection.initial_contacts
    walking = _walking(analysis.strides[analysis.strides["side"] == side], detection) & causal
    clock, sides = Clock(detection.scheme, detection.rate_hz), ["", *ch.SIDES]
    for start in range(0, len(detection.phases), _CHUNK):
        part = slice(start, start + _CHUNK)
        phases = detection.phases[part]
        at = start + np.arange(len(phases))
        values = clock.push(phases, None if detection.due_s is None else detection.due_s[part]).values.astype(float)
        stands = walking[(phases == detection.scheme.swing).astype(int), np.searchsorted(contacts, at, "right")]
        values[~stands | analysis.rejected[detection.side][part]] = np.nan
        table = {
            "time_s": (at / detection.rate_hz).round(6),
            "side": pd.Categorical.from_codes(np.full(len(at), sides.index(side)), sides),
            "phase": pd.Categorical.from_codes(phases, detection.scheme.phases),
        }
        yield pd.DataFrame(table | {name: own.round(DIGITS[name]) for name, own in zip(COLUMNS, values.T, strict=True)})


def _walking(strides: pd.DataFrame, detection: Detection) -> np.ndarray:
    """Whether the clock's values stand, in stance and in swing, up to each contact and after the last.

    Where that stretch is no stride, its stance may end a walk, and its swing may start one or be cut off with the file.
    """
    contacts = detection.initial_contacts
    reasons = pd.Series(PAUSE, range(len(contacts) + 1))
    reasons.iloc[np.searchsorted(contacts, _samples(strides["start_s"], detection), "right")] = strides[
        "left_out"
    ].array
    walked = reasons.isin(_WALKED).to_numpy()
    before = np.append(False, walked[:-1])
    return walked | (reasons.isin(_NO_STRIDE).to_numpy() & [before, np.append(walked[1:], before[-1])])


def _samples(times_s: pd.Series, detection: Detection) -> np.ndarray:
    return np.rint(times_s.to_numpy(float) * detection.rate_hz)


def _label(analysis: Analysis, detection: Detection) -> str:
    """The side as the analysis's tables give it."""
    return detection.side if analysis.recording.side_known or len(analysis.detections) == len(ch.SIDES) else ""
