"""Avvenuti et al.'s evaluation: mean and mean absolute error of stride, stance and swing time, by position."""

import pandas as pd

from gaitphase.evaluation.scoring import DURATIONS
from gaitphase.runs.trial import Trial

POSITIONS = {"contact_rules": "shoe", "trunk": "trunk", "pocket": "pocket"}


def study(trial: Trial) -> dict[str, pd.DataFrame]:
    present = {name: position for name, position in POSITIONS.items() if name in trial.detections}
    strides = trial.scores.strides
    means: list[dict] = []
    errors = []
    for name in present or POSITIONS:
        figures, row = trial.figures(name), {"position": POSITIONS[name]}
        if len(own := strides[strides["detector"] == name]):
            means = means or [{"position": "reference"} | {f"{d}_s": own[f"reference_{d}_s"].mean() for d in DURATIONS}]
            means.append(row | {f"{d}_s": own[f"{d}_s"].mean() for d in DURATIONS})
        columns = [*(f"{d}_mae_ms" for d in DURATIONS), "stride_count_error_pct", "mean_stride_error_ms"]
        errors.append(row | figures[columns].to_dict())
    return ({"Mean durations": pd.DataFrame(means)} if means else {}) | {"Errors by position": pd.DataFrame(errors)}
