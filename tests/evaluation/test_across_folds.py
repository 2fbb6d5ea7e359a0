import numpy as np
import pytest

from gaitphase.detectors.countdown import Countdown
from gaitphase.evaluation.held_out import held_out_detector
from small_models import random_gru, trained, walk


@pytest.mark.parametrize("rate_hz", [100, 128])
def test_equal_folds_foresee_what_their_one_model_does(rate_hz):
    detector = trained(Countdown(labels="pappas"), random_gru)
    across = held_out_detector([detector, detector], np.arange(len(walk())) // 500 % 2)
    found, expected = (own.detect(walk(0, rate_hz)) for own in (across, detector))
    assert found.causal and np.isfinite(expected.due_s).mean() > 0.5
    assert np.isclose(found.due_s, expected.due_s, atol=1e-3, equal_nan=True).mean() > 0.999
