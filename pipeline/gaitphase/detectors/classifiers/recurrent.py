"""A trained GRU as plain arrays, and its forward pass, which needs no TensorFlow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numba import njit

from gaitphase.detectors.classifiers.base import Classifier, Predict


@dataclass(frozen=True, eq=False)
class Recurrent(Classifier):
    """``(samples - offset) * scale``, layers of Keras's GRU, and a softmax. A gap puts the state back to zeros.

    ``weights`` are in Keras's order: each layer's kernel, recurrent kernel and two rows of biases, with the update,
    reset and candidate gates side by side; then the softmax's kernel and bias.
    """

    kind = "gru"
    offset: np.ndarray
    scale: np.ndarray
    weights: tuple[np.ndarray, ...]

    @property
    def layers(self) -> list[tuple[np.ndarray, ...]]:
        return [self.weights[at : at + 3] for at in range(0, len(self.weights) - 2, 3)]

    @property
    def hidden(self) -> tuple[int, ...]:
        return tuple(len(recurrent) for _, recurrent, _ in self.layers)

    @property
    def outputs(self) -> int:
        return len(self.weights[-1])

    @property
    def multiply_adds(self) -> int:
        return sum(kernel.size + recurrent.size for kernel, recurrent, _ in self.layers) + self.weights[-2].size

    @cached_property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return tuple(np.array(array, np.float32, order="C") for array in (self.offset, self.scale, *self.weights))

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.stream()(features)

    def stream(self) -> Predict:
        offset, scale, *weights = self._arrays
        states = [np.zeros(units, np.float32) for units in self.hidden]

        def predict(features: np.ndarray) -> np.ndarray:
            rows = (np.asarray(features, np.float32) - offset) * scale
            for i, state in enumerate(states):
                rows = _recur(rows, weights[3 * i], weights[3 * i + 1], weights[3 * i + 2], state)
            return _softmax(rows, weights[-2], weights[-1])

        return predict

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"offset": self.offset, "scale": self.scale} | {f"weight_{i}": w for i, w in enumerate(self.weights)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        weights = tuple(arrays[f"weight_{i}"] for i in range(sum(name.startswith("weight_") for name in arrays)))
        network = cls(arrays["offset"], arrays["scale"], weights)
        widths, outputs = [network.inputs, *network.hidden], weights[-1].size if weights else 0
        shapes: list[tuple[int, ...]] = [(widths[0],)] * 2
        for inputs, units in zip(widths, network.hidden, strict=False):
            shapes += [(inputs, 3 * units), (units, 3 * units), (2, 3 * units)]
        if [array.shape for array in network._arrays] != [*shapes, (widths[-1], outputs), (outputs,)]:
            raise ValueError("the network's layers do not fit together")
        return network


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _affine(row: np.ndarray, kernel: np.ndarray, bias: np.ndarray, totals: np.ndarray) -> None:
    for j in range(len(totals)):
        totals[j] = bias[j]
    for i in range(len(row)):
        value, weights = row[i], kernel[i]
        for j in range(len(totals)):
            totals[j] += value * weights[j]


@njit(cache=True, error_model="numpy")
def _recur(
    rows: np.ndarray, kernel: np.ndarray, recurrent: np.ndarray, bias: np.ndarray, state: np.ndarray
) -> np.ndarray:
    units, one, two = len(state), np.float32(1), np.float32(2)
    states = np.empty((len(rows), units), np.float32)
    new, old = np.empty(3 * units, np.float32), np.empty(3 * units, np.float32)
    for t in range(len(rows)):
        if not np.isfinite(rows[t].sum()):
            state[:], states[t] = 0, np.nan
            continue
        _affine(rows[t], kernel, bias[0], new)
        _affine(state, recurrent, bias[1], old)
        for j in range(units):
            keep = one / (one + np.exp(-new[j] - old[j]))
            recall = one / (one + np.exp(-new[units + j] - old[units + j]))
            candidate = two / (one + np.exp(-two * (new[2 * units + j] + recall * old[2 * units + j]))) - one
            states[t, j] = state[j] = candidate + keep * (state[j] - candidate)
    return states


@njit(cache=True, error_model="numpy")
def _softmax(rows: np.ndarray, kernel: np.ndarray, bias: np.ndarray) -> np.ndarray:
    result = np.empty((len(rows), len(bias)), np.float32)
    for t in range(len(rows)):
        own = result[t]
        _affine(rows[t], kernel, bias, own)
        top, total = own.max(), np.float32(0)
        for k in range(len(own)):
            own[k] = np.exp(own[k] - top)
            total += own[k]
        for k in range(len(own)):
            own[k] /= total
    return result
