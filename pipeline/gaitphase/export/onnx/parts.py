"""The start and the end that the detector's graph and the gate's have in common."""

from collections.abc import Sequence

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.phases import UNKNOWN
from gaitphase.export.layout import LIMIT, raw_channels
from gaitphase.export.onnx.graph import Value


def calibrate(raw: Value, names: Sequence[str]) -> tuple[Value, Value]:
    """These channels from raw rows, and whether the rows are free of dropouts. It adds the calibration's inputs."""
    readings = raw_channels(names)
    zero, matrix = raw.graph.input("zero", [len(readings)]), raw.graph.input("matrix", [len(readings)] * 2)
    rows = (raw - zero) @ matrix.apply("Transpose")
    usable = (rows.apply("Abs") <= LIMIT).all()
    rows = usable.choose(rows, 0).at_least([0 if ch.is_force(name) else -LIMIT for name in readings])
    return rows.columns([readings.index(name) for name in names]), usable


def finish(usable: Value, scores: Value, classes: int, name: str, answer: Value, state: Value, size: int) -> None:
    """Add the outputs. A dropout gives NaN, -1 and a state of zeros, which is a fresh one."""
    graph, usable = usable.graph, usable & (scores <= 2).all()
    graph.output("probabilities", usable.choose(scores, np.nan), [classes])
    graph.output(name, usable.choose(answer, UNKNOWN).cast(np.int64), [], np.int64)
    graph.output("next_state", usable.choose(state, 0), [size])
