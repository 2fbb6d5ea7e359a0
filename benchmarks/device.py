"""Time and size of a model's C form: on this machine, for a Cortex-M4, and on a simulated Arduino Uno.

The samples are a simulated walk. Usage: python benchmarks/device.py MODEL_DIR...
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import boards
import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.export.c import uno
from gaitphase.export.c.compiler import compiler
from gaitphase.export.c.source import Module, modules, write_sources
from gaitphase.export.obstacles import obstacle
from gaitphase.export.replay import Replay, simulated_walk
from gaitphase.models.folder import load_model

REPEATS = 10


def on_host(module: Module, sources: Path, replay: Replay) -> str:
    if not compiler():
        return "no C compiler"
    mean_us = boards.step_us(module, sources, replay.raw(module.channels()), REPEATS)
    return f"{mean_us:.2f} µs a step on average, at -O2"


def on_cortex_m4(module: Module, sources: Path, replay: Replay) -> str:
    if not all(map(shutil.which, boards.ARM_TOOLS)):
        return "needs gcc-arm-none-eabi and libnewlib-arm-none-eabi"
    size = boards.cortex_m4_size(module, sources)
    return f"{size.flash_bytes} bytes of flash, {size.ram_bytes} of RAM without the stack"


def on_uno(module: Module, sources: Path, replay: Replay) -> str:
    if module.is_gate:
        return "not meant for it"
    if not all(map(shutil.which, boards.AVR_TOOLS)):
        return "needs gcc-avr, avr-libc and simavr"
    try:
        start = round(5 * module.rate_hz)
        rows = slice(start, start + boards.uno_rows(module, sources))
        run = boards.run_on_uno(module, sources, replay.raw(module.channels())[rows])
    except GaitPhaseError as error:
        return str(error)
    expected = module.method.stream(module.rate_hz).push(replay.calibrated(module.channels())[rows]).phases
    estimated_ms = uno.demand(module).slowest_ms - uno.reading_ms(module)
    return (
        f"{run.size.flash_bytes} bytes of flash, {run.size.ram_bytes} of RAM with the stack, slowest step "
        f"{run.step_ms.max():.2f} ms at 16 MHz (estimated: {estimated_ms:.2f}), "
        f"{np.sum(run.phases == expected)} of {len(expected)} phases equal"
    )


def measure(folder: Path) -> Iterator[str]:
    model = load_model(folder)
    if model.detector and (reason := obstacle("c", model.detector)):
        yield f"  {model.detector.name} is not measured: {reason}"
    for module in modules(model):
        replay = Replay.of(simulated_walk(module.rate_hz))
        with tempfile.TemporaryDirectory() as scratch:
            write_sources([module], replay.calibration, Path(scratch))
            for target, figures in (("this machine", on_host), ("Cortex-M4", on_cortex_m4), ("ATmega328P", on_uno)):
                yield f"  {module.name:<12}{target:<14}{figures(module, Path(scratch), replay)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="MODEL_DIR", nargs="+", type=Path)
    for folder in parser.parse_args().folders:
        try:
            print(folder, *measure(folder), sep="\n")
        except GaitPhaseError as error:
            parser.error(str(error))


if __name__ == "__main__":
    main()
