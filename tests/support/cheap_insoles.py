"""Two force sensors, with the faults of cheap ones."""

import numpy as np

from gaitphase.core import channels as ch

HEEL, TOE = ch.force("left", "heel", "toe")


def two_sensors(walk, side="left", imu=None):
    """One foot's heel and toe as the left one's, each less a quarter of its peak, with the ``imu`` at that place."""
    loads = walk.matrix(ch.force(side, "heel", "toe"))
    loads = np.maximum(loads - 0.25 * np.nanquantile(loads, 0.97, axis=0), 0)
    channels = dict(zip((HEEL, TOE), loads.T, strict=True))
    if imu:
        channels |= dict(zip(ch.imu(f"left_{imu}"), walk.matrix(ch.imu(f"{side}_{imu}")).T, strict=True))
    return walk.replace(channels=channels, reference={"left": walk.reference[side]})


def _peak(values):
    return np.nanquantile(values, 0.97)


def _noise(values, seed):
    return np.random.default_rng(seed).normal(size=len(values))


def drifting(values, seed=0):
    return values + _peak(values) * np.linspace(0, 0.6, len(values))


def wandering(values, seed=0):
    return values + _peak(values) * 0.2 * (1 + np.sin(np.arange(len(values)) / 2000 + 2 * seed))


def noisy(values, seed=0):
    """It spans 20 counts."""
    return np.round(300 + 20 * values / _peak(values) + 1.5 * _noise(values, seed))


def sticking(values, seed=0):
    """It keeps a peak's reading for five seconds, from about the tenth."""
    start = 1000 + np.argmax(values[1000:1150])
    return np.r_[values[:start], np.full(500, values[start]), values[start + 500 :]]


def dying(values, seed=0):
    return np.where(np.arange(len(values)) < len(values) // 3, values, 0)


def unloaded(values, seed=0):
    return 40 + _noise(values, seed) + np.linspace(0, 30, len(values))


def with_fault(walk, fault, names=(HEEL, TOE)):
    faulty = {name: fault(walk.channels[name], seed) for seed, name in enumerate(names)}
    return walk.replace(channels={**walk.channels, **faulty})
