"""Charts as plotly's JSON. Titles and legends are left to the page, where they can wrap on a narrow screen."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from gaitphase.report import colours
from gaitphase.report.charts import Plot, Series, Tracks, Values
from gaitphase.report.words import LONGEST_LABEL, clip

Json = dict[str, Any]

PLOT_PX, PANEL_PX, ROW_PX, GAP_PX, AXIS_PX = 300, 130, 26, 14, 56
_MODES = {"line": "lines", "curve": "lines+markers"}
_MARKERS: dict[str, Json] = {
    "curve": {"size": 5},
    "dots": {"size": 8},
    "cloud": {"size": 6, "opacity": 0.6},
    "rings": {"size": 13, "symbol": "circle-open", "line": {"width": 2}},
}


def figure(chart: Plot | Tracks) -> Json:
    drawn = _plot(chart) if isinstance(chart, Plot) else _tracks(chart)
    drawn["layout"] |= {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": colours.INK},
        "showlegend": False,
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "modebar": {"bgcolor": "#FFFFFF", "color": colours.MUTED, "activecolor": colours.INK},
    }
    return drawn


def _plot(plot: Plot) -> Json:
    row_px = ROW_PX + 6 if len(plot.rows) < 12 else ROW_PX - 2
    layout: Json = {
        "height": AXIS_PX + row_px * max(len(plot.rows), 2) if plot.rows else PLOT_PX,
        "margin": {"l": 8, "r": 12, "t": 6, "b": AXIS_PX - 10},
        "dragmode": False,
        "xaxis": _axis(plot.x_label),
        "yaxis": _row_axis(plot.rows) if plot.rows else _axis(plot.y_label),
        "shapes": [_level(value, upright=bool(plot.rows)) for value in plot.levels],
    }
    if plot.to_scale:
        layout["yaxis"] |= {"scaleanchor": "x"}
    return {"data": [trace for series in plot.series for trace in _traces(series, plot.rows)], "layout": layout}


def _tracks(tracks: Tracks) -> Json:
    lanes_px = ROW_PX * max(len(tracks.lanes), 1)
    total_px = lanes_px + len(tracks.panels) * (PANEL_PX + GAP_PX)
    layout: Json = {
        "height": total_px + AXIS_PX + 20,
        "margin": {"l": 8, "r": 12, "t": 30, "b": AXIS_PX - 10},
        "dragmode": "zoom",
        "xaxis": _axis(tracks.x_label) | {"range": _numbers(np.array(tracks.view)), "fixedrange": False},
        "yaxis": _row_axis([name for name, _ in tracks.lanes]) | {"domain": [0, lanes_px / total_px]},
    }
    data: list[Json] = []
    for i, panel in enumerate(tracks.panels):
        top_px = total_px - i * (PANEL_PX + GAP_PX)
        layout[f"yaxis{i + 2}"] = _axis("") | {"domain": [(top_px - PANEL_PX) / total_px, top_px / total_px]}
        layout[f"yaxis{i + 2}"]["title"]["text"] = f"{_text(panel.title)}<br>{_text(panel.y_label)}"
        data += [trace | {"yaxis": f"y{i + 2}"} for series in panel.series for trace in _traces(series)]
    for row, (_, bands) in enumerate(tracks.lanes):
        for band in bands:
            # One thick, broken line for all of a band's spans draws far faster than a shape for each.
            x = np.column_stack([band.spans, np.full(len(band.spans), np.nan)]).ravel()
            line = {"color": band.colour, "width": ROW_PX - 8, "simplify": False}
            trace = {"x": _numbers(x), "y": [row] * len(x), "mode": "lines", "line": line}
            data.append(trace | {"hovertext": _text(band.name), "hoverinfo": "x+text"})
    return {"data": data, "layout": layout}


def _traces(series: Series, rows: Sequence[str] = ()) -> list[Json]:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    trace: Json = {
        "y": _numbers(y),
        "mode": _MODES.get(series.style, "markers"),
        "line": {"color": series.colour, "width": 1.6},
        "marker": {"color": series.colour, **_MARKERS.get(series.style, {})},
        "hovertext": [_text(f"{row} {series.name}") for row in rows] if rows else _text(series.name),
        "hoverinfo": "x+text" if rows else "x+y+text",
    }
    even = series.style == "line" and len(x) > 1 and np.allclose(np.diff(x), x[1] - x[0])
    trace |= {"x0": x[0], "dx": x[1] - x[0]} if even else {"x": _numbers(x)}
    if series.low is None or series.high is None:
        return [trace]
    low, high = np.asarray(series.low, float), np.asarray(series.high, float)
    if series.style in _MODES:
        known = np.isfinite(low + high)
        outline = {"x": _numbers(np.r_[x[known], x[known][::-1]]), "y": _numbers(np.r_[low[known], high[known][::-1]])}
        fill = {"mode": "none", "fill": "toself", "fillcolor": series.colour, "opacity": 0.15, "hoverinfo": "skip"}
        return [outline | fill, trace]
    value = x if rows else y
    bars = {"array": _numbers(high - value), "arrayminus": _numbers(value - low), "color": series.colour, "width": 0}
    return [trace | {"error_x" if rows else "error_y": bars}]


def _axis(label: str) -> Json:
    title = {"text": _text(label), "standoff": 8, "font": {"size": 12, "color": colours.MUTED}}
    return {"title": title, "gridcolor": colours.GRID, "zeroline": False, "automargin": True, "fixedrange": True}


def _row_axis(rows: Sequence[str]) -> Json:
    ticks = {"tickvals": list(range(len(rows))), "ticktext": [_text(clip(row, LONGEST_LABEL)) for row in rows]}
    return _axis("") | ticks | {"range": [len(rows) - 0.5, -0.5], "showgrid": False, "ticklabelstandoff": 6}


def _level(value: float, upright: bool) -> Json:
    along, across = "xy" if upright else "yx"
    ends = {f"{along}0": value, f"{along}1": value, f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"}
    return {"type": "line", "line": {"color": colours.MUTED, "width": 1, "dash": "dot"}, **ends}


def _text(text: str) -> str:
    """Plotly reads tags in its labels, links among them, and turns these entities back into plain characters."""
    return html.escape(clip(text, 80), quote=False)


def _numbers(values: Values) -> list[float | None]:
    """Rounded to a ten-thousandth of their range, or finer, which keeps the page small."""
    array = np.asarray(values, float)
    known = np.isfinite(array)
    extent = np.ptp(array[known]) if known.any() else 0.0
    digits = int(np.clip(4 - np.floor(np.log10(extent)), 0, 6)) if extent else 6
    return np.where(known, array.round(digits).astype(object), None).tolist()  # type: ignore[call-overload]
