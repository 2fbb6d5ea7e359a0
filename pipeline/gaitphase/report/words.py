"""Names and numbers as a reader sees them."""

from typing import Any

import numpy as np
import pandas as pd

MISSING = "–"
LONGEST_TEXT = 400
LONGEST_LABEL = 24
UNITS = {
    "s": "s",
    "m": "m",
    "mps": "m/s",
    "ms": "ms",
    "hz": "Hz",
    "pct": "%",
    "spm": "steps/min",
    "dps": "deg/s",
    "deg": "deg",
}
FIGURES = {
    "event_f1": "event F1",
    "ic_f1": "contact F1",
    "to_f1": "toe-off F1",
    "ic_mae_ms": "contact MAE (ms)",
    "to_mae_ms": "toe-off MAE (ms)",
    "phase_accuracy": "phase accuracy",
    "step_f1": "step F1",
    "step_precision": "step precision",
    "step_recall": "step recall",
}
_ABBREVIATIONS = ("f1", "mae", "sd", "auc", "cv", "ic")


def clip(text: Any, most: int = LONGEST_TEXT) -> str:
    """Printable text of bounded length. The middle is what goes, since file names tend to differ at the end."""
    text = str(text)
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most - 1 - most // 2) :]}"
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def spoken(name: Any) -> str:
    return str(name).replace("_", " ")


def heading(name: Any) -> str:
    """A column's name in words, such as "stride MAE (ms)" for ``stride_mae_ms``."""
    parts = [part.upper() if part in _ABBREVIATIONS else part for part in str(name).split("_")]
    if len(parts) > 1 and parts[-1] in UNITS:
        parts[-1] = f"({UNITS[parts[-1]]})"
    return " ".join(parts)


def number(value: Any, digits: int = 3, signed: bool = False) -> str:
    if pd.isna(value):
        return MISSING
    signed = signed and round(value, digits) != 0
    return f"{value:{'+' if signed else ''}z,.{digits}f}".replace("-", "−")


def span(low: float, high: float, digits: int = 3, signed: bool = False) -> str:
    return "" if pd.isna(low) else f"{number(low, digits, signed)} to {number(high, digits, signed)}"


def count(amount: float, noun: str) -> str:
    return f"{amount:,.0f} {noun}{'' if amount == 1 else 's'}"


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit in which to read a time of this length, and its seconds."""
    return ("h", 3600.0) if seconds > 3 * 3600 else ("min", 60.0) if seconds > 600 else ("s", 1.0)


def duration(seconds: float) -> str:
    unit, scale = time_unit(seconds)
    return f"{seconds / scale:.1f} {unit}"


def column_text(values: pd.Series) -> list[str]:
    """A column of any type. Its numbers get the same decimals, fewer where they are large."""
    values = values.infer_objects()
    if pd.api.types.is_float_dtype(values):
        known = values[np.isfinite(values)].abs()
        largest = known.max()
        digits = 3 if largest < 5 else 0 if (known % 1 == 0).all() else 2 if largest < 20 else 1
        return [_figure(value, digits) for value in values]
    return [_text(value) for value in values]


def _figure(value: float, digits: int) -> str:
    if pd.notna(value) and 0 < abs(value) < 5e-4 and digits == 3:
        return f"{'−' * bool(value < 0)}{abs(value):.1e}"
    return number(value, digits)


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA or isinstance(value, float):
        return number(value)
    return clip(value)
