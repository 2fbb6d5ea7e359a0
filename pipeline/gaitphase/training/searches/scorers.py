"""What a search is decided by."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from gaitphase.core.events import PhaseTrack
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.learned import LearnedDetector, mirror_signs
from gaitphase.evaluation.matching import TOLERANCE_S
from gaitphase.evaluation.scoring import event_quality
from gaitphase.evaluation.splits import Folds
from gaitphase.training.data import TrainingData
from gaitphase.training.space import Point

Scorer = Callable[[Point, Classifier, int, float], float]
"""How well a candidate's classifier does on a fold, judged from this share of it. Higher is better."""

PIECE_S, RUN_UP_S = 4.0, 1.0
"""A share of a fold is made of pieces this long, each after a run-up that is not scored."""


def as_chosen(detector: LearnedDetector, point: Point, classifier: Classifier | None) -> LearnedDetector:
    """The detector with a candidate's features and classifier."""
    return replace(detector, features=replace(detector.features, **point.features), network=classifier)


def accuracy_scorer(data: TrainingData, merge: np.ndarray | None = None, recurrent: bool = False) -> Scorer:
    """Sample accuracy on a fold's real rows. ``merge`` maps classes to phases, where there are several to a phase."""
    rows_of = cache(lambda fold: data.real_rows_of((fold,)))
    merged = np.arange(data.outputs) if merge is None else merge

    def score(point: Point, classifier: Classifier, fold: int, effort: float) -> float:
        if not len(rows := rows_of(fold)[:: 1 if recurrent else round(1 / effort)]):
            return float("nan")
        if recurrent:  # it needs the rows in between too
            fed = np.flatnonzero(data.real) if data.real is not None else np.arange(len(data.classes))
            found = classifier.predict(data.chosen(fed, point))[np.searchsorted(fed, rows)]
        else:
            found = classifier.predict(data.chosen(rows, point))
        return float(np.mean(merged[found.argmax(axis=1)] == merged[data.classes[rows]]))

    return score


def event_scorer(detector: LearnedDetector, recordings: Sequence[Recording], folds: Folds) -> Scorer:
    """Run the whole detector on a fold's walks, and score its contacts and toe-offs."""
    rate_hz, suited = detector.rate_hz, [detector.suited_to(recording.channels) for recording in recordings]

    @cache
    def walks(fold: int, effort: float) -> list[tuple[LearnedDetector, np.ndarray, PhaseTrack, np.ndarray]]:
        """The fold's feet, as left ones end to end with gaps between them: samples, reference, and what is scored."""
        parts: dict[tuple[str, ...], tuple[LearnedDetector, list]] = {}
        rng = np.random.default_rng(fold)
        for recording, fold_of, own in zip(recordings, folds.of, suited, strict=True):
            for side in own.labelled_sides(recording) if (fold_of == fold).any() else ():
                reference, samples = recording.reference[side], recording.matrix(own.channels(side))
                samples *= mirror_signs(own.channels(side)) if side == "right" else 1
                swing = np.where(reference.phases == UNKNOWN, UNKNOWN, reference.phases == reference.scheme.swing)
                scored = reference.scored & (fold_of == fold)
                for start, first, stop in _pieces(scored, effort, rate_hz, rng):
                    counts = scored[start:stop] & (np.arange(start, stop) >= first)
                    piece = (samples[start:stop], swing[start:stop], counts)
                    gap = _gap(round(2 * TOLERANCE_S * rate_hz) + 1, samples.shape[1])
                    parts.setdefault(own.channels("left"), (own, []))[1].extend([piece, gap])
        joined: Any = ((own, *map(np.concatenate, zip(*pieces, strict=True))) for own, pieces in parts.values())
        return [(own, x.astype(np.float32), PhaseTrack(CONTACT, y.astype(np.int8)), z) for own, x, y, z in joined]

    def score(point: Point, classifier: Classifier, fold: int, effort: float) -> float:
        pairs = []
        for own, samples, truth, scored in walks(fold, effort):
            phases = as_chosen(own, point, classifier).stream(rate_hz).push(samples).phases
            pairs.append((PhaseTrack(own.scheme, phases), truth, scored))
        return event_quality(pairs, rate_hz)

    return score


def _gap(length: int, channels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Long enough that no event is matched across it."""
    return np.full((length, channels), np.nan, np.float32), np.full(length, UNKNOWN), np.zeros(length, bool)


def _pieces(scored: np.ndarray, effort: float, rate_hz: float, rng: np.random.Generator) -> list[tuple[int, int, int]]:
    """The start, the first sample that counts, and the stop of each piece."""
    if effort >= 1 or not scored.any():
        return [(0, 0, len(scored))] if scored.any() else []
    length, run_up = round(PIECE_S * rate_hz), round(RUN_UP_S * rate_hz)
    firsts = [at for at in range(int(scored.argmax()), len(scored), length) if scored[at : at + length].any()]
    count = int(effort * len(firsts) + rng.random())
    return [(max(at - run_up, 0), at, min(at + length, len(scored))) for at in rng.choice(firsts, count, replace=False)]
