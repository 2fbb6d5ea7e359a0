"""Calibration from the papers' poses, beside calibration from walking alone."""

import pandas as pd

from gaitphase.core.activities import POSES
from gaitphase.runs.trial import Trial
from gaitphase.signals.calibration import METHODS, calibrate


def study(trial: Trial) -> dict[str, pd.DataFrame]:
    posed = [i for i in trial.scored if trial.prepared.raw[i].during(*POSES).any()]
    rows = []
    for method in METHODS if posed else ():
        recordings = {}
        for i in posed:
            raw = trial.prepared.raw[i]
            seen = raw if method == "poses" else raw.take(~raw.during(*POSES))
            recordings[i] = calibrate(seen, method).apply(raw)
        rows += [{"detector": name, "calibration": method} | trial.rescore(name, recordings) for name in trial.entries]
    return {"Calibration": pd.DataFrame(rows)} if rows else {}
