"""A foot's moves from rest to rest, found from its IMU, and the stride that they make up."""

import math
from typing import Any

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import part
from gaitphase.gait.path import records
from gaitphase.gait.path.records import ACC, TURNING
from gaitphase.gait.path.strapdown import (
    NEXT_S,
    SUMMED,
    anchor,
    bring_forward,
    fault_in,
    integrate,
    rate_at,
    restart,
    settle,
    trace,
)
from gaitphase.signals.bias import STANDING_S
from gaitphase.signals.orientation import (
    ZERO,
    Vector,
    angle_between,
    dot,
    length,
    plus,
    put,
    quaternion,
    times,
    unit,
    vector,
)

REACH_S = 0.04
"""A rest is judged on the samples this far to each side of it."""

LEVER = (0.0, 0.0, 0.05)
"""A foot that is not quite flat rolls on its sole, about this far below the sensor."""

MOVING, SURELY_STILL, MOST_UNREST = 30.0, 15.0, 120.0
"""Unrest is the rate of turn in deg/s, plus 10 for each m/s² of shaking. A move starts at 30 above the rest's."""

OFFSET = 0.7
"""A cheap accelerometer misreads gravity by up to so many m/s²."""

HASTE = 20.0
"""Unrest that is worth one second: of two equal rests, the one nearer to the move is better."""

ROUGH_MPS = 0.7
"""At this roughness, half of a move's vertical error is put down to its landing."""

LONGEST_MOVE_S, TWO_STRIDES_S = 4.0, 1.5
SLACK_S = 0.2
"""A detector's events may be this far from the foot's own."""

LOST, RESTING, UNDER_WAY = range(3)
FOOT = np.dtype(
    [
        ("stage", "i8"),
        ("whole", "i8"),  # the first sample after the last gap
        ("start", "i8"),
        ("left_at", "i8"),  # the last rest's first sample
        ("after_gap", "?"),
        ("sums", "f8", 5),  # the means of acceleration, its square and the rate of turn
        ("unrest", "f8"),
        ("peak", "f8"),
        ("bar", "f8"),  # what a better rest must beat
        ("low", "f8"),
        ("low_at", "i8"),
        ("low_in_swing", "?"),
        ("gravity", "f8"),  # as the latest moves showed it, and how many those are
        ("gravities", "i8"),
    ],
    align=True,
)


@part
def step(foot: Any, move: Any, ring: np.ndarray, t: int, swings: bool, pose: Any, bias: Any, tick_s: float) -> bool:
    """Take the sample ``t``, and whether the detector calls it swing. True if it ends a move, which is in ``move``."""
    reach = max(1, round(REACH_S / tick_s))
    if np.isnan(ring[t % len(ring), ACC]):
        ended = foot.stage != RESTING and t > foot.whole
        _lose(foot, move, t, records.GAP)
        foot.whole, foot.after_gap = t + 1, True
        return ended
    now, before = t - reach, foot.unrest
    foot.unrest = _unrest(foot, ring, t, 2 * reach + 1, bias)
    if now - reach < foot.whole:
        return False
    if foot.stage == RESTING:
        _rest(foot, ring, now, pose, bias, tick_s)
        return False

    foot.bar -= HASTE * tick_s
    if foot.unrest > foot.peak:
        foot.peak = foot.unrest
    if foot.unrest <= before and foot.unrest < min(foot.bar, MOST_UNREST, max(0.5 * foot.peak, SURELY_STILL)):
        foot.bar = foot.low = foot.unrest
        foot.low_at, foot.low_in_swing = now, swings
    # The less still a rest is, the longer a better one is waited for.
    waited = (now - foot.low_at) * tick_s >= 0.03 + foot.low / 400 or foot.unrest > 2 * foot.low + 40
    if foot.bar < np.inf and waited:
        foot.bar = np.inf
        if _land(foot, move, ring, reach, pose, bias, tick_s):
            foot.stage, foot.bar, foot.after_gap = RESTING, foot.low, False
            foot.start = foot.left_at = foot.low_at
            return True
    if (now - foot.start) * tick_s > LONGEST_MOVE_S and foot.bar == np.inf:
        _lose(foot, move, now, records.NO_FLAT)
        return True
    return False


