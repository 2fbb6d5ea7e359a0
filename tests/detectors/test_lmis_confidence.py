import numpy as np
import pytest

from gaitphase.detectors.lmis import Lmis


@pytest.mark.parametrize("before", [0, 1], ids=["from stance", "from swing"])
@pytest.mark.parametrize(("belief", "waits"), [(0.85, 0), (0.75, 3)])
def test_stance_and_swing_begin_at_once_only_when_the_network_is_confident(before, belief, waits):
    probabilities = np.array([[1, 0]] + [[1 - belief, belief]] * 5, np.float32)[:, [before, 1 - before]]
    decode = Lmis(labels="contact", hold_s=0, recover_s=0.03).decoder()
    phases = decode(np.ascontiguousarray(probabilities), np.zeros((6, 6), np.float32)).phases
    assert phases.tolist() == [before] * (1 + waits) + [1 - before] * (5 - waits)
