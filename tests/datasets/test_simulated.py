import inspect
from pathlib import Path

import numpy as np
import pytest
import yaml

from gaitphase.core import channels as ch
from gaitphase.core.activities import FOOT_LIFTED, PAPER_ACTIVITIES, PASTIMES
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import changes, runs
from gaitphase.core.phases import LMIS
from gaitphase.datasets.simulated import load, simulate
from gaitphase.datasets.simulator.body import move_body
from gaitphase.datasets.simulator.curves import Curve, held
from gaitphase.datasets.simulator.people import GAITS, draw_person, gait_steps
from gaitphase.datasets.simulator.plan import Plan
from gaitphase.datasets.simulator.routes import ACTIVITIES, timeline
from gaitphase.datasets.simulator.sensors import ideal_imu

WALK = [("walking", 12)]
FLAT = LMIS.phases.index("foot_flat")
MODEL_HZ = 200


def movement(route, person=0, gait="healthy"):
    """The body without its sensors: (person, body, the left foot's phases)."""
    rng = np.random.default_rng(person)
    body = draw_person(rng)
    plan = Plan(timeline(route), body, gait_steps(body, gait, "left"), rng)
    time_s = np.arange(0, plan.duration_s, 1 / MODEL_HZ)
    return body, move_body(plan, time_s, MODEL_HZ), held(plan.feet["left"].phases, time_s)


def foot_measures(recording, side):
    """Median push-off (deg/s) and landing angle (degrees), from the gyroscope and the true events."""
    rate, labels = recording.channels[f"{side}_foot_gyr_y"], recording.reference[side]
    offs, flats = labels.toe_offs[1:], labels.onsets(FLAT)
    push = [rate[at - 15 : at].max() for at in offs]
    contacts = labels.initial_contacts[:-1]
    landing = [-np.trapezoid(rate[at : flats[flats > at][0] + 2]) / recording.rate_hz for at in contacts]
    return np.median(push), np.median(landing)


def stride_s(recording):
    return np.diff(recording.reference["left"].initial_contacts) / recording.rate_hz


def test_a_curve_moves_holds_and_integrates():
    curve = Curve(1.0)
    curve.move(1, 2, 3.0)
    curve.integrate([3, 4], [0, 2])
    assert curve(np.array([0, 1.5, 2.5, 3.5, 9])) == pytest.approx([1, 2, 3, 3.25, 4])


def test_the_same_arguments_give_the_same_recording_and_others_do_not():
    first = simulate(WALK).matrix(ch.CHANNELS)
    assert np.array_equal(first, simulate(WALK).matrix(ch.CHANNELS))
    for change in ("seed", "person", "trial"):
        assert not np.allclose(first, simulate(WALK, **{change: 1}).matrix(ch.CHANNELS), atol=5)


@pytest.mark.parametrize("rate_hz", [25, 59.5, 300, 400])
def test_any_rate_samples_the_same_movement(rate_hz):
    usual, other = simulate(WALK), simulate(WALK, rate_hz=rate_hz)
    assert len(other) == 12 * rate_hz and other.simulated
    contacts_s = [each.reference["left"].initial_contacts / each.rate_hz for each in (usual, other)]
    assert contacts_s[1] == pytest.approx(contacts_s[0], abs=max(1 / rate_hz, 0.01))
    for name in ("left_foot_gyr_y", "right_foot_force_heel", "trunk_acc_z"):
        assert other.channels[name].std() == pytest.approx(usual.channels[name].std(), rel=0.15)


@pytest.mark.parametrize("person", range(3))
def test_standing_reads_tilted_gravity_and_shifts_weight_without_a_step(person):
    recording = simulate([("standing", 30)], person=person)
    for sensor in ch.SENSORS:
        gravity = recording.matrix(ch.acc(sensor)).mean(axis=0)
        assert np.linalg.norm(gravity) == pytest.approx(ch.GRAVITY, rel=0.04)
        assert gravity[2] > 8.5
        assert np.abs(recording.matrix(ch.gyr(sensor))).max() < 25
    for side in ch.SIDES:
        assert (recording.reference[side].phases == FLAT).all()
        heel = recording.channels[f"{side}_foot_force_heel"]
        assert heel.max() > 2 * heel.min()


