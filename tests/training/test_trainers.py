"""The trainers that run through Keras or scikit-learn."""

import random
from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import own_parts
from gaitphase import GaitPhaseError
from gaitphase.core.files import subset
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.classifiers.stored import packed, unpacked
from gaitphase.training.data import TrainingData
from gaitphase.training.framework import keras, tensorflow
from gaitphase.training.keras_conversion import converted
from gaitphase.training.keras_models import gru_model
from gaitphase.training.space import Point
from gaitphase.training.trainers.base import Job, run_job
from gaitphase.training.trainers.gru import GruTrainer
from gaitphase.training.trainers.keras_loop import Loop, seeded
from gaitphase.training.trainers.mlp import MlpTrainer
from gaitphase.training.trainers.own_keras import KerasTrainer
from gaitphase.training.trainers.own_sklearn import SklearnTrainer

pytestmark = pytest.mark.xdist_group("trainers")

FEATURES = np.random.default_rng(0).normal(5, 3, (900, 4)).astype(np.float32)
FEATURES[299::300] = np.nan
CLASSES = np.where(np.isnan(FEATURES[:, 0]), -1, 2 * (FEATURES[:, 0] > 5))  # class 1 never occurs
DATA = TrainingData(FEATURES, CLASSES, np.arange(900) // 300, 3)
DENSE = DATA.take(np.flatnonzero(CLASSES >= 0))
BRIEF = {"epochs": 4, "learning_rate": 0.03, "batch_size": 16}
TRAINERS = {
    "plain Keras": MlpTrainer(
        hidden=(8,), dropout=0.1, optimizer="rmsprop", loss="categorical_focal_crossentropy", **BRIEF
    ),
    "dense": KerasTrainer(build=own_parts.dense, **BRIEF),
    "gru": GruTrainer(hidden=(6, 5), length=20, samples_per_epoch=6000, **BRIEF),
    "forest": SklearnTrainer(estimator=RandomForestClassifier(5)),
}


def fit(trainer, data=DENSE, held_out=((0,),), watch=None):
    return [row[0] for row in run_job(data, Job(trainer, ((Point(),),) * len(held_out), held_out, 0), watch)]


@pytest.mark.parametrize("name", TRAINERS)
def test_each_learns_and_nothing_of_a_held_out_fold_or_of_an_earlier_fit_reaches_it(name):
    data, epochs, state = DATA if name == "gru" else DENSE, [], random.getstate()
    own = (data.folds == 0) & (data.classes >= 0)
    poisoned = replace(data, features=data.features + 1000 * own[:, None], classes=np.where(own, 1, data.classes))
    (clean,) = fit(TRAINERS[name], data, watch=epochs.extend)
    spoilt, unspoilt = fit(TRAINERS[name], poisoned, ((1,), (0,)))
    found = clean.predict(data.features[own])
    assert np.mean(found.argmax(axis=1) == data.classes[own]) > 0.9
    np.testing.assert_allclose(unspoilt.predict(data.features[own]), found, atol=1e-5)
    assert not np.allclose(spoilt.predict(data.features[own]), found, atol=0.1)
    assert epochs[-1].val_accuracy > 0.9 and (name == "forest" or epochs[-1].loss < epochs[0].loss)
    assert random.getstate() == state


def test_only_another_optimiser_or_loss_leaves_the_stack_and_says_so():
    assert MlpTrainer(hidden=(4, 4, 4), dropout=0.2, activation="gelu").remark() == ""
    assert "plain Keras" in TRAINERS["plain Keras"].remark()
    with pytest.raises(GaitPhaseError, match="'adma', which Keras does not know"):
        MlpTrainer(optimizer="adma").rehearse(DENSE, Point())


def test_the_compiled_loop_ends_at_the_same_weights_as_keras_fit():
    features, classes, tf = DENSE.features[:64], DENSE.classes[:64], tensorflow()
    with seeded(0):
        ours, theirs = own_parts.residual(4, 3), own_parts.residual(4, 3)
    theirs.set_weights(start := ours.get_weights())
    theirs.compile(keras().optimizers.RMSprop(0.01, weight_decay=0.1), "sparse_categorical_crossentropy")
    theirs.fit(features, classes, 16, 1, 0, shuffle=False, sample_weight=1.0 + classes)
    loop, rows = Loop(ours, MlpTrainer(optimizer="rmsprop", weight_decay=0.1), 3), np.arange(64).reshape(4, 16)
    loop.run_epoch(
        (tf.constant(features), tf.constant(classes), tf.zeros(4), tf.ones(4)), 0.01, rows, 1 + classes[rows]
    )
    for found, expected, first in zip(ours.get_weights(), theirs.get_weights(), start, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-4)
        assert np.abs(found - first).max() > 1e-2


@pytest.mark.parametrize(
    ("build", "kind"), [(own_parts.dense, Network), (own_parts.residual, Lite), (own_parts.subclassed, Lite)]
)
def test_a_keras_model_is_stored_as_what_gives_its_answers(build, kind):
    with seeded(0):
        model = build(4, 3)
    model.set_weights([np.abs(own + np.random.default_rng(0).normal(0, 0.1, own.shape)) for own in model.get_weights()])
    offset, scale = np.full(4, 5, np.float32), np.full(4, 0.1, np.float32)
    stored = unpacked(subset(packed(converted(model, offset, scale, DENSE.features[:9]), "a."), "a."))
    assert isinstance(stored, kind)
    found, gaps = stored.predict(FEATURES), CLASSES < 0
    np.testing.assert_allclose(found[~gaps], model((DENSE.features - offset) * scale), atol=1e-4)
    assert np.isnan(found[gaps]).all()


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (lambda layers, n: layers.Dense(n), "end it with a softmax"),
        (lambda layers, n: layers.Dense(n + 1, "softmax"), r"gives the shape \(4,\)"),
        (lambda layers, n: layers.Dens(n), r"AttributeError.*test_trainers.py, line \d+"),
    ],
)
def test_a_wrong_keras_model_is_refused_before_any_training(last, words):
    def build(n_inputs, n_classes):
        return keras().Sequential([keras().Input((n_inputs,)), last(keras().layers, n_classes)])

    with pytest.raises(GaitPhaseError, match=words):
        KerasTrainer(build=build).rehearse(DENSE, Point())


