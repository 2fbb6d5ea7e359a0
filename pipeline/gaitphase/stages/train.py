"""Train: a grid search for each learned detector and for the gate, with a model for every held-out fold."""

import shutil
from typing import Any

from gaitphase.core.files import read_arrays, read_json, write_json
from gaitphase.detectors.catalogue import build_detector
from gaitphase.evaluation.splits import assign_folds
from gaitphase.runs.console import progress, say
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import read_prepared
from gaitphase.runs.settings import Settings
from gaitphase.runs.trained import save_search
from gaitphase.training.bayes import sweep_components
from gaitphase.training.examples import Examples
from gaitphase.training.grid import Grid, Scorer, SearchResult, accuracy_scorer, search
from gaitphase.training.jobs import Schedule, TrainingData
from gaitphase.training.selection import event_scorer


def train(settings: Settings, run: RunFolder) -> None:
    prepared, inputs = read_prepared(run), run.read("features")
    training, planned = prepared.recordings[: prepared.training], read_json(inputs / "index.json")
    folds = assign_folds(training, settings.split.kind, settings.split.folds, settings.seed)
    learning = planned["detectors"] or (planned["gate"] and settings.gate.classifiers)
    say(f"  {folds.count} folds, split by {folds.kind}" if learning else "  nothing to train")

    def grid_search(name: str, data: TrainingData, count: int, grid: Grid, schedule: Schedule, score: Scorer) -> Any:
        with progress(f"{name}, grid of {len(grid.candidates)}") as advance:
            options: dict[str, Any] = {"executor": settings.executor, "checkpoints": run.checkpoints}
            nested = not prepared.has_test_set
            return search(data, count, grid, schedule, score, settings.seed, nested=nested, progress=advance, **options)

    searches: dict[str, SearchResult] = {}
    for name, learner in settings.learners.items():
        if name in planned["detectors"]:
            detector: Any = build_detector(name, planned["detectors"][name])
            examples = Examples(**read_arrays(inputs / f"{name}.npz"))
            data = TrainingData(examples.features, examples.classes, examples.folds(folds), detector.classes)
            if learner.select == "event_f1":
                score = event_scorer(detector, training, folds)
            else:
                score = accuracy_scorer(data, examples.real, detector.state_phases)
            searches[name] = grid_search(name, data, folds.count, learner.grid, learner.schedule, score)
    gate_splits, kept = {}, None
    if planned["gate"] and (wanted := settings.gate).classifiers:
        examples = Examples(**read_arrays(inputs / "gate.npz"))
        for suffix, kind in {"": folds.kind, "_shuffled": "shuffled"}.items():
            if suffix and (folds.kind == kind or prepared.has_test_set):
                continue
            own = assign_folds(training, kind, settings.split.folds, settings.seed)
            outputs = len(planned["gate"]["activities"])
            data = TrainingData(examples.features, examples.classes, examples.folds(own), outputs)
            for classifier in wanted.classifiers:
                name, score = f"gate_{classifier}{suffix}", accuracy_scorer(data, examples.real)
                gate_splits[name] = kind
                if classifier == "mlp":
                    # The shuffled figure only stands beside the honest one, so it is for the same winner.
                    grid = _winner_alone(searches["gate_mlp"]) if suffix else wanted.grid
                    searches[name] = grid_search(name, data, own.count, grid, wanted.train, score)
                else:
                    first, last = sorted(wanted.components)
                    searches[name] = sweep_components(data.take(examples.real), own.count, range(first, last + 1))
        kept = max((f"gate_{c}" for c in wanted.classifiers), key=lambda name: searches[name].table["mean"].max())

    with run.writing("train", settings.config, reads=("prepare", "features")) as folder:
        for name, result in searches.items():
            save_search(folder, name, result)
        index = {
            "split": {"kind": folds.kind, "folds": settings.split.folds, "seed": settings.seed},
            "detectors": {name: stored for name, stored in planned["detectors"].items() if name in searches},
            "skipped": planned["skipped"],
            "gate": kept and {"parameters": planned["gate"], "kept": kept, "splits": gate_splits},
        }
        write_json(folder / "index.json", index)
    shutil.rmtree(run.checkpoints, ignore_errors=True)


def _winner_alone(result: SearchResult) -> Grid:
    winner = result.table[result.table["winner"]]
    return Grid(winner["hidden1"].tolist(), winner["hidden2"].tolist(), winner["batch_size"].tolist())
