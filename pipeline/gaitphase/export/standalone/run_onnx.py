"""Run detector.onnx or gate.onnx on a CSV file of raw samples, with onnxruntime and NumPy alone.

The file has a header of channel names, and a row for each sample at the model's rate. An empty cell is a dropout.
With --lead, clock.onnx from the detector's folder adds the continuous phase, the times to the next events
and the event to fire.
"""

import argparse
import csv
import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime


def open_graph(graph: str | Path | bytes) -> tuple[onnxruntime.InferenceSession, dict[str, Any]]:
    """The session, and the graph's metadata."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    content = graph if isinstance(graph, bytes) else Path(graph).read_bytes()
    session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    return session, json.loads(session.get_modelmeta().custom_metadata_map["gaitphase"])


class Runner:
    """One graph for one wearer. Without a ``calibration``, samples must be aligned and scaled already."""

    def __init__(
        self, graph: str | Path | bytes, calibration: dict[str, Any] | None = None, side: str = "left"
    ) -> None:
        if side not in ("left", "right"):
            raise ValueError(f"unknown side {side!r}: choose left or right")
        self._session, self.about = open_graph(graph)
        if "channels" not in self.about:
            raise ValueError("the clock takes no samples: give detector.onnx, and --lead")
        self._is_gate = "window" in self.about
        self.channels = self.about["channels"] if self._is_gate else self.about["channels"][side]
        self._feed = calibration_inputs(calibration or {"rotations": {}, "forces": {}}, self.channels)
        self._feed["state"] = np.zeros(self._session.get_inputs()[-1].shape, np.float32)
        if not self._is_gate:
            self._feed["side"] = np.array(side == "right", np.int64)
        self._rows: list[np.ndarray] = []
        self._wait = self.about.get("window", 0)

    def step(self, sample: np.ndarray) -> tuple[int, np.ndarray]:
        """An index into ``about["names"]``, and probabilities. A dropout, or a gate that waits, gives -1 and NaN."""
        sample = np.array(sample, np.float32)
        if not self._is_gate:
            return self._call(sample=sample)
        window, hop = self.about["window"], self.about["hop"]
        self._rows = [*self._rows[1 - max(window, hop) :], sample]
        self._wait -= 1
        if not np.isfinite(sample).all():
            self._rows, self._wait = [], window
            self._feed["state"] = np.zeros_like(self._feed["state"])
        elif not self._wait:
            self._wait = hop
            return self._call(buffer=np.array(self._rows))
        return -1, np.full(len(self.about["names"]), np.nan, np.float32)

    @property
    def due_s(self) -> float:
        """What ``Clock.step`` takes beside the latest phase. It is NaN from a detector that foresees nothing."""
        at, state = self.about.get("due_s_at"), self._feed["state"]
        return float(state[at]) if at is not None and state[0] else np.nan

    def _call(self, **samples: np.ndarray) -> tuple[int, np.ndarray]:
        probabilities, answer, self._feed["state"] = self._session.run(None, self._feed | samples)
        return int(answer), probabilities


class Clock:
    """One foot's clock.onnx, which fires events ``lead_ms`` before they are expected."""

    def __init__(self, graph: str | Path | bytes, lead_ms: float = 0.0) -> None:
        self._session, self.about = open_graph(graph)
        if not 0 <= lead_ms <= self.about["longest_lead_ms"]:
            raise ValueError(f"the lead must be from 0 to {self.about['longest_lead_ms']:g} ms, and is {lead_ms:g} ms")
        state = np.zeros(self._session.get_inputs()[-1].shape, np.float32)
        self._feed = {"lead_ms": np.array(lead_ms, np.float32), "state": state}

    def step(self, phase: int, due_s: float = np.nan) -> tuple[int, np.ndarray]:
        """Call for every sample, dropouts too. Gives an index into ``about["events"]``, and ``about["columns"]``."""
        answer = {"phase": np.array(phase, np.int64), "due_s": np.array(due_s, np.float32)}
        timing, fired, self._feed["state"] = self._session.run(None, self._feed | answer)
        return int(fired), timing


def calibration_inputs(calibration: dict[str, Any], channels: list[str]) -> dict[str, np.ndarray]:
    """``zero`` and ``matrix``, so that ``matrix @ (sample - zero)`` is calibrated."""
    zero, matrix = np.zeros(len(channels), np.float32), np.eye(len(channels), dtype=np.float32)
    for i, name in enumerate(channels):
        sensor = name.rsplit("_", 2)[0]
        if limits := calibration["forces"].get(name):
            zero[i], matrix[i, i] = limits["zero"], 1 / (limits["peak"] - limits["zero"])
        elif name.endswith("_x") and sensor in calibration["rotations"]:
            matrix[i : i + 3, i : i + 3] = calibration["rotations"][sensor]
    return {"zero": zero, "matrix": matrix}


def read_samples(path: Path, channels: list[str], rate_hz: float) -> np.ndarray:
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        header, rows = reader.fieldnames or [], list(reader)
    if missing := [name for name in channels if name not in header]:
        raise ValueError(f"{path}: lacks the channels {', '.join(missing)}")
    if "time_s" in header and len(rows) > 1:
        step_s = np.nanmedian(np.diff([float(row["time_s"] or "nan") for row in rows]))
        if not abs(step_s * rate_hz - 1) < 0.02:
            raise ValueError(f"{path}: has a sample every {step_s:g} s, and the model takes {rate_hz:g} Hz")
    return np.array([[float(row[name] or "nan") for name in channels] for row in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path)
    parser.add_argument("samples", type=Path)
    parser.add_argument("--calibration", type=Path, help="the wearer's calibration.json")
    parser.add_argument("--side", choices=["left", "right"], default="left")
    parser.add_argument(
        "--lead", type=float, metavar="MS", help="add the clock's columns, and fire this early; may be 0"
    )
    arguments, clock = parser.parse_args(), None
    try:
        calibration = json.loads(arguments.calibration.read_text(encoding="utf-8")) if arguments.calibration else None
        runner = Runner(arguments.graph, calibration, arguments.side)
        if arguments.lead is not None:
            if "window" in runner.about:
                raise ValueError("--lead needs detector.onnx: the gate has no events")
            clock = Clock(arguments.graph.with_name("clock.onnx"), arguments.lead)
        samples = read_samples(arguments.samples, runner.channels, runner.about["rate_hz"])
    except (KeyError, TypeError, AttributeError, ZeroDivisionError):
        parser.error(f"{arguments.calibration}: is not a calibration")
    except (OSError, ValueError) as error:
        parser.error(str(error))
    names = runner.about["names"]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    more = [*clock.about["columns"], "fired"] if clock else []
    writer.writerow(["sample", "answer", *(f"p_{name}" for name in names), *more])
    for at, sample in enumerate(samples):
        answer, probabilities = runner.step(sample)
        if clock:
            fired, timing = clock.step(answer, runner.due_s)
            more = [*("" if np.isnan(value) else f"{value:.4f}" for value in timing), clock.about["events"][fired]]
        if answer >= 0:
            formula = names[answer].startswith(("=", "+", "-", "@", "\t", "\r"))  # a spreadsheet would run it
            writer.writerow([at, "'" * formula + names[answer], *(f"{p:.7f}" for p in probabilities), *more])


if __name__ == "__main__":
    main()
