"""The strides' paths in a few figures."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from gaitphase.core.files import plain
from gaitphase.gait.path import records
from gaitphase.gait.path.follower import ESTIMATE, SOURCES, UNABLE
from gaitphase.gait.summary import counted, describe

PARAMETERS = ("stride_length_m", "speed_mps", "max_lift_m")
UNSTEADY_M = 0.07


def level(strides: pd.DataFrame, figure: str = "stride_length_m") -> pd.DataFrame:
    """The strides that count, have this figure, and are not known to turn or to be on stairs."""
    kept = counted(strides).dropna(subset=figure)
    return kept[kept["kind"].isin([records.LEVEL, ""])]


def add_path_figures(summary: Mapping[str, Any], strides: pd.DataFrame, height_m: float | None) -> dict[str, Any]:
    kept, own = counted(strides), level(strides)
    # What spoils a stride is mostly its speed, so the few that are left would be the slow ones.
    measured = kept["stride_length_m"].notna().groupby(kept["side"]).mean()
    sparse = measured.index[(measured > 0) & (measured < 0.5)]
    own = own[~own["side"].isin(sparse)]
    sources = [name for name in SOURCES.values() if (kept["path_from"] == name).any()]
    missing = kept.loc[kept["path_missing"] != "", "path_missing"].value_counts()
    notes = [ESTIMATE] * (SOURCES["trunk"] in sources) + [text for why, text in UNABLE.items() if why in missing]
    if (error_m := kept.groupby("side")["rise_error_m"].mean().max()) > UNSTEADY_M:
        notes.append(
            f"The readings are unsteady: a stride's rise is uncertain by about {100 * error_m:.0f} cm. So single "
            "lengths scatter too, and stairs may be missed or invented. Check the sensor's rate, filter and clock."
        )
    for side in sparse:
        whose = f"the {side} side's" if side else "the"
        notes.append(f"Under half of {whose} strides have a length. They may not be typical, and give no mean.")
    added = {
        "speed_mps": own["speed_mps"].mean(),
        "distance_m": _distance_m(own),
        "parameters": summary["parameters"] | {name: describe(own, name) for name in PARAMETERS},
        "path": {
            "from": sources,
            "measured_pct": 100 * kept["stride_length_m"].notna().mean(),
            "estimate": SOURCES["trunk"] in sources,
            "height_m": height_m,
            "total_distance_m": _distance_m(kept),
            "kinds": {kind: int((kept["kind"] == kind).sum()) for kind in records.KINDS},
            "missing": {reason: int(amount) for reason, amount in missing.items()},
            "notes": notes,
        },
    }
    return {**summary, **plain(added)}


def path_remarks(path: Mapping[str, Any]) -> Iterator[str]:
    """What a reader of the summary's length and speed should know."""
    yield from path["notes"]
    if spoilt := [f"{amount:,} ({why})" for why, amount in path["missing"].items() if why not in UNABLE]:
        yield f"Strides without a length, which the distance lacks: {', '.join(spoilt)}."


def _distance_m(strides: pd.DataFrame) -> float:
    """Both feet go the same way, so this is the sum of the one that misses least of it."""
    return strides.groupby("side")["stride_length_m"].sum(min_count=1).max()
