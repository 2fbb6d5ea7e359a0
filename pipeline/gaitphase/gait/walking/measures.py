"""What one cycle of an IMU looks like. No measure depends on the sensor's axes, or on where the cycle starts.

A cycle is first cut into equal parts, so that neither the rate nor vibration matters.
"""

import math

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import part
from gaitphase.signals.orientation import (
    UNTURNED,
    ZERO,
    Vector,
    advanced,
    dot,
    length,
    plus,
    put,
    rotated,
    times,
    unit,
    vector,
)

PARTS, HARMONICS = 32, 8

_TURN = 2 * np.pi * np.arange(PARTS) / PARTS


def _waves(*frequencies: float) -> np.ndarray:
    """Orthonormal rows that span a sine and a cosine of each frequency in turn, and have no mean."""
    waves = [np.ones(PARTS), *(wave(each * _TURN) for each in frequencies for wave in (np.sin, np.cos))]
    return np.ascontiguousarray(np.linalg.qr(np.transpose(waves))[0].T[1:])


_FOURIER = _waves(*range(1, HARMONICS + 1))
_TONES = np.array([np.linalg.qr(_FOURIER @ _waves(f, 2 * f).T)[0].T for f in np.arange(0.8, 3.3, 0.2)], order="C")
"""Waves with their octaves, as harmonics. A detector that is misled may cut a rhythm anywhere, so a cycle can hold from
about one turn of it to three."""


@part
def outline(ring: np.ndarray, start: int, stop: int) -> np.ndarray:
    """The mean row in each part of these samples."""
    means, width, offset = np.zeros((PARTS, 6)), (stop - start) / PARTS, start % len(ring)
    for k in range(PARTS):
        first, last = k * width, (k + 1) * width
        for t in range(int(first), min(int(last) + 1, stop - start)):
            at, share = t + offset - len(ring) * (t + offset >= len(ring)), (min(last, t + 1) - max(first, t)) / width
            for c in range(6):
                means[k, c] += share * ring[at, c]
    return means


@part
def spectrum(means: np.ndarray) -> np.ndarray:
    """The RMS of the sine and cosine of each harmonic, for each column."""
    sizes = np.zeros((2 * HARMONICS, 6))
    for h in range(2 * HARMONICS):
        for k in range(PARTS):
            for c in range(6):
                sizes[h, c] += _FOURIER[h, k] * means[k, c]
    sizes /= math.sqrt(PARTS)
    return sizes


@part
def roughness(sizes: np.ndarray, first: int) -> tuple[float, float]:
    """The share of three axes' RMS that is left by the best sine wave, and by the best with its octave."""
    total = plain = with_octave = 0.0
    for h in range(2 * HARMONICS):
        total += dot(vector(sizes[h], first), vector(sizes[h], first))
    for tone in range(len(_TONES)):
        explained = 0.0
        for wave in range(4):
            along = ZERO
            for h in range(2 * HARMONICS):
                along = plus(along, (sizes[h, first], sizes[h, first + 1], sizes[h, first + 2]), _TONES[tone, wave, h])
            explained += dot(along, along)
            if wave == 1:
                plain = max(plain, explained)
        with_octave = max(with_octave, explained)
    return math.sqrt(abs(1 - plain / total)), math.sqrt(abs(1 - with_octave / total))


@part
def swing(sizes: np.ndarray, first: int, cycle_s: float) -> float:
    """The RMS of three axes' integral: degrees for a gyroscope, and m/s for an accelerometer."""
    total = 0.0
    for h in range(2 * HARMONICS):
        total += dot(vector(sizes[h], first), vector(sizes[h], first)) / (h // 2 + 1) ** 2
    return math.sqrt(total) * cycle_s / (2 * math.pi)


@part
def feels_gravity(means: np.ndarray) -> bool:
    total = 0.0
    for k in range(PARTS):
        total += length(vector(means[k]))
    return total / PARTS > 0.6 * GRAVITY


@part
def travel(means: np.ndarray, cycle_s: float) -> tuple[float, float, float, float]:
    """How lopsided the velocity is, the metres gone along the floor, the RMS speed along it, and the turn in radians.

    A walking leg stands for most of a cycle and catches up in the rest, so its median velocity is the floor's, and
    differs from its mean. A motion that goes round, or to and fro, has both the same.
    """
    part_s, turned, up = cycle_s / PARTS, UNTURNED, ZERO
    for k in range(PARTS):
        rate = _rate(means[k], ZERO)
        turned = advanced(turned, rate, rate, part_s)
        up = plus(up, rotated(turned, vector(means[k])), 1.0)
    # A cycle ends as tilted as it began. Any more is the gyroscope's bias.
    up, net = unit(up), (2 * turned[1], 2 * turned[2], 2 * turned[3])
    turn = dot(net, up)
    bias = times(plus(net, up, -turn), 1 / cycle_s)

    velocities, turned, summed, mean = np.empty((PARTS, 3)), UNTURNED, ZERO, ZERO
    for k in range(PARTS):
        rate = _rate(means[k], bias)
        turned = advanced(turned, rate, rate, part_s / 2)
        summed = plus(summed, rotated(turned, vector(means[k])), part_s)
        turned = advanced(turned, rate, rate, part_s / 2)
        put(velocities[k], summed)
    for k in range(PARTS):
        put(velocities[k], plus(vector(velocities[k]), summed, -(k + 1) / PARTS))
        mean = plus(mean, vector(velocities[k]), 1 / PARTS)
    squares = rising = 0.0
    for k in range(PARTS):
        velocity = plus(vector(velocities[k]), mean, -1.0)
        squares, rising = squares + dot(velocity, velocity) / PARTS, rising + dot(velocity, up) ** 2 / PARTS
    ahead = plus(mean, _median(velocities, mean), -1.0)
    level = plus(ahead, up, -dot(ahead, up))
    return length(ahead) / math.sqrt(squares), length(level) * cycle_s, math.sqrt(abs(squares - rising)), abs(turn)


@part
def _rate(row: np.ndarray, bias: Vector) -> Vector:
    return plus(times(vector(row, 3), math.pi / 180), bias, -1.0)


@part
def _median(points: np.ndarray, guess: Vector) -> Vector:
    """The geometric median, by Weiszfeld's iteration."""
    for _ in range(10):
        total, weights = ZERO, 0.0
        for k in range(len(points)):
            point = (points[k, 0], points[k, 1], points[k, 2])
            weight = 1 / (length(plus(point, guess, -1.0)) + 1e-9)
            total, weights = plus(total, point, weight), weights + weight
        guess = times(total, 1 / weights)
    return guess
