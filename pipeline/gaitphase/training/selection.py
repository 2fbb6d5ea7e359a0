"""What a grid search on phases is decided by."""

from collections.abc import Sequence
from dataclasses import replace

from gaitphase.core.recording import Recording
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.scoring import event_quality
from gaitphase.evaluation.splits import Folds
from gaitphase.training.grid import Scorer


def event_scorer(detector: LearnedDetector, recordings: Sequence[Recording], folds: Folds) -> Scorer:
    """Run the whole detector on a fold's walks, and score its contacts and toe-offs."""

    def score(network: Network, fold: int) -> float:
        trained = replace(detector, network=network)
        pairs = []
        for recording, fold_of in zip(recordings, folds.of, strict=True):
            if (own := fold_of == fold).any():
                for side in detector.labelled_sides(recording):
                    reference = recording.reference[side]
                    pairs.append((trained.detect(recording, side), reference, reference.scored & own))
        return event_quality(pairs, detector.rate_hz)

    return score
