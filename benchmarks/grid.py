"""The paper's grid, 20 shapes × 3 batch sizes × 5 folds: stacked, against a keras.fit loop and GridSearchCV.

All three train tanh networks with Adam on the same simulated rows, folds, epochs and learning rate. Our time includes
compiling, scoring and refitting the winner. The slow sides run a sample of the grid, the same for each batch size, and
are scaled up: a tiny network's time hardly depends on its shape. GridSearchCV gets every core, as we do.
"""

import time
import warnings

import numpy as np
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import GridSearchCV, PredefinedSplit, cross_val_score
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.lmis import Lmis
from gaitphase.training.data import TrainingData, fit_scaling
from gaitphase.training.framework import keras
from gaitphase.training.keras_models import dense_model, initial_weights
from gaitphase.training.searches.scorers import accuracy_scorer
from gaitphase.training.searches.search import search
from gaitphase.training.space import Grid
from gaitphase.training.trainers.mlp import MlpTrainer

BATCH_SIZES = [8, 16, 32]
GRID = Grid({"hidden1": [2, 4, 6, 8, 10], "hidden2": [2, 4, 6, 8], "batch_size": BATCH_SIZES})
SCHEDULE = MlpTrainer(20, 10**6, 0.003, anneal=False, activation="tanh", scaling="minmax")
SAMPLED = [(6, 2), (8, 6)]


def keras_accuracy(data: TrainingData, hidden: tuple[int, int], batch_size: int, fold: int) -> float:
    rows = data.rows_without((fold,))
    scaling = fit_scaling(data.features, rows, "minmax")
    model = dense_model(Network(*scaling, initial_weights([24, *hidden, 5], [1]), "tanh"))
    model.compile(keras().optimizers.Adam(SCHEDULE.learning_rate), "sparse_categorical_crossentropy")
    model.fit(data.features[rows], data.classes[rows], batch_size, SCHEDULE.epochs, verbose=0)
    return float(np.mean(np.argmax(model(data.features[data.folds == fold]), 1) == data.classes[data.folds == fold]))


def main() -> None:
    features, classes = Lmis().examples(simulate([("walking", 10)], person=person) for person in range(5))
    data = TrainingData(features, classes, np.random.default_rng(0).integers(5, size=len(classes)), 5)
    keras()  # importing is no part of any side's time
    print(f"{len(classes)} simulated rows, {SCHEDULE.epochs} epochs, {5 * len(GRID.candidates)} fits")

    start = time.perf_counter()
    table = search(data, 5, GRID, SCHEDULE, accuracy_scorer(data), nested=False).table
    ours = time.perf_counter() - start
    accuracy = table.set_index(["hidden1", "hidden2"])["mean"].sort_index()
    print(f"stacked: {ours:.1f} s")

    def compare(name: str, seconds: float, theirs: float, shapes: list[tuple[int, int]]) -> None:
        own = accuracy.loc[shapes].mean()
        print(f"{name}: {seconds:.0f} s, {seconds / ours:.0f} times; accuracy {theirs:.3f} against our {own:.3f}")

    start = time.perf_counter()
    fits = [keras_accuracy(data, hidden, size, i) for i, hidden in enumerate(SAMPLED[:1]) for size in BATCH_SIZES]
    compare(
        "keras.fit, from 3 fits", (time.perf_counter() - start) * 300 / len(fits), float(np.mean(fits)), SAMPLED[:1]
    )

    epochs = SCHEDULE.epochs
    network = MLPClassifier(activation="tanh", alpha=0, learning_rate_init=SCHEDULE.learning_rate, max_iter=epochs)
    pipeline = make_pipeline(MinMaxScaler((-1, 1)), network.set_params(n_iter_no_change=epochs, random_state=0))
    choices = {"mlpclassifier__hidden_layer_sizes": SAMPLED, "mlpclassifier__batch_size": BATCH_SIZES}
    warnings.simplefilter("ignore")
    cross_val_score(DummyClassifier(), features, classes, n_jobs=-1)  # starting the workers is not to be scaled up
    start = time.perf_counter()
    found = GridSearchCV(pipeline, choices, cv=PredefinedSplit(data.folds), n_jobs=-1, refit=False).fit(
        features, classes
    )
    seconds = (time.perf_counter() - start) * 20 / len(SAMPLED)
    compare("GridSearchCV, from 30 fits", seconds, found.cv_results_["mean_test_score"].mean(), SAMPLED)


if __name__ == "__main__":
    main()
