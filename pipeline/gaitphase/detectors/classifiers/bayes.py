"""A trained PCA and Gaussian naive Bayes classifier as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from gaitphase.detectors.classifiers.base import Classifier


@dataclass(frozen=True, eq=False)
class Bayes(Classifier):
    """``(features - offset) @ projection``, then a Gaussian for each class and component, with equal priors.

    The projection includes the scaling. A class that had no examples has infinite variances, and is never chosen.
    """

    kind = "pca_gnb"
    offset: np.ndarray
    projection: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @property
    def outputs(self) -> int:
        return len(self.means)

    @property
    def multiply_adds(self) -> int:
        return self.projection.size + 2 * self.means.size

    def predict(self, features: np.ndarray) -> np.ndarray:
        components = ((features - self.offset) @ self.projection)[:, None]
        likelihood = -0.5 * ((components - self.means) ** 2 / self.variances + np.log(self.variances)).sum(axis=2)
        odds = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        bayes = cls(*(arrays[field.name] for field in fields(cls)))
        _, components = bayes.means.shape
        if bayes.projection.shape != (bayes.offset.size, components) or bayes.variances.shape != bayes.means.shape:
            raise ValueError("the classifier's arrays do not fit together")
        return bayes
