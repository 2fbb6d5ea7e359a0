"""Runs whose labels come from cheap force sensors, from a better sensor, or are wrong."""

import json
from dataclasses import replace

import numpy as np
import pytest

import gaitphase
from cheap_insoles import two_sensors
from command_walks import mlp, model_folder
from gaitphase.cli import main
from gaitphase.core import channels as ch
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import read_prepared
from runs import FEW_PEOPLE, NO_BASELINE, UNTRACKED, run_here

BRIEF = [*NO_BASELINE, "export.forms=[]", "model.grid.hidden1=24", "model.train.epochs=4", "features.augment.copies=2"]
LEG = ch.imu("left_foot") + ch.imu("left_shank")


def folder(tmp_path, make, name="walks"):
    for person in range(3):
        walk = make(gaitphase.simulate([("walking", 20)], person=person), person)
        gaitphase.write_recording(walk.replace(activity=None), tmp_path / name / f"{name}{person}" / "walk.csv")
    return ["dataset=folder", f"dataset.source={tmp_path / name}"]


def only(names, labelled=False):
    def make(walk, person):
        reference = {"left": walk.reference["left"]} if labelled else {}
        return walk.replace(channels={name: walk.channels[name] for name in names}, reference=reference)

    return make


def prepared(out, *overrides):
    assert main(["prepare", f"out={out}", *UNTRACKED, *overrides]) == 0
    return read_prepared(RunFolder(out))


def refusal(capsys, tmp_path, *overrides):
    assert main(["prepare", f"out={tmp_path / 'out'}", *UNTRACKED, *overrides]) == 2
    return " ".join(capsys.readouterr().err.split())


def test_two_cheap_force_sensors_give_a_true_leaderboard_and_one_note(tmp_path, capsys):
    source = folder(tmp_path, lambda walk, _: two_sensors(walk, imu="foot").replace(reference={}))
    rows = run_here(tmp_path / "out", *source, *BRIEF, stages=["run"])
    assert rows.loc[["mlp", "gyro_rules", "contact_rules"], "ic_f1"].min() > 0.97
    assert rows.loc["mlp", "stride_count_error_pct"] == pytest.approx(0, abs=4)
    assert " ".join(capsys.readouterr().out.split()).count("in mid-stance") == 1
    assert (tmp_path / "out/report.html").read_text().count("in mid-stance") == 1


def test_a_shank_learns_from_its_foot_and_every_output_says_so(tmp_path):
    out = tmp_path / "out"
    rows = run_here(out, *folder(tmp_path, only(LEG)), "prepare.labels_from=hindsight", *BRIEF, stages=["run"])
    assert rows.loc["mlp", "inputs"] == "shank accelerometer, shank gyroscope"
    assert all("model-labelled by hindsight from the foot" in note for note in rows.loc[["mlp", "gyro_rules"], "note"])
    assert rows.loc[["mlp", "gyro_rules"], "reads_label_sensor"].tolist() == [False, True]
    assert json.loads((out / "metrics.json").read_text())["model_labelled"]
    assert all("model-labelled" in (out / name).read_text() for name in ("report.html", "model/README.md"))
    stranger = gaitphase.simulate(person=5)
    assert gaitphase.score(gaitphase.load_model(out / "model").detect(stranger, "left"), stranger)["ic_f1"] > 0.95


def test_shanks_give_the_labels_where_the_feet_have_no_sensor(tmp_path):
    source = folder(tmp_path, only(ch.imu("left_shank") + ch.imu("trunk")))
    labels = prepared(tmp_path / "out", *source, "prepare.labels_from=gyro_rules").raw[0].reference
    assert [(side, own.model, own.model_sensor) for side, own in labels.items()] == [
        ("left", "gyro_rules", "left_shank")
    ]


