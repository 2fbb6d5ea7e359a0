"""Exporting a stored model without a run."""

import json

import numpy as np
import pytest

from gaitphase import load_model, simulate, write_recording
from gaitphase.commands.export_model import export_stored
from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.export.standalone.calibration_to_c import header
from gaitphase.models.model import Model
from gaitphase.signals.calibration import calibrate
from small_models import random_gru, trained, walk


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    Model(trained(Countdown(labels="pappas", flexible=True), random_gru), 100.0).save(folder)
    return str(folder)


def written(recording, names, path, **changed):
    write_recording(Recording({name: recording.channels[name] for name in names} | changed, recording.rate_hz), path)
    return [path]


def test_without_a_recording_a_simulated_walk_serves(stored, tmp_path, capsys):
    export_stored(stored, tmp_path, forms=["onnx", "c"])
    assert "from a simulated walk" in capsys.readouterr().out
    assert load_model(tmp_path / "model").detector.channels("left") == ch.imu("left_foot")
    assert {"detector.onnx", "clock.onnx", "gp_clock.c", "arduino.ino"} <= {path.name for path in tmp_path.rglob("*")}
    assert (tmp_path / "model/arduino/wearer.h").read_text() != (tmp_path / "model/c/wearer.h").read_text()
    with pytest.raises(GaitPhaseError, match="exists already"):
        export_stored(stored, tmp_path)


def test_a_recording_picks_the_sensors_the_side_and_the_calibration(stored, tmp_path):
    late = simulate((("standing", 45), ("walking", 15)), person=3, rate_hz=200)
    dead = dict.fromkeys(ch.acc("right_foot"), np.zeros(len(late)))
    files = written(late, ch.gyr("right_foot"), tmp_path / "walk.csv", **dead)
    export_stored(stored, tmp_path, files, forms=["onnx", "c"])
    folder = tmp_path / "model"
    assert load_model(folder).detector.channels("right") == ch.gyr("right_foot")
    calibration = json.loads((folder / "calibration.json").read_text())
    true_left = calibrate(late).rotations["right_foot"][1]
    assert abs(np.dot(calibration["rotations"]["right_foot"][1], true_left)) > 0.95
    assert (folder / "arduino" / "wearer.h").read_text() == header(calibration)
    assert "SIDE = GP_RIGHT" in (folder / "arduino" / "arduino.ino").read_text()
    assert "this copy reads other channels" in (folder / "README.md").read_text()
    assert json.loads((folder / "manifest.json").read_text())["checks"]["forms"][0]["clock"]["events"] > 10


def test_a_recording_that_cannot_calibrate_is_refused(stored, tmp_path):
    Model(Fuzzy(), 100.0).save(tmp_path / "rules")
    short = written(walk().take(slice(450)), Fuzzy().channels("left"), tmp_path / "short.csv")
    trunk = written(walk(), ch.imu("trunk"), tmp_path / "trunk.csv")
    for model, files, reading, cause in (
        (tmp_path / "rules", short, {}, "a calibration needs 5"),
        (stored, trunk, {}, "needs channels that are not there"),
        (stored, [], {"sensor": "trunk"}, "none was given"),
    ):
        with pytest.raises(GaitPhaseError, match=cause):
            export_stored(str(model), tmp_path / "out", files, reading)
    assert not (tmp_path / "out").exists()
