"""The C form on microcontrollers."""

import re

import boards
import numpy as np
import pytest

from c_tools import needs, papers_lmis
from gaitphase.core.clock import Clock
from gaitphase.core.errors import GaitPhaseError
from gaitphase.datasets import moticon
from gaitphase.detectors.classifiers.network import ACTIVATIONS
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.detectors.other_models import Gru
from gaitphase.detectors.shoe_rules import ShoeRules
from gaitphase.export.bundle import describe_checks, export_model
from gaitphase.export.c import uno
from gaitphase.export.c.sketch import write_sketch
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.checks import LEAD_MS
from gaitphase.export.replay import Replay
from gaitphase.features.windowed import WindowFeatures
from gaitphase.models.model import Model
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
    np.testing.assert_array_equal(run.fired, Clock(detector.scheme, 100, LEAD_MS / 1000).push(expected).fired)
    assert run.size.ram_bytes < 2048
    assert run.size.flash_bytes < 32768
    assert 0 < run.step_ms.max() < 10 - uno.reading_ms(module)  # simulated cycles, which do not depend on this machine
    assert uno.warning(module) is None


@needs(*boards.AVR_TOOLS)
@pytest.mark.parametrize("make", [papers_lmis, Fuzzy, lambda: ShoeRules(forefoot="meta1")])
def test_an_uno_gives_the_same_phases(make, tmp_path):
    assert_runs_on_uno(make(), walk(), "right", tmp_path)


@needs(*boards.AVR_TOOLS)
def test_an_uno_gives_the_same_phases_on_a_real_walk(shared, tmp_path):
    first, *others = moticon.load(source=str(shared / "data" / "moticon.zip"))
    assert_runs_on_uno(papers_lmis(Lmis().suited_to(first.channels).front, others), first, "left", tmp_path)


ESTIMATED = {
    "lmis_6_2": papers_lmis,
    "lmis_12_6": lambda: papers_lmis(hidden=(12, 6)),
    "lmis_long_window": lambda: fitted(Lmis(features=WindowFeatures((0.25,), hop_s=0.03)), hidden=(6, 2)),
    "mlp": lambda: fitted(Mlp(features=WindowFeatures((0.1,), (0, 0.05))), hidden=(8, 4)),
    "gru": lambda: trained(Gru(), random_gru, hidden=(16,)),
    "countdown": lambda: trained(Countdown(labels="pappas", accelerometer=False), random_gru),
    "fuzzy": Fuzzy,
}


@needs(*boards.AVR_TOOLS)
@pytest.mark.parametrize("name", ESTIMATED)
def test_the_estimate_of_an_unos_time_is_simavrs(name, tmp_path):
    module, replay = Module(ESTIMATED[name](), 100), Replay.of(walk())
    write_sources([module], replay.calibration, tmp_path)
    step_ms = boards.run_on_uno(module, tmp_path, replay.raw(module.channels())[400:520]).step_ms
    estimated_ms = np.array(uno.demand(module)[:2]) - uno.reading_ms(module)
    np.testing.assert_allclose(estimated_ms, [step_ms.mean(), step_ms.max()], rtol=0.1)


@needs(*boards.AVR_TOOLS, "avr-g++")
@pytest.mark.skipif(not boards.ARDUINO.is_dir(), reason="needs arduino-core-avr")
@pytest.mark.parametrize("name", ["lmis_6_2", "lmis_long_window", "countdown", "fuzzy"])
def test_the_sketch_links_with_arduinos_core_at_the_estimated_size(name, tmp_path):
    module, folder = Module(ESTIMATED[name](), 100), tmp_path / "arduino"
    write_sketch(module, folder)
    size, estimate = boards.build_sketch(folder, tmp_path / "sketch.elf"), uno.demand(module)
    assert estimate.flash_bytes == pytest.approx(size.flash_bytes, rel=0.1)
    assert 150 < estimate.ram_bytes - size.ram_bytes < 500  # the stack


@pytest.mark.parametrize(
    ("make", "rate_hz", "causes"),
    [
        (ESTIMATED["lmis_12_6"], 100, r"would run at about 6\d Hz, not at 100 Hz"),
        (lambda: fitted(Lmis(rate_hz=300), hidden=(6, 2), steps=0), 300, "not at 300 Hz"),
        (lambda: fitted(Lmis(features=WindowFeatures(hop_s=0.1)), hidden=(32, 16), steps=0), 100, "would miss samples"),
        (lambda: fitted(Mlp(), hidden=(64, 32), steps=0), 100, "KB of flash.*KB of RAM"),
    ],
)
def test_an_export_warns_of_what_an_uno_cannot_do(make, rate_hz, causes, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")  # it takes no compiler, let alone one for an AVR
    checks = export_model(Model(make(), rate_hz), tmp_path, walk(0, rate_hz), forms=["c"])
    for text in (
        describe_checks(checks)[-1],
        *((tmp_path / name).read_text() for name in ("README.md", "manifest.json")),
    ):
        assert re.search(f"on an Arduino Uno, .*{causes}", text)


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
