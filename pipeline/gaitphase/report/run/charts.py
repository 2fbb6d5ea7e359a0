"""The charts of a benchmark's figures, for both the page and the pictures."""

import numpy as np
import pandas as pd

from gaitphase.core.events import INITIAL_CONTACT, TOE_OFF
from gaitphase.evaluation.leaderboard import ranking
from gaitphase.evaluation.results import Results
from gaitphase.evaluation.scoring import DURATIONS
from gaitphase.report import colours
from gaitphase.report.charts import Confusion, Plot, Series, Values, row_plot, thinned
from gaitphase.report.run.verdict import scored
from gaitphase.report.words import FIGURES, heading, number, spoken
from gaitphase.training.space import describe

MAIN_EVENTS = {"ic": INITIAL_CONTACT, "to": TOE_OFF}
CURVES = {"calibration_s": "calibration (s)", "rate_hz": "rate (Hz)", "components": "principal components"}
"""A study whose first column is one of these is drawn against it."""

MOST_SUBJECTS, MOST_CANDIDATES, MOST_POINTS, MOST_CLASSES, MOST_LINES = 30, 60, 500, 30, 16
ERROR_LABEL = "error (ms), late is positive"
SPREAD_NOTE = "Median, and 5th to 95th percentile, of the matched events."


def leaderboard_plots(results: Results) -> list[Plot]:
    board = scored(results.leaderboard)
    if board.empty:
        return []
    names = board["detector"].tolist()
    if not (key := ranking(board)):
        counts, times = {"": [board["stride_count_error_pct"]]}, {"": [board["mean_stride_error_ms"]]}
        return [
            row_plot("Stride count", "error (%)", names, counts, levels=[0]),
            row_plot("Mean stride time", "error (ms)", names, times, levels=[0]),
        ]

    def ranged(name: str) -> list[Values]:
        return [board[name], board[f"{name}_lo"], board[f"{name}_hi"]]

    plots = [row_plot("Steps found" if key == "step_f1" else "Events found", FIGURES[key], names, {"": ranged(key)})]
    if marked := {prefix: event for prefix, event in MAIN_EVENTS.items() if board[f"{prefix}_f1"].notna().any()}:
        errors = {spoken(event): ranged(f"{prefix}_mae_ms") for prefix, event in marked.items()}
        plots.append(row_plot("Timing", "mean absolute error (ms)", names, errors, levels=[0]))
    if len(board) > 1 and board[f"{key}_gain_lo"].notna().any():
        title, gains = f"Paired with {board['baseline'].iloc[0]}", {"": ranged(f"{key}_gain")}
        note = "A bar that reaches zero is too close to call."
        plots.append(row_plot(title, f"gain in {FIGURES[key]}", names, gains, levels=[0], note=note))
    return plots


def confusions(results: Results, names: list[str], of_phases: bool) -> list[Confusion]:
    """Beyond ``MOST_CLASSES``, the rarest classes are merged."""
    matrices = []
    for name in names:
        counts = results.confusion.get(name, pd.DataFrame())
        if len(counts) > MOST_CLASSES:
            common = counts.sum(axis=1).nlargest(MOST_CLASSES - 1).index
            merged = counts.index.where(counts.index.isin(common), "(others)")
            counts = counts.groupby(merged, sort=False).sum().T.groupby(merged, sort=False).sum().T
        if counts.to_numpy().any():
            matrices.append(Confusion(name, counts, colours.PHASES if of_phases else {}))
    return matrices


def timing_by_detector(results: Results) -> list[Plot]:
    if results.events.empty:
        return []
    names = scored(results.leaderboard)["detector"].tolist()
    spreads = _main_spreads(results.events, "detector", names)
    return [row_plot("Timing errors", ERROR_LABEL, names, spreads, levels=[0], note=SPREAD_NOTE)]


def timing_plots(events: pd.DataFrame) -> list[Plot]:
    """One detector's errors for each event and for each subject."""
    names = events["event"].unique().tolist()
    spread = {"": _spread(events, "event", names)}
    by_event = row_plot("By event", ERROR_LABEL, [*map(spoken, names)], spread, levels=[0], note=SPREAD_NOTE)
    main = events[events["event"].isin(MAIN_EVENTS.values())]
    errors = main["error_ms"].abs().groupby(main["subject"]).mean().fillna(np.inf)
    subjects = errors.sort_values(ascending=False, kind="stable").index[:MOST_SUBJECTS].tolist()
    note = f"The {len(subjects)} of {len(errors):,} with the largest errors." if len(errors) > len(subjects) else ""
    spreads = _main_spreads(main, "subject", subjects)
    return [by_event, row_plot("By subject, worst first", ERROR_LABEL, subjects, spreads, levels=[0], note=note)]


