"""Running a graph as its users do."""

from pathlib import Path

import numpy as np

from gaitphase.detectors.base import Output
from gaitphase.signals.calibration import Calibration


def run_graph(graph: Path | bytes, calibration: Calibration, raw: np.ndarray, side: str = "left") -> Output:
    """Raw rows through the script that ships with the graph."""
    from gaitphase.export.standalone.run_onnx import Runner

    answers, scores = zip(*map(Runner(graph, calibration.to_dict(), side).step, raw), strict=True)
    return Output(np.array(answers), np.array(scores))
