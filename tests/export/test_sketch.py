"""The Arduino sketch on a mock board, with faults put in."""

import io
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from c_tools import needs, papers_lmis
from gaitphase.core.clock import Clock
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.other_models import Gru
from gaitphase.export.c.compiler import call
from gaitphase.export.c.sketch import low_pass, write_sketch
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.replay import Replay
from small_models import FRONT, random_gru, trained, walk

pytestmark = [needs("gcc", "g++"), pytest.mark.xdist_group("export_sketch")]

MOCK = Path(__file__).parent / "arduino_mock"
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
UNITS = {"acc": 9.80665 / 2048, "gyr": 1 / 16.4, "force": 1}
BEFORE_SETUP = -2000
DETECTORS = {
    "lmis": papers_lmis,
    "fuzzy": Fuzzy,
    "countdown_gyroscope": lambda: trained(Countdown(labels="pappas", accelerometer=False), random_gru),
    "gru": lambda: trained(Gru(force_inputs=("heel", *FRONT)), random_gru),
}


class Run(NamedTuple):
    """The lines that were printed, and for each step its time and what the detector was given."""

    words: list[str]
    printed_ms: np.ndarray
    step_ms: np.ndarray
    samples: np.ndarray
    waited_us: float
    low_pass: float


class Board:
    def __init__(self, module, folder, core, **constants):
        self.module, self.program, prefix = module, folder / "board", module.prefix
        self.calibration, sketch = Replay.of(walk()).calibration, folder / "arduino" / "arduino.ino"
        write_sketch(module, sketch.parent)
        write_sources([], self.calibration, sketch.parent)  # the wearer's own
        for old, new in constants.values():
            assert old in sketch.read_text()
            sketch.write_text(sketch.read_text().replace(old, new))
        flags = ["-std=gnu++11", *WARNINGS, f"-DCORE_{core}", "-I", MOCK, "-I", sketch.parent]
        call(["gcc", *WARNINGS, "-c", *sketch.parent.glob("*.c")], folder=folder)
        watched = [f"-D{prefix}_step=watched_step", "-include", "Arduino.h"]
        call(["g++", *flags, *watched, "-c", "-x", "c++", sketch], folder=folder)
        names = {"HEADER": f'"{prefix}.h"', "STATE": f"{prefix}_state", "STEP": f"{prefix}_step"}
        flags += [f"-D{name}={value}" for name, value in {**names, "CHANNELS": len(module.raw())}.items()]
        call(["g++", *flags, MOCK / "board.cpp", *folder.glob("*.o"), "-o", self.program])

        units = np.array([UNITS[name.split("_")[-2]] for name in module.raw()])
        counts = np.round(walk().matrix(module.raw()) / units)
        self.truth, lines, pins = counts * units, np.zeros((len(counts), 11), int), iter(range(7, 11))
        for name, column in zip(module.raw(), counts.T, strict=True):
            lines[:, next(pins) if "_force_" in name else 4 * ("_gyr_" in name) + "xyz".index(name[-1])] = column
        self.input = "\n".join(" ".join(map(str, line)) for line in lines).encode()

    def run(self, *faults):
        """A fault is (kind, from_ms, until_ms, value)."""
        words = [str(word) for kind, *ms, value in faults for word in (kind, *(round(1000 * t) for t in ms), value)]
        done = call([self.program, *words], self.input)
        times, words = zip(*(line.split(",") for line in done.stdout.decode().splitlines()), strict=True)
        steps, times = np.loadtxt(io.BytesIO(done.stderr)), np.array(times, int)
        return Run(list(words), times - times[0], steps[:, 0] / 1000, steps[:, 3:], *steps[-1, 1:3])

    def python(self, samples):
        """What Python makes of the samples that the detector was given."""
        recording = walk().take(slice(len(samples)))
        recording = recording.replace(channels=dict(zip(self.module.raw(), samples.T, strict=True)))
        return Replay(recording, self.calibration).detected(self.module.method, "left")

    def assert_right(self, run):
        """Every sample is true or a dropout, and the lines are Python's phases. Gives the times of the dropouts."""
        usable = np.isfinite(run.samples).all(axis=1)
        np.testing.assert_allclose(run.samples[usable], self.truth[run.step_ms[usable].astype(int) // 10], rtol=1e-6)
        phases, labels = self.python(run.samples).phases, [*self.module.labels, "dropout"]
        assert run.words == [labels[phase] for phase in phases[np.diff(phases, prepend=-2) != 0]]
        assert len(run.words) > 20
        return run.step_ms[~usable]


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    @cache
    def built(name="lmis", core="AVR", **constants):
        return Board(Module(DETECTORS[name](), 100), tmp_path_factory.mktemp("board"), core, **constants)

    return built


@pytest.mark.parametrize("name", DETECTORS)
def test_the_sketch_prints_each_new_phase_and_nothing_else(board, name):
    run = board(name).run()
    assert not len(board(name).assert_right(run))
    assert len(run.samples) == len(walk())
    changes = np.flatnonzero(np.diff(board(name).python(run.samples).phases, prepend=-1))
    np.testing.assert_allclose(run.printed_ms, 10 * changes, atol=1)


@pytest.mark.parametrize("name", ["lmis", "countdown_gyroscope"])
def test_a_lead_adds_the_clocks_events(board, name):
    early = board(name, lead=("LEAD_MS = 0;", "LEAD_MS = 50;"))
    run = early.run(("off", 5003, 5004, 0))
    output = early.python(run.samples)
    fired = Clock(early.module.method.scheme, 100, 0.05).push(output.phases, output.due_s).fired
    fires = np.char.startswith(run.words, "fire_")
    assert fires.sum() > 10
    assert np.array(run.words)[fires].tolist() == [
        ("fire_contact", "fire_toe_off")[code - 1] for code in fired[fired > 0]
    ]
    np.testing.assert_allclose(run.printed_ms[fires], 10 * np.flatnonzero(fired), atol=1)
    early.assert_right(run._replace(words=np.array(run.words)[~fires].tolist()))


def test_the_low_pass_filter_suits_the_rate(board):
    assert [low_pass(rate_hz).code for rate_hz in (8, 25, 50, 100, 200, 300, 1000)] == [6, 5, 4, 3, 2, 2, 1]
    assert board().run().low_pass == board().run(("off", 5003, 5004, 0)).low_pass == 3


@pytest.mark.parametrize(
    ("fault", "longest_ms"),
    [
        (("deaf", 5000, 5005, 0), 0),
        (("off", 5003, 5004, 0), 70),  # between two reads
        (("off", 5000, 7000, 0), 2070),
        (("asleep", 5003, 5003, 0), 70),
        (("cleared", 5003, 5003, 0x1B), 70),
        (("cleared", 5003, 5003, 0x1C), 70),
        (("sda_held", 5003, 5003, 9), 10),
        (("scl_held", 5003, 6000, 0), 1010),
        (("off", BEFORE_SETUP, 3000, 0), 3070),
        (("scl_held", BEFORE_SETUP, 3000, 0), 3070),
    ],
)
def test_a_fault_is_a_dropout_and_no_more(board, fault, longest_ms):
    run = board().run(fault)
    lost_ms = board().assert_right(run) - max(fault[1], 0)
    assert 0 <= lost_ms[0] < 12
    assert lost_ms[-1] - lost_ms[0] <= longest_ms
    assert len(run.samples) == len(walk())


def test_power_may_fail_at_any_moment_of_a_read_or_of_the_recovery(board):
    moments_ms = 1000 + 200 * np.arange(60) + 0.02 * np.arange(60)
    for earlier_ms in ([], moments_ms.round() - 5):
        faults = [("off", at, at, 0) for at in (*earlier_ms, *moments_ms)]
        lost_ms = board().assert_right(board().run(*faults))
        assert len(np.flatnonzero(np.diff(lost_ms) > 20)) == len(moments_ms) - 1


@pytest.mark.parametrize("core", ["ESP32", "RP2040", "ESP8266"])
def test_every_cores_time_out_is_set(board, core):
    lost_ms = board(core=core).assert_right(
        board(core=core).run(("sda_held", 5003, 5003, 5), ("scl_held", 8003, 8100, 0))
    )
    assert 2 < len(lost_ms) < 15


def test_a_core_without_a_time_out_starts_on_a_held_bus(board):
    plain = board(core="PLAIN")
    run = plain.run(("sda_held", BEFORE_SETUP, 0, 7), ("scl_held", BEFORE_SETUP, 1000, 0))
    assert plain.assert_right(run)[-1] < 1070


@pytest.mark.parametrize("core", ["AVR", "PLAIN"])
def test_a_slow_model_is_reported_without_slowing_it(board, core):
    run = board(core=core).run(("slow", 4000, 9000, 14_000))
    reports = [at for at, word in enumerate(run.words) if word == "overrun"]
    assert 4 <= len(reports) <= 6
    assert np.diff(run.printed_ms[reports]).min() >= 1000
    assert 4000 < run.printed_ms[reports[0]] < 4200
    assert (np.diff(run.printed_ms)[reports] <= 1).all()  # a phase follows at once
    assert "dropout" in run.words
    assert run.waited_us == 0
    np.testing.assert_allclose(np.diff(run.step_ms[run.step_ms > 9200]), 10, atol=0.1)


def test_only_a_sample_that_missed_its_turn_is_an_overrun(board):
    assert "overrun" not in board().run(("slow", 0, 1e6, 9000)).words
    assert "overrun" not in board().run(("slow", 5000, 5005, 18_000)).words
    words = board().run(("slow", 5000, 5005, 30_000)).words
    assert (words.count("overrun"), words.count("dropout")) == (1, 0)


def test_overruns_can_be_left_to_show_as_dropouts(board):
    quiet = board(overruns=("PRINT_OVERRUNS = true", "PRINT_OVERRUNS = false"))
    assert set(quiet.run(("slow", 4000, 9000, 14_000)).words) - set(quiet.module.labels) == {"dropout"}