def test_a_point_goes_to_the_build_function_and_to_the_schedule():
    point = Point(width=7, learning_rate=0.5)
    named, any_key = (KerasTrainer(build=build).at(point) for build in (own_parts.dense, own_parts.residual))
    assert (named.arguments, any_key.arguments) == ({"width": 7}, point)
    assert named.learning_rate == any_key.learning_rate == 0.5


def test_the_grus_forward_pass_is_that_of_keras_in_any_chunks_and_forgets_at_a_gap():
    model = gru_model(4, (6, 5), 3)
    model.set_weights([np.random.default_rng(1).normal(0, 0.5, own.shape) for own in model.get_weights()])
    network = unpacked(subset(packed(Recurrent(np.full(4, 5), np.full(4, 0.3), tuple(model.get_weights())), "."), "."))
    predict = network.stream()
    found = np.concatenate([predict(chunk) for chunk in np.split(FEATURES, [1, 2, 150, 299, 300])]).reshape(3, 300, 3)
    np.testing.assert_allclose(found[:, :-1], model(0.3 * (DENSE.features.reshape(3, 299, 4) - 5)), atol=1e-5)
    assert np.isnan(found[:, -1]).all()


@pytest.mark.parametrize(
    "estimator",
    [
        RandomForestClassifier(3),
        HistGradientBoostingClassifier(max_iter=3),
        make_pipeline(FunctionTransformer(np.tanh), SelectKBest(k=2), KNeighborsClassifier()),
    ],
    ids=["forest", "boosting", "pipeline"],
)
def test_scikit_learns_own_estimators_load_without_permission(estimator):
    (fitted,) = fit(SklearnTrainer(estimator=estimator))
    np.testing.assert_array_equal(unpacked(packed(fitted, "")).predict(FEATURES), fitted.predict(FEATURES))
    assert fitted.own_code == [] and not fitted.predict(DENSE.features)[:, 1].any()


@pytest.mark.parametrize(
    ("estimator", "name"),
    [
        (own_parts.OwnClassifier(), "own_parts.OwnClassifier"),
        (make_pipeline(FunctionTransformer(np.sort), LogisticRegression()), "numpy.sort"),
    ],
)
def test_any_other_class_or_function_needs_it(estimator, name):
    trainer = SklearnTrainer(estimator=estimator)
    assert name in trainer.rehearse(DENSE, Point())
    (fitted,) = fit(trainer)
    with pytest.raises(GaitPhaseError, match=f"needs to import .*{name}"):
        unpacked(packed(fitted, ""))
    np.testing.assert_array_equal(unpacked(packed(fitted, ""), True).predict(FEATURES), fitted.predict(FEATURES))


def test_an_estimator_that_could_not_be_loaded_again_is_refused_before_any_training():
    pipeline = make_pipeline(FunctionTransformer(lambda rows: rows), LogisticRegression())
    with pytest.raises(GaitPhaseError, match="lambda"):
        SklearnTrainer(estimator=pipeline).rehearse(DENSE, Point())
