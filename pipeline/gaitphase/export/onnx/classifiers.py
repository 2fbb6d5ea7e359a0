"""Each kind of classifier as a part of an ONNX graph."""

from itertools import accumulate

import numpy as np

from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.classifiers.network import LEAK, Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.export.layout import gaussian_terms
from gaitphase.export.onnx.estimator import estimated
from gaitphase.export.onnx.graph import Value


def classify(classifier: Classifier, features: Value) -> Value:
    """The probabilities from one that has no memory."""
    if isinstance(classifier, Bayes):
        return _bayes(classifier, features)
    if isinstance(classifier, Estimator):
        return estimated(classifier, features)
    assert isinstance(classifier, Network)
    layer = ((features - classifier.offset) * classifier.scale).reshape(1, -1)
    for i, activation in enumerate([*classifier.activations, "softmax"]):
        layer = _activated(layer @ classifier.weights[2 * i] + classifier.weights[2 * i + 1], activation)
    return layer.reshape(-1)


def recur(network: Recurrent, features: Value, memory: Value) -> tuple[Value, list[Value]]:
    """The probabilities, and each layer's next state. ``memory`` has their last ones end to end."""
    layer, states = (features - network.offset) * network.scale, []
    for end, (kernel, recurrent, bias) in zip(accumulate(network.hidden), network.layers, strict=True):
        units = len(recurrent)
        before = memory[end - units : end]
        new, old = (layer @ kernel + bias[0]).reshape(3, units), (before @ recurrent + bias[1]).reshape(3, units)
        keep, recall = (new[0] + old[0]).apply("Sigmoid"), (new[1] + old[1]).apply("Sigmoid")
        candidate = (new[2] + recall * old[2]).apply("Tanh")
        states.append(layer := candidate + keep * (before - candidate))
    return (layer @ network.weights[-2] + network.weights[-1]).apply("Softmax"), states


def _activated(x: Value, name: str) -> Value:
    if name == "gelu":
        return x * 0.5 * ((x / np.sqrt(2)).apply("Erf") + 1)
    if name == "silu":
        return x * x.apply("Sigmoid")
    if name == "leaky_relu":
        return x.apply("LeakyRelu", alpha=LEAK)
    return x.apply(name.capitalize())


def _bayes(bayes: Bayes, features: Value) -> Value:
    """Large log-likelihoods are subtracted here, which takes double precision."""
    arrays = (bayes.offset, bayes.projection, bayes.means, *gaussian_terms(bayes))
    offset, projection, means, weights, levels = (features.graph.constant(array, np.float64) for array in arrays)
    distance = (features.cast(np.float64) - offset) @ projection - means
    likelihood = levels - (weights * distance * distance).reduce("Sum", 1)
    return (likelihood - likelihood.reduce("Max")).cast(np.float32).apply("Softmax")
