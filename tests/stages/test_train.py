from types import SimpleNamespace

import numpy as np
import pandas as pd

from gaitphase.stages.train import _accuracy
from gaitphase.training.data import TrainingData
from gaitphase.training.searches.search import SearchResult


def test_a_gate_is_judged_by_its_finished_models_and_not_by_its_short_search():
    classes = np.arange(12) % 2
    data = TrainingData(np.eye(2, dtype=np.float32)[classes], classes, np.arange(12) // 6, 2)
    right, table = SimpleNamespace(predict=lambda rows: rows), pd.DataFrame({"mean": [0.6]})
    assert _accuracy(SearchResult(table, [right, right], right), data) == 1.0
    assert _accuracy(SearchResult(table, [], right), data) == 0.6
