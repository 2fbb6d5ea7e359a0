"""The share of the recordings' samples that is behind a figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.recording import Recording
from gaitphase.evaluation.control import LEAD_MS
from gaitphase.evaluation.scoring import IN_TURNS, OUTSIDE_TURNS, STEADY

SHARES = {
    "scored_share": "compared",
    "outside_turns_share": f"{OUTSIDE_TURNS}compared",
    "turning_share": f"{IN_TURNS}compared",
    "steady_share": STEADY,
}
"""Each share, with the tally that counts its samples."""


def coverage(tallies: pd.DataFrame, recordings: Mapping[int, Recording]) -> pd.DataFrame:
    """A row for each recording, by its position, with its samples and those that were scored.

    Samples count once for each foot that has a sensor or a reference, so labels that are lacking lower the shares.
    """
    rows = [(r.subject, r.group, len(r) * _feet(r)) for r in recordings.values()]
    table = pd.DataFrame(rows, list(recordings), ["subject", "group", "recorded"])
    feet = tallies.drop_duplicates(["recording", "side"]).reindex(columns=["recording", *SHARES.values()])
    return table.join(feet.groupby("recording").sum(min_count=1))


def shares(counts: pd.DataFrame) -> dict[str, float]:
    """Of all these rows' samples. The shares that concern turns are missing where none are marked."""
    sums = counts.reindex(columns=["recorded", *SHARES.values()]).astype(float).sum(min_count=1)
    return {
        name: float(sums[tally] / sums["recorded"]) if sums["recorded"] else np.nan for name, tally in SHARES.items()
    }


def with_shares(figures: pd.DataFrame, counts: pd.DataFrame, key: str) -> pd.DataFrame:
    """Figures by subject or by group, each with its own shares."""
    each = {name: shares(own) for name, own in counts.groupby(key)}
    return figures.assign(**{share: [each[name][share] for name in figures[key]] for share in SHARES})


def by_turns(board: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A leaderboard's figures without turns and inside them, under their plain names, by a title with the share."""
    if board.empty or not board.iloc[0].get("turning_share", 0) > 0:
        return {}
    parts = (("Without turns", OUTSIDE_TURNS, "outside_turns_share"), ("Inside turns", IN_TURNS, "turning_share"))
    tables = {}
    for title, part, share in parts:
        own = (
            board.set_index("detector")
            .filter(regex=f"^{part}")
            .rename(columns=lambda name: name.partition("turns_")[2])
        )
        tables[f"{title}: {_percent(board.iloc[0][share])} of the samples"] = own.reset_index()
    return tables


def for_control(board: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows that have a continuous phase, by a title with the share. Results of earlier releases have none."""
    if "steady_share" not in board or (own := board[board["cycle_rmse_pct"].notna()]).empty:
        return {}
    share = _percent(own.iloc[0]["steady_share"])
    return {f"Continuous phase, and events {LEAD_MS:g} ms early, in steady walking: {share} of the samples": own}


def describe_coverage(row: Mapping[str, Any] | pd.Series, unscored_activities: Sequence[str] = ()) -> str:
    """The share of samples behind a leaderboard row, or nothing if it has none."""
    if pd.isna(row.get("scored_share")):
        return ""
    text = f"Scored on {_percent(row['scored_share'])} of the recordings' samples"
    if pd.notna(row.get("turning_share")):
        text += f", turns included: {_percent(row['turning_share'])} of the samples are scored turns"
    names = ", ".join(name.replace("_", " ") for name in unscored_activities)
    return f"{text}." + (f" Activities that are not scored: {names}." if names else "")


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _feet(recording: Recording) -> int:
    worn = {side for side in ch.SIDES if any(name.startswith(side) for name in recording.channels)}
    return max(1, len(worn | set(recording.reference)))
