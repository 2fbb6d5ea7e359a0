"""Everything that a benchmark found, and its form on disk."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gaitphase.core.events import Detection
from gaitphase.core.files import read_arrays, read_json, write_arrays, write_csv, write_json
from gaitphase.core.phases import scheme_named
from gaitphase.evaluation.benchmark import Detections

_TABLES = ("leaderboard", "untouched", "subjects", "groups", "events", "strides", "gate", "problems")
_GROUPS = ("confusion", "grids", "studies")


@dataclass(frozen=True, eq=False)
class Results:
    """Any table may be empty.

    - ``about``: the data set's name, whether it is simulated, the split with its caveat, and counts. Unless
      an earlier release wrote them, also ``label_notes`` and the facts of ``describe_references``.
    - ``leaderboard``: a row for each detector, best first. ``untouched`` is the same without the subjects that the
      methods' defaults were chosen on, where the data set has any.
    - ``subjects`` and ``groups``: the same figures for each detector and subject, or group.
    - ``events`` and ``strides``: every reference event and stride, and what each detector made of it.
    - ``gate``: a row for each of the gate's classifiers and splits.
    - ``problems``: recording, problem.
    - ``confusion``: for each detector and gate, with the truth in rows.
    - ``grids``: each search's candidates with their mean and SD. A PCA sweep has a ``components`` column.
    - ``studies``: an experiment's own tables, by title.
    - ``detections``: the phases behind the figures.
    - ``timing_us``: each detector's measured time for one sample. It alone differs between equal runs.
    """

    about: dict[str, Any]
    leaderboard: pd.DataFrame
    untouched: pd.DataFrame
    subjects: pd.DataFrame
    events: pd.DataFrame
    strides: pd.DataFrame
    gate: pd.DataFrame
    problems: pd.DataFrame
    confusion: dict[str, pd.DataFrame]
    grids: dict[str, pd.DataFrame]
    studies: dict[str, pd.DataFrame]
    detections: Detections
    timing_us: dict[str, float]
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)

    def save(self, folder: Path) -> None:
        """JSON keeps every value as it is; the CSV files beside it are for people and for DVC's plots."""
        stored: dict[str, Any] = {"about": self.about}
        for name in _TABLES:
            stored[name] = getattr(self, name).to_dict("split")
        for name in ("subjects", "groups", "events", "strides", "gate"):
            write_csv(folder / f"{name}.csv", getattr(self, name))
        for name in _GROUPS:
            stored[name] = {key: table.to_dict("split") for key, table in getattr(self, name).items()}
        for title, table in self.studies.items():
            write_csv(folder / "studies" / f"{slug(title)}.csv", table)
        stored["schemes"] = {name: d.scheme.name for name, own in self.detections.items() for d in own.values()}
        phases = {f"{n}.{i}.{side}": d.phases for n, own in self.detections.items() for (i, side), d in own.items()}
        write_arrays(folder / "phases.npz", phases)
        write_json(folder / "results.json", stored, indent=None)
        write_json(folder / "timing.json", self.timing_us)


def read_results(folder: Path) -> Results:
    stored = read_json(folder / "results.json")
    detections: Detections = {name: {} for name in stored["schemes"]}
    for key, phases in read_arrays(folder / "phases.npz").items():
        name, i, side = key.rsplit(".", 2)
        scheme = scheme_named(stored["schemes"][name])
        detections[name][int(i), side] = Detection(scheme, phases, side, stored["about"]["rate_hz"])
    tables: dict[str, Any] = {name: _table(stored.get(name, {})) for name in _TABLES}
    tables |= {name: {key: _table(table) for key, table in stored[name].items()} for name in _GROUPS}
    return Results(stored["about"], **tables, detections=detections, timing_us=read_json(folder / "timing.json"))


def slug(title: str) -> str:
    return "_".join("".join(c if c.isascii() and c.isalnum() else " " for c in title.lower()).split())


def _table(stored: dict[str, Any]) -> pd.DataFrame:
    """The copy joins the columns that the conversion parted, which pandas would warn of."""
    table = pd.DataFrame(**stored)
    return table.astype({column: float for column in table if len(table) and table[column].isna().all()}).copy()
