"""González et al.'s evaluation: phase durations against Perry's, and the time in each activity along two paths."""

import numpy as np
import pandas as pd

from gaitphase.core.activities import STANDING, WALKING
from gaitphase.core.phases import PERRY, UNKNOWN
from gaitphase.evaluation.scoring import in_order, phase_durations, scored_strides
from gaitphase.gait.summary import activity_shares
from gaitphase.runs.trial import Trial

PERRY_SHARES = np.array([0.1, 0.2, 0.2, 0.1, 0.4])
PATHS = ("straight", "turning")
"""The trials whose names start with these are the paper's paths."""


def study(trial: Trial) -> dict[str, pd.DataFrame]:
    tables = {}
    if "fuzzy" in trial.detections or not trial.trained.gate:
        tables["Differences from Perry's shares"] = _against_perry(trial)
    if sweep := trial.trained.searches.get("gate_pca_gnb"):
        curve = sweep.table[["components", "mean"]].rename(columns={"mean": "accuracy"})
        if shuffled := trial.trained.searches.get("gate_pca_gnb_shuffled"):
            curve["accuracy_shuffled"] = shuffled.table["mean"]
        tables["Accuracy by number of components"] = curve
    if len(paths := _paths(trial)):
        tables["Percent of time in each activity"] = paths
    return tables


def _against_perry(trial: Trial) -> pd.DataFrame:
    """Each walk loses its first and last stride."""
    parts = []
    for (position, side), detection in trial.found_by("fuzzy").items():
        recording = trial.prepared.recordings[position]
        walking = recording.valid if recording.activity is None else recording.during(WALKING)
        strides = scored_strides(detection, walking, recording.rate_hz)[1:-1]
        durations_ms = phase_durations(detection, strides) * 1000 / recording.rate_hz
        differences = durations_ms - durations_ms.sum(axis=1, keepdims=True) * PERRY_SHARES
        table = pd.DataFrame(differences, columns=[f"{phase}_ms" for phase in PERRY.phases])
        parts.append(table.assign(in_order=in_order(detection, strides), group=recording.group, side=side))
    groups = pd.concat(parts).groupby(["group", "side"])
    return groups.mean().assign(strides=groups.size()).reset_index()


def _paths(trial: Trial) -> pd.DataFrame:
    """As in the paper, the standing start and end lie outside the captured part."""
    if (gate := trial.trained.gate) is None:
        return pd.DataFrame()
    rows = []
    for search in (name for name in trial.trained.gate_folds if not name.endswith("shuffled")):
        for position, recording in trial.scored.items():
            if (path := recording.trial.partition("-")[0]) in PATHS:
                activity = np.where(recording.during(STANDING), UNKNOWN, trial.classify(search, position))
                rows.append({"gate": search, "path": path} | activity_shares(activity, gate.activities))
    if not rows:
        return pd.DataFrame()
    shares = pd.DataFrame(rows).groupby(["gate", "path"]).mean()
    shares.index = pd.Index([f"{gate.removeprefix('gate_')}, {path}" for gate, path in shares.index])
    return shares.T.rename_axis("activity").reset_index()