def _main_spreads(events: pd.DataFrame, key: str, rows: list[str]) -> dict[str, list[Values]]:
    each = {name: events[events["event"] == name] for name in MAIN_EVENTS.values()}
    return {spoken(name): _spread(own, key, rows) for name, own in each.items() if len(own)}


def _spread(events: pd.DataFrame, key: str, rows: list[str]) -> list[Values]:
    errors = events["error_ms"].groupby(events[key])
    return [errors.quantile(share).reindex(rows) for share in (0.5, 0.05, 0.95)]


def agreement_plots(strides: pd.DataFrame) -> list[Plot]:
    """Bland and Altman's plots of one detector's strides. The lines are from all strides, however many are drawn."""
    plots = []
    for name in DURATIONS:
        found, true = strides[f"{name}_s"], strides[f"reference_{name}_s"]
        pairs = pd.DataFrame({"mean": (found + true) / 2, "error": 1000 * (found - true)}).dropna()
        if pairs.empty:
            continue
        bias, reach = pairs["error"].mean(), 1.96 * pairs["error"].std()
        levels, note = [bias], f"Bias {number(bias, 1, True)} ms"
        if len(pairs) > 1:
            levels += [bias - reach, bias + reach]
            note += f", limits {number(bias - reach, 1, True)} to {number(bias + reach, 1, True)} ms"
        # Thinning in order of error keeps the shape of the spread, and both extremes.
        shown = thinned(pairs.sort_values("error", kind="stable"), MOST_POINTS)
        note += f". {len(shown)} of {len(pairs):,} strides are drawn." if len(shown) < len(pairs) else "."
        cloud = [Series("", shown["mean"], shown["error"], style="cloud")]
        title = f"{name.capitalize()} time"
        plots.append(Plot(title, "mean of both (s)", "detected − reference (ms)", cloud, levels=levels, note=note))
    return plots


def grid_plots(results: Results) -> list[Plot]:
    plots = []
    for name, table in results.grids.items():
        if _is_pca_curve(table) or table.empty:
            continue
        best = table.sort_values(
            [key for key in ("winner", "effort", "mean") if key in table], ascending=False, kind="stable"
        ).head(MOST_CANDIDATES)
        labels = [_candidate(row) for row in best.to_dict("records")]
        mean, rows = best["mean"], np.arange(len(best))
        series = [
            Series("", mean, rows, low=mean - best["sd"], high=mean + best["sd"]),
            Series("chosen", mean.where(best["winner"]), rows, colours.ALERT, "rings"),
        ]
        note = f"The best {len(best)} of {len(table):,} candidates." if len(best) < len(table) else ""
        plots.append(Plot(f"Grid of {name}", "validation score, mean ± SD", "", series, labels, note=note))
    return plots


def _candidate(row: dict) -> str:
    return describe(row) + (f" (at {row['effort']:.0%} of the effort)" if row.get("effort", 1) < 1 else "")


def _is_pca_curve(table: pd.DataFrame) -> bool:
    return set(table) == {"components", "mean", "sd", "winner"}


def pca_plots(results: Results) -> list[Plot]:
    sweeps = {name: table for name, table in results.grids.items() if _is_pca_curve(table)}
    if not sweeps:
        return []
    series = []
    for i, (name, table) in enumerate(sweeps.items()):
        mean, sd = table["mean"], table["sd"]
        label = f"{name} (optimistic)" if name.endswith("shuffled") else name
        series.append(Series(label, table["components"], mean, colours.nth(i), "curve", mean - sd, mean + sd))
    chosen = pd.concat([table[table["winner"]] for table in sweeps.values()])
    series.append(Series("chosen", chosen["components"], chosen["mean"], colours.ALERT, "rings"))
    return [Plot("PCA curve", CURVES["components"], "validation score, mean ± SD", series)]


def study_plots(title: str, table: pd.DataFrame) -> list[Plot]:
    """A line for each column of shares. Where x repeats, the columns of text tell the lines apart."""
    if table.empty or (x := table.columns[0]) not in CURVES or not pd.api.types.is_numeric_dtype(table[x]):
        return []
    numbers = table.drop(columns=x).select_dtypes("number")
    shares = [name for name, own in numbers.items() if own.notna().any() and own.dropna().between(0, 1).all()]
    keys = [name for name in table.select_dtypes(exclude=["number", "bool"]) if table[name].nunique() > 1]
    groups = table.groupby(keys, sort=False) if keys and table[x].duplicated().any() else [((), table)]
    series: list[Series] = []
    for key, rows in groups:
        rows = thinned(rows.sort_values(x, kind="stable"), MOST_POINTS)
        for name in shares:
            label = ", ".join([*map(str, key), heading(name)])
            series.append(Series(label, rows[x], rows[name], colours.nth(len(series)), "curve"))
    note = f"The first {MOST_LINES} of {len(series):,} lines." if len(series) > MOST_LINES else ""
    return [Plot(title, CURVES[x], "", series[:MOST_LINES], note=note)] if series else []
