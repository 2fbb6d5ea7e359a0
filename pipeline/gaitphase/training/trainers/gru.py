"""A GRU, trained on stretches of samples that start anywhere in a walk."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.parameters import Count
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.training.curves import Probe
from gaitphase.training.data import TrainingData
from gaitphase.training.keras_models import gru_model
from gaitphase.training.space import Point
from gaitphase.training.trainers.base import Fits, Job, Schedule
from gaitphase.training.trainers.keras_loop import Draw, check_names, fit_each

CLIP_NORM = 1.0


@dataclass(frozen=True)
class GruTrainer(Schedule):
    """``hidden`` has each layer's units. A batch is ``batch_size`` stretches of ``length`` samples.

    Each stretch starts from a state of zeros, so the network learns to catch on wherever a recording starts. ``start``
    names a model to go on from. Its network is ``initial``, whose layers and scaling are kept.
    """

    recurrent, usually_searched = True, ("hidden",)
    hidden: tuple[Count, ...] = (60,)
    length: Count = 100
    start: str | None = None
    initial: Recurrent | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.hidden:
            raise GaitPhaseError("hidden needs a layer")

    def rehearse(self, data: TrainingData, point: Any) -> str:
        check_names(self)
        return ""

    def rows_per_epoch(self, rows: np.ndarray, job: Job) -> int:
        """Stretches that start elsewhere are other examples, so little data does not shorten the epoch."""
        return job.share_of(self.samples_per_epoch)

    def fit(self, data: TrainingData, job: Job, probe: Probe) -> Fits:
        own, start = self.at(job.first), self.initial

        def build() -> Any:
            model = gru_model(data.features.shape[1], start.hidden if start else own.hidden, data.outputs)
            model.set_weights(start.weights if start else model.get_weights())
            return model

        scaling = (start.offset.astype(np.float32), start.scale.astype(np.float32)) if start else None
        options: dict[str, Any] = {"draw": own.stretches(data), "clip_norm": CLIP_NORM, "kept_scaling": scaling}
        return fit_each(own, build, stored, data, job, probe, **options)

    def go_on(self, start: Recurrent, data: TrainingData, seed: int) -> Classifier:
        """Train a network further on all of the data."""
        own = replace(self, initial=start)
        return own.fit(data, Job(own, ((Point(),),), ((),), seed), Probe(data, None, True, None))[0][0]

    def stretches(self, data: TrainingData) -> Draw:
        """Rows past the end of a walk do not count, so the next, which may be another person's, has no effect."""
        ends = np.append(np.flatnonzero(np.isnan(data.features[:, 0])), len(data.classes) - 1)

        def draw(rows: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
            starts = rng.choice(rows, (-(-count // (self.batch_size * self.length)), self.batch_size, 1))
            order, last = starts + np.arange(self.length), ends[np.searchsorted(ends, starts)]
            learned = np.zeros(len(data.classes), bool)
            learned[rows] = True
            return np.minimum(order, last), learned[np.minimum(order, last)] & (order <= last)

        return draw


def stored(model: Any, offset: np.ndarray, scale: np.ndarray) -> Recurrent:
    return Recurrent(offset, scale, tuple(model.get_weights()))
