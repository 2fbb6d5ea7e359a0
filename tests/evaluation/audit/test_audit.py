from dataclasses import replace

import numpy as np
import pytest

from command_walks import labelled, walk, with_channels
from gaitphase.datasets import agora, moticon, simulated, voisard
from gaitphase.evaluation.audit.recording import audit, find_problems, without_dead


def relabelled(change, *words):
    reference = labelled().reference["left"]
    return walk(*words).replace(reference={"left": replace(reference, phases=change(reference.phases))})


def label_problems(recording):
    return [text for labels in audit(recording).labels.values() for text in labels.problems]


def test_sound_simulated_recordings_have_no_problem():
    for recording in simulated.load(people=5, walks=1, walk_s=12, route_s=30):
        assert find_problems(recording) == []


def test_gaps_clipping_and_dead_and_missing_channels_are_found():
    clean, valid = walk(), np.ones(1800, bool)
    valid[500:650] = False
    faulty = with_channels(
        clean,
        left_foot_gyr_y=np.clip(clean.channels["left_foot_gyr_y"], -200, 200),
        right_foot_force_toe=7.0,
        right_foot_acc_x=np.where(np.arange(1800) < 100, np.nan, clean.channels["right_foot_acc_x"]),
    )
    found = audit(faulty.replace(valid=valid))
    assert found.gaps == [(5.0, 6.5)]
    assert list(found.clipped) == ["left_foot_gyr_y"]
    assert found.dead == ["right_foot_force_toe"]
    assert found.missing_s == {"right_foot_acc_x": 1.0}
    assert len(found.problems) == 4


def test_one_live_axis_keeps_its_sensor():
    dead = ["left_foot_gyr_x", "left_foot_gyr_y", "left_foot_acc_x", "left_foot_acc_y", "left_foot_acc_z"]
    alive = without_dead(walk("left_foot_acc", "left_foot_gyr"), dead)
    assert list(alive.channels) == ["left_foot_gyr_x", "left_foot_gyr_y", "left_foot_gyr_z"]


@pytest.mark.parametrize(("shift", "way"), [(-15, "lead"), (10, "lag")])
def test_an_offset_is_measured(shift, way):
    labels = audit(relabelled(lambda phases: np.roll(phases, shift))).labels["left"]
    assert labels.offset_ms == pytest.approx(10 * shift, abs=20)
    assert [way in text for text in labels.problems] == [True]


def test_the_other_foots_labels_are_noticed():
    assert (
        "foot" in label_problems(relabelled(lambda _: labelled().reference["right"].phases))[0].partition("labels")[2]
    )


@pytest.mark.parametrize("sensors", ["left_foot_gyr", "left_foot_force", "trunk"])
def test_labels_without_swing_are_noticed_from_any_sensor(sensors):
    (text,) = label_problems(relabelled(lambda phases: np.minimum(phases, 3), sensors))
    assert "swing is 0 %" in text


def test_standing_does_not_count_in_the_shares():
    recording = labelled((("standing", 30), ("walking", 8), ("standing", 2))).replace(activity=None)
    assert audit(recording).labels["left"].shares_pct["initial_swing"] == pytest.approx(40, abs=5)


def test_too_little_walking_is_not_judged():
    assert audit(labelled().take(slice(150))).labels["left"].shares_pct == {}
    assert audit(labelled().take(slice(0))).gaps == []


def test_agoras_broken_subjects_are_found(shared):
    found = {}
    for recording in agora.load(str(shared / "data/agora.zip"), exclude=[]):
        found.setdefault(int(recording.subject[-2:]), []).append(" ".join(label_problems(recording)))
    assert {n for n, trials in found.items() if any("implausible" in text for text in trials)} == {3, 6, 8, 10}
    assert all("swing is" in text for n in (6, 10) for text in found[n])
    assert all("heel strike is" in text for n in (3, 8) for text in found[n])


@pytest.mark.parametrize("dataset", [voisard, moticon])
def test_good_public_labels_pass(shared, dataset):
    recordings = dataset.load(str(shared / "data" / f"{dataset.__name__.rpartition('.')[2]}.zip"))
    assert [text for recording in recordings for text in label_problems(recording)] == []
