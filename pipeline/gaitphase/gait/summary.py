"""A table of strides in a few figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.files import plain
from gaitphase.gait.strides import REASONS


def counted(strides: pd.DataFrame) -> pd.DataFrame:
    """The strides that are not left out."""
    return strides[strides["left_out"] == ""]


def summarise(strides: pd.DataFrame) -> dict[str, Any]:
    """Counts, bouts, and each temporal parameter over the strides that count. What cannot be known is None."""
    kept = counted(strides)
    feet = {side: kept[kept["side"] == side] for side in ch.SIDES}
    reasons = strides["left_out"].value_counts()
    bouts = _bouts(strides)
    temporal = [name for name in strides.columns.drop("start_s") if name.endswith(("_s", "_spm", "_pct"))]
    parameters = {name: describe(kept, name) for name in temporal}
    return plain(
        {
            "strides": len(kept),
            "strides_by_side": {side: len(foot) for side, foot in feet.items()},
            "left_out": {reason: int(reasons.get(reason, 0)) for reason in REASONS},
            "cadence_spm": 120 / kept["stride_s"].mean(),
            "walking_s": (bouts["end_s"] - bouts["start_s"]).sum(),
            "parameters": parameters,
            "bouts": bouts.to_dict("records"),
        }
    )


def describe(strides: pd.DataFrame, name: str) -> dict[str, Any]:
    """One column's mean and variability, in all and for each side, and its asymmetry."""
    sides = {side: _spread(strides[name][strides["side"] == side]) for side in ch.SIDES}
    left, right = sides["left"]["mean"], sides["right"]["mean"]
    asymmetry = 200 * (left - right) / (left + right) if left + right else np.nan
    return {**_spread(strides[name]), **sides, "asymmetry_pct": asymmetry}


def activity_shares(activity: np.ndarray, names: Sequence[str]) -> dict[str, float]:
    """The percentage of time in each activity, among the samples that have one."""
    counts = np.bincount(activity[activity >= 0], minlength=len(names))
    return {name: float(100 * count / max(counts.sum(), 1)) for name, count in zip(names, counts, strict=True)}


def _spread(values: pd.Series) -> dict[str, float]:
    mean, sd = values.mean(), values.std()
    return {"n": values.count(), "mean": mean, "sd": sd, "cv_pct": 100 * sd / mean if mean else np.nan}


def _bouts(strides: pd.DataFrame) -> pd.DataFrame:
    rows = strides[strides["bout"] > 0]
    rows = rows.assign(end_s=rows["start_s"] + rows["stride_s"], kept_s=counted(rows)["stride_s"].reindex(rows.index))
    bouts = rows.groupby("bout").agg(
        start_s=("start_s", "min"), end_s=("end_s", "max"), strides=("kept_s", "count"), cadence_spm=("kept_s", "mean")
    )
    return bouts.assign(cadence_spm=120 / bouts["cadence_spm"]).reset_index()
