"""A trained GRU as the start for training another detector."""

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.base import Detector
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.step_countdown import StepCountdown


def starting_network(start: Detector, detector: LearnedDetector) -> Recurrent:
    """The network of ``start``, with the inputs and the classes of ``detector``."""
    if not isinstance(start, LearnedDetector) or not isinstance(start.network, Recurrent):
        raise GaitPhaseError(f"{start.name} has no GRU to start from")
    start = start.suited_to(detector.channels("left"))
    network = start.trained_network
    assert isinstance(network, Recurrent)
    if start.rate_hz != detector.rate_hz:
        raise GaitPhaseError(f"{start.name} works at {start.rate_hz:g} Hz: add prepare.rate_hz={start.rate_hz:g}")
    if start.rows.names != detector.rows.names or any(
        isinstance(start, kind) != isinstance(detector, kind) for kind in (Countdown, StepCountdown)
    ):
        raise GaitPhaseError(f"{start.name} has other sensors, features or classes than the model that is trained")
    if start.scheme == detector.scheme:
        return network
    if not isinstance(start, Countdown) or not isinstance(detector, Countdown):
        raise GaitPhaseError(f"{start.name} tells {start.labels} phases apart, and the labels are {detector.labels}")
    *layers, kernel, bias = network.weights
    nearest = _nearest_classes(start, detector)
    return Recurrent(network.offset, network.scale, (*layers, kernel[:, nearest], bias[nearest]))


def _nearest_classes(start: Countdown, detector: Countdown) -> np.ndarray:
    """For each new class, the old one with its span of time, in stance or swing, and at the nearest place in stance."""

    def described(own: Countdown) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        phases, spans = own.table.T
        return phases == own.scheme.swing, spans, (phases + 0.5) / own.scheme.swing

    swing, span, place = (
        np.abs(np.subtract.outer(new * 1.0, old))
        for new, old in zip(described(detector), described(start), strict=True)
    )
    return np.argmin(100 * swing + 10 * span + place, axis=1)
