"""The tables of a benchmark."""

from collections.abc import Mapping, Sequence

import pandas as pd

from gaitphase.evaluation.control import GUESS_PCT, LEAD_MS, SETTLING
from gaitphase.evaluation.coverage import by_turns, describe_coverage, for_control
from gaitphase.evaluation.leaderboard import ranking
from gaitphase.evaluation.matching import MISTIMED_S, TOLERANCE_S
from gaitphase.evaluation.scoring import DURATIONS, LAST_STRIDE, ON_TIME_MS
from gaitphase.report.blocks import MOST_ROWS, Cell, Table
from gaitphase.report.words import FIGURES, LONGEST_LABEL, MISSING, clip, column_text, number, span, spoken

COUNTS = {
    "detected_strides": "strides found",
    "reference_strides": "strides in reference",
    "stride_count_error_pct": "count error (%)",
    "mean_stride_error_ms": "error of mean stride (ms)",
}
DETAILS = {
    **{f"{name}_mae_ms": f"{name} MAE (ms)" for name in DURATIONS},
    "contact_accuracy": "stance or swing accuracy",
    "in_order": "strides with phases in order",
    "ae1": "Ae1",
    "ae2": "Ae2",
}
CONTROL = {"cycle_rmse_pct": "phase RMSE (%)", "lead_f1": "F1 with lead", "lead_mae_ms": "MAE with lead (ms)"}
CONTROL_DETAILS = {
    "lead_ic_mae_ms": "contact MAE (ms)",
    "lead_to_mae_ms": "toe-off MAE (ms)",
    "cycle_given": "phase given",
}
_MATCHED = f"matched within {1000 * TOLERANCE_S:.0f} ms. MAE is the mean absolute error of the matched ones."
DEFINITIONS = {
    "event_f1": f"Event F1 is the mean of the F1 of initial contacts and of toe-offs, {_MATCHED} "
    "Phase accuracy is comparable only for the same number of phases.",
    "ic_f1": f"Initial contacts are {_MATCHED}",
    "step_f1": "Recall is the share of marked steps that hold exactly one detected contact, and precision the share of "
    "detected contacts that are alone in a marked step.",
}
"""By the figure that the leaderboard is ranked by."""


def leaderboard_table(board: pd.DataFrame, title: str = "", note: str = "") -> Table:
    key = ranking(board)
    columns: dict[str, Sequence[Cell | str]] = {
        "detector": [Cell(row["detector"], _words(row, "note")) for _, row in board.iterrows()]
    }
    paired = {f"{key}_gain": f"gain over {board['baseline'].iloc[0]}"} if len(board) > 1 else {}
    columns |= _figures(board, {key: "", **paired, **FIGURES} if key else COUNTS)
    for heading in columns.keys() & paired.values():
        rows = zip(board["detector"] == board["baseline"], columns[heading], strict=True)
        columns[heading] = [MISSING if is_baseline else cell for is_baseline, cell in rows]
    if "phases_compared" in board and board["phase_accuracy"].notna().any():
        columns["phases"] = [number(value, 0) for value in board["phases_compared"]]
    if key and board["subjects"].max() > 1:
        worst = zip(board[f"worst_{key}"], board["worst_subject"], strict=True)
        columns["worst subject's F1"] = [Cell(number(f1), clip(name, LONGEST_LABEL)) for f1, name in worst]
    return Table(columns, ["detector"], title, f"{describe_coverage(board.iloc[0])} {note}".strip())


def turn_tables(board: pd.DataFrame) -> list[Table]:
    """The figures without turns and inside them, where the reference marks any."""
    return [
        Table({"detector": own["detector"].tolist(), **_figures(own, FIGURES)}, ["detector"], title)
        for title, own in by_turns(board).items()
    ]


def control_tables(board: pd.DataFrame) -> list[Table]:
    """The causal detectors' continuous phase and early events, each figure with the baseline's beside it."""
    headings: dict[str, str] = {}
    for figure, heading in CONTROL.items():
        headings |= {figure: heading, LAST_STRIDE + figure: f"baseline {heading.replace(' with lead', '')}"}
    note = (
        f"Steady walking is the reference's strides outside turns, without a bout's first {SETTLING} and its last. "
        "The phase runs from 0 to 100 % between contacts, and a sample without one is charged a blind guess's error "
        f"of {GUESS_PCT:.0f} %. Fired events are scored against the marked ones moved {LEAD_MS:g} ms earlier, and are "
        f"{_MATCHED} The baseline expects the detector's last stride to repeat."
    )
    return [
        Table(
            {"detector": own["detector"].tolist(), **_figures(own, headings | CONTROL_DETAILS)},
            ["detector"],
            title,
            note,
        )
        for title, own in for_control(board).items()
    ]