def test_a_model_folder_relabels_the_data_but_a_test_set_keeps_its_reference(tmp_path):
    folder(tmp_path, only(LEG, labelled=True), "true")
    test = ["+dataset@test.true=folder", f"test.true.source={tmp_path / 'true'}"]
    model = model_folder(tmp_path / "my (model)", mlp(), simulated=True)
    found = prepared(tmp_path / "out", *FEW_PEOPLE, "dataset.seed=1", f"prepare.labels_from={model}", *test)
    assert [walk.reference["left"].model for walk in found.raw] == ["mlp"] * 3 + [""] * 3
    assert "trained on simulated data" in found.label_notes[0] and "in place of" in found.label_notes[0]


def test_a_second_folder_needs_no_labels_either_and_prepare_alone_says_so(tmp_path, capsys):
    source = folder(tmp_path, only(LEG))
    gaitphase.write_recording(only(LEG)(gaitphase.simulate(person=7), 7), tmp_path / "more/p7/walk.csv")
    more = ["+dataset@also.more=folder", f"also.more.source={tmp_path / 'more'}"]
    found = prepared(tmp_path / "out", *source, *more, "prepare.labels_from=hindsight")
    assert [walk.reference["left"].model for walk in found.raw] == ["hindsight"] * 4
    assert "Model-labelled by hindsight" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hindsite", "unknown detector 'hindsite'"),
        ("mlp", "has to be trained"),
        ("no/such", "is not a model folder"),
        ("contact_rules", "reads no IMU on a foot or shank"),
        ("hindsight", "no recording has what hindsight reads"),
    ],
)
def test_a_labeller_that_cannot_work_is_refused(tmp_path, capsys, name, words):
    message = refusal(capsys, tmp_path, *folder(tmp_path, only(ch.imu("trunk"))), f"prepare.labels_from={name}")
    assert "prepare.labels_from" in message and words in message


def other_foots_labels(people):
    def make(walk, person):
        labels = walk.reference["right" if person in people else "left"]
        return only(LEG)(walk, person).replace(reference={"left": replace(labels, scored=np.ones(len(walk), bool))})

    return make


def test_wrong_labels_are_neither_learned_nor_scored_unless_the_check_is_off(tmp_path):
    source = folder(tmp_path, other_foots_labels([1]))
    found = prepared(tmp_path / "out", *source)
    assert [bool(walk.reference) for walk in found.raw] == [True, False, True]
    assert ["Left out" in note and "walks1/walk" in note for note in found.label_notes] == [True]
    assert all(walk.reference for walk in prepared(tmp_path / "out", *source, "prepare.check_labels=false").raw)


def test_without_any_sound_labels_the_run_stops_with_advice_that_works(tmp_path, capsys):
    source = folder(tmp_path, other_foots_labels([0, 1, 2]))
    assert "prepare.labels_from=hindsight" in refusal(capsys, tmp_path, *source)
    assert all(walk.reference for walk in prepared(tmp_path / "out", *source, "prepare.labels_from=hindsight").raw)


def test_a_walk_that_two_people_have_makes_them_one_subject(tmp_path):
    source = folder(tmp_path, only(LEG, labelled=True))
    (tmp_path / "walks/walks2/copy.csv").write_bytes((tmp_path / "walks/walks0/walk.csv").read_bytes())
    subjects = [walk.subject for walk in prepared(tmp_path / "out", *source).raw]
    assert sorted(subjects) == ["walks0+walks2", "walks0+walks2", "walks1"]


def test_a_shank_model_from_one_labs_feet_works_in_another_lab(shared, tmp_path):
    data = [f"dataset.source={shared}/data/ensink.zip", f"test.uniss.source={shared}/data/uniss.zip"]
    rows = run_here(
        tmp_path, "dataset=ensink", "+dataset@test.uniss=uniss", *data, "prepare.labels_from=hindsight", *BRIEF
    )
    assert rows.loc["mlp", "ic_f1"] >= 0.98
    assert rows.loc["mlp", "trained_on_model_labels"] and not rows.loc["mlp", "model_labelled"]
