"""A user's Keras model as a classifier that runs without TensorFlow, and without the user's code."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import blamed
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.detectors.classifiers.network import ACTIVATIONS, Network
from gaitphase.training.framework import keras, quiet, tensorflow

TOLERANCE = 1e-4
_IN_TRAINING_ONLY = ("InputLayer", "Identity", "Flatten", "Dropout", "AlphaDropout", "GaussianDropout", "GaussianNoise")
_AFFINE = ("BatchNormalization", "Normalization", "Rescaling")
_ACTIVATION_LAYERS = {"ReLU": "relu", "ELU": "elu", "Softmax": "softmax"}


def converted(model: Any, offset: np.ndarray, scale: np.ndarray, rows: np.ndarray) -> Classifier:
    """A ``Network``, which has every form, if it gives the model's answers on these unscaled rows; else LiteRT."""
    expected = np.asarray(model((rows - offset) * scale))
    if not np.isfinite(expected).all():
        raise GaitPhaseError("training diverged: the model's answers are not finite; try a lower learning rate")

    def agrees(classifier: Classifier) -> bool:
        found = classifier.predict(rows)
        return found.shape == expected.shape and np.allclose(found, expected, rtol=0, atol=TOLERANCE)

    with suppress(
        ValueError, tensorflow().errors.OpError
    ):  # its layers do not fit together in the order in which they are listed
        if (network := _folded(model, offset, scale)) and agrees(network):
            return network
    with blamed("the Keras model cannot be converted to LiteRT, which it has to run on"), quiet():
        lite = Lite(offset, scale, _graph(model, len(offset)), _file(model))
        if agrees(lite):
            return lite
    raise GaitPhaseError("the Keras model gives other answers in LiteRT; does a row's answer depend on the other rows?")


def _folded(model: Any, offset: np.ndarray, scale: np.ndarray) -> Network | None:
    """The layers in their order, with all that is linear between two activations as one dense layer."""
    weights: list[np.ndarray] = []
    activations: list[str] = []
    kernel, bias = np.eye(len(offset)), np.zeros(len(offset))
    for layer in model.layers:
        kind = type(layer).__name__ if type(layer).__module__.startswith("keras.") else ""
        if kind == "Dense" and layer.kernel.shape[0] == len(bias):
            own = np.asarray(layer.kernel)
            kernel, bias = kernel @ own, bias @ own + (np.asarray(layer.bias) if layer.use_bias else 0)
        elif kind in _AFFINE:
            at_zero, at_one = np.asarray(layer(np.outer([0, 1], np.ones(len(bias))).astype(np.float32)), float)
            kernel, bias = kernel * (at_one - at_zero), bias * (at_one - at_zero) + at_zero
        elif kind not in (*_IN_TRAINING_ONLY, *_ACTIVATION_LAYERS, "Activation"):
            return None
        if (activation := _activation(layer, kind)) != "linear":
            weights += [kernel.astype(np.float32), bias.astype(np.float32)]
            activations.append(activation)
            kernel, bias = np.eye(len(bias)), np.zeros(len(bias))
    if activations[-1:] != ["softmax"] or set(activations[:-1]) - set(ACTIVATIONS):
        return None
    return Network(offset, scale, tuple(weights), tuple(activations[:-1]))


def _activation(layer: Any, kind: str) -> str:
    """Its name, or nothing if it is not exactly one of Keras's own functions."""
    if kind == "ReLU" and (layer.max_value is not None or layer.negative_slope or layer.threshold):
        return ""
    if kind in _ACTIVATION_LAYERS:
        return _ACTIVATION_LAYERS[kind] if getattr(layer, "alpha", 1) == 1 else ""
    function = getattr(layer, "activation", keras().activations.linear)
    return function.__name__ if getattr(function, "__module__", "").startswith("keras.") else ""


def _graph(model: Any, inputs: int) -> bytes:
    """For any number of rows, or else for one at a time: recurrent layers convert only so."""
    tf = tensorflow()

    def convert(rows: int | None) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            signature = [tf.TensorSpec([rows, inputs], tf.float32)]
            model.export(folder, verbose=False, input_signature=signature)
            return tf.lite.TFLiteConverter.from_saved_model(folder).convert()

    try:
        return convert(None)
    except Exception:
        return convert(1)


def _file(model: Any) -> bytes:
    """Nothing, if Keras cannot save it. That only costs the Keras form."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            model.save(path := Path(folder, "model.keras"))
        except (TypeError, ValueError, NotImplementedError):
            return b""
        return path.read_bytes()
