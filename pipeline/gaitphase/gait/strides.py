"""The table of strides: their times, their bouts, and why some are left out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Detection, runs
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles
from gaitphase.gait.walking.check import VERDICTS

GAP, PAUSE, NOT_WALKING = "gap", "pause", "not walking"
IMPLAUSIBLE, BOUT_EDGE = "implausible timing", "first or last of its bout"
NO_STRIDE = VERDICTS[1:]
REASONS = (GAP, PAUSE, NOT_WALKING, *NO_STRIDE, IMPLAUSIBLE, BOUT_EDGE)
"""Why a stride is left out. The first that applies is given."""

SHORTEST_STRIDE_S = 0.5
SWING_PCT = (8.0, 75.0)
USUAL_RATIO = (0.6, 1.6)
"""A stride's time over the median of the nine around it. A missed contact gives about 2, and an extra one 0.5."""

UNFELT_RATIO = 2.5
"""A swing this many times as long as the foot's median hides a landing, as when cheap sensors read zero in standing.
The contact that ends it is then none, and starts no stride."""


def stride_table(
    detections: Mapping[str, Detection],
    *,
    walking: np.ndarray | None = None,
    synchronised: bool = True,
    verdicts: Mapping[str, np.ndarray] | None = None,
) -> pd.DataFrame:
    """One row for every two successive contacts of a foot, in order of time. ``left_out`` is empty if it counts.

    ``walking`` is an activity gate's verdict on each sample. Its stretches are the bouts, and each foot loses its first
    and last stride in each (González et al., 2015). Without it, a bout is an unbroken run of strides, and keeps them
    all. Step and double-support times need both feet on one clock, so they are missing unless ``synchronised``.
    ``verdicts`` has the check's code for each of a side's ``cycles``. A stride that it rejects is in no bout.
    """
    if not detections:
        detections = {"": Detection(CONTACT, np.empty(0, np.int8), "", 1.0)}
    if len({(len(d.phases), d.rate_hz) for d in detections.values()}) > 1:
        raise GaitPhaseError("both feet's phases must have the same rate and length")
    first = next(iter(detections.values()))
    if walking is not None and len(first.phases) and len(walking) != len(first.phases):
        raise GaitPhaseError(f"the walking mask has {len(walking)} samples, but the phases have {len(first.phases)}")
    feet = []
    for side, own in detections.items():
        others = [other for name, other in detections.items() if name != side and synchronised]
        feet.append(_one_foot(side, own, others[0] if others else None, (verdicts or {}).get(side, 0)))
    table = pd.concat(feet).sort_values(["start", "side"], kind="stable", ignore_index=True)
    start, stop = table.pop("start").to_numpy(), table.pop("stop").to_numpy()

    reason = table.pop("left_out").to_numpy(object, copy=True)
    whole, verdict = reason == "", table.pop("verdict").to_numpy()
    real = whole & (verdict == 0)
    stretch = _unbroken(start, stop, real) if walking is None else _within(start, stop, whole, walking)
    inside = real & (stretch >= 0)
    reason[whole] = np.array(VERDICTS, object)[verdict[whole]]
    if walking is not None:
        reason[whole & (stretch < 0)] = NOT_WALKING
    table["bout"] = np.where(inside, np.searchsorted(np.unique(stretch[inside]), stretch) + 1, 0)
    reason[inside & (table.pop("unfelt").to_numpy(bool) | _implausible(table, inside))] = IMPLAUSIBLE
    if walking is not None:
        keys = table[["side", "bout"]]
        reason[(reason == "") & ~(keys.duplicated() & keys.duplicated(keep="last")).to_numpy()] = BOUT_EDGE
    table["left_out"] = pd.array(reason, dtype="str")
    return table


