"""Scores against references that mark only contacts or steps, or that mark turns."""

from dataclasses import replace

import numpy as np
import pytest

from gaitphase import Recording, detector, score
from gaitphase.core.events import Detection, Reference, contact_phases
from gaitphase.core.phases import CONTACT, PAPPAS
from gaitphase.evaluation.benchmark import score_all
from gaitphase.evaluation.coverage import coverage, shares
from gaitphase.evaluation.leaderboard import leaderboard
from gaitphase.evaluation.references import circularity, labelled_by

AT = np.arange(500)
CONTACTS, TOE_OFFS = np.array([50, 150, 250, 350]), np.array([110, 210, 310, 410])
STEPS = {"marks": "steps", "timed": False, "phases": contact_phases(500, CONTACTS + 10, CONTACTS - 40)}


def walk(subject="", **changes):
    reference = replace(Reference(CONTACT, contact_phases(500, CONTACTS, TOE_OFFS), AT >= 0), **changes)
    return Recording({"left_foot_gyr_y": np.zeros(500)}, 100, subject=subject, reference={"left": reference})


def found(contacts, toe_offs=None):
    toe_offs = np.array(contacts) - 5 if toe_offs is None else toe_offs
    return Detection(CONTACT, contact_phases(500, contacts, toe_offs), "left", 100)


def known(figures):
    return {name for name, value in figures.items() if not np.isnan(value)}


def test_a_nominal_swing_is_behind_no_figure():
    detection, recording = found([51, 147, 252, 365]), walk(marks="contacts")
    figures = score(detection, recording)
    assert [figures[name] for name in ("ic_f1", "ic_mae_ms", "stride_mae_ms")] == pytest.approx([0.75, 20, 45])
    assert {name for name in known(figures) if not name.startswith("ic_") and "stride" not in name} == {
        "in_order",
        "scored_share",
        "steady_share",
    }
    scores = score_all({"a": {(0, "left"): detection}}, [recording])
    assert set(scores.events["event"]) == {"initial_contact"} and not scores.confusion
    assert scores.strides.filter(regex="stance|swing").isna().all(axis=None)