@part
def assemble(stride: Any, moves: np.ndarray, next_toe_off: int, tick_s: float) -> None:
    """Add up the moves of the stride's swing, and any shuffle before it. None of them may hold another swing."""
    slack, quarter = SLACK_S / tick_s, (stride.contact - stride.toe_off) / 4
    first = stride.start if stride.start >= 0 else stride.toe_off - round(slack)
    shift, longest, swung, shared, astray = ZERO, -1.0, False, False, False
    stride.turn, stride.fault = 0.0, records.SOUND
    for move in moves:
        own = move.end > 0 and first <= move.start and move.middle < stride.contact
        swings = move.start < stride.contact - quarter and move.end > stride.toe_off + quarter
        if own or swings:
            stride.fault = stride.fault or move.fault
            spans = move.start < stride.start - slack or stride.contact < next_toe_off < move.end - slack
            shared |= spans and (move.end - move.start) * tick_s > TWO_STRIDES_S
            shift, swung, astray = plus(shift, vector(move.shift), 1.0), swung or swings, astray or spans
            stride.turn += move.turn
            if length(vector(move.shift)) > longest:
                longest, stride.lift = length(vector(move.shift)), move.lift
                take_over(stride, move)
    stride.length, stride.rise = math.hypot(shift[0], shift[1]), shift[2]
    if not stride.fault and (shared or astray or not swung):
        stride.fault = records.NO_FLAT if shared else records.NO_STEP


@part
def take_over(stride: Any, move: Any) -> None:
    stride.unsteady = move.unsteady
    for k in range(records.CURVE_POINTS):
        stride.curve[k, 0], stride.curve[k, 1] = move.curve[k, 0], move.curve[k, 1]


@part
def _unrest(foot: Any, ring: np.ndarray, t: int, count: int, bias: Any) -> float:
    """Of the ``count`` samples up to ``t``, from running sums."""
    ring[t % len(ring), TURNING] = length(rate_at(ring, t, bias))
    if t == foot.whole:
        foot.sums.fill(0.0)
    _add(foot.sums, ring[t % len(ring)], 1 / count)
    if t - count >= foot.whole:
        _add(foot.sums, ring[(t - count) % len(ring)], -1 / count)
    mean, squares, turning = vector(foot.sums), foot.sums[3], foot.sums[4]
    shaking = math.sqrt(abs(squares - dot(mean, mean))) + max(abs(length(mean) - GRAVITY) - OFFSET, 0.0)
    return math.degrees(turning) + 10 * shaking


@part
def _add(sums: np.ndarray, row: np.ndarray, weight: float) -> None:
    acc = vector(row, ACC)
    for i, value in enumerate((*acc, dot(acc, acc), np.float64(row[TURNING]))):
        sums[i] += weight * value


@part
def _rest(foot: Any, ring: np.ndarray, now: int, pose: Any, bias: Any, tick_s: float) -> None:
    foot.bar = min(foot.bar + HASTE * tick_s, MOST_UNREST)
    if foot.unrest <= foot.bar:
        foot.bar, foot.start = foot.unrest, now
        if bias.stand_s >= STANDING_S:
            pose.at = now  # an hour of standing must not turn the path
        bring_forward(pose, ring, now, bias, tick_s)
        if (now - foot.left_at) * tick_s > NEXT_S:
            put(pose.landed, quaternion(pose.now))
    elif foot.unrest > foot.bar + MOVING or (now - foot.start) * tick_s > NEXT_S:
        foot.stage, foot.peak, foot.bar = UNDER_WAY, foot.unrest, np.inf


