"""Charts as plain data, which the page draws with plotly and the pictures with matplotlib."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from gaitphase.report import colours

Values: TypeAlias = np.ndarray | pd.Series


@dataclass(frozen=True, eq=False)
class Series:
    """``low`` and ``high`` bound an interval: a band around a line, or else a bar along the plot's value axis."""

    name: str
    x: Values
    y: Values
    colour: str = colours.SERIES[0]
    style: Literal["line", "curve", "dots", "cloud", "rings"] = "dots"
    low: Values | None = None
    high: Values | None = None


@dataclass(frozen=True, eq=False)
class Plot:
    """With ``rows``, y counts these labels from the top and x is the value. ``levels`` are lines at fixed values.

    A plot ``to_scale`` has the same scale on both axes.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    rows: Sequence[str] = ()
    levels: Sequence[float] = ()
    note: str = ""
    to_scale: bool = False

    @property
    def legend(self) -> list[Series]:
        return [series for series in self.series if series.name and np.isfinite(np.asarray(series.x, float)).any()]


@dataclass(frozen=True, eq=False)
class Band:
    """``spans`` has rows of (start, stop)."""

    name: str
    colour: str
    spans: np.ndarray


@dataclass(frozen=True, eq=False)
class Tracks:
    """Plots above lanes of bands, on one x axis. ``view`` is the part that shows before any zooming."""

    title: str
    x_label: str
    panels: Sequence[Plot]
    lanes: Sequence[tuple[str, Sequence[Band]]]
    view: tuple[float, float]
    note: str = ""

    @property
    def band_legend(self) -> dict[str, str]:
        """A label for each colour. Phases that share one are named together."""
        names: dict[str, dict[str, None]] = {colour: {} for colour in (*colours.PHASES.values(), colours.MARK)}
        for _, bands in self.lanes:
            for band in bands:
                if band.colour in names and len(band.spans):
                    names[band.colour][band.name] = None
        return {colour: " / ".join(own) for colour, own in names.items() if own}


@dataclass(frozen=True, eq=False)
class Confusion:
    """``counts`` has the reference in rows."""

    title: str
    counts: pd.DataFrame
    swatches: Mapping[str, str] = field(default_factory=dict)

    @property
    def shares(self) -> np.ndarray:
        counts = self.counts.to_numpy(float)
        return counts / counts.sum(axis=1, keepdims=True).clip(1)


def row_plot(
    title: str,
    x_label: str,
    rows: Sequence[str],
    values: Mapping[str, Sequence[Values]],
    *,
    levels: Sequence[float] = (),
    note: str = "",
) -> Plot:
    """A dot on each row for each of ``values``, which are (value,) or (value, low, high)."""
    series = []
    for i, (name, (value, *interval)) in enumerate(values.items()):
        y = np.arange(len(rows)) + 0.3 * (i - (len(values) - 1) / 2)
        series.append(Series(name, value, y, colours.nth(i), "dots", *interval))
    return Plot(title, x_label, "", series, list(rows), levels, note)


def thinned(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most this many rows, evenly spread."""
    return table.iloc[np.linspace(0, len(table) - 1, most).astype(int)] if len(table) > most else table
