import json

import numpy as np
import pytest

from gaitphase.core.errors import GaitPhaseError
from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.detectors.trunk import Trunk
from gaitphase.gait.analysis import analyse
from gaitphase.gait.cycles import cycles


@pytest.fixture(scope="module")
def walk():
    return simulate((("standing", 2), ("walking", 12), ("standing", 6), ("walking", 12), ("standing", 2)))


def only(recording, prefix, **changes):
    return recording.replace(channels={n: v for n, v in recording.channels.items() if n.startswith(prefix)}, **changes)


def test_two_walks_with_a_stop_between(walk):
    analysis = analyse(walk, GyroRules())
    summary = json.loads(json.dumps(analysis.summary, allow_nan=False))
    true_s = np.concatenate([np.diff(cycles(track)[:, ::2]) for track in walk.reference.values()]) / walk.rate_hz
    assert summary["strides"] == (true_s < 4).sum()
    assert summary["parameters"]["stride_s"]["mean"] == pytest.approx(true_s[true_s < 4].mean(), abs=0.005)
    assert (len(summary["bouts"]), summary["left_out"]["pause"], summary["simulated"]) == (2, 2, True)
    assert analysis.recording.calibrated
    assert analysis.events["time_s"].is_monotonic_increasing
    left = analysis.events.query("side == 'left'")
    assert list(zip((left["time_s"] * 100).round(), left["event"], strict=True)) == analysis.detections["left"].events()


def test_a_calibration_can_be_given_or_already_applied(walk):
    first = analyse(walk, GyroRules())
    assert analyse(walk, GyroRules(), calibration=first.calibration).strides.equals(first.strides)
    assert analyse(first.recording, GyroRules()).events.equals(first.events)


def test_the_gate_drops_events_and_leaves_strides_out(walk):
    analysis = analyse(walk, GyroRules(), walking=np.arange(len(walk)) < 1700)
    assert analysis.events["time_s"].max() < 17
    assert analysis.summary["left_out"]["first or last of its bout"] == 4
    assert analysis.summary["left_out"]["not walking"] > 15


def test_five_seconds_give_their_strides(walk):
    assert min(analyse(walk.take(slice(500, 1000)), GyroRules()).summary["strides_by_side"].values()) >= 3


def test_a_lone_sensor_has_no_side_unless_it_is_on_the_trunk(walk):
    foot = analyse(only(walk, "left_foot", side_known=False), GyroRules())
    assert set(foot.events["side"]) == set(foot.strides["side"]) == {""}
    assert foot.summary["tripping"]["push_off_dps"] > 300
    trunk = analyse(only(walk, "trunk", side_known=False), Trunk())
    assert set(trunk.strides["side"]) == {"left", "right"}
    assert trunk.summary["tripping"] is None


def test_feet_on_their_own_clocks_have_no_step_time(walk):
    assert analyse(walk.replace(synchronised=False), GyroRules()).strides["step_s"].isna().all()


@pytest.mark.parametrize("length", [0, 1, 150])
def test_no_walking_gives_empty_tables(walk, length):
    analysis = analyse(walk.take(slice(length)), GyroRules())
    assert analysis.strides.empty
    assert analysis.events.empty
    assert list(analysis.events) == ["time_s", "side", "event"]
    assert {"push_off_dps", "landing_angle_deg"} < set(analysis.strides)
    assert analysis.summary["strides"] == analysis.summary["tripping"]["strides"] == 0


def test_misuse_is_named(walk):
    with pytest.raises(GaitPhaseError, match="trunk needs channels such as trunk_acc_x"):
        analyse(only(walk, "left_foot"), Trunk())
    with pytest.raises(GaitPhaseError, match="walking mask"):
        analyse(walk, GyroRules(), walking=np.ones(3, bool))


def test_a_lost_axis_that_has_no_part_in_pitch_keeps_the_tripping_signs(walk):
    body = analyse(only(walk, "left_foot_gyr"), GyroRules()).recording
    lost = body.replace(channels={**body.channels, "left_foot_gyr_x": np.full(len(body), np.nan)})
    signs, whole = (analyse(own, GyroRules()).summary["tripping"]["left"] for own in (lost, body))
    assert signs == whole | {"landing_angle_deg": pytest.approx(whole["landing_angle_deg"], abs=0.5)}


def test_a_name_in_place_of_a_detector_is_refused(walk):
    with pytest.raises(GaitPhaseError, match="needs a detector or a loaded model, not 'gyro_rules'"):
        analyse(walk, "gyro_rules")
