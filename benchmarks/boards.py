"""The C form timed on this machine, run on a simulated ATmega328P, and linked for a Cortex-M4. Tests use this too."""

import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import write_text
from gaitphase.export.c.compiler import STRICT, call, link
from gaitphase.export.c.source import Module
from gaitphase.export.checks import LEAD_MS
from gaitphase.export.templating import environment

AVR_TOOLS = ("avr-gcc", "avr-size", "simavr")
ARM_TOOLS = ("arm-none-eabi-gcc", "arm-none-eabi-size")
UNO_HZ, UNO_RAM, UNO_FLASH = 16_000_000, 2048, 32768
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
"""Where Debian's arduino-core-avr is."""

_UNUSED = ("Tone", "WInterrupts", "WString", "IPAddress", "wiring_pulse", "CDC", "USBCore", "PluggableUSB")
_PRESCALER = 64
_SMALL = ("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")
_AVR = ("avr-gcc", "-mmcu=atmega328p", "-Os")
_ARM = ("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", "-O2")


class Size(NamedTuple):
    flash_bytes: int
    ram_bytes: int


class UnoRun(NamedTuple):
    """The RAM includes the deepest stack. All figures include the clock, and both sizes the calibration and a main."""

    phases: np.ndarray
    fired: np.ndarray
    step_ms: np.ndarray
    size: Size


def step_us(module: Module, sources: Path, raw: np.ndarray, repeats: int) -> float:
    """The mean processor time of a step on this machine at -O2, as the median of some runs."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_text(folder / "main.c", _render("timing.c", m=module, rows=len(raw)))
        raw.astype(np.float32).tofile(folder / "rows.bin")
        program = link([folder / "main.c", sources / f"{module.prefix}.c"], sources, folder, ["-O2"])
        times_s = [float(call([program], folder=folder).stdout) for _ in range(repeats)]
    return 1e6 * float(np.median(times_s)) / len(raw)


def uno_rows(module: Module, sources: Path) -> int:
    """How many samples fit in the flash beside a detector. Raises if the detector itself does not fit."""
    with tempfile.TemporaryDirectory() as scratch:
        size = _build_uno(module, sources, np.zeros((1, len(module.raw()))), "left", Path(scratch))
    return (UNO_FLASH - size.flash_bytes - 256) // (4 * len(module.raw()))


def run_on_uno(module: Module, sources: Path, raw: np.ndarray, side: str = "left") -> UnoRun:
    """Run a detector from a fresh state under simavr, on at most ``uno_rows`` rows."""
    with tempfile.TemporaryDirectory() as scratch:
        size = _build_uno(module, sources, raw, side, Path(scratch))
        done = call(["simavr", "-m", "atmega328p", "-f", str(UNO_HZ), Path(scratch) / "program.elf"])
    text = (done.stdout + done.stderr).decode(errors="replace")
    phases, fired, ticks, free = (np.array(re.findall(rf"{label}(-?\d+);", text), int) for label in "PETF")
    if len(phases) != len(raw) or len(free) != 1 or not free[0]:
        raise GaitPhaseError(f"{module.name} ran out of RAM on the ATmega328P")
    return UnoRun(
        phases, fired, 1000 * ticks * _PRESCALER / UNO_HZ, Size(size.flash_bytes - 4 * raw.size, UNO_RAM - int(free[0]))
    )


def build_sketch(folder: Path, program: Path) -> Size:
    """Link a sketch for an Uno with Arduino's own core and flags. The RAM is without the stack."""
    core, wire = ARDUINO / "cores" / "arduino", ARDUINO / "libraries" / "Wire" / "src"
    places = [
        core,
        ARDUINO / "variants" / "standard",
        folder,
        *[wire, wire / "utility"] * (folder / "i2c_bus.h").exists(),
    ]
    flags = [*_AVR, "-flto", *_SMALL, f"-DF_CPU={UNO_HZ}L", "-DARDUINO=10807", *(f"-I{place}" for place in places)]
    cpp = ["-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics", "-include", "Arduino.h", "-x", "c++"]
    sources = [path for place in places for path in sorted(place.iterdir()) if path.stem not in _UNUSED]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        call([*flags, "-std=gnu11", "-c", *(path for path in sources if path.suffix == ".c")], folder=scratch)
        call([*flags, *cpp, "-c", *(path for path in sources if path.suffix in (".cpp", ".ino"))], folder=scratch)
        call([*flags, *sorted(scratch.glob("*.o")), "-lm", "-o", program])
    return _size("avr-size", program)


def cortex_m4_size(module: Module, sources: Path) -> Size:
    """With the calibration and what it uses of newlib. The RAM is the state, without the stack."""
    flags = (*_ARM, "--specs=nano.specs", "-nostartfiles", "-Wl,--entry=start")
    with tempfile.TemporaryDirectory() as scratch:
        return _link(flags, _render("cortex.c", m=module), module, sources, Path(scratch))


def _render(template: str, **values: Any) -> str:
    return environment(Path(__file__).parent / "templates").get_template(f"{template}.j2").render(values)


def _build_uno(module: Module, sources: Path, raw: np.ndarray, side: str, scratch: Path) -> Size:
    main = _render("avr.c", m=module, raw=raw, side=side, prescaler=_PRESCALER, lead_ms=LEAD_MS)
    try:
        return _link(_AVR, main, module, sources, scratch)
    except GaitPhaseError as error:
        if re.search("too large|overflowed|not within region", str(error)):
            raise GaitPhaseError(f"{module.name} does not fit an ATmega328P") from error
        raise


def _link(command: tuple[str, ...], main: str, module: Module, sources: Path, scratch: Path) -> Size:
    write_text(scratch / "main.c", main)
    program = scratch / "program.elf"
    files = [scratch / "main.c", sources / f"{module.prefix}.c", *sources.glob("gp_clock.c")]
    call([*command, *STRICT, *_SMALL, "-I", sources, *files, "-lm", "-o", program])
    return _size(command[0].replace("gcc", "size"), program)


def _size(tool: str, program: Path) -> Size:
    table = call([tool, program]).stdout
    text, data, zeroed = map(int, table.splitlines()[1].split()[:3])
    return Size(text + data, data + zeroed)
