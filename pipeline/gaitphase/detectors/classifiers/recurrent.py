"""A trained GRU as plain arrays, and its forward pass, which needs no TensorFlow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gaitphase.core.compiled import compiled_with
from gaitphase.detectors.classifiers.base import Classifier, Predict
from gaitphase.detectors.classifiers.recurrent_step import advance, pack, workspace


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
    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        products = [pair for *kernels, biases in self.layers for pair in zip(kernels, biases, strict=True)]
        numbers = pack(self.offset, self.scale, [*products, (self.weights[-2], self.weights[-1])])
        return numbers, np.array([self.inputs, *self.hidden, self.outputs], np.int64)

    def started(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The arguments of ``advance``, at the start of a walk."""
        numbers, widths = self._packed
        return workspace(int(widths.max())), numbers, widths, np.zeros(sum(self.hidden), np.float32)

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.stream()(features)

    def stream(self) -> Predict:
        started, outputs = self.started(), self.outputs

        def predict(features: np.ndarray) -> np.ndarray:
            result = np.empty((len(features), outputs), np.float32)
            _predict(np.ascontiguousarray(features, np.float32), result, *started)
            return result

        return predict

    def reading(self, columns: Sequence[int]) -> Self:
        """The network that has only these inputs, and takes each of the others for its offset."""
        kernel, *rest = self.weights
        return type(self)(self.offset[list(columns)], self.scale[list(columns)], (kernel[list(columns)], *rest))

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
        shapes += [(widths[-1], outputs), (outputs,)]
        if [array.shape for array in (network.offset, network.scale, *weights)] != shapes:
            raise ValueError("the network's layers do not fit together")
        return network


@compiled_with("detectors/classifiers/recurrent_step.py")
def _predict(
    rows: np.ndarray, result: np.ndarray, work: np.ndarray, numbers: np.ndarray, widths: np.ndarray, state: np.ndarray
) -> None:
    if rows.shape[1] != widths[0]:
        raise ValueError("the features do not fit the network")
    for t in range(len(rows)):
        if np.isfinite(rows[t].sum()):
            work[0, : widths[0]] = rows[t]
            advance(work, numbers, widths, state)
            result[t] = work[0, : widths[-1]]
        else:
            state[:], result[t] = 0, np.nan
