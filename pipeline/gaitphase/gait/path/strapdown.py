"""Integrating an IMU between two moments at which its velocity is known.

At both, the sensor turns about a point that stands still, at a known ``lever``. Between them, all that the
accelerometer read beyond that change of velocity was gravity. So the mean of the rotated readings gives the vertical,
and removing it removes any steady drift. That is more exact than the tilt of a foot that is flat for a moment.
"""

import math
from typing import Any

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import part
from gaitphase.gait.path import records
from gaitphase.gait.path.records import ACC, CLIPPED, CURVE_POINTS, FILLED, GYR
from gaitphase.signals.bias import SETTLED
from gaitphase.signals.orientation import (
    UNTURNED,
    UP,
    ZERO,
    Quaternion,
    Vector,
    advanced,
    angle_between,
    cross,
    heading_change,
    inverse,
    length,
    levelling,
    normalised,
    plus,
    product,
    put,
    quaternion,
    rotated,
    times,
    unit,
    vector,
)

SUMMED, RATE = 4, 7
"""A span's columns after the orientation: the integrated acceleration, and the rate of turn in rad/s."""

NEXT_S = 3.0
"""Moves that are closer than this belong to one walk."""

MOST_TILT_DEG = 15.0
"""If the vertical seems to change more from one move to the next, the gyroscope and accelerometer disagree."""

FALSE_SLOPE = 0.03
"""The sensor cannot tell a lasting slope below this from its own errors."""

POSE = np.dtype(
    [
        ("now", "f8", 4),  # the orientation in fixed axes at the sample ``at``, which is -1 while it is unknown
        ("at", "i8"),
        ("landed", "f8", 4),  # the same at the end of the last move
        ("levelled", "i8"),  # the middle of the last move, or -1 if that did not give the vertical
        ("slope", "f8"),  # of the latest moves that were nearly level, and how many those are
        ("slopes", "i8"),
        ("unsteady", "f8"),  # by how many radians the latest moves' verticals differed, and how many those are
        ("compared", "i8"),
    ],
    align=True,
)


@part
def rate_at(ring: np.ndarray, t: int, bias: Any) -> Vector:
    return times(plus(vector(ring[t % len(ring)], GYR), vector(bias.dps), -1.0), math.pi / 180)


@part
def integrate(ring: np.ndarray, first: int, last: int, bias: Any, tick_s: float) -> np.ndarray:
    """The span of these samples, in the axes that the sensor had at the first."""
    span = np.empty((last - first + 1, RATE + 3))
    turned, summed, rate, force = UNTURNED, ZERO, ZERO, ZERO
    for i, row in enumerate(span):
        before, rate = rate, rate_at(ring, first + i, bias)
        turned = advanced(turned, before, rate, tick_s) if i else turned
        earlier, force = force, rotated(turned, vector(ring[(first + i) % len(ring)], ACC))
        summed = plus(summed, plus(earlier, force, 1.0), tick_s / 2) if i else summed
        put(row, turned + summed + rate)
    return span


@part
def fault_in(ring: np.ndarray, first: int, last: int) -> int:
    clipping = filling = 0.0
    for t in range(first, last + 1):
        clipping += ring[t % len(ring), CLIPPED]
        filling += ring[t % len(ring), FILLED]
    return records.CLIPPING if clipping > 1 else records.SOUND if filling <= 1 else records.GAP


@part
def anchor(span: np.ndarray, at: int, reach: int, lever: Vector) -> Vector:
    """Around the row ``at``, the part of the integrated acceleration that is not the sensor's velocity."""
    total = ZERO
    for row in span[at - reach : at + reach + 1]:
        velocity = rotated(quaternion(row), cross(vector(row, RATE), lever))
        total = plus(plus(total, vector(row, SUMMED), 1.0), velocity, -1.0)
    return times(total, 1 / (2 * reach + 1))


@part
def trace(span: np.ndarray, start: int, end: int, early: Vector, late: Vector, tick_s: float) -> np.ndarray:
    """The position and speed at each row from one anchor to the other."""
    path, position, velocity = np.empty((end - start + 1, 4)), ZERO, ZERO
    for i, row in enumerate(path):
        drift = plus(early, plus(late, early, -1.0), i / (end - start))
        before, velocity = velocity, plus(vector(span[start + i], SUMMED), drift, -1.0)
        position = plus(position, plus(before, velocity, 1.0), tick_s / 2) if i else position
        put(row, (*position, length(velocity)))
    return path


