"""A stride from a shank, which never rests but turns about the ankle in mid-stance.

How far the sensor is from the ankle decides the stride's length by up to 20 cm. It is fitted to the stances so far.
"""

import math
from typing import Any

import numpy as np

from gaitphase.core.compiled import part
from gaitphase.gait.path import records
from gaitphase.gait.path.foot import take_over
from gaitphase.gait.path.strapdown import (
    RATE,
    SUMMED,
    anchor,
    bring_forward,
    fault_in,
    integrate,
    restart,
    settle,
    trace,
)
from gaitphase.signals.bias import most_central
from gaitphase.signals.orientation import (
    Vector,
    cross,
    dot,
    inverse,
    length,
    plus,
    put,
    quaternion,
    rotated,
    times,
    vector,
)

PLANTED, ANCHOR, REACH = (0.15, 0.6), 0.35, 0.09
"""As shares of a stance: when the ankle stands still, and the middle and half the length of the best part of that."""

USUAL_LEVER, HEIGHTS_M, MOST_ASIDE_M = (0.0, 0.0, 0.15), (0.07, 0.4), 0.15
MEMORY = 0.98

LEAST_STANCE, MOST_SLIP, MOST_RISE_M = 0.52, 4.0, 0.5
"""Beyond this share of a stride, acceleration of the ankle in m/s² or rise, the anchors were not in a stance."""

TURNS, DRIFT_DPS = 21, 6.0
"""Without a stand, a rate of turn above this in most of so many strides is taken for the gyroscope's bias."""

FIT = np.dtype([("normal", "f8", (3, 3)), ("right", "f8", 3), ("turns", "f8", (TURNS, 3)), ("count", "i8")], align=True)
"""The normal equations of the lever's departure from the usual one, and the latest strides' rates of turn."""


@part
def stance_of(stride: Any) -> int:
    """The samples of a stance, without any standing."""
    swing = stride.contact - stride.toe_off
    return min(stride.toe_off - stride.start, 4 * swing) if stride.start >= 0 else 2 * swing


@part
def due(stride: Any) -> int:
    return stride.contact + round((ANCHOR + REACH) * stance_of(stride)) + 1


@part
def measure(stride: Any, move: Any, ring: np.ndarray, t: int, fit: Any, pose: Any, bias: Any, tick_s: float) -> None:
    """From the mid-stance before the swing to the one that has just passed, at the sample ``t``."""
    stance = stance_of(stride)
    first = stride.toe_off - round((1 - PLANTED[0]) * stance)
    start, reach = round((ANCHOR - PLANTED[0]) * stance), round(REACH * stance)
    move.start, move.middle, move.end = first, stride.toe_off, t
    stride.fault = move.fault = records.GAP if first < 0 or t - first >= len(ring) else fault_in(ring, first, t)
    if move.fault == records.GAP:
        return
    span = integrate(ring, first, t, bias, tick_s)
    end, lever = len(span) - 1 - reach, _lever(fit)
    gravity = times(plus(anchor(span, end, reach, lever), anchor(span, start, reach, lever), -1.0), 1 / (end - start))
    if not move.fault and stride.toe_off - stride.start == stance > stride.contact - stride.toe_off:
        _fit(fit, span[: round((PLANTED[1] - PLANTED[0]) * stance) + 1], gravity, tick_s)
        lever = _lever(fit)
    early, late = anchor(span, start, reach, lever), anchor(span, end, reach, lever)
    path, gravity = trace(span, start, end, early, late, tick_s), plus(late, early, -1.0)
    gravity_per_row = times(gravity, 1 / (end - start))
    if (
        not move.fault
        and stride.start >= 0
        and stride.toe_off - stride.start < LEAST_STANCE * (stride.contact - stride.start)
    ):
        move.fault = records.NO_STEP
    if not move.fault and _slip(span, start, end, reach, lever, gravity_per_row) > MOST_SLIP * tick_s:
        move.fault = records.IMPLAUSIBLE
    offset = rotated(quaternion(span[start]), lever)
    for i, row in enumerate(path):  # the ankle's path, which does not depend on how the shank leans
        put(row, plus(plus(vector(row), offset, 1.0), rotated(quaternion(span[start + i]), lever), -1.0))

    if pose.at >= max(first - stance, t - len(ring) + 1, 0) and fault_in(ring, pose.at, first) != records.GAP:
        bring_forward(pose, ring, first + start, bias, tick_s)
    else:
        restart(pose, first + start, rotated(inverse(quaternion(span[start])), gravity))
    settle(move, span, start, path, times(gravity_per_row, 1 / tick_s), pose, bias, tick_s)
    if not move.fault and abs(move.shift[2]) > MOST_RISE_M:
        move.fault = records.IMPLAUSIBLE
    stride.length, stride.rise = math.hypot(move.shift[0], move.shift[1]), move.shift[2]
    stride.lift, stride.turn, stride.fault = np.nan, move.turn, move.fault
    take_over(stride, move)
    if not move.fault and not bias.stood:
        _straighten(fit, bias, move.turn / ((end - start) * tick_s))


