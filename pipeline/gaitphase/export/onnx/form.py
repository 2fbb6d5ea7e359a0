"""The ONNX form: a graph each for the detector, its clock and the gate, and a script that runs them."""

from functools import partial
from pathlib import Path

from gaitphase.detectors.base import Detector
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.checks import Check, attempt, verify_detector, verify_gate, with_clock
from gaitphase.export.obstacles import foreign
from gaitphase.export.onnx.running import run_clock, run_graph
from gaitphase.export.replay import Replay
from gaitphase.export.templating import copy_script
from gaitphase.models.model import Model
from gaitphase.training.framework import quiet


def export_onnx(model: Model, folder: Path, replay: Replay) -> list[Check]:
    checks = []
    if model.detector:
        checks += attempt("onnx", model.detector, partial(_detector, model.detector, folder / "onnx", replay))
    if model.gate:
        checks += attempt("onnx", model.gate, partial(_gate, model.gate, folder / "onnx", replay))
    return checks


def _detector(detector: Detector, folder: Path, replay: Replay) -> list[Check]:
    from gaitphase.export.onnx.clock import clock_graph
    from gaitphase.export.onnx.detector import detector_graph
    from gaitphase.export.onnx.estimator_check import verify_estimator

    assert isinstance(detector, LearnedDetector)
    if isinstance(network := detector.trained_network, Estimator):
        with quiet():
            with foreign(network, f"skl2onnx cannot convert this {type(network.estimator).__name__}"):
                graph = detector_graph(detector)
            with foreign(network, "onnxruntime cannot run what skl2onnx made of it"):
                check = verify_estimator(detector, graph, replay)
    else:
        graph = detector_graph(detector)
        check = verify_detector("onnx", detector, replay, partial(run_graph, graph, replay.calibration))
    clock = clock_graph(detector.scheme, detector.rate_hz)
    check = with_clock(check, detector, replay, partial(run_clock, clock))
    _write(folder / "detector.onnx", graph)
    _write(folder / "clock.onnx", clock)
    return [check]


def _gate(gate: Gate, folder: Path, replay: Replay) -> list[Check]:
    from gaitphase.export.onnx.gate import gate_graph

    graph = gate_graph(gate)
    check = verify_gate("onnx", gate, replay, partial(run_graph, graph, replay.calibration))
    _write(folder / "gate.onnx", graph)
    return [check]


def _write(path: Path, graph: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    copy_script("run_onnx.py", path.parent)
    path.write_bytes(graph)
