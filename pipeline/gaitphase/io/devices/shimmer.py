"""Shimmer, which logs two accelerometers, and may log each signal both raw and calibrated."""

from gaitphase.io.meaning.names import Column


def without_doubles(columns: dict[int, Column], notes: list[str]) -> dict[int, Column]:
    if any("cal" in column.words for column in columns.values()):
        columns = {i: c for i, c in columns.items() if not {"raw", "uncal"}.intersection(c.words)}
    ranges = [{i for i, c in columns.items() if c.kind == "acc" and word in c.words} for word in ("ln", "wr")]
    if not all(ranges):
        return columns
    notes.append("Of the two accelerometers, the wide-range one was read: the low-noise one clips at 2 g.")
    return {i: column for i, column in columns.items() if i not in ranges[0]}
