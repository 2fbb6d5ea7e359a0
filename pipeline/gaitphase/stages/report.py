"""Report: the leaderboard in the terminal, report.html, and the main plots as pictures."""

import shlex
from collections.abc import Sequence

import pandas as pd

from gaitphase.core.files import write_text
from gaitphase.evaluation.coverage import by_turns, describe_coverage, for_control
from gaitphase.evaluation.leaderboard import RANKED_BY, ranking
from gaitphase.evaluation.references import run_caveats
from gaitphase.evaluation.results import Results, read_results
from gaitphase.evaluation.scoring import LAST_STRIDE
from gaitphase.report.run.page import run_report
from gaitphase.report.run.pictures import save_pictures
from gaitphase.report.words import span
from gaitphase.runs.config import as_yaml
from gaitphase.runs.console import count, say, show
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import read_prepared
from gaitphase.runs.settings import Settings

COLUMNS = {
    "detector": "detector",
    "ic_f1": "IC F1",
    "step_f1": "step F1",
    "interval": "95 % interval",
    "ic_mae_ms": "IC ms",
    "to_f1": "TO F1",
    "to_mae_ms": "TO ms",
    "phase_accuracy": "accuracy",
    "step_precision": "precision",
    "step_recall": "recall",
    **{f"worst_{figure}": "worst F1" for figure in RANKED_BY},
    "stride_count_error_pct": "strides %",
    "mean_stride_error_ms": "stride ms",
}
CONTROL_COLUMNS = {"cycle_rmse_pct": "phase RMSE %", "lead_f1": "lead F1", "lead_mae_ms": "lead ms"}


def report(settings: Settings, run: RunFolder, command: str | None = None) -> None:
    results, prepared = read_results(run.read("benchmark")), read_prepared(run)
    config = run.config_as_run(settings.config)
    config["tracking"] = config["tracking"] | {"uri": None}  # it may hold a password
    command = command or shlex.join(["gaitphase", "run", "--params", str(run.root / "config.yaml")])
    with run.writing("report", settings.config, reads=("benchmark",)) as folder:
        save_pictures(results, prepared.recordings, folder)
    write_text(run.root / "config.yaml", as_yaml(config))
    write_text(run.root / "report.html", run_report(results, prepared.recordings, command))
    _print(results)
    say(f"\nWrote {run.root / 'report.html'}")


def _print(results: Results) -> None:
    about, board = results.about, results.leaderboard
    title = f"{about['dataset']}{' (SIMULATED data)' if about['simulated'] else ''}, split: {about['split']}"
    if len(scored := board[board["status"] == "scored"]):
        labels = ", model-labelled" if about.get("model_labelled") else ""
        show(f"Leaderboard: {title}, {count(about['subjects'], 'subject')}{labels}", _brief(scored))
        _print_coverage(scored, about.get("unscored_activities", ()))
    for note, rows in board[board["note"].fillna("") != ""].groupby(["status", "note"], sort=False):
        say(f"  {', '.join(rows['detector'])}: {'skipped, ' if note[0] == 'skipped' else ''}{note[1]}", "dim")
    for caveat in run_caveats(about):
        say(f"  {caveat}", "yellow")
    _print_turns(scored)
    _print_control(scored)
    if ranking(board) == "step_f1" and results.groups["group"].nunique() > 1:
        groups = results.groups.pivot(index="detector", columns="group", values="step_f1").reindex(scored["detector"])
        show("Step F1 by group", groups.reset_index(allow_duplicates=True))
    if len(results.untouched):
        fresh = results.untouched[results.untouched["status"] == "scored"]
        show(f"Only the {count(fresh['subjects'].max(), 'subject')} on whom no default was chosen", _brief(fresh))
        _print_coverage(fresh)
        _print_turns(fresh)
        _print_control(fresh)
    if len(results.gate):
        show(f"Activity gate: {title}", results.gate.drop(columns="simulated"))
    for name, table in results.studies.items():
        show(
            name + (" (SIMULATED data)" if about["simulated"] else ""), table.drop(columns="simulated", errors="ignore")
        )


def _print_coverage(board: pd.DataFrame, unscored_activities: Sequence[str] = ()) -> None:
    if text := describe_coverage(board.iloc[0], unscored_activities):
        say(f"  {text}")


def _print_turns(board: pd.DataFrame) -> None:
    for title, table in by_turns(board).items():
        show(title, _brief(table))


def _print_control(board: pd.DataFrame) -> None:
    baseline = {LAST_STRIDE + figure: f"baseline {heading}" for figure, heading in CONTROL_COLUMNS.items()}
    headings = {"detector": "detector"} | CONTROL_COLUMNS | baseline
    for title, table in for_control(board).items():
        show(title, table[list(headings)].rename(columns=headings))


def _brief(board: pd.DataFrame) -> pd.DataFrame:
    """A board without toe-offs has room for its interval."""
    key = ranking(board)
    table = board.reindex(columns=list(COLUMNS))
    if key in RANKED_BY[1:]:
        table["interval"] = [span(*ends) or None for ends in board[[f"{key}_lo", f"{key}_hi"]].to_numpy()]
    table = table.dropna(axis=1, how="all")
    return table.drop(columns=["mean_stride_error_ms"] if key else [], errors="ignore").rename(columns=COLUMNS)
