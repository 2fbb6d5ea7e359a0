import numpy as np
import pytest

from gaitphase.detectors.classifiers.network import ACTIVATIONS, Network
from gaitphase.training.data import fit_scaling
from gaitphase.training.framework import keras
from gaitphase.training.keras_models import dense_model, initial_weights
from gaitphase.training.trainers.bayes import as_arrays, fit_pipeline
from gaitphase.training.trainers.stacked import Stack

pytestmark = pytest.mark.xdist_group("training")

RNG = np.random.default_rng(0)
FEATURES, CLASSES = RNG.normal(1, 2, (90, 24)).astype(np.float32), RNG.integers(5, size=90)
ORDERS = [RNG.permutation(90)[:length] for length in (83, 45)]  # unequal folds, each ending in a partial batch


def start(order, hidden, activation="relu"):
    return Network(*fit_scaling(FEATURES, order, "minmax"), initial_weights([24, *hidden, 5], [1]), activation)


@pytest.mark.parametrize(
    ("activation", "decay", "balance", "shapes"),
    [
        ("tanh", 0.0, 1.0, [(6, 2), (3, 7)]),
        ("relu", 0.1, 3.0, [(6, 2), (3, 7)]),
        ("sigmoid", 0.1, 1.0, [(6, 2, 4), (3, 7, 5)]),
    ],
)
def test_the_stack_ends_at_the_same_weights_as_keras_fit(activation, decay, balance, shapes):
    starts = [[start(order, hidden, activation) for hidden in shapes] for order in ORDERS]
    weights, rates = np.array([balance, 1, 1, 1, 1]), [0.01, 0.02]
    stack = Stack(FEATURES, CLASSES, starts, 8, np.stack([weights] * 2), decay)
    for _ in range(3):
        stack.run_epoch(rates, ORDERS)
    for own in (0, 1):
        model, order, ours = dense_model(starts[own][own]), ORDERS[own], stack.networks()[own][own]
        optimizer = keras().optimizers.Adam(rates[own], weight_decay=decay or None)
        model.compile(optimizer, "sparse_categorical_crossentropy")
        model.fit(FEATURES[order], CLASSES[order], 8, 3, 0, shuffle=False, sample_weight=weights[CLASSES[order]])
        for expected, array, first in zip(model.get_weights(), ours.weights, starts[own][own].weights, strict=True):
            np.testing.assert_allclose(array, expected, atol=1e-5)
            assert np.abs(array - first).max() > 1e-2
        np.testing.assert_allclose(ours.predict(FEATURES), model(FEATURES), atol=1e-5)


def test_dropout_is_each_candidates_own_and_keeps_it_from_learning_noise_by_heart():
    starts = [[start(ORDERS[0], (32,))] * 2]
    plain, mixed = (Stack(FEATURES, CLASSES, starts, 8, dropout=rates) for rates in (0.0, [0.0, 0.8]))
    for stack in (plain, mixed) * 30:
        stack.run_epoch(0.01, ORDERS[:1])
    without, dropped = (network.predict(FEATURES[ORDERS[0]]) for network in mixed.networks()[0])
    np.testing.assert_allclose(without, plain.networks()[0][0].predict(FEATURES[ORDERS[0]]), atol=1e-4)
    hits = [np.mean(found.argmax(axis=1) == CLASSES[ORDERS[0]]) for found in (without, dropped)]
    assert hits[0] > hits[1] + 0.1 > 0.5


def test_the_forward_pass_knows_every_activation_as_keras_does():
    for network in (start(ORDERS[0], (), ()), *(start(ORDERS[0], (9, 7), (name, "relu")) for name in ACTIVATIONS)):
        np.testing.assert_allclose(network.predict(9 * FEATURES), dense_model(network)(9 * FEATURES), atol=1e-5)


def test_min_max_scaling_reaches_minus_one_and_one_on_its_own_rows():
    features = np.array([[0, 5], [10, 5], [1000, 7]], np.float32)
    offset, scale = fit_scaling(features, np.array([0, 1]), "minmax")
    np.testing.assert_allclose((features - offset) * scale, [[-1, 0], [1, 0], [199, 2]])


def test_the_gates_plain_arrays_answer_as_the_scikit_learn_pipeline_does():
    rng = np.random.default_rng(0)
    classes = rng.choice([0, 2, 3], 200, p=[0.7, 0.2, 0.1])
    features = rng.normal(size=(200, 8)) * np.arange(1, 9) + classes[:, None]
    pipeline = fit_pipeline(features, classes, 4)
    probabilities = as_arrays(pipeline, 4).predict(features)
    np.testing.assert_allclose(probabilities[:, [0, 2, 3]], pipeline.predict_proba(features), atol=1e-9)
    assert not probabilities[:, 1].any()
