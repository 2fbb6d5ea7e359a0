"""The columns that a plan asks for, gathered block by block."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.io import limits
from gaitphase.io.formats.cells import TimeText
from gaitphase.io.meaning.layout import label_name
from gaitphase.io.meaning.plan import Plan
from gaitphase.io.wording import hint


class Table:
    """Channels in the file's units as float32, the clock as float64, and labels as codes for ``label_names``."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rows = 0
        self.label_names: dict[str, dict[str, int]] = {name: {"": -1} for name in plan.labels}
        self._columns: dict[str, np.ndarray] = {}

    def add(self, columns: dict[int, np.ndarray], labels: dict[str, np.ndarray]) -> None:
        """Append rows, given as numbers by column and as codes by the name of the label."""
        plan, block = self.plan, dict(labels)
        with np.errstate(all="ignore"):
            for channel in plan.channels:
                parts = [columns[index] for index in channel.columns]
                values = parts[0] if len(parts) == 1 else np.mean(parts, axis=0)
                block[channel.name] = ((values - channel.offset) * channel.scale).astype(np.float32)
        if plan.clock:
            block["clock"] = np.array(columns[plan.clock.index], float)
        start = self.rows
        self.rows += len(block[plan.channels[0].name])
        if self.rows * len(block) > limits.MAX_VALUES:
            raise GaitPhaseError(f"holds more than the limit of {limits.MAX_VALUES:,} values: split it by day")
        for name, values in block.items():
            column = self._columns.setdefault(name, np.empty(0, values.dtype))
            if len(column) < self.rows:
                # Growing in place keeps a long file from being in memory twice, as joining its blocks would.
                column.resize(self.rows + self.rows // 8, refcheck=False)
            column[start : self.rows] = values

    def codes(self, label: str, texts: Sequence[str]) -> np.ndarray:
        known = self.label_names[label]
        by_text = {text: known.setdefault(label_name(text), len(known) - 1) for text in dict.fromkeys(texts)}
        if len(known) > limits.MAX_LABELS + 1:
            kind = "activity" if label == "activity" else "phase"
            raise GaitPhaseError(
                f"the {kind} column has more than the limit of {limits.MAX_LABELS} different labels. To leave it "
                "out, " + hint(f"ignore: [{kind}]")
            )
        return np.array([by_text[text] for text in texts], np.int8)

    def take(self, name: str) -> np.ndarray:
        """One whole column, which the table then lets go."""
        column = self._columns.pop(name)
        column.resize(self.rows, refcheck=False)
        return column


def arrow_values(array: Any, dtype: type, fill: float) -> tuple[np.ndarray, np.ndarray | None]:
    """An Arrow array's values with ``fill`` for nulls, and a mask of the nulls if there are any.

    Arrow's own conversion imports pandas, which takes longer than reading a short walk.
    """
    validity, data = array.buffers()[:2]
    span = slice(array.offset, array.offset + len(array))
    values: np.ndarray = np.frombuffer(data, dtype, span.stop)[span] if len(array) else np.empty(0, dtype)
    if not array.null_count:
        return values, None
    null = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[span] == 0
    return np.where(null, fill, values), null


def arrow_codes(table: Table, label: str, array: Any) -> np.ndarray:
    """The codes of a dictionary-encoded Arrow array of labels."""
    codes = table.codes(label, [*("" if text is None else str(text) for text in array.dictionary.to_pylist()), ""])
    return codes[arrow_values(array.indices, np.int32, -1)[0]]


def arrow_seconds(array: Any) -> np.ndarray:
    """An Arrow array of timestamps, times of day or durations, in seconds."""
    ticks, null = arrow_values(array, np.int64 if array.type.bit_width == 64 else np.int32, 0)
    seconds = ticks / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[array.type.unit]
    return seconds if null is None else np.where(null, np.nan, seconds)


def arrow_time_text(array: Any, parse: TimeText) -> np.ndarray:
    """An Arrow array of date-time text, in seconds. Arrow itself reads ISO 8601, which is much quicker."""
    import pyarrow as pa

    for zone in (None, "UTC"):
        with suppress(pa.ArrowException):
            return arrow_seconds(array.cast(pa.timestamp("ns", zone)))
    return np.array([parse(text or "") for text in array.to_pylist()])
