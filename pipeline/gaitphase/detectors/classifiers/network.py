"""A trained MLP as plain arrays, and its forward pass, which needs no TensorFlow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numba import njit

from gaitphase.detectors.classifiers.base import Classifier

ACTIVATIONS = ("relu", "tanh", "sigmoid", "elu", "selu", "gelu", "silu", "leaky_relu", "softplus")
"""As Keras defines them."""

RELU, TANH, SIGMOID, ELU, SELU, GELU, SILU, LEAKY_RELU, SOFTPLUS = range(len(ACTIVATIONS))
SELU_SCALE, SELU_ALPHA, LEAK = 1.0507009873554805, 1.6732632423543772, 0.2


@dataclass(frozen=True, eq=False)
class Network(Classifier):
    """``(features - offset) * scale``, any number of hidden layers, and a softmax.

    ``weights`` are in Keras's order. ``activation`` is that of all hidden layers, or of each.
    """

    kind = "mlp"
    offset: np.ndarray
    scale: np.ndarray
    weights: tuple[np.ndarray, ...]
    activation: str | tuple[str, ...] = "relu"

    @property
    def hidden(self) -> tuple[int, ...]:
        return tuple(len(bias) for bias in self.weights[1:-1:2])

    @property
    def activations(self) -> tuple[str, ...]:
        """One for each hidden layer."""
        return (self.activation,) * len(self.hidden) if isinstance(self.activation, str) else self.activation

    @property
    def outputs(self) -> int:
        return len(self.weights[-1])

    @property
    def multiply_adds(self) -> int:
        return sum(kernel.size for kernel in self.weights[::2])

    @cached_property
    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        """All numbers in one array, and the widths above the activations: few arguments make a quick call."""
        numbers = np.concatenate([np.ravel(array) for array in (self.offset, self.scale, *self.weights)])
        codes = [0, *map(ACTIVATIONS.index, self.activations), 0]
        return numbers.astype(np.float32), np.array([[self.inputs, *self.hidden, self.outputs], codes], np.int64)

    def predict(self, features: np.ndarray) -> np.ndarray:
        """A row's result does not depend on the rows beside it, to the last bit."""
        result = np.empty((len(features), self.outputs), np.float32)  # numba is slow to hand back an array of its own
        _forward(np.ascontiguousarray(features, np.float32), result, *self._packed)
        return result

    def to_arrays(self) -> dict[str, np.ndarray]:
        weights = {f"weight_{i}": array for i, array in enumerate(self.weights)}
        return {"offset": self.offset, "scale": self.scale, "activation": np.array(self.activation, str), **weights}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        weights = tuple(arrays[f"weight_{i}"] for i in range(sum(name.startswith("weight_") for name in arrays)))
        named = arrays["activation"].tolist()
        network = cls(arrays["offset"], arrays["scale"], weights, named if isinstance(named, str) else tuple(named))
        widths = [network.offset.size, *(bias.size for bias in weights[1::2])]
        shapes = [(widths[0],)] * 2 + [shape for pair in pairwise(widths) for shape in (pair, pair[1:])]
        if [array.shape for array in (network.offset, network.scale, *weights)] != shapes or not weights:
            raise ValueError("the network's layers do not fit together")
        if len(network.activations) != len(network.hidden) or set(network.activations) - set(ACTIVATIONS):
            raise ValueError("the network's activations do not fit its layers")
        return network


