"""The pose of each segment and the load on each sole, from a plan. Vectors are (3, samples), in a fixed world frame."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaitphase.core.channels import GRAVITY, SIDES
from gaitphase.datasets.simulator.curves import Curve, second_derivative, smooth
from gaitphase.datasets.simulator.feet import BALL, HEEL, MIDFOOT, TOE, Foot
from gaitphase.datasets.simulator.pastimes import POSTURES, Pastime, Posture
from gaitphase.datasets.simulator.people import OUTWARD, Person
from gaitphase.datasets.simulator.plan import MARGIN_S, Plan
from gaitphase.datasets.simulator.poses import ANKLE_ALONG, ANKLE_HEIGHT_M, HIP_OFFSET_M, Pose, turned
from gaitphase.datasets.simulator.vehicles import Ride

REGIONS = ("heel", "arch", "meta5", "meta1", "toe")
SOLE = np.array(
    [  # the centre of pressure, its distance from the heel in foot lengths, and each region's share of the load
        [HEEL, 0.12, 1.00, 0.00, 0.00, 0.00, 0.00],
        [0.15, 0.23, 0.74, 0.14, 0.08, 0.04, 0.00],
        [MIDFOOT, 0.44, 0.28, 0.40, 0.08, 0.14, 0.10],
        [0.85, 0.61, 0.08, 0.23, 0.26, 0.31, 0.12],
        [BALL, 0.70, 0.00, 0.08, 0.34, 0.43, 0.15],
        [1.4, 0.76, 0.00, 0.00, 0.22, 0.52, 0.26],
        [1.75, 0.83, 0.00, 0.00, 0.00, 0.48, 0.52],
        [TOE, 0.92, 0.00, 0.00, 0.00, 0.00, 1.00],
    ]
).T
SETTLING_S = 2.0
"""How long it takes to get into a pastime's posture, and out of it."""


@dataclass(frozen=True)
class Body:
    """The pose at each sensor, and the newtons on each foot's ``REGIONS``.

    Pastimes add each side's ``blows``, as (time, strength), and ``rides`` over some of the samples. During a ride
    the poses are in the vehicle's frame.
    """

    poses: dict[str, Pose]
    loads_n: dict[str, np.ndarray]
    blows: dict[str, list[tuple[float, float]]]
    rides: list[tuple[slice, Ride]]


def move_body(plan: Plan, time_s: np.ndarray, rate_hz: float) -> Body:
    person = plan.person
    heading = smooth(np.radians(plan.heading_deg(time_s)), 0.12, rate_hz)
    forward = np.array([np.cos(heading), np.sin(heading)])
    seated = smooth(plan.seated(time_s), 0.08, rate_hz)
    left_share = plan.left_share(time_s).clip(0, 1)
    shares = {"left": left_share, "right": 1 - left_share}
    pressures = {side: plan.feet[side].pressure(time_s) for side in SIDES}
    heels = {side: _heel(plan.feet[side], time_s, rate_hz) for side in SIDES}

    support = np.zeros((2, len(time_s)))
    for side in SIDES:
        along_m = person.foot_m * np.interp(pressures[side], SOLE[0], SOLE[1])
        support += shares[side] * (
            heels[side].position[:2] + along_m * np.array([heels[side].cos[2], heels[side].sin[2]])
        )
    ground = _pendulum(smooth(support, 0.012, rate_hz), 1.25 * person.leg_m, rate_hz)
    ground -= 0.5 * person.leg_m * seated**1.5 * forward
    height = ANKLE_HEIGHT_M + person.leg_m * (0.995 - 0.45 * seated) - smooth(plan.dip_m(time_s), 0.025, rate_hz)
    height += smooth(np.minimum(*(foot.floor_m(time_s) for foot in plan.feet.values())), 0.1, rate_hz)

    # The pelvis turns with the leading leg and drops towards the swinging one.
    lead = ((heels["left"].position - heels["right"].position)[:2] * forward).sum(axis=0)
    roll = 0.06 * (smooth(left_share, 0.07, rate_hz) - 0.5)
    yaw = heading - 0.09 * smooth(lead, 0.05, rate_hz)
    pelvis = Pose.of(np.vstack([ground, height]), roll, np.zeros_like(roll), yaw)
    bow = np.radians(person.lean_deg + smooth(plan.bow_deg(time_s), 0.06, rate_hz) - 8 * seated)
    bow += 0.6 * smooth(plan.dip_m(time_s - 0.12), 0.04, rate_hz)
    back = Pose.of(pelvis.position, roll, bow, yaw)

    weight_n = person.weight_n * (1 + second_derivative(height, rate_hz) / GRAVITY)
    weight_n *= np.interp(seated, [0.8, 0.9, 1], [1, 0.7, 0.2])  # the chair takes the rest
    feet_n = {side: weight_n * shares[side] for side in SIDES}

    body = Body({}, {}, {side: [] for side in SIDES}, [])
    for during, share, posture in _pastimes(plan, time_s, rate_hz):
        middle = (during.start + during.stop) // 2
        origin, facing = np.mean([heel.position[:, [middle]] for heel in heels.values()], axis=0), heading[middle]
        _blend(back, during, share, posture.pelvis, origin, facing)
        for side, limb in posture.limbs.items():
            heel = limb.ankle.shifted(-ANKLE_ALONG * person.foot_m, 0.0, -ANKLE_HEIGHT_M)
            _blend(heels[side], during, share, heel, origin, facing)
            feet_n[side][during] += share * (limb.load * person.weight_n - feet_n[side][during])
            pressures[side][during] += share * (limb.pressure - pressures[side][during])
            body.blows[side] += [blow for blow in limb.blows if np.interp(blow[0], time_s[during], share, 0, 0) > 0.9]
        if posture.ride:
            body.rides.append((during, Ride(share * posture.ride.motion, share * posture.ride.shake)))
    pelvis = Pose.of(back.position, back.angles[0], np.zeros_like(roll), back.angles[2])

    poses, loads_n = body.poses, body.loads_n
    poses["trunk"] = back.shifted(-0.08, 0.0, 0.12)
    for side in SIDES:
        hip = pelvis.shifted(0.0, OUTWARD[side] * HIP_OFFSET_M, 0.0)
        ankle = heels[side].shifted(ANKLE_ALONG * person.foot_m, 0.0, ANKLE_HEIGHT_M)
        poses[f"{side}_thigh"], poses[f"{side}_shank"] = _leg(hip, ankle, heading, person, rate_hz)
        poses[f"{side}_foot"] = heels[side].shifted(0.5 * person.foot_m, 0.0, 0.04)
        spread = np.array([np.interp(pressures[side], SOLE[0], column) for column in SOLE[2:]])
        spread[REGIONS.index("meta5")] *= person.lateral_load
        loads_n[side] = feet_n[side] * spread / spread.sum(axis=0)
    return body


