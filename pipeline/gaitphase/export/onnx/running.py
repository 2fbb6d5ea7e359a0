"""Running a graph as its users do."""

from pathlib import Path

import numpy as np

from gaitphase.core.clock import Timing
from gaitphase.detectors.base import Output
from gaitphase.export.checks import due_of
from gaitphase.signals.calibration import Calibration


def run_graph(graph: Path | bytes, calibration: Calibration, raw: np.ndarray, side: str = "left") -> Output:
    """Raw rows through the script that ships with the graph."""
    from gaitphase.export.standalone.run_onnx import Runner

    runner = Runner(graph, calibration.to_dict(), side)
    return Output(*map(np.array, zip(*((*runner.step(row), runner.due_s) for row in raw), strict=True)))


def run_clock(graph: Path | bytes, output: Output, lead_ms: float) -> Timing:
    from gaitphase.export.standalone.run_onnx import Clock

    steps = map(Clock(graph, lead_ms).step, output.phases, due_of(output))
    fired, values = zip(*steps, strict=True)
    return Timing(np.array(values), np.array(fired))
