"""An estimate of a stride's length from how far the lower back rises and falls.

Zijlstra and Hof (Gait & Posture 18(2), 2003) take the body for an inverted pendulum of length l, so a step in which it
falls by h is 2 √(2lh − h²) long. The factor of 1.25 is Zijlstra's (Eur J Appl Physiol 92, 2004). Departures:

- l is 0.53 of the person's height, as in Del Din et al. (IEEE JBHI 20(3), 2016), and not a measured leg.
- The drift of the integrals is not filtered out. Each stride is taken to end at the height and speed at which it began,
  so that nothing after it is needed.
"""

import math
from typing import Any

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import part
from gaitphase.gait.path import records
from gaitphase.gait.path.records import ACC
from gaitphase.gait.path.strapdown import fault_in, rate_at
from gaitphase.signals.orientation import ZERO, dot, length, plus, unit, vector

LEG_SHARE, CORRECTION = 0.53, 1.25


@part
def measure(stride: Any, ring: np.ndarray, height_m: float, bias: Any, tick_s: float) -> None:
    count, leg_m = stride.contact - stride.start, LEG_SHARE * height_m
    if stride.start < 0 or count < 8:
        stride.fault = records.IMPLAUSIBLE
        return
    gravity, turned = ZERO, ZERO
    for t in range(stride.start, stride.contact):
        gravity = plus(gravity, vector(ring[t % len(ring)], ACC), 1 / count)
        turned = plus(turned, rate_at(ring, t, bias), tick_s)
    heights, rising, up = np.zeros(count + 1), 0.0, unit(gravity)
    for i in range(count):
        rising += (dot(vector(ring[(stride.start + i) % len(ring)], ACC), up) - length(gravity)) * tick_s
        heights[i + 1] = heights[i] + rising * tick_s
    stride.length, stride.rise, stride.lift, stride.turn = 0.0, np.nan, np.nan, math.degrees(dot(turned, up))
    stride.fault = fault_in(ring, stride.start, stride.contact)
    for step in (heights[: count // 2 + 1], heights[count // 2 :]):
        fall_m = _range(step)
        stride.length += CORRECTION * 2 * math.sqrt(abs(2 * leg_m * fall_m - fall_m**2))
        if not stride.fault and not (fall_m < 0.2 * leg_m and 0.85 < length(gravity) / GRAVITY < 1.15):
            stride.fault = records.IMPLAUSIBLE


@part
def _range(heights: np.ndarray) -> float:
    """About the line from the first to the last."""
    lowest = highest = 0.0
    for i, height in enumerate(heights):
        above = height - heights[0] - (heights[-1] - heights[0]) * i / (len(heights) - 1)
        lowest, highest = min(lowest, above), max(highest, above)
    return highest - lowest
