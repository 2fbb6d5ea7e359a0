"""Running a learned method so that every sample meets a model that was trained without it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gaitphase.core.events import Detection
from gaitphase.core.phases import UNKNOWN, Scheme
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.signals.rate import RateConverter


@dataclass(frozen=True, eq=False)
class ByFold:
    """A classifier for one table of rows. ``models[i]`` lacks fold i, and gets the rows that are in it."""

    models: Sequence[Classifier]
    fold_of: np.ndarray

    def predict(self, rows: np.ndarray) -> np.ndarray:
        parts = [model.predict(rows[self.fold_of == fold]) for fold, model in enumerate(self.models)]
        return np.concatenate(parts)[np.argsort(np.argsort(self.fold_of, kind="stable"))]


def held_out_detector(detectors: Sequence[LearnedDetector], fold_of: np.ndarray) -> Detector:
    """The detector for one walk, whose samples are in the folds ``fold_of``. ``detectors[i]`` lacks fold i."""
    if len(folds := np.unique(fold_of)) <= 1:
        return detectors[int(folds.sum())]
    return _AcrossFolds(detectors[0], detectors, fold_of)


def classify_held_out(
    gate: Gate, models: Sequence[Classifier], fold_of: np.ndarray, recording: Recording
) -> np.ndarray:
    """``Gate.classify`` of a calibrated walk at the gate's rate. As in training, a window is in its middle's fold."""
    ends, _ = gate.features(recording)
    classifier: Any = ByFold(models, fold_of[ends - gate.window // 2])
    return replace(gate, classifier=classifier).classify(recording)


@dataclass(frozen=True, eq=False)
class _AcrossFolds(Detector):
    """The probabilities of several folds' networks feed one decoder. The walk may be altered, or at another rate."""

    causal = True
    detector: LearnedDetector
    each: Sequence[LearnedDetector]
    fold_of: np.ndarray

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.detector.name

    @property
    def scheme(self) -> Scheme:
        return self.detector.scheme

    def channels(self, side: str) -> tuple[str, ...]:
        return self.detector.channels(side)

    def suited_to(self, available: Collection[str]) -> Self:
        return replace(self, detector=self.detector.suited_to(available))

    def _detect(self, recording: Recording, side: str) -> Detection:
        detector, samples = self.detector, recording.matrix(self.channels(side))
        fold_of, ready = self.fold_of, np.arange(1, len(samples) + 1)
        if recording.rate_hz != detector.rate_hz:
            # Time goes through the converter as one more channel, which tells the fold of each row that comes out.
            timed = np.column_stack([samples, np.arange(len(samples), dtype=np.float32)])
            timed, ready = RateConverter(timed.shape[1], recording.rate_hz, detector.rate_hz).push(timed)
            samples, at = timed[:, :-1], np.nan_to_num(timed[:, -1]) * detector.rate_hz / recording.rate_hz
            fold_of = fold_of[np.minimum(np.rint(at).astype(int), len(fold_of) - 1)]
        samples = samples * detector.signs(side)
        samples[~np.isfinite(samples).all(axis=1)] = np.nan
        inputs = samples[:, : len(detector.inputs(side))]
        probabilities = np.empty((len(samples), detector.classes), np.float32)
        for fold, own in enumerate(self.each):
            rows, predict = np.flatnonzero(fold_of == fold), own.probabilities
            # A memory runs through the whole walk, as a window would reach into the other folds.
            found = (
                predict(own.rows.compute(inputs))[rows] if own.recurrent else predict(own.rows.compute(inputs, rows))
            )
            probabilities[rows] = found
        output = detector.decoder(side)(probabilities, samples)
        phases = np.append(np.int8(UNKNOWN), output.phases)[ready]
        due_s = None if output.due_s is None else np.append(np.float32(np.nan), output.due_s)[ready]
        return Detection(self.scheme, phases, side, recording.rate_hz, due_s=due_s)
