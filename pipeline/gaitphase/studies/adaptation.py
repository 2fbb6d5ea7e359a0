"""A new wearer: accuracy on their last walk against the seconds of their earlier walks that the model has seen."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.runs.trial import Trial, brief_figures
from gaitphase.training.adapt import adapt


def study(trial: Trial, detector: str = "mlp", seconds: Sequence[float] = (10, 30, 60, 120)) -> dict[str, pd.DataFrame]:
    """Each wearer starts from the model that never saw them. The last row uses all of their earlier walks.

    The seconds are taken from the start of the walk before the last, and then from the ones before that.
    """
    trial.figures(detector)
    if trial.trained.folds.kind != "subject" and not trial.prepared.has_test_set:
        raise GaitPhaseError("adapting to a new wearer is measured with split=subject, on three subjects or more")
    walks = defaultdict(list)
    for position, recording in trial.scored.items():
        if any(labels.has_phases for labels in recording.reference.values()):
            walks[recording.subject].append(position)
    wearers = [own for own in walks.values() if len(own) > 1]
    starts = [d for own in wearers if isinstance(d := trial.unseen_detector(detector, own[-1]), LearnedDetector)]
    if not starts:
        raise GaitPhaseError("adapting needs a learned detector, and subjects with two labelled recordings or more")
    earlier = [[trial.scored[position] for position in own[-2::-1]] for own in wearers]
    last = [trial.scored[own[-1]] for own in wearers]
    everything_s = float(np.mean([sum(walk.duration_s for walk in own) for own in earlier]))
    rows = []
    for length_s in [0, *(s for s in sorted(seconds) if 0 < s < everything_s), np.inf]:
        adapted = adapt(starts, [_first(own, length_s) for own in earlier], trial.seed) if length_s else starts
        found = [
            (d.detect(r, side), r.reference[side]) for d, r in zip(adapted, last, strict=True) for side in r.reference
        ]
        rows.append({"calibration_s": min(length_s, round(everything_s))} | brief_figures(found))
    return {"A new wearer": pd.DataFrame(rows)}


def _first(walks: Sequence[Recording], length_s: float) -> list[Recording]:
    taken = []
    for walk in walks:
        if length_s > 0:
            taken.append(walk.take(slice(round(min(length_s, walk.duration_s) * walk.rate_hz))))
        length_s -= walk.duration_s
    return taken
