"""From the epochs of a model's folds to its curves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gaitphase.runs.tracking.store import Figure
from gaitphase.training.curves import Epoch

VALIDATION = ("val_loss", "val_accuracy")


@dataclass
class Curves:
    """Of one candidate, or of a search's winners. An epoch's figure is the mean over the folds, once all have it.

    Folds that train one after another would show nothing until the last, so these also get curves of their own.
    The winners' ``loss`` is that of the model that learns from everything.
    """

    folds: int
    _waiting: dict[tuple[float | None, int], dict[int, Epoch]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, epochs: Sequence[Epoch], time_ms: int) -> list[Figure]:
        found = [Figure("loss", own.loss, time_ms, own.epoch) for own in epochs if own.fold is None]
        apart = len({own.fold for own in epochs} - {None}) < self.folds
        for own in epochs:
            if own.fold is not None:
                self._waiting[own.effort, own.epoch][own.fold] = own
                found += _means([own], ("loss", *VALIDATION), time_ms, f"fold{own.fold}/") if apart else []
        return found + self.complete(time_ms, self.folds)

    def complete(self, time_ms: int, folds: int = 1) -> list[Figure]:
        """The epochs that so many folds have reached."""
        found = []
        for effort, epoch in [key for key, own in self._waiting.items() if len(own) >= folds]:
            keys = VALIDATION if effort is None else ("loss", *VALIDATION)
            found += _means(list(self._waiting.pop((effort, epoch)).values()), keys, time_ms)
        return found


def _means(epochs: Sequence[Epoch], keys: Sequence[str], time_ms: int, prefix: str = "") -> list[Figure]:
    """Each round of halving starts again at epoch 1, so the short ones are named after their effort."""
    first = epochs[0]
    prefix = f"effort_{first.effort:.2g}/{prefix}" if first.effort and first.effort < 1 else prefix
    values = {key: [value for own in epochs if not np.isnan(value := getattr(own, key))] for key in keys}
    return [Figure(prefix + key, sum(own) / len(own), time_ms, first.epoch) for key, own in values.items() if own]