def test_the_gyroscope_and_accelerometer_integrate_to_the_pose():
    from scipy.spatial.transform import Rotation

    _, body, _ = movement([("standing", 1), ("walking", 3), ("turning_left", 3)])
    for sensor in ("left_foot", "right_thigh", "trunk"):
        pose = body.poses[sensor]
        signal, truth = ideal_imu(pose, MODEL_HZ).T, Rotation.from_euler("xyz", pose.angles.T)
        attitude = truth[0]
        for turn in Rotation.from_rotvec((signal[1:, 3:] + signal[:-1, 3:]) / 2 / MODEL_HZ, degrees=True):
            attitude = attitude * turn
        assert np.degrees((attitude.inv() * truth[-1]).magnitude()) < 1
        velocity = np.cumsum(truth.apply(signal[:, :3]) - [0, 0, ch.GRAVITY], axis=0) / MODEL_HZ
        assert velocity.sum(axis=0) / MODEL_HZ == pytest.approx(pose.position[:, -1] - pose.position[:, 0], abs=0.1)


@pytest.mark.parametrize("gait", GAITS)
def test_the_feet_carry_the_weight_and_only_from_the_floor(gait):
    person, body, phases = movement([("standing", 2), ("walking", 10), ("standing", 2)], gait=gait)
    total_n = (body.loads_n["left"] + body.loads_n["right"]).sum(axis=0)
    assert total_n.mean() == pytest.approx(person.weight_n, rel=0.002)
    assert total_n[:MODEL_HZ] == pytest.approx(person.weight_n, rel=0.01)
    assert np.abs(body.loads_n["left"][:, phases == LMIS.swing]).max() < 1e-6
    foot = body.poses["left_foot"]
    for along in (-0.5, 0.3):  # the heel and the forefoot rocker
        assert foot.shifted(along * person.foot_m, 0.0, -0.04).position[2].min() > -0.01
    speed = np.linalg.norm(np.gradient(foot.position, axis=1), axis=0) * MODEL_HZ
    assert np.quantile(speed[phases == FLAT], 0.9) < 0.01


@pytest.mark.parametrize("person", range(6))
def test_healthy_walking_has_the_usual_signs_and_sizes(person):
    recording = simulate(WALK, person=person)
    assert 0.9 < stride_s(recording).mean() < 1.35
    assert 0.003 < stride_s(recording).std() < 0.06
    for side in ch.SIDES:
        push_dps, landing_deg = foot_measures(recording, side)
        assert 380 < push_dps < 620 and -27 < landing_deg < -13
        swing = recording.reference[side].phases == LMIS.swing
        assert 0.33 < swing.mean() < 0.44
        assert recording.channels[f"{side}_foot_gyr_y"][swing].mean() < -120
        assert recording.channels[f"{side}_shank_gyr_y"][swing].mean() < -80
    both_down = np.all([labels.phases != LMIS.swing for labels in recording.reference.values()], axis=0)
    forward, _, up = recording.matrix(ch.acc("trunk")).T
    assert up[both_down].mean() > up[~both_down].mean() + 1
    left, right = recording.reference["left"], recording.reference["right"]
    assert forward[left.initial_contacts].mean() > forward[right.toe_offs].mean() + 1


def test_left_and_right_mirror_each_other():
    _, body, phases = movement(WALK)
    left, right = (body.poses[f"{side}_foot"].angles.mean(axis=1) for side in ch.SIDES)
    assert left * [-1, 1, -1] == pytest.approx(right, rel=0.3)
    assert body.poses["trunk"].position[1][phases == LMIS.swing].mean() < 0  # over the right foot


@pytest.mark.parametrize("gait", GAITS)
def test_any_order_of_activities_is_smooth_and_keeps_the_phases_in_order(gait):
    rng = np.random.default_rng(GAITS.index(gait))
    names = [name for name in ACTIVITIES if name not in FOOT_LIFTED.values()]
    recording = simulate([(name, rng.uniform(4.5, 6)) for name in rng.choice(names, 25)], gait=gait, person=3)
    for sensor in ch.SENSORS:
        assert np.abs(recording.matrix(ch.acc(sensor))).max() < 80
        assert np.abs(recording.matrix(ch.gyr(sensor))).max() < 800
    for labels in recording.reference.values():
        at = changes(labels.phases)
        assert len(at) > 50 and ((labels.phases[at] - labels.phases[at - 1]) % len(LMIS) == 1).all()
        assert (labels.phases[recording.during("standing", "sitting")] == FLAT).all()
        assert labels.scored[recording.during("walking")].all() and not labels.from_force
        assert not labels.scored[recording.during("walking_backward")].any()


