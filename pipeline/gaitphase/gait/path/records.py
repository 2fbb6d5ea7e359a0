"""What the compiled code keeps and gives, and its meaning. Times are samples, from the first that was pushed."""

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


def kinds(
    length_m: np.ndarray, rise_m: np.ndarray, turn_deg: np.ndarray, error_m: np.ndarray | float = 0.0
) -> np.ndarray:
    """Empty where the figures do not tell."""
    stairs = np.abs(rise_m) >= np.maximum(np.maximum(STAIR_M, STAIR_SLOPE * length_m), 3 * error_m)
    cases = [stairs & (rise_m > 0), stairs, np.abs(turn_deg) >= TURN_DEG, np.isfinite(rise_m)]
    return np.select(cases, [STAIRS_UP, STAIRS_DOWN, TURN, LEVEL], "")


def figures(strides: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    """The columns that users see, for an array of ``STRIDE``."""
    length, rise, lift, turn = (
        np.where(strides["fault"] == SOUND, strides[name], np.nan) for name in ("length", "rise", "lift", "turn")
    )
    error = np.where(np.isnan(rise), np.nan, RISE_ERROR_M * np.degrees(strides["unsteady"]))
    return {
        "stride_length_m": length,
        "speed_mps": length * rate_hz / (strides["contact"] - strides["start"]),
        "rise_m": rise,
        "max_lift_m": lift,
        "turn_deg": turn,
        "kind": kinds(length, rise, turn, error),
        "rise_error_m": error,
    }
