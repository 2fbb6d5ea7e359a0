"""A user's Keras model of any shape, run as a LiteRT graph: that needs neither TensorFlow nor the user's code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.classifiers.base import Classifier, Predict, outside_gaps

_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class Lite(Classifier):
    """``graph`` takes ``(features - offset) * scale``.

    ``keras_file`` is the model that it was made from, as a .keras file. It is only ever opened to be exported.
    """

    kind = "litert"
    offset: np.ndarray
    scale: np.ndarray
    graph: bytes = field(repr=False)
    keras_file: bytes = field(default=b"", repr=False)

    @cached_property
    def outputs(self) -> int:
        return int(self._interpreter().get_output_details()[0]["shape"][-1])

    @property
    def size_bytes(self) -> int:
        return len(self.graph) + 8 * self.inputs

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.stream()(features)

    def stream(self) -> Predict:
        interpreter = self._interpreter()
        (given,), (taken,) = interpreter.get_input_details(), interpreter.get_output_details()
        step, allocated = _BLOCK if given["shape_signature"][0] < 0 else 1, 0

        def run(rows: np.ndarray) -> np.ndarray:
            nonlocal allocated
            if len(rows) != allocated:
                interpreter.resize_tensor_input(given["index"], rows.shape)
                interpreter.allocate_tensors()
                allocated = len(rows)
            interpreter.set_tensor(given["index"], rows)
            interpreter.invoke()
            return interpreter.get_tensor(taken["index"])

        def predict(features: np.ndarray) -> np.ndarray:
            rows = ((features - self.offset) * self.scale).astype(np.float32)
            return np.concatenate([run(rows[at : at + step]) for at in range(0, len(rows), step)])

        return lambda features: outside_gaps(predict, features, taken["shape"][-1])

    def _interpreter(self) -> Any:
        try:
            from ai_edge_litert.interpreter import Interpreter, OpResolverType
        except ImportError as error:
            raise GaitPhaseError("this Keras model runs on ai-edge-litert, which is not installed") from error
        quiet = OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES  # a delegate announces itself on standard error
        return Interpreter(model_content=self.graph, experimental_op_resolver_type=quiet)

    def to_arrays(self) -> dict[str, np.ndarray]:
        files = {name: np.frombuffer(getattr(self, name), np.uint8) for name in ("graph", "keras_file")}
        return {"offset": self.offset, "scale": self.scale} | files

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        lite = cls(arrays["offset"], arrays["scale"], arrays["graph"].tobytes(), arrays["keras_file"].tobytes())
        (given,) = lite._interpreter().get_input_details()
        if not lite.offset.shape == lite.scale.shape == tuple(given["shape"][1:]):
            raise ValueError("the graph does not fit its scaling")
        return lite