_BLOCK = 224


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _dense(inputs: np.ndarray, kernel: np.ndarray, bias: np.ndarray, outputs: np.ndarray, rows: int) -> None:
    """A layer on (units, rows) blocks. BLAS would round differently for each chunk size; this sums in one order."""
    count, units = kernel.shape
    if rows == 1:  # a live sample: the same sums in the same order, but side by side over the units
        totals = bias.copy()
        for i in range(count):
            value = inputs[i, 0]
            for j in range(units):
                totals[j] += kernel[i, j] * value
        for j in range(units):
            outputs[j, 0] = totals[j]
        return
    for j in range(units):
        outputs[j, :rows] = bias[j]
    even = count - count % 6
    for j in range(0, units - 1, 2):
        first, second = outputs[j], outputs[j + 1]
        for i in range(0, even, 6):
            k = kernel[i : i + 6, j : j + 2]
            a0, a1, a2, a3, a4, a5 = k[0, 0], k[1, 0], k[2, 0], k[3, 0], k[4, 0], k[5, 0]
            b0, b1, b2, b3, b4, b5 = k[0, 1], k[1, 1], k[2, 1], k[3, 1], k[4, 1], k[5, 1]
            x = inputs[i : i + 6]
            for r in range(rows):
                x0, x1, x2, x3, x4, x5 = x[0, r], x[1, r], x[2, r], x[3, r], x[4, r], x[5, r]
                first[r] = first[r] + a0 * x0 + a1 * x1 + a2 * x2 + a3 * x3 + a4 * x4 + a5 * x5
                second[r] = second[r] + b0 * x0 + b1 * x1 + b2 * x2 + b3 * x3 + b4 * x4 + b5 * x5
    for j in range(units):
        for i in range(even if j < units - units % 2 else 0, count):
            weight, x, total = kernel[i, j], inputs[i], outputs[j]
            for r in range(rows):
                total[r] += weight * x[r]


@njit(cache=True, error_model="numpy")
def _activated(x: float, code: int) -> float:
    if code == TANH:
        return np.tanh(x)
    if code in (SIGMOID, SILU):
        return (x if code == SILU else 1.0) / (1 + math.exp(-x))
    if code == GELU:
        return 0.5 * x * (1 + math.erf(x / math.sqrt(2)))
    if code == SOFTPLUS:
        return x if x > 20 else math.log1p(math.exp(x))
    if code == SELU:
        return SELU_SCALE * (SELU_ALPHA * math.expm1(x) if x < 0 else x)
    return (math.expm1(x) if code == ELU else LEAK * x) if x < 0 else x


@njit(cache=True, error_model="numpy")
def _activate(block: np.ndarray, units: int, code: int, rows: int) -> None:
    for j in range(units):
        if code == RELU:
            for r in range(rows):
                block[j, r] = 0 if block[j, r] < 0 else block[j, r]
        else:
            for r in range(rows):
                block[j, r] = _activated(block[j, r], code)


@njit(cache=True, error_model="numpy")
def _forward(features: np.ndarray, result: np.ndarray, numbers: np.ndarray, layers: np.ndarray) -> None:
    widths, codes = layers[0], layers[1]
    inputs, outputs = widths[0], widths[-1]
    if features.shape[1] != inputs:
        raise ValueError("the features do not fit the network")
    room = np.empty((2, widths.max(), min(_BLOCK, len(features))), np.float32)
    for start in range(0, len(features), _BLOCK):
        block, layer, spare = features[start : start + _BLOCK], room[0], room[1]
        rows, at = len(block), 2 * inputs
        for i in range(inputs):
            centre, factor, row = numbers[i], numbers[inputs + i], layer[i]
            for r in range(rows):
                row[r] = (block[r, i] - centre) * factor
        for k in range(1, len(widths)):
            count, units = widths[k - 1], widths[k]
            kernel, at = numbers[at : at + count * units].reshape(count, units), at + (count + 1) * units
            _dense(layer, kernel, numbers[at - units : at], spare, rows)
            layer, spare = spare, layer
            if k < len(widths) - 1:
                _activate(layer, units, codes[k], rows)
        for r in range(rows):
            top, total = layer[0, r], np.float32(0)
            for k in range(1, outputs):
                top = max(top, layer[k, r])
            for k in range(outputs):
                layer[k, r] = np.exp(layer[k, r] - top)
                total += layer[k, r]
            for k in range(outputs):
                result[start + r, k] = layer[k, r] / total
