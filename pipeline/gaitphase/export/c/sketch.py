"""An Arduino sketch around a detector's C form."""

from pathlib import Path
from typing import NamedTuple

from gaitphase.core import channels as ch
from gaitphase.core.files import write_text
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.templating import render
from gaitphase.signals.calibration import Calibration


class LowPass(NamedTuple):
    """A value of the MPU-6050's register 0x1A, with the greater of its two sensors' bandwidths and delays."""

    code: int
    bandwidth_hz: int
    delay_ms: int


_FILTERS = [LowPass(*row) for row in ((1, 188, 2), (2, 98, 3), (3, 44, 5), (4, 21, 9), (5, 10, 14), (6, 5, 19))]


def low_pass(rate_hz: float) -> LowPass:
    """The quickest filter below half the rate. Without one, a landing's ringing would fold into the samples."""
    return next((choice for choice in _FILTERS if choice.bandwidth_hz <= rate_hz / 2), _FILTERS[-1])


def write_sketch(module: Module, folder: Path, wearer: Calibration | None = None, side: str = "left") -> None:
    """A folder that the Arduino IDE opens as it is. Without the ``wearer``'s calibration, it gets a neutral one."""
    write_sources([module], wearer or Calibration(), folder)
    forces = [name for name in module.raw() if ch.is_force(name)]
    values = {"P": module.prefix.upper(), "forces": forces, "imu": module.reads_imu, "side": side}
    if module.reads_imu:
        write_text(folder / "i2c_bus.h", render("i2c_bus.h"))
    write_text(
        folder / f"{folder.name}.ino", render("sketch.ino", m=module, low_pass=low_pass(module.rate_hz), **values)
    )
