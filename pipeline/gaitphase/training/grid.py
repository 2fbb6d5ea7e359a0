"""Grid search over both layer widths and the batch size, under nested cross-validation."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_arrays, subset, write_arrays
from gaitphase.detectors.classifiers.network import Network
from gaitphase.evaluation import nesting
from gaitphase.training.executors import Executor, LocalExecutor, Results, Runner
from gaitphase.training.jobs import Candidate, Job, Schedule, TrainingData

Trained = TypeVar("Trained", covariant=True)
Scorer = Callable[[Network, int], float]
"""How well a network does on a fold. Higher is better."""


@dataclass(frozen=True)
class Grid:
    """The candidates. They are compared after ``search_epochs``, if given, and only the winners train in full.

    ``stack`` candidates at most are trained together, which is also the step in which an interrupted search resumes.
    """

    hidden1: Sequence[int] = (6,)
    hidden2: Sequence[int] = (2,)
    batch_size: Sequence[int] = (8,)
    search_epochs: int | None = None
    stack: int = 20

    def __post_init__(self) -> None:
        for key in ("hidden1", "hidden2", "batch_size", "stack"):
            values = np.atleast_1d(getattr(self, key))
            if values.ndim > 1 or not len(values) or values.dtype.kind != "i" or values.min() < 1:
                raise GaitPhaseError(f"grid.{key} takes whole numbers above zero, not {getattr(self, key)}")

    @property
    def candidates(self) -> list[Candidate]:
        axes = (np.unique(axis).tolist() for axis in (self.hidden1, self.hidden2, self.batch_size))
        return [Candidate(*values) for values in product(*axes)]

    def jobs(self, held_out: Sequence[tuple[int, ...]], schedule: Schedule, seed: int) -> list[Job]:
        jobs = []
        for batch_size in np.unique(self.batch_size):
            alike = [candidate for candidate in self.candidates if candidate.batch_size == batch_size]
            for at in range(0, len(alike), self.stack):
                jobs.append(Job((tuple(alike[at : at + self.stack]),) * len(held_out), tuple(held_out), schedule, seed))
        return jobs


@dataclass(frozen=True, eq=False)
class SearchResult(Generic[Trained]):
    """``table`` has each candidate's mean and SD over the folds.

    ``held_out[i]`` was chosen and trained without fold i, and ``final`` is trained on everything.
    """

    table: pd.DataFrame
    held_out: Sequence[Trained]
    final: Trained


def search(
    data: TrainingData,
    folds: int,
    grid: Grid,
    schedule: Schedule,
    score: Scorer,
    seed: int = 0,
    *,
    nested: bool = True,
    executor: Executor | None = None,
    checkpoints: Path | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> SearchResult[Network]:
    """Score every candidate, then train the winners.

    Without ``nested`` there are no held-out networks: that is for a model that is tested on other data. Finished jobs
    are kept in ``checkpoints``, under a name that depends on the data and every setting.
    """
    candidates = grid.candidates
    tables = np.full((len(candidates), folds, folds), np.nan)
    brief = replace(schedule, epochs=grid.search_epochs or schedule.epochs)
    alone = len(candidates) == 1 and nested  # nothing to choose: the held-out networks give its scores
    jobs = [] if alone else grid.jobs(nesting.held_out_sets(folds, nested), brief, seed)
    with (executor or LocalExecutor()).open(data) as runner:
        run = runner if checkpoints is None else _resuming(runner, checkpoints, data)
        progress(0, len(jobs) + 1)
        for done, (job, networks) in enumerate(run(jobs), 1):
            for c, candidate in enumerate(job.candidates[0]):
                own = [fit[c] for fit in networks]
                tables[candidates.index(candidate)] = _scores(job.held_out, folds, own, score)
            progress(done, len(jobs) + 1)
        fold_winners, best = nesting.winners(tables)
        wanted = {(fold,): candidates[fold_winners[fold]] for fold in range(folds) if nested} | {(): candidates[best]}
        refits = []
        for batch_size in sorted({candidate.batch_size for candidate in wanted.values()}):
            alike = {absent: (candidate,) for absent, candidate in wanted.items() if candidate.batch_size == batch_size}
            refits.append(Job(tuple(alike.values()), tuple(alike), schedule, seed))
        trained = {h: fit[0] for job, fits in run(refits) for h, fit in zip(job.held_out, fits, strict=True)}
    held_out = [trained[fold,] for fold in range(folds) if nested]
    if alone:
        tables[0] = _scores(nesting.held_out_sets(folds, nested=False), folds, held_out, score)
    progress(len(jobs) + 1, len(jobs) + 1)
    return SearchResult(result_table(pd.DataFrame(candidates), tables), held_out, trained[()])


def result_table(candidates: pd.DataFrame, tables: np.ndarray) -> pd.DataFrame:
    """The candidates with their mean and SD over the folds, and the overall winner marked."""
    scores = pd.DataFrame(nesting.cross_validated(tables))
    winner = candidates.index == nesting.winners(tables)[1]
    return candidates.assign(mean=scores.mean(axis=1), sd=scores.std(axis=1), winner=winner)


def accuracy_scorer(data: TrainingData, real: np.ndarray, merge: np.ndarray | None = None) -> Scorer:
    """Sample accuracy on a fold's real rows. ``merge`` maps classes to phases, where there are several to a phase."""
    rows = {fold: np.flatnonzero((data.folds == fold) & real) for fold in np.unique(data.folds).tolist()}
    merged = np.arange(data.outputs) if merge is None else merge

    def score(network: Network, fold: int) -> float:
        if not len(own := rows.get(fold, np.empty(0, int))):
            return float("nan")
        return float(np.mean(merged[network.predict(data.features[own]).argmax(axis=1)] == merged[data.classes[own]]))

    return score


def _scores(held_out: Sequence[tuple[int, ...]], folds: int, networks: list[Network], score: Scorer) -> np.ndarray:
    return nesting.fill_scores(held_out, folds, lambda position, fold: score(networks[position], fold))


def _resuming(runner: Runner, folder: Path, data: TrainingData) -> Runner:
    digest = hashlib.sha256()
    for array in data:
        digest.update(np.ascontiguousarray(array).data)

    def path_of(job: Job) -> Path:
        return folder / f"{hashlib.sha256(digest.digest() + repr(job).encode()).hexdigest()[:24]}.npz"

    def stored(job: Job) -> Iterator[list[Network]]:
        arrays = read_arrays(path_of(job))
        for f in range(len(job.held_out)):
            yield [Network.from_arrays(subset(arrays, f"{f}.{c}.")) for c in range(len(job.candidates[f]))]

    def run(jobs: Sequence[Job]) -> Results:
        waiting = [job for job in jobs if not path_of(job).exists()]
        yield from ((job, list(stored(job))) for job in jobs if job not in waiting)
        for job, fits in runner(waiting):
            networks = {f"{f}.{c}.": network for f, fit in enumerate(fits) for c, network in enumerate(fit)}
            write_arrays(path_of(job), {at + k: v for at, net in networks.items() for k, v in net.to_arrays().items()})
            yield job, fits

    return run
