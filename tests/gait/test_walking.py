from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from gaitphase import Calibration, LiveStream, analyze, calibrate, detector, simulate
from gaitphase.commands.findings import examine
from gaitphase.commands.method import Method
from gaitphase.core import channels as ch
from gaitphase.gait.cycles import cycles
from gaitphase.gait.strides import NO_STRIDE
from gaitphase.gait.walking.check import STAYS, samples_of, verdicts, witness
from gaitphase.report.analysis.page import analysis_report
from true_paths import WALK, changed, only

RULES = detector("gyro_rules")
ERRAND = (("standing", 2), ("walking", 10), ("standing", 1), ("cycling", 30), ("standing", 1), ("walking", 10))


@cache
def made(route, word="left_foot_", **who):
    return only(simulate(route, **{"person": 1} | who), word)


def without_force(recording):
    return recording.replace(channels={n: own for n, own in recording.channels.items() if not ch.is_force(n)})


def streamed(recording, calibration=None, rules=RULES):
    stream = LiveStream(rules, list(recording.channels), recording.rate_hz, calibration)
    return stream, pd.DataFrame(stream.push(recording.matrix(stream.channels)) + stream.finish())


@pytest.mark.parametrize(
    ("activity", "word", "rules", "reason"),
    [
        ("cycling", "_foot_", "gyro_rules", "no stance"),
        ("cycling", "_shank_gyr", "gyro_rules", "no stance"),
        ("cycling", "_thigh_acc", "pocket", "no stance"),
        ("cycling", "trunk", "trunk", "no stance"),
        ("foot_tapping", "_foot_", "gyro_rules", "goes nowhere"),
        ("leg_swinging", "_shank_", "gyro_rules", "no stance"),
    ],
)
def test_pastimes_give_no_strides_bouts_or_events(activity, word, rules, reason):
    found = analyze(made(((activity, 40),), word), detector(rules))
    assert found.summary["left_out"][reason] > 10
    assert (found.summary["strides"], found.summary["bouts"], len(found.events), len(found.footprints)) == (0, [], 0, 0)


@pytest.mark.parametrize("gait", ["hemiparetic", "shuffling", "toe_catch"])
@pytest.mark.parametrize(
    "word", ["right_foot_", "right_foot_acc", "right_foot_gyr", "right_shank_", "right_shank_gyr_y"]
)
def test_poor_walks_turns_and_stairs_stay(gait, word):
    route = (("walking", 8), ("turning_left", 6), ("stairs_down", 6), ("walking", 3))
    walk = only(made(route, "right", gait=gait), word)
    sensor, spans = witness("right", (), walk.channels), cycles(walk.reference["right"])[:, ::2]
    assert len(spans) > 10
    assert (verdicts(samples_of(walk, sensor), sensor, spans, 100) == STAYS).all()


@pytest.mark.parametrize("rate_hz", [25, 400])
def test_verdicts_need_no_mounting_and_bear_a_bias(rate_hz):
    errand, sensor = made(ERRAND, rate_hz=rate_hz), "left_foot"
    spans = np.rint(rate_hz * np.array([(start, start + 1.5) for start in np.arange(24, 39, 1.5)]))
    walked = cycles(errand.reference["left"])[:5, ::2]
    turned = Rotation.from_euler("xyz", [70, 130, -40], True).apply(samples_of(errand, sensor).reshape(-1, 3))
    samples = (turned.reshape(-1, 6) + np.array([0, 0, 0, 5, -4, 3])).astype(np.float32)
    stay = verdicts(samples, sensor, np.vstack([walked, spans]), rate_hz) == STAYS
    assert stay.tolist() == [True] * 5 + [False] * len(spans)


def test_a_bad_road_does_not_turn_pedalling_into_walking():
    ride = made((("cycling", 40),), "left_shank_")
    rng, spans = np.random.default_rng(0), cycles(RULES.detect(ride))[:, ::2]
    shaken = samples_of(changed(ride, "acc", lambda _, own: own + rng.normal(0, 8, len(own))), "left_shank")
    assert len(spans) > 15 and (verdicts(shaken, "left_shank", spans, 100) != STAYS).all()


