"""Carbonaro et al.'s evaluation: strides counted, onset delays, and each phase's duration error with a t-test."""

import numpy as np
import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import PhaseTrack
from gaitphase.core.phases import common_scheme, convert
from gaitphase.evaluation.matching import match_events
from gaitphase.evaluation.scoring import phase_durations, scored_strides
from gaitphase.evaluation.statistics import zero_mean_p
from gaitphase.gait.cycles import cycles
from gaitphase.runs.trial import Trial


def study(trial: Trial, detector: str = "shoe_rules") -> dict[str, pd.DataFrame]:
    figures = trial.figures(detector)
    feet = [(r, found, labels) for r, found, labels in trial.referenced(detector) if labels.marks == "phases"]
    if not feet:
        raise GaitPhaseError(f"this experiment needs a reference with phases, and {trial.prepared.name} has none")
    parts = []
    for recording, detection, reference in feet:
        scheme, rate_hz = common_scheme(detection.scheme, reference.scheme), recording.rate_hz
        found, truth = (PhaseTrack(scheme, convert(t.phases, t.scheme, scheme)) for t in (detection, reference))
        true_strides, found_strides = scored_strides(truth, reference.scored, rate_hz), cycles(found)
        match = match_events(true_strides[:, 0], found_strides[:, 0], rate_hz, reference.scored)
        pairs = {
            "reference_s": (truth, true_strides, match.reference),
            "detected_s": (found, found_strides, match.detected),
        }
        durations = {
            name: phase_durations(track, strides[np.isin(strides[:, 0], starts)]).ravel() / rate_hz
            for name, (track, strides, starts) in pairs.items()
        }
        parts.append(pd.DataFrame({"phase": np.tile(scheme.phases, len(match.reference)), **durations}))
    table = pd.concat(parts).assign(error_s=lambda t: t["detected_s"] - t["reference_s"])
    phases = table.groupby("phase", sort=False).agg(
        reference_s=("reference_s", "mean"),
        detected_s=("detected_s", "mean"),
        error_s=("error_s", "mean"),
        error_sd_s=("error_s", "std"),
        p=("error_s", zero_mean_p),
    )
    stride_s = phases["detected_s"].sum()
    overall = {
        "reference_strides": int(figures["reference_strides"]),
        "detected_strides": int(figures["detected_strides"]),
        "contacts_found_pct": 100 * figures["ic_recall"],
        "stride_s": stride_s,
        "strides_per_min": 60 / stride_s if stride_s else np.nan,
        "onset_error_ms": figures["event_mae_ms"],
    }
    return {"Strides and onsets": pd.DataFrame([overall]), "Phase durations": phases.reset_index()}
