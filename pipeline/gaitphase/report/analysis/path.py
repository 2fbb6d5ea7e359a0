"""The report's section on where the strides went: the path from above, the mean swing, and speed over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core.activities import STAIRS
from gaitphase.gait.analysis import Analysis
from gaitphase.gait.path.records import TURN
from gaitphase.gait.path.summary import level, path_remarks
from gaitphase.gait.summary import counted
from gaitphase.report import colours
from gaitphase.report.analysis.charts import MOST_STRIDES, by_side, feet, foot_name, thinning_note
from gaitphase.report.blocks import Block, Table
from gaitphase.report.charts import Plot, Series, thinned
from gaitphase.report.words import number, spoken, time_unit


def path_section(analysis: Analysis, summary: Mapping[str, Any]) -> list[Block]:
    kept = counted(analysis.strides).dropna(subset="stride_length_m")
    blocks: list[Block] = [*path_remarks(summary["path"])]
    if len(analysis.footprints):
        blocks.append(_from_above(analysis.footprints))
    if analysis.swings:
        blocks.append(_from_the_side(analysis))
    if len(kept):
        blocks += [_speed(kept, analysis.recording.duration_s), _kinds(kept, summary["path"])]
    return blocks


def _from_above(footprints: pd.DataFrame) -> Plot:
    series = []
    for side, own in footprints.groupby("side"):
        shown = own.head(MOST_STRIDES)
        breaks = np.flatnonzero(np.diff(shown["piece"])) + 1
        x, y = (np.insert(shown[name].to_numpy(), breaks, np.nan) for name in ("x_m", "y_m"))
        series.append(Series(foot_name(str(side)), x, y, colours.SIDES[str(side)], "curve"))
    note = "Each foot starts at zero, along x. Its heading drifts with time, and a treadmill's path is straight."
    if footprints["piece"].max() > 1:
        note += " Steps without figures are left out, which shifts the rest."
    if footprints["side"].value_counts().max() > MOST_STRIDES:
        note += f" These are each foot's first {MOST_STRIDES:,} steps."
    return Plot("The path from above", "x (m)", "y (m)", series, note=note, to_scale=True)


def _from_the_side(analysis: Analysis) -> Plot:
    stated = feet(analysis)
    series = [
        Series(foot_name(stated[side]), swing[:, 0], 100 * swing[:, 1], colours.SIDES[stated[side]], "curve")
        for side, swing in analysis.swings.items()
    ]
    note = "The mean of the level strides, with dots at equal times. It follows a foot's sensor, or a shank's ankle."
    return Plot("The swing from the side", "forward (m)", "up (cm)", series, note=note)


def _speed(kept: pd.DataFrame, duration_s: float) -> Plot:
    unit, scale = time_unit(duration_s)
    series = [
        Series(foot_name(side), own["start_s"] / scale, own["speed_mps"], colours.SIDES[side], "cloud")
        for side, own in by_side(kept).items()
    ]
    for kind, colour in zip((TURN, *STAIRS), colours.SERIES[2:], strict=False):
        own = thinned(kept[kept["kind"] == kind], MOST_STRIDES // 5)
        series.append(Series(spoken(kind), own["start_s"] / scale, own["speed_mps"], colour, "rings"))
    return Plot("Speed of each stride", f"time ({unit})", "m/s", series, note=thinning_note(kept))


def _kinds(kept: pd.DataFrame, path: Mapping[str, Any]) -> Table:
    groups = {"level": level(kept), **{kind: kept[kept["kind"] == kind] for kind in (TURN, *STAIRS)}}
    groups = {name: own for name, own in groups.items() if len(own)}
    columns = {"kind": [*map(spoken, groups)], "strides": [f"{len(own):,}" for own in groups.values()]}
    for label, name in {"length (m)": "stride_length_m", "speed (m/s)": "speed_mps", "rise (m)": "rise_m"}.items():
        columns[label] = [number(own[name].mean(), 2) for own in groups.values()]
    note = f"Means, from the {' and '.join(path['from'])}. In all, {number(path['total_distance_m'], 1)} m."
    return Table(columns, ["kind"], "Kinds of stride", note, compact=True)
