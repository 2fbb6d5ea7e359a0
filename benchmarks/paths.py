"""Stride length, speed and the path, against each reference that the public sets have.

Usage: paths.py FOLDER, which holds ensink.zip, xio.zip, uniss.zip and voisard.zip. Each sensor is used alone, with the
detector that `analyze` would take.
"""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import gaitphase
from gaitphase.datasets import ensink, uniss, voisard, xio
from gaitphase.gait.path.summary import level
from gaitphase.runs.config import config_folder

SAME_S = 0.2
"""Contacts of two sources that are this close are the same."""


def level_strides(walk: gaitphase.Recording, placement: str, height_m: float | None = None) -> pd.DataFrame:
    alone = walk.replace(channels={name: values for name, values in walk.channels.items() if placement in name})
    return level(gaitphase.analyze(alone, height_m=height_m).strides)


def belt(source: str) -> pd.DataFrame:
    """Each person's median speed less the belt's, from the feet and from the shanks."""
    rows = []
    for walk in (walk for walk in ensink.load(source) if walk.trial == "2FB"):
        belt_mps = ensink.BELT_SPEED_MPS[walk.subject]
        errors = {place: level_strides(walk, place)["speed_mps"].median() - belt_mps for place in ("foot", "shank")}
        rows.append({"subject": walk.subject, "belt_mps": belt_mps, **errors})
    return pd.DataFrame(rows)


def loops(source: str) -> pd.DataFrame:
    """How far each loop ends from its start, in space and along the floor."""
    rows = []
    for walk in xio.load(source):
        footprints = gaitphase.analyze(walk).footprints
        places = footprints[["x_m", "y_m", "z_m"]].to_numpy()
        distance_m = np.linalg.norm(np.diff(places, axis=0), axis=1).sum()
        off = {"off_pct": np.linalg.norm(places[-1]), "on_floor_pct": np.linalg.norm(places[-1, :2])}
        own = {"walk": walk.trial, "pieces": footprints["piece"].max(), "distance_m": distance_m}
        rows.append(own | {name: 100 * off_m / distance_m for name, off_m in off.items()})
    return pd.DataFrame(rows)


def walkway(source: str) -> pd.DataFrame:
    """For each pass, the shanks' mean stride length less the walkway's."""
    passes, rows = uniss.walkway_lengths(source), []
    for walk in uniss.load(source):
        strides = level_strides(walk, "shank")
        for own in passes[passes["subject"] == walk.subject].itertuples():
            ends_s = strides["start_s"] + strides["stride_s"]
            inside = strides[(strides["start_s"] > own.start_s - SAME_S) & (ends_s < own.end_s + SAME_S)]
            error_m = inside["stride_length_m"].mean() - own.stride_length_m
            rows.append({"subject": walk.subject, "group": walk.group, "error_m": error_m})
    return pd.DataFrame(rows)


def against_feet(walks: list[gaitphase.Recording], placement: str, heights_m: dict[str, float]) -> pd.DataFrame:
    """For each level stride of the feet, another sensor's length less theirs."""
    parts = []
    for walk in walks:
        feet, other = level_strides(walk, "foot"), level_strides(walk, placement, heights_m.get(walk.subject))
        both = pd.merge_asof(feet, other, on="start_s", by="side", tolerance=SAME_S, direction="nearest")
        error_m = both["stride_length_m_y"] - both["stride_length_m_x"]
        parts.append(pd.DataFrame({"subject": walk.subject, "error_m": error_m}))
    return pd.concat(parts)


def voisard_heights(source: str) -> dict[str, float]:
    with zipfile.ZipFile(source) as files:
        trials = [json.loads(files.read(name)) for name in files.namelist() if name.endswith(".json")]
    return {f"voisard-{trial['Subject']:02}": trial["Height"] / 100 for trial in trials if trial["Height"] > 0}


def show(title: str, errors: pd.DataFrame, dataset: str) -> None:
    development = yaml.safe_load((config_folder() / f"dataset/{dataset}.yaml").read_text())["development"]
    groups = {"all": errors, "untouched": errors[~errors["subject"].isin(development)]}
    for name, own in (groups | (dict(list(errors.groupby("group"))) if "group" in errors else {})).items():
        cm, means = 100 * own["error_m"], 100 * own.groupby("subject")["error_m"].mean()
        print(
            f"{title}, {name}: {cm.count()} of {len(cm)}, mean absolute error {cm.abs().mean():.1f} cm, "
            f"bias {cm.mean():+.1f} cm, by person {means.min():+.1f} to {means.max():+.1f} cm"
        )


def main(folder: Path) -> None:
    sources = {name: str(folder / f"{name}.zip") for name in ("ensink", "xio", "uniss", "voisard")}
    print(belt(sources["ensink"]).round(3).to_string(index=False))
    print(loops(sources["xio"]).round(2).to_string(index=False))
    show("uniss, passes from the shanks", walkway(sources["uniss"]), "uniss")
    show("ensink, strides from the shanks", against_feet(ensink.load(sources["ensink"]), "shank", {}), "ensink")
    heights_m = voisard_heights(sources["voisard"])
    walks = [walk for walk in voisard.load(sources["voisard"]) if walk.subject in heights_m]
    people = len({walk.subject for walk in walks})
    show(
        f"voisard, strides from the trunk of {people} of known height",
        against_feet(walks, "trunk", heights_m),
        "voisard",
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