def _pastimes(plan: Plan, time_s: np.ndarray, rate_hz: float) -> Iterator[tuple[slice, np.ndarray, Posture]]:
    """Each pastime's samples, how far the body has settled into it at each, and its posture."""
    for leg, seed in plan.pastimes:
        start_s = leg.start_s or -MARGIN_S
        end_s = leg.end_s + MARGIN_S * (leg.end_s == plan.duration_s)
        during, settled = slice(*np.searchsorted(time_s, [start_s, end_s])), Curve()
        settled.move(start_s, start_s + SETTLING_S, 1.0)
        settled.move(end_s - SETTLING_S, end_s, 0.0)
        pastime = Pastime(plan.person, np.random.default_rng(seed), time_s[during], rate_hz)
        yield during, settled(time_s[during]), POSTURES[leg.activity](pastime)


def _blend(pose: Pose, during: slice, share: np.ndarray, to: Pose, origin: np.ndarray, facing: float) -> None:
    """Move ``pose``, in place, towards one that is given from an origin and a direction on the floor."""
    roll, pitch, yaw = to.angles
    position = origin + turned(to.position, np.full_like(yaw, np.cos(facing)), np.full_like(yaw, np.sin(facing)), 2)
    mixed = Pose.of(pose.position[:, during], *pose.angles[:, during]).towards(
        Pose.of(position, roll, pitch, yaw + facing), share
    )
    for name, values in vars(mixed).items():
        getattr(pose, name)[:, during] = values


def _heel(foot: Foot, time_s: np.ndarray, rate_hz: float) -> Pose:
    """The heel's pose, as the foot rocks about a pivot that stays on the floor in stance."""
    angles = smooth(np.radians([foot.roll_deg(time_s), foot.pitch_deg(time_s), foot.yaw_deg(time_s)]), 0.007, rate_hz)
    pivot_m = foot.person.foot_m * smooth(foot.pivot(time_s), 0.007, rate_hz)
    height_m = foot.floor_m(time_s) + foot.lift_m(time_s)
    flat = smooth(np.array([foot.x_m(time_s), foot.y_m(time_s), height_m]), 0.012, rate_hz)
    to_pivot = np.array([pivot_m, smooth(foot.out_m(time_s), 0.012, rate_hz), np.zeros_like(pivot_m)])
    pose = Pose.of(flat, *angles)
    return replace(pose, position=flat + turned(to_pivot, pose.cos[2], pose.sin[2], 2)).shifted(-pivot_m, 0.0, 0.0)


def _pendulum(support: np.ndarray, length_m: float, rate_hz: float) -> np.ndarray:
    """The one path of a linear inverted pendulum over this centre of pressure that never falls: x'' = g (x - p) / l."""
    from scipy.linalg import solveh_banded

    stiffness = length_m / GRAVITY * rate_hz**2
    bands = np.repeat([[-stiffness], [1 + 2 * stiffness]], support.shape[1], axis=1)
    bands[1, [0, -1]] -= stiffness
    return solveh_banded(bands, support.T).T


def _leg(hip: Pose, ankle: Pose, heading: np.ndarray, person: Person, rate_hz: float) -> tuple[Pose, Pose]:
    """The sensors on a thigh and a shank of equal length, whose knee bends to join the hip to the ankle."""
    yaw = (hip.angles[2] + ankle.angles[2] + heading) / 3
    x, y, z = turned(hip.position - ankle.position, np.cos(yaw), -np.sin(yaw), 2)
    slack = 1 - np.sqrt(x * x + y * y + z * z) / person.leg_m
    slack = (slack + np.sqrt(slack**2 + 0.02**2)) / 2  # the knee eases into full extension
    bend = smooth(np.arccos(1 - slack.clip(0, 1)), 0.02, rate_hz)
    roll, pitch = -np.arctan2(y, np.hypot(x, z)), np.arctan2(x, z)
    thigh = Pose.of(hip.position, roll, smooth(pitch - bend, 0.027, rate_hz), yaw)
    shank = Pose.of(ankle.position, roll, pitch + bend, yaw)
    return thigh.shifted(0.07, 0.0, -0.2 * person.leg_m), shank.shifted(0.04, 0.0, 0.18 * person.leg_m)
