"""A run's searches in MLflow: the winners' curves on the parent, and a child for each candidate."""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gaitphase.runs.tracking.curves import Curves
from gaitphase.runs.tracking.store import PARENT, Figure, Store, figures, now_ms
from gaitphase.training.curves import Epoch
from gaitphase.training.space import SCORE_COLUMNS, describe


@dataclass
class _Candidate:
    """``params`` and ``unsent`` are what MLflow does not have yet."""

    name: str
    search: str
    params: dict[str, Any]
    curves: Curves
    first_ms: int
    last_ms: int
    run_id: str = ""
    unsent: list[Figure] = field(default_factory=list)


class Searches:
    """``watch`` only takes note, so training never waits. What ``send`` fails to deliver is kept for the next time.

    ``folds`` gives a search's number of folds. The curves of ``model`` are also logged without its name.
    """

    def __init__(
        self, store: Store, parent: str, model: str | None, folds: Callable[[str], int], tags: Mapping[str, Any]
    ) -> None:
        self._store, self._parent, self._model, self._folds, self._tags = store, parent, model, folds, tags
        self._inbox: deque[tuple[str, Sequence[Epoch], int]] = deque()
        self._candidates: dict[tuple[str, frozenset], _Candidate] = {}
        self._winners: dict[str, Curves] = {}
        self._unsent: list[Figure] = []

    def watch(self, search: str, epochs: Sequence[Epoch]) -> None:
        self._inbox.append((search, tuple(epochs), now_ms()))

    def send(self, stop: Callable[[], bool] = lambda: False) -> None:
        self._sort()
        self._store.log(self._parent, self._unsent)
        self._unsent = []
        for candidate in self._candidates.values():
            if candidate.unsent and not stop():
                self._send(candidate, {})

    def finish(self, tables: Mapping[str, pd.DataFrame], tags: Mapping[str, Any]) -> None:
        """Give each candidate its score, and end its run."""
        self._sort()
        for search, curves in self._winners.items():
            self._note(search, curves.complete(now_ms()))
        self.send(stop=lambda: True)
        for search, table in tables.items():
            by_size = _by_components(table) if search not in self._winners else []
            for row in (table[table["winner"]] if by_size else table).to_dict("records"):
                own = self._candidate(search, {k: v for k, v in row.items() if k not in SCORE_COLUMNS}, now_ms())
                own.params |= {"effort": row["effort"]} if "effort" in row else {}
                own.unsent += [*own.curves.complete(own.last_ms), *by_size]
                own.unsent += figures({"cv_mean": row["mean"], "cv_sd": row["sd"]})
                self._send(own, {**tags, "winner": row["winner"]})
                self._store.client.set_terminated(own.run_id, end_time=own.last_ms)

    def _sort(self) -> None:
        while self._inbox:
            search, epochs, time_ms = self._inbox.popleft()
            groups = defaultdict(list)
            for epoch in epochs:
                groups[None if epoch.effort is None else epoch.point].append(epoch)
            for point, group in groups.items():
                if point is None:
                    curves = self._winners.setdefault(search, Curves(self._folds(search)))
                    self._note(search, curves.add(group, time_ms))
                else:
                    candidate = self._candidate(search, point.cells(), time_ms)
                    candidate.unsent += candidate.curves.add(group, time_ms)
                    candidate.last_ms = time_ms

    def _note(self, search: str, found: Sequence[Figure]) -> None:
        self._unsent += [figure._replace(key=f"{search}/{figure.key}") for figure in found]
        self._unsent += [figure for figure in found if search == self._model and "/" not in figure.key]

    def _candidate(self, search: str, cells: dict[str, Any], time_ms: int) -> _Candidate:
        if (key := (search, frozenset(cells.items()))) not in self._candidates:
            name, curves = f"{search} {describe(cells)}", Curves(self._folds(search))
            self._candidates[key] = _Candidate(name, search, cells, curves, time_ms, time_ms)
        return self._candidates[key]

    def _send(self, own: _Candidate, tags: Mapping[str, Any]) -> None:
        if not own.run_id:
            marks = {**self._tags, **tags, PARENT: self._parent, "kind": "candidate", "search": own.search}
            own.run_id, tags = self._store.start(own.name, marks, own.first_ms), {}
        self._store.log(own.run_id, own.unsent, own.params, tags)
        own.unsent, own.params = [], {}


def _by_components(table: pd.DataFrame) -> list[Figure]:
    """A search that varies only the number of principal components is one curve, with that number as the step."""
    varied = [key for key in table if key not in SCORE_COLUMNS and table[key].nunique() > 1]
    if varied != ["components"] or table["components"].dtype.kind != "i":
        return []
    return [
        Figure(f"cv_{key}_by_components", row[key], now_ms(), row["components"])
        for row in table.to_dict("records")
        for key in ("mean", "sd")
    ]
