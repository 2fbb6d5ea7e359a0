"""The C form, and running it on this machine."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import write_text
from gaitphase.detectors.base import Output
from gaitphase.detectors.gate import Gate
from gaitphase.export.c.source import DETECTORS, Module, modules, write_sketch, write_sources
from gaitphase.export.checks import Check, skipped, verify_detector, verify_gate
from gaitphase.export.replay import Replay
from gaitphase.export.templating import render
from gaitphase.models.model import Model

STRICT = ("-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic")


def export_c(model: Model, folder: Path, replay: Replay) -> list[Check]:
    parts = modules(model, replay.recording.channels)
    write_sources(parts, replay.calibration, folder / "c")
    write_sketch(parts[0], folder / "arduino")
    checks = []
    if model.detector and not isinstance(model.detector, DETECTORS):
        checks.append(skipped("c", model.detector.name, "not_applicable", "this detector has no C form"))
    if not compiler():
        reason = "no C compiler was found (cc, gcc, clang or $CC), so C went unchecked"
        return checks + [skipped("c", module.name, "unchecked", reason) for module in parts]
    with tempfile.TemporaryDirectory() as scratch:
        program = build(parts, folder / "c", Path(scratch), ["-O1"])
        for module in parts:
            run = partial(program.run, module)
            if isinstance(module.method, Gate):
                checks.append(verify_gate("c", module.method, replay, run))
            else:
                checks.append(verify_detector("c", module.method, replay, run))
    return checks


def compiler() -> list[str]:
    """The command that compiles C here, or an empty list."""
    commands = (shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"])
    return next((command for command in commands if command and shutil.which(command[0])), [])


def call(command: Sequence[str | Path], data: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=300, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GaitPhaseError(f"{command[0]}: cannot be run: {error}") from error
    if done.returncode:
        raise GaitPhaseError(f"{command[0]} failed on the C form:\n{done.stderr.decode(errors='replace')[:2000]}")
    return done


@dataclass(frozen=True)
class Program:
    """The generated sources, compiled around a loop over standard input."""

    path: Path

    def run(self, module: Module, raw: np.ndarray, side: str = "left", wearer: bool = True) -> Output:
        """Without ``wearer``, ``init`` gets no calibration."""
        answer = self._call(module, raw, side, wearer).stdout
        rows = np.frombuffer(answer, np.float32).reshape(len(raw), 1 + module.scored * len(module.labels))
        return Output(rows[:, 0].astype(np.int8), rows[:, 1:] if module.scored else None)

    def step_us(self, module: Module, raw: np.ndarray) -> float:
        """The mean processor time of a step."""
        return 1e6 * float(self._call(module, raw, "left", True).stderr) / len(raw)

    def _call(self, module: Module, raw: np.ndarray, side: str, wearer: bool) -> subprocess.CompletedProcess[bytes]:
        command = [str(self.path), module.name, side, "wearer" if wearer else "none"]
        return call(command, np.ascontiguousarray(raw, np.float32).tobytes())


def build(parts: list[Module], sources: Path, scratch: Path, flags: Sequence[str]) -> Program:
    write_text(scratch / "host.c", render("host.c", modules=parts))
    files = [scratch / "host.c", *(sources / f"{module.prefix}.c" for module in parts)]
    call([*compiler(), *STRICT, *flags, "-I", sources, *files, "-lm", "-o", scratch / "host"])
    return Program(scratch / "host")
