"""Strides where nobody walks, and the real ones that the check of strides loses.

Usage: false_strides.py FOLDER [PART...], where the folder holds the public sets' zips and a part is `false`, `kept`,
`freezes`, `mixed` or `live`. Each sensor is used alone, with the detector that `analyze` takes and with the rules.
"""

import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import gaitphase
from gaitphase import Recording
from gaitphase.core import channels as ch
from gaitphase.core.activities import PASTIMES
from gaitphase.gait.analysis import Analysis
from gaitphase.gait.strides import NO_STRIDE, stride_table
from gaitphase.gait.summary import counted
from gaitphase.runs.config import config_folder

RULES = {"foot": "gyro_rules", "shank": "gyro_rules", "thigh": "pocket", "trunk": "trunk"}
WALKS = ("felius", "ensink", "agora", "uniss", "voisard", "fog", "oxford", "truong")
STILL, MOVING = ("sitting", "standing", "cycling_horizontal"), ("walking", "stairs_up", "stairs_down")
PEOPLE = range(100, 120)
"""The check's limits were chosen on simulated people below 24."""

HARD_WALKS = {
    "stairs": ([("stairs_up", 12), ("walking", 3), ("stairs_down", 12)], "healthy"),
    "shuffling": ([("walking", 25)], "shuffling"),
    "turns": ([("turning_left", 12), ("turning_right", 12)], "hemiparetic"),
}


@cache
def public(folder: Path, name: str) -> list[Recording]:
    return import_module(f"gaitphase.datasets.{name}").load(str(folder / f"{name}.zip"))


@cache
def development(name: str) -> list[str]:
    return yaml.safe_load((config_folder() / f"dataset/{name}.yaml").read_text())["development"]


def alone(recording: Recording, placement: str, given_as: str = "") -> Recording | None:
    channels = {n: own for n, own in recording.channels.items() if placement in n and not ch.is_force(n)}
    renamed = {name.replace(placement, given_as or placement): own for name, own in channels.items()}
    return recording.replace(channels=renamed) if renamed else None


def analyses(recording: Recording, name: str = "") -> Iterator[tuple[dict, Analysis]]:
    """For each sensor and detector, the keys of its row. dsads's thighs are also given as shanks."""
    people = "simulated" if not name else "development" if recording.subject in development(name) else "others"
    for placement, given_as in [*((own, own) for own in RULES), *[("thigh", "shank")] * (name == "dsads")]:
        if own := alone(recording, placement, given_as):
            keys = {"sensor": placement if placement == given_as else "thigh as shank", "people": people}
            default, rules = gaitphase.analyze(own), gaitphase.detector(RULES[given_as])
            same = default.summary["detector"] == rules.name
            yield keys | {"detector": "default"}, default
            yield keys | {"detector": "rules"}, default if same else gaitphase.analyze(own, rules)


def dsads(folder: Path, activities: tuple[str, ...]) -> list[tuple[str, Recording]]:
    return [(name, own) for own in public(folder, "dsads") for name in activities if own.during(name).any()]


def unchecked(analysis: Analysis) -> pd.DataFrame:
    """The strides that would count without the check."""
    return counted(stride_table(analysis.detections))


def freezing(recording: Recording, strides: pd.DataFrame) -> np.ndarray:
    """The share of each stride that lies in a freeze."""
    before = np.append(0, np.cumsum(recording.during("freezing")))
    start, stop = (np.rint(s * recording.rate_hz).astype(int) for s in (strides["start_s"], ends_s(strides)))
    return (before[stop] - before[start]) / (stop - start)


def ends_s(strides: pd.DataFrame) -> np.ndarray:
    return (strides["start_s"] + strides["stride_s"]).to_numpy()


def totals(rows: list[dict]) -> pd.DataFrame:
    return pd.DataFrame(rows).groupby(["data", "sensor", "people", "detector"], sort=False).sum()


def false(folder: Path) -> pd.DataFrame:
    """Strides a minute, of both legs together, where nobody walks: before the check and after it."""
    sets = [(f"dsads {activity}", "dsads", own) for activity, own in dsads(folder, STILL)]
    sets += [(name, "", gaitphase.simulate([(name, 90)], person=person)) for name in PASTIMES for person in PEOPLE]
    rows = [
        {"data": data, **keys, "minutes": own.valid.sum() / own.rate_hz / 60}
        | {"before": len(unchecked(analysis)), "after": analysis.summary["strides"]}
        for data, name, own in sets
        for keys, analysis in analyses(own, name)
    ]
    table = totals(rows)
    return table[["before", "after"]].div(table["minutes"], axis=0).unstack()


