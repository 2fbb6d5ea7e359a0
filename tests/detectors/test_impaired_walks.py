"""The IMU rules on real walks after a stroke, with the sensor on the foot or the shank."""

import numpy as np
import pytest

from gaitphase import analyze, read_recording, simulate
from gaitphase.core import channels as ch
from gaitphase.core.events import Reference
from gaitphase.datasets import ensink, uniss
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.detectors.hindsight import Hindsight
from gaitphase.signals.calibration import calibrated
from walk_scores import event_scores

pytestmark = pytest.mark.xdist_group("impaired")


@pytest.fixture(scope="module")
def treadmill(shared):
    return [calibrated(walk) for walk in ensink.load(str(shared / "data/ensink.zip"))]


@pytest.mark.parametrize(
    ("name", "contacts", "stride_s"),
    [
        ("clean_foot", [28], 1.06),
        ("foot_starts_mid_walk", [30, 31], 0.98),
        ("shank_starts_mid_walk", [27, 28], 1.09),
        ("foot_slow_stroke", [15, 16], 1.9),
    ],
)
def test_walks_that_start_badly_or_are_slow(shared, name, contacts, stride_s):
    found = analyze(read_recording(shared / f"faults/{name}.csv", sensor="shank" if "shank" in name else "foot"))
    assert (found.events["event"] == "initial_contact").sum() in contacts
    assert found.summary["parameters"]["stride_s"]["mean"] == pytest.approx(stride_s, rel=0.02)


@pytest.mark.parametrize("foot", [GyroRules(), Hindsight()], ids=lambda detector: detector.name)
def test_the_shank_agrees_with_its_foot(treadmill, foot):
    def labelled(walk):
        found = {side: foot.detect(walk, side) for side in ch.SIDES}
        return walk.replace(reference={side: Reference(d.scheme, d.phases, walk.valid) for side, d in found.items()})

    walks = list(map(labelled, treadmill))
    for kind in ("initial_contacts", "toe_offs"):
        assert event_scores(GyroRules(placement="shank"), walks, kind)[0] >= 0.97


@pytest.mark.parametrize("placement", ["foot", "shank"])
def test_no_start_loses_a_stride_on_any_leg(treadmill, placement):
    rules = GyroRules(placement=placement)
    for walk, side in ((walk, side) for walk in treadmill for side in ch.SIDES):
        samples = walk.matrix(rules.channels(side))
        contacts = rules.detect(walk, side).initial_contacts
        first, second, *_, last = contacts[contacts > 6000][:9]
        for start in range(first, second, 7):
            swings = rules.stream(100).push(samples[start : last + 40]).phases == 3
            assert 7 <= (swings[:-1] & ~swings[1:]).sum() <= 9, (walk.name, side, start)


@pytest.mark.parametrize("group", ["elderly", "stroke"])
def test_shank_contacts_against_a_walkway(shared, group):
    walks = [calibrated(walk) for walk in uniss.load(str(shared / "data/uniss.zip")) if walk.group == group]
    for detector in (GyroRules(), Hindsight()):
        assert event_scores(detector, walks, "initial_contacts")[0] >= 0.98


def test_hindsight_moves_a_contact_to_its_impact_and_leaves_one_without():
    walk = calibrated(simulate([("walking", 10)]))
    by_rules = GyroRules().detect(walk).initial_contacts
    quiet = dict.fromkeys(ch.acc("left_foot"), np.zeros(len(walk)))
    knocks = np.isin(np.arange(len(walk)), by_rules[::2] + 20) * 30.0
    found = Hindsight().detect(walk.replace(channels={**walk.channels, **quiet, "left_foot_acc_z": knocks}))
    assert (found.initial_contacts - by_rules)[:6].tolist() == [20, 0] * 3
