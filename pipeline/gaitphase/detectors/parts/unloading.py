"""Telling a foot that lifts from one whose weight is shifted away, by force alone.

A standing foot can be nearly unloaded, which fixed thresholds take for swing. But a step unloads it fast. So swing may
only begin while the total load is at most half of its recent peak, which fades with a time constant.
"""

import math

LIFT_SHARE = 0.5


def fading(unloading_s: float, rate_hz: float) -> float:
    """What is left of the peak after one sample. A time constant of zero turns the check off."""
    return math.exp(-1 / (unloading_s * rate_hz)) if unloading_s else 0.0
