"""The report of one analysed recording."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.activities import STAIRS
from gaitphase.core.events import runs
from gaitphase.gait.analysis import Analysis
from gaitphase.gait.path.records import LEVEL
from gaitphase.gait.strides import NO_STRIDE
from gaitphase.gait.summary import activity_shares, counted
from gaitphase.gait.tripping import CAUTION, FLAGS
from gaitphase.gait.tripping_table import WEAKER_PCT, with_signs
from gaitphase.report.analysis import charts
from gaitphase.report.analysis.path import path_section
from gaitphase.report.blocks import Block, Cell, Choice, Headline, Table, bullets, frame_table
from gaitphase.report.page import render
from gaitphase.report.words import MISSING, count, duration, heading, number, spoken


def analysis_report(
    analysis: Analysis,
    *,
    title: str,
    summary: dict,
    problems: Sequence[str],
    activity: np.ndarray | None = None,
    activity_names: Sequence[str] = (),
) -> str:
    """The page as HTML. ``summary`` adds to the analysis's own. ``activity`` indexes the names, at each sample."""
    summary = analysis.summary | summary
    recording, kept = analysis.recording, counted(analysis.strides)
    sides = list(charts.feet(analysis).values())
    walked = len(kept) > 0
    sections: dict[str, Sequence[Block]] = {
        "Timeline": _timeline(analysis, summary, activity, activity_names),
        "Left and right" if len(sides) > 1 else "Parameters": (
            [_parameters(summary["parameters"], sides), charts.times_plot(kept)] if walked else []
        ),
        "Length, speed and path": path_section(analysis, summary) if walked else [],
        "Mean stride": [charts.mean_stride(analysis)] if walked else [],
        "Tripping signs": _tripping(analysis, summary["tripping"], sides) if walked else [],
        "Signals and phases": [Choice({name: [tracks] for name, tracks in charts.excerpts(analysis).items()})],
        "Data quality": _quality(analysis, summary, problems),
    }
    flawed = f"The data has {count(len(problems), 'problem')}: see Data quality."
    return render(
        title=title,
        facts=[f"{duration(recording.duration_s)} at {recording.rate_hz:.4g} Hz", f"detector {summary['detector']}"],
        simulated=recording.simulated,
        warnings=[*summary.get("warnings", ()), flawed if problems else ""],
        headline=_headline(summary, sides),
        sections=sections,
    )


def _headline(summary: Mapping[str, Any], sides: Sequence[str]) -> Headline:
    left_out = sum(summary["left_out"].values())
    sentences = [f"Left out: {count(left_out, 'stride')}, with the reasons under Data quality."] if left_out else []
    if false := sum(summary["left_out"][reason] for reason in NO_STRIDE):
        sentences.append(f"Of those, {false:,} had no stance or went nowhere, as in cycling or tapping a foot.")
    if not summary["strides"]:
        return Headline("No walking was found", ["There is no stride to measure.", *sentences])
    if len(sides) == 1:
        which = f"Only the {sides[0]} foot was measured" if sides[0] else "One foot of unknown side was measured"
        sentences.append(f"{which}, so there is no step time, double support or symmetry.")
    parameters = summary["parameters"]
    figures = {
        "Walking": Cell(duration(summary["walking_s"]), f"of {duration(summary['duration_s'])}"),
        "Cadence": Cell(number(summary["cadence_spm"], 1), "steps a minute"),
    }
    shown = [("Stride time", "stride_s", "s", 2), ("Stance", "stance_pct", "%", 1)]
    if summary["speed_mps"] is not None:
        estimated = ", estimated" * summary["path"]["estimate"]
        distance = f"over {number(summary['distance_m'], 1)} m, level"
        figures[f"Speed{estimated}"] = Cell(f"{summary['speed_mps']:.2f} m/s", distance)
        shown.insert(0, (f"Stride length{estimated}", "stride_length_m", "m", 2))
    for label, name, unit, digits in shown:
        spread = parameters[name]
        detail = "" if spread["sd"] is None else f"SD {number(spread['sd'], digits)} {unit}"
        figures[label] = Cell(f"{number(spread['mean'], digits)} {unit}", detail)
    if (asymmetry := parameters["swing_s"]["asymmetry_pct"]) is not None:
        longer = "" if abs(asymmetry) < 0.05 else f"longer on the {'left' if asymmetry > 0 else 'right'}"
        figures["Swing asymmetry"] = Cell(f"{abs(asymmetry):.1f} %", longer)
    title = f"{count(summary['strides'], 'stride')} in {count(len(summary['bouts']), 'walking bout')}"
    return Headline(title, sentences, figures)


