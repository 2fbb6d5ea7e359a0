"""What a bicycle or a car adds to its rider's sensors. Signals are (6, samples): m/s², then rad/s."""

from dataclasses import dataclass

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.datasets.simulator.curves import second_derivative, smooth, wander


@dataclass(frozen=True)
class Ride:
    """In the vehicle's axes: its ``motion``, as felt beyond level gravity, and the ``shake`` of its floor or pedals."""

    motion: np.ndarray
    shake: np.ndarray


def ride(
    rng: np.random.Generator, time_s: np.ndarray, rate_hz: float, speed_mps: np.ndarray, rough: float, leans: bool
) -> Ride:
    """A winding, hilly road. ``rough`` is the vibration's RMS at top speed, in m/s². A bicycle ``leans`` into bends."""
    pace = speed_mps / speed_mps.max(initial=1.0)
    yaw_rate = rng.uniform(0.1, 0.6) * wander(rng, time_s, 4) ** 3 * np.minimum(speed_mps / 3, 1)
    yaw_rate /= np.maximum(1, speed_mps / 7)
    sideways = speed_mps * yaw_rate
    roll = -np.arctan(sideways / GRAVITY) if leans else 0.01 * sideways
    pitch = rng.uniform(0, 0.08) * wander(rng, time_s, 15)
    heave = min(rough, 1.2) * pace * _rumble(rng, len(time_s), rng.uniform(1.2, 2.5), rate_hz)
    motion = [
        np.gradient(speed_mps) * rate_hz - GRAVITY * np.sin(pitch),
        sideways * np.cos(roll) + GRAVITY * np.sin(roll),
        GRAVITY * (np.cos(roll) * np.cos(pitch) - 1) - sideways * np.sin(roll),
        np.gradient(roll) * rate_hz,
        np.gradient(pitch) * rate_hz + yaw_rate * np.sin(roll),
        yaw_rate * np.cos(roll),
    ]
    shake = _rumble(rng, len(time_s), rng.uniform(8, 25), rate_hz) * (1 + 0.6 * wander(rng, time_s, 6))
    bumps = rng.uniform(size=len(time_s)) < rng.uniform(0, 0.5) / rate_hz
    jolts = second_derivative(smooth(bumps * rng.normal(0, 1, len(time_s)), 0.03, rate_hz), rate_hz)
    shake[2] += 6 * jolts / np.abs(jolts).max(initial=1.0)
    sizes = np.array([0.5, 0.35, 1, 0.04, 0.05, 0.025])[:, None]
    return Ride(np.array(motion) + 0.6 * sizes * heave, rough * pace * sizes * shake)


def _rumble(rng: np.random.Generator, length: int, peak_hz: float, rate_hz: float) -> np.ndarray:
    """Six broad bands of noise around a frequency, with an RMS of 1, that leave no lasting speed or angle."""
    noise = second_derivative(smooth(rng.standard_normal((6, length)), 0.225 / peak_hz, rate_hz), rate_hz)
    return noise / noise.std()
