"""A trained MLP as plain arrays, and its forward pass, which needs no TensorFlow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numba import njit

ACTIVATIONS = ("relu", "tanh")


@dataclass(frozen=True, eq=False)
class Network:
    """``(features - offset) * scale``, two hidden layers and a softmax. ``weights`` are in Keras's order."""

    offset: np.ndarray
    scale: np.ndarray
    weights: tuple[np.ndarray, ...]
    activation: str = "relu"

    @property
    def hidden(self) -> tuple[int, ...]:
        return tuple(len(bias) for bias in self.weights[1:-1:2])

    @property
    def outputs(self) -> int:
        return len(self.weights[-1])

    @property
    def size_bytes(self) -> int:
        return 4 * sum(array.size for array in (self.offset, self.scale, *self.weights))

    @cached_property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return tuple(np.array(array, np.float32, order="C") for array in (self.offset, self.scale, *self.weights))

    def predict(self, features: np.ndarray) -> np.ndarray:
        """Class probabilities. A row's result does not depend on the rows beside it, to the last bit."""
        result = np.empty((len(features), self.outputs), np.float32)  # numba is slow to hand back an array of its own
        _forward(np.ascontiguousarray(features, np.float32), result, self.activation == "tanh", *self._arrays)
        return result

    def to_arrays(self) -> dict[str, np.ndarray]:
        weights = {f"weight_{i}": array for i, array in enumerate(self.weights)}
        return {"offset": self.offset, "scale": self.scale, "activation": np.array(self.activation), **weights}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """The reverse of ``to_arrays``. Raises KeyError or ValueError unless the arrays fit together."""
        weights = tuple(arrays[f"weight_{i}"] for i in range(6))
        network = cls(arrays["offset"], arrays["scale"], weights, str(arrays["activation"]))
        widths = [network.offset.size, *(bias.size for bias in weights[1::2])]
        shapes = [(widths[0],)] * 2 + [s for i in range(3) for s in ((widths[i], widths[i + 1]), (widths[i + 1],))]
        if [array.shape for array in network._arrays] != shapes or network.activation not in ACTIVATIONS:
            raise ValueError("the network's layers do not fit together")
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
def _activate(block: np.ndarray, tanh: bool, rows: int) -> None:
    for j in range(len(block)):
        if tanh:
            for r in range(rows):
                block[j, r] = np.tanh(block[j, r])
        else:
            for r in range(rows):
                block[j, r] = 0 if block[j, r] < 0 else block[j, r]


@njit(cache=True, error_model="numpy")
def _forward(
    features: np.ndarray,
    result: np.ndarray,
    tanh: bool,
    offset: np.ndarray,
    scale: np.ndarray,
    kernel1: np.ndarray,
    bias1: np.ndarray,
    kernel2: np.ndarray,
    bias2: np.ndarray,
    kernel3: np.ndarray,
    bias3: np.ndarray,
) -> None:
    if features.shape[1] != len(offset):
        raise ValueError("the features do not fit the network")
    size = min(_BLOCK, len(features))
    inputs, hidden1 = np.empty((len(offset), size), np.float32), np.empty((len(bias1), size), np.float32)
    hidden2, logits = np.empty((len(bias2), size), np.float32), np.empty((len(bias3), size), np.float32)
    for start in range(0, len(features), _BLOCK):
        block = features[start : start + _BLOCK]
        rows = len(block)
        for i in range(len(offset)):
            centre, factor, row = offset[i], scale[i], inputs[i]
            for r in range(rows):
                row[r] = (block[r, i] - centre) * factor
        _dense(inputs, kernel1, bias1, hidden1, rows)
        _activate(hidden1, tanh, rows)
        _dense(hidden1, kernel2, bias2, hidden2, rows)
        _activate(hidden2, tanh, rows)
        _dense(hidden2, kernel3, bias3, logits, rows)
        for r in range(rows):
            top, total = logits[0, r], np.float32(0)
            for k in range(1, len(bias3)):
                top = max(top, logits[k, r])
            for k in range(len(bias3)):
                logits[k, r] = np.exp(logits[k, r] - top)
                total += logits[k, r]
            for k in range(len(bias3)):
                result[start + r, k] = logits[k, r] / total
