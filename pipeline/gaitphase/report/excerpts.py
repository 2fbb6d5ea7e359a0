"""A stretch of one foot's signals above bands of phases."""

from collections.abc import Mapping

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.events import PhaseTrack, Reference, runs
from gaitphase.core.recording import Recording
from gaitphase.report import colours
from gaitphase.report.charts import Band, Plot, Series, Tracks
from gaitphase.report.words import spoken

EXCERPT_S, VIEW_S = 30.0, 5.0
MOST_POINTS = 3000
CONTACT_MARK_S = 0.03
ZOOM_HINT = "Drag or use the tools to zoom, and double-click for the whole excerpt."
_AXES = {"x": "forward", "y": "left", "z": "up"}


def telling_channels(recording: Recording, side: str) -> dict[tuple[str, str], dict[str, str]]:
    """The channels that show a foot's phases best: by a panel's title and unit, then by a line's name."""
    panels = {}
    for placement in ch.PLACEMENTS:
        sensor = ch.sensor_at(placement, side)
        if placement != "trunk" and (pitch := ch.gyr(sensor)[1]) in recording.channels:
            panels[f"{placement} pitch rate", "deg/s"] = {"": pitch}
        elif axes := [name for name in ch.acc(sensor)[::2] if name in recording.channels]:
            panels[f"{placement} acceleration", "m/s²"] = {_AXES[name[-1]]: name for name in axes}
        if panels:
            break
    if sites := [name for name in ch.force(side) if name in recording.channels]:
        panels["force", "share of peak"] = {name.rpartition("_")[2]: name for name in sites}
    return panels


def busiest(times_s: np.ndarray, length_s: float) -> float:
    """The start of a stretch of this length that holds the most of these sorted times. Ties go to the middle one."""
    if not len(times_s):
        return 0.0
    inside = np.searchsorted(times_s, times_s + length_s) - np.arange(len(times_s))
    best = np.flatnonzero(inside == inside.max())
    return max(0.0, float(times_s[best[len(best) // 2]]) - 0.3)


def excerpt(
    recording: Recording,
    side: str,
    lanes: Mapping[str, PhaseTrack],
    view_from_s: float,
    *,
    title: str,
    note: str = "",
    length_s: float = EXCERPT_S,
) -> Tracks:
    """``length_s`` of the recording, around a first view that starts at ``view_from_s``."""
    rate_hz = recording.rate_hz
    view_from_s = max(0.0, min(view_from_s, recording.duration_s - VIEW_S))
    start = round(rate_hz * max(0.0, min(view_from_s + (VIEW_S - length_s) / 2, recording.duration_s - length_s)))
    stop = min(len(recording), start + round(length_s * rate_hz))
    at = np.arange(start, stop, 1 + max(0, stop - start - 1) // MOST_POINTS)
    panels, drawn = [], 0
    for (name, unit), lines in telling_channels(recording, side).items():
        series = []
        for label, channel in lines.items():
            values = np.where(recording.valid[at], recording.channels[channel][at], np.nan)
            series.append(Series(label, at / rate_hz, values, colours.nth(drawn) if label else colours.INK, "line"))
            drawn += bool(label)
        panels.append(Plot(name, "", unit, series))
    bands = [(name, _bands(track, start, stop, rate_hz)) for name, track in lanes.items()]
    view = (view_from_s, min(view_from_s + VIEW_S, recording.duration_s))
    return Tracks(title, "time (s)", panels, bands, view, f"{note} {ZOOM_HINT}".strip())


def _bands(track: PhaseTrack, start: int, stop: int, rate_hz: float) -> list[Band]:
    """A reference without phases shows what it marks, and never its nominal swing."""
    phases = track.phases[start:stop]
    if isinstance(track, Reference) and track.marks == "steps":
        return [Band("marked step", colours.MARK, (runs(phases == track.scheme.swing) + start) / rate_hz)]
    if isinstance(track, Reference) and track.marks == "contacts":
        at = track.initial_contacts
        at_s = at[track.scored[at] & (at >= start) & (at < stop)] / rate_hz
        return [Band("marked contact", colours.MARK, np.column_stack([at_s, at_s + CONTACT_MARK_S]))]
    return [
        Band(spoken(name), colours.PHASES[name], (runs(phases == i) + start) / rate_hz)
        for i, name in enumerate(track.scheme.phases)
    ]
