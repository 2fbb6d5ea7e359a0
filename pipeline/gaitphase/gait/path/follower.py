"""One side's strides through space, as the samples arrive. A whole recording goes through the same code."""

from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.compiled import compiled_with, part
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import UNKNOWN, Scheme
from gaitphase.gait.cycles import LONGEST_STRIDE_S
from gaitphase.gait.path import foot, records, shank, trunk
from gaitphase.gait.path.records import CLIPPED, COLUMNS, FILLED, GYR, MOVE, RING_S, STRIDE
from gaitphase.gait.path.strapdown import POSE
from gaitphase.signals.alignment import LARGEST
from gaitphase.signals.bias import BIAS, watch
from gaitphase.signals.damage import DAMAGE, assess, learn_ranges

PLACEMENTS = ("foot", "shank", "trunk")
SOURCES = dict(zip(PLACEMENTS, ("foot", "shank", "trunk estimate"), strict=True))
LOWEST_RATE_HZ = {"foot": 40.0, "shank": 40.0, "trunk": 20.0}
HEIGHTS_M = (0.5, 2.6)
ESTIMATE = (
    "Length and speed are an estimate from the trunk's rise and fall, by a pendulum model, which takes every stride to "
    "be on level ground."
)
UNABLE = {
    records.NO_HEIGHT: "Length and speed from the trunk need the person's height: give --height in metres.",
    records.NO_SENSOR: (
        "Length and speed need an accelerometer and a gyroscope on a foot or shank, or an accelerometer on the trunk."
    ),
    records.LOW_RATE: "Length and speed need {foot:g} Hz on a leg, or {trunk:g} Hz on the trunk.".format(
        **LOWEST_RATE_HZ
    ),
}
NO_STRIDES, NO_MOVES = np.zeros(0, STRIDE), np.zeros(0, MOVE)
PARTS = ("gait/path/*.py", "gait/cycles.py", "core/compiled.py", "signals/*.py")

_FOOT, _SHANK, _TRUNK = range(3)
_ROOM, _RECENT = 256, 16
_LEARNED = {
    "bias": ("dps", "lessons", "stood", "trusted_s"),
    "pose": ("slope", "slopes", "unsteady", "compared"),
    "foot": ("gravity", "gravities"),
    "shank": ("normal", "right"),
}
_STATE = np.dtype(
    [
        *[(name, "i8") for name in ("placement", "swing", "count", "phase", "contact", "toe_off", "moved")],
        *[("tick_s", "f8"), ("height_m", "f8"), ("pending", "?")],
        *[("bias", BIAS), ("damage", DAMAGE), ("pose", POSE), ("foot", foot.FOOT), ("shank", shank.FIT)],
    ],
    align=True,
)


class Followed(NamedTuple):
    """The ``STRIDE`` and ``MOVE`` records that a chunk completes, and its rates of turn less the bias."""

    strides: np.ndarray
    moves: np.ndarray
    gyr: np.ndarray


def checked_height(height_m: object) -> float | None:
    if height_m is None:
        return None
    if not isinstance(height_m, Real) or not HEIGHTS_M[0] <= float(height_m) <= HEIGHTS_M[1]:
        raise GaitPhaseError(f"the person's height is given in metres, such as 1.75, not {height_m!r}")
    return float(height_m)


def best_sensor(side: str, channels: Collection[str], rate_hz: float, height_m: float | None) -> tuple[str, str]:
    """The sensor that gives this side's path, and why it cannot after all. Either may be empty."""
    for placement in PLACEMENTS:
        sensor = ch.sensor_at(placement, side)
        if set(ch.acc(sensor) if placement == "trunk" else ch.imu(sensor)) <= set(channels):
            if rate_hz < LOWEST_RATE_HZ[placement]:
                return sensor, records.LOW_RATE
            return sensor, records.NO_HEIGHT if placement == "trunk" and height_m is None else ""
    return "", records.NO_SENSOR


def inputs_of(sensor: str, channels: Collection[str]) -> tuple[str, ...]:
    """The whole IMU, or the accelerometer of a trunk that has no more."""
    return ch.imu(sensor) if set(ch.imu(sensor)) <= set(channels) else ch.acc(sensor)