@part
def bring_forward(pose: Any, ring: np.ndarray, to: int, bias: Any, tick_s: float) -> None:
    """Turn the orientation on to this sample, or back to it."""
    now, step = quaternion(pose.now), 1 if to > pose.at else -1
    for t in range(pose.at, to, step):
        now = advanced(now, rate_at(ring, t, bias), rate_at(ring, t + step, bias), step * tick_s)
    put(pose.now, normalised(now))
    pose.at = to


@part
def restart(pose: Any, at: int, up: Vector) -> None:
    """After a loss, the heading is taken to be what it was."""
    now = quaternion(pose.now)
    put(pose.now, product(levelling(rotated(now, up)), now))
    put(pose.landed, quaternion(pose.now))
    pose.at, pose.levelled = at, -1


@part
def settle(
    move: Any, span: np.ndarray, start: int, path: np.ndarray, gravity: Vector, pose: Any, bias: Any, tick_s: float
) -> None:
    """Level a path that begins at the row ``start`` and at ``pose``. It fills in ``move``, and corrects the bias."""
    move.start, move.end, move.middle = pose.at, pose.at + len(path) - 1, pose.at + _halfway(path)
    frame = product(quaternion(pose.now), inverse(quaternion(span[start])))
    up = rotated(frame, gravity)
    frame = product(levelling(up), frame)
    put(move.shift, rotated(frame, vector(path[-1])))
    _flatten(move, pose)
    _from_the_side(move, path, frame, pose.slope)

    landed, since_s = product(frame, quaternion(span[start + len(path) - 1])), (move.middle - pose.levelled) * tick_s
    move.turn = math.degrees(heading_change(quaternion(pose.landed), landed))
    follows = pose.levelled >= 0 and 0.4 < since_s < NEXT_S
    if not move.fault and not 0.85 < length(gravity) / GRAVITY < 1.15:
        move.fault = records.IMPLAUSIBLE
    sound = not move.fault and length(vector(move.shift)) > 0.15
    if sound and follows:
        _learn(bias, times(rotated(inverse(landed), cross(UP, unit(up))), 180 / math.pi / since_s))
        if math.degrees(angle_between(up, UP)) > MOST_TILT_DEG:
            move.fault = records.IMPLAUSIBLE
        elif bias.lessons >= 3:
            pose.compared = min(pose.compared + 1, 15)
            pose.unsteady += (angle_between(up, UP) - pose.unsteady) / pose.compared
    move.unsteady = pose.unsteady
    put(pose.now, normalised(landed))
    put(pose.landed, landed)
    pose.at, pose.levelled = move.end, move.middle if sound else -1


@part
def _halfway(path: np.ndarray) -> int:
    to_go, at = 0.0, 0
    for row in path:
        to_go += row[3] / 2
    while to_go > path[at, 3] and at < len(path) - 1:
        to_go, at = to_go - path[at, 3], at + 1
    return at


@part
def _flatten(move: Any, pose: Any) -> None:
    """Take off the slight slope that the sensor's errors give to a level floor."""
    far = math.hypot(move.shift[0], move.shift[1])
    if not move.fault and far > 0.4 and abs(move.shift[2]) < FALSE_SLOPE * far:
        pose.slopes = min(pose.slopes + 1, 30)
        pose.slope += (move.shift[2] / far - pose.slope) / pose.slopes
    move.shift[2] -= pose.slope * far


@part
def _learn(bias: Any, drift_dps: Vector) -> None:
    """The tilt that builds up from move to move is the bias about the level axes."""
    bias.lessons = min(bias.lessons + 1, SETTLED)
    most_dps = 100.0 if bias.lessons < SETTLED else 3.0  # one odd stride must not spoil the next
    put(bias.dps, plus(vector(bias.dps), unit(drift_dps), min(length(drift_dps), most_dps) / bias.lessons))


@part
def _from_the_side(move: Any, path: np.ndarray, frame: Quaternion, slope: float) -> None:
    x, y, rise = vector(move.shift)
    far = math.hypot(x, y)
    forward = unit((x, y, 0.0))
    move.lift = 0.0
    for row in path:
        x, y, z = rotated(frame, vector(row))
        row[0] = x * forward[0] + y * forward[1]
        row[1] = z - slope * row[0]
        move.lift = max(move.lift, row[1] - rise * min(max(row[0] / (far + 1e-9), 0.0), 1.0))
    for k in range(CURVE_POINTS):
        row = path[round(k * (len(path) - 1) / (CURVE_POINTS - 1))]
        move.curve[k, 0], move.curve[k, 1] = row[0], row[1]
