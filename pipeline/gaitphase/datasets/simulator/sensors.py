"""What imperfect sensors read on the moving body."""

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.datasets.simulator.body import REGIONS, Body
from gaitphase.datasets.simulator.curves import second_derivative, smooth
from gaitphase.datasets.simulator.people import OUTWARD
from gaitphase.datasets.simulator.plan import Plan
from gaitphase.datasets.simulator.poses import Pose, turned

RINGING = {  # after a landing: delay (s), frequency (Hz), decay (s), and the size on each left-side axis
    "foot": (0.0, 27.0, 0.018, (35.0, 12.0, 55.0, 110.0, 130.0, 70.0)),
    "shank": (0.005, 17.0, 0.035, (-14.0, 6.0, 20.0, 50.0, 60.0, 80.0)),
    "thigh": (0.0, 9.0, 0.09, (6.0, 5.0, 10.0, 35.0, 40.0, 110.0)),
    "trunk": (0.02, 8.5, 0.06, (-1.5, -3.5, 8.5, 20.0, 20.0, 12.0)),
}
MIRROR = np.array([1, -1, 1, -1, 1, -1])
DRIFT_S = 20.0
SHAKEN = {"foot": 1.0, "shank": 0.7, "thigh": 0.45, "trunk": 0.35}
"""The share of a vehicle's vibration that reaches each sensor."""


def ideal_imu(pose: Pose, rate_hz: float) -> np.ndarray:
    """Specific force (m/s²) and angular velocity (deg/s) in the segment's own axes, as (6, samples)."""
    acc = second_derivative(pose.position, rate_hz)
    acc[2] += ch.GRAVITY
    rates, gyr = np.gradient(pose.angles, axis=1) * rate_hz, np.zeros_like(acc)
    for axis in (2, 1, 0):
        back = pose.cos[axis], -pose.sin[axis], axis
        acc, gyr = turned(acc, *back), turned(gyr, *back)
        gyr[axis] += rates[axis]
    return np.vstack([acc, np.degrees(gyr)])


def carried(body: Body, sensor: str, rate_hz: float) -> np.ndarray:
    """What vehicles add to ``ideal_imu``: their own motion and vibration, and the Coriolis force."""
    pose = body.poses[sensor]
    added = np.zeros((6, pose.position.shape[1]))
    for during, ride in body.rides:
        acc, gyr = np.split(ride.motion + SHAKEN[ch.placement_of(sensor)] * ride.shake, 2)
        acc += 2 * np.cross(ride.motion[3:], np.gradient(pose.position[:, during], axis=1) * rate_hz, axis=0)
        for axis in (2, 1, 0):
            back = pose.cos[axis, during], -pose.sin[axis, during], axis
            acc, gyr = turned(acc, *back), turned(gyr, *back)
        added[:, during] = np.vstack([acc, np.degrees(gyr)])
    return added


