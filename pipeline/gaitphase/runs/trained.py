"""The models of a run, as the train stage stores them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gaitphase.core.files import read_arrays, read_json, subset, write_arrays, write_json
from gaitphase.detectors.catalogue import build_detector
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.splits import Folds, assign_folds
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import Prepared
from gaitphase.training.grid import SearchResult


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
    detectors: dict[str, Any] = {
        name: build_detector(name, stored, network=searches[name].final) for name, stored in index["detectors"].items()
    }
    gate = index["gate"] and Gate(**index["gate"]["parameters"], classifier=searches[index["gate"]["kept"]].final)
    gate_folds = {name: folds(kind) for name, kind in gate_splits.items()}
    return Trained(folds(index["split"]["kind"]), detectors, index["skipped"], gate, searches, gate_folds)


def save_search(folder: Path, name: str, result: SearchResult) -> None:
    models = {"final": result.final} | {f"fold{i}": model for i, model in enumerate(result.held_out)}
    arrays = {f"{key}.{part}": array for key, model in models.items() for part, array in model.to_arrays().items()}
    write_arrays(folder / f"{name}.npz", arrays)
    write_json(folder / f"{name}.json", {"held_out": len(result.held_out), "grid": result.table.to_dict("records")})


def _load_search(folder: Path, name: str) -> SearchResult:
    arrays, stored = read_arrays(folder / f"{name}.npz"), read_json(folder / f"{name}.json")
    kind: Any = Bayes if "final.projection" in arrays else Network
    held_out = [kind.from_arrays(subset(arrays, f"fold{i}.")) for i in range(stored["held_out"])]
    table = pd.DataFrame(stored["grid"]).astype({"mean": float, "sd": float})
    return SearchResult(table, held_out, kind.from_arrays(subset(arrays, "final.")))
