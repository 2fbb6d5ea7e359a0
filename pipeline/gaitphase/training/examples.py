"""The rows that a model learns from, each traceable to the sample that it came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import runs
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.splits import Folds
from gaitphase.training.augment import Augmentation
from gaitphase.training.data import TrainingData

PIECE_S = 10.0
"""Each stretch of this length is altered in its own way."""

STANDING_S = 4.0
"""The length of each stretch of made-up standing for a recurrent detector. Others get two of their windows."""


@dataclass(frozen=True, eq=False)
class Examples:
    """Unscaled features and classes.

    ``recording`` and ``sample`` say where a row is from; altered rows are not real.
    """

    features: np.ndarray
    classes: np.ndarray
    recording: np.ndarray
    sample: np.ndarray
    real: np.ndarray

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def for_training(self, folds: np.ndarray, outputs: int) -> TrainingData:
        return TrainingData(self.features, self.classes, folds, outputs, self.real)

    def folds(self, folds: Folds) -> np.ndarray:
        """Each row's fold. An altered copy stays with its original."""
        starts = np.cumsum([0, *map(len, folds.of)])
        return np.concatenate(folds.of)[starts[self.recording] + self.sample]


def phase_examples(
    detector: LearnedDetector, recordings: Sequence[Recording], augmentation: Augmentation, limit: int, seed: int
) -> Examples:
    """Rows from every labelled foot and its altered copies, thinned at random to about ``limit``.

    A recurrent detector's stay in their order, with a row of NaN after each walk, and whole copies are left out.
    """
    feet = [(i, side) for i, recording in enumerate(recordings) for side in detector.labelled_sides(recording)]
    hop = detector.features.hop(detector.rate_hz)
    total = sum(int(recordings[i].reference[side].scored.sum()) for i, side in feet)
    if not total:
        raise GaitPhaseError(f"{detector.name} found no labelled samples")
    keep = min(1 / hop, limit / (total * (1 + augmentation.copies)))
    keep_copy = (limit / total - 1) / max(1, augmentation.copies)
    parts = []
    for i, side in feet:
        rng = np.random.default_rng([seed, i, side == "right"])
        for samples, phases, usable, origin, real in _versions(detector, recordings[i], side, augmentation, rng):
            classes = detector.targets(phases)
            if not detector.recurrent:
                rows = np.flatnonzero(usable & (rng.random(len(usable)) < keep))
                features, classes, origin = detector.rows.compute(samples, rows), classes[rows], origin[rows]
            elif real or rng.random() < keep_copy:
                gaps = ~np.isfinite(samples).all(axis=1)
                rows = np.flatnonzero((np.arange(len(samples)) % detector.hop == 0) | gaps)
                features = detector.rows.compute(samples, rows)
                features = np.vstack([features, np.full_like(features[:1], np.nan)])
                classes = np.append(np.where(usable, classes, UNKNOWN)[rows], UNKNOWN).astype(np.int8)
                origin = np.append(origin[rows], origin[-1])
            else:
                continue
            source, flags = np.full(len(classes), i, np.int32), np.full(len(classes), real)
            parts.append(Examples(features, classes, source, origin, flags))
    return Examples.join(parts)


def _versions(
    detector: LearnedDetector, recording: Recording, side: str, augmentation: Augmentation, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, bool]]:
    """(samples, phases, usable, origin, real) for the walk itself and for each altered piece of it."""
    samples, phases, usable = detector.labelled(recording, side)
    names, rate_hz = detector.inputs(side), detector.rate_hz
    yield samples, phases, usable, np.arange(len(samples)), True
    piece, history = (
        round(PIECE_S * rate_hz),
        round(STANDING_S * rate_hz / 2) if detector.recurrent else detector.rows.history,
    )
    for _ in range(augmentation.copies):
        for start, stop in runs(np.isfinite(samples).all(axis=1)):
            for begin in range(start, stop - 2, piece):
                first, end = max(start, begin - history), min(stop, begin + piece)
                if usable[begin:end].any():
                    altered, origin = augmentation.alter(samples[first:end], names, rate_hz, rng)
                    origin += first
                    yield altered, phases[origin], usable[origin] & (origin >= begin), origin, False
    standing = round(augmentation.standing * (1 + augmentation.copies) * usable.sum())
    flat = min(1, len(detector.scheme) - 2)
    for begin in range(0, standing, 2 * history):
        length = min(2 * history, standing - begin)
        origin = np.full(length, rng.choice(np.flatnonzero(usable)))
        still = augmentation.stand(length, names, rate_hz, rng)
        yield still, np.full(length, flat, np.int8), np.ones(length, bool), origin, False


def gate_examples(
    gate: Gate, recordings: Sequence[Recording], augmentation: Augmentation | None = None, seed: int = 0
) -> Examples:
    """A row for each window whose middle sample is labelled with one of the gate's activities.

    Altered copies are never mirrored, which would turn a left turn into a right one.
    """
    augmentation, parts = replace(augmentation or Augmentation(), mirror=False), []
    for i, recording in enumerate(recordings):
        if recording.activity is None:
            continue
        known = [gate.activities.index(n) if n in gate.activities else UNKNOWN for n in recording.activity_names]
        classes = np.array([*known, UNKNOWN], np.int8)[recording.activity]
        versions = [(recording, np.arange(len(recording)))]
        versions += _altered_copies(gate, recording, augmentation, np.random.default_rng([seed, i]))
        for version, origin in versions:
            # Copies are read at a longer hop: their neighbouring windows would add little.
            ends, rows = (gate if version is recording else replace(gate, hop_s=4 * gate.hop_s)).features(version)
            middles = origin[ends - gate.window // 2]
            kept = classes[middles] != UNKNOWN
            source, real = np.full(kept.sum(), i, np.int32), np.full(kept.sum(), version is recording)
            parts.append(Examples(rows[kept], classes[middles][kept], source, middles[kept], real))
    return Examples.join(parts)


def _altered_copies(
    gate: Gate, recording: Recording, augmentation: Augmentation, rng: np.random.Generator
) -> Iterator[tuple[Recording, np.ndarray]]:
    """Each copy is a row of pieces, altered in their own ways and parted by gaps, with each sample's origin."""
    sensors = {name.rpartition("_")[0] for name in gate.buffers}
    names = [name for name in recording.channels if name.rpartition("_")[0] in sensors]  # whole sensors can be turned
    samples, piece = recording.matrix(names), round(PIECE_S * gate.rate_hz)
    stretches = [(a, b) for a, b in runs(np.isfinite(samples).all(axis=1)) if b - a > gate.window]
    for _ in range(augmentation.copies if stretches else 0):
        rows, origins = [], []
        for start, stop in stretches:
            for begin in range(start, stop - gate.window, piece):
                part = samples[begin : min(stop, begin + piece + gate.window)]
                altered, origin = augmentation.alter(part, names, gate.rate_hz, rng)
                rows += [altered, np.full((1, len(names)), np.nan, np.float32)]
                origins += [origin + begin, [begin]]
        channels = dict(zip(names, np.concatenate(rows).T, strict=True))
        yield Recording(channels, gate.rate_hz, calibrated=True), np.concatenate(origins)