def detail_table(board: pd.DataFrame) -> Table:
    note = (
        "Over the starts of all phases, Ae1 is one minus the critical errors for each event of the reference. A missed "
        f"event is one error, and so is a false one, but the two count once if they are within {1000 * MISTIMED_S:.0f} "
        f"ms of each other. Ae2 is the share of the matched events that are at most {ON_TIME_MS:g} ms off, and is "
        "missing if none matched."
    )
    columns = {"detector": board["detector"].tolist(), **_figures(board, COUNTS | DETAILS)}
    return Table(columns, ["detector"], note=note if board["ae1"].notna().any() else "")


def cost_table(board: pd.DataFrame, timing_us: Mapping[str, float]) -> Table:
    """For the detectors that ran."""
    facts = board.reindex(columns=["detector", "inputs", "causal", "size_bytes", "multiply_adds"])
    columns: dict[str, list[str]] = {
        "detector": facts["detector"].tolist(),
        "reads": column_text(facts["inputs"]),
        "causal": column_text(facts["causal"]),
        "size (bytes)": [number(value, 0) for value in facts["size_bytes"]],
        "multiply-adds": [number(value, 0) if value else MISSING for value in facts["multiply_adds"]],
        "time (µs)": [number(timing_us.get(name), 2) for name in facts["detector"]],
    }
    note = "Multiply-adds and time are for one sample. Time was measured over whole recordings, during this run."
    return Table(columns, ["detector", "reads", "causal"], "Size and cost", note)


def breakdown_table(figures: pd.DataFrame, key: str, ranked_by: str) -> Table:
    """One detector's subjects or groups, the worst first."""
    quality = figures[ranked_by] if ranked_by else -figures["stride_count_error_pct"].abs()
    shown = figures.loc[quality.sort_values(kind="stable").index[:MOST_ROWS]]
    note = f"The worst {len(shown)} of {len(figures):,}." if len(shown) < len(figures) else ""
    headings = (FIGURES if ranked_by else COUNTS) | CONTROL | {"scored_share": "share of samples scored"}
    return Table({key: column_text(shown[key]), **_figures(shown, headings)}, [key], note=note)


def event_table(events: pd.DataFrame) -> Table:
    """One detector's events."""
    rows = []
    for name, own in events.groupby("event", sort=False):
        errors = own["error_ms"]
        row = {outcome: f"{(own['outcome'] == outcome).sum():,}" for outcome in ("matched", "missed", "extra")}
        row |= {"MAE (ms)": number(errors.abs().mean(), 1), "bias (ms)": number(errors.mean(), 1, True)}
        rows.append({"event": spoken(name), **row, "SD (ms)": number(errors.std(), 1)})
    return Table(pd.DataFrame(rows).to_dict("list"), ["event"])


def stride_table(worst: pd.DataFrame, names: list[str], note: str) -> Table:
    columns: dict[str, list[str]] = {
        "recording": names,
        "side": worst["side"].tolist(),
        "start (s)": [number(value, 2) for value in worst["start_s"]],
        "stride (s)": [number(value, 2) for value in worst["reference_stride_s"]],
    }
    for name in DURATIONS:
        if (marked := worst[f"reference_{name}_s"].notna()).any():
            errors = ["not found" if pd.isna(error) else number(error, 0, True) for error in worst[name]]
            columns[f"{name} error (ms)"] = [e if known else MISSING for e, known in zip(errors, marked, strict=True)]
    return Table(columns, ["recording", "side"], note=note)


def _figures(table: pd.DataFrame, headings: Mapping[str, str]) -> dict[str, list[Cell]]:
    """The columns that have a value, each with its interval if there is one."""
    columns = {}
    for name, heading in headings.items():
        if name in table and table[name].notna().any():
            digits = 0 if name.endswith("_strides") else 1 if name.endswith(("_ms", "_pct")) else 3
            rows = table.reindex(columns=[name, f"{name}_lo", f"{name}_hi"]).to_numpy()
            signed = "error" in name or "gain" in name
            columns[heading] = [Cell(number(v, digits, signed), span(lo, hi, digits, signed)) for v, lo, hi in rows]
    return columns


def _words(row: pd.Series, name: str) -> str:
    return row[name] if isinstance(row.get(name), str) else ""
