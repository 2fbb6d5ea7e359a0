"""The Keras form: a detector's scaling and network, from features to class probabilities."""

from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.detectors.classifiers.base import Classifier, Predict
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.checks import Check, attempt, skipped, verify
from gaitphase.export.feature_replay import replayed, stepped
from gaitphase.export.keras_file import make_repeatable, opened
from gaitphase.export.layout import memory_size
from gaitphase.export.obstacles import foreign
from gaitphase.export.replay import Replay
from gaitphase.models.model import Model
from gaitphase.training.framework import keras, quiet, tensorflow
from gaitphase.training.keras_models import dense_model


def export_keras(model: Model, folder: Path, replay: Replay) -> list[Check]:
    if not isinstance(detector := model.detector, LearnedDetector):
        return [skipped("keras", "", "not_applicable", "the model has no learned detector")]
    path, network = folder / "model.keras", detector.trained_network

    def write() -> list[Check]:
        with quiet(), foreign(network, "Keras cannot write and run it with its scaling"):
            _model(network).save(path)
            make_repeatable(path)
            pairs = replayed(detector, replay, _runner(opened(path.read_bytes()), memory_size(network)))
        return [verify("keras", detector.name, pairs.values())]

    return attempt("keras", detector, write, path)


def _model(network: Classifier) -> Any:
    if isinstance(network, Network):
        return dense_model(network)
    if isinstance(network, Recurrent):
        return _one_step(network)
    assert isinstance(network, Lite)
    own = opened(network.keras_file)
    own.name = "network"
    features, scaled = _scaling(network)
    return keras().Model(features, own(scaled), name="gaitphase")


def _scaling(network: Lite | Recurrent) -> tuple[Any, Any]:
    """The input, and its scaled values. Subtracting first rounds as Python does."""
    layers = keras().layers
    features = layers.Input((network.inputs,), name="features")
    centred = layers.Rescaling(1.0, (-network.offset).tolist(), name="centring")(features)
    return features, layers.Rescaling(network.scale.tolist(), name="scaling")(centred)


def _one_step(network: Recurrent) -> Any:
    """From features and the state to probabilities and the next state. It has the layers' states end to end."""
    layers, size = keras().layers, memory_size(network)
    (features, layer), state = _scaling(network), layers.Input((size,), name="state")
    column, states = layers.Reshape((size, 1), name="state_column")(state), []
    for i, (units, end, weights) in enumerate(
        zip(network.hidden, accumulate(network.hidden), network.layers, strict=True), 1
    ):
        before = layers.Cropping1D((end - units, size - end), name=f"state_part_{i}")(column)
        gru = layers.GRU(units, unroll=True, use_cudnn=False, name=f"gru_{i}")
        layer = gru(
            layers.Reshape((1, layer.shape[-1]), name=f"step_{i}")(layer),
            initial_state=layers.Reshape((units,), name=f"state_{i}")(before),
        )
        gru.set_weights(weights)
        states.append(layer)
    last = layers.Dense(network.outputs, "softmax", name="probabilities")
    outputs = [last(layer), layers.Concatenate(name="next_state")(states)]
    last.set_weights(network.weights[-2:])
    return keras().Model([features, state], outputs, name="gaitphase")


def _runner(model: Any, memory: int) -> Predict:
    if not memory:
        return lambda rows: np.asarray(model(rows))
    tf = tensorflow()
    signature = [tf.TensorSpec([1, given.shape[1]]) for given in model.inputs]
    step = tf.function(lambda row, state: model([row, state]), autograph=False).get_concrete_function(*signature)
    return partial(stepped, lambda row, state: step(tf.constant(row), tf.convert_to_tensor(state)), memory)
