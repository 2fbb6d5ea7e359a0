"""The report of a benchmark."""

from collections.abc import Sequence

import pandas as pd

from gaitphase.core.recording import Recording
from gaitphase.evaluation.leaderboard import ranking
from gaitphase.evaluation.references import run_caveats
from gaitphase.evaluation.results import Results
from gaitphase.report.blocks import Block, Choice, Command, Folded, frame_table
from gaitphase.report.excerpts import VIEW_S
from gaitphase.report.page import render
from gaitphase.report.run import charts, tables
from gaitphase.report.run.verdict import scored, verdict
from gaitphase.report.run.walks import example_walks, walk, worst_strides
from gaitphase.report.words import clip, count, duration

LONGEST_WARNING = 2000
SPLITS = {
    "subject": "folds split by subject",
    "trial": "folds split by trial",
    "time": "folds split by time",
    "shuffled": "shuffled folds",
    "other_data": "a separate test set",
}


def run_report(results: Results, recordings: Sequence[Recording], command: str) -> str:
    """The page as HTML. ``recordings`` are the calibrated ones that the results' tables and detections index."""
    about = results.about
    facts = [count(about["subjects"], "subject"), count(about["recordings"], "recording")]
    facts += [f"{duration(60 * about['minutes'])} at {about['rate_hz']:g} Hz", SPLITS[about["split"]]]
    walks = {name: [tracks] for name, tracks in example_walks(results, recordings).items()}
    sections: dict[str, Sequence[Block]] = {
        "Leaderboard" if len(scored(results.leaderboard)) else "Detectors": _leaderboard(results),
        "Control": _control(results),
        "Studies": _studies(results),
        "Signals and phases": [Choice(walks)] if walks else [],
        "Confusion": _confusion(results),
        "Timing": _timing(results),
        "Subjects": _subjects(results),
        "Agreement": _agreement(results),
        "Worst strides": _worst(results, recordings),
        "Activity gate": _gate(results),
        "Model selection": _selection(results),
        "Data problems": [frame_table(results.problems) if len(results.problems) else "No problem was found."],
        "Reproduce": [Command(command), f"The seed was {about['seed']}."],
    }
    if scored(results.leaderboard).empty:  # what the verdict is about comes first
        sections = {name: sections[name] for name in ("Activity gate", "Studies", *sections)}
    return render(
        title=about["dataset"],
        facts=facts,
        simulated=about["simulated"],
        warnings=[clip(text, LONGEST_WARNING) for text in run_caveats(about)],
        headline=verdict(results),
        sections=sections,
    )


def _leaderboard(results: Results) -> list[Block]:
    everyone, blocks = results.leaderboard, list[Block]()
    if everyone.empty:
        return blocks
    board = scored(everyone)
    if len(board):
        key = ranking(board)
        note = tables.DEFINITIONS.get(key, "")
        if key and board[f"{key}_lo"].notna().any():
            note = f"Small figures and bars are 95 % intervals, by bootstrap over subjects. {note}"
        blocks += [tables.leaderboard_table(board, note=note), *tables.turn_tables(board)]
        blocks += charts.leaderboard_plots(results)
        if key:
            title = "Stride figures" + (", Ae1 and Ae2" if board["ae1"].notna().any() else "")
            blocks.append(Folded(title, [tables.detail_table(board)]))
        if len(fresh := scored(results.untouched)):
            title = f"Only the {count(fresh['subjects'].max(), 'subject')} on whom no default was chosen"
            note = "The methods' defaults were chosen on the other subjects, so this is the stricter test."
            blocks.append(tables.leaderboard_table(fresh, title, note))
            if turns := tables.turn_tables(fresh):
                blocks.append(Folded("These subjects without turns, and inside them", turns))
    if len(rest := everyone.drop(board.index)):
        reasons = rest.reindex(columns=["detector", "status", "note"]).rename(columns={"note": "reason"})
        blocks.append(frame_table(reasons, "Not ranked"))
    if len(ran := everyone[everyone["detector"].isin(results.detections)]):
        blocks.append(tables.cost_table(ran, results.timing_us))
    return blocks


