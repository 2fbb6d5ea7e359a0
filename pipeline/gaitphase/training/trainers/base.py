"""What every trainer provides, and the unit of work that it is given."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Literal, NoReturn, Self

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.parameters import Count, Positive
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.training.curves import Probe, Watch
from gaitphase.training.data import HeldOut, TrainingData
from gaitphase.training.space import FEATURE_KEYS, Point

Scaling = Literal["standard", "minmax", "none"]
Fits = list[list[Classifier]]
"""For each of a job's held-out sets, a classifier for each of its candidates."""


@dataclass(frozen=True)
class Trainer(ABC):
    """How a kind of model is trained. A candidate may set any of its fields.

    What is trained by the user's own code is not ``resumable``: that code may have changed in between. With ``apart``,
    each model is a job of its own, since many would not fit the memory. What is ``usually_searched`` is in the
    shipped grid.
    """

    resumable: ClassVar[bool] = True
    apart: ClassVar[bool] = False
    recurrent: ClassVar[bool] = False
    usually_searched: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def keys(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.repr]

    def at(self, point: Point) -> Self:
        """With a candidate's values. Raises on a key that means nothing here."""
        for key in point:
            if key not in (*self.keys(), *FEATURE_KEYS):
                unknown_key(key, self.keys())
        return replace(self, **{key: value for key, value in point.items() if key not in FEATURE_KEYS})

    def briefly(self, epochs: int | None) -> Self:
        """As candidates are compared."""
        return self

    def stack(self) -> Hashable | None:
        """Candidates for which this is equal can be trained together."""
        return None

    def leaves_cores_idle(self) -> bool:
        """Whether its jobs gain from running side by side, and can share a process."""
        return False

    def remark(self) -> str:
        """What the user should know of how this is trained."""
        return ""

    def rehearse(self, data: TrainingData, point: Point) -> str:
        """Raise now what would fail after the training. Gives what the user should know of the model."""
        return ""

    @abstractmethod
    def fit(self, data: TrainingData, job: "Job", probe: Probe) -> Fits:
        """Nothing of the held-out folds reaches a classifier. ``data`` has only the candidates' own features."""


@dataclass(frozen=True)
class Job:
    """For each entry of ``held_out``, its own row of ``candidates``. Rows are equally long, and all are one stack.

    ``effort`` is the share of the rows with which candidates are compared, and None for training winners in full.
    """

    trainer: Trainer
    candidates: tuple[tuple[Point, ...], ...]
    held_out: tuple[HeldOut, ...]
    seed: int
    effort: float | None = None

    @property
    def first(self) -> Point:
        return self.candidates[0][0]

    def rng(self, held_out: HeldOut) -> np.random.Generator:
        return np.random.default_rng([self.seed, len(held_out), *held_out])

    def share_of(self, rows: int) -> int:
        return max(min(rows, 200), round(rows * (self.effort or 1)))


def run_job(data: TrainingData, job: Job, watch: Watch | None = None) -> Fits:
    own = replace(data, features=data.chosen(slice(None), job.first), columns={})
    return job.trainer.fit(own, job, Probe(own, job.effort, job.trainer.recurrent, watch))


def unknown_key(key: str, known: Collection[str]) -> NoReturn:
    close = difflib.get_close_matches(key, [*known, *FEATURE_KEYS], 1)
    hint = f"did you mean {close[0]}?" if close else f"known here: {', '.join([*known, *FEATURE_KEYS])}"
    raise GaitPhaseError(f"nothing takes the key {key}; {hint}")


@dataclass(frozen=True)
class Schedule(Trainer):
    """Gradient descent, with any of Keras's optimisers and losses by name.

    Each epoch draws ``samples_per_epoch`` training rows afresh, or all of them if there are fewer. ``anneal`` lowers
    the learning rate along a cosine. A class's weight is its share to the power of ``-class_balance``.
    """

    epochs: Count = 10
    samples_per_epoch: Count = 20_000
    learning_rate: Positive = 0.005
    anneal: bool = True
    weight_decay: float = 0.0
    class_balance: float = 0.0
    scaling: Scaling = "standard"
    batch_size: Count = 128
    optimizer: str = "adam"
    loss: str = "categorical_crossentropy"

    def briefly(self, epochs: int | None) -> Self:
        return replace(self, epochs=epochs or self.epochs)

    def plan(
        self, rows: Sequence[np.ndarray], counts: Sequence[int], rngs: Sequence[np.random.Generator]
    ) -> Iterator[tuple[float, list[np.ndarray]]]:
        """For each epoch, the share of the learning rate, and so many of each fit's rows in their order."""
        for epoch in range(self.epochs):
            share = (1 + np.cos(np.pi * epoch / self.epochs)) / 2 if self.anneal else 1.0
            yield share, [rng.choice(own, n, replace=False) for own, n, rng in zip(rows, counts, rngs, strict=True)]

    def rows_per_epoch(self, rows: np.ndarray, job: Job) -> int:
        return job.share_of(min(len(rows), self.samples_per_epoch))
