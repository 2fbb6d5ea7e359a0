"""What the forms share: the rows that a device feeds them, and constants in the shape that they need."""

from collections.abc import Iterable

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.lmis import Lmis

LIMIT = 1e6
"""No sensor gives a calibrated value beyond this. A device takes one for a dropout, before it can overflow a float."""

_TRIPLES = [triple for sensor in ch.SENSORS for triple in (ch.acc(sensor), ch.gyr(sensor))]


def raw_channels(names: Iterable[str]) -> tuple[str, ...]:
    """The readings that calibrate to these channels: each once, and all three axes wherever one is rotated."""
    groups = (next((triple for triple in _TRIPLES if name in triple), (name,)) for name in names)
    return tuple(dict.fromkeys(name for group in groups for name in group))


def memory_size(classifier: Classifier) -> int:
    """How many numbers it carries from one row to the next."""
    return sum(classifier.hidden) if isinstance(classifier, Recurrent) else 0


def network_hop(detector: LearnedDetector) -> int:
    """On a device, its network runs once in this many samples."""
    return detector.features.hop(detector.rate_hz) if isinstance(detector, Countdown | Lmis) else 1


def gaussian_terms(bayes: Bayes) -> tuple[np.ndarray, np.ndarray]:
    """Finite (weights, levels), so that a class's log-likelihood is ``level - sum(weight * distance ** 2)``."""
    return 0.5 / bayes.variances, np.maximum(-0.5 * np.log(bayes.variances).sum(axis=1), -1e37)
