"""Replaying a form that takes rows of features: Python computes those, and decodes its answers."""

from collections.abc import Callable

import numpy as np

from gaitphase.core.events import runs
from gaitphase.detectors.base import Output
from gaitphase.detectors.classifiers.base import Predict
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.replay import Replay

Step = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From one row of features and a state to probabilities and the next state, each with a batch axis of one."""


def inputs(detector: LearnedDetector, replay: Replay, side: str) -> tuple[np.ndarray, np.ndarray]:
    """The samples as the decoder sees them, and their features."""
    samples = replay.calibrated(detector.channels(side)) * detector.signs(side)
    samples[~np.isfinite(samples).all(axis=1)] = np.nan
    return samples, detector.rows.compute(samples[:, : len(detector.inputs(side))])


def replayed(detector: LearnedDetector, replay: Replay, predict: Predict) -> dict[str, tuple[Output, Output]]:
    """For each side, the stream's output, and the output with ``predict`` in the place of its classifier.

    ``predict`` gets one stretch without gaps at a time.
    """
    pairs = {}
    for side in replay.sides(detector):
        samples, rows = inputs(detector, replay, side)
        probabilities = np.full((len(rows), detector.classes), np.nan, np.float32)
        for start, stop in runs(np.isfinite(rows).all(axis=1)):
            probabilities[start:stop] = detector.probabilities(rows[start:stop], predict)
        pairs[side] = replay.detected(detector, side), detector.decoder(side)(probabilities, samples)
    return pairs


def stepped(step: Step, size: int, rows: np.ndarray) -> np.ndarray:
    """The probabilities of one stretch, from a state of ``size`` zeros."""
    state, answers = np.zeros((1, size), np.float32), []
    for row in rows:
        probabilities, state = step(row[None], state)
        answers.append(np.asarray(probabilities)[0])
    return np.array(answers)
