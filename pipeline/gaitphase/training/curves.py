"""How the loss falls during training."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gaitphase.detectors.classifiers.base import Predict
from gaitphase.training.data import HeldOut, TrainingData
from gaitphase.training.space import Point

ROWS = 1000
"""Each figure is from about this many rows, the same at every epoch. Little effort takes fewer."""

PIECES = 5
"""A recurrent model gets them as this many stretches."""


class Epoch(NamedTuple):
    """One model after one epoch, counted from 1. Losses are plain cross-entropy, whatever was trained on.

    The ``val_`` figures are on the real rows of ``fold``, which the model lacks; the one that learns from everything
    has none. ``effort`` is the share of the work at which a candidate is compared, and None for a winner in full.
    """

    point: Point
    effort: float | None
    fold: int | None
    epoch: int
    loss: float
    val_loss: float
    val_accuracy: float


Watch = Callable[[Sequence[Epoch]], None]
"""Is called after each epoch, with the models that were trained together."""


class Probe:
    """Measures a job's models. Those without two folds only serve the inner choice, and have no curves."""

    def __init__(self, data: TrainingData, effort: float | None, recurrent: bool, watch: Watch | None) -> None:
        self._data, self._effort, self._recurrent, self._watch = data, effort, recurrent, watch
        self._rows = cache(self._chosen_rows)

    def follows(self, held_out: HeldOut) -> bool:
        return self._watch is not None and len(held_out) <= 1

    def report(self, epoch: int, models: Sequence[tuple[Point, HeldOut, Predict]]) -> None:
        measured = []
        for point, held_out, predict in models:
            (loss, _), validation = (self._figures(predict, *self._rows(held_out, own)) for own in (False, True))
            measured.append(Epoch(point, self._effort, next(iter(held_out), None), epoch, loss, *validation))
        if self._watch and measured:
            self._watch(measured)

    def _chosen_rows(self, held_out: HeldOut, validation: bool) -> tuple[np.ndarray, np.ndarray]:
        """Features, and the class of each row that counts, or else -1."""
        data = self._data
        own = data.real_rows_of(held_out) if validation else data.rows_without(held_out)
        rng = np.random.default_rng(0)
        if not self._recurrent or not len(own):
            rows = rng.choice(own, min(round(ROWS * max(self._effort or 1, 0.2)), len(own)), replace=False)
            return data.features[rows], data.classes[rows]
        rows = np.minimum(rng.choice(own, (PIECES, 1)) + np.arange(2 * ROWS // PIECES), len(data.classes) - 1)
        features, classes = data.features[rows], np.where(np.isin(rows, own), data.classes[rows], -1)
        features[:, 0], classes[:, : ROWS // PIECES // 2] = np.nan, -1  # each starts afresh, and needs time to catch on
        return np.concatenate(features), classes.ravel()

    @staticmethod
    def _figures(predict: Predict, features: np.ndarray, classes: np.ndarray) -> tuple[float, float]:
        if not (counts := classes >= 0).any():
            return np.nan, np.nan
        found, classes = predict(features)[counts], classes[counts]
        likelihood = np.maximum(found[np.arange(len(found)), classes], 1e-7)
        return float(-np.log(likelihood).mean()), float(np.mean(found.argmax(axis=1) == classes))