@part
def _straighten(fit: Any, bias: Any, turn_dps: float) -> None:
    fit.turns[fit.count % TURNS, 2] = turn_dps
    fit.count += 1
    if fit.count % TURNS == 0:
        usual = most_central(fit.turns)
        if length(usual) > DRIFT_DPS:
            put(bias.dps, plus(vector(bias.dps), usual, 1.0))


@part
def _slip(span: np.ndarray, start: int, end: int, reach: int, lever: Vector, gravity_per_row: Vector) -> float:
    """By how much the ankle's velocity changes from row to row, at the anchor where it does so most."""
    half, most = reach // 2, 0.0
    apart = reach - half
    for at in (start, end):
        change = plus(anchor(span, at + apart, half, lever), anchor(span, at - apart, half, lever), -1.0)
        most = max(most, length(plus(change, gravity_per_row, -2.0 * apart)) / max(2 * apart, 1))
    return most


@part
def _fit(fit: Any, planted: np.ndarray, gravity_per_row: Vector, tick_s: float) -> None:
    """While the ankle stands still, the sensor's velocity is its rate of turn across the lever, plus a constant."""
    terms, mean = np.empty((len(planted), 4, 3)), np.zeros((4, 3))
    for i, row in enumerate(planted):
        turned, rate = quaternion(row), vector(row, RATE)
        for k, axis in enumerate(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), USUAL_LEVER)):
            put(terms[i, k], rotated(turned, cross(rate, axis)))
        put(terms[i, 3], plus(plus(vector(row, SUMMED), gravity_per_row, -float(i)), vector(terms[i, 3]), -1.0))
        for k in range(4):
            put(mean[k], plus(vector(mean[k]), vector(terms[i, k]), 1 / len(planted)))
    for j in range(3):
        for k in range(4):
            total = 0.0
            for own in terms:
                total += tick_s * dot(plus(vector(own[j]), vector(mean[j]), -1.0), vector(own[k]))
            if k < 3:
                fit.normal[j, k] = MEMORY * fit.normal[j, k] + total
            else:
                fit.right[j] = MEMORY * fit.right[j] + total


@part
def _lever(fit: Any) -> Vector:
    """From the ankle to the sensor. What the stances do not show stays as usual."""
    ridge = 1e-3 * (fit.normal[0, 0] + fit.normal[1, 1] + fit.normal[2, 2] + 1)
    a = plus(vector(fit.normal[0]), (1.0, 0.0, 0.0), ridge)
    b = plus(vector(fit.normal[1]), (0.0, 1.0, 0.0), ridge)
    c = plus(vector(fit.normal[2]), (0.0, 0.0, 1.0), ridge)
    right = vector(fit.right)
    solved = (dot(right, cross(b, c)), dot(right, cross(c, a)), dot(right, cross(a, b)))
    x, y, z = plus(USUAL_LEVER, solved, 1 / dot(a, cross(b, c)))
    aside = min(1.0, MOST_ASIDE_M / (math.hypot(x, y) + 1e-9))
    return x * aside, y * aside, min(max(z, HEIGHTS_M[0]), HEIGHTS_M[1])
