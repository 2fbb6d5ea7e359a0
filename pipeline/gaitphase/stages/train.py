"""Train: a search for each learned detector and for the gate, with a model for every held-out fold."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_arrays, read_json, write_json
from gaitphase.core.recording import Recording
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.splits import Folds, assign_folds
from gaitphase.models.folder import load_model
from gaitphase.models.traces import seen_subjects
from gaitphase.runs.console import progress, say
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.learners import Learner
from gaitphase.runs.prepared import Prepared, read_prepared
from gaitphase.runs.settings import Settings
from gaitphase.runs.trained import planned_detector, save_search
from gaitphase.training.curves import Epoch
from gaitphase.training.data import TrainingData
from gaitphase.training.examples import Examples
from gaitphase.training.executors import LocalExecutor
from gaitphase.training.searches.scorers import Scorer, accuracy_scorer, as_chosen, event_scorer
from gaitphase.training.searches.search import SearchResult, search
from gaitphase.training.searches.strategies import Strategy
from gaitphase.training.space import FEATURE_KEYS, Grid, Point
from gaitphase.training.starting import starting_network
from gaitphase.training.trainers.base import Trainer
from gaitphase.training.trainers.bayes import BayesTrainer
from gaitphase.training.trainers.gru import GruTrainer


@dataclass(frozen=True)
class _Searcher:
    """``watch`` is told each epoch, with the name of its search."""

    settings: Settings
    run: RunFolder
    nested: bool
    watch: Callable[[str, Sequence[Epoch]], None]

    def __call__(
        self, name: str, data: TrainingData, folds: Folds, grid: Grid, trainer: Trainer, score: Scorer, how: Strategy
    ) -> SearchResult:
        try:
            trials = {point: trainer.at(point) for point in grid.samples}
            remarks = [text for point, own in trials.items() for text in (own.remark(), own.rehearse(data, point))]
        except GaitPhaseError as error:
            raise GaitPhaseError(f"{name}: {error}") from error
        for remark in dict.fromkeys(filter(None, remarks)):
            say(f"  {name}: {remark}")
        executor = LocalExecutor() if isinstance(trainer, BayesTrainer) else self.settings.executor
        options: dict[str, Any] = {"strategy": how, "nested": self.nested, "watch": partial(self.watch, name)}
        options |= {"executor": executor, "checkpoints": self.run.checkpoints}
        kind = "grid" if how.kind == "grid" else f"{how.kind} search"
        with progress(f"{name}, {kind} of {how.count(grid)}") as advance:
            return search(data, folds.count, grid, trainer, score, self.settings.seed, progress=advance, **options)

    def phases(
        self, learner: Learner, detector: LearnedDetector, rows: Examples, walks: Sequence[Recording], folds: Folds
    ) -> SearchResult:
        data = rows.for_training(rows.folds(folds), detector.classes)
        data = replace(data, columns=_columns(detector, learner.grid))
        if learner.select == "event_f1":
            score = event_scorer(detector, walks, folds)
        else:
            score = accuracy_scorer(data, detector.state_phases, detector.recurrent)
        return self(detector.name, data, folds, learner.grid, learner.trainer, score, learner.strategy)

    def gate(self, name: str, data: TrainingData, folds: Folds, honest: SearchResult | None) -> SearchResult:
        """The MLP's shuffled figure only stands beside the ``honest`` one, so it is for the same winner."""
        wanted = self.settings.gate
        if name.startswith("gate_mlp"):
            grid = Grid({key: [value] for key, value in honest.winner().items()}) if honest else wanted.grid
            return self(name, data, folds, grid, wanted.train, accuracy_scorer(data), Strategy())
        first, last = sorted(wanted.components)
        counts = sorted({min(count, data.features.shape[1]) for count in range(first, last + 1)})
        data, grid = data.take(data.real_rows_of(tuple(range(folds.count)))), Grid({"components": counts}, None, last)
        return self(name, data, folds, grid, BayesTrainer(), accuracy_scorer(data), Strategy())


def _accuracy(result: SearchResult, data: TrainingData) -> float:
    """Of the fully trained models, where there are any. The search's own table has a network's after a few epochs."""
    score = accuracy_scorer(data)
    own = [score(result.winner(fold), model, fold, 1.0) for fold, model in enumerate(result.held_out)]
    return float(np.nanmean(own) if own else result.table["mean"].max())