def test_people_differ_and_keep_their_body_and_sensors():
    def traits(**options):
        recording = simulate([("standing", 5), ("walking", 15)], **options)
        return [stride_s(recording).mean(), *recording.matrix(ch.acc("left_foot"))[:300].mean(axis=0)]

    assert (np.ptp([traits(person=person) for person in range(6)], axis=0)[:3] > [0.1, 1, 1]).all()
    assert traits(trial=1) == pytest.approx(traits(), abs=0.1)
    assert traits(gait="hemiparetic")[1:] == pytest.approx(traits()[1:], abs=0.1)


@pytest.mark.parametrize(("person", "affected", "sound"), [(0, "right", "left"), (1, "left", "right")])
def test_each_gait_shows_its_sign_on_the_affected_side(person, affected, sound):
    walks = {gait: simulate(WALK, person=person, gait=gait, affected=affected) for gait in GAITS}
    push, landing = ({gait: foot_measures(walks[gait], affected)[i] for gait in GAITS} for i in range(2))
    assert [walk.group for walk in walks.values()] == list(GAITS)
    assert push["hemiparetic"] < min(350, foot_measures(walks["hemiparetic"], sound)[0])
    assert -12 < landing["hemiparetic"] < -3
    assert stride_s(walks["hemiparetic"]).mean() > stride_s(walks["healthy"]).mean()
    assert landing["toe_landing"] > 3 and foot_measures(walks["toe_landing"], sound)[1] < -13
    assert push["shuffling"] < 190 and abs(landing["shuffling"]) < 4
    for gait, stalls in (("toe_catch", True), ("healthy", False)):
        early_swing = walks[gait].reference[affected].toe_offs[:-1] + 7
        assert ((walks[gait].channels[f"{affected}_foot_gyr_y"][early_swing] > 0) == stalls).all()


@pytest.mark.parametrize(
    ("activity", "direction"),
    [("walking", (1, 0)), ("walking_backward", (-1, 0)), ("walking_left", (0, 1)), ("walking_right", (0, -1))],
)
def test_walks_go_their_way_and_land_on_the_right_part_of_the_foot(activity, direction):
    _, body, phases = movement([(activity, 10)])
    travel = np.diff(body.poses["trunk"].position[:2, [0, -1]]).ravel()
    assert travel / np.linalg.norm(travel) == pytest.approx(direction, abs=0.05)
    heel, *rest = body.loads_n["left"][:, phases == 0].sum(axis=1)
    assert (heel > sum(rest)) == (activity == "walking")


def test_turns_turn_and_a_chair_takes_the_weight():
    assert simulate([("turning_left", 5)]).channels["trunk_gyr_z"].mean() > 35
    assert simulate([("turning_right", 5)]).channels["trunk_gyr_z"].mean() < -35
    recording = simulate([("standing", 4), ("sitting", 6), ("standing", 5)])
    order = [recording.activity_names[i] for i in recording.activity[[0, *changes(recording.activity)]]]
    assert order == ["standing", "sitting_down", "sitting", "standing_up", "standing"] and len(recording) == 1500
    load_n, sitting = recording.matrix(ch.force("left") + ch.force("right")).sum(axis=1), recording.during("sitting")
    assert load_n[sitting].mean() < 0.45 * load_n[recording.during("standing")].mean()
    assert recording.channels["left_thigh_acc_x"][sitting].mean() > 8


def test_calibration_poses():
    (recording,) = load(people=1, walks=1, routes=0, poses=True)
    for side, other in (ch.SIDES, ch.SIDES[::-1]):
        toes_rising = recording.channels[f"{side}_foot_gyr_y"][recording.during("ankle_flexions")] < -25
        assert (np.diff(runs(toes_rising)) > 5).sum() == 3
        forces = recording.matrix(ch.force(side))
        lifted, loaded = (forces[recording.during(FOOT_LIFTED[foot])] for foot in (side, other))
        assert lifted.std(axis=0).max() < 4
        zero, peak = lifted.mean(axis=0), np.quantile(forces[recording.during("walking")], 0.97, axis=0)
        assert (loaded.mean(axis=0) - zero) / (peak - zero) == pytest.approx(0.25, abs=0.1)


