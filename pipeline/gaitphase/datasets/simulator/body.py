"""The pose of each segment and the load on each sole, from a plan. Vectors are (3, samples), in a fixed world frame."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gaitphase.core.channels import GRAVITY, SIDES
from gaitphase.datasets.simulator.curves import second_derivative, smooth
from gaitphase.datasets.simulator.feet import BALL, HEEL, MIDFOOT, TOE, Foot
from gaitphase.datasets.simulator.people import OUTWARD, Person
from gaitphase.datasets.simulator.plan import Plan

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
ANKLE_HEIGHT_M = 0.07
HIP_OFFSET_M = 0.085


def turned(vector: np.ndarray, cos: np.ndarray, sin: np.ndarray, axis: int) -> np.ndarray:
    """``vector`` rotated about one of the coordinate axes, by an angle with this cosine and sine."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    result = np.empty((3, len(cos)))
    result[axis] = vector[axis]
    result[i] = cos * vector[i] - sin * vector[j]
    result[j] = sin * vector[i] + cos * vector[j]
    return result


@dataclass(frozen=True)
class Pose:
    """A point on a segment, and the segment's roll, pitch and yaw in radians, with their cosines and sines."""

    position: np.ndarray
    angles: np.ndarray
    cos: np.ndarray
    sin: np.ndarray

    @classmethod
    def of(cls, position: np.ndarray, *angles: np.ndarray) -> Self:
        return cls(position, np.array(angles), np.cos(angles), np.sin(angles))

    def shifted(self, *offset_m: float | np.ndarray) -> Self:
        """The pose of another point on the segment, given in the segment's own axes."""
        offset = np.array(np.broadcast_arrays(*offset_m))
        for axis in range(3):
            offset = turned(offset, self.cos[axis], self.sin[axis], axis)
        return replace(self, position=self.position + offset)


@dataclass(frozen=True)
class Body:
    """The pose at each sensor, and the newtons on each foot's ``REGIONS``."""

    poses: dict[str, Pose]
    loads_n: dict[str, np.ndarray]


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
    poses = {"trunk": Pose.of(pelvis.position, roll, bow, yaw).shifted(-0.08, 0.0, 0.12)}

    weight_n = person.weight_n * (1 + second_derivative(height, rate_hz) / GRAVITY)
    weight_n *= np.interp(seated, [0.8, 0.9, 1], [1, 0.7, 0.2])  # the chair takes the rest
    loads_n = {}
    for side in SIDES:
        hip = pelvis.shifted(0.0, OUTWARD[side] * HIP_OFFSET_M, 0.0)
        ankle = heels[side].shifted(0.25 * person.foot_m, 0.0, ANKLE_HEIGHT_M)
        poses[f"{side}_thigh"], poses[f"{side}_shank"] = _leg(hip, ankle, heading, person, rate_hz)
        poses[f"{side}_foot"] = heels[side].shifted(0.5 * person.foot_m, 0.0, 0.04)
        spread = np.array([np.interp(pressures[side], SOLE[0], column) for column in SOLE[2:]])
        spread[REGIONS.index("meta5")] *= person.lateral_load
        loads_n[side] = weight_n * shares[side] * spread / spread.sum(axis=0)
    return Body(poses, loads_n)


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
