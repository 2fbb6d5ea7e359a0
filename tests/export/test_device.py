"""The C form on microcontrollers."""

import boards
import numpy as np
import pytest

from c_tools import needs, papers_lmis
from gaitphase.core.errors import GaitPhaseError
from gaitphase.datasets import moticon
from gaitphase.detectors.classifiers.network import ACTIVATIONS
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.detectors.other_models import Gru
from gaitphase.detectors.shoe_rules import ShoeRules
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.replay import Replay
from small_models import fitted, fitted_gate, random_gru, random_network, trained, walk


def assert_runs_on_uno(detector, recording, side, folder):
    module, replay = Module(detector, 100), Replay.of(recording)
    write_sources([module], replay.calibration, folder)
    count = min(boards.uno_rows(module, folder), len(replay.recording))
    rows = slice((len(replay.recording) - count) // 2, (len(replay.recording) + count) // 2)  # around the dropout
    expected = detector.stream(100, side).push(replay.calibrated(detector.channels(side))[rows]).phases
    assert -1 in expected
    assert np.count_nonzero(np.diff(expected)) > 8

    run = boards.run_on_uno(module, folder, replay.raw(detector.channels(side))[rows], side)
    np.testing.assert_array_equal(run.phases, expected)
    assert run.size.ram_bytes < 2048
    assert run.size.flash_bytes < 32768
    assert 0 < run.step_ms.max() < 10  # simulated cycles, which do not depend on this machine


@needs(*boards.AVR_TOOLS)
@pytest.mark.parametrize("make", [papers_lmis, Fuzzy, lambda: ShoeRules(forefoot="meta1")])
def test_an_uno_gives_the_same_phases(make, tmp_path):
    assert_runs_on_uno(make(), walk(), "right", tmp_path)


@needs(*boards.AVR_TOOLS)
def test_an_uno_gives_the_same_phases_on_a_real_walk(shared, tmp_path):
    first, *others = moticon.load(source=str(shared / "data" / "moticon.zip"))
    assert_runs_on_uno(papers_lmis(Lmis().suited_to(first.channels).front, others), first, "left", tmp_path)


@needs(*boards.AVR_TOOLS)
def test_mlp_is_refused_on_an_uno(tmp_path):
    module = Module(fitted(Mlp(), steps=0), 100)
    write_sources([module], Replay.of(walk()).calibration, tmp_path)
    with pytest.raises(GaitPhaseError, match="mlp does not fit an ATmega328P"):
        boards.uno_rows(module, tmp_path)


@needs(*boards.AVR_TOOLS)
def test_every_activation_links_with_an_unos_libm(tmp_path):
    module = Module(trained(Lmis(), random_network, activations=ACTIVATIONS), 100)
    write_sources([module], Replay.of(walk()).calibration, tmp_path)
    assert boards.uno_rows(module, tmp_path) > 0


@needs(*boards.ARM_TOOLS)
def test_a_gru_links_for_a_cortex_m4(tmp_path):
    module = Module(trained(Gru(), random_gru, hidden=(60,)), 100)
    write_sources([module], Replay.of(walk()).calibration, tmp_path)
    assert boards.cortex_m4_size(module, tmp_path).ram_bytes < 4 * 60 + 512


@needs(*boards.ARM_TOOLS)
def test_mlp_and_the_gate_link_for_a_cortex_m4(tmp_path):
    mlp, gate = Module(fitted(Mlp(), hidden=(64, 32), steps=0), 100), Module(fitted_gate(), 100)
    write_sources([mlp, gate], Replay.of(walk()).calibration, tmp_path)
    size = boards.cortex_m4_size(mlp, tmp_path)
    assert 0 < size.flash_bytes - mlp.method.network.size_bytes < 10_000
    assert size.ram_bytes < 4 * 6 * mlp.method.features.history(100) + 512  # so the weights stay in flash
    assert boards.cortex_m4_size(gate, tmp_path).ram_bytes < 4 * 12 * 256 + 512
