"""The Sensor Logger app, which writes one file for each of a phone's sensors, with bare x, y and z columns."""

from dataclasses import replace

from gaitphase.io.devices.vendor import Clues, Vendor
from gaitphase.io.meaning.names import MOTION, Column
from gaitphase.io.meaning.units import METRES, NANOSECONDS, RADIANS

_ELAPSED = ("seconds", "elapsed")


def _wrote(clues: Clues) -> bool:
    return _ELAPSED in clues.names and clues.file.kind in MOTION


VENDOR = Vendor("Sensor Logger", _wrote, {"gyr": RADIANS, "acc": METRES, "lin": METRES, "grav": METRES})


def lacks_gravity(clues: Clues) -> bool:
    """The app's Accelerometer.csv holds the linear acceleration."""
    return _ELAPSED in clues.names and "accelerometer" in clues.file.marks


def with_time_unit(column: Column, clues: Clues) -> Column:
    unstated = _ELAPSED in clues.names and column.words == ("time",) and not column.unit
    return replace(column, unit=NANOSECONDS) if unstated else column