@part
def _land(foot: Any, move: Any, ring: np.ndarray, reach: int, pose: Any, bias: Any, tick_s: float) -> bool:
    """Whether the lowest unrest was a rest. A foot that hovers is calm too, but it has not lost its speed."""
    calm = foot.low <= max(SURELY_STILL, 0.12 * foot.peak)
    if foot.stage == LOST:
        if calm:
            _spoil(move, foot.start, foot.low_at, records.GAP if foot.after_gap else records.NO_FLAT)
            restart(pose, foot.low_at, vector(ring[foot.low_at % len(ring)], ACC))
        return calm
    span = integrate(ring, foot.start - reach, foot.low_at + reach, bias, tick_s)
    end, took_s = len(span) - 1 - reach, (foot.low_at - foot.start) * tick_s
    early, late = anchor(span, reach, reach, LEVER), anchor(span, end, reach, LEVER)
    path, gravity = trace(span, reach, end, early, late, tick_s), times(plus(late, early, -1.0), 1 / took_s)

    before, after = (
        times(vector(span[2 * reach], SUMMED), 0.5 / reach / tick_s),
        times(plus(vector(span[-1], SUMMED), vector(span[end - reach], SUMMED), -1.0), 0.5 / reach / tick_s),
    )
    left_mps = took_s * length(plus(gravity, plus(before, after, 1.0), -0.5))
    rough_mps = _roughness(ring, foot.start, foot.low_at, max(1, round(0.01 / tick_s)), tick_s)[0]
    unknown_rad = 0.4 * took_s / (1 + bias.lessons) ** 2  # by a bias that is yet to be learned
    allowed_mps = 0.2 * path[np.argmax(path[:, 3]), 3] + 0.1 * took_s + 0.1 + 0.4 * rough_mps
    doubt = max(left_mps / allowed_mps, angle_between(before, after) / (0.25 + 0.1 * rough_mps + unknown_rad))
    move.fault = fault_in(ring, foot.start, foot.low_at)
    if foot.low > SURELY_STILL and doubt > (0.25 if foot.low_in_swing else np.inf if calm and move.fault else 1.0):
        return False
    if doubt > 2 and not move.fault:
        move.fault = records.IMPLAUSIBLE
    if not move.fault and took_s > 0.5:
        foot.gravities = min(foot.gravities + 1, 20)
        foot.gravity += (length(gravity) - foot.gravity) / foot.gravities
        _mend_blow(foot, path, gravity, ring, tick_s)
    settle(move, span, reach, path, gravity, pose, bias, tick_s)
    return True


@part
def _roughness(ring: np.ndarray, first: int, last: int, lag: int, tick_s: float) -> tuple[float, float]:
    """The speed that samples ``lag`` apart may miss of a blow, in m/s, and how many seconds after the first that is."""
    total = moment = 1e-12
    for t in range(first, last):
        sides = plus(vector(ring[(t - lag) % len(ring)], ACC), vector(ring[(t + lag) % len(ring)], ACC), 1.0)
        bend = plus(sides, vector(ring[t % len(ring)], ACC), -2.0)
        total, moment = total + dot(bend, bend), moment + dot(bend, bend) * (t - first)
    return math.sqrt(total * lag) * tick_s, moment / total * tick_s


@part
def _mend_blow(foot: Any, path: np.ndarray, gravity: Vector, ring: np.ndarray, tick_s: float) -> None:
    """What a move shows beyond the usual gravity was, the rougher it is, misread at its landing and not all along."""
    rough_mps, at_s = _roughness(ring, foot.start, foot.low_at, 1, tick_s)
    took_s = (len(path) - 1) * tick_s
    misread_mps = (length(gravity) - foot.gravity) * took_s * rough_mps**2 / (rough_mps**2 + ROUGH_MPS**2)
    for i, row in enumerate(path):
        error_m = misread_mps * (max(i * tick_s - at_s, 0.0) - (i * tick_s) ** 2 / (2 * took_s))
        put(row, plus(vector(row), unit(gravity), -error_m))


@part
def _lose(foot: Any, move: Any, at: int, fault: int) -> None:
    _spoil(move, foot.start, at, fault)
    foot.stage, foot.start, foot.peak, foot.bar, foot.after_gap = LOST, at, 0.0, np.inf, False


@part
def _spoil(move: Any, start: int, end: int, fault: int) -> None:
    move.start, move.middle, move.end, move.fault = start, start, end, fault
