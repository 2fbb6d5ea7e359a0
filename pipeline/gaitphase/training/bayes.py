"""PCA and Gaussian naive Bayes, with a sweep over the number of components."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.evaluation import nesting
from gaitphase.training.grid import SearchResult, result_table
from gaitphase.training.jobs import TrainingData


def fit_pipeline(features: np.ndarray, classes: np.ndarray, components: int) -> Any:
    """The fitted scikit-learn pipeline: scaling, PCA, and naive Bayes with equal priors."""
    from sklearn.decomposition import PCA
    from sklearn.naive_bayes import GaussianNB
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    present = len(np.unique(classes))
    bayes = GaussianNB(priors=np.full(present, 1 / present), var_smoothing=1e-4)
    pca = PCA(min(components, *features.shape), svd_solver="covariance_eigh")
    return make_pipeline(StandardScaler(), pca, bayes).fit(features.astype(float), classes)


def as_arrays(pipeline: Any, count: int) -> Bayes:
    scaler, pca, bayes = (step for _, step in pipeline.steps)
    means, variances = np.zeros((count, pca.n_components_)), np.full((count, pca.n_components_), np.inf)
    means[bayes.classes_], variances[bayes.classes_] = bayes.theta_, bayes.var_
    return Bayes(scaler.mean_ + pca.mean_ * scaler.scale_, (pca.components_ / scaler.scale_).T, means, variances)


def sweep_components(data: TrainingData, folds: int, components: Sequence[int]) -> SearchResult[Bayes]:
    """Choose the number of components by accuracy, under the same nested cross-validation as the grid."""
    counts = sorted({min(count, data.features.shape[1]) for count in components})
    held_out = nesting.held_out_sets(folds)
    # Components come in order and naive Bayes treats each alone, so one full fit holds all the smaller ones.
    full = {}
    for absent in [*held_out, ()]:
        rows = data.rows_without(absent)
        full[absent] = as_arrays(fit_pipeline(data.features[rows], data.classes[rows], counts[-1]), data.outputs)

    def table(count: int) -> np.ndarray:
        def accuracy(position: int, fold: int) -> float:
            rows = data.folds == fold
            predicted = _first(full[held_out[position]], count).predict(data.features[rows]).argmax(axis=1)
            return float(np.mean(predicted == data.classes[rows])) if rows.any() else np.nan

        return nesting.fill_scores(held_out, folds, accuracy)

    tables = np.stack([table(count) for count in counts])
    fold_winners, best = nesting.winners(tables)
    return SearchResult(
        result_table(pd.DataFrame({"components": counts}), tables),
        [_first(full[fold,], counts[winner]) for fold, winner in enumerate(fold_winners)],
        _first(full[()], counts[best]),
    )


def _first(bayes: Bayes, count: int) -> Bayes:
    return Bayes(bayes.offset, bayes.projection[:, :count], bayes.means[:, :count], bayes.variances[:, :count])