def _timeline(
    analysis: Analysis, summary: Mapping[str, Any], activity: np.ndarray | None, names: Sequence[str]
) -> list[Block]:
    bouts = pd.DataFrame(summary["bouts"])
    blocks: list[Block] = [charts.timeline(analysis, bouts, activity, names)]
    if activity is not None:
        shares = pd.Series(activity_shares(activity, names), dtype=float).sort_values(ascending=False)
        shares = shares[shares > 0].head(charts.MOST_ACTIVITIES)
        columns = {"activity": [*map(spoken, shares.index)], "% of time": [number(share, 1) for share in shares]}
        blocks += [Table(columns, ["activity"], "Activities", compact=True)] if len(shares) else []
    if len(bouts):
        blocks.append(frame_table(bouts, "Walking bouts", compact=True))
    return blocks


def _parameters(parameters: Mapping[str, Any], sides: Sequence[str]) -> Table:
    rows = []
    for name, overall in parameters.items():
        if overall["mean"] is None:
            continue
        row, digits = {"parameter": heading(name)}, 3 if name.endswith(("_s", "_m", "_mps")) else 1
        for side in sides:
            own = overall[side] if side else overall
            spread = "" if own["sd"] is None else f" ± {number(own['sd'], digits)}"
            row[side or "mean ± SD"] = number(own["mean"], digits) + spread
        if len(sides) > 1:
            row["asymmetry (%)"] = number(overall["asymmetry_pct"], 1, True)
        for side in sides:
            row[f"{side} CV (%)".strip()] = number((overall[side] if side else overall)["cv_pct"], 1)
        rows.append(row)
    note = "Mean ± SD. Phases in % are shares of the stride. CV is the SD as a percentage of the mean."
    note += " Asymmetry is left minus right, as a percentage of their mean." if len(sides) > 1 else ""
    note += " Length, speed and lift are of level strides." if parameters["speed_mps"]["n"] else ""
    return Table(pd.DataFrame(rows).to_dict("list"), ["parameter"], note=note, compact=True)


def _tripping(analysis: Analysis, signs: Mapping[str, Any] | None, sides: Sequence[str]) -> list[Block]:
    if signs is None:
        return ["These need a gyroscope on a foot or shank."]
    if not signs["strides"]:
        return ["No stride has a swing that could be judged."]
    text = f"{CAUTION} " + (
        "Turns and stairs are left out."
        if any(analysis.summary["path"]["kinds"][kind] for kind in (LEVEL, *STAIRS))
        else "No stride's path is known, so turns and stairs cannot be told from level walking."
    )
    if signs["weaker_side"]:
        text += f" Push-off is more than {WEAKER_PCT:g} % weaker on the {signs['weaker_side']}."
    labels = ["strides", "median push-off (deg/s)", "clipped push-offs", "median landing angle (deg)", "strides judged"]
    columns = {"sign": [*labels, *(f"strides with {spoken(flag)}" for flag in FLAGS)]}
    for side in sides:
        own = signs[side] if side else signs
        judged = own["landing_angle_deg"] is not None
        columns[charts.foot_name(side)] = [
            f"{own['strides']:,}",
            ("at least " if own["push_off_is_lower_bound"] else "") + number(own["push_off_dps"], 0),
            f"{own['push_off_clipped']:,}",
            number(own["landing_angle_deg"], 1),
            *(f"{amount:,}" if judged else MISSING for amount in (own["judged"], *own["flags"].values())),
        ]
    kept = with_signs(analysis.strides)
    note = "A clipped push-off was beyond the gyroscope's range, and its stride raises no flag."
    table = Table(columns, ["sign"], note=note if signs["push_off_clipped"] else "", compact=True)
    return [text, table, charts.tripping_plot(kept, analysis.recording.duration_s)]


def _quality(analysis: Analysis, summary: Mapping[str, Any], problems: Sequence[str]) -> list[Block]:
    recording = analysis.recording
    blocks: list[Block] = [bullets(problems) if problems else "No problem was found."]
    missing_s = np.count_nonzero(~recording.valid) / recording.rate_hz
    force = [f"{side} foot force" for side in ch.SIDES if any(name in recording.channels for name in ch.force(side))]
    sensors = [*map(spoken, recording.sensors), *force]
    facts = {
        "sensors": ", ".join(name if recording.side_known else name.removeprefix("left ") for name in sensors),
        "gaps": f"{len(runs(~recording.valid)):,}, {duration(missing_s)} in all" if missing_s else "none",
        "strides that count": f"{summary['strides']:,}",
        **{f"left out: {reason}": f"{amount:,}" for reason, amount in summary["left_out"].items() if amount},
    }
    blocks.append(Table({"check": list(facts), "result": list(facts.values())}, ["check", "result"]))
    if notes := [note for note in summary.get("notes", recording.notes) if note not in problems]:
        blocks += ["What was guessed or repaired while reading:", bullets(notes)]
    return blocks
