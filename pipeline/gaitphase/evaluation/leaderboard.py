"""The leaderboard: pooled figures, their intervals, the worst subject, and a paired comparison."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gaitphase.evaluation.benchmark import KEYS
from gaitphase.evaluation.metrics import BY_TURNS, CONTROL_HEADLINE, HEADLINE, interval, metrics, pooled, resampled

OURS = "mlp"
"""Every other detector is a baseline, unless another model was trained in its place."""

RANKED_BY = ("event_f1", "ic_f1", "step_f1")
"""The first of these that the reference allows sets the order."""

WITH_INTERVALS = (*HEADLINE, *(figure for figure in BY_TURNS if figure.endswith("_f1")), *CONTROL_HEADLINE)
FIRST_COLUMNS = ["detector", "split", "phase_accuracy", "ic_f1", "ic_mae_ms", "to_f1", "to_mae_ms", "event_f1"]
COMPARISONS = ["worst_subject", "worst_event_f1", "baseline", "event_f1_gain", "event_f1_gain_lo", "event_f1_gain_hi"]
COMPARISONS += ["mae_gain_ms", "mae_gain_ms_lo", "mae_gain_ms_hi"]
COMPARISONS += ["ranked_by", "ranked_subjects"]
COMPARISONS += [f"worst_{figure}" for figure in RANKED_BY[1:]]
COMPARISONS += [f"{figure}_gain{end}" for figure in RANKED_BY[1:] for end in ("", "_lo", "_hi")]


def summed_by(tallies: pd.DataFrame, key: str) -> pd.DataFrame:
    """Sums, indexed by detector and ``key``."""
    return tallies.groupby(["detector", key])[[column for column in tallies if column not in KEYS]].sum()


def figures_by(tallies: pd.DataFrame, key: str) -> pd.DataFrame:
    return metrics(summed_by(tallies, key)).reset_index()


def leaderboard(
    tallies: pd.DataFrame, facts: Mapping[str, Mapping[str, Any]], seed: int, ours: str = OURS
) -> pd.DataFrame:
    """A row for each detector in ``facts``, whose values become columns. The best by its ``ranking`` comes first.

    Gains are over the best baseline, on the same bootstrap draws of subjects. Above zero is better in both.
    """
    sums = {name: own.droplevel(0) for name, own in summed_by(tallies, "subject").groupby(level=0)}
    draws = {name: resampled(own, seed) for name, own in sums.items()}
    each = {name: metrics(own) for name, own in sums.items()}
    rows = {name: {"detector": name, **own} for name, own in facts.items()}
    for name, own in sums.items():
        rows[name] |= pooled(own).to_dict() | {"subjects": int((own["compared"] > 0).sum())}
        for figure in WITH_INTERVALS:
            rows[name][f"{figure}_lo"], rows[name][f"{figure}_hi"] = interval(
                draws[name][figure], each[name][figure].count()
            )
    columns = [*FIRST_COLUMNS, *metrics(pd.DataFrame()), *(f"{f}_{e}" for f in WITH_INTERVALS for e in ("lo", "hi"))]
    table = ranked(pd.DataFrame(rows.values()).reindex(columns=list(dict.fromkeys(columns))))
    order, key = table["detector"].tolist(), ranking(table)
    for name in sums:
        rows[name]["ranked_by"] = key or "stride_count_error_pct"
        if key and len(known := each[name][key].dropna()):
            rows[name] |= {"worst_subject": known.idxmin(), f"worst_{key}": known.min(), "ranked_subjects": len(known)}
    if baseline := next((name for name in order if name != ours and pd.notna(rows[name].get(key))), None):
        for name in sums:
            rows[name]["baseline"] = baseline
            for gain, figure, sign in ((f"{key}_gain", key, 1), ("mae_gain_ms", _timing(key), -1)):
                rows[name][gain] = sign * (rows[name][figure] - rows[baseline][figure]) + 0.0
                paired = sign * (draws[name][figure] - draws[baseline][figure]) + 0.0
                rows[name][f"{gain}_lo"], rows[name][f"{gain}_hi"] = interval(paired, each[name][key].count())
    table = pd.DataFrame([rows[name] for name in order])
    return table.reindex(columns=list(dict.fromkeys([*columns, *COMPARISONS, *table, "status", "note"])))


def ranking(table: pd.DataFrame) -> str:
    """The F1 that a table of figures is ranked by, or nothing if the reference allows only a count of strides."""
    return next((figure for figure in RANKED_BY if figure in table and table[figure].notna().any()), "")


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """By its ``ranking``, then by timing, then by the stride count."""
    key = ranking(table) or RANKED_BY[0]
    keys = pd.DataFrame({0: -table[key], 1: table[_timing(key)], 2: table["stride_count_error_pct"].abs()})
    return table.loc[keys.sort_values([0, 1, 2], kind="stable").index]


def _timing(key: str) -> str:
    return "ic_mae_ms" if key == "ic_f1" else "contact_mae_ms"
