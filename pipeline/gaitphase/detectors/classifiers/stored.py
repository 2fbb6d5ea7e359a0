"""Any classifier as plain arrays, and back."""

from collections.abc import Mapping

import numpy as np

from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent

KINDS: dict[str, type[Classifier]] = {own.kind: own for own in (Network, Bayes, Recurrent, Lite, Estimator)}


def packed(classifier: Classifier, prefix: str) -> dict[str, np.ndarray]:
    arrays = {"kind": np.array(classifier.kind), **classifier.to_arrays()}
    return {prefix + name: array for name, array in arrays.items()}


def unpacked(arrays: Mapping[str, np.ndarray], allow_code: bool = False) -> Classifier:
    """Arrays of format 1 do not name their kind."""
    kind = KINDS[str(arrays.get("kind", Bayes.kind if "projection" in arrays else Network.kind))]
    return Estimator.from_arrays(arrays, allow_code) if kind is Estimator else kind.from_arrays(arrays)
