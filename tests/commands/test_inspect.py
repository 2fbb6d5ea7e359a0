import json
from dataclasses import replace

import numpy as np
import pytest

from command_walks import labelled, saved, walk, with_channels
from gaitphase.cli import main


def test_json_holds_the_facts_and_nothing_else(tmp_path, capsys):
    valid = np.ones(1800, bool)
    valid[500:600] = False
    recording = with_channels(walk("left_foot"), left_foot_force_heel=3.0).replace(valid=valid)
    assert main(["inspect", saved(recording, tmp_path / "walk.csv"), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["rate_hz"], facts["duration_s"]) == (100, 18)
    assert facts["gaps"] == [{"start_s": 5, "end_s": 6}]
    values, shown = recording.channels["left_foot_gyr_y"][valid], facts["channels"]["left_foot_gyr_y"]
    expected = [values.mean(), values.min(), values.max()]
    assert [shown[key] for key in ("mean", "min", "max")] == pytest.approx(expected, abs=1e-3)
    assert facts["channels"]["left_foot_force_heel"]["dead"]
    assert facts["default_detector"] == "foot_model"
    assert "left_foot_force_heel" in facts["detectors"]["contact_rules"]["lacks"]
    assert facts["detectors"]["mlp"] == {"can_run": True, "needs_model": True, "sides": ["left"], "lacks": []}


def test_text_shows_guesses_detectors_and_labels(tmp_path, capsys):
    reference = labelled().reference["left"]
    late = {"left": replace(reference, phases=np.roll(reference.phases, 20))}
    recording = walk("left_foot_acc", "left_foot_gyr").replace(reference=late, side_known=False)
    assert main(["inspect", saved(recording, tmp_path / "[red]walk.csv")]) == 0
    text = capsys.readouterr().out
    for words in ("[red]walk: 18.00 s at 100 Hz", "deg/s", "is the default", "lacks trunk_acc", "labels lag the IMU"):
        assert words in text


def test_a_missing_file_is_one_message(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none.csv"), "--json"]) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
