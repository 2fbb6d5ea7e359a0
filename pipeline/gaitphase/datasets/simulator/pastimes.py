"""Cycling, tapping, swinging a leg and riding in a car.

Places are in metres from the floor between the heels, with x forward. Angles are in radians.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gaitphase.core.activities import CAR_RIDE, CYCLING, FOOT_TAPPING, LEG_SWINGING
from gaitphase.core.channels import SIDES
from gaitphase.datasets.simulator.curves import Curve, smooth, spells, wander
from gaitphase.datasets.simulator.feet import BALL, FOREFOOT_PIVOT, MIDFOOT
from gaitphase.datasets.simulator.people import OUTWARD, Person
from gaitphase.datasets.simulator.poses import ANKLE_ALONG, ANKLE_HEIGHT_M, HIP_OFFSET_M, Pose
from gaitphase.datasets.simulator.vehicles import Ride, ride

Value = float | np.ndarray
DEG = np.pi / 180


@dataclass(frozen=True)
class Limb:
    """A foot's pose at the ankle, the share of body weight on it, where on the sole that bears, and its blows."""

    ankle: Pose
    load: Value
    pressure: Value = MIDFOOT
    blows: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Posture:
    """The pose between the hips, whose pitch is the trunk's, both feet, and the vehicle if there is one."""

    pelvis: Pose
    limbs: dict[str, Limb]
    ride: Ride | None = None


