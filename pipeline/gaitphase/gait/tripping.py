"""Yoshida and Murata's (2017) warning signs of tripping, from a foot's gyroscope.

The foot's angle is integrated from each foot flat. Push-off is the highest sagittal angular velocity since then, and
the landing angle is the lowest angle of the swing (negative is toes up). Departures from the paper:

- The angle is that of the foot's long axis to the floor, from all three axes. The sagittal axis alone takes part of
  every turn for pitch.
- Only level strides are judged. Anybody lands on the toes on stairs.
- Its three-point moving average is one of 30 ms here: three points at 100 Hz, and the same peak at any other rate.
- Foot flat is the stillest moment of stance, so the phases may come from any detector.
- It shows the three patterns as curves and gives no limits. The limits here are our reading.
- A weak, flat step raises a flag only after another. A lone one is how anybody stops or turns.
"""

import math
from typing import NamedTuple

import numpy as np

from gaitphase.core.compiled import compiled_with
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import UNKNOWN, Scheme
from gaitphase.signals.orientation import (
    UNTURNED,
    about,
    length,
    product,
    put,
    quaternion,
    rotated,
    vector,
)

FLAGS = ("toe_landing", "shuffling", "toe_catch")
CAUTION = "These are indicators, not a diagnosis."

AVERAGE_S = 0.03
STILL_DPS = 8.0
TOE_LANDING_DEG = 3.0
SHUFFLE_DPS, SHUFFLE_DEG = 180.0, -5.0
STALL_BAND, STALL_S, STALL_RATIO = (0.08, 0.4), 0.07, 1.3
"""A fall stalls if it stays in this band of its peak for this long, and this many times longer than above the band."""

_WAITING, _STANCE, _PUSHING, _SWINGING = range(4)


class Swing(NamedTuple):
    """A finished swing. ``sample`` is its contact, counted from the first sample that was pushed."""

    sample: int
    push_off_dps: float
    landing_angle_deg: float
    push_off_clipped: bool
    toe_landing: bool
    shuffling: bool
    toe_catch: bool


class TripStream:
    """One foot's tripping signs as they happen. On a shank, whose angle is not the foot's, there is only push-off."""

    def __init__(self, rate_hz: float, scheme: Scheme, placement: str = "foot") -> None:
        if placement not in ("foot", "shank"):
            raise GaitPhaseError(f"tripping signs need a gyroscope on a foot or shank, not on the {placement}")
        self._settings = (1 / rate_hz, scheme.swing, placement == "foot")
        self._recent = np.zeros(max(1, round(AVERAGE_S * rate_hz)))
        self._state = np.zeros(17)

    @property
    def memory(self) -> tuple[np.ndarray, np.ndarray]:
        """The recent rates and the state, for compiled code that calls ``advance`` itself."""
        return self._recent, self._state

    def push(self, gyr: np.ndarray, phases: np.ndarray, at_limit: np.ndarray | None = None) -> list[Swing]:
        """Take calibrated samples and their phases in chunks of any size, and give the swings that end in them.

        ``gyr`` has rows of three axes, or is the sagittal one alone. A NaN there, or an unknown phase, resets the
        stream. ``at_limit`` marks the samples at which the gyroscope clipped.
        """
        gyr, phases = np.ascontiguousarray(gyr, np.float32), np.ascontiguousarray(phases, np.int8)
        gyr = gyr[:, None] if gyr.ndim == 1 else gyr
        at_limit = np.zeros(len(gyr), bool) if at_limit is None else np.ascontiguousarray(at_limit, bool)
        if gyr.shape[1:] not in ((1,), (3,)) or not (len(gyr),) == phases.shape == at_limit.shape:
            raise GaitPhaseError(f"expected one phase for each sample, got shapes {gyr.shape} and {phases.shape}")
        return [Swing(*row) for row in advance(gyr, phases, at_limit, self._recent, self._state, *self._settings)]


@compiled_with("signals/orientation.py")
def advance(
    gyr: np.ndarray,
    phases: np.ndarray,
    at_limit: np.ndarray,
    recent: np.ndarray,
    state: np.ndarray,
    tick_s: float,
    swing: int,
    on_foot: bool,
) -> list[tuple[int, float, float, bool, bool, bool, bool]]:
    stage, sample = int(state[0]), int(state[1]) - 1
    unrest, stillest, angle, top, lowest, peak, falling_s, stalled_s, peak_clipped, any_clipped, was_weak = state[2:13]
    found, gyr_y, turned = [], gyr[:, gyr.shape[1] // 2], quaternion(state[13:])
    for t in range(len(gyr_y)):
        sample += 1
        if not np.isfinite(gyr_y[t]) or phases[t] == UNKNOWN or (stage == _WAITING and phases[t] == swing):
            stage, was_weak = _WAITING, 0.0
            continue
        if stage == _WAITING:
            recent[:], unrest, stillest, stage = gyr_y[t], abs(gyr_y[t]), np.inf, _STANCE
        recent[sample % len(recent)] = gyr_y[t]
        rate = recent.mean()
        unrest += min(tick_s / 0.03, 1.0) * (abs(rate) - unrest)
        if phases[t] != swing and stage != _STANCE:
            weak = peak < SHUFFLE_DPS and lowest > SHUFFLE_DEG
            telling = on_foot and not any_clipped and (not weak or was_weak > 0)
            toe_landing = telling and lowest > TOE_LANDING_DEG
            shuffling = telling and weak
            toe_catch = telling and peak >= SHUFFLE_DPS and stalled_s >= max(STALL_S - 1e-9, STALL_RATIO * falling_s)
            landing = lowest if on_foot else np.nan
            found.append((sample, peak, landing, peak_clipped > 0, toe_landing, shuffling, toe_catch))
            stage, stillest, was_weak = _STANCE, np.inf, 1.0 if weak else 0.0
        elif phases[t] == swing and stage == _STANCE:
            stage = _PUSHING
        if stage == _STANCE and unrest < max(stillest, STILL_DPS):
            stillest, turned = min(stillest, unrest), UNTURNED
            angle = top = lowest = peak = falling_s = stalled_s = peak_clipped = any_clipped = 0.0
            continue
        rates = (
            vector(gyr[t]) if gyr.shape[1] == 3 and np.isfinite(gyr[t, 0] + gyr[t, 2]) else (0.0, 1.0 * gyr_y[t], 0.0)
        )
        turned = product(turned, about(rates, math.radians(length(rates)) * tick_s))
        angle = -math.degrees(math.asin(min(max(rotated(turned, (1.0, 0.0, 0.0))[2], -1.0), 1.0)))
        lowest = angle if angle > top else min(lowest, angle)
        top, any_clipped = max(top, angle), 1.0 if at_limit[t] else any_clipped
        if stage == _PUSHING and rate < -STILL_DPS and peak > 0:
            stage = _SWINGING
        if stage != _SWINGING:
            peak_clipped = any_clipped if gyr_y[t] > 0 else peak_clipped
            if rate > peak:
                peak, falling_s, stalled_s = rate, 0.0, 0.0
            elif rate > STALL_BAND[1] * peak:
                falling_s += tick_s
            elif rate > STALL_BAND[0] * peak:
                stalled_s += tick_s
    put(state, (float(stage), sample + 1.0, unrest, stillest, angle, top, lowest))
    put(state[7:], (peak, falling_s, stalled_s, peak_clipped, any_clipped, was_weak, *turned))
    return found
