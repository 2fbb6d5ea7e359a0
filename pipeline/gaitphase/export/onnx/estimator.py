"""A scikit-learn model as a part of an ONNX graph, through skl2onnx."""

import numpy as np

from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.export.obstacles import NoFormError
from gaitphase.export.onnx.graph import ML_OPSET, OPSET, Value

LARGEST_BYTES = 10_000_000
"""As stored. skl2onnx goes through a forest node by node in Python."""


def estimated(classifier: Estimator, features: Value) -> Value:
    from skl2onnx import convert_sklearn
    from skl2onnx.common.data_types import FloatTensorType
    from sklearn.preprocessing import StandardScaler

    if classifier.size_bytes > LARGEST_BYTES:
        raise NoFormError(
            f"at {classifier.size_bytes / 1e6:.1f} MB it would take too long to convert; "
            f"the limit is {LARGEST_BYTES / 1e6:g} MB"
        )
    graph, estimator = features.graph, classifier.estimator
    converted = convert_sklearn(
        estimator,
        "estimator",
        [("scaled", FloatTensorType([1, classifier.inputs]))],
        target_opset={"": OPSET, "ai.onnx.ml": ML_OPSET},
        options={id(estimator): {"zipmap": False}, StandardScaler: {"div": "div"}},  # divide, as scikit-learn does
    )
    scaled = ((features - classifier.offset) * classifier.scale).reshape(1, -1)
    _, probabilities = graph.embed(converted, scaled)
    return probabilities.cast(np.float32).reshape(-1) @ np.eye(classifier.outputs)[estimator.classes_]
