"""What every trained classifier provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, Self

import numpy as np

Predict = Callable[[np.ndarray], np.ndarray]
"""From rows of unscaled features to rows of class probabilities. A row of NaN, which is a gap, gives NaN."""


class Classifier(ABC):
    """``kind`` names it in stored arrays."""

    kind: ClassVar[str]
    offset: np.ndarray

    @property
    def inputs(self) -> int:
        return len(self.offset)

    @property
    @abstractmethod
    def outputs(self) -> int: ...

    @property
    def size_bytes(self) -> int:
        """Of its numbers in single precision."""
        return 4 * sum(array.size for array in self.to_arrays().values() if array.dtype.kind == "f")

    @property
    def multiply_adds(self) -> int | None:
        """The work for one row, where that is known."""
        return None

    @abstractmethod
    def predict(self, features: np.ndarray) -> np.ndarray:
        """Class probabilities. One that has a memory takes the rows for one walk, from its start."""

    def stream(self) -> Predict:
        """A fresh ``predict`` for a walk that arrives in chunks."""
        return self.predict

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]: ...

    @classmethod
    @abstractmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """The reverse of ``to_arrays``. Raises KeyError or ValueError unless the arrays fit together."""


def outside_gaps(predict: Predict, features: np.ndarray, outputs: int) -> np.ndarray:
    """For a ``predict`` that cannot take NaN."""
    present = np.isfinite(features).all(axis=1)
    result = np.full((len(features), outputs), np.nan, np.float32)
    if present.any():
        result[present] = predict(features[present])
    return result
