import numpy as np
import pytest

from gaitphase.training.framework import keras
from gaitphase.training.trainers.dropout import dropped, quick_dropout

pytestmark = pytest.mark.xdist_group("training")
ONES = np.ones((500, 64), np.float32)


def test_masks_have_the_rate_and_are_independent():
    masks = np.array([dropped(ONES, 0.25, seed) for seed in ([7, 0], [7, 1], [8, 0])])
    assert np.unique(masks) == pytest.approx([0, 4 / 3])
    assert (masks == 0).mean(axis=(1, 2)) == pytest.approx([0.25] * 3, abs=0.01)
    shifted = [np.roll(masks[0], 1, axis) for axis in (0, 1)]
    assert np.corrcoef([mask.ravel() for mask in (*masks, *shifted)]) == pytest.approx(np.eye(5), abs=0.02)


def test_a_nested_layer_drops_anew_at_each_step_and_is_given_back_as_it_was():
    layer = keras().layers.Dropout(0.5, seed=3)
    model = keras().Sequential([keras().Input((64,)), keras().Sequential([layer])])
    with quick_dropout(model):
        first, second = (np.asarray(model(ONES, training=True)) for _ in range(2))
        np.testing.assert_array_equal(model(ONES), ONES)
    np.testing.assert_array_equal(first, dropped(ONES, 0.5, [3, 0]))
    assert (first != second).mean() == pytest.approx(0.5, abs=0.02)
    assert "call" not in vars(layer)