def _control(results: Results) -> list[Block]:
    blocks: list[Block] = [*tables.control_tables(scored(results.leaderboard))]
    if fresh := tables.control_tables(scored(results.untouched)):
        blocks.append(Folded("Only the subjects on whom no default was chosen", fresh))
    return blocks


def _studies(results: Results) -> list[Block]:
    blocks: list[Block] = []
    for title, table in results.studies.items():
        title += " (SIMULATED)" if results.about["simulated"] else ""
        plots = charts.study_plots(title, table)
        blocks += [frame_table(table.drop(columns="simulated", errors="ignore"), title, compact=bool(plots)), *plots]
    return blocks


def _confusion(results: Results) -> list[Block]:
    matrices = charts.confusions(results, _names(results), of_phases=True)
    text = "Each row is a phase of the reference: the percentage of its samples that the detector gave to each phase."
    return [text, *matrices] if matrices else []


def _timing(results: Results) -> list[Block]:
    options: dict[str, list[Block]] = {
        name: [tables.event_table(own), *charts.timing_plots(own)] for name, own in _each(results, results.events)
    }
    if len(options) > 1:
        options = {"all detectors": [*charts.timing_by_detector(results)], **options}
    return [Choice(options)] if options else []


def _subjects(results: Results) -> list[Block]:
    ranked_by = ranking(results.leaderboard)
    options: dict[str, list[Block]] = {}
    for key, table in (("group", results.groups), ("subject", results.subjects)):
        for name, own in _each(results, table):
            if len(own) > 1:
                options.setdefault(name, []).append(tables.breakdown_table(own, key, ranked_by))
    return [Choice(options)] if options else []


def _agreement(results: Results) -> list[Block]:
    options: dict[str, Sequence[Block]] = {
        name: charts.agreement_plots(own) or ["It found none of the reference's strides."]
        for name, own in _each(results, results.strides)
    }
    text = "Bland-Altman plots of the strides that were found. Dotted lines are the bias and 1.96 SD to either side."
    return [text, Choice(options)] if options else []


def _worst(results: Results, recordings: Sequence[Recording]) -> list[Block]:
    options: dict[str, list[Block]] = {}
    for name, own in _each(results, results.strides):
        worst = worst_strides(own)
        first = worst.iloc[0]
        note = f"{own['stride_s'].isna().sum():,} of the reference's {count(len(own), 'stride')} were not found."
        start_s = first["start_s"] + (first["reference_stride_s"] - VIEW_S) / 2
        foot = (int(first["recording"]), first["side"])
        options[name] = [
            tables.stride_table(worst, [recordings[i].name for i in worst["recording"]], note),
            walk(results, recordings, foot, start_s, f"Around the stride at {first['start_s']:.2f} s.", 1.5 * VIEW_S),
        ]
    return [Choice(options)] if options else []


def _gate(results: Results) -> list[Block]:
    if results.gate.empty:
        return []
    text = "Each row is a true activity: the percentage of its windows that the gate gave to each activity."
    matrices = charts.confusions(results, results.gate["gate"].tolist(), of_phases=False)
    options = {matrix.title: [matrix] for matrix in matrices}
    return [frame_table(results.gate.drop(columns="simulated", errors="ignore")), text, Choice(options)]


def _selection(results: Results) -> list[Block]:
    plots = [*charts.grid_plots(results), *charts.pca_plots(results)]
    text = "Each candidate's score over the validation folds. A label such as 40-32 gives the layers' widths."
    return [text, Choice({plot.title: [plot] for plot in plots})] if plots else []


def _names(results: Results) -> list[str]:
    return list(scored(results.leaderboard).get("detector", []))


def _each(results: Results, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each ranked detector's rows of a table, the best detector first."""
    own = dict(list(table.groupby("detector"))) if len(table) else {}
    return [(name, own[name]) for name in _names(results) if name in own]
