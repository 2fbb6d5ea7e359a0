"""The C form, and running it on this machine."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gaitphase.core.channels import SIDES
from gaitphase.core.clock import Timing
from gaitphase.core.files import write_text
from gaitphase.detectors.base import Detector, Output
from gaitphase.detectors.gate import Gate
from gaitphase.export.c import uno
from gaitphase.export.c.compiler import call, compiler, link
from gaitphase.export.c.sketch import write_sketch
from gaitphase.export.c.source import Module, modules, write_sources
from gaitphase.export.checks import Check, attempt, due_of, skipped, verify_detector, verify_gate, with_clock
from gaitphase.export.replay import Replay
from gaitphase.export.templating import render
from gaitphase.models.model import Model

EXTRA = "standard rules, not this model"


def export_c(model: Model, folder: Path, replay: Replay) -> list[Check]:
    """The model's own modules, and the standard rules beside them. Only the model's own detector gets a sketch."""
    parts, sources = modules(model, replay.recording.channels), folder / "c"
    write_sources(parts, replay.calibration, sources)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:  # a virus scanner may hold the program
        program = build(parts, sources, Path(scratch), ["-O1"]) if compiler() else None

        def own(method: Detector | Gate) -> list[Check]:
            found = [part for part in parts if part.method is method]
            files = [sources / f"{part.prefix}.{kind}" for part in found for kind in "ch"]
            return attempt("c", method, lambda: [_verify(found[0], program, replay)], *files)

        checks = own(model.detector) if model.detector else []
        if checks and checks[0]["status"] != "not_applicable":
            checks[0] |= _sketch(parts[0], folder / "arduino", replay)
        extras = [part for part in parts if part.method is not model.detector and not part.is_gate]
        checks += [_verify(part, program, replay) | {"note": EXTRA} for part in extras]
        return checks + (own(model.gate) if model.gate else [])


def _sketch(module: Module, folder: Path, replay: Replay) -> Check:
    """Write it, and say how it would do on an Uno."""
    if replay.personal:
        side = next(side for side in SIDES if replay.recording.has(module.channels(side)))
        write_sketch(module, folder, replay.calibration, side)
    else:
        write_sketch(module, folder)
    return {"uno": uno.demand(module)._asdict()} | ({"warning": text} if (text := uno.warning(module)) else {})


def _verify(module: Module, program: "Program | None", replay: Replay) -> Check:
    if program is None:
        reason = "no C compiler was found (cc, gcc, clang or $CC), so C went unchecked"
        return skipped("c", module.name, "unchecked", reason)
    if isinstance(module.method, Gate):
        return verify_gate("c", module.method, replay, partial(program.run, module))
    check = verify_detector("c", module.method, replay, partial(program.run, module))
    return with_clock(check, module.method, replay, partial(program.run_clock, module.method.scheme.swing))


@dataclass(frozen=True)
class Program:
    """The generated sources, compiled around a loop over rows. ``launcher`` goes before it on the command line."""

    path: Path
    launcher: Sequence[str] = ()

    def run(self, module: Module, raw: np.ndarray, side: str = "left", wearer: bool = True) -> Output:
        """Without ``wearer``, ``init`` gets no calibration."""
        rows = self._answers(raw, module.name, side, "wearer" if wearer else "none")
        return Output(rows[:, 0].astype(np.int8), rows[:, 2:] if module.scored else None, rows[:, 1])

    def run_clock(self, swing: int, output: Output, lead_ms: float) -> Timing:
        rows = self._answers(np.column_stack([output.phases, due_of(output)]), "clock", str(swing), str(lead_ms))
        return Timing(rows[:, 1:], rows[:, 0].astype(np.int8))

    def _answers(self, rows: np.ndarray, *words: str) -> np.ndarray:
        """They go through files, as Windows reads and writes a pipe as text."""
        folder = self.path.parent
        np.asarray(rows, np.float32).tofile(folder / "rows.bin")
        call([*self.launcher, self.path, *words], folder=folder)
        return np.fromfile(folder / "answers.bin", np.float32).reshape(len(rows), -1)


def build(parts: list[Module], sources: Path, scratch: Path, flags: Sequence[str]) -> Program:
    clocked = not all(module.is_gate for module in parts)
    write_text(scratch / "host.c", render("host.c", modules=parts, clocked=clocked))
    names = [module.prefix for module in parts] + ["gp_clock"] * clocked
    files = [scratch / "host.c", *(sources / f"{name}.c" for name in names)]
    return Program(link(files, sources, scratch, flags))
