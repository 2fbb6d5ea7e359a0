import numpy as np
import pytest

from gaitphase.detectors.classifiers.network import Network
from gaitphase.training.bayes import as_arrays, fit_pipeline
from gaitphase.training.framework import keras
from gaitphase.training.jobs import fit_scaling
from gaitphase.training.keras_mlp import initial_weights, to_keras
from gaitphase.training.stacked import train_stack

pytestmark = pytest.mark.xdist_group("training")


@pytest.mark.parametrize(("activation", "decay", "balance"), [("tanh", 0.0, 1.0), ("relu", 0.1, 3.0)])
def test_the_stack_ends_at_the_same_weights_as_keras_fit(activation, decay, balance):
    rng = np.random.default_rng(0)
    features, classes = rng.normal(1, 2, (90, 24)).astype(np.float32), rng.integers(5, size=90)
    orders = [rng.permutation(90)[:length] for length in (83, 45)]  # unequal folds, each ending in a partial batch
    starts = [
        [
            Network(*fit_scaling(features, order, "minmax"), initial_weights([24, *hidden, 5], [1]), activation)
            for hidden in ((6, 2), (3, 7))
        ]
        for order in orders
    ]
    weights = np.array([balance, 1, 1, 1, 1])
    trained = train_stack(features, classes, starts, [(0.01, orders)] * 3, 8, np.stack([weights] * 2), decay)
    for fold, candidate in ((0, 0), (1, 1)):
        model, order = to_keras(starts[fold][candidate]), orders[fold]
        model.compile(keras().optimizers.Adam(0.01, weight_decay=decay or None), "sparse_categorical_crossentropy")
        model.fit(features[order], classes[order], 8, 3, 0, shuffle=False, sample_weight=weights[classes[order]])
        ours = trained[fold][candidate]
        for expected, array, start in zip(
            model.get_weights(), ours.weights, starts[fold][candidate].weights, strict=True
        ):
            np.testing.assert_allclose(array, expected, atol=1e-5)
            assert np.abs(array - start).max() > 1e-2
        np.testing.assert_allclose(ours.predict(features), model(features), atol=1e-5)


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
