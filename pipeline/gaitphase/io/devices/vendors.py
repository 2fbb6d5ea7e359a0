"""What devices and apps leave unsaid in their headers."""

import itertools
import re
from dataclasses import replace

from gaitphase.io import limits
from gaitphase.io.formats.cells import is_number, number
from gaitphase.io.formats.head import Head
from gaitphase.io.meaning.names import MOTION, Column, FileName
from gaitphase.io.meaning.units import DEGREES, METRES, MICROSECONDS, NANOSECONDS, RADIANS, SECONDS, Unit

_RATE = re.compile(
    r"(?:(?:sampl\w*|update|output|acquisition|data|frame)[ _]?(?:rate|freq\w*)|^\W*(?:rate|frequency|fs|odr))"
    r"[ _]*[(\[]?(?:hz)?[)\]]?[\s:=,;\"]*(\d+(?:[.,]\d+)?)\s*(k?)",
    re.IGNORECASE,
)
_SAMPLE_TIME_FINE = ("sample", "time", "fine")
_XSENS_TICKS = Unit("0.1 ms", "time", 1e-4)
_MIRRORED = (("acc", "y"), ("gyr", "x"), ("gyr", "z"))
"""What changes sign in a left Moticon insole, whose axes are the mirror image of ours."""


def stated_rate_hz(head: Head) -> float | None:
    """The rate in the preamble. Where it names several, as for each sensor of a board, none can be trusted."""
    found = [match for line in head.preamble if (match := _RATE.search(line[:200]))]
    rates = {float(match[1].replace(",", ".")) * (1000 if match[2] else 1) for match in found}
    return next((rate for rate in rates if len(rates) == 1 and limits.MIN_RATE_HZ <= rate <= limits.MAX_RATE_HZ), None)


def wraps_at(column: Column) -> float | None:
    return 2.0**32 if column.words == _SAMPLE_TIME_FINE else None


def apply(head: Head, file: FileName, columns: dict[int, Column], notes: list[str]) -> dict[int, Column]:
    """The columns, by their position, with the kinds and units that the vendor's layout implies."""
    names = {column.words for column in columns.values()}
    preamble = "\n".join(head.preamble).lower()
    logger = ("seconds", "elapsed") in names
    vendor = ""
    units: dict[str, Unit] = {}
    if logger and file.kind in MOTION:
        vendor, units = "Sensor Logger", {"gyr": RADIANS, "acc": METRES, "lin": METRES, "grav": METRES}
    elif ("packet", "counter") in names and re.search(r"devicetag|outputrate|syncstatus|movella|xsens dot", preamble):
        vendor, units = "Movella DOT", {"gyr": DEGREES, "acc": METRES, "lin": METRES}
    elif names & {("packet", "counter"), ("counter",)} and re.search(r"//.*(firmware|filter profile)", preamble):
        vendor, units = "Xsens MT", {"gyr": RADIANS, "acc": METRES, "lin": METRES}
    elif ("left", "pressure", "16") in names or ("right", "pressure", "16") in names:
        vendor, units = "Moticon OpenGo", {"time": SECONDS}

    result: dict[int, Column] = {}
    implied: dict[str, None] = {}
    for index, column in columns.items():
        if column.kind == "axis" or (column.kind == "acc" and set(column.words) <= {column.part, "axis"}):
            column = replace(column, kind=_kind_of_bare_axis(column, file, logger))
        if column.words == _SAMPLE_TIME_FINE and not column.unit:
            column = replace(column, unit=_fine_unit(head, index))
        elif logger and column.words == ("time",) and not column.unit:
            column = replace(column, unit=NANOSECONDS)
        elif column.kind in units and not column.unit:
            column = replace(column, unit=units[column.kind], ours=True)
            implied[units[column.kind].name] = None
        if vendor == "Moticon OpenGo" and column.side == "left" and (column.kind, column.part) in _MIRRORED:
            column = replace(column, sign=-1)
        result[index] = column
    if implied:
        notes.append(f"Recognised as {vendor}, whose unstated units are: {', '.join(implied)}.")
    return _one_accelerometer(result, notes)


def _kind_of_bare_axis(column: Column, file: FileName, logger: bool) -> str:
    """Columns x, y and z are what the file's name says. If it says nothing, gravity must show in them."""
    if logger and "accelerometer" in file.marks:
        return "lin"
    return "acc" if not file.kind or (column.kind == "acc" and file.kind == "gyr") else file.kind


def _fine_unit(head: Head, index: int) -> Unit:
    """SampleTimeFine counts µs on a DOT, up to 120 Hz, and 0.1 ms on an MT, so its steps tell them apart."""
    try:
        stamps = [number(row[index], head.decimal) for row in head.rows if index < len(row) and is_number(row[index])]
    except ValueError:
        stamps = []
    steps = sorted(after - before for before, after in itertools.pairwise(stamps) if after > before)
    return _XSENS_TICKS if steps and steps[len(steps) // 2] <= 1000 else MICROSECONDS


def _one_accelerometer(columns: dict[int, Column], notes: list[str]) -> dict[int, Column]:
    """Shimmer logs two accelerometers, and may log each signal both raw and calibrated."""
    if any("cal" in column.words for column in columns.values()):
        columns = {i: c for i, c in columns.items() if not {"raw", "uncal"}.intersection(c.words)}
    ranges = [{i for i, c in columns.items() if c.kind == "acc" and word in c.words} for word in ("ln", "wr")]
    if not all(ranges):
        return columns
    notes.append("Of the two accelerometers, the wide-range one was read: the low-noise one clips at 2 g.")
    return {i: column for i, column in columns.items() if i not in ranges[0]}
