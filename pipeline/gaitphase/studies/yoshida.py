"""Yoshida et al.'s evaluation: push-off velocity, landing angle and cadence by group, with the trip flags."""

import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.evaluation.statistics import auc
from gaitphase.gait.analysis import analyse
from gaitphase.gait.tripping import FLAGS
from gaitphase.gait.tripping_table import judged, with_signs
from gaitphase.runs.trial import Trial


def study(trial: Trial, detector: str = "gyro_rules", control: str = "healthy") -> dict[str, pd.DataFrame]:
    """A subject is represented by the medians of the foot with the weaker push-off. These are no diagnosis."""
    trial.found_by(detector)
    parts = []
    for position, recording in trial.scored.items():
        raw, calibration = trial.prepared.raw[position], trial.prepared.calibrations[position]
        strides = analyse(raw, trial.unseen_detector(detector, position), calibration=calibration).strides
        if "push_off_dps" not in strides:
            raise GaitPhaseError(f"{recording.name}: tripping signs need a gyroscope on the foot")
        parts.append(strides.assign(subject=recording.subject, group=recording.group))
    strides = with_signs(pd.concat(parts))
    signs = ["push_off_dps", "landing_angle_deg", "cadence_spm"]
    feet = strides.groupby(["group", "subject", "side"])[signs].median().reset_index()
    subjects = feet.sort_values("push_off_dps").drop_duplicates("subject")
    groups = subjects.groupby("group").agg(
        subjects=("subject", "size"),
        push_off_dps=("push_off_dps", "mean"),
        push_off_sd=("push_off_dps", "std"),
        landing_deg=("landing_angle_deg", "mean"),
        landing_sd=("landing_angle_deg", "std"),
        cadence_spm=("cadence_spm", "mean"),
    )
    fresh = subjects[~subjects["subject"].isin(trial.prepared.development)]
    for column, own in {"auc": subjects, **({"untouched_auc": fresh} if len(fresh) < len(subjects) else {})}.items():
        push_off = {name: own.loc[own["group"] == name, "push_off_dps"] for name in [control, *groups.index]}
        groups[column] = pd.Series({n: auc(push_off[control], push_off[n]) for n in groups.index if n != control})
    marks = strides[[*FLAGS, "push_off_clipped"]].astype(float).rename(columns={"push_off_clipped": "clipped"})
    marks.insert(0, "any_flag", marks[list(FLAGS)].max(axis=1))
    marks.loc[~judged(strides), ["any_flag", *FLAGS]] = float("nan")
    by_group = (100 * marks).groupby(strides["group"].to_numpy())
    return {
        "The weaker foot, by group": groups.reset_index(),
        "Percent of strides flagged": by_group.mean()
        .assign(strides=by_group.size())
        .rename_axis("group")
        .reset_index(),
    }
