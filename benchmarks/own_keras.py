"""A user's Keras model in our compiled loop, against default `keras.fit` with the same rows, epochs and batch size.

Both sides build, compile and train. A run trains one model for each of five folds and one on everything. We compile
once for those six, and `keras.fit` is scaled up from one. Our time includes the curves, and converting for storage.
"""

import time
from typing import Any

import numpy as np

from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.mlp import Mlp
from gaitphase.training.data import TrainingData, fit_scaling
from gaitphase.training.framework import keras
from gaitphase.training.space import Point
from gaitphase.training.trainers.base import Job, run_job
from gaitphase.training.trainers.own_keras import KerasTrainer


def build(n_inputs: int, n_classes: int) -> Any:
    layers = keras().layers
    hidden = [layers.Dense(64, "relu"), layers.Dropout(0.1), layers.Dense(32, "relu")]
    return keras().Sequential([layers.Input((n_inputs,)), *hidden, layers.Dense(n_classes, "softmax")])


def main() -> None:
    features, classes = Mlp().examples(simulate([("walking", 65)], person=person) for person in range(5))
    data = TrainingData(features, classes, np.arange(len(classes)) * 5 // len(classes), Mlp().classes)
    trainer = KerasTrainer(epochs=20, samples_per_epoch=50_000, build=build)
    keras()  # importing is no part of either side's time
    rows, unseen = data.rows_without((0,))[: trainer.samples_per_epoch], data.folds == 0
    offset, scale = fit_scaling(features, rows, "standard")

    start = time.perf_counter()
    model = build(features.shape[1], data.outputs)
    model.compile(keras().optimizers.Adam(trainer.learning_rate), "sparse_categorical_crossentropy")
    model.fit((features[rows] - offset) * scale, classes[rows], trainer.batch_size, trainer.epochs, verbose=0)
    theirs = time.perf_counter() - start
    accuracy = np.mean(np.argmax(model((features[unseen] - offset) * scale), 1) == classes[unseen])
    print(f"keras.fit, one model: {theirs:.1f} s, accuracy {accuracy:.3f}")

    for held_out in (((0,),), ((0,), (1,), (2,), (3,), (4,), ())):
        start = time.perf_counter()
        fits = run_job(data, Job(trainer, ((Point(),),) * len(held_out), held_out, 0), lambda epochs: None)
        ours = time.perf_counter() - start
        accuracy = np.mean(fits[0][0].predict(features[unseen]).argmax(axis=1) == classes[unseen])
        print(
            f"ours, {len(fits)}: {ours:.1f} s, {len(fits) * theirs / ours:.1f} times as fast, accuracy {accuracy:.3f}"
        )


if __name__ == "__main__":
    main()
