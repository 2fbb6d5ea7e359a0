"""A trained model, ready to run without TensorFlow or MLflow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Detection
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.gate import Gate
from gaitphase.signals.calibration import Calibration


@dataclass(frozen=True, eq=False)
class Model:
    """A phase detector, an activity gate, or both, as they were scored at ``rate_hz``.

    ``about`` describes the training data and the scores.
    """

    detector: Detector | None
    rate_hz: float
    gate: Gate | None = None
    about: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def phase_detector(self) -> Detector:
        if self.detector is None:
            raise GaitPhaseError("this model is an activity gate alone: its training data had no phases")
        return self.detector

    def detect(
        self, recording: Recording, side: str | None = None, calibration: Calibration | None = None
    ) -> Detection:
        """One foot's phases; by default those of the first foot that has the channels.

        Without a ``calibration``, the recording is calibrated from its own walking.
        """
        side = side or next(iter(self.phase_detector.sides(recording)), "left")
        return self.phase_detector.detect(calibration.apply(recording) if calibration else recording, side)

    def save(self, folder: str | Path) -> None:
        """Write what ``load_model`` opens. The folder must be new, empty, or hold only an earlier ``save``."""
        from gaitphase.models.folder import MANIFEST, WEIGHTS, save_model

        folder = Path(folder)
        present = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
        if folder.is_file() or present not in (set(), {MANIFEST, WEIGHTS}):
            raise GaitPhaseError(f"{folder}: holds other files, which would not fit this model; choose a new folder")
        save_model(self, folder)

    def classify(self, recording: Recording, calibration: Calibration | None = None) -> np.ndarray:
        """The name of the activity at each sample, or an empty string where the gate cannot tell."""
        if self.gate is None:
            raise GaitPhaseError("this model has no activity gate: its training data had no activity labels")
        activity = self.gate.classify(calibration.apply(recording) if calibration else recording)
        return np.array([*self.gate.activities, ""], object)[activity]