def test_force_detectors_ask_an_imu_and_without_a_live_one_keep_their_strides():
    legs = made(ERRAND, "left_")
    forces = only(legs, "force")
    with_shank = forces.replace(channels=forces.channels | only(legs, "shank").channels)
    dead = changed(with_shank, "shank", lambda _, values: np.full_like(values, 7))
    alone, checked, unchecked = (analyze(own, detector("fuzzy")).strides for own in (forces, with_shank, dead))
    assert alone["left_out"].tolist() == unchecked["left_out"].tolist()
    pedalled = [own[own["start_s"].between(16, 39)]["left_out"] for own in (alone, checked)]
    assert not pedalled[0].isin(NO_STRIDE).any() and len(pedalled[1]) > 10 and pedalled[1].isin(NO_STRIDE).all()
    saved = Calibration(forces=calibrate(forces).forces)
    stream, events = streamed(with_shank, saved, detector("fuzzy"))
    assert stream.calibration.rotations == {} and not events["time_s"].between(20, 39).any()


def test_the_walks_around_a_ride_keep_all_their_events():
    errand = without_force(made(ERRAND))
    found = analyze(errand, RULES)
    contacts_s = found.events.query("event == 'initial_contact'")["time_s"].to_numpy()
    true_s = errand.reference["left"].initial_contacts / 100
    assert np.abs(true_s[:, None] - contacts_s).min(axis=1).max() < 0.06
    assert not found.events["time_s"].between(17, 40).any() and found.rejected["left"][1700:4000].all()
    assert len(found.summary["bouts"]) == 2


@pytest.mark.parametrize("word", ["left_foot_", "left_shank_"])
def test_a_long_ride_does_not_decide_the_mounting(word):
    ride = without_force(made((("cycling", 200), ("standing", 2), ("walking", 16)), word))
    sensor, walk = word[:-1], ride.take(slice(-1800, None))
    right = calibrate(walk).rotations[sensor]
    stream, events = streamed(ride)
    for found in (analyze(ride, RULES).calibration, stream.calibration):
        assert Rotation.from_matrix(found.rotations[sensor] @ right.T).magnitude() < np.radians(5)
    assert events.query("event == 'calibrated'")["time_s"].item() > 202


@pytest.mark.parametrize("activity", ["cycling", "foot_tapping"])
def test_a_stream_does_not_calibrate_on_a_pastime(activity):
    stream, events = streamed(without_force(made(((activity, 30),), "_foot_")))
    assert events.empty and stream.waiting == ch.SIDES


def test_live_events_stop_on_the_bicycle_and_come_back_on_foot():
    errand = without_force(made(ERRAND))
    calibration = calibrate(made(WALK))
    _, events = streamed(errand, calibration)
    assert (
        not events["time_s"].between(19, 40).any()
        and not events.query("event == 'stride'")["start_s"].between(15, 39).any()
    )
    steps = events[events["event"].isin(["toe_off", "initial_contact"])]
    assert steps[steps["time_s"] < 40]["event"].iloc[-1] == "initial_contact"
    on_time = steps[steps.reindex(columns=["late"])["late"].isna() & (steps["event"] == "initial_contact")]
    true_s = errand.reference["left"].initial_contacts / 100
    assert (np.abs(true_s[:, None] - on_time["time_s"].to_numpy()).min(axis=1) > 0.06).sum() <= 1

    stream, single, cycle = LiveStream(RULES, list(errand.channels), 100, calibration), [], []
    for row in errand.matrix(stream.channels):
        single += stream.push(row)
        cycle.append(stream.timing["left"]["cycle_pct"])
    pd.testing.assert_frame_equal(pd.DataFrame(single + stream.finish()), events)
    assert set(cycle[1900:4000]) == {None} and None not in cycle[500:1000] + cycle[-400:]


def test_a_file_of_cycling_is_called_that():
    found = examine(without_force(made((("cycling", 40),), "_foot_")), Method(RULES))
    assert [text for text in found.summary["warnings"] if "as in cycling" in text] == found.summary["warnings"] != []
    page = analysis_report(found.analysis, title="ride", summary=found.summary, problems=[])
    assert "No walking was found" in page and "moving, not walking" in page
