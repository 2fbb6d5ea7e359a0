"""Training any Keras model as ``keras.fit`` would, but with each epoch as one compiled function.

``keras.fit`` returns to Python after every batch, which takes several times as long as a small model's step. Here one
model is also built and compiled once, and put back to its start for each fold.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import blamed
from gaitphase.detectors.classifiers.base import Classifier, Predict
from gaitphase.training.curves import Probe
from gaitphase.training.data import TrainingData, class_weights, fit_scaling
from gaitphase.training.framework import hushed, keras, tensorflow
from gaitphase.training.trainers.base import Fits, Job, Schedule
from gaitphase.training.trainers.dropout import quick_dropout

Store = Callable[[Any, np.ndarray, np.ndarray], Classifier]
"""From the model as it now is, and the offset and scale of its input."""

Draw = Callable[[np.ndarray, int, np.random.Generator], tuple[np.ndarray, np.ndarray]]
"""From a fit's rows and how many to use, to an epoch: for each step, the batch's rows and which of them count."""


def check_names(schedule: Schedule) -> None:
    for key, kind in (("optimizer", keras().optimizers), ("loss", keras().losses)):
        try:
            kind.get(getattr(schedule, key))
        except ValueError as error:
            raise GaitPhaseError(f"{key} is {getattr(schedule, key)!r}, which Keras does not know") from error


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Keras draws its seeds from the global generators. The caller gets those back as they were."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    keras().utils.set_random_seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


class Loop:
    """A model from scaled rows to probabilities, with its optimiser. Rows may have a further axis of time."""

    def __init__(self, model: Any, schedule: Schedule, outputs: int, clip_norm: float | None = None) -> None:
        self.model, self._outputs, self._loss = model, outputs, keras().losses.get(schedule.loss)
        self._sparse = "sparse" in schedule.loss.lower()
        kind = type(keras().optimizers.get(schedule.optimizer))
        self._optimizer = kind(schedule.learning_rate, weight_decay=schedule.weight_decay, global_clipnorm=clip_norm)
        self._optimizer.build(model.trainable_variables)
        self._start = [(variable, variable.numpy()) for variable in (*model.variables, *self._optimizer.variables)]
        self._epoch, self._proven = tensorflow().function(self._steps, jit_compile=True), False

    def restart(self) -> None:
        for variable, value in self._start:
            variable.assign(value)

    def run_epoch(self, data: tuple[Any, ...], learning_rate: float, rows: np.ndarray, weights: np.ndarray) -> None:
        """``data`` is features, classes, offset and scale. ``rows`` and their ``weights`` come step by step."""
        tf = tensorflow()
        self._optimizer.learning_rate = learning_rate
        arguments = (data, tf.constant(rows, tf.int32), tf.constant(weights, tf.float32))
        if self._proven:
            return self._epoch(*arguments)
        with hushed():
            try:
                self._epoch(*arguments)
            except tf.errors.OpError:  # it has an operation that XLA lacks
                self._epoch = tf.function(self._steps)
                self._epoch(*arguments)
        self._proven = True
        return None

    def _steps(self, data: tuple[Any, ...], rows: Any, weights: Any) -> None:
        tf, model = tensorflow(), self.model
        features, classes, offset, scale = data
        for i in tf.range(tf.shape(rows)[0]):
            inputs, wanted = (tf.gather(features, rows[i]) - offset) * scale, tf.gather(classes, rows[i])
            wanted = wanted if self._sparse else tf.one_hot(wanted, self._outputs)
            with tf.GradientTape() as tape, quick_dropout(model):
                found = model(inputs, training=True)
                if isinstance(self._loss, keras().losses.Loss):
                    loss = self._loss(wanted, found, weights[i])
                else:
                    loss = tf.reduce_mean(self._loss(wanted, found) * weights[i])
                loss += sum(tf.reduce_sum(penalty) for penalty in model.losses)
            self._optimizer.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)


def fit_each(
    schedule: Schedule,
    build: Callable[[], Any],
    store: Store,
    data: TrainingData,
    job: Job,
    probe: Probe,
    *,
    glance: Callable[[Any, np.ndarray, np.ndarray], Predict] | None = None,
    draw: Draw | None = None,
    clip_norm: float | None = None,
    kept_scaling: tuple[np.ndarray, np.ndarray] | None = None,
) -> Fits:
    """One candidate, for each of the job's held-out sets. ``glance`` serves the curves where ``store`` is slow."""

    def batches(rows: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        size = min(schedule.batch_size, count)
        order = np.resize(rng.choice(rows, count, replace=False), (-(-count // size), size))  # the last is filled up
        return order, np.ones(order.shape, bool)

    tf, fits = tensorflow(), []
    tensors = tf.constant(np.nan_to_num(data.features) if draw else data.features, tf.float32)
    classes = tf.constant(np.maximum(data.classes, 0), tf.int32)
    with blamed(f"training {job.first} failed"), seeded(job.seed):
        loop = Loop(build(), schedule, data.outputs, clip_norm)
        for held_out in job.held_out:
            rows, rng = data.rows_without(held_out), job.rng(held_out)
            scaling = kept_scaling or fit_scaling(data.features, rows, schedule.scaling)
            weights = class_weights(data.classes[rows], data.outputs, schedule.class_balance)
            own = (tensors, classes, *map(tf.constant, scaling))
            loop.restart()
            for epoch, (share, _) in enumerate(schedule.plan([], [], []), 1):
                order, counts = (draw or batches)(rows, schedule.rows_per_epoch(rows, job), rng)
                loop.run_epoch(own, share * schedule.learning_rate, order, counts * weights[data.classes[order]])
                if probe.follows(held_out):
                    predict = glance(loop.model, *scaling) if glance else store(loop.model, *scaling).predict
                    probe.report(epoch, [(job.first, held_out, predict)])
            fits.append([store(loop.model, *scaling)])
    return fits