def kept(folder: Path) -> pd.DataFrame:
    """Of the strides that count without the check, the percentage that it keeps. fog's freezes are left out."""
    sets = [(name, name, own) for name in WALKS for own in public(folder, name)]
    sets += [(f"dsads {activity}", "dsads", own) for activity, own in dsads(folder, MOVING)]
    for data, (route, gait) in HARD_WALKS.items():
        whole = [("standing", 2), ("walking", 4), *route, ("standing", 2)]
        sets += [(data, "", gaitphase.simulate(whole, person=person, gait=gait)) for person in PEOPLE[:10]]
    rows = []
    for data, name, own in sets:
        for keys, analysis in analyses(own, name):
            strides = unchecked(analysis)
            strides = strides[freezing(own, strides) == 0]
            stay = ~analysis.strides["left_out"][strides.index].isin(NO_STRIDE)
            label = f"{data} {own.group}" if name == "felius" else data
            rows.append({"data": label, **keys, "strides": len(strides), "stay": stay.sum()})
            if name == "voisard" and (turning := own.reference["left"].turning) is not None:
                turns = stay[turning[np.rint(ends_s(strides) * own.rate_hz).astype(int)]]
                rows.append({"data": "voisard turns", **keys, "strides": len(turns), "stay": turns.sum()})
    table = totals(rows)
    return table.assign(kept_pct=100 * table.pop("stay") / table["strides"]).unstack()


def freezes(folder: Path) -> pd.DataFrame:
    """Strides that lie mostly inside fog's freezes: before the check and after it."""
    rows = [
        {"data": "fog", **keys, "freezing_s": own.during("freezing").sum() / own.rate_hz}
        | {"before": (freezing(own, unchecked(analysis)) > 0.5).sum()}
        | {"after": (freezing(own, counted(analysis.strides)) > 0.5).sum()}
        for own in public(folder, "fog")
        for keys, analysis in analyses(own, "fog")
    ]
    return totals(rows).unstack()


def mixed(_: Path) -> pd.DataFrame:
    """30 s of walking amid 8 minutes of cycling: the percentage of true contacts that are found within 100 ms."""
    rows = []
    for person in PEOPLE[:10]:
        route = [("cycling", 240), ("standing", 3), ("walking", 30), ("standing", 3), ("cycling", 240)]
        own = gaitphase.simulate(route, person=person)
        true_s = own.reference["left"].initial_contacts / own.rate_hz
        for keys, analysis in analyses(own):
            found_s = analysis.events.query("side == 'left' and event == 'initial_contact'")["time_s"].to_numpy()
            found = (np.abs(true_s[:, None] - found_s) <= 0.1).any(axis=1).sum()
            rows.append({"data": "simulated", **keys, "contacts": len(true_s), "found": found})
    table = totals(rows)
    return (100 * table["found"] / table["contacts"]).unstack()


def live(_: Path) -> pd.DataFrame:
    """A stream of both legs: the percentage that calibrate on a pastime, and if calibrated, the events a minute."""
    rows = []
    for name, person in product(PASTIMES, PEOPLE):
        whole, walk = (gaitphase.simulate([(own, 60)], person=person) for own in (name, "walking"))
        calibration = gaitphase.calibrate(walk)
        for placement, kind in product(("foot", "shank"), ("default", "rules")):
            method = gaitphase.load_model(placement) if kind == "default" else gaitphase.detector(RULES[placement])
            names = ch.imu(f"left_{placement}") + ch.imu(f"right_{placement}")
            fresh, ready = (gaitphase.LiveStream(method, names, whole.rate_hz, own) for own in (None, calibration))
            fresh.push(whole.matrix(names))
            fresh.finish()
            events = [event["event"] for event in ready.push(whole.matrix(names))]
            counts = {event: events.count(event) for event in ("initial_contact", "stride", "trip_warning")}
            locked = {"locked_pct": 50 * (2 - len(fresh.waiting))}
            rows.append({"data": name, "sensor": placement, "detector": kind, **locked, **counts})
    return pd.DataFrame(rows).groupby(["data", "sensor", "detector"], sort=False).mean().unstack()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (false, kept, freezes, mixed, live)}
    for chosen in sys.argv[2:] or parts:
        print(f"\n{parts[chosen].__doc__}\n{parts[chosen](Path(sys.argv[1])).round(1).to_string()}", flush=True)
