"""Writing an ONNX graph as arithmetic on values."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from onnx import checker, compose, helper, numpy_helper

OPSET, ML_OPSET, IR_VERSION = 17, 3, 8
"""Old enough for runtimes on phones and boards."""

Shape = Sequence[int | str]


class Graph:
    """Collects nodes. Plain numbers and float arrays become float32 constants, unless ``constant`` says otherwise."""

    def __init__(self, names: Iterator[int] | None = None) -> None:
        self.names = names or itertools.count()  # shared with subgraphs, whose names must be new
        self._nodes: list[Any] = []
        self._inputs: list[Any] = []
        self._outputs: list[Any] = []
        self._constants: list[Any] = []
        self._opsets = {"": OPSET}

    def input(self, name: str, shape: Shape, dtype: type = np.float32) -> "Value":
        self._inputs.append(_declared(name, shape, dtype))
        return Value(self, name)

    def output(self, name: str, value: "Value", shape: Shape, dtype: type = np.float32) -> None:
        self._outputs.append(_declared(self.named(name, value).name, shape, dtype))

    def named(self, name: str, value: "Value") -> "Value":
        self._nodes.append(helper.make_node("Identity", [value.name], [name]))
        return Value(self, name)

    def embed(self, model: Any, value: "Value") -> list["Value"]:
        """The outputs of a whole model that has one input."""
        inner = compose.add_prefix_graph(model.graph, f"embedded_{next(self.names)}_")
        self.named(inner.input[0].name, value)
        self._nodes += inner.node
        self._constants += inner.initializer
        self._opsets = {opset.domain: opset.version for opset in model.opset_import} | self._opsets
        return [Value(self, output.name) for output in inner.output]

    def constant(self, value: Any, dtype: type = np.float32) -> "Value":
        self._constants.append(numpy_helper.from_array(np.array(value, dtype), f"constant_{next(self.names)}"))
        return Value(self, self._constants[-1].name)

    def integers(self, value: Any) -> "Value":
        return self.constant(value, np.int64)

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> "Value":
        names = [(item if isinstance(item, Value) else self.constant(item)).name for item in inputs]
        result = f"{kind.lower()}_{next(self.names)}"
        self._nodes.append(helper.make_node(kind, names, [result], **attributes))
        return Value(self, result)

    def join(self, values: Sequence["Value"]) -> "Value":
        """The values, flattened, end to end."""
        return self.op("Concat", *(value.reshape(-1) for value in values), axis=0)

    def proto(self, name: str) -> Any:
        return helper.make_graph(self._nodes, name, self._inputs, self._outputs, self._constants)

    def serialised(self, name: str, metadata: Mapping[str, str]) -> bytes:
        opsets = [helper.make_opsetid(*opset) for opset in sorted(self._opsets.items())]
        model = helper.make_model(
            self.proto(name), opset_imports=opsets, ir_version=IR_VERSION, producer_name="gaitphase"
        )
        helper.set_model_props(model, dict(metadata))
        checker.check_model(model, full_check=True)
        return model.SerializeToString()


def _binary(kind: str) -> Callable[["Value", Any], "Value"]:
    return lambda self, other: self.graph.op(kind, self, other)


@dataclass(frozen=True, eq=False)
class Value:
    graph: Graph
    name: str

    __add__, __sub__, __mul__, __truediv__ = _binary("Add"), _binary("Sub"), _binary("Mul"), _binary("Div")
    __gt__, __ge__, __lt__, __le__ = map(_binary, ("Greater", "GreaterOrEqual", "Less", "LessOrEqual"))
    __and__, __or__, __xor__ = _binary("And"), _binary("Or"), _binary("Xor")
    __matmul__, equals, at_least, at_most = _binary("MatMul"), _binary("Equal"), _binary("Max"), _binary("Min")

    def __invert__(self) -> "Value":
        return self.apply("Not")

    def __getitem__(self, index: Any) -> "Value":
        """Along the first axis: a slice, fixed positions, or a position that the graph has worked out."""
        graph = self.graph
        if isinstance(index, slice):
            return graph.op("Slice", self, graph.integers([index.start or 0]), graph.integers([index.stop or 2**31]))
        return graph.op("Gather", self, index.cast(np.int64) if isinstance(index, Value) else graph.integers(index))

    def apply(self, kind: str, *inputs: Any, **attributes: Any) -> "Value":
        return self.graph.op(kind, self, *inputs, **attributes)

    def choose(self, if_true: Any, if_false: Any) -> "Value":
        return self.apply("Where", if_true, if_false)

    def cast(self, dtype: type) -> "Value":
        return self.apply("Cast", to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def reshape(self, *shape: int) -> "Value":
        return self.apply("Reshape", self.graph.integers(shape))

    def columns(self, positions: Sequence[int]) -> "Value":
        return self.apply("Gather", self.graph.integers(positions), axis=-1)

    def reduce(self, kind: str, axis: int = 0) -> "Value":
        """``kind`` is Sum, Mean, Min or Max."""
        if kind == "Sum":
            return self.apply("ReduceSum", self.graph.integers([axis]), keepdims=0)
        return self.apply(f"Reduce{kind}", axes=[axis], keepdims=0)

    def all(self) -> "Value":
        return self.cast(np.float32).reshape(-1).reduce("Min") > 0

    def argmax(self, axis: int = 0) -> "Value":
        """The first greatest, as a float like everything else in a state."""
        return self.apply("ArgMax", axis=axis, keepdims=0).cast(np.float32)


def _declared(name: str, shape: Shape, dtype: type) -> Any:
    return helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), list(shape))
