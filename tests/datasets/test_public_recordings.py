"""The loaders on real copies of the public sets, built from their files in conf/."""

from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from hydra.utils import instantiate
from scipy.spatial.transform import Rotation

import gaitphase
from gaitphase.core import channels as ch
from gaitphase.core.events import runs
from gaitphase.datasets import ensink
from gaitphase.datasets.duplicates import without_duplicates

CONF = Path(__file__).resolve().parents[2] / "conf" / "dataset"


@pytest.fixture(scope="module")
def real(shared):
    @cache
    def load(name):
        config = yaml.safe_load((CONF / f"{name}.yaml").read_text())
        development = config.pop("development")
        config.pop("one_mounting", None)
        return instantiate(config, source=str(shared / "data" / f"{name}.zip")), development

    return load


@pytest.mark.parametrize(
    ("name", "count", "people"),
    [
        ("agora", 48, {"healthy": 8, "hemiparetic": 8}),
        ("dsads", 60, {"": 6}),
        ("ensink", 16, {"stroke": 8}),
        ("felius", 24, {"healthy": 12, "stroke": 12}),
        ("fog", 7, {"parkinson": 4}),
        ("gaitpdb", 24, {"healthy": 12, "parkinson": 12}),
        ("moticon", 3, {"": 1}),
        ("oxford", 4, {"": 2}),
        ("truong", 36, {"healthy": 6, "neurological": 20, "orthopedic": 10}),
        ("uniss", 8, {"elderly": 4, "stroke": 4}),
        ("voisard", 79, {"healthy": 14}),
        ("xio", 2, {"": 1}),
    ],
)
def test_people_units_and_development_half(real, name, count, people):
    recordings, development = real(name)
    groups = {recording.subject: recording.group for recording in recordings}
    assert len({recording.name for recording in recordings}) == count
    assert len(without_duplicates(recordings)) == count
    assert Counter(groups.values()) == people
    halves = Counter({key: (n + 1) // 2 for key, n in people.items()})
    halves += Counter(healthy=int(name == "gaitpdb"), hemiparetic=int(name == "agora"))
    assert Counter(groups[subject] for subject in development) == halves
    for recording in recordings:
        assert "walker" not in f"{recording.name} {recording.notes}".lower()
        assert np.nanmax(np.abs(recording.matrix(list(recording.channels)))) < 2000
        for sensor in recording.sensors:
            assert 8 < np.nanmean(np.linalg.norm(recording.matrix(ch.acc(sensor)), axis=1)) < 20


@pytest.mark.parametrize("name", ["agora", "moticon", "voisard"])
def test_a_foot_turns_the_negative_way_in_swing(real, name):
    swing = [
        walk.channels[f"{side}_foot_gyr_y"][labels.phases == labels.scheme.swing]
        for walk in real(name)[0]
        for side, labels in walk.reference.items()
    ]
    assert np.nanmean(np.concatenate(swing)) < -30


def test_moticon_has_the_vendors_stances_and_feet_that_mirror_each_other(real):
    walks = real("moticon")[0]
    assert sum(len(labels.initial_contacts) for walk in walks for labels in walk.reference.values()) == 42
    left, right = (
        np.mean([walks[0].matrix(ch.imu(f"{side}_foot"))[at - 40 : at + 30] for at in labels.toe_offs], axis=0)
        for side, labels in walks[0].reference.items()
    )
    assert [np.sign(np.corrcoef(a, b)[0, 1]) for a, b in zip(left.T, right.T, strict=True)] == [1, -1, 1, -1, 1, -1]


def test_oxford_has_no_doubled_or_lost_stride(real):
    for walk in real("oxford")[0]:
        strides = np.diff(walk.reference["left"].initial_contacts)
        assert len(strides) > 130
        assert 0.8 < strides.min() / np.median(strides) < strides.max() / np.median(strides) < 1.6


def test_voisard_scores_its_turns_and_keeps_one_copy_of_a_walk(real):
    walks = real("voisard")[0]
    assert [note for walk in walks for note in walk.notes if "copy" in note] == [
        "voisard-09/3 is left out: it holds a copy of a signal of voisard-09/4"
    ]
    for labels in (labels for walk in walks for labels in walk.reference.values()):
        assert 0.03 < labels.turning[labels.scored].mean() < 0.2


def test_ensink_knows_each_persons_speed_and_side(real):
    assert {walk.subject for walk in real("ensink")[0]} == set(ensink.BELT_SPEED_MPS) == set(ensink.AFFECTED_SIDE)


def test_uniss_contacts_meet_the_impact_of_their_own_shank(real):
    lags = []
    for walk in real("uniss")[0]:
        for side, labels in walk.reference.items():
            jerk = np.linalg.norm(np.diff(walk.matrix(ch.acc(f"{side}_shank")), axis=0), axis=1)
            lags += [np.argmax(jerk[at - 20 : at + 20]) - 20 for at in labels.initial_contacts]
    assert len(lags) == 432
    assert abs(np.median(lags)) <= 3
    assert np.mean(np.abs(lags) <= 6) > 0.8


def test_fog_has_a_left_foot_only_where_it_is_no_copy(real):
    walks = real("fog")[0]
    assert sum("left_foot" in walk.sensors for walk in walks) == 3
    assert sum("left_thigh" in walk.sensors for walk in walks) == 4
    assert sum(walk.during("freezing").sum() for walk in walks) == pytest.approx(7514 / 1.28, rel=0.01)


@pytest.fixture(scope="module")
def truong_feet(real):
    walks, development = real("truong")
    return [(walk, side) for walk in walks if walk.subject in development for side in ch.SIDES]


def test_truong_with_gravity_restored_comes_to_rest_after_each_step(truong_feet):
    speeds = []
    for walk, side in truong_feet:
        acc, gyr = (walk.matrix(kind(f"{side}_foot")).astype(float) for kind in (ch.acc, ch.gyr))
        stances = runs(walk.reference[side].phases == 0)[3:5]
        start, stop = (a + np.argmin(np.linalg.norm(gyr[a:b], axis=1)) for a, b in stances)
        pose, velocity = np.eye(3), np.zeros(3)
        for turn, force in zip(
            Rotation.from_rotvec(gyr[start:stop] / 100, True).as_matrix(), acc[start:stop], strict=True
        ):
            pose = pose @ turn
            velocity += (pose @ force - acc[start]) / 100
        speeds.append(np.linalg.norm(velocity))
    assert np.median(speeds) < 1  # 2.3 m/s without gravity


def test_truong_spans_hold_one_contact_each(truong_feet):
    counts = []
    for walk, side in truong_feet:
        contacts = gaitphase.detector("gyro_rules").detect(gaitphase.calibrate(walk).apply(walk), side).initial_contacts
        counts += np.diff(np.searchsorted(contacts, runs(walk.reference[side].phases == 1))).ravel().tolist()
    assert np.mean(np.equal(counts, 1)) > 0.9


def test_xio_starts_and_ends_at_rest(real):
    for walk in real("xio")[0]:
        speed = np.linalg.norm(walk.matrix(ch.gyr("left_foot")), axis=1)
        assert walk.valid.all()
        assert max(np.median(speed[:100]), np.median(speed[-100:])) < 5 < 300 < speed.max()
