"""Our own networks as LiteRT graphs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gaitphase.detectors.classifiers.network import LEAK, SELU_ALPHA, SELU_SCALE, Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.export.feature_replay import stepped
from gaitphase.export.layout import memory_size
from gaitphase.training.framework import tensorflow

RANGE_ROWS = 1000
"""About this many rows of features set the int8 ranges."""

CLIP = 6.0
"""The int8 form cuts scaled features off here, since one spike would otherwise coarsen the steps of all of them."""

_SCALING_AND_SOFTMAX = ["SUB", "MUL", "MINIMUM", "MAXIMUM", "SOFTMAX"]
_CURVES = ["ADD", "ABS", "NEG", "EXP", "LOG", "ELU", "GELU", "LOGISTIC", "LEAKY_RELU"]
_STATE = ["TANH", "SPLIT", "SPLIT_V", "CONCATENATION"]


def in_float(network: Network | Recurrent) -> bytes:
    return _converter(network, clipped=False).convert()


def in_int8(network: Network | Recurrent, rows: np.ndarray) -> bytes:
    """The matrix products are int8, with ranges from a walk's ``rows`` of features.

    The scaling stays in float, as features differ in size by more than int8 can span. So does a GRU's state, whose
    slow changes would be rounded away.
    """
    tf, rows = tensorflow(), rows[np.isfinite(rows).all(axis=1)]
    if not network.offset.any() and (network.scale == 1).all():
        spread = rows.std(axis=0, dtype=float)
        network = _centred(network, rows, np.where(spread > 0, spread, 1))
    elif np.abs((rows.mean(axis=0) - network.offset) * network.scale).max() > CLIP / 2:  # as gravity can be
        network = _centred(network, rows, np.ones(network.inputs))
    recurrent = isinstance(network, Recurrent)
    states = _states(network, rows) if isinstance(network, Recurrent) else []

    def examples() -> Iterator[Any]:
        for at in range(0, len(rows), len(rows) // RANGE_ROWS + 1):
            yield {"features": rows[at, None], "state": states[at]} if recurrent else [rows[at, None]]

    converter = _converter(network, clipped=True)
    converter.optimizations, converter.representative_dataset = [tf.lite.Optimize.DEFAULT], examples
    options = tf.lite.experimental.QuantizationDebugOptions(
        denylisted_ops=_SCALING_AND_SOFTMAX + _CURVES + _STATE * recurrent
    )
    debugger = tf.lite.experimental.QuantizationDebugger(
        converter=converter, debug_dataset=examples, debug_options=options
    )
    return debugger.get_nondebug_quantized_model()


def _centred(network: Network | Recurrent, rows: np.ndarray, spread: np.ndarray) -> Network | Recurrent:
    """The same function, with first-layer inputs that one int8 range suits: around 0, and divided by ``spread``."""
    mean = rows.mean(axis=0, dtype=float)
    weights = [np.array(array, float) for array in network.weights]
    bias = weights[2][0] if isinstance(network, Recurrent) else weights[1]
    bias += ((mean - network.offset) * network.scale) @ weights[0]
    weights[0] *= spread[:, None]
    return replace(network, offset=mean, scale=network.scale / spread, weights=tuple(weights))


def _states(network: Recurrent, rows: np.ndarray) -> list[np.ndarray]:
    """The state before each row."""
    from ai_edge_litert.interpreter import Interpreter

    runner, states = Interpreter(model_content=in_float(network)).get_signature_runner(), []

    def step(row: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        states.append(state)
        answer = runner(features=row, state=state)
        return answer["probabilities"], answer["next_state"]

    stepped(step, memory_size(network), rows)
    return states


def _converter(network: Network | Recurrent, clipped: bool) -> Any:
    tf = tensorflow()

    def scaled(features: Any) -> Any:
        layer = (features - network.offset.astype(np.float32)) * network.scale.astype(np.float32)
        return tf.clip_by_value(layer, -CLIP, CLIP) if clipped else layer

    signature = [tf.TensorSpec([1, network.inputs], tf.float32, "features")]
    if isinstance(network, Network):
        function = tf.function(lambda features: _dense(network, scaled(features)), autograph=False)
        return tf.lite.TFLiteConverter.from_concrete_functions([function.get_concrete_function(*signature)])
    signature.append(tf.TensorSpec([1, memory_size(network)], tf.float32, "state"))
    owner = tf.Module()  # with an owner, the graph gets a signature that names its inputs and outputs
    owner.step = tf.function(lambda features, state: _recur(network, scaled(features), state), autograph=False)
    return tf.lite.TFLiteConverter.from_concrete_functions([owner.step.get_concrete_function(*signature)], owner)


def _affine(layer: Any, kernel: np.ndarray, bias: np.ndarray) -> Any:
    return tensorflow().matmul(layer, kernel.astype(np.float32)) + bias.astype(np.float32)


def _dense(network: Network, layer: Any) -> Any:
    for i, activation in enumerate([*network.activations, "softmax"]):
        layer = _activated(_affine(layer, *network.weights[2 * i : 2 * i + 2]), activation)
    return layer


def _activated(x: Any, name: str) -> Any:
    tf = tensorflow()
    if name == "leaky_relu":
        return tf.nn.leaky_relu(x, LEAK)
    if name == "selu":  # LiteRT has none
        return SELU_SCALE * (SELU_ALPHA * tf.nn.elu(x) + (1 - SELU_ALPHA) * tf.nn.relu(x))
    if name == "softplus":  # LiteRT's own overflows
        return tf.nn.relu(x) + tf.math.log(1 + tf.exp(-tf.abs(x)))
    return getattr(tf.nn, name)(x)


def _recur(network: Recurrent, layer: Any, state: Any) -> dict[str, Any]:
    tf, states = tensorflow(), []
    for before, (kernel, recurrent, bias) in zip(tf.split(state, network.hidden, 1), network.layers, strict=True):
        new = tf.split(_affine(layer, kernel, bias[0]), 3, 1)
        old = tf.split(_affine(before, recurrent, bias[1]), 3, 1)
        keep, recall = tf.sigmoid(new[0] + old[0]), tf.sigmoid(new[1] + old[1])
        candidate = tf.tanh(new[2] + recall * old[2])
        states.append(layer := candidate + keep * (before - candidate))
    return {"probabilities": tf.nn.softmax(_affine(layer, *network.weights[-2:])), "next_state": tf.concat(states, 1)}
