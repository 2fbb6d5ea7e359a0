"""A walk's summary in the terminal."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.gait.path.records import LEVEL
from gaitphase.gait.path.summary import path_remarks
from gaitphase.io.wording import counted
from gaitphase.runs.console import say, show

PARAMETERS = {
    "stride_s": "stride (s)",
    "step_s": "step (s)",
    "stance_s": "stance (s)",
    "swing_s": "swing (s)",
    "stance_pct": "stance (%)",
    "double_support_pct": "double support (%)",
    "stride_length_m": "stride length (m)",
    "speed_mps": "speed (m/s)",
}


def print_headline(summary: Mapping[str, Any]) -> None:
    size = f"{summary['duration_s']:,.1f} s at {summary['rate_hz']:.5g} Hz"
    say(f"{summary['recording']}: {size}, analysed with {summary['detector']}", "bold")
    for note in summary["notes"]:
        say(f"  {note}")
    for text in (*summary["problems"], *summary["warnings"]):
        say(f"  Warning: {text}", "yellow")
    if shares := summary["activity_pct"]:
        ranked = sorted(shares.items(), key=lambda item: -item[1])
        say("Activities: " + ", ".join(f"{name} {share:.1f} %" for name, share in ranked if share))
    if summary["strides"]:
        strides, bouts = counted(summary["strides"], "stride"), counted(len(summary["bouts"]), "bout")
        say(f"{strides} in {bouts}, at {summary['cadence_spm']:.1f} steps a minute.")
    else:
        say("No walking was found, so strides.csv is empty and no calibration was saved.")
    if left_out := [f"{count:,} ({reason})" for reason, count in summary["left_out"].items() if count]:
        say(f"Left out, and listed in left_out.csv: {', '.join(left_out)}.")
    if summary["strides"]:
        show("Means", _parameters(summary))
        say("")
        for text in (*_travel(summary), *path_remarks(summary["path"])):
            say(text)
        if summary["tripping"] and summary["tripping"]["strides"]:
            say(_tripping(summary["tripping"]))


def print_walks(walks: pd.DataFrame) -> None:
    names = ("cadence_spm", "stride_s", "stance_s", "speed_mps")
    means = {name: [_figure(name, value) for value in walks[name]] for name in names}
    show("Walks", walks[["walk", "detector", "strides"]].assign(**means))


def _parameters(summary: Mapping[str, Any]) -> pd.DataFrame:
    both = all(summary["strides_by_side"].values())
    rows = []
    for name, label in PARAMETERS.items():
        if (own := summary["parameters"][name])["n"]:
            sides = {side: own[side]["mean"] for side in ch.SIDES} if both else {}
            figures = {"mean": own["mean"], "SD": own["sd"], **sides}
            rows.append({"": label} | {column: _figure(name, value) for column, value in figures.items()})
    return pd.DataFrame(rows)


def _figure(name: str, value: float | None) -> str:
    return "–" if pd.isna(value) else f"{value:.{3 if name.endswith(('_s', '_m', '_mps')) else 1}f}"


def _travel(summary: Mapping[str, Any]) -> list[str]:
    if summary["speed_mps"] is None:
        return []
    others = [f"{kind.replace('_', ' ')} {n:,}" for kind, n in summary["path"]["kinds"].items() if n and kind != LEVEL]
    besides = f" Other strides: {', '.join(others)}." if others else ""
    return [f"On the level: {summary['distance_m']:,.1f} m at {summary['speed_mps']:.2f} m/s.{besides}"]


def _tripping(signs: Mapping[str, Any]) -> str:
    parts = [f"Push-off {'at least ' * signs['push_off_is_lower_bound']}{signs['push_off_dps']:.0f} deg/s"]
    if signs["landing_angle_deg"] is not None:
        flags = [f"{name.replace('_', ' ')} in {counted(n, 'stride')}" for name, n in signs["flags"].items() if n]
        parts += [
            f"landing angle {signs['landing_angle_deg']:.1f} deg",
            *(flags or ["no trip pattern"] * bool(signs["judged"])),
        ]
        if unjudged := signs["strides"] - signs["judged"]:
            parts.append(f"{counted(unjudged, 'stride')} not judged for lack of a path")
    if signs["weaker_side"]:
        parts.append(f"weaker on the {signs['weaker_side']}")
    return f"{', '.join(parts)}. {signs['note']}"
