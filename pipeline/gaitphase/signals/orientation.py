"""Vectors and rotations for compiled code. They are tuples, which need no memory of their own.

An orientation is a unit quaternion (w, x, y, z) that takes a sensor's axes to fixed ones. Angles are in radians.
"""

import math

import numpy as np

from gaitphase.core.compiled import part

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

ZERO, UP = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0)
UNTURNED = (1.0, 0.0, 0.0, 0.0)


@part
def vector(values: np.ndarray, first: int = 0) -> Vector:
    return np.float64(values[first]), np.float64(values[first + 1]), np.float64(values[first + 2])


@part
def quaternion(values: np.ndarray) -> Quaternion:
    return values[0], values[1], values[2], values[3]


@part
def put(target: np.ndarray, values: tuple[float, ...]) -> None:
    for i, value in enumerate(values):
        target[i] = value


@part
def plus(a: Vector, b: Vector, factor: float) -> Vector:
    """a + factor × b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@part
def times(a: Vector, factor: float) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@part
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@part
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@part
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@part
def unit(a: Vector) -> Vector:
    return times(a, 1 / length(a)) if length(a) > 0 else UP


@part
def angle_between(a: Vector, b: Vector) -> float:
    return math.atan2(length(cross(a, b)), dot(a, b))


@part
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    """The rotation q, and then p."""
    a, b = (p[1], p[2], p[3]), (q[1], q[2], q[3])
    x, y, z = plus(plus(cross(a, b), b, p[0]), a, q[0])
    return p[0] * q[0] - dot(a, b), x, y, z


@part
def normalised(q: Quaternion) -> Quaternion:
    size = math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    return q[0] / size, q[1] / size, q[2] / size, q[3] / size


@part
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@part
def rotated(q: Quaternion, a: Vector) -> Vector:
    axis = (q[1], q[2], q[3])
    across = cross(axis, a)
    return plus(plus(a, across, 2 * q[0]), cross(axis, across), 2.0)


@part
def about(axis: Vector, angle: float) -> Quaternion:
    x, y, z = times(unit(axis), math.sin(angle / 2))
    return math.cos(angle / 2), x, y, z


@part
def advanced(q: Quaternion, before: Vector, after: Vector, tick_s: float) -> Quaternion:
    """The orientation one sample later, if the sensor's rate of turn changes evenly between its two readings."""
    turn = plus(times(plus(before, after, 1.0), tick_s / 2), cross(before, after), tick_s**2 / 12)
    square = dot(turn, turn)  # the series of cosine and sine are exact to 1e-6 up to half a radian a sample
    x, y, z = times(turn, 0.5 - square / 48 + square**2 / 3840)
    return product(q, (1 - square / 8 + square**2 / 384, x, y, z))


@part
def levelling(up: Vector) -> Quaternion:
    """The least rotation that makes this vector point up."""
    axis = cross(up, UP)
    return about(axis if length(axis) > 0 else (1.0, 0.0, 0.0), angle_between(up, UP))


@part
def heading_change(before: Quaternion, after: Quaternion) -> float:
    """The turn about the vertical, positive to the left. Which way the sensor points does not matter.

    It reaches a full turn each way where ``after`` was advanced from ``before``.
    """
    change = product(after, inverse(before))
    return 2 * math.atan2(change[3], change[0])
