"""How much clipping and filled-in samples take from an IMU's integrals. A sum of 1 over a step is too much."""

from typing import Any

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import part
from gaitphase.signals.orientation import length, vector
from gaitphase.signals.quality import RAIL_WIDTH, clipped

SMALLEST_RANGES = (19.0, 200.0)
MOST_LOST = (0.1, 2.0)
"""In m/s for the accelerometer, and in degrees for the gyroscope."""

FREE_FILL_S, FREE_TRUNK_FILL_S, MOST_FILL_S = 0.015, 0.06, 0.012
"""A line through so short a hole is as good as a slower sensor. Only the time beyond it counts."""

DAMAGE = np.dtype(
    [
        ("extremes", "f8", (6, 2)),  # of each axis, upwards and downwards
        ("hits", "i8", (6, 2)),  # the third makes an extreme the end of the range
        ("recent", "f8", (2, 6)),
        ("slopes", "f8", 6),
        ("cut", "i8", 6),
        ("filled", "i8"),
    ],
    align=True,
)


def learn_ranges(damage: Any, channels: list[np.ndarray]) -> None:
    """From whole channels, where the ends of the ranges show better than sample by sample."""
    for c, values in enumerate(channels):
        on_rail = values[clipped(values)]
        for end, own in enumerate((on_rail[on_rail > 0], -on_rail[on_rail < 0])):
            if len(own):
                damage["extremes"][c, end], damage["hits"][c, end] = np.median(own), 3


@part
def assess(damage: Any, raw: np.ndarray, tick_s: float, on_trunk: bool) -> tuple[float, float]:
    """The next raw readings' shares of the most that may be lost: by clipping, and by filling."""
    clipping = filling = 0.0
    moving = on_trunk or length(vector(raw, 3)) > 30 or abs(length(vector(raw, 0)) - GRAVITY) > 1
    straight, sloping = 0, 0  # a bit for each axis
    for c in range(len(raw)):
        value, last, before = np.float64(raw[c]), damage.recent[0, c], damage.recent[1, c]
        straight |= int(abs(value - 2 * last + before) <= 1e-6 * (abs(value) + abs(before)) + 1e-5) << c
        sloping |= int(value != last) << c
        damage.cut[c] = damage.cut[c] + 1 if _at_rail(damage, c, value, SMALLEST_RANGES[c // 3]) else 0
        if damage.cut[c] == 1:
            damage.slopes[c] = max(abs(value - last), abs(last - before))
        if damage.cut[c]:  # summed over the cut, this is the area of a parabola that sets out at that slope
            clipping += damage.slopes[c] * damage.cut[c] * tick_s / 3 / MOST_LOST[c // 3]
        damage.recent[0, c], damage.recent[1, c] = value, last
    # A coarse sensor repeats itself, so one that alone is straight must also slope.
    lines = straight & sloping
    filled = straight == (1 << len(raw)) - 1 or lines & 0b111 == 0b111 or lines >> 3 == 0b111
    damage.filled = damage.filled + 1 if filled else 0
    if moving and damage.filled > max(1.0, (FREE_TRUNK_FILL_S if on_trunk else FREE_FILL_S) / tick_s):
        filling = tick_s / MOST_FILL_S
    return clipping, filling


@part
def _at_rail(damage: Any, c: int, value: float, smallest: float) -> bool:
    end, size = int(value < 0), abs(value)
    extreme, known = damage.extremes[c, end], damage.hits[c, end] >= 3
    if known:
        if size > (1 + 4 * RAIL_WIDTH) * extreme and abs(damage.recent[0, c]) > (1 + 4 * RAIL_WIDTH) * extreme:
            damage.extremes[c, end], damage.hits[c, end] = size, 1  # two samples beyond it are no stray spike
        return abs(size - extreme) <= RAIL_WIDTH * extreme
    if size > extreme:
        damage.extremes[c, end], damage.hits[c, end] = size, 1
    elif size == extreme and size > smallest:
        damage.hits[c, end] += 1
    return damage.hits[c, end] >= 3
