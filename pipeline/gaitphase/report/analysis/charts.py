"""The charts of one analysed recording. Each holds a bounded number of points, however long that is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gaitphase.core.events import runs
from gaitphase.core.phases import UNKNOWN
from gaitphase.gait.analysis import Analysis
from gaitphase.gait.summary import counted
from gaitphase.gait.tripping import FLAGS
from gaitphase.report import colours
from gaitphase.report.charts import Band, Plot, Series, Tracks, row_plot, thinned
from gaitphase.report.excerpts import VIEW_S, busiest, excerpt, telling_channels
from gaitphase.report.words import count, spoken, time_unit

MOST_STRIDES, MOST_SPANS, MOST_ACTIVITIES = 1500, 2000, 20
TIMES = ("stride", "step", "stance", "swing", "double_support")


def feet(analysis: Analysis) -> dict[str, str]:
    """Each detection's side as the strides state it, which is empty if nobody knows."""
    known = analysis.recording.side_known or len(analysis.detections) > 1
    return {side: side if known else "" for side in analysis.detections}


def foot_name(side: str) -> str:
    return f"{side} foot" if side else "unknown side"


def timeline(analysis: Analysis, bouts: pd.DataFrame, activity: np.ndarray | None, names: Sequence[str]) -> Tracks:
    recording, kept = analysis.recording, counted(analysis.strides)
    unit, scale = time_unit(recording.duration_s)

    def lane(name: str, colour: str, spans_s: np.ndarray) -> tuple[str, list[Band]]:
        return name, [Band(name, colour, _merged(spans_s, recording.duration_s / MOST_SPANS) / scale)]

    lanes = [lane("walking bouts", colours.SERIES[0], bouts.reindex(columns=["start_s", "end_s"]).to_numpy(float))]
    if (rejected := np.any(list(analysis.rejected.values()), axis=0)).any():
        lanes.append(lane("moving, not walking", colours.ACTIVITY, runs(rejected) / recording.rate_hz))
    note = thinning_note(kept)
    if activity is not None and len(activity):
        step = -(-len(activity) // MOST_SPANS)
        sampled, step_s = activity[::step], step * recording.duration_s / len(activity)
        note += f" Activities are sampled every {step_s:.0f} s." if step_s >= 1 else ""
        for i in pd.Series(sampled[sampled >= 0]).value_counts().index[:MOST_ACTIVITIES]:
            lanes.append(lane(spoken(names[i]), colours.ACTIVITY, runs(sampled == i) * step_s))
    if not recording.valid.all():
        lanes.append(lane("no data", colours.ALERT, runs(~recording.valid) / recording.rate_hz))
    series = [
        Series(foot_name(side), own["start_s"] / scale, own["cadence_spm"], colours.SIDES[side], "cloud")
        for side, own in by_side(kept).items()
    ]
    panels = [Plot("cadence", "", "steps/min", series)] if series else []
    view = (0.0, recording.duration_s / scale)
    return Tracks("The whole recording", f"time ({unit})", panels, lanes, view, note.strip())


def _merged(spans: np.ndarray, closest: float) -> np.ndarray:
    """Sorted spans, joined where they are too close to tell apart."""
    if len(spans) <= MOST_SPANS:
        return spans
    apart = spans[1:, 0] - spans[:-1, 1] >= closest
    return np.column_stack([spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]])


def times_plot(kept: pd.DataFrame) -> Plot:
    names = [name for name in TIMES if kept[f"{name}_s"].notna().any()]
    values = {}
    for side, own in kept.groupby("side"):
        times = own[[f"{name}_s" for name in names]]
        values[side] = (times.mean(), times.mean() - times.std(), times.mean() + times.std())
    plot = row_plot("Durations", "seconds, mean ± SD", [*map(spoken, names)], values)
    series = [replace(own, name=foot_name(own.name), colour=colours.SIDES[own.name]) for own in plot.series]
    return replace(plot, series=series)


