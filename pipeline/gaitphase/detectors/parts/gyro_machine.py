"""The state machine of ``gyro_rules``: a foot's stance, a shank's stance, and the swing that they share.

Rates are in deg/s, and positive while the toes turn down. ``k`` holds the limits and ``s`` the state. No rule waits for
a rest, since a shank and a fast foot have none: a forward turn always leads to swing, whatever came before.
"""

from typing import Any

import numpy as np
from numba import njit

from gaitphase.core.phases import UNKNOWN

HEEL_STRIKE, FOOT_FLAT, HEEL_OFF, SWING = range(4)

ABRUPT_S = 0.07
"""A toes-down turn that peaks sooner than this, just after a swing, is the sole coming down and no push-off."""

SHANK_RELEASE = 0.7
"""A shank's peak is broader and earlier than the foot's, so its toes leave further down the fall, by this factor."""

WATCH_S, HOVER_S = 0.35, 0.06
"""How long an impact is looked for after a swing has ended, and the usual delay above which it is waited for."""

HIT, CLEAR = 0.35, 4.0
"""A jolt of this share of the usual impact is one, if that is this many times the roughness of swing."""


def _record(names: str) -> np.dtype:
    return np.dtype([(name, float) for name in names.split()])


LIMITS = _record("still min_peak min_angle adapt release slap min_swing_s min_stance_s tick_s on_shank")
STATE = _record(
    "phase phase_s age_s quiet_s reversed_s rested "  # age_s counts from the last contact or toe-off
    "angle top_angle peak peak_s trough rebound lull "  # of this stride; rebound is the highest rate since the trough
    "usual_peak usual_angle usual_trough usual_swung since_swing_s stride_s "
    "level slope jolt roughness due_s impact impact_s usual_impact hover_s"  # due_s counts from the swing's end
)


@njit(cache=True)
def run(samples: np.ndarray, limits: np.ndarray, state: np.ndarray) -> np.ndarray:
    """The phase at each sample. ``limits`` and ``state`` have one record each."""
    k, s = limits[0], state[0]
    phases = np.empty(len(samples), np.int8)
    for t in range(len(samples)):
        rate = samples[t, 0]
        if not np.isfinite(rate):
            phases[t] = s.phase = UNKNOWN
            continue
        if s.phase == UNKNOWN:
            state.view(np.float64)[:] = 0.0
            s.phase, s.age_s, s.level = SWING if rate < -3 * k.still else FOOT_FLAT, k.min_stance_s, rate
            s.usual_peak, s.usual_angle, s.stride_s = 250.0, 30.0, 1.2
            s.since_swing_s = s.due_s = s.lull = np.inf
        _follow(rate, k, s)
        _watch_impact(rate, k, s)
        if s.phase == SWING:
            phase = HEEL_STRIKE if _lands(rate, k, s) else SWING
        else:
            phase = _shank_stance(rate, k, s) if k.on_shank else _foot_stance(rate, k, s)
        if phase != s.phase:
            _enter(phase, rate, k, s)
        phases[t] = phase
    return phases


@njit(cache=True)
def _follow(rate: float, k: Any, s: Any) -> None:
    s.age_s += k.tick_s
    s.phase_s += k.tick_s
    s.since_swing_s += k.tick_s
    s.quiet_s = s.quiet_s + k.tick_s if abs(rate) < k.still else 0.0
    s.reversed_s = s.reversed_s + k.tick_s if rate > 0 else 0.0
    s.angle += rate * k.tick_s
    s.top_angle, s.trough = max(s.top_angle, s.angle), min(s.trough, rate)
    s.rebound = rate if rate == s.trough else max(s.rebound, rate)
    if rate > s.peak:
        s.peak, s.peak_s = rate, s.phase_s


@njit(cache=True)
def _watch_impact(rate: float, k: Any, s: Any) -> None:
    """A landing puts a kink in the signal. Learn how hard it usually is, and how long after the swing's end."""
    follow = min(k.tick_s / 0.01, 1.0)
    step = follow * (rate - s.level)
    bend = follow * (step - s.slope)
    s.level, s.slope, s.jolt = s.level + step, s.slope + bend, abs(bend)
    if s.due_s == np.inf:
        if s.phase == SWING and s.age_s > 0.1:
            s.roughness += min(k.tick_s / 0.3, 1.0) * (s.jolt - s.roughness)
        return
    s.due_s += k.tick_s
    if s.jolt > s.impact:
        if s.impact < HIT * max(s.jolt, s.usual_impact):
            s.impact_s = s.due_s
        s.impact = s.jolt
    if s.due_s > WATCH_S:
        share = 0.3 if s.usual_impact else 1.0
        s.usual_impact += share * (s.impact - s.usual_impact)
        s.hover_s += share * (s.impact_s - s.hover_s)
        s.due_s = np.inf


