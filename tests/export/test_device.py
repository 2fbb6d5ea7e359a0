"""The C form on microcontrollers, and the Arduino sketch against a mock of its API."""

import shutil
from pathlib import Path

import boards
import numpy as np
import pytest

from gaitphase.core.errors import GaitPhaseError
from gaitphase.datasets import moticon
from gaitphase.detectors.classifiers.network import ACTIVATIONS
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.detectors.other_models import Gru
from gaitphase.detectors.shoe_rules import ShoeRules
from gaitphase.export.c.form import call
from gaitphase.export.c.source import Module, write_sketch, write_sources
from gaitphase.export.replay import Replay
from small_models import FRONT, fitted, fitted_gate, random_gru, random_network, trained, walk

MOCK = Path(__file__).parent / "arduino_mock"


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {', '.join(tools)}")


def papers_lmis(front=FRONT, recordings=None):
    return fitted(Lmis(front=front), recordings, hidden=(6, 2), activation="tanh")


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


@needs("gcc", "g++")
@pytest.mark.parametrize("make", [papers_lmis, Fuzzy, lambda: trained(Gru(force_inputs=("heel", *FRONT)), random_gru)])
def test_the_sketch_prints_each_new_phase(make, tmp_path):
    module, replay, folder = Module(make(), 100), Replay.of(walk()), tmp_path / "arduino"
    write_sketch(module, folder)
    write_sources([], replay.calibration, folder)  # the wearer's own calibration
    warnings = ["-Wall", "-Wextra", "-Werror"]
    call(["gcc", *warnings, "-c", folder / f"{module.prefix}.c", "-o", tmp_path / "module.o"])
    sketch = ["-include", "Arduino.h", "-x", "c++", folder / "arduino.ino", MOCK / "board.cpp", "-x", "none"]
    call(["g++", "-std=gnu++11", *warnings, "-I", MOCK, *sketch, tmp_path / "module.o", "-o", tmp_path / "board"])

    # What the sensors count, in the order of the mock's lines: seven registers, then four analog pins.
    names, has_imu = module.raw(), len(module.raw()) > 4
    units = np.array([{"acc": 9.80665 / 2048, "gyr": 1 / 16.4}.get(name.split("_")[2], 1) for name in names])
    counts = np.round(walk().matrix(names) / units)
    registers = np.insert(counts[:, :6], 3, 0, axis=1) if has_imu else np.zeros((len(counts), 7))
    answering = np.arange(len(counts)) != 500
    lines = np.column_stack([answering, registers, counts[:, -4:]]).astype(int)
    printed = call([tmp_path / "board"], "\n".join(" ".join(map(str, line)) for line in lines).encode()).stdout

    counted = walk().replace(
        channels=dict(zip(names, (counts * units).T, strict=True)), valid=answering | (not has_imu)
    )
    phases = Replay(counted, replay.calibration).detected(module.method, "left").phases
    labels = [*module.labels, "dropout"]
    expected = [f"{10 * at},{labels[phases[at]]}" for at in np.flatnonzero(np.diff(phases, prepend=-1))]
    assert len(expected) > 20
    assert printed.decode().splitlines() == expected


@needs("avr-g++")
def test_the_sketch_compiles_for_an_uno(tmp_path):
    write_sketch(Module(papers_lmis(), 100), tmp_path / "arduino")
    flags = [
        "-mmcu=atmega328p",
        "-std=gnu++11",
        "-Os",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-I",
        MOCK,
        "-include",
        "Arduino.h",
    ]
    call(["avr-g++", *flags, "-x", "c++", "-c", tmp_path / "arduino" / "arduino.ino", "-o", tmp_path / "sketch.o"])
    assert b"U gp_lmis_step\n" in call(["avr-nm", tmp_path / "sketch.o"]).stdout
