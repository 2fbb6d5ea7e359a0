"""The candidates of a search."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

FEATURE_KEYS = ("windows_s", "lags_s", "spectra_s")
"""A candidate may choose these features. Its other keys are its trainer's."""

SCORE_COLUMNS = ("mean", "sd", "winner", "effort")
"""What a search's table has beside the candidates' keys."""


class Point(dict[str, Any]):
    """One candidate: a value for each key of the grid. It is never changed."""

    def __eq__(self, other: object) -> bool:
        """To scikit-learn, 1 is a count and 1.0 a share."""
        return (
            isinstance(other, dict) and dict(self) == dict(other) and all(type(self[k]) is type(other[k]) for k in self)
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(item for item in self.items() if isinstance(item[1], int | float | str)))

    def __str__(self) -> str:
        return describe(self)

    @property
    def features(self) -> dict[str, Any]:
        return {key: self[key] for key in FEATURE_KEYS if key in self}

    def cells(self) -> dict[str, Any]:
        """For a table: what is no number or word becomes text."""
        return {k: v if isinstance(v, int | float | str) else json.dumps(v, default=repr) for k, v in self.items()}


def describe(point: Mapping[str, Any]) -> str:
    """Such as "40-32, batch 128, dropout 0.1"."""
    rest, parts = {key: value for key, value in point.items() if key not in SCORE_COLUMNS}, []
    if {"hidden1", "hidden2"} <= set(rest):
        parts.append(f"{rest.pop('hidden1')}-{rest.pop('hidden2')}")
    for key, value in rest.items():
        parts.append(f"{key.replace('batch_size', 'batch')} {f'{value:.3g}' if isinstance(value, float) else value}")
    return ", ".join(parts) or "as given"


@dataclass(frozen=True)
class Range:
    """Any number from ``low`` to ``high``, and a whole one if both are. ``log`` makes each factor equally likely."""

    low: int | float
    high: int | float
    log: bool = False

    @property
    def whole(self) -> bool:
        return isinstance(self.low, int) and isinstance(self.high, int)

    def draw(self, rng: np.random.Generator) -> int | float:
        low, high = self.low, self.high + self.whole
        value = math.exp(rng.uniform(math.log(low), math.log(high))) if self.log else rng.uniform(low, high)
        return min(int(value // 1), int(self.high)) if self.whole else value


@dataclass(frozen=True)
class Grid:
    """The values to try for each key. Candidates are compared after ``search_epochs``, if given.

    ``stack`` candidates at most are trained together, which is also the step in which an interrupted search resumes.
    """

    axes: Mapping[str, Sequence[Any] | Range] = field(default_factory=dict)
    search_epochs: int | None = None
    stack: int = 20

    @property
    def size(self) -> float:
        return math.prod(math.inf if isinstance(axis, Range) else len(axis) for axis in self.axes.values())

    @property
    def candidates(self) -> list[Point]:
        lists = [axis for axis in self.axes.values() if not isinstance(axis, Range)]
        return [Point(zip(self.axes, values, strict=True)) for values in product(*lists)]

    @property
    def samples(self) -> list[Point]:
        """Candidates among which every listed value, and both ends of every range, occur."""
        lists = [[axis.low, axis.high] if isinstance(axis, Range) else axis for axis in self.axes.values()]
        longest = max(map(len, lists), default=1)
        return [Point(zip(self.axes, (own[i % len(own)] for own in lists), strict=True)) for i in range(longest)]

    def draw(self, count: int, seed: int) -> list[Point]:
        """So many different candidates at random, or all if there are no more."""
        if self.size <= count:
            return self.candidates
        rng, drawn = np.random.default_rng(seed), dict[Point, None]()
        for _ in range(100 * count):  # a narrow range of whole numbers may not have so many
            axes = self.axes.items()
            drawn[
                Point({k: a.draw(rng) if isinstance(a, Range) else a[int(rng.integers(len(a)))] for k, a in axes})
            ] = None
            if len(drawn) == count:
                break
        return list(drawn)
