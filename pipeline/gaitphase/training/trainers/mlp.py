"""MLPs of any depth: stacked where the optimiser and the loss allow it, and else in plain Keras."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.parameters import Count
from gaitphase.detectors.classifiers.network import ACTIVATIONS, Network
from gaitphase.training.curves import Probe
from gaitphase.training.data import TrainingData, class_weights, fit_scaling
from gaitphase.training.keras_models import dense_model, initial_weights
from gaitphase.training.trainers.base import Fits, Job, Schedule
from gaitphase.training.trainers.keras_loop import check_names, fit_each
from gaitphase.training.trainers.stacked import Stack

SMALL_BATCH = 32
"""A step on so few rows is too short to be spread over several cores."""

STACKED_OPTIMIZERS = ("adam", "adamw")
STACKED_LOSSES = ("categorical_crossentropy", "sparse_categorical_crossentropy")


@dataclass(frozen=True)
class MlpTrainer(Schedule):
    """``hidden`` gives the widths of any number of layers. Without it there are two, ``hidden1`` and ``hidden2``."""

    usually_searched = ("hidden", "hidden1", "hidden2", "batch_size")
    activation: str = "relu"
    dropout: float = 0.0
    hidden1: Count = 6
    hidden2: Count = 2
    hidden: tuple[Count, ...] | None = None

    def __post_init__(self) -> None:
        if self.activation not in ACTIVATIONS:
            raise GaitPhaseError(f"activation is {self.activation!r}: choose from {', '.join(ACTIVATIONS)}")
        if not 0 <= self.dropout < 1:
            raise GaitPhaseError(f"dropout is {self.dropout}: it is a share, from 0 to below 1")

    @property
    def widths(self) -> tuple[int, ...]:
        return (self.hidden1, self.hidden2) if self.hidden is None else tuple(self.hidden)

    def stack(self) -> Hashable | None:
        if self.remark():
            return None
        same = {"learning_rate": 1.0, "weight_decay": 0.0, "dropout": 0.5 * bool(self.dropout)}
        return replace(self, hidden1=1, hidden2=1, hidden=(1,) * len(self.widths), **same)  # type: ignore[arg-type]

    def leaves_cores_idle(self) -> bool:
        return self.batch_size <= SMALL_BATCH and not self.remark()

    def remark(self) -> str:
        other = [self.optimizer] if self.optimizer.lower() not in STACKED_OPTIMIZERS else []
        other += [self.loss] if self.loss not in STACKED_LOSSES else []
        return f"{' and '.join(other)} cannot be stacked, so plain Keras trains that, more slowly" if other else ""

    def rehearse(self, data: TrainingData, point: Any) -> str:
        if self.remark():
            check_names(self)
        return ""

    def start(self, scaling: tuple[np.ndarray, np.ndarray], outputs: int, seed: int) -> Network:
        return Network(*scaling, _first_weights((len(scaling[0]), *self.widths, outputs), seed), self.activation)

    def fit(self, data: TrainingData, job: Job, probe: Probe) -> Fits:
        own = self.at(job.first)
        if own.stack() is None:
            return own._in_keras(data, job, probe)
        rows = [data.rows_without(held_out) for held_out in job.held_out]
        at = lru_cache(None)(self.at)
        trainers = [list(map(at, points)) for points in job.candidates]
        scalings = (fit_scaling(data.features, some, own.scaling) for some in rows)
        starts = [[t.start(s, data.outputs, job.seed) for t in row] for row, s in zip(trainers, scalings, strict=True)]
        weights = np.stack([class_weights(data.classes[some], data.outputs, own.class_balance) for some in rows])
        rates = _table(trainers, "learning_rate")
        decays, dropouts = _table(trainers, "weight_decay"), _table(trainers, "dropout")
        stack = Stack(data.features, data.classes, starts, own.batch_size, weights, decays, dropouts, job.seed)
        counts, rngs = [own.rows_per_epoch(some, job) for some in rows], [job.rng(h) for h in job.held_out]
        followed = [f for f, held_out in enumerate(job.held_out) if probe.follows(held_out)]
        for epoch, (share, orders) in enumerate(own.plan(rows, counts, rngs), 1):
            stack.run_epoch(share * rates, orders)
            models = [
                (point, job.held_out[f], network.predict)
                for f, networks in zip(followed, stack.networks(followed), strict=True)
                for point, network in dict(zip(job.candidates[f], networks, strict=True)).items()
            ]
            probe.report(epoch, models)
        return [list(networks) for networks in stack.networks()]

    def _in_keras(self, data: TrainingData, job: Job, probe: Probe) -> Fits:
        start = self.start(fit_scaling(data.features, np.arange(1), "none"), data.outputs, job.seed)

        def stored(model: Any, offset: np.ndarray, scale: np.ndarray) -> Network:
            return Network(offset, scale, tuple(model.get_weights()), self.activation)

        return fit_each(self, lambda: dense_model(start, self.dropout, scaled=False), stored, data, job, probe)


@lru_cache(256)
def _first_weights(widths: tuple[int, ...], seed: int) -> tuple[np.ndarray, ...]:
    return initial_weights(list(widths), [seed, *widths])


def _table(trainers: Sequence[Sequence[MlpTrainer]], key: str) -> np.ndarray:
    return np.array([[getattr(trainer, key) for trainer in row] for row in trainers])
