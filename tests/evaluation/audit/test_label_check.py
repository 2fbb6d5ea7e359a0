from dataclasses import replace

import numpy as np
import pytest

from cheap_insoles import HEEL, TOE, two_sensors, unloaded, with_fault
from command_walks import labelled, walk
from gaitphase import Recording
from gaitphase.core import channels as ch
from gaitphase.core.events import Reference
from gaitphase.core.phases import CONTACT, LMIS
from gaitphase.datasets import moticon, voisard
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.evaluation.audit.repair import FOOT_OUT, SHIFTED, STRIDES_OUT, UNCHECKED, checked
from gaitphase.signals.labels import label_from_force

TRUTH = labelled().reference["left"]


def check(phases, sensor="left_foot"):
    return checked(walk(sensor).replace(reference={"left": replace(TRUTH, phases=phases)})).reference["left"]


@pytest.mark.parametrize("sensor", ["left_foot", "left_foot_acc", "left_foot_gyr", "left_shank"])
@pytest.mark.parametrize("gait", ["healthy", "hemiparetic", "toe_landing", "shuffling", "toe_catch"])
def test_true_labels_stay_as_they_are(sensor, gait):
    truth = labelled(gait=gait, affected="left").reference["left"]
    after = checked(walk(sensor, gait=gait, affected="left").replace(reference={"left": truth})).reference["left"]
    assert after.notes == () and after.scored.all() and np.array_equal(after.phases, truth.phases)


@pytest.mark.parametrize("sensor", ["left_foot", "left_shank"])
@pytest.mark.parametrize("fault", ["a swing in mid-stance", "a swing is missing"])
def test_a_wrong_stride_is_left_out_and_the_others_stay(sensor, fault):
    phases, contact, toe_off = TRUTH.phases.copy(), TRUTH.initial_contacts[5], TRUTH.toe_offs[5]
    wrong = slice(toe_off, contact) if "missing" in fault else slice(contact + 15, contact + 45)
    phases[wrong] = 1 if "missing" in fault else LMIS.swing
    after = check(phases, sensor)
    assert after.notes == (STRIDES_OUT,)
    assert not after.scored[wrong.start - 10 : wrong.stop + 10].any()
    assert after.scored[: wrong.start - 70].all() and after.scored[wrong.stop + 70 :].all()


@pytest.mark.parametrize("lag", [-20, -9, 15])
def test_labels_on_another_clock_are_shifted(lag):
    after = check(np.roll(TRUTH.phases, lag))
    assert after.notes == (SHIFTED,)
    assert np.abs(after.initial_contacts - TRUTH.initial_contacts).max() <= 1


@pytest.mark.parametrize(
    "phases", [labelled().reference["right"].phases, np.minimum(TRUTH.phases, 3)], ids=["the other foot", "no swing"]
)
def test_labels_that_are_wrong_throughout_all_go(phases):
    after = check(phases)
    assert after.notes == (FOOT_OUT,) and not after.scored.any()


@pytest.mark.parametrize("imu", ["foot", "shank"])
@pytest.mark.parametrize("dead", [HEEL, TOE])
def test_labels_from_a_force_sensor_that_has_come_off_all_go(imu, dead):
    shoe = with_fault(two_sensors(labelled(), imu=imu), unloaded, [dead])
    after = checked(shoe.replace(reference={"left": label_from_force(shoe, "left", LMIS)})).reference["left"]
    assert FOOT_OUT in after.notes and not after.scored.any()


@pytest.mark.parametrize("toe_off_lag", [0, 7])
def test_labels_stay_where_the_rules_take_a_pause_in_swing_for_a_landing(toe_off_lag):
    lobes = [(0, 90), (170, 45), (-130, 30), (15, 10), (-70, 28), (50, 10)]
    pitch = np.tile(np.concatenate([peak * np.sin(np.linspace(0, np.pi, n)) for peak, n in lobes]), 15)
    at, still = np.arange(len(pitch)) % 213, np.zeros(len(pitch))
    truth = Reference(CONTACT, ((at >= 120 + toe_off_lag) & (at < 205)).astype(np.int8), np.ones(len(at), bool))
    shaking = 5 * np.sin(at / 4) * (at > 110)
    channels = dict(zip(ch.imu("left_foot"), (shaking, still, still + 9.81, still, pitch, still), strict=True))
    slow = Recording(channels, 100.0, reference={"left": truth}, calibrated=True)
    assert np.median(truth.initial_contacts - GyroRules().detect(slow).initial_contacts) > 25
    after = checked(slow).reference["left"]
    assert after.notes == () and np.array_equal(after.phases, truth.phases)


def test_a_short_walk_is_checked_too_or_else_said_not_to_be():
    def after(walk_s, fault):
        shoe = two_sensors(labelled((("standing", 2), ("walking", walk_s), ("standing", 2))), imu="foot")
        return checked(shoe.replace(reference={"left": fault(shoe)})).reference["left"]

    def late(shoe):
        return replace(shoe.reference["left"], phases=np.roll(shoe.reference["left"].phases, 12))

    def without_heel(shoe):
        return label_from_force(with_fault(shoe, unloaded, [HEEL]), "left", LMIS)

    assert not after(7, without_heel).scored.any()
    assert after(7, late).notes == (SHIFTED,)
    assert UNCHECKED in after(3, late).notes


def test_without_an_imu_on_the_leg_nothing_is_judged():
    assert check(np.roll(TRUTH.phases, 50), "trunk").scored.all()


@pytest.mark.parametrize("dataset", [voisard, moticon], ids=["voisard", "moticon"])
def test_good_public_labels_lose_under_one_percent(shared, dataset):
    walks = dataset.load(str(shared / f"data/{dataset.REMOTE.name}.zip"))
    before, after = (
        sum(labels.scored.sum() for one in own for labels in one.reference.values())
        for own in (walks, map(checked, walks))
    )
    assert after > 0.99 * before
