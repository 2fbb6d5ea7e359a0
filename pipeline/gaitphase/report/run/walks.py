"""Which walks and strides of a benchmark are worth a look."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gaitphase.core.activities import WALKING
from gaitphase.core.events import PhaseTrack
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.evaluation.matching import TOLERANCE_S
from gaitphase.evaluation.results import Results
from gaitphase.evaluation.scoring import DURATIONS
from gaitphase.report.charts import Tracks, thinned
from gaitphase.report.excerpts import EXCERPT_S, VIEW_S, busiest, excerpt
from gaitphase.report.run.charts import MAIN_EVENTS

Foot = tuple[int, str]
WORST_STRIDES = 5


def example_walks(results: Results, recordings: Sequence[Recording]) -> dict[str, Tracks]:
    """The leader's median foot and its worst one. Without timed events, the foot with the median count of strides."""
    names = _ranked(results)
    if not names:
        return {}
    leader, events = names[0], results.events
    if len(events):
        events = events[(events["detector"] == leader) & events["event"].isin(MAIN_EVENTS.values())]
    if events.empty:
        return {"A walk": _unscored_walk(results, recordings, leader)}

    # A missed or extra event costs as much as one that is twice too late to match.
    events = events.assign(cost=events["error_ms"].abs().fillna(2000 * TOLERANCE_S)).sort_values("time_s")
    feet = events.groupby(["recording", "side"])
    order = feet["cost"].mean().sort_values(kind="stable").index
    median, worst = order[(len(order) - 1) // 2], order[-1]
    typical, hardest = feet.get_group(median), feet.get_group(worst)
    start_s = busiest(typical.loc[typical["outcome"] != "extra", "time_s"].to_numpy(), VIEW_S)
    walks = {"A typical walk": walk(results, recordings, median, start_s, f"The median foot for {leader}.")}
    if len(order) > 1:
        start_s = hardest["time_s"].iloc[hardest["cost"].argmax()] - VIEW_S / 2
        walks["The hardest walk"] = walk(results, recordings, worst, start_s, f"The worst foot for {leader}.")
    return walks


def worst_strides(strides: pd.DataFrame) -> pd.DataFrame:
    """One detector's largest errors, then some of the strides that it did not find, with errors in ms."""
    errors = pd.DataFrame({name: 1000 * (strides[f"{name}_s"] - strides[f"reference_{name}_s"]) for name in DURATIONS})
    table, found = strides.join(errors), strides["stride_s"].notna()
    largest = errors[found].abs().max(axis=1).nlargest(WORST_STRIDES).index
    return pd.concat([table.loc[largest], thinned(table[~found], WORST_STRIDES)])


def walk(
    results: Results,
    recordings: Sequence[Recording],
    foot: Foot,
    start_s: float,
    note: str = "",
    length_s: float = EXCERPT_S,
) -> Tracks:
    """One foot's signals, with a lane for the reference and for each detector."""
    recording, side = recordings[foot[0]], foot[1]
    lanes: dict[str, PhaseTrack] = {}
    if (reference := recording.reference.get(side)) and (reference.timed or reference.marks == "steps"):
        lane = "model-labelled" if reference.model else "reference"
        lanes[lane] = replace(reference, phases=np.where(reference.scored, reference.phases, UNKNOWN))
        only = "" if reference.marks == "phases" else f" marks only {reference.marks}, and"
        note += f" The reference{only} is blank where it is not scored."
    lanes |= {name: results.detections[name][foot] for name in _ranked(results) if foot in results.detections[name]}
    title = recording.name + (f", {side} foot" if recording.side_known else "")
    return excerpt(recording, side, lanes, start_s, title=title, note=note, length_s=length_s)


def _unscored_walk(results: Results, recordings: Sequence[Recording], detector: str) -> Tracks:
    contacts_s = {}
    for foot, detection in results.detections[detector].items():
        recording, at = recordings[foot[0]], detection.initial_contacts
        contacts_s[foot] = (at if recording.activity is None else at[recording.during(WALKING)[at]]) / recording.rate_hz
    feet = [foot for foot, own in contacts_s.items() if len(own)] or list(contacts_s)
    foot = sorted(feet, key=lambda foot: len(contacts_s[foot]))[len(feet) // 2]
    return walk(results, recordings, foot, busiest(contacts_s[foot], VIEW_S))


def _ranked(results: Results) -> list[str]:
    return [name for name in results.leaderboard.get("detector", []) if results.detections.get(name)]
