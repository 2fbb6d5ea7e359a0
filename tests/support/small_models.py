"""Small seeded models for the export tests, fitted without TensorFlow."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.gate import Gate
from gaitphase.signals.calibration import calibrated
from gaitphase.training.data import fit_scaling
from gaitphase.training.keras_models import initial_weights
from gaitphase.training.trainers.bayes import as_arrays, fit_pipeline

ACTIVITIES = ("standing", "walking", "walking_backward", "turning_left")
FRONT = ("meta1", "meta5", "toe")


@cache
def walk(person=0, rate_hz=100, walk_s=10):
    route = (("standing", 2), ("walking", walk_s), ("turning_left", 3), ("walking_backward", 4), ("standing", 2))
    return simulate(route, person=person, rate_hz=rate_hz)


def network(features, classes, outputs, hidden=(16, 8), activation="relu", steps=150):
    """Full-batch gradient descent with momentum, on a thousand of the rows."""
    rows = np.arange(0, len(features), len(features) // 1000 + 1)
    offset, scale = fit_scaling(features, rows, "standard")
    inputs, wanted = (features[rows] - offset) * scale, np.eye(outputs, dtype=np.float32)[classes[rows]]
    weights = initial_weights([len(offset), *hidden, outputs], [0])
    speeds = [np.zeros_like(array) for array in weights]
    for _ in range(steps):
        layers = [inputs]
        for at in (0, 2):
            total = layers[-1] @ weights[at] + weights[at + 1]
            layers.append(np.tanh(total) if activation == "tanh" else np.maximum(total, 0))
        logits = layers[-1] @ weights[4] + weights[5]
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        error = (odds / odds.sum(axis=1, keepdims=True) - wanted) / len(rows)
        for at, layer in zip((4, 2, 0), layers[::-1], strict=True):
            speeds[at] = 0.9 * speeds[at] + layer.T @ error
            speeds[at + 1] = 0.9 * speeds[at + 1] + error.sum(axis=0)
            error = error @ weights[at].T * (1 - layer**2 if activation == "tanh" else layer > 0)
        weights = tuple(array - 0.1 * speed for array, speed in zip(weights, speeds, strict=True))
    return Network(offset, scale, weights, activation)


def _scaling(features):
    return fit_scaling(features, np.arange(len(features)), "standard")


def random_network(features, classes, outputs, activations=("relu",)):
    """A hidden layer of 12 units for each activation."""
    rng = np.random.default_rng(0)
    weights = initial_weights([features.shape[1], *[12] * len(activations), outputs], [0])
    weights = tuple(1.5 * w if w.ndim == 2 else rng.normal(0, 0.3, w.shape).astype(np.float32) for w in weights)
    return Network(*_scaling(features), weights, tuple(activations))


def random_gru(features, classes, outputs, hidden=(8,), feedback=0.5):
    """It forgets its past, unless ``feedback`` is large."""
    rng, widths, weights = np.random.default_rng(0), [features.shape[1], *hidden], []
    for inputs, units in pairwise(widths):
        weights += [
            rng.normal(0, inputs**-0.5, (inputs, 3 * units)),
            rng.normal(0, feedback * units**-0.5, (units, 3 * units)),
            rng.normal(0, 0.3, (2, 3 * units)),
        ]
    weights += [rng.normal(0, 2, (widths[-1], outputs)), rng.normal(0, 0.3, outputs)]
    return Recurrent(*_scaling(features), tuple(array.astype(np.float32) for array in weights))


def bayes(features, classes, outputs, without=None):
    """``without`` is a class that gets no examples."""
    return as_arrays(fit_pipeline(features[classes != without], classes[classes != without], 12), outputs)


def estimator(features, classes, outputs, model, without=None):
    (offset, scale), rows = _scaling(features), np.flatnonzero(classes != without)[::8]
    return Estimator(offset, scale, model.fit((features[rows] - offset) * scale, classes[rows].astype(int)), outputs)


def trained(detector, make, recordings=None, **settings):
    """``make`` is one of the functions above."""
    recordings = recordings or [walk(person, detector.rate_hz) for person in (1, 2)]
    return detector.fit(recordings, lambda *examples: make(*examples, **settings))


def fitted(detector, recordings=None, **shape):
    return trained(detector, network, recordings, **shape)


def fitted_gate(kind="bayes", names=ACTIVITIES, **settings):
    """One more activity than ``ACTIVITIES`` in ``names`` gives a class without examples."""
    gate = Gate(activities=names, **settings).suited_to(walk().channels)
    rows, classes = [], []
    for recording in (calibrated(walk(person, gate.rate_hz)) for person in (1, 2)):
        ends, features = gate.features(recording)
        rows.append(features)
        classes += [ACTIVITIES.index(recording.activity_names[i]) for i in recording.activity[ends - gate.window // 2]]
    features, classes = np.concatenate(rows), np.array(classes)
    if kind == "bayes":
        return replace(gate, classifier=as_arrays(fit_pipeline(features, classes, 6), len(names)))
    return replace(gate, classifier=network(features, classes, len(names)))
