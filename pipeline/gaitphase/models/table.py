"""Running a model on a table of samples, as the MLflow form does."""

import json

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.models.model import Model
from gaitphase.signals.calibration import Calibration, calibrate

RATE_TOLERANCE = 0.02


def output_columns(model: Model) -> list[str]:
    return [f"{side}_foot_phase" for side in ch.SIDES if model.detector] + (["activity"] if model.gate else [])


def predict_table(model: Model, table: pd.DataFrame, calibration: str = "") -> pd.DataFrame:
    """The name of each foot's phase and of the activity for each row, or an empty string where there is none.

    ``calibration`` is the text of a calibration.json. Without it, the table is calibrated from its own walking.
    """
    recording, rows = _recording(table, model.rate_hz)
    sides = model.detector.sides(recording) if model.detector else ()
    gated = model.gate is not None and recording.has(model.gate.buffers)
    if model.detector and not sides:
        recording.matrix(model.detector.channels("left"))  # raises, with the names
    try:
        wearer = Calibration.from_dict(json.loads(calibration)) if calibration else calibrate(recording)
    except json.JSONDecodeError as error:
        raise GaitPhaseError(f"calibration: is not the text of a calibration.json: {error}") from error
    result = pd.DataFrame("", table.index, output_columns(model))
    for side in sides:
        detection = model.detect(recording, side, wearer)
        result[f"{side}_foot_phase"] = np.array([*detection.scheme.phases, ""])[detection.phases[rows]]
    if gated or not model.detector:
        result["activity"] = model.classify(recording, wearer)[rows]
    return result


def _recording(table: pd.DataFrame, rate_hz: float) -> tuple[Recording, np.ndarray]:
    """The table with one missing sample wherever its clock jumps, and the sample of each row."""
    if "time_s" not in table or len(table) < 2:
        raise GaitPhaseError("the table needs a time_s column and at least two rows")
    steps = np.diff(table["time_s"].to_numpy(float)) * rate_hz
    if not ((steps > 0) & np.isfinite(steps)).all():
        raise GaitPhaseError("the table's time_s must rise from row to row")
    even = steps < 1.75 * np.median(steps)
    if abs((step := steps[even].mean()) - 1) > RATE_TOLERANCE:
        raise GaitPhaseError(f"the table is at {rate_hz / step:.4g} Hz, and the model takes {rate_hz:g} Hz")
    rows = np.concatenate([[0], np.cumsum(2 - even)])
    names = [name for name in ch.CHANNELS if name in table]
    values = np.full((rows[-1] + 1, len(names)), np.nan)
    values[rows] = table[names].to_numpy(float)
    valid = np.isin(np.arange(len(values)), rows)
    return Recording(dict(zip(names, values.T, strict=True)), rate_hz, valid, trial="the table"), rows
