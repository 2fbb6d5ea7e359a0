"""The rows that a trainer gets, and what is fitted to them before any model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import UNKNOWN
from gaitphase.training.space import Point

HeldOut = tuple[int, ...]
"""The folds that a model is trained without."""


@dataclass(frozen=True, eq=False)
class TrainingData:
    """``folds`` has each row's fold, and ``outputs`` is the number of classes. Altered copies are not ``real``.

    Rows for a recurrent model are in their order, with a row of NaN between two walks, and may lack a class. Where
    candidates choose their features, ``columns`` has the columns of each choice.
    """

    features: np.ndarray
    classes: np.ndarray
    folds: np.ndarray
    outputs: int
    real: np.ndarray | None = None
    columns: Mapping[Point, Sequence[int]] = field(default_factory=dict)

    def take(self, rows: np.ndarray) -> Self:
        real = None if self.real is None else self.real[rows]
        return replace(
            self, features=self.features[rows], classes=self.classes[rows], folds=self.folds[rows], real=real
        )

    def chosen(self, rows: np.ndarray | slice, point: Point) -> np.ndarray:
        """These rows, with only a candidate's features."""
        features = self.features[rows]
        return features.take(self.columns[Point(point.features)], axis=1) if point.features else features

    def rows_without(self, held_out: HeldOut) -> np.ndarray:
        rows = np.flatnonzero(~np.isin(self.folds, held_out) & (self.classes != UNKNOWN))
        if not len(rows):
            raise GaitPhaseError("too few folds have labelled samples to train on: add recordings, or use split=time")
        return rows

    def real_rows_of(self, folds: HeldOut) -> np.ndarray:
        real = True if self.real is None else self.real
        return np.flatnonzero(np.isin(self.folds, folds) & (self.classes != UNKNOWN) & real)


def fit_scaling(features: np.ndarray, rows: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """(offset, scale) that bring these rows to [-1, 1], or to zero mean and unit SD. A constant feature becomes 0."""
    if kind == "none":
        offset, spread = np.zeros(features.shape[1]), np.ones(features.shape[1])
    elif kind == "minmax":
        low, high = features[rows].min(axis=0), features[rows].max(axis=0)
        offset, spread = (low + high) / 2, (high - low) / 2
    else:
        some = features[rows[:: len(rows) // 20_000 + 1]].astype(float)  # plenty for a mean and an SD
        offset, spread = some.mean(axis=0), some.std(axis=0)
    return offset.astype(np.float32), (1 / np.where(spread > 1e-9, spread, 1)).astype(np.float32)


def class_weights(classes: np.ndarray, count: int, balance: float) -> np.ndarray:
    """Each class's share to the power of ``-balance``, with a mean of one over the rows."""
    shares = np.bincount(classes, minlength=count) / len(classes)
    weights = np.maximum(shares, 0.01) ** -balance
    return weights / (weights @ shares)
