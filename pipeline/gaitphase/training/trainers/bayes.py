"""PCA and Gaussian naive Bayes."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitphase.core.parameters import Count
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.training.curves import Probe
from gaitphase.training.data import TrainingData
from gaitphase.training.trainers.base import Fits, Job, Trainer

MOST_ROWS = 50_000
"""Plenty for means and variances. More are thinned evenly."""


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


@dataclass(frozen=True)
class BayesTrainer(Trainer):
    """Keeps ``components`` principal components, or all if there are fewer features."""

    resumable = False  # it takes no longer than reading it would
    usually_searched = ("components",)
    components: Count = 22

    def stack(self) -> Hashable:
        return True

    def fit(self, data: TrainingData, job: Job, probe: Probe) -> Fits:
        """Components come in order and naive Bayes treats each alone, so one full fit holds all the smaller ones."""
        fits: Fits = []
        for held_out, points in zip(job.held_out, job.candidates, strict=True):
            rows, counts = data.rows_without(held_out), [self.at(point).components for point in points]
            rows = rows[:: len(rows) // job.share_of(min(len(rows), MOST_ROWS))]
            full = as_arrays(fit_pipeline(data.features[rows], data.classes[rows], max(counts)), data.outputs)
            fits.append([_first(full, count) for count in counts])
        return fits


def _first(bayes: Bayes, count: int) -> Bayes:
    return Bayes(bayes.offset, bayes.projection[:, :count], bayes.means[:, :count], bayes.variances[:, :count])