def test_contacts_beside_phases_leave_the_phases_as_fine_as_they_are():
    phases = (AT // 25 % 4).astype(np.int8)
    detections = {"a": {(i, "left"): Detection(PAPPAS, phases, "left", 100) for i in range(2)}}
    scores = score_all(detections, [walk(scheme=PAPPAS, phases=phases), walk(marks="contacts")])
    assert scores.confusion["a"].to_numpy().tolist() == (125 * np.eye(4)).tolist()


def test_a_step_is_found_if_it_holds_exactly_one_contact():
    # The spans are 10-59, 110-159, 210-259 and 310-359: hit on the first sample, twice, on the last, and just after.
    figures = score(found([10, 120, 150, 259, 360]), walk(**STEPS))
    assert [figures[f"step_{name}"] for name in ("recall", "precision", "f1")] == pytest.approx([2 / 4, 2 / 5, 4 / 9])
    assert not {"ic_f1", "to_f1", "phase_accuracy", "ae1", "ae2", "swing_mae_ms"} & known(figures)


def test_a_step_with_a_gap_in_it_does_not_count():
    gap = (AT >= 130) & (AT < 135)
    recording = walk(**STEPS | {"phases": np.where(gap, -1, STEPS["phases"]), "scored": ~gap})
    assert score(found([50, 120, 150, 250, 350]), recording)["step_f1"] == 1
    assert score(found([50, 250, 350]), recording)["step_f1"] == 1


@pytest.mark.parametrize(("reference", "figure"), [({"marks": "contacts"}, "ic_f1"), (STEPS, "step_f1")])
def test_the_leaderboard_ranks_by_what_is_marked(reference, figure):
    walks = [walk(name, **reference) for name in "abc"]
    # The worse one has the right number of strides, which must not put it first.
    each = {"worse": [CONTACTS, [50, 150, 290, 390], CONTACTS], "better": [CONTACTS, CONTACTS, CONTACTS[:3]]}
    detections = {name: {(i, "left"): found(at) for i, at in enumerate(own)} for name, own in each.items()}
    board = leaderboard(score_all(detections, walks).tallies, {name: {} for name in each}, 0).set_index("detector")
    assert board[figure].to_dict() == pytest.approx({"better": 22 / 23, "worse": 20 / 24})
    assert board.index[0] == "better" and set(board["ranked_by"]) == {figure} and board["event_f1"].isna().all()
    worse = board.loc["worse"]
    assert (worse[f"{figure}_lo"], worse[f"{figure}_hi"]) == (0.5, 1)
    assert (worse["worst_subject"], worse[f"worst_{figure}"]) == ("b", 0.5)
    assert worse[f"{figure}_gain"] == pytest.approx(20 / 24 - 22 / 23)


def test_subjects_without_a_figure_lend_it_no_interval():
    walks = [walk("a"), walk("b", **STEPS), walk("c", **STEPS)]
    detections = {name: {(i, "left"): found(CONTACTS, TOE_OFFS) for i in range(3)} for name in ("mlp", "rules")}
    row = leaderboard(score_all(detections, walks).tallies, {name: {} for name in detections}, 0).iloc[0]
    assert (row["subjects"], row["ranked_subjects"], row["step_f1_lo"]) == (3, 1, 1)
    assert row[["event_f1_lo", "event_f1_gain_lo"]].isna().all()


def test_turns_are_scored_and_also_shown_apart():
    recording = walk(turning=(AT >= 200) & (AT < 300), scored=AT < 450)
    figures = score(found([50, 150, 280, 350], TOE_OFFS), recording)
    expected = {"ic_f1": 0.75, "outside_turns_ic_f1": 1, "in_turns_ic_f1": 0, "in_turns_event_f1": 0.5}
    expected |= {"phase_accuracy": 420 / 450, "outside_turns_phase_accuracy": 1, "in_turns_phase_accuracy": 0.7}
    expected |= {"scored_share": 0.9, "outside_turns_share": 0.7, "turning_share": 0.2}
    assert {name: figures[name] for name in expected} == pytest.approx(expected)
    assert not any("turn" in name for name in known(score(found(CONTACTS), walk())))


def test_feet_and_recordings_without_labels_lower_the_share():
    two_feet = walk(scored=AT < 400).replace(channels={f"{side}_foot_gyr_y": AT for side in ("left", "right")})
    recordings = [two_feet, walk().replace(reference={})]
    tallies = score_all({name: {(0, "left"): found(CONTACTS)} for name in "ab"}, recordings).tallies
    assert shares(coverage(tallies, dict(enumerate(recordings))))["scored_share"] == 400 / 1500


@pytest.mark.parametrize(
    ("contacts", "errors"),
    [
        ([50, 161, 250, 350], 1),  # one is just too late
        ([50, 150, 180, 250, 350], 1),  # one is false
        ([50, 250, 350], 1),  # one is missed
        ([50, 250, 350, 450], 2),  # one is missed, and one elsewhere is false
    ],
)
def test_ae1_counts_each_wrong_event_once(contacts, errors):
    # The only events are the onsets of foot flat.
    def track(onsets):
        phases = np.zeros(500, np.int8)
        for at in onsets:
            phases[at : at + 5] = 1
        return phases

    reference = Reference(PAPPAS, track(CONTACTS), AT >= 0)
    recording = walk().replace(reference={"left": reference})
    assert score(Detection(PAPPAS, track(contacts), "left", 100), recording)["ae1"] == 1 - errors / 4


def test_ae2_gives_no_credit_for_events_that_were_not_found():
    nothing = score(found([], []), walk())
    assert nothing["ae1"] == 0 and np.isnan(nothing["ae2"])
    assert score(found([55], [110]), walk())["ae2"] == 0.5


@pytest.mark.parametrize(
    ("name", "sensor", "circular"),
    [("gyro_rules", "left_foot", True), ("gyro_rules", "left_shank", False), ("fuzzy", "left_foot", False)],
)
def test_only_the_imu_that_made_the_labels_is_circular(name, sensor, circular):
    marks = circularity(detector(name), [walk(model="teacher", model_sensor=sensor)])
    assert marks == {"reads_reference_force": False, "reads_label_sensor": circular}


def test_partly_model_labelled_data_says_how_much():
    made = walk(model="teacher", model_sensor="left_shank")
    assert labelled_by([made, walk(), made]) == "teacher from the shank IMU (on 2 of 3 labelled feet)"
    assert labelled_by([walk()]) == ""
