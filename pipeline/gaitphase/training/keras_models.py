"""Our networks as ordinary Keras models."""

import itertools
from collections.abc import Sequence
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


def dense_model(network: Network, dropout: float = 0.0, scaled: bool = True) -> Any:
    """A ``keras.Sequential`` from features to class probabilities. It does the scaling if it is ``scaled``."""
    layers = keras().layers
    chain = [layers.Input((network.inputs,), name="features")]
    if scaled:
        chain.append(
            layers.Rescaling(network.scale.tolist(), (-network.offset * network.scale).tolist(), name="scaling")
        )
    for i, (units, activation) in enumerate(zip(network.hidden, network.activations, strict=True), 1):
        chain += [layers.Dense(units, activation, name=f"hidden_{i}"), *([layers.Dropout(dropout)] if dropout else [])]
    model = keras().Sequential(
        [*chain, layers.Dense(network.outputs, "softmax", name="probabilities")], name="gaitphase"
    )
    model.set_weights(network.weights)
    return model


def gru_model(inputs: int, hidden: Sequence[int], outputs: int) -> Any:
    """From stretches of scaled samples to the probabilities at each, with weights in the order of ``Recurrent``."""
    layers = keras().layers
    chain = [layers.GRU(units, return_sequences=True, use_cudnn=False) for units in hidden]
    return keras().Sequential([layers.Input((None, inputs)), *chain, layers.Dense(outputs, "softmax")])
