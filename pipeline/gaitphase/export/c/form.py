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
from gaitphase.detectors.base import Detector, Output
from gaitphase.detectors.gate import Gate
from gaitphase.export.c.source import Module, modules, write_sketch, write_sources
from gaitphase.export.checks import Check, attempt, skipped, verify_detector, verify_gate
from gaitphase.export.replay import Replay
from gaitphase.export.templating import render
from gaitphase.models.model import Model

STRICT = ("-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic")
EXTRA = "standard rules, not this model"


def export_c(model: Model, folder: Path, replay: Replay) -> list[Check]:
    """The model's own modules, and the standard rules beside them. Only the model's own detector gets a sketch."""
    parts, sources = modules(model, replay.recording.channels), folder / "c"
    write_sources(parts, replay.calibration, sources)
    with tempfile.TemporaryDirectory() as scratch:
        program = build(parts, sources, Path(scratch), ["-O1"]) if compiler() else None

        def own(method: Detector | Gate) -> list[Check]:
            found = [part for part in parts if part.method is method]
            files = [sources / f"{part.prefix}.{kind}" for part in found for kind in "ch"]
            return attempt("c", method, lambda: [_verify(found[0], program, replay)], *files)

        checks = own(model.detector) if model.detector else []
        if checks and checks[0]["status"] != "not_applicable":
            write_sketch(parts[0], folder / "arduino")
        extras = [part for part in parts if part.method is not model.detector and not part.is_gate]
        checks += [_verify(part, program, replay) | {"note": EXTRA} for part in extras]
        return checks + (own(model.gate) if model.gate else [])


def _verify(module: Module, program: "Program | None", replay: Replay) -> Check:
    if program is None:
        reason = "no C compiler was found (cc, gcc, clang or $CC), so C went unchecked"
        return skipped("c", module.name, "unchecked", reason)
    if isinstance(module.method, Gate):
        return verify_gate("c", module.method, replay, partial(program.run, module))
    return verify_detector("c", module.method, replay, partial(program.run, module))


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
        command = [str(self.path), module.name, side, "wearer" if wearer else "none"]
        answer = call(command, np.ascontiguousarray(raw, np.float32).tobytes()).stdout
        rows = np.frombuffer(answer, np.float32).reshape(len(raw), 1 + module.scored * len(module.labels))
        return Output(rows[:, 0].astype(np.int8), rows[:, 1:] if module.scored else None)


def build(parts: list[Module], sources: Path, scratch: Path, flags: Sequence[str]) -> Program:
    write_text(scratch / "host.c", render("host.c", modules=parts))
    files = [scratch / "host.c", *(sources / f"{module.prefix}.c" for module in parts)]
    call([*compiler(), *STRICT, *flags, "-I", sources, *files, "-lm", "-o", scratch / "host"])
    return Program(scratch / "host")