def ending_at(strides: pd.DataFrame, side: str, contacts: ArrayLike, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """A mask of this side's strides that end at one of these samples, and for each of them which one."""
    ends = ((strides["start_s"] + strides["stride_s"]) * rate_hz).round()
    at = pd.Index(contacts, dtype=float).get_indexer(ends)
    rows = (strides["side"] == side).to_numpy() & (at >= 0)
    return rows, at[rows]


def _one_foot(side: str, own: Detection, other: Detection | None, verdicts: np.ndarray | int) -> pd.DataFrame:
    contacts = own.initial_contacts
    start, stop = contacts[:-1], contacts[1:]
    found = cycles(own)
    toe_off, verdict = np.full(len(start), np.nan), np.zeros(len(start), np.int8)
    at = np.searchsorted(start, found[:, 0])
    toe_off[at], verdict[at] = found[:, 1], verdicts
    reason = np.select([np.isnan(toe_off), stop - start > LONGEST_STRIDE_S * own.rate_hz], [GAP, PAUSE], "")
    step, double = (np.full(len(start), np.nan),) * 2 if other is None else _with_other_foot(own, other, contacts)
    # What lies between two contacts with a gap or pause between them is no stride, and has no times.
    tick_s = np.where(reason == "", 1 / own.rate_hz, np.nan)
    parts = {"stance": toe_off - start, "swing": stop - toe_off, "double_support": double}
    lengths = {"stride": stop - start, "step": step, **parts}
    parts |= {name: _between(own.phases == i, contacts) for i, name in enumerate(own.scheme.phases)}
    stride_s = (stop - start) * tick_s
    return pd.DataFrame(
        {
            "side": pd.array([side] * len(start), dtype="str"),
            "bout": 0,
            "start_s": start / own.rate_hz,
            **{f"{name}_s": samples * tick_s for name, samples in lengths.items()},
            "cadence_spm": 120 / stride_s,
            **{f"{name}_pct": 100 * samples * tick_s / stride_s for name, samples in parts.items()},
            "left_out": reason,
            "verdict": verdict,
            "unfelt": _after_long_swing(own)[:-1],
            "start": start,
            "stop": stop,
        }
    )


def _after_long_swing(own: Detection) -> np.ndarray:
    """For each contact, whether the swing that it ends is far longer than usual."""
    swings = runs(own.phases == own.scheme.swing)
    lengths = np.diff(swings[np.isin(swings[:, 1], own.initial_contacts)]).ravel()
    return lengths > UNFELT_RATIO * np.median(lengths) if len(lengths) else np.zeros(0, bool)


def _with_other_foot(own: Detection, other: Detection, contacts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Samples of the step and of double support, in strides during which the other foot landed exactly once."""
    landings = other.initial_contacts
    before = np.searchsorted(landings, contacts)
    alternating = (np.diff(before) == 1) & (_between(other.phases == UNKNOWN, contacts) == 0)
    step = contacts[1:] - np.append(landings, 0)[before[:-1]]
    double = _between((own.phases != own.scheme.swing) & (other.phases != other.scheme.swing), contacts)
    return np.where(alternating, step, np.nan), np.where(alternating, double, np.nan)


def _between(mask: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """How many samples from each mark to the next are in ``mask``."""
    return np.diff(np.searchsorted(np.flatnonzero(mask), marks))


def _unbroken(start: np.ndarray, stop: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """For each stride, which run of touching or overlapping strides it is in, or -1."""
    reach = np.maximum.accumulate(np.where(whole, stop, -1))
    return np.where(whole, np.cumsum(whole & (start > np.append(-1, reach)[:-1])), -1)


def _within(start: np.ndarray, stop: np.ndarray, whole: np.ndarray, walking: np.ndarray) -> np.ndarray:
    """For each stride, which stretch of walking holds all of it, or -1."""
    stretches = runs(np.asarray(walking, bool))
    index = np.searchsorted(stretches[:, 0], start, "right") - 1
    return np.where(whole & (stop <= np.append(stretches[:, 1], -1)[index]), index, -1)


def _implausible(table: pd.DataFrame, inside: np.ndarray) -> np.ndarray:
    usual = pd.Series(np.nan, table.index)
    for _, times in table[inside].groupby("side")["stride_s"]:
        usual[times.index] = times.rolling(9, center=True, min_periods=1).median()
    plausible = (table["stride_s"] / usual).between(*USUAL_RATIO) & table["swing_pct"].between(*SWING_PCT)
    return ~(plausible & (table["stride_s"] >= SHORTEST_STRIDE_S)).to_numpy()
