"""A network as an ordinary Keras model."""

import itertools
from typing import Any

import numpy as np

from gaitphase.detectors.classifiers.network import Network
from gaitphase.training.framework import keras


def initial_weights(widths: list[int], seed: list[int]) -> tuple[np.ndarray, ...]:
    """Keras's default start for dense layers of these widths, inputs first: Glorot-uniform kernels, zero biases."""
    rng = np.random.default_rng(seed)
    weights: list[np.ndarray] = []
    for inputs, units in itertools.pairwise(widths):
        limit = np.sqrt(6 / (inputs + units))
        weights += [rng.uniform(-limit, limit, (inputs, units)).astype(np.float32), np.zeros(units, np.float32)]
    return tuple(weights)


def to_keras(network: Network) -> Any:
    """A ``keras.Sequential`` from unscaled features to class probabilities."""
    layers = keras().layers
    model = keras().Sequential(
        [
            layers.Input((len(network.offset),), name="features"),
            layers.Rescaling(network.scale.tolist(), (-network.offset * network.scale).tolist(), name="scaling"),
            *(layers.Dense(units, network.activation, name=f"hidden_{i}") for i, units in enumerate(network.hidden, 1)),
            layers.Dense(network.outputs, "softmax", name="probabilities"),
        ],
        name="gaitphase",
    )
    model.set_weights(network.weights)
    return model
