"""Runs on a user's folder, with the oddities that such folders have."""

import numpy as np
import pytest

import gaitphase
from gaitphase.cli import main
from gaitphase.core import channels as ch
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import read_prepared
from gaitphase.runs.trained import read_trained
from runs import NO_BASELINE, UNTRACKED, run_here

FOOT = ch.imu("left_foot") + ch.force("left")
RULES = ["dataset=folder", "model=none", *NO_BASELINE, "export.forms=[]"]


def save(path, person, route=(("walking", 10),), names=FOOT, **changed):
    walk = gaitphase.simulate(route, person=person)
    channels = {name: changed.get(name, lambda values: values)(walk.channels[name]) for name in names}
    gaitphase.write_recording(gaitphase.Recording(channels, 100), path)


@pytest.fixture
def walks(tmp_path):
    for person in range(3):
        save(tmp_path / "walks" / f"p{person}" / "walk.csv", person)
    return tmp_path / "walks"


def test_standing_and_unlabelled_files_change_no_score_and_out_may_lie_in_the_source(walks):
    before = run_here(walks / "out", *RULES, f"dataset.source={walks}", stages=["run"])
    save(walks / "p0" / "still.csv", 0, [("standing", 10)])
    save(walks / "p3" / "back.csv", 3, names=ch.imu("trunk"))
    after = run_here(walks / "out", *RULES, f"dataset.source={walks}", stages=["run"])
    assert after[["phase_accuracy", "ic_f1"]].equals(before[["phase_accuracy", "ic_f1"]])
    assert after.loc["gyro_rules", "ic_f1"] > 0.9
    run = RunFolder(walks / "out")
    assert read_trained(run, read_prepared(run)).folds.count == 3


def test_labels_lost_to_one_detectors_gaps_are_noted(walks, tmp_path):
    walk = gaitphase.simulate([("walking", 10)])
    channels = {name: walk.channels[name].copy() for name in FOOT}
    channels["left_foot_force_toe"][300:] = np.nan
    labelled = gaitphase.Recording(channels, 100, reference={"left": walk.reference["left"]})
    gaitphase.write_recording(labelled, walks / "p0" / "walk.csv")
    assert (
        "70% of p0's labels" in run_here(tmp_path / "out", *RULES, f"dataset.source={walks}").loc["gyro_rules", "note"]
    )


def test_a_run_without_any_detector_ends_well(walks, tmp_path):
    nothing = ["detector=[]", "shipped=[]"]
    assert run_here(tmp_path / "out", *RULES, f"dataset.source={walks}", *nothing, stages=["run"]).empty


def test_analyze_does_not_replace_a_file_of_labels(walks, capsys):
    (walks / "p0" / "events.csv").write_text("mine")
    assert main(["analyze", str(walks / "p0" / "walk.csv"), "--out", str(walks / "p0")]) == 2
    assert "not from an earlier analysis" in capsys.readouterr().err
    assert (walks / "p0" / "events.csv").read_text() == "mine"


def test_a_subjects_signals_do_not_reach_the_model_that_scores_them(walks, tmp_path):
    small = ["model.grid.hidden1=[4,8]", "model.grid.hidden2=4", "model.train.epochs=2", "features.augment.copies=1"]

    def held_out(out):
        for stage in ("prepare", "features", "train"):
            source = f"dataset.source={walks}"
            assert main([stage, "dataset=folder", source, *NO_BASELINE, *small, *UNTRACKED, f"out={out}"]) == 0
        trained = read_trained(RunFolder(out), read_prepared(RunFolder(out)))
        return [trained.searches["mlp"].held_out[own[0]] for own in trained.folds.of]

    clean = held_out(tmp_path / "clean")
    save(walks / "p0" / "walk.csv", 0, left_foot_gyr_y=lambda values: 2 * np.roll(values, 30))
    poisoned = held_out(tmp_path / "poisoned")
    np.testing.assert_array_equal(clean[0].scale, poisoned[0].scale)
    np.testing.assert_allclose(clean[0].weights[0], poisoned[0].weights[0], atol=1e-3)
    assert not np.allclose(clean[1].scale, poisoned[1].scale, rtol=0.05)
