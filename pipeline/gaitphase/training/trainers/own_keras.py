"""The user's own Keras model."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import blamed
from gaitphase.detectors.classifiers.base import Classifier, Predict
from gaitphase.detectors.classifiers.network import Network
from gaitphase.training.curves import Probe
from gaitphase.training.data import TrainingData, fit_scaling
from gaitphase.training.framework import keras
from gaitphase.training.keras_conversion import converted
from gaitphase.training.space import FEATURE_KEYS, Point
from gaitphase.training.trainers.base import Fits, Job, Schedule, unknown_key
from gaitphase.training.trainers.keras_loop import check_names, fit_each, seeded

TRIAL_ROWS = 64


@dataclass(frozen=True)
class KerasTrainer(Schedule):
    """``build(n_inputs, n_classes, **point)`` gives an uncompiled model from a scaled row to class probabilities.

    It gets each of a candidate's keys that it takes. A key that is also a field here sets that too.
    """

    resumable = False
    build: Callable[..., Any] = field(kw_only=True, repr=False)
    arguments: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def at(self, point: Point) -> Self:
        with blamed("model.build is no function"):
            taken = list(inspect.signature(self.build).parameters.values())
        names, takes_any = [own.name for own in taken[2:]], any(own.kind == own.VAR_KEYWORD for own in taken)
        for key in point:
            if not takes_any and key not in (*names, *self.keys(), *FEATURE_KEYS):
                unknown_key(key, [*names, *self.keys()])
        arguments = {key: value for key, value in point.items() if takes_any or key in names}
        return replace(self, arguments=arguments, **{key: value for key, value in point.items() if key in self.keys()})

    def rehearse(self, data: TrainingData, point: Point) -> str:
        check_names(self)
        rows = data.chosen(data.rows_without(())[:TRIAL_ROWS], point)
        with seeded(0):
            scaling = fit_scaling(rows, np.arange(len(rows)), "standard")
            trial = converted(self._built(rows.shape[1], data.outputs), *scaling, rows)
        return "" if isinstance(trial, Network) else "it is no plain chain of dense layers, so it runs as LiteRT"

    def fit(self, data: TrainingData, job: Job, probe: Probe) -> Fits:
        own, rows = self.at(job.first), data.features[:: len(data.features) // TRIAL_ROWS + 1]

        def store(model: Any, offset: np.ndarray, scale: np.ndarray) -> Classifier:
            return converted(model, offset, scale, rows)

        def glance(model: Any, offset: np.ndarray, scale: np.ndarray) -> Predict:
            return lambda features: np.asarray(model((features - offset) * scale))

        return fit_each(own, partial(own._built, rows.shape[1], data.outputs), store, data, job, probe, glance=glance)

    def _built(self, inputs: int, outputs: int) -> Any:
        framework = keras()
        with blamed("model.build failed"):
            model = self.build(inputs, outputs, **self.arguments)
        if not isinstance(model, framework.Model):
            raise GaitPhaseError(f"model.build gave {type(model).__name__}, and not a Keras model")
        with blamed(f"model.build's model cannot take rows of {inputs} features"):
            found = np.asarray(model(np.random.default_rng(0).normal(size=(8, inputs)).astype(np.float32)))
        if found.shape != (8, outputs):
            raise GaitPhaseError(f"model.build's model gives the shape {found.shape[1:]} for a row, not ({outputs},)")
        if found.min() < 0 or not np.allclose(found.sum(axis=1), 1, atol=1e-3):
            raise GaitPhaseError("model.build's model gives no probabilities: end it with a softmax")
        return model
