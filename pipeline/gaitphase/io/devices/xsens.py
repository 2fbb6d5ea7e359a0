"""Xsens, also sold as Movella: the DOT and the MT series, which share the clock SampleTimeFine."""

import itertools
import re
from dataclasses import replace

from gaitphase.io.devices.vendor import Clues, Vendor
from gaitphase.io.formats.cells import is_number, number
from gaitphase.io.formats.head import Head
from gaitphase.io.meaning.names import Column
from gaitphase.io.meaning.units import DEGREES, METRES, MICROSECONDS, RADIANS, Unit

_SAMPLE_TIME_FINE = ("sample", "time", "fine")
_MT_TICKS = Unit("0.1 ms", "time", 1e-4)


def _is_dot(clues: Clues) -> bool:
    marked = re.search(r"devicetag|outputrate|syncstatus|movella|xsens dot", clues.preamble)
    return bool(marked) and ("packet", "counter") in clues.names


def _is_mt(clues: Clues) -> bool:
    marked = re.search(r"//.*(firmware|filter profile)", clues.preamble)
    return bool(marked and clues.names & {("packet", "counter"), ("counter",)})


DOT = Vendor("Movella DOT", _is_dot, {"gyr": DEGREES, "acc": METRES, "lin": METRES})
MT = Vendor("Xsens MT", _is_mt, {"gyr": RADIANS, "acc": METRES, "lin": METRES})


def wraps_at(column: Column) -> float | None:
    return 2.0**32 if column.words == _SAMPLE_TIME_FINE else None


def with_time_unit(column: Column, head: Head, index: int) -> Column:
    """SampleTimeFine counts µs on a DOT, up to 120 Hz, and 0.1 ms on an MT, so its steps tell them apart."""
    if column.words != _SAMPLE_TIME_FINE or column.unit:
        return column
    try:
        stamps = [number(row[index], head.decimal) for row in head.rows if index < len(row) and is_number(row[index])]
    except ValueError:
        stamps = []
    steps = sorted(after - before for before, after in itertools.pairwise(stamps) if after > before)
    return replace(column, unit=_MT_TICKS if steps and steps[len(steps) // 2] <= 1000 else MICROSECONDS)
