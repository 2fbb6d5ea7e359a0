"""What the compiled code keeps and gives, and its meaning. Times are samples, from the first that was pushed."""

import math
from typing import Any

import numpy as np

from gaitphase.core.activities import STAIRS_DOWN, STAIRS_UP

LEVEL, TURN = "level", "turn"
KINDS = (LEVEL, TURN, STAIRS_UP, STAIRS_DOWN)
TURN_DEG = 20.0
STAIR_M, STAIR_SLOPE = 0.1, 0.12
"""A stride on stairs rises or falls by this much, and more steeply than a ramp."""

RISE_ERROR_M = 0.04
"""The error of a rise for each degree by which the vertical differs from one stride to the next."""

FAULTS = ("", "clipping", "gap", "no foot flat", "implausible signal", "no matching step")
SOUND, CLIPPING, GAP, NO_FLAT, IMPLAUSIBLE, NO_STEP = range(len(FAULTS))
NO_SENSOR, NO_HEIGHT, LOW_RATE = "no suitable sensor", "no height", "rate too low"

CURVE_POINTS = 33
_FIGURES = [("lift", "f8"), ("turn", "f8"), ("unsteady", "f8"), ("fault", "i8"), ("curve", "f4", (CURVE_POINTS, 2))]
MOVE = np.dtype([("start", "i8"), ("middle", "i8"), ("end", "i8"), ("shift", "f8", 3), *_FIGURES], align=True)
"""From one rest to the next. It is half done at ``middle``. ``shift`` is in fixed axes, ``curve`` from the side."""

STRIDE = np.dtype(
    [
        *[(name, "i8") for name in ("start", "toe_off", "contact", "known")],
        *[("length", "f8"), ("rise", "f8"), *_FIGURES],
    ],
    align=True,
)
"""The swing that ends at ``contact``. ``start`` is the contact before, or -1 after a pause or a gap."""

ACC, GYR, CLIPPED, FILLED, TURNING, COLUMNS = 0, 3, 6, 7, 8, 9
"""The columns of the ring that holds the latest samples."""

RING_S = 10.0

FIGURES = ("stride_length_m", "speed_mps", "rise_m", "max_lift_m", "turn_deg", "kind", "rise_error_m")
"""The columns that users see."""


def kind(length_m: float, rise_m: float, turn_deg: float, error_m: float = 0.0) -> str:
    """Empty where the figures do not tell."""
    if abs(rise_m) >= max(STAIR_M, STAIR_SLOPE * length_m, 3 * error_m):
        return STAIRS_UP if rise_m > 0 else STAIRS_DOWN
    return TURN if abs(turn_deg) >= TURN_DEG else LEVEL if math.isfinite(rise_m) else ""


def figures(stride: tuple[Any, ...], rate_hz: float) -> tuple[Any, ...]:
    """The ``FIGURES`` of one ``STRIDE``'s fields. They are plain numbers: a live stream has no time for arrays."""
    start, _, contact, _, length, rise, lift, turn, unsteady, fault, _ = stride
    if fault != SOUND:
        length = rise = lift = turn = math.nan
    error = math.nan if math.isnan(rise) else RISE_ERROR_M * math.degrees(unsteady)
    return length, length * rate_hz / (contact - start), rise, lift, turn, kind(length, rise, turn, error), error