class Pastime:
    """One spell of an activity, with its habits drawn from ``rng``."""

    def __init__(self, person: Person, rng: np.random.Generator, time_s: np.ndarray, rate_hz: float) -> None:
        self.person, self.rng, self.time_s, self.rate_hz = person, rng, time_s, rate_hz
        self.between = rng.uniform

    def cycling(self) -> Posture:
        """Outdoors or on an exercise bicycle, upright or recumbent, with coasting, stops and spells off the saddle."""
        between, leg_m = self.between, self.person.leg_m
        outdoors, recumbent = between() < 0.7, between() < 0.1
        stopped = self._spells((3, 12), (40, 200), 4.0)
        pedalling = (1 - stopped) * (1 - outdoors * self._spells((1, 6), (8, 60), between(0.3, 0.8)))
        rpm = (between(35, 110) * (1 + between(0.03, 0.2) * self._wander(7))).clip(35, 110)
        crank = self._angle(rpm / 60 * pedalling)
        crank += between(0.005, 0.04) * np.sin(2 * crank + between(0, 2 * np.pi))  # slower at the dead centres
        crank_m, axle_m, ball = between(0.16, 0.175), 0.28, between(0.45, 0.72)
        mean, ankling, lag, second = between(0, 28) * DEG, between(7, 25) * DEG, between(-0.5, 0.5), between(0, 0.25)
        tube = (between(10, 40) if recumbent else between(66, 77)) * DEG
        mean -= recumbent * (72 * DEG - tube)
        down = SIDES[self.rng.integers(2)]

        limbs = {}
        for side, angle in zip(SIDES, (crank, crank + np.pi), strict=True):
            out, turn = OUTWARD[side], angle + lag
            pitch = mean - ankling * (1 + 0.2 * self._wander(3)) * (np.sin(turn) + second * np.sin(2 * turn + 1))
            roll, yaw = (out * between(0.5, 4) * DEG * np.sin(angle + between(0, 2 * np.pi)) for _ in range(2))
            pedal = (crank_m * np.sin(angle), out * 0.12, axle_m + crank_m * np.cos(angle))
            ankle = self._ankle(pedal, ball, roll, pitch, yaw + out * self.person.toe_out_deg * DEG / 2)
            push = between(0.1, 0.4) * pedalling * (0.5 + 0.5 * np.sin(angle - 0.2)) ** 2
            limbs[side] = Limb(ankle, 0.06 + push, BALL)

        # The saddle is as high as leaves the knee this straight at the bottom of the stroke.
        line = np.array([-np.cos(tube), 0, np.sin(tube)])
        pedal_to_ankle = self._ankle((0, 0, 0), ball, 0, mean, 0).position[:, 0]
        saddle = [0, 0, axle_m] + pedal_to_ankle + line * (between(0.84, 0.97) * leg_m - crank_m)
        risen = (outdoors and not recumbent) * self._spells((3, 12), (30, 240), 1.0) * pedalling
        rock = pedalling * (1 + 2 * risen)
        bob = (between(0.0005, 0.005) * pedalling + 0.02 * risen) * np.cos(2 * crank + between(0, 2 * np.pi))
        pelvis = self._pose(
            (saddle[0] + 0.15 * risen, between(0.001, 0.01) * rock * np.sin(crank), saddle[2] + 0.03 * risen + bob),
            between(0.5, 3.5) * DEG * rock * np.sin(crank + between(-1, 1)),
            (between(-30, -10) if recumbent else between(0, 55)) * DEG + 0.08 * self._wander(5) + 2 * bob,
            between(0.5, 3.5) * DEG * rock * np.sin(crank + between(0, 2 * np.pi)),
        )
        if not outdoors:
            return Posture(pelvis, limbs)
        grounded = smooth((stopped > 0.9) * 1.0, 0.2, self.rate_hz)
        floor = self._ankle((saddle[0] + 0.25, OUTWARD[down] * 0.25, 0), FOREFOOT_PIVOT, 0, 25 * DEG, 0)
        limbs[down] = Limb(limbs[down].ankle.towards(floor, grounded), limbs[down].load + 0.2 * grounded, BALL)
        speed_mps = between(3, 9) * (1 + 0.25 * self._wander(12)) * (1 - stopped)
        return Posture(pelvis, limbs, self._ride(speed_mps, 5 * between() ** 2, leans=True))

    def foot_tapping(self) -> Posture:
        """Seated. One foot or both tap their toes or their heels, in runs from a slow beat to a jiggle."""
        between, leg_m = self.between, self.person.leg_m
        tappers = [SIDES, SIDES, SIDES[:1], SIDES[1:]][self.rng.integers(4)]
        limbs = {}
        for side in SIDES:
            pitch_deg, blows = self._taps() if side in tappers else (Curve(), [])
            pitch = smooth(pitch_deg(self.time_s), 0.01, self.rate_hz) * DEG
            pivot, ahead_m = FOREFOOT_PIVOT * (pitch > 0), between(-0.12, 0.15)
            yaw = OUTWARD[side] * self.person.toe_out_deg * DEG
            along_m = pivot * self.person.foot_m
            place = (ahead_m + along_m * np.cos(yaw), OUTWARD[side] * between(0.08, 0.2) + along_m * np.sin(yaw), 0)
            ankle = self._ankle(place, pivot, between(-0.2, 0.2) * pitch, pitch, yaw)
            limbs[side] = Limb(ankle, between(0.06, 0.12), (MIDFOOT + 10 * pitch).clip(0, BALL), blows)
        return Posture(self._seat(-0.45 * leg_m, between(0.45, 0.62), between(-20, 25)), limbs)

    def _taps(self) -> tuple[Curve, list[tuple[float, float]]]:
        between, pitch_deg, blows, now_s = self.between, Curve(), [], self.time_s[0]
        while now_s < self.time_s[-1]:
            heel = between() < 0.5
            beat_s = np.exp(between(np.log(0.17 if heel else 0.3), np.log(1.4)))
            size_deg = (1 if heel else -1) * between(6, 30) * min(1, beat_s / 0.5)
            moving_s, force = min(beat_s, between(0.3, 0.9)), between(0.05, 0.6)
            for _ in range(round(between(4, 25) / beat_s)):
                top_deg, end_s = size_deg * between(0.8, 1.2), now_s + moving_s * between(0.85, 1)
                top_s = now_s + 0.6 * (end_s - now_s)
                pitch_deg.move(now_s, top_s, top_deg)
                pitch_deg.move(top_s, end_s, 0.0, (0.0, -1.5 * top_deg / (end_s - top_s)))
                blows.append((end_s, force * between(0.7, 1.3)))
                now_s += beat_s * between(1, 1.08)
            now_s += between(0, 3)
        return pitch_deg, blows

    def leg_swinging(self) -> Posture:
        """The shanks dangle from a high seat, or one leg swings from the hip while the other stands."""
        return self._dangling() if self.between() < 0.5 else self._swinging()

    def _dangling(self) -> Posture:
        between, half_m = self.between, self.person.leg_m / 2
        pelvis = self._seat(-half_m, half_m + between(0.25, 0.45), between(-15, 20))
        angle, size = self._angle(between(0.6, 1.3) * (1 + 0.08 * self._wander(4))), between(10, 45) * DEG
        limbs, resting = {}, self.rng.integers(6)
        for index, (side, shift) in enumerate(zip(SIDES, (0, np.pi * (between() < 0.65)), strict=True)):
            swing = size * (index != resting) * self._spells((6, 40), (0, 4), 1.5) * (1 + 0.3 * self._wander(3))
            shank = between(-10, 10) * DEG + swing * np.sin(angle + shift)
            thigh = -between(75, 88) * DEG + between(0, 0.08) * swing * np.sin(angle + shift + between(0, 2 * np.pi))
            foot = shank + between(5, 35) * DEG + between(0, 0.4) * swing * np.sin(angle + shift + between(-1.5, 1.5))
            limbs[side] = Limb(self._hanging(pelvis, side, thigh, shank, foot, between(-0.15, 0.15) * shank), 0.0)
        return Posture(pelvis, limbs)

    def _swinging(self) -> Posture:
        between, free = self.between, SIDES[self.rng.integers(2)]
        angle = self._angle(between(0.45, 1.0) * (1 + 0.08 * self._wander(4)))
        size = between(10, 40) * DEG * self._spells((8, 40), (0, 3), 1.5) * (1 + 0.25 * self._wander(3))
        swing, aside = size * np.sin(angle), between(-0.15, 0.15) if between() < 0.8 else between(0.5, 1)
        place = (0.05 + 0.04 * swing, -OUTWARD[free] * 0.06, ANKLE_HEIGHT_M + 0.99 * self.person.leg_m)
        bow = self.person.lean_deg * DEG - between(0.03, 0.25) * swing
        pelvis = self._pose(place, OUTWARD[free] * 0.06, bow, OUTWARD[free] * between(0.03, 0.2) * swing)
        knee = between(25, 40) * DEG + between(0, 0.8) * size * (1 + np.sin(angle - between(0, 1.5)))
        thigh = swing * (1 - abs(aside)) - 15 * DEG
        foot = thigh + knee + between(-15, 10) * DEG
        limbs = {
            side: Limb(self._ankle((0, OUTWARD[side] * 0.07, 0), 0, 0, 0, 0), 1.0, MIDFOOT + 0.5 * swing)
            for side in SIDES
        }
        limbs[free] = Limb(self._hanging(pelvis, free, thigh, thigh + knee, foot, aside * swing), 0.0)
        return Posture(pelvis, limbs)

    def car_ride(self) -> Posture:
        """In stop-and-go traffic, as a passenger or at the pedals."""
        between, leg_m = self.between, self.person.leg_m
        driver, top_mps = between() < 0.7, between(8, 28)
        going = 1 - self._spells((2, 15), (10, 90), top_mps * between(0.5, 0.9))
        speed_mps = top_mps * (0.8 + 0.2 * self._wander(8)) * going
        push = np.gradient(speed_mps) * self.rate_hz
        braking = driver * smooth(((push < -0.5) | (going < 0.02)) * 1.0, 0.12, self.rate_hz)
        clutch = (driver and between() < 0.5) * self._spells((0.4, 2), (2, 20), between(0.3, 0.6))
        rest = -(between(25, 55) if driver else between(0, 25)) * DEG
        throttle = driver * (1 - braking) * (5 + 3 * push + 4 * self._wander(1.2)) * DEG
        between_pedals = 4 * braking * (1 - braking)
        right_pitch = rest + throttle - 0.2 * between_pedals - 0.05 * braking * push
        right = self._ankle((0, -0.14 + 0.06 * braking, 0.03 * between_pedals), 0, 0, right_pitch, 0.3 * braking - 0.2)
        lift_m = 0.04 * clutch + 0.2 * clutch * (1 - clutch)
        left = self._ankle((0.12 * clutch - 0.06, 0.16 - 0.07 * clutch, lift_m), 0, 0, rest + 0.3 * clutch, 0.1)
        pelvis = self._seat(-between(0.65, 0.8) * leg_m, between(0.25, 0.42), between(-30, -10))
        limbs = {"left": Limb(left, 0.05 + 0.12 * clutch, BALL * clutch), "right": Limb(right, 0.06 + 0.08 * braking)}
        return Posture(pelvis, limbs, self._ride(speed_mps, 0.1 + 1.6 * between() ** 2, leans=False))

    def _wander(self, every_s: float) -> np.ndarray:
        return wander(self.rng, self.time_s, every_s)

    def _spells(self, on_s: tuple[float, float], off_s: tuple[float, float], ramp_s: float) -> np.ndarray:
        return spells(self.rng, self.time_s, on_s, off_s, ramp_s)

    def _ride(self, speed_mps: np.ndarray, rough: float, leans: bool) -> Ride:
        return ride(self.rng, self.time_s, self.rate_hz, speed_mps, rough, leans)

    def _angle(self, turns_hz: np.ndarray) -> np.ndarray:
        return 2 * np.pi * (self.between() + np.cumsum(turns_hz) / self.rate_hz)

    def _pose(self, place: tuple[Value, Value, Value], *angles: Value) -> Pose:
        _, *values = np.broadcast_arrays(self.time_s, *place, *angles)
        return Pose.of(np.array(values[:3], float), *values[3:])

    def _ankle(self, place: tuple[Value, Value, Value], along: Value, *angles: Value) -> Pose:
        """The ankle of a foot whose sole is at ``place``, this many foot lengths from its heel."""
        return self._pose(place, *angles).shifted((ANKLE_ALONG - along) * self.person.foot_m, 0.0, ANKLE_HEIGHT_M)

    def _seat(self, x_m: float, z_m: float, lean_deg: float) -> Pose:
        roll, bow, yaw = (self.between(0.5, most) * DEG * self._wander(3) for most in (3, 7, 4))
        return self._pose((x_m, 0, z_m), roll, lean_deg * DEG + bow, yaw)

    def _hanging(self, pelvis: Pose, side: str, thigh: Value, shank: Value, foot: Value, roll: Value) -> Pose:
        """The ankle below a hip, from the pitch of each segment and the leg's roll."""
        x_m, y_m, z_m = pelvis.position
        knee = self._pose((x_m, y_m + OUTWARD[side] * HIP_OFFSET_M, z_m), roll, thigh, 0)
        ankle = self._pose(tuple(knee.shifted(0.0, 0.0, -self.person.leg_m / 2).position), roll, shank, 0)
        return self._pose(tuple(ankle.shifted(0.0, 0.0, -self.person.leg_m / 2).position), roll, foot, 0)


POSTURES: dict[str, Callable[[Pastime], Posture]] = {
    CYCLING: Pastime.cycling,
    FOOT_TAPPING: Pastime.foot_tapping,
    LEG_SWINGING: Pastime.leg_swinging,
    CAR_RIDE: Pastime.car_ride,
}
