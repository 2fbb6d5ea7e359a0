"""The data and the trained methods of one run, as the benchmark and the studies use them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Detection, Reference
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.lmis import Lmis
from gaitphase.evaluation.benchmark import Detections, Scores, score_all
from gaitphase.evaluation.held_out import classify_held_out, held_out_detector
from gaitphase.evaluation.leaderboard import figures_by
from gaitphase.evaluation.metrics import pooled
from gaitphase.evaluation.scoring import compare
from gaitphase.runs.prepared import Prepared
from gaitphase.runs.trained import Trained
from gaitphase.training.searches.scorers import as_chosen


@dataclass(frozen=True, eq=False)
class Trial:
    """``entries`` are the leaderboard's detectors. Recordings are given by their position in ``prepared``."""

    prepared: Prepared
    trained: Trained
    entries: dict[str, Detector]
    seed: int
    detections: Detections = field(default_factory=dict)
    scores: Scores = field(default_factory=lambda: score_all({}, []))

    @classmethod
    def of(cls, prepared: Prepared, trained: Trained, rules: Mapping[str, Detector], seed: int) -> Self:
        entries: dict[str, Detector] = {}
        for name, detector in trained.detectors.items():
            entries[name] = detector
            if isinstance(detector, Lmis):
                entries[f"{name}_unfiltered"] = replace(detector, filtered=False)
        return cls(prepared, trained, entries | dict(rules), seed)

    @property
    def scored(self) -> dict[int, Recording]:
        """The calibrated recordings that figures are about."""
        return {i: self.prepared.recordings[i] for i in self.prepared.scored}

    def is_trained_here(self, name: str) -> bool:
        return isinstance(detector := self.entries[name], LearnedDetector) and detector.name in self.trained.detectors

    def detect(self, name: str, position: int, side: str) -> Detection:
        """What a detector finds in a recording, without having learned from the samples that it looks at."""
        return self.unseen_detector(name, position).detect(self.prepared.recordings[position], side)

    def unseen_detector(self, name: str, position: int) -> Detector:
        """The detector for this recording or an altered copy. Each sample meets a model that did not learn it."""
        detector = self.entries[name]
        if not self.is_trained_here(name) or self.prepared.has_test_set:
            return detector
        assert isinstance(detector, LearnedDetector)
        result = self.trained.searches[detector.name]
        each = [as_chosen(detector, result.winner(fold), model) for fold, model in enumerate(result.held_out)]
        return held_out_detector(each, self.trained.folds.of[position])

    def classify(self, search: str, position: int) -> np.ndarray:
        """Each sample's activity, by classifiers of this search that did not learn the window that they look at."""
        gate, result, recording = self.trained.gate, self.trained.searches[search], self.prepared.recordings[position]
        assert gate is not None
        if self.prepared.has_test_set:
            return replace(gate, classifier=result.final).classify(recording)
        return classify_held_out(gate, result.held_out, self.trained.gate_folds[search].of[position], recording)

    def found_by(self, name: str) -> dict[tuple[int, str], Detection]:
        if name not in self.detections:
            raise GaitPhaseError(f"this experiment needs {name}, which did not run on {self.prepared.name}")
        return self.detections[name]

    def referenced(self, name: str) -> Iterator[tuple[Recording, Detection, Reference]]:
        """A detector's results on the feet that have a reference."""
        for (position, side), detection in self.found_by(name).items():
            if reference := self.prepared.recordings[position].reference.get(side):
                yield self.prepared.recordings[position], detection, reference

    def figures(self, name: str) -> pd.Series:
        """A detector's leaderboard figures."""
        if not any(self.referenced(name)):
            raise GaitPhaseError(f"this experiment needs a reference, and {self.prepared.name} has none")
        return figures_by(self.scores.tallies.assign(group=""), "group").set_index("detector").loc[name]

    def rescore(self, name: str, altered: Mapping[int, Recording]) -> dict[str, float]:
        """A detector's figures on altered recordings, against the reference on its own clock."""
        found = []
        for position, recording in altered.items():
            original, detector = self.prepared.recordings[position], self.unseen_detector(name, position)
            # Each original sample gets the latest phase that was known by then.
            latest = (np.arange(len(original)) * recording.rate_hz / original.rate_hz + 1e-9).astype(int)
            for side, reference in original.reference.items():
                phases = detector.detect(recording, side).phases[np.minimum(latest, len(recording) - 1)]
                found.append((Detection(detector.scheme, phases, side, original.rate_hz), reference))
        return brief_figures(found)


def brief_figures(found: Iterable[tuple[Detection, Reference]]) -> dict[str, float]:
    tallies = pd.DataFrame([compare(detection, reference, reference.scored).tally for detection, reference in found])
    steps = ["step_f1"] if "step_matched" in tallies else []
    return pooled(tallies)[["phase_accuracy", "ic_f1", "ic_mae_ms", "to_f1", "to_mae_ms", *steps]].to_dict()
