"""Run detector.onnx or gate.onnx on a CSV file of raw samples, with onnxruntime and NumPy alone.

The file has a header of channel names, and a row for each sample at the model's rate. An empty cell is a dropout.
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


class Runner:
    """One graph for one wearer. Without a ``calibration``, samples must be aligned and scaled already."""

    def __init__(
        self, graph: str | Path | bytes, calibration: dict[str, Any] | None = None, side: str = "left"
    ) -> None:
        if side not in ("left", "right"):
            raise ValueError(f"unknown side {side!r}: choose left or right")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 3
        content = graph if isinstance(graph, bytes) else Path(graph).read_bytes()
        self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
        self.about = json.loads(self._session.get_modelmeta().custom_metadata_map["gaitphase"])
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

    def _call(self, **samples: np.ndarray) -> tuple[int, np.ndarray]:
        probabilities, answer, self._feed["state"] = self._session.run(None, self._feed | samples)
        return int(answer), probabilities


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
    arguments = parser.parse_args()
    try:
        calibration = json.loads(arguments.calibration.read_text(encoding="utf-8")) if arguments.calibration else None
        runner = Runner(arguments.graph, calibration, arguments.side)
        samples = read_samples(arguments.samples, runner.channels, runner.about["rate_hz"])
    except (KeyError, TypeError, AttributeError, ZeroDivisionError):
        parser.error(f"{arguments.calibration}: is not a calibration")
    except (OSError, ValueError) as error:
        parser.error(str(error))
    names = runner.about["names"]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["sample", "answer", *(f"p_{name}" for name in names)])
    for at, sample in enumerate(samples):
        answer, probabilities = runner.step(sample)
        if answer >= 0:
            formula = names[answer].startswith(("=", "+", "-", "@", "\t", "\r"))  # a spreadsheet would run it
            writer.writerow([at, "'" * formula + names[answer], *(f"{p:.7f}" for p in probabilities)])


if __name__ == "__main__":
    main()
