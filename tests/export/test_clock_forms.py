"""The clock in C and ONNX against Python's, on answers that no well-behaved detector would give."""

from functools import partial

import numpy as np
import pytest

from c_tools import needs
from gaitphase.core.clock import Clock
from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.base import Output
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.export.c.form import build
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.checks import with_clock
from gaitphase.export.onnx.clock import clock_graph
from gaitphase.export.onnx.running import run_clock
from gaitphase.export.replay import Replay
from gaitphase.signals.calibration import Calibration
from small_models import walk

SCHEME = Fuzzy().scheme


def erratic(rate_hz):
    """Strides with flickers, stops and gaps, and a ``due_s`` that is good, early, missing or idle by turns."""
    rng, phases, due_s = np.random.default_rng(0), [], []
    for part in range(160):
        usual_s = (0.7, 0.4)[part % 2]
        length_s = rng.choice([usual_s, 0.04, 1.4, 4.5], p=[0.8, 0.08, 0.09, 0.03]) * rng.uniform(0.8, 1.2)
        left_s = np.arange(round(length_s * rate_hz), 0, -1) / rate_hz
        own = np.full(len(left_s), SCHEME.swing if part % 2 else rng.integers(SCHEME.swing))
        if rng.random() < 0.1:
            own[rng.integers(len(own)) :][:9] = -1
        phases.append(own)
        due_s.append(left_s * rng.choice([1, 1, 0.2, np.nan, np.inf]) * rng.uniform(0.9, 1.1, len(own)))
    return Output(np.concatenate(phases), None, np.concatenate(due_s).astype(np.float32))


@pytest.mark.parametrize("form", ["onnx", pytest.param("c", marks=needs("gcc"))])
@pytest.mark.parametrize("rate_hz", [100, 51.2])
def test_a_clock_does_what_pythons_does(form, rate_hz, tmp_path):
    if form == "c":
        write_sources(parts := [Module(Fuzzy(), rate_hz)], Calibration(), tmp_path)
        run = partial(build(parts, tmp_path, tmp_path, ["-O2"]).run_clock, SCHEME.swing)
    else:
        run = partial(run_clock, clock_graph(SCHEME, rate_hz))
    output = erratic(rate_hz)
    for lead_ms, due_s in ((0, output.due_s), (45, None), (50, output.due_s), (300, output.due_s)):
        expected = Clock(SCHEME, rate_hz, lead_ms / 1000).push(output.phases, due_s)
        found = run(output._replace(due_s=due_s), lead_ms)
        assert np.count_nonzero(expected.fired) > 100
        np.testing.assert_array_equal(found.fired, expected.fired)
        np.testing.assert_allclose(found.values, expected.values, rtol=1e-5)


def test_the_check_fails_on_a_clock_with_another_lead_or_rate():
    passed, replay = {"form": "onnx", "status": "passed"}, Replay.of(walk())
    right, fast = (partial(run_clock, clock_graph(SCHEME, rate_hz)) for rate_hz in (100, 100.1))
    assert with_clock(passed, Fuzzy(), replay, right)["clock"]["events"] > 20
    for wrong in (fast, lambda output, lead_ms: right(output, lead_ms - 10)):
        with pytest.raises(GaitPhaseError, match="the onnx form of the clock differs"):
            with_clock(passed, Fuzzy(), replay, wrong)
