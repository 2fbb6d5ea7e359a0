"""The models of a run, as the train stage stores them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gaitphase.core.files import read_arrays, read_json, subset, write_arrays, write_json
from gaitphase.detectors.catalogue import build_detector
from gaitphase.detectors.classifiers.stored import packed, unpacked
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.splits import Folds, assign_folds
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import Prepared
from gaitphase.training.curves import Epoch
from gaitphase.training.searches.scorers import as_chosen
from gaitphase.training.searches.search import SearchResult
from gaitphase.training.space import Point


@dataclass(frozen=True, eq=False)
class Trained:
    """``detectors`` and ``gate`` are trained on everything. ``searches`` has each one's grid and held-out models.

    The gate's searches are named like ``gate_mlp`` and ``gate_mlp_shuffled``; ``gate_folds`` has the folds of each.
    """

    folds: Folds
    detectors: dict[str, LearnedDetector]
    skipped: dict[str, str]
    gate: Gate | None
    searches: dict[str, SearchResult]
    gate_folds: dict[str, Folds]


def read_trained(run: RunFolder, prepared: Prepared) -> Trained:
    folder = run.read("train")
    index = read_json(folder / "index.json")

    def folds(kind: str) -> Folds:
        return assign_folds(prepared.raw[: prepared.training], kind, index["split"]["folds"], index["split"]["seed"])

    gate_splits = index["gate"]["splits"] if index["gate"] else {}
    searches = {name: _load_search(folder, name) for name in [*index["detectors"], *gate_splits]}
    detectors = {
        name: as_chosen(planned_detector(index, name), searches[name].winner(), searches[name].final)
        for name in index["detectors"]
    }
    gate = index["gate"] and Gate(**index["gate"]["parameters"], classifier=searches[index["gate"]["kept"]].final)
    gate_folds = {name: folds(kind) for name, kind in gate_splits.items()}
    return Trained(folds(index["split"]["kind"]), detectors, index["skipped"], gate, searches, gate_folds)


def planned_detector(index: Mapping[str, Any], name: str) -> Any:
    """A learned detector as the features stage settled it. One of the user's own class has a target."""
    return build_detector(name, index["detectors"][name], index.get("targets", {}).get(name))


def save_search(folder: Path, name: str, result: SearchResult) -> None:
    models = {"final": result.final} | {f"fold{i}": model for i, model in enumerate(result.held_out)}
    write_arrays(
        folder / f"{name}.npz", {k: v for key, own in models.items() for k, v in packed(own, f"{key}.").items()}
    )
    points = list(dict.fromkeys(epoch.point for epoch in result.curves))
    stored = {
        "held_out": len(result.held_out),
        "grid": result.table.to_dict("records"),
        "winners": list(map(_plain, result.winners)),
        "curve_points": list(map(_plain, points)),
        "curves": [(points.index(point), *figures) for point, *figures in result.curves],
    }
    write_json(folder / f"{name}.json", stored)


def _plain(point: Point) -> dict[str, Any]:
    return point.cells() | point.features


def _load_search(folder: Path, name: str) -> SearchResult:
    """A run is the user's own work, and its configuration names code too, so that of its models is allowed."""
    arrays, stored = read_arrays(folder / f"{name}.npz"), read_json(folder / f"{name}.json")
    keys = ["final", *(f"fold{i}" for i in range(stored["held_out"]))]
    final, *held_out = (unpacked(subset(arrays, f"{key}."), allow_code=True) for key in keys)
    table = pd.DataFrame(stored["grid"]).astype({"mean": float, "sd": float})
    winners, points = (list(map(Point, stored.get(key, ()))) for key in ("winners", "curve_points"))
    curves = [
        Epoch(points[at], effort, fold, epoch, *(math.nan if value is None else value for value in figures))
        for at, effort, fold, epoch, *figures in stored.get("curves", ())
    ]
    return SearchResult(table, held_out, final, winners, curves)