def joined(parts: Sequence[np.ndarray], empty: np.ndarray) -> np.ndarray:
    """Records end to end. As bytes, this is many times quicker than field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(empty.dtype) if parts else empty


class Follower:
    """Memory does not grow, and nothing depends on how the samples are divided into chunks."""

    def __init__(self, placement: str, rate_hz: float, scheme: Scheme, height_m: float | None = None) -> None:
        self._ring = np.zeros((round(RING_S * rate_hz), COLUMNS), np.float32)
        self._state = state = np.zeros(1, _STATE)
        state["placement"], state["swing"], state["tick_s"] = PLACEMENTS.index(placement), scheme.swing, 1 / rate_hz
        state["phase"], state["contact"], state["toe_off"], state["height_m"] = UNKNOWN, -1, -1, height_m or np.nan
        state["pose"]["now"], state["pose"]["at"], state["foot"]["bar"] = (1, 0, 0, 0), -1, np.inf
        # The first stride is the one that waits for its figures, and the first moves are the latest few.
        self._strides, self._moves = np.zeros(_ROOM + 2, STRIDE), np.zeros(_RECENT + _ROOM, MOVE)

    @property
    def memory(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The state, ring, strides and moves, for compiled code that calls ``advance`` itself."""
        return self._state, self._ring, self._strides, self._moves

    @property
    def bias_dps(self) -> np.ndarray | None:
        """The gyroscope's, once a stand or a few strides have shown it."""
        bias = self._state[0]["bias"]
        return bias["dps"].astype(np.float32) if bias["lessons"] >= 4 else None

    def learn_ranges(self, raw: list[np.ndarray]) -> None:
        learn_ranges(self._state[0]["damage"], raw)

    def learn_from(self, other: "Follower") -> None:
        """Start with what another has found of the sensor's errors and place."""
        for group, names in _LEARNED.items():
            for name in names:
                self._state[group][name] = other._state[group][name]

    def push(self, body: np.ndarray, raw: np.ndarray, phases: np.ndarray) -> Followed:
        """Calibrated and raw rows of an IMU, with the detector's phases. A trunk may lack its gyroscope."""
        body, raw = np.ascontiguousarray(body, np.float32), np.ascontiguousarray(raw, np.float32)
        gyr, phases = np.empty((len(body), 3), np.float32), np.array(phases, np.int8)
        done, strides, moves = 0, [], []
        while done < len(body):
            done, found, moved = advance(
                self._state, self._ring, body, raw, phases, done, self._strides, self._moves, gyr
            )
            if found or moved:
                strides.append(self._strides[1 : 1 + found].copy())
                moves.append(self._moves[_RECENT : _RECENT + moved].copy())
        return Followed(joined(strides, NO_STRIDES), joined(moves, NO_MOVES), gyr)

    def finish(self) -> np.ndarray:
        """At the end of the input: the stride whose foot has not come to rest, if there is one."""
        last = self._strides[: int(self._state[0]["pending"])].copy()
        last["fault"], last["known"], self._state["pending"] = records.NO_FLAT, self._state["count"] - 1, False
        return last


@compiled_with(*PARTS)
def advance(
    states: np.ndarray,
    ring: np.ndarray,
    body: np.ndarray,
    raw: np.ndarray,
    phases: np.ndarray,
    first: int,
    strides: np.ndarray,
    moves: np.ndarray,
    gyr: np.ndarray,
) -> tuple[int, int, int]:
    """Go on from the row ``first`` while there is room. Gives the next row, and how many strides and moves ended."""
    state, stride, found, moved = states[0], strides[0], 0, 0
    for i in range(first, len(body)):
        if max(found, moved) >= _ROOM:
            return i, found, moved
        t, move = state.count, moves[_RECENT + moved]
        _keep(state, ring[t % len(ring)], body[i], raw[i], gyr[i])
        swings, on_foot = phases[i] == state.swing, state.placement == _FOOT
        if on_foot and foot.step(state.foot, move, ring, t, swings, state.pose, state.bias, state.tick_s):
            moves[state.moved % _RECENT] = move
            state.moved, moved = state.moved + 1, moved + 1
        lands = state.phase == state.swing and not swings and phases[i] != UNKNOWN
        if phases[i] == UNKNOWN:
            state.contact = state.toe_off = -1
        elif swings and state.phase != state.swing and state.phase != UNKNOWN:
            state.toe_off = t
        state.phase = phases[i]
        if lands and state.pending:
            stride.fault, stride.known, state.pending, found = records.NO_FLAT, t, False, found + 1
            strides[found] = stride
        if lands:
            paused = (t - state.contact) * state.tick_s > LONGEST_STRIDE_S + 1e-9
            stride.start, stride.toe_off, stride.contact = -1 if paused else state.contact, state.toe_off, t
            state.contact, state.pending = t, state.toe_off >= 0
        if state.pending and _complete(state, stride, move, moves[:_RECENT], ring, t):
            stride.known, state.pending, found = t, False, found + 1
            strides[found] = stride
            if body.shape[1] < 6:
                strides[found].turn = np.nan
            moved += state.placement == _SHANK
        state.count += 1
    return len(body), found, moved


@part
def _keep(state: Any, row: np.ndarray, body: np.ndarray, raw: np.ndarray, gyr: np.ndarray) -> None:
    whole = True
    for c in range(6):
        row[c] = body[c] if c < len(body) else 0.0
        whole &= abs(row[c]) < LARGEST
    for c in range(3):
        gyr[c] = row[GYR + c] - state.bias.dps[c]
    if whole:
        row[CLIPPED], row[FILLED] = assess(state.damage, raw, state.tick_s, state.placement == _TRUNK)
        watch(state.bias, row, state.tick_s, state.placement == _FOOT)
    else:
        row.fill(np.nan)


@part
def _complete(state: Any, stride: Any, move: Any, recent: np.ndarray, ring: np.ndarray, t: int) -> bool:
    """Fill in the stride's figures, if they can be known by now."""
    if state.placement == _TRUNK:
        trunk.measure(stride, ring, state.height_m, state.bias, state.tick_s)
    elif state.placement == _SHANK:
        if t < shank.due(stride):
            return False
        shank.measure(stride, move, ring, t, state.shank, state.pose, state.bias, state.tick_s)
    elif state.foot.stage == foot.RESTING or state.foot.start >= stride.contact:
        foot.assemble(stride, recent, state.toe_off, state.tick_s)
        if stride.fault == records.NO_STEP and state.foot.whole > stride.toe_off:
            stride.fault = records.GAP
    else:
        return False
    return True