class Sensors:
    """Reads a body at ``samples`` of the model's clock. ``kit`` draws what a person keeps, and ``rng`` what changes."""

    def __init__(
        self, time_s: np.ndarray, rate_hz: float, samples: slice, kit: np.random.Generator, rng: np.random.Generator
    ) -> None:
        self.time_s, self.rate_hz, self.samples, self.kit, self.rng = time_s, rate_hz, samples, kit, rng

    def read(self, plan: Plan, body: Body) -> dict[str, np.ndarray]:
        channels: dict[str, np.ndarray] = {}
        for sensor in ch.SENSORS:
            signal = ideal_imu(body.poses[sensor], self.rate_hz) + self._impacts(plan, body, sensor)
            if body.rides:
                signal += carried(body, sensor, self.rate_hz)
            channels.update(zip(ch.imu(sensor), self._imu(signal), strict=True))
        for side in ch.SIDES:
            channels.update(zip(ch.force(side), self._insole(body.loads_n[side]), strict=True))
        return channels

    def _impacts(self, plan: Plan, body: Body, sensor: str) -> np.ndarray:
        """Shoe and soft tissue ring after each landing, lower and later further up the body."""
        placement = ch.placement_of(sensor)
        delay_s, frequency_hz, decay_s, sizes = RINGING[placement]
        turn = 2 * np.pi * frequency_hz * self.kit.uniform(0.8, 1.2)
        size = np.array(sizes) * self.kit.uniform(0.6, 1.3, 6)
        total = np.zeros((6, len(self.time_s)))
        for side, foot in plan.feet.items():
            blows = foot.impacts + foot.knocks * (placement == "foot")
            blows += [(at_s, strength * SHAKEN[placement] ** 2) for at_s, strength in body.blows[side]]
            if not blows or sensor != ch.sensor_at(placement, side):
                continue
            at_s, strength = np.array(blows).T[:, :, None]
            index = np.searchsorted(self.time_s, at_s + delay_s) + np.arange(round(6 * decay_s * self.rate_hz))
            age_s = self.time_s[0] + index / self.rate_hz - at_s - delay_s
            # The slope of a ringing velocity that starts and ends at rest, so a blow leaves no lasting speed or angle.
            wave = np.gradient(np.exp(-age_s / decay_s) * (1 - np.cos(turn * age_s)), axis=1) * self.rate_hz / turn
            ring = np.bincount(index.ravel(), (strength * wave).ravel(), len(self.time_s))[: len(self.time_s)]
            total += np.outer(size if OUTWARD[side] > 0 else size * MIRROR, ring)
        return total

    def _sampled(self, signal: np.ndarray) -> np.ndarray:
        """The signal behind the sensor's own low-pass filter."""
        return smooth(signal, 0.3 * self.samples.step / self.rate_hz, self.rate_hz)[:, self.samples]

    def _errors(self, noise: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """White noise, and a zero that wanders. Both are given as each channel's SD."""
        time_s = self.time_s[self.samples]
        knots_s = np.arange(0, time_s[-1] + 2 * DRIFT_S, DRIFT_S)
        wander = [np.interp(time_s, knots_s, self.rng.normal(0, size, len(knots_s))) for size in drift]
        return noise[:, None] * self.rng.standard_normal((len(noise), len(time_s))) + wander

    def _imu(self, signal: np.ndarray) -> np.ndarray:
        kit = self.kit
        axis = kit.standard_normal(3)
        cross, tilt = np.cross(np.eye(3), axis / np.linalg.norm(axis)), np.radians(kit.uniform(5, 15))
        mounting = np.eye(3) + np.sin(tilt) * cross + (1 - np.cos(tilt)) * cross @ cross
        signal = np.einsum("ij,kjn->kin", mounting, self._sampled(signal).reshape(2, 3, -1)).reshape(6, -1)
        gain, bias = kit.normal(1, 0.01, 6), kit.normal(0, np.repeat([0.05, 0.6], 3))
        noise, drift = kit.uniform(0.5, 2, (2, 1)) * np.repeat([[0.05, 0.7], [0.015, 0.25]], 3, axis=1)
        return (gain[:, None] * signal + bias[:, None] + self._errors(noise, drift)).astype(np.float32)

    def _insole(self, loads_n: np.ndarray) -> np.ndarray:
        """No sensor lies under the arch, and the forefoot sensor spans both metatarsal heads."""
        kit, regions = self.kit, dict(zip(REGIONS, loads_n, strict=True))
        regions["forefoot"] = regions["meta1"] + regions["meta5"]
        signal = self._sampled(np.array([regions[site] for site in ch.FORCE_SITES]))
        gain, offset_n, slack_n = kit.uniform((0.75, 2, 0), (1.25, 20, 12), (len(signal), 3)).T[:, :, None]
        noise, drift = kit.uniform(0.5, 2, (2, 1)) * np.full((2, len(signal)), 0.8)
        signal = gain * np.maximum(signal - slack_n, 0)  # a sensor needs some load before it responds
        return np.maximum(signal + offset_n + self._errors(noise, drift), 0).astype(np.float32)
