"""Train, benchmark and export gait-phase detectors.

The names in ``__all__`` are the public API. They load on first use, and only ``train`` imports TensorFlow.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaitphase.core.numba_cache import allow_read_only_install

# These are health data: nothing leaves the machine unasked. The libraries read these when first imported.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
os.environ.setdefault("DVC_NO_ANALYTICS", "1")

allow_read_only_install()

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gaitphase.api import analyze, detector, score
    from gaitphase.commands.from_python import benchmark, train, windows
    from gaitphase.core.errors import GaitPhaseError
    from gaitphase.core.recording import Recording
    from gaitphase.datasets.simulated import simulate
    from gaitphase.detectors.base import CausalDetector, Detector
    from gaitphase.gait.live import LiveStream
    from gaitphase.io.reader import read_recording
    from gaitphase.io.writer import write_recording
    from gaitphase.models.folder import load_model
    from gaitphase.signals.calibration import Calibration, calibrate

__all__ = [
    "Calibration",
    "CausalDetector",
    "Detector",
    "GaitPhaseError",
    "LiveStream",
    "Recording",
    "analyze",
    "benchmark",
    "calibrate",
    "detector",
    "load_model",
    "read_recording",
    "score",
    "simulate",
    "train",
    "windows",
    "write_recording",
]

_HOMES = {
    "Calibration": "signals.calibration",
    "CausalDetector": "detectors.base",
    "Detector": "detectors.base",
    "GaitPhaseError": "core.errors",
    "LiveStream": "gait.live",
    "Recording": "core.recording",
    "analyze": "api",
    "benchmark": "commands.from_python",
    "calibrate": "signals.calibration",
    "detector": "api",
    "load_model": "models.folder",
    "read_recording": "io.reader",
    "score": "api",
    "simulate": "datasets.simulated",
    "train": "commands.from_python",
    "windows": "commands.from_python",
    "write_recording": "io.writer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gaitphase' has no attribute {name!r}")
    return getattr(import_module(f"gaitphase.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
