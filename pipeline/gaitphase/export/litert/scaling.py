"""Putting the scaling in front of a finished LiteRT graph, which takes neither Keras nor the user's code."""

import copy

import numpy as np

from gaitphase.detectors.classifiers.lite import Lite


def with_scaling(lite: Lite) -> bytes:
    """The graph that Python runs, behind a subtraction and a multiplication."""
    import flatbuffers
    from ai_edge_litert import schema_py_generated as schema

    model = schema.ModelT.InitFromPackedBuf(lite.graph, 0)
    graph = model.subgraphs[0]
    (scaled,) = map(int, graph.inputs)

    def tensor(name: str, constant: np.ndarray | None = None) -> int:
        new, buffer = copy.copy(graph.tensors[scaled]), schema.BufferT()
        new.name, new.buffer = name, len(model.buffers)
        if constant is not None:
            new.shape, new.shapeSignature = list(constant.shape), None
            buffer.data = constant.astype("<f4").view(np.uint8)
        model.buffers.append(buffer)
        graph.tensors.append(new)
        return len(graph.tensors) - 1

    def operator(kind: str, inputs: list[int], output: int) -> object:
        code, new = schema.OperatorCodeT(), schema.OperatorT()
        code.builtinCode = code.deprecatedBuiltinCode = getattr(schema.BuiltinOperator, kind.upper())
        new.opcodeIndex, new.inputs, new.outputs = len(model.operatorCodes), inputs, [output]
        new.builtinOptionsType = getattr(schema.BuiltinOptions, f"{kind}Options")
        new.builtinOptions = getattr(schema, f"{kind}OptionsT")()
        model.operatorCodes.append(code)
        return new

    features, centred = tensor("features"), tensor("centred")
    graph.operators[:0] = [
        operator("Sub", [features, tensor("offset", lite.offset)], centred),
        operator("Mul", [centred, tensor("scale", lite.scale)], scaled),
    ]
    graph.inputs = [features]
    for signature in model.signatureDefs or ():
        if signature.subgraphIndex == 0:
            signature.inputs[0].name, signature.inputs[0].tensorIndex = "features", features
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
