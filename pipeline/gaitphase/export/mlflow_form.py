"""The MLflow form: a pyfunc model made from code, which carries this package with it."""

import hashlib
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from gaitphase.core import channels as ch
from gaitphase.detectors.base import Output
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.export.checks import Check, skipped, verify
from gaitphase.export.replay import Replay
from gaitphase.export.templating import HERE
from gaitphase.models.folder import MANIFEST, code_of, save_model
from gaitphase.models.model import Model
from gaitphase.models.table import output_columns
from gaitphase.training.framework import quiet

REQUIREMENTS = ("llvmlite", "mlflow", "numba", "numpy", "pandas", "scipy")
_ALSO_REQUIRED: dict[type, tuple[str, ...]] = {Lite: ("ai-edge-litert",), Estimator: ("scikit-learn", "skops")}


def export_mlflow(model: Model, folder: Path, replay: Replay) -> list[Check]:
    if not output_columns(model):
        return [skipped("mlflow", "", "not_applicable", "the model has neither a detector nor a gate")]
    if names := code_of(model):
        reason = f"it needs its maker's own code, {', '.join(names)}, which an MLflow model would not carry"
        return [skipped("mlflow", "", "not_applicable", reason)]
    with _contained() as mlflow, tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        save_model(model, scratch / "model")
        shutil.copytree(HERE.parent, scratch / "gaitphase", ignore=shutil.ignore_patterns("__pycache__", ".*"))
        mlflow.pyfunc.save_model(
            str(scratch / "mlflow"),
            python_model=str(HERE / "standalone" / "pyfunc.py"),
            artifacts={"model": str(scratch / "model")},
            code_paths=[str(scratch / "gaitphase")],
            signature=_signature(model),
            pip_requirements=[f"{package}=={version(package)}" for package in requirements(model)],
        )
        _make_portable(scratch / "mlflow")
        # Loading leaves bytecode behind, so the folder gets its copy first.
        shutil.copytree(scratch / "mlflow", folder / "mlflow", ignore=shutil.ignore_patterns("__pycache__"))
        return [_verify(mlflow.pyfunc.load_model(str(scratch / "mlflow")), model, replay)]


def requirements(model: Model) -> list[str]:
    """The distributions that loading and running this model import."""
    classifiers = (getattr(model.detector, "network", None), model.gate and model.gate.classifier)
    return sorted({*REQUIREMENTS, *(name for own in classifiers for name in _ALSO_REQUIRED.get(type(own), ()))})


@contextmanager
def _contained() -> Iterator[Any]:
    """MLflow, kept quiet, and kept from leaving a model's copy of this package on the import path."""
    path = list(sys.path)
    try:
        with quiet():
            import mlflow.pyfunc

            yield mlflow
    finally:
        sys.path[:] = path


def _signature(model: Model) -> Any:
    """Every channel is optional: one foot is enough, and calibration reads more channels than a detector does."""
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema

    return ModelSignature(
        Schema([ColSpec("double", "time_s"), *(ColSpec("double", name, required=False) for name in ch.CHANNELS)]),
        Schema([ColSpec("string", name) for name in output_columns(model)]),
        ParamSchema([ParamSpec("calibration", "string", "")]),
    )


def _make_portable(folder: Path) -> None:
    """Take this machine's paths, the time and a random id out of the MLmodel file."""
    stored = yaml.safe_load((folder / "MLmodel").read_text(encoding="utf-8"))
    flavor = stored["flavors"]["python_function"]
    artifact = flavor["artifacts"]["model"]
    artifact["uri"], flavor["model_code_path"] = artifact["path"], "pyfunc.py"
    stored["model_uuid"] = hashlib.sha256((folder / artifact["path"] / MANIFEST).read_bytes()).hexdigest()[:32]
    stored["utc_time_created"] = "1980-01-01 00:00:00.000000"
    stored.pop("model_size_bytes", None)
    (folder / "MLmodel").write_text(yaml.safe_dump(stored), encoding="utf-8")


def _verify(loaded: Any, model: Model, replay: Replay) -> Check:
    recording, calibration = replay.recording, replay.calibration
    table = pd.DataFrame(recording.matrix(list(recording.channels)), columns=list(recording.channels), dtype=float)
    table["time_s"] = np.arange(len(table)) / recording.rate_hz
    found = loaded.predict(table, params={"calibration": json.dumps(calibration.to_dict())})
    expected = {}
    for side in model.detector.sides(recording) if model.detector else ():
        detection = model.detect(recording, side, calibration)
        expected[f"{side}_foot_phase"] = np.array([*detection.scheme.phases, ""])[detection.phases]
    if model.gate and recording.has(model.gate.buffers):
        expected["activity"] = model.classify(recording, calibration)
    pairs = [(Output(names), Output(found[column].to_numpy())) for column, names in expected.items()]
    return verify("mlflow", "pyfunc", pairs)
