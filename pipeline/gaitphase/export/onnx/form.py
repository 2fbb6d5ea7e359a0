"""The ONNX form: a graph for the detector, one for the gate, and a script that runs either."""

from functools import partial
from pathlib import Path

import numpy as np

from gaitphase.detectors.base import Output
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.export.checks import Check, skipped, verify_detector, verify_gate
from gaitphase.export.replay import Replay
from gaitphase.export.templating import copy_script
from gaitphase.models.model import Model
from gaitphase.signals.calibration import Calibration


def export_onnx(model: Model, folder: Path, replay: Replay) -> list[Check]:
    from gaitphase.export.onnx.detector import detector_graph
    from gaitphase.export.onnx.gate import gate_graph

    def written(name: str, graph: bytes) -> partial[Output]:
        (folder / "onnx").mkdir(exist_ok=True)
        copy_script("run_onnx.py", folder / "onnx")
        (folder / "onnx" / name).write_bytes(graph)
        return partial(run_graph, folder / "onnx" / name, replay.calibration)

    checks = []
    if isinstance(detector := model.detector, Mlp | Lmis):
        checks.append(verify_detector("onnx", detector, replay, written("detector.onnx", detector_graph(detector))))
    elif detector:
        checks.append(skipped("onnx", detector.name, "not_applicable", "this detector has no network"))
    if model.gate:
        checks.append(verify_gate("onnx", model.gate, replay, written("gate.onnx", gate_graph(model.gate))))
    return checks


def run_graph(path: Path, calibration: Calibration, raw: np.ndarray, side: str = "left") -> Output:
    """Raw rows through the script that ships with the graph."""
    from gaitphase.export.standalone.run_onnx import Runner

    answers, scores = zip(*map(Runner(path, calibration.to_dict(), side).step, raw), strict=True)
    return Output(np.array(answers), np.array(scores))
