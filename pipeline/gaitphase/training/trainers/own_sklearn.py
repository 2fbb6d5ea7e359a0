"""Any scikit-learn classifier or pipeline."""

import inspect
import warnings
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import blamed
from gaitphase.core.parameters import Count
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.training.curves import Probe
from gaitphase.training.data import TrainingData, fit_scaling
from gaitphase.training.space import FEATURE_KEYS, Point
from gaitphase.training.trainers.base import Fits, Job, Scaling, Trainer, unknown_key

TRIAL_ROWS = 1000


@dataclass(frozen=True)
class SklearnTrainer(Trainer):
    """A copy of ``estimator`` learns from ``max_rows`` scaled rows at most. A candidate's keys are its parameters."""

    resumable, apart = False, True
    max_rows: Count = 20_000
    scaling: Scaling = "standard"
    estimator: Any = field(kw_only=True, repr=False)

    def at(self, point: Point) -> Self:
        from sklearn.base import clone

        with blamed("model.estimator is no scikit-learn estimator"):
            estimator = clone(self.estimator)
        # A step that a candidate replaces has other parameters, so those are left to set_params.
        known = estimator.get_params()
        theirs = {
            key: value for key, value in point.items() if key in known or key.partition("__")[0] in point.keys() - {key}
        }
        for key in point.keys() - {*theirs, *self.keys(), *FEATURE_KEYS}:
            unknown_key(key, [*known, *self.keys()])
        with blamed(f"model.estimator cannot take {point}"):
            estimator.set_params(**clone(theirs, safe=False))
            estimator.set_params(**_tuples(estimator))
        if not hasattr(estimator, "predict_proba"):
            raise GaitPhaseError(f"{type(estimator).__name__} has no predict_proba; wrap it in CalibratedClassifierCV")
        ours = {key: value for key, value in point.items() if key in self.keys() and key not in theirs}
        return replace(self, estimator=estimator, **ours)

    def rehearse(self, data: TrainingData, point: Point) -> str:
        rows = data.rows_without(())
        few = data.take(rows[:: len(rows) // TRIAL_ROWS + 1])
        try:
            with warnings.catch_warnings(action="ignore"):
                trial = self._fitted(
                    replace(few, features=few.chosen(slice(None), point)), np.arange(len(few.classes)), 0
                )
        except GaitPhaseError:
            return ""  # it may only need more rows; if not, the first real fit says so
        with blamed(f"{type(self.estimator).__name__} cannot be stored without pickle, and loaded again"):
            Estimator.from_arrays(trial.to_arrays(), allow_code=True).predict(few.chosen(slice(9), point))
        return f"loading it will need --allow-code, for {', '.join(trial.own_code)}" if trial.own_code else ""

    def fit(self, data: TrainingData, job: Job, probe: Probe) -> Fits:
        fits: Fits = []
        for held_out in job.held_out:
            own, rows = self.at(job.first), data.rows_without(held_out)
            rows = job.rng(held_out).choice(rows, job.share_of(min(len(rows), own.max_rows)), replace=False)
            fits.append([fitted := own._fitted(data, rows, job.seed)])
            if probe.follows(held_out):
                probe.report(1, [(job.first, held_out, fitted.predict)])
        return fits

    def _fitted(self, data: TrainingData, rows: np.ndarray, seed: int) -> Estimator:
        from sklearn.base import clone

        estimator, (offset, scale) = clone(self.estimator), fit_scaling(data.features, rows, self.scaling)
        unseeded = [
            key for key, value in estimator.get_params().items() if key.endswith("random_state") and value is None
        ]
        with blamed(f"{type(estimator).__name__}.fit failed"):
            estimator.set_params(**dict.fromkeys(unseeded, seed % 2**32))
            estimator.fit((data.features[rows] - offset) * scale, data.classes[rows].astype(int))
        return Estimator(offset, scale, estimator, data.outputs)


def _tuples(estimator: Any) -> dict[str, tuple]:
    """The configuration has only lists. These are the parameters that got one, and whose default is a tuple."""
    known, found = estimator.get_params(), {}
    for key in (key for key, value in known.items() if isinstance(value, list)):
        path, _, name = key.rpartition("__")
        parameter = inspect.signature(type(known[path] if path else estimator)).parameters.get(name)
        if parameter and isinstance(parameter.default, tuple):
            found[key] = tuple(known[key])
    return found