def mean_stride(analysis: Analysis) -> Tracks:
    """Each foot's signal from one contact to the next, above its phases' mean shares."""
    recording, strides = analysis.recording, by_side(counted(analysis.strides))
    percent = np.arange(101.0)
    panels: dict[tuple[str, str], list[Series]] = {}
    lanes = []
    for side, stated in feet(analysis).items():
        if (own := strides.get(stated)) is None:
            continue
        at = (own[["start_s"]].to_numpy() + own[["stride_s"]].to_numpy() * percent / 100) * recording.rate_hz
        at = at.round().astype(int).clip(0, len(recording) - 1)
        for (title, unit), lines in telling_channels(recording, side).items():
            # One line for a foot: all of its force, or else the last axis, which is the upward one.
            names = list(lines.values()) if title == "force" else list(lines.values())[-1:]
            curves = pd.DataFrame(np.mean([recording.channels[name][at] for name in names], axis=0))
            mean, sd = curves.mean(), curves.std()
            line = Series(foot_name(stated), percent, mean, colours.SIDES[stated], "line", mean - sd, mean + sd)
            panels.setdefault(("mean force" if title == "force" else title, unit), []).append(line)
        phases = analysis.detections[side].scheme.phases
        edges = np.cumsum([0.0, *(own[f"{name}_pct"].mean() for name in phases)])
        bands = [Band(spoken(name), colours.PHASES[name], edges[None, i : i + 2]) for i, name in enumerate(phases)]
        lanes.append((foot_name(stated), bands))
    plots = [Plot(title, "", unit, series) for (title, unit), series in panels.items()]
    note = f"Mean ± SD, from one initial contact to the next. {thinning_note(counted(analysis.strides))}"
    return Tracks("Signals and phases over one stride", "% of the stride", plots, lanes, (0.0, 100.0), note)


def tripping_plot(kept: pd.DataFrame, duration_s: float) -> Plot:
    """Push-off against the landing angle, or against time for a shank, which gives no angle."""
    unit, scale = time_unit(duration_s)
    angled = kept["landing_angle_deg"].notna().any()
    kept = kept.assign(x=kept["landing_angle_deg"] if angled else kept["start_s"] / scale)
    groups = [(foot_name(side), own, colours.SIDES[side]) for side, own in by_side(kept).items()]
    series = [Series(name, own["x"], own["push_off_dps"], colour, "cloud") for name, own, colour in groups]
    marks = {"flagged": kept[list(FLAGS)].any(axis=1), "push-off clipped": kept["push_off_clipped"]}
    for (name, marked), colour in zip(marks.items(), (colours.ALERT, colours.SERIES[3]), strict=True):
        own = thinned(kept[marked], MOST_STRIDES // 5)
        series.append(Series(name, own["x"], own["push_off_dps"], colour, "rings"))
    label = "landing angle (deg), toes up is negative" if angled else f"time ({unit})"
    return Plot("Each stride", label, "push-off (deg/s)", series, note=thinning_note(kept))


def excerpts(analysis: Analysis) -> dict[str, Tracks]:
    """Each foot's signals in the same stretch: that with the most strides."""
    start_s = busiest(counted(analysis.strides)["start_s"].to_numpy(), VIEW_S)
    names = {side: foot_name(stated) for side, stated in feet(analysis).items()}
    lanes = {
        names[side]: replace(own, phases=np.where(analysis.rejected[side], np.int8(UNKNOWN), own.phases))
        for side, own in analysis.detections.items()
    }
    return {
        name: excerpt(analysis.recording, side, lanes, start_s, title=f"Calibrated signals, {name}")
        for side, name in names.items()
    }


def by_side(strides: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(side): thinned(own, MOST_STRIDES) for side, own in strides.groupby("side")}


def thinning_note(strides: pd.DataFrame) -> str:
    if not len(strides) or strides["side"].value_counts().max() <= MOST_STRIDES:
        return ""
    return f"Drawn from {count(MOST_STRIDES, 'stride')} a foot, evenly spread over all {len(strides):,}."
