"""Which candidates are tried, and with how much work.

Every held-out fold makes a choice of its own, and one more is made for the model that learns from everything. Each of
these choosers is told only scores in which its own fold had no part.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.parameters import Count
from gaitphase.training.space import Grid, Point, Range

Chooser = int | None
"""The fold that the chosen model will be scored on, or None."""

Scores = dict[Chooser, dict[Point, float]]
Measure = Callable[[Mapping[Chooser, Sequence[Point]], float], Scores]
"""Scores each chooser's candidates, at a share of the full effort. Higher is better."""

LEAST_EFFORT = 0.02
OPTUNA_ROUNDS = 4


@dataclass(frozen=True)
class Strategy:
    """``random`` and ``optuna`` try ``trials`` candidates. So does ``halving``, where the grid has a range.

    ``halving`` keeps one in ``factor`` after each round, and gives the next round that many times the effort.
    """

    kind: Literal["grid", "random", "halving", "optuna"] = "grid"
    trials: Count = 20
    factor: Annotated[int, Field(ge=2)] = 5

    def check(self, grid: Grid) -> None:
        if self.kind == "grid" and grid.size == math.inf:
            raise GaitPhaseError("a range has no end of values: list them, or use search=random, halving or optuna")

    def count(self, grid: Grid) -> int:
        """How many candidates each chooser tries at most."""
        whole = self.kind in ("grid", "halving") and grid.size < math.inf
        return int(grid.size if whole else min(self.trials, grid.size))

    def rounds(self, grid: Grid) -> int:
        if self.kind == "optuna" and grid.size > self.trials:
            return min(OPTUNA_ROUNDS, self.trials)
        if self.kind != "halving":
            return 1
        most = 1 + int(math.log(1 / LEAST_EFFORT, self.factor))
        return max(1, min(most, math.ceil(math.log(self.count(grid) / 2, self.factor))))

    def choose(self, grid: Grid, choosers: Sequence[Chooser], measure: Measure, seed: int) -> dict[Chooser, Point]:
        """A tie goes to the earlier candidate."""
        if self.kind == "optuna" and grid.size > self.trials:
            scores = self._by_optuna(grid, choosers, measure, seed)
        else:
            alive = dict.fromkeys(choosers, grid.draw(self.count(grid), seed))
            for to_come in reversed(range(self.rounds(grid))):
                scores = measure(alive, 1 / self.factor**to_come)
                alive = {c: _best(own, max(2, math.ceil(len(own) / self.factor))) for c, own in scores.items()}
        return {chooser: _best(own, 1)[0] for chooser, own in scores.items()}

    def _by_optuna(self, grid: Grid, choosers: Sequence[Chooser], measure: Measure, seed: int) -> Scores:
        """A study for each chooser. They are asked in rounds, so that candidates can be trained together."""
        import optuna
        from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

        def distribution(axis: Sequence | Range) -> optuna.distributions.BaseDistribution:
            if not isinstance(axis, Range):
                return CategoricalDistribution(range(len(axis)))
            if axis.whole:
                return IntDistribution(int(axis.low), int(axis.high), axis.log)
            return FloatDistribution(axis.low, axis.high, axis.log)

        def point(trial: optuna.Trial) -> Point:
            chosen = trial.params
            return Point({k: chosen[k] if isinstance(a, Range) else a[chosen[k]] for k, a in grid.axes.items()})

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        space = {key: distribution(axis) for key, axis in grid.axes.items()}
        sizes = [len(part) for part in np.array_split(range(self.trials), self.rounds(grid))]
        samplers = (optuna.samplers.TPESampler(n_startup_trials=sizes[0], seed=seed % 2**32) for _ in choosers)
        studies = {
            c: optuna.create_study(direction="maximize", sampler=s) for c, s in zip(choosers, samplers, strict=True)
        }
        scores: Scores = {chooser: {} for chooser in choosers}
        for size in sizes:
            asked = {chooser: [study.ask(space) for _ in range(size)] for chooser, study in studies.items()}
            found = measure({chooser: list(map(point, trials)) for chooser, trials in asked.items()}, 1.0)
            for chooser, trials in asked.items():
                scores[chooser] |= found[chooser]
                for trial in trials:
                    studies[chooser].tell(trial, found[chooser][point(trial)])
        return scores


def _best(scores: Mapping[Point, float], count: int) -> list[Point]:
    """In the order in which they were given."""
    kept = sorted(scores, key=lambda point: -scores[point])[:count]
    return [point for point in scores if point in kept]
