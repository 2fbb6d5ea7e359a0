"""Filling a model folder with every form of a model, each checked against Python."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core.channels import SIDES
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import write_json
from gaitphase.core.recording import Recording
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.c.form import export_c
from gaitphase.export.card import write_card
from gaitphase.export.checks import Check, describe_checks
from gaitphase.export.keras_form import export_keras
from gaitphase.export.litert.form import export_litert
from gaitphase.export.mlflow_form import export_mlflow
from gaitphase.export.onnx.form import export_onnx
from gaitphase.export.replay import Replay
from gaitphase.models.folder import save_model, trained_arrays
from gaitphase.models.model import Model
from gaitphase.signals.calibration import Calibration

__all__ = ["FORMS", "describe_checks", "export_model"]

_EXPORTERS: dict[str, Callable[[Model, Path, Replay], list[Check]]] = {
    "keras": export_keras,
    "litert": export_litert,
    "onnx": export_onnx,
    "c": export_c,
    "mlflow": export_mlflow,
}
FORMS = tuple(_EXPORTERS)


def export_model(
    model: Model, folder: Path, replay: Recording, *, forms: Sequence[str] = FORMS, wearer: Calibration | None = None
) -> dict[str, Any]:
    """Fill an empty folder, and return the checks. The manifest comes last, so a failed export is no model folder.

    ``replay`` is a raw recording at the model's rate. It serves the checks, the int8 ranges and the example
    calibration; none of its samples is stored. With the ``wearer``'s calibration, the sketch is ready for them too.
    """
    if unknown := [form for form in forms if form not in FORMS]:
        raise GaitPhaseError(f"unknown export form {unknown[0]!r}: choose from {', '.join(FORMS)}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise GaitPhaseError(f"{folder}: is not an empty folder")
    _check_model(model)
    _check_replay(model, replay)
    walk = Replay.of(replay, wearer)
    write_json(folder / "calibration.json", walk.calibration.to_dict())
    checks = {
        "replay": {"duration_s": walk.recording.duration_s, "simulated": replay.simulated, "personal": walk.personal},
        "forms": [check for form in FORMS if form in forms for check in _EXPORTERS[form](model, folder, walk)],
    }
    write_card(model, folder, checks)
    save_model(model, folder, checks)
    return checks


def _check_model(model: Model) -> None:
    detector, gate = model.detector, model.gate
    if gate and (gate.classifier is None or gate.classifier.outputs != len(gate.activities)):
        raise GaitPhaseError("the gate is not trained for its activities, so it cannot be exported")
    if isinstance(detector, LearnedDetector) and detector.rate_hz != model.rate_hz:
        raise GaitPhaseError(f"{detector.name} works at {detector.rate_hz:g} Hz, and the model at {model.rate_hz:g} Hz")
    for name, array in trained_arrays(model).items():
        if name.endswith(".variances"):  # infinite for a class that had no examples
            array = array[array != np.inf]
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise GaitPhaseError(f"training diverged: {name} is not finite; try a lower learning rate")


def _check_replay(model: Model, replay: Recording) -> None:
    if replay.rate_hz != model.rate_hz:
        raise GaitPhaseError(f"{replay.name}: is at {replay.rate_hz:g} Hz, and the model at {model.rate_hz:g} Hz")
    if replay.valid.sum() < replay.rate_hz:
        raise GaitPhaseError(f"{replay.name}: has under a second of samples, too few to check an export on")
    if model.detector:
        feet = [names for names in map(model.detector.channels, SIDES) if replay.has(names)]
        samples = [replay.matrix(names) for names in feet or [model.detector.channels("left")]]  # raises if missing
        if not any(np.isfinite(rows).all(axis=1).any() for rows in samples):
            raise GaitPhaseError(f"{replay.name}: has no sample with all of {model.detector.name}'s channels")
    if model.gate and not model.detector:
        replay.matrix(model.gate.buffers)
