"""Which detector won, by how much, and how sure that is."""

from dataclasses import replace

import pandas as pd

from gaitphase.evaluation.coverage import describe_coverage
from gaitphase.evaluation.leaderboard import RANKED_BY, ranking
from gaitphase.evaluation.references import CIRCULAR
from gaitphase.evaluation.results import Results
from gaitphase.evaluation.scoring import IN_TURNS, OUTSIDE_TURNS
from gaitphase.report.blocks import Cell, Headline
from gaitphase.report.words import FIGURES, clip, count, heading, number, span

FEWEST_SUBJECTS = 5
"""A bootstrap over fewer people gives intervals that are too narrow to declare a winner by."""

SMALLEST_GATE_LEAD = 0.01
"""Gates have no intervals, so a smaller lead than this is called too close."""


def scored(board: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a figure to be ranked by."""
    if board.empty:
        return board
    return board[board.reindex(columns=[*RANKED_BY, "stride_count_error_pct"]).notna().any(axis=1)]


def verdict(results: Results) -> Headline:
    board = scored(results.leaderboard)
    if len(board):
        first, headline = board.iloc[0], _by_f1(board) if ranking(board) else _by_count(board)
        unscored = results.about.get("unscored_activities", ())
        more = [_turns(first, ranking(board)), clip(describe_coverage(first, unscored))]
        if len(board) > 1 and ranking(fresh := scored(results.untouched)):
            who = f"the {count(fresh['subjects'].max(), 'subject')} on whom no default was chosen"
            more.append(f"For only {who}: {_by_f1(fresh).title}.")
        title = headline.title + (
            ", against a model-labelled reference" if _marked(board, "model_labelled").any() else ""
        )
        return replace(headline, title=title, sentences=[*headline.sentences, *filter(None, more)])
    if len(results.gate):
        return _by_gate(results.gate)
    ran = len(results.detections) > 0
    why = "The data has no reference to score against." if ran else "No detector could run on this data."
    return Headline("No detector was scored", [why + (" Its studies are below." if results.studies else "")])


def _by_f1(board: pd.DataFrame) -> Headline:
    key = ranking(board)
    board, label = board[board[key].notna()], FIGURES[key]
    first = board.iloc[0]
    name, people = first["detector"], int(first.get("ranked_subjects", first["subjects"]))
    figures = {f"{label[0].upper()}{label[1:]} of {name}": _figure(first, key, 3, "")}
    if len(board) == 1:
        title, sentences = f"{name} is the only detector that was scored", []
    else:
        second = board.iloc[1]
        rival = second["detector"]
        lead, low, high = _lead(first, second, f"{key}_gain")
        digits = 3 if min(abs(value) or 1 for value in (lead, low, high)) >= 0.005 else 4
        if pd.isna(low):
            title = f"{name} leads, on one person" if lead > 0 else f"{name} and {rival} tie, on one person"
            sure = "One person gives no interval, so the order may differ for others."
        elif low <= 0:
            title = f"Too close to call between {name} and {rival}"
            sure = f"The paired 95 % interval, {span(low, high, digits, True)}, includes zero."
        else:
            title = f"{name} wins" if people >= FEWEST_SUBJECTS else f"{name} leads, on only {people} people"
            sure = f"The paired 95 % interval, {span(low, high, digits, True)}, is above zero."
        gap = f"is {number(lead, digits)} above" if lead > 0 else "equals"
        sentences = [f"The {label} of {name} {gap} that of {rival}, the runner-up. {sure}", _timing(first, second)]
        figures[f"Lead over {rival}"] = Cell(number(lead, digits, True), span(low, high, digits, True))
    if 1 < people < FEWEST_SUBJECTS:
        sentences.append(f"Intervals from {people} people are too narrow to rely on.")
    sentences += [_circularity(board, column, key) for column in CIRCULAR]
    if key == "step_f1":
        figures |= {part.capitalize(): Cell(number(first[f"step_{part}"])) for part in ("precision", "recall")}
    else:
        figures["Initial contact error"] = _figure(first, "ic_mae_ms", 1, " ms")
    if key == "event_f1":
        figures["Toe-off error"] = _figure(first, "to_mae_ms", 1, " ms")
    if people > 1:
        figures["F1 on its worst subject"] = Cell(number(first[f"worst_{key}"]), clip(first["worst_subject"], 60))
    return Headline(title, [sentence for sentence in sentences if sentence], figures)


def _lead(first: pd.Series, second: pd.Series, gain: str) -> tuple[float, float, float]:
    """The first's paired gain over the second. Gains are over the best baseline, which is always one of these two."""
    if first["baseline"] == second["detector"]:
        return first[gain], first[f"{gain}_lo"], first[f"{gain}_hi"]
    return -second[gain], -second[f"{gain}_hi"], -second[f"{gain}_lo"]


def _timing(first: pd.Series, second: pd.Series) -> str:
    lead, low, high = _lead(first, second, "mae_gain_ms")
    if pd.isna(lead):
        return ""
    if lead == 0:
        return "Their timing errors are equal."
    better = first["detector"]
    if lead < 0:
        better, lead, low, high = second["detector"], -lead, -high, -low
    sure = "" if pd.isna(low) else f" ({span(low, high, 1)} ms){', which is too close to call' if low <= 0 else ''}"
    return f"Of the two, {better} times its events {number(lead, 1)} ms closer to the reference{sure}."


def _turns(first: pd.Series, key: str) -> str:
    if pd.isna(inside := first.get(IN_TURNS + key)):
        return ""
    return (
        f"The {FIGURES[key]} of {first['detector']} is {number(first[key])} with turns, "
        f"{number(first[OUTSIDE_TURNS + key])} without them, and {number(inside)} inside them."
    )


def _circularity(board: pd.DataFrame, column: str, key: str) -> str:
    reads = _marked(board, column)
    if not reads.iloc[0]:
        return ""
    if reads.all() and len(board) > 1:
        return f"All scored detectors read {CIRCULAR[column]}, so their scores are circular."
    sentence = f"{board['detector'].iloc[0]} reads {CIRCULAR[column]}, which is circular and flatters it."
    others = board[~pd.concat([_marked(board, name) for name in CIRCULAR], axis=1).any(axis=1)]
    if others.empty:
        return sentence
    best = others.iloc[0]
    return f"{sentence} The best that does not is {best['detector']}, with {FIGURES[key]} {number(best[key])}."


def _marked(board: pd.DataFrame, column: str) -> pd.Series:
    return board.get(column, pd.Series(False, board.index)).eq(True)


def _figure(row: pd.Series, name: str, digits: int, unit: str) -> Cell:
    value = number(row[name], digits) + (unit if pd.notna(row[name]) else "")
    return Cell(value, span(row[f"{name}_lo"], row[f"{name}_hi"], digits))


def _by_count(board: pd.DataFrame) -> Headline:
    first, errors = board.iloc[0], board["stride_count_error_pct"].abs()
    name = first["detector"]
    sentences = ["The reference is too coarse for event timing, so only strides are counted."]
    title = f"{name} is the only detector that was scored"
    if len(board) > 1:
        title = f"{name} counts strides best"
        sentences.append(
            f"Its count is {errors.iloc[0]:.1f} % off, against {errors.iloc[1]:.1f} % for "
            f"{board['detector'].iloc[1]}. These figures have no interval, so a small lead may be chance."
        )
    counts = f"{number(first['detected_strides'], 0)} found of {count(first['reference_strides'], 'stride')}"
    figures = {
        "Stride count error": Cell(f"{number(first['stride_count_error_pct'], 1, True)} %", counts),
        "Error of the mean stride time": Cell(f"{number(first['mean_stride_error_ms'], 1, True)} ms"),
    }
    return Headline(title, sentences, figures)


def _by_gate(gates: pd.DataFrame) -> Headline:
    honest = gates[gates["split"] != "shuffled"]
    key = "walking_f1" if gates["walking_f1"].notna().any() else "accuracy"
    order = (honest if len(honest) else gates).sort_values(key, ascending=False, kind="stable")
    first = order.iloc[0]
    sentences = ["No phase detector was scored on this data, only the activity gate."]
    title = f"{first['gate']} is the only gate that was scored"
    if len(order) > 1:
        second = order.iloc[1]
        name, rival, lead = first["gate"], second["gate"], first[key] - second[key]
        close = lead < SMALLEST_GATE_LEAD
        title = f"Too close to call between {name} and {rival}" if close else f"{name} leads among the activity gates"
        sentences.append(
            f"The {heading(key)} of {name} is {number(lead)} above that of {rival}. "
            "These figures have no interval, so a small lead may be chance."
        )
    labels = {"Walking F1": "walking_f1", "Accuracy": "accuracy", "Mean F1 of all activities": "mean_f1"}
    return Headline(title, sentences, {label: Cell(number(first[f]), first["gate"]) for label, f in labels.items()})
