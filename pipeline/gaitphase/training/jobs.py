"""One unit of training: some candidates, each trained once for every set of held-out folds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.classifiers.network import ACTIVATIONS, Network
from gaitphase.training.keras_mlp import initial_weights
from gaitphase.training.stacked import train_stack

SCALINGS = ("minmax", "standard")


class Candidate(NamedTuple):
    hidden1: int
    hidden2: int
    batch_size: int

    def __str__(self) -> str:
        return f"{self.hidden1}-{self.hidden2}, batch {self.batch_size}"


@dataclass(frozen=True)
class Schedule:
    """How every candidate is trained, with Adam on cross-entropy.

    Each epoch draws ``samples_per_epoch`` training rows afresh, or all of them if there are fewer. ``anneal`` lowers
    the learning rate along a cosine. A class's weight is its share to the power of ``-class_balance``.
    """

    epochs: int = 10
    samples_per_epoch: int = 20_000
    learning_rate: float = 0.005
    anneal: bool = True
    weight_decay: float = 0.0
    class_balance: float = 0.0
    activation: str = "relu"
    scaling: str = "standard"

    def __post_init__(self) -> None:
        if self.activation not in ACTIVATIONS:
            raise GaitPhaseError(f"activation is {self.activation!r}: choose from {', '.join(ACTIVATIONS)}")
        if self.scaling not in SCALINGS:
            raise GaitPhaseError(f"scaling is {self.scaling!r}: choose from {', '.join(SCALINGS)}")
        for key in ("epochs", "samples_per_epoch", "learning_rate"):
            if not getattr(self, key) > 0:
                raise GaitPhaseError(f"{key} must be above zero, not {getattr(self, key)}")

    def plan(self, rows: Sequence[np.ndarray], seeds: Sequence[list[int]]) -> Iterator[tuple[float, list[np.ndarray]]]:
        """For each epoch, the learning rate and each fit's rows in their order."""
        rngs = [np.random.default_rng(seed) for seed in seeds]
        for epoch in range(self.epochs):
            share = (1 + np.cos(np.pi * epoch / self.epochs)) / 2 if self.anneal else 1.0
            draws = zip(rngs, rows, strict=True)
            orders = [rng.choice(own, min(len(own), self.samples_per_epoch), replace=False) for rng, own in draws]
            yield self.learning_rate * share, orders


class TrainingData(NamedTuple):
    """What a worker needs. ``folds`` has each row's fold, and ``outputs`` is the number of classes."""

    features: np.ndarray
    classes: np.ndarray
    folds: np.ndarray
    outputs: int

    def take(self, rows: np.ndarray) -> "TrainingData":
        return TrainingData(self.features[rows], self.classes[rows], self.folds[rows], self.outputs)

    def rows_without(self, held_out: tuple[int, ...]) -> np.ndarray:
        rows = np.flatnonzero(~np.isin(self.folds, held_out))
        if not len(rows):
            raise GaitPhaseError("too few folds have labelled samples to train on: add recordings, or use split=time")
        return rows


@dataclass(frozen=True)
class Job:
    """For each entry of ``held_out``, its own row of ``candidates``. Rows are equally long, with one batch size."""

    candidates: tuple[tuple[Candidate, ...], ...]
    held_out: tuple[tuple[int, ...], ...]
    schedule: Schedule
    seed: int


def run_job(data: TrainingData, job: Job) -> list[list[Network]]:
    """A network for each entry of ``held_out`` and each candidate. Nothing of the held-out folds reaches it."""
    rows = [data.rows_without(held_out) for held_out in job.held_out]
    starts = []
    for own, candidates in zip(rows, job.candidates, strict=True):
        offset, scale = fit_scaling(data.features, own, job.schedule.scaling)
        widths = [[len(offset), c.hidden1, c.hidden2, data.outputs] for c in candidates]
        starts.append(
            [Network(offset, scale, initial_weights(w, [job.seed, *w]), job.schedule.activation) for w in widths]
        )
    weights = np.stack([_class_weights(data.classes[own], data.outputs, job.schedule.class_balance) for own in rows])
    epochs = job.schedule.plan(rows, [[job.seed, len(held_out), *held_out] for held_out in job.held_out])
    batch_size = job.candidates[0][0].batch_size
    return train_stack(data.features, data.classes, starts, epochs, batch_size, weights, job.schedule.weight_decay)


def fit_scaling(features: np.ndarray, rows: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """(offset, scale) that bring these rows to [-1, 1], or to zero mean and unit SD. A constant feature becomes 0."""
    if kind == "minmax":
        low, high = features[rows].min(axis=0), features[rows].max(axis=0)
        offset, spread = (low + high) / 2, (high - low) / 2
    else:
        some = features[rows[:: len(rows) // 20_000 + 1]].astype(float)  # plenty for a mean and an SD
        offset, spread = some.mean(axis=0), some.std(axis=0)
    return offset.astype(np.float32), (1 / np.where(spread > 1e-9, spread, 1)).astype(np.float32)


def _class_weights(classes: np.ndarray, count: int, balance: float) -> np.ndarray:
    shares = np.bincount(classes, minlength=count) / len(classes)
    weights = np.maximum(shares, 0.01) ** -balance
    return weights / (weights @ shares)
