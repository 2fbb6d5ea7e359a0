"""A search under nested cross-validation, in which no fold has a say in the model that it is scored on.

Fold i's winner is the candidate that does best on the other folds j, when trained without both i and j. That one model
also serves fold j's choice, scored on i, which halves the work. The models that lack only one fold give the ordinary
cross-validation, which picks the model that is trained on everything.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.training.curves import Epoch, Watch
from gaitphase.training.data import HeldOut, TrainingData
from gaitphase.training.executors import Executor, LocalExecutor, Runner
from gaitphase.training.searches.checkpoints import resuming
from gaitphase.training.searches.scorers import Scorer
from gaitphase.training.searches.strategies import Chooser, Scores, Strategy
from gaitphase.training.space import Grid, Point
from gaitphase.training.trainers.base import Job, Trainer

Wanted = Mapping[HeldOut, Sequence[Point]]
LARGER_STACKS = 5


@dataclass(frozen=True, eq=False)
class SearchResult:
    """``table`` has the mean and SD over the folds of each candidate that was tried for the final model.

    ``held_out[i]`` was chosen and trained without fold i, and ``final`` is trained on everything. ``winners`` has the
    candidate of each, the final one's last. A stored result of an earlier release has no winners, and no ``curves``.
    """

    table: pd.DataFrame
    held_out: Sequence[Classifier]
    final: Classifier
    winners: Sequence[Point] = ()
    curves: Sequence[Epoch] = field(default=(), repr=False)

    def winner(self, fold: int = -1) -> Point:
        return self.winners[fold] if self.winners else Point()


def search(
    data: TrainingData,
    folds: int,
    grid: Grid,
    trainer: Trainer,
    score: Scorer,
    seed: int = 0,
    *,
    strategy: Strategy | None = None,
    nested: bool = True,
    executor: Executor | None = None,
    checkpoints: Path | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    watch: Watch | None = None,
) -> SearchResult:
    """Compare candidates, then train the winners in full.

    Without ``nested`` there are no held-out models: that is for one that is tested on other data. Finished jobs are
    kept in ``checkpoints``. Curves are only measured for a ``watch``.
    """
    strategy, curves = strategy or Strategy(), list[Epoch]()
    choosers: list[Chooser] = [*range(folds if nested else 0), None]
    alone = strategy.count(grid) == 1 and nested  # nothing to choose: the held-out models give its scores

    def seen(epochs: Sequence[Epoch]) -> None:
        curves.extend(epochs)
        if watch:
            watch(epochs)

    with (executor or LocalExecutor()).open(data, watch and seen) as runner:
        run = resuming(runner, checkpoints, data) if checkpoints and trainer.resumable else runner
        work = _Work(run, folds, grid, trainer, score, seed, progress, 1 + (0 if alone else strategy.rounds(grid)))
        if alone:
            winners = dict.fromkeys(choosers, grid.draw(1, seed)[0])
        else:
            winners = strategy.choose(grid, choosers, work.measure, seed)
        wanted: Wanted = {() if chooser is None else (chooser,): [point] for chooser, point in winners.items()}
        trained = {held_out: model for held_out, _, model in work.train(wanted, None)}
    if alone:
        for fold in range(folds):
            work.note((fold,), winners[None], 1.0, trained[fold,])
    # Jobs that run side by side report in any order, and a stored result must not depend on that.
    curves.sort(key=lambda own: (own.effort or np.inf, own.epoch, repr(own.point), own.fold is None, own.fold or 0))
    held_out = [trained[fold,] for fold in range(folds if nested else 0)]
    return SearchResult(work.table(winners[None]), held_out, trained[()], list(winners.values()), curves)


@dataclass(eq=False)
class _Work:
    """The training and scoring of one search. Nothing is done twice."""

    run: Runner
    folds: int
    grid: Grid
    trainer: Trainer
    score: Scorer
    seed: int
    progress: Callable[[int, int], None]
    rounds: int
    done: int = 0
    scores: dict[tuple[HeldOut, Point, float], dict[int, float]] = field(default_factory=dict)

    def measure(self, asked: Mapping[Chooser, Sequence[Point]], effort: float) -> Scores:
        wanted: dict[HeldOut, dict[Point, None]] = defaultdict(dict)
        for chooser in sorted(asked, key=lambda chooser: chooser is not None):
            for held_out in self._inner(chooser).values():
                wanted[held_out] |= {p: None for p in asked[chooser] if (held_out, p, effort) not in self.scores}
        for held_out, point, model in self.train({key: list(points) for key, points in wanted.items()}, effort):
            self.note(held_out, point, effort, model)
        # A fold with nothing to score has no say.
        return {c: {p: float(np.nansum(self._each(c, p, effort))) for p in points} for c, points in asked.items()}

    def train(self, wanted: Wanted, effort: float | None) -> Iterator[tuple[HeldOut, Point, Classifier]]:
        brief = effort is not None and "epochs" not in self.grid.axes
        trainer = self.trainer.briefly(self.grid.search_epochs) if brief else self.trainer
        # Compiling a stack takes longer than a little training, so with little effort there are fewer and larger ones.
        most = round(self.grid.stack * min(1 / (effort or 1), LARGER_STACKS))
        jobs = list(_jobs(trainer, wanted, most, self.seed, effort))
        self.rounds -= 1
        total = self.done + len(jobs) + self.rounds  # each later round has a job at least
        self.progress(self.done, total)
        for job, fits in self.run(jobs):
            for held_out, points, models in zip(job.held_out, job.candidates, fits, strict=True):
                for point, model in dict(zip(points, models, strict=True)).items():
                    if effort is None and not _is_sound(model):
                        raise GaitPhaseError(f"training diverged with {point}: try a lower learning rate")
                    yield held_out, point, model
            self.done += 1
            self.progress(self.done, total)

    def note(self, held_out: HeldOut, point: Point, effort: float, model: Classifier) -> None:
        sound = _is_sound(model)
        self.scores[held_out, point, effort] = {
            f: self.score(point, model, f, effort) if sound else 0.0 for f in held_out
        }

    def table(self, winner: Point) -> pd.DataFrame:
        """Each candidate at the greatest effort that it got."""
        efforts = {point: effort for held_out, point, effort in self.scores if held_out == (0,)}
        listed = self.grid.candidates if len(efforts) == self.grid.size else list(efforts)
        scores = pd.DataFrame([self._each(None, point, efforts[point]) for point in listed])
        table = pd.DataFrame([point.cells() for point in listed], scores.index)
        if min(efforts.values()) < 1:
            table["effort"] = [float(efforts[point]) for point in listed]
        return table.assign(mean=scores.mean(axis=1), sd=scores.std(axis=1), winner=[p == winner for p in listed])

    def _inner(self, chooser: Chooser) -> dict[int, HeldOut]:
        """For each fold that a chooser may score on, what the model is trained without."""
        absent = [] if chooser is None else [chooser]
        return {fold: tuple(sorted([*absent, fold])) for fold in range(self.folds) if fold != chooser}

    def _each(self, chooser: Chooser, point: Point, effort: float) -> list[float]:
        return [self.scores[held_out, point, effort][fold] for fold, held_out in self._inner(chooser).items()]


def _is_sound(model: Classifier) -> bool:
    return all(np.isfinite(array).all() for array in getattr(model, "weights", ()))


def _jobs(trainer: Trainer, wanted: Wanted, most: int, seed: int, effort: float | None) -> Iterator[Job]:
    """Candidates that can be trained together are, ``most`` at a time. A short row repeats its last candidate."""
    points = dict.fromkeys(point for own in wanted.values() for point in own)
    keys = {p: p if (key := trainer.at(p).stack()) is None else (key, Point(p.features)) for p in points}
    for key in dict.fromkeys(keys.values()):
        alike = {held_out: [p for p in own if keys[p] == key] for held_out, own in wanted.items()}
        for at in range(0, max(map(len, alike.values())), most):
            rows = {held_out: own[at : at + most] for held_out, own in alike.items() if own[at:]}
            for part in [{held_out: row} for held_out, row in rows.items()] if trainer.apart else [rows]:
                width = max(map(len, part.values()))
                filled = tuple((*row, *[row[-1]] * (width - len(row))) for row in part.values())
                yield Job(trainer, filled, tuple(part), seed, effort)