def _columns(detector: LearnedDetector, grid: Grid) -> dict[Point, list[int]]:
    """For each choice of features, its columns among those that the features stage computed."""
    axes: dict[str, Any] = {key: grid.axes[key] for key in FEATURE_KEYS if key in grid.axes}
    choices = [Point(zip(axes, values, strict=True)) for values in product(*axes.values())] if axes else []
    computed = detector.rows.names
    names = {choice: as_chosen(detector, choice, None).rows.names for choice in choices}
    if any(set(own) - set(computed) for own in names.values()):
        raise GaitPhaseError("the grid has features that were not computed; run `gaitphase features` again with it")
    return {choice: list(map(computed.index, own)) for choice, own in names.items()}


def _started(learner: Learner, detector: LearnedDetector, prepared: Prepared) -> Learner:
    """With the network of the model that ``train.start`` names. That model must not know the people who are scored."""
    if not isinstance(trainer := learner.trainer, GruTrainer) or not trainer.start:
        return learner
    try:
        start = load_model(trainer.start)
        scored = [prepared.raw[i] for i in prepared.scored if not prepared.raw[i].simulated]
        if seen := seen_subjects(start, scored):
            raise GaitPhaseError(
                f"{trainer.start} has learned from {min(seen)}, so no figure would be from an unseen person. "
                "Score on other people, with +dataset@test.NAME=NAME"
            )
        return replace(learner, trainer=replace(trainer, initial=starting_network(start.phase_detector, detector)))
    except GaitPhaseError as error:
        raise GaitPhaseError(f"train.start: {error}") from error


def train(settings: Settings, run: RunFolder, watch: Callable[[str, Sequence[Epoch]], None] | None = None) -> None:
    prepared, inputs = read_prepared(run), run.read("features")
    training, planned = prepared.recordings[: prepared.training], read_json(inputs / "index.json")
    folds = assign_folds(training, settings.split.kind, settings.split.folds, settings.seed)
    learning = planned["detectors"] or (planned["gate"] and settings.gate.classifiers)
    say(f"  {folds.count} folds, split by {folds.kind}" if learning else "  nothing to train")
    searcher = _Searcher(settings, run, not prepared.has_test_set, watch or (lambda name, epochs: None))

    searches: dict[str, SearchResult] = {}
    for name, learner in settings.learners.items():
        if name in planned["detectors"]:
            examples = Examples(**read_arrays(inputs / f"{name}.npz"))
            detector = planned_detector(planned, name)
            searches[name] = searcher.phases(_started(learner, detector, prepared), detector, examples, training, folds)
    gate_splits, kept = {}, None
    if planned["gate"] and (classifiers := settings.gate.classifiers):
        examples = Examples(**read_arrays(inputs / "gate.npz"))
        for suffix, kind in {"": folds.kind, "_shuffled": "shuffled"}.items():
            if suffix and (folds.kind == kind or prepared.has_test_set):
                continue
            own = assign_folds(training, kind, settings.split.folds, settings.seed)
            data = examples.for_training(examples.folds(own), len(planned["gate"]["activities"]))
            for name in (f"gate_{classifier}" for classifier in classifiers):
                gate_splits[name + suffix] = kind
                searches[name + suffix] = searcher.gate(name + suffix, data, own, searches.get(name))
            kept = kept or max(gate_splits, key=lambda name: _accuracy(searches[name], data))

    with run.writing("train", settings.config, reads=("prepare", "features")) as folder:
        for name, result in searches.items():
            save_search(folder, name, result)
        index = {
            "split": {"kind": folds.kind, "folds": settings.split.folds, "seed": settings.seed},
            "detectors": {name: stored for name, stored in planned["detectors"].items() if name in searches},
            "targets": planned.get("targets", {}),
            "skipped": planned["skipped"],
            "gate": kept and {"parameters": planned["gate"], "kept": kept, "splits": gate_splits},
        }
        write_json(folder / "index.json", index)
    shutil.rmtree(run.checkpoints, ignore_errors=True)
