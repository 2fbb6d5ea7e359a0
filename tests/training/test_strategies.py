"""Each strategy, on a trainer that learns nothing and a score that is known."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from gaitphase import GaitPhaseError
from gaitphase.training.data import TrainingData
from gaitphase.training.searches.search import search
from gaitphase.training.searches.strategies import Strategy
from gaitphase.training.space import Grid, Range
from gaitphase.training.trainers.base import Trainer

DATA = TrainingData(np.zeros((30, 1)), np.zeros(30, int), np.arange(30) % 3, 2)
GRID = Grid({"a": list(range(10)), "b": list(range(10))})
KINDS = ["grid", "random", "halving", "optuna"]


@dataclass
class Made:
    point: dict
    held_out: tuple
    weights: tuple = ()


@dataclass(frozen=True)
class Idle(Trainer):
    a: float = 0
    b: float = 0

    def stack(self):
        return True

    def fit(self, data, job, probe):
        rows = zip(job.held_out, job.candidates, strict=True)
        return [[Made(p, held_out, (np.nan,) * (p["a"] == -1)) for p in points] for held_out, points in rows]


def near(a, b):
    return lambda point, model, fold, effort: 1 - ((point["a"] - a) ** 2 + (point["b"] - b) ** 2) / 200


def run(kind, score, grid=GRID, **options):
    return search(DATA, 3, grid, Idle(), score, strategy=Strategy(kind, **options))


@pytest.mark.parametrize("kind", KINDS)
def test_no_fold_has_a_say_in_its_own_model(kind):
    def swayed(point, model, fold, effort):
        assert fold in model.held_out
        saw_fold_0 = fold == 0 or 0 not in model.held_out
        return near(*((9, 9) if saw_fold_0 else (2, 3)))(point, model, fold, effort)

    honest, other = run(kind, near(2, 3)), run(kind, swayed)
    assert [model.held_out for model in (*other.held_out, other.final)] == [(0,), (1,), (2,), ()]
    assert other.held_out[0].point == honest.held_out[0].point
    assert other.held_out[1].point != honest.held_out[1].point and other.final.point != honest.final.point


def test_halving_finds_the_best_with_a_fraction_of_the_work():
    efforts = Counter()

    def score(point, model, fold, effort):
        efforts[effort] += 1
        return near(2, 3)(point, model, fold, effort)

    result = run("halving", score)
    assert result.final.point == {"a": 2, "b": 3}
    assert efforts == {1 / 25: 100 * 9, 1 / 5: 20 * 9, 1: 4 * 9}
    assert result.table["effort"].value_counts().to_dict() == {1 / 25: 80, 1 / 5: 16, 1: 4}
    assert result.table.loc[result.table["winner"], ["a", "b", "effort"]].to_numpy().tolist() == [[2, 3, 1]]


def test_optuna_learns_where_to_look():
    grid = Grid({"a": Range(0.0, 10.0), "b": Range(1, 1000, log=True)})
    tried = run("optuna", near(2, 3), grid, trials=40).table
    assert tried["b"].dtype.kind == "i" and tried["a"].between(0, 10).all()
    assert tried["mean"][-10:].median() > tried["mean"][:10].median() and tried["mean"].max() > 0.99


def test_random_tries_so_many_different_candidates_or_the_whole_of_a_small_grid():
    first, again = (run("random", near(2, 3), trials=30).table for _ in range(2))
    assert len(first.drop_duplicates(["a", "b"])) == 30 and first.equals(again)
    for kind in KINDS:
        assert run(kind, near(2, 3), Grid({"a": [1, 2], "b": [3]})).table["winner"].tolist() == [False, True]


def test_a_candidate_that_diverges_loses_and_alone_is_an_error():
    assert run("grid", near(-1, 0), Grid({"a": [-1, 5], "b": [0]})).final.point["a"] == 5
    with pytest.raises(GaitPhaseError, match="diverged"):
        run("grid", near(-1, 0), Grid({"a": [-1], "b": [0]}))