@njit(cache=True)
def _foot_stance(rate: float, k: Any, s: Any) -> int:
    if s.phase == HEEL_STRIKE:
        return FOOT_FLAT if (s.age_s > 0.06 and abs(rate) < k.still) or s.age_s > 0.25 else HEEL_STRIKE
    if s.phase == FOOT_FLAT:
        # Toes that were lifted are remembered for a while, so that putting them down is no push-off.
        s.angle = min(s.angle, 0.0) * (1 - min(k.tick_s, 1.0) * (1.0 if s.quiet_s else 0.3))
        # Straight after a gap, a toes-down turn may as well be a landing as a push-off.
        s.rested = 1.0 if rate <= k.still else s.rested
        return HEEL_OFF if rate > k.still and s.age_s > k.min_stance_s else FOOT_FLAT
    if s.since_swing_s < 0.7 and s.peak_s < ABRUPT_S:
        return FOOT_FLAT if rate < 0.5 * s.peak else HEEL_OFF
    pushed = _is_strong(k, s) and s.angle > max(k.min_angle, k.adapt * s.usual_angle)
    turned_back = rate < -1.5 * k.still and (s.top_angle > 0.4 * k.min_angle or not s.rested)
    # The first step, and one in a turn, are weaker than usual. Their push-off counts once it has nearly died away.
    nudged = s.peak_s >= ABRUPT_S and s.peak > k.min_peak and s.angle > k.min_angle and rate < 0.3 * s.peak
    if (s.rested and ((pushed and rate < k.release * s.peak) or nudged)) or turned_back:
        return SWING
    settled = s.quiet_s > (0.15 if s.angle < k.min_angle or not s.rested else 0.6)
    # A turn that never makes up for the lifted toes is not waited for, or one missed swing would hide all the next.
    s.angle = max(s.angle, 0.0) if rate < -1.5 * k.still else s.angle
    return FOOT_FLAT if settled else HEEL_OFF


@njit(cache=True)
def _shank_stance(rate: float, k: Any, s: Any) -> int:
    """A shank leans forward all through stance. It does so fastest at the end, but can waver before that."""
    if s.quiet_s > 0.5:
        s.angle = s.top_angle = s.peak = 0.0
    # A stiff knee snaps back as it takes the weight, so a forward turn soon after landing has to be a large one.
    early = s.rested and s.age_s < max(k.min_stance_s, 0.3 * s.stride_s)
    forward = rate < min(-1.5 * k.still, 0.15 * s.usual_trough if s.age_s < 3 else 0.0)
    if forward and s.top_angle - s.angle > (max(2 * k.min_angle, 0.3 * s.usual_swung) if early else 0.0):
        return SWING
    if s.phase == HEEL_STRIKE:
        return FOOT_FLAT if s.age_s > 0.12 else HEEL_STRIKE
    if s.phase == FOOT_FLAT:
        s.lull = min(s.lull, rate)
        rising = rate > max(s.lull, 0.0) + 0.5 * k.still and s.angle > max(k.min_angle, k.adapt * s.usual_angle)
        return HEEL_OFF if rising and not early else FOOT_FLAT
    if s.rested and _is_strong(k, s) and s.angle > 0.75 * s.usual_angle and rate < SHANK_RELEASE * k.release * s.peak:
        return SWING
    return FOOT_FLAT if s.quiet_s > 0.5 else HEEL_OFF


@njit(cache=True)
def _is_strong(k: Any, s: Any) -> bool:
    return s.peak > max(k.min_peak, k.adapt * s.usual_peak)


@njit(cache=True)
def _lands(rate: float, k: Any, s: Any) -> bool:
    if s.age_s <= k.min_swing_s:
        return False
    # A slow foot can pause in mid-swing, but is then still pointing down.
    to_come = min(s.top_angle, s.usual_swung or np.inf) * (0.4 if k.on_shank else 0.5)
    came_round = s.trough < -k.still and s.top_angle - s.angle > to_come
    on_heel = rate > -k.slap * s.trough or s.reversed_s > (max(0.035, k.tick_s) if k.on_shank else 0.04)
    heel_drops = s.rebound > 0.3 * s.trough and rate < min(s.rebound + 0.15 * s.trough, -k.still)
    on_toes = not k.on_shank and s.angle > 0 and heel_drops
    at_rest = s.quiet_s > (0.15 if came_round else 0.3 if s.angle < 2 * k.min_angle else 1.0)
    felt = s.usual_impact > CLEAR * s.roughness
    hit, hovers = felt and s.jolt > HIT * s.usual_impact, felt and s.hover_s > HOVER_S
    cut_short = hit and rate > (0.2 * s.trough if k.on_shank or hovers else 0.0)
    if s.due_s == np.inf and (at_rest or (came_round and (on_heel or on_toes or cut_short))):
        s.due_s, s.impact, s.impact_s = 0.0, s.jolt, 0.0
    if s.due_s == np.inf:
        return s.age_s > 2.5
    return hit or not hovers or s.due_s + k.tick_s > min(s.hover_s + 0.12, WATCH_S)


@njit(cache=True)
def _enter(phase: int, rate: float, k: Any, s: Any) -> None:
    if phase == SWING:
        s.usual_peak += 0.4 * (s.peak - s.usual_peak)
        s.usual_angle += 0.4 * (s.top_angle - s.usual_angle)
        s.age_s, s.trough, s.due_s = 0.0, 0.0, np.inf
    elif phase == HEEL_STRIKE:
        swung, share = s.top_angle - s.angle, 0.4 if s.usual_swung else 1.0
        if swung > max(k.min_angle, 0.4 * s.usual_swung):
            s.stride_s = min(s.since_swing_s, 1.3 * s.stride_s) if s.since_swing_s < 4 else s.stride_s
            s.since_swing_s = 0.0
        s.usual_trough += share * (s.trough - s.usual_trough)
        s.usual_swung += share * (swung - s.usual_swung)
        s.age_s = s.angle = s.top_angle = s.peak = 0.0
        s.lull, s.rested = np.inf, 1.0
    elif phase == HEEL_OFF:
        s.peak, s.peak_s, s.top_angle = rate, 0.0, s.top_angle if k.on_shank else 0.0
    elif s.phase == HEEL_STRIKE and not k.on_shank:
        s.angle = 0.0
    s.phase, s.phase_s = phase, 0.0