def test_load_names_its_trials_and_every_route_has_all_eight_activities():
    recordings = load(people=3, walks=1, walk_s=5, paths=1, gaits=["healthy", "hemiparetic"], rate_hz=50)
    assert [each.trial for each in recordings[:4]] == ["walk-1", "route-1", "straight-1", "turning-1"]
    assert [(each.subject, each.group) for each in recordings[::4]] == [
        ("simulated-01", "healthy"),
        ("simulated-02", "hemiparetic"),
        ("simulated-03", "healthy"),
    ]
    for route in recordings[1::4]:
        assert route.duration_s == pytest.approx(120)
        assert min(route.during(name).sum() for name in PAPER_ACTIVITIES) > 7.5 * route.rate_hz
    assert recordings[2].during("walking").all()
    assert recordings[3].during("turning_left", "turning_right").mean() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("route_s", [5, 5.5, 17.3, 41, 250])
def test_a_route_has_the_length_asked_for(route_s):
    for route in load(people=3, walks=0, route_s=route_s, rate_hz=25):
        assert len(route) == pytest.approx(25 * route_s, abs=1)


def test_the_config_holds_the_defaults():
    config = yaml.safe_load((Path(__file__).parents[2] / "conf/dataset/simulated.yaml").read_text())
    defaults = {name: option.default for name, option in inspect.signature(load).parameters.items()}
    extra = {"_target_": "gaitphase.datasets.simulated.load", "development": [], "seed": "${seed}"}
    assert config == defaults | extra | {"gaits": list(defaults["gaits"])}


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (simulate, {"route": []}, "one or more"),
        (simulate, {"route": ("walking", 3)}, "not an activity and its seconds"),
        (simulate, {"route": [("walking", float("nan"))]}, "above zero"),
        (simulate, {"route": [("flying", 3)]}, "unknown activity 'flying'"),
        (simulate, {"route": [("sitting", 3), ("walking", 1)]}, "at least 1.5 s"),
        (simulate, {"route": [("walking", 1e9)]}, "route's length"),
        (simulate, {"gait": "limp"}, "unknown gait"),
        (simulate, {"affected": "both"}, "left or right"),
        (simulate, {"rate_hz": 10}, "from 25 to 400"),
        (simulate, {"seed": -1}, "seed must be"),
        (load, {"people": 0}, "at least one person"),
        (load, {"people": 2.5}, "whole number"),
        (load, {"walks": 0, "routes": 0}, "at least one walk"),
        (load, {"walk_s": "long"}, "walk_s must be"),
        (load, {"gaits": "healthy"}, "must be a list"),
        (load, {"people": 1, "gaits": ["healthy", "limp"]}, "unknown gait"),
        (load, {"poses": "yes"}, "true or false"),
    ],
)
def test_bad_arguments_are_named(function, options, message):
    with pytest.raises(GaitPhaseError, match=message):
        function(**options)


@pytest.mark.parametrize("activity", PASTIMES)
def test_pastimes_join_a_route_smoothly_and_are_not_scored(activity):
    recording = simulate([("walking", 4), (activity, 12), ("walking", 6)], person=2)
    during, labels = recording.during(activity), recording.reference["left"]
    assert during.sum() > 1000 and not labels.scored[during].any() and not during[labels.initial_contacts].any()
    assert np.abs(recording.matrix([n for n in ch.CHANNELS if "_acc_" in n])).max() < 100
    assert activity not in simulate(WALK).activity_names
    trials = [simulate([(activity, 10)], trial=trial).matrix(ch.imu("right_foot")) for trial in (0, 0, 1)]
    assert np.array_equal(*trials[:2]) and not np.allclose(*trials[1:], atol=3)


@pytest.mark.parametrize("person", range(4))
def test_a_cyclist_turns_the_cranks_with_bent_knees_and_stays_in_place(person):
    _, body, _ = movement([("cycling", 40)], person)
    middle = slice(MODEL_HZ, -MODEL_HZ)
    left, right = (body.poses[f"{side}_foot"].position[:, middle] for side in ch.SIDES)
    assert np.median(np.linalg.norm((left - right)[::2], axis=0)) == pytest.approx(0.335, abs=0.04)
    assert np.ptp(left[0]) < 0.6
    knee_deg = np.degrees(body.poses["left_shank"].angles[1] - body.poses["left_thigh"].angles[1])[middle]
    assert 10 < knee_deg.min() < 70 and 90 < knee_deg.max() < 135
