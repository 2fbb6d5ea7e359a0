"""What a gyroscope reads when it does not turn."""

from typing import Any

import numpy as np

from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import part
from gaitphase.signals.orientation import Vector, dot, length, plus, put, times, unit, vector

BLOCK_S = 0.1
STANDING_S, TRUSTED_S, FORGETTING_S = 0.8, 3.0, 60.0
"""A stand sets the bias if it is as long as the last, which counts for at most 3 s, and for 1 s less each minute."""

STEADY_DPS, STEADY_ACC, SAME_DPS = 5.0, 0.5, 1.5
"""In a stand, each block has SDs below the first two, and a mean within the third of the stand's."""

FLAT_BLOCKS, FLATS, FLAT_UNREST = 15, 7, 40.0
"""A walking foot is taken to be flat in the steadiest of every 15 blocks, if that is steady enough."""

LEAST_DPS, LEAST_TWIST_DPS = 6.0, 4.0
"""Steps alone do not show a smaller bias: in all, and about the vertical."""

SETTLED = 10
BIAS = np.dtype(
    [
        ("dps", "f8", 3),
        ("lessons", "i8"),  # how many strides have corrected it; a stand counts as SETTLED
        ("stood", "?"),
        ("trusted_s", "f8"),
        ("stand_s", "f8"),
        ("stand_dps", "f8", 3),
        ("count", "i8"),
        ("sums", "f8", (2, 6)),
        ("blocks", "i8"),
        ("least_unrest", "f8"),
        ("total", "f8", 4),  # the degrees turned so far, and the seconds
        ("marks", "f8", (2, 10)),  # of the last flat and of the steadiest block since: total, rate and up
        ("rates", "f8", (2, FLATS, 3)),  # when flat, and the mean since the flat before
        ("flat_count", "i8"),
    ],
    align=True,
)


@part
def watch(bias: Any, sample: np.ndarray, tick_s: float, on_foot: bool) -> None:
    """Take the next six readings. A stand gives the bias. Until there is one, a foot's steps give it roughly."""
    for c in range(6):
        bias.sums[0, c] += sample[c]
        bias.sums[1, c] += np.float64(sample[c]) ** 2
    bias.count += 1
    if bias.count < max(3, round(BLOCK_S / tick_s)):
        return
    (acc, acc_sd), (rate, rate_sd) = _spread(bias.sums, 0, bias.count), _spread(bias.sums, 3, bias.count)
    block_s, bias.count = bias.count * tick_s, 0
    bias.sums.fill(0.0)
    _stand(bias, rate, rate_sd < STEADY_DPS and acc_sd < STEADY_ACC, block_s)
    if on_foot and not bias.stood:
        _flat(bias, acc, rate, rate_sd + 10 * acc_sd + 10 * abs(length(acc) - GRAVITY), block_s)


@part
def _spread(sums: np.ndarray, first: int, count: int) -> tuple[Vector, float]:
    mean = times(vector(sums[0], first), 1 / count)
    x, y, z = vector(sums[1], first)
    return mean, np.sqrt(abs((x + y + z) / count - dot(mean, mean)))


@part
def _stand(bias: Any, rate: Vector, steady: bool, block_s: float) -> None:
    bias.trusted_s -= block_s / FORGETTING_S
    change = plus(rate, vector(bias.stand_dps), -1.0)
    if not steady:
        bias.stand_s = 0.0
        return
    bias.stand_s = bias.stand_s + block_s if length(change) < SAME_DPS else block_s
    put(bias.stand_dps, plus(vector(bias.stand_dps), change, block_s / min(bias.stand_s, 10.0)))
    if bias.stand_s >= max(STANDING_S, bias.trusted_s):
        put(bias.dps, vector(bias.stand_dps))
        bias.stood, bias.lessons, bias.trusted_s = True, SETTLED, min(bias.stand_s, TRUSTED_S)


@part
def _flat(bias: Any, acc: Vector, rate: Vector, unrest: float, block_s: float) -> None:
    if bias.blocks % FLAT_BLOCKS == 0:
        bias.least_unrest = FLAT_UNREST
    bias.blocks += 1
    total = (*plus(vector(bias.total), rate, block_s), bias.total[3] + block_s)
    put(bias.total, total)
    if unrest < bias.least_unrest:
        bias.least_unrest = unrest
        put(bias.marks[1], (*total, *rate, *unit(acc)))
    if bias.blocks % FLAT_BLOCKS or bias.least_unrest == FLAT_UNREST:
        return
    before, after = bias.marks[0], bias.marks[1]
    up, took_s = vector(after, 7), after[3] - before[3]
    if took_s > 0.7 and dot(vector(before, 7), up) > 0.96:
        mean = times(plus(vector(after), vector(before), -1.0), 1 / took_s)
        _between_flats(bias, mean, vector(after, 4), up)
    for i in range(len(after)):
        before[i] = after[i]


@part
def _between_flats(bias: Any, mean: Vector, flat: Vector, up: Vector) -> None:
    """Both the flat foot's rate and the mean from flat to flat would be the bias, but for the foot's own movement.

    A brisk foot rolls on at 30 deg/s when flat, and a swing out of its plane adds as much to the mean, about another
    axis. So only what both show is taken for bias.
    """
    put(bias.rates[0, bias.flat_count % FLATS], flat)
    put(bias.rates[1, bias.flat_count % FLATS], mean)
    bias.flat_count += 1
    count, known = min(bias.flat_count, FLATS), vector(bias.dps)
    one = plus(most_central(bias.rates[0, :count]), known, -1.0)
    other = plus(most_central(bias.rates[1, :count]), known, -1.0)
    shown = min(length(one), length(other))
    twist = min(max(0.0, min(dot(one, up), dot(other, up))), max(dot(one, up), dot(other, up)))
    if count >= 2 and bias.lessons < 3 and shown > max(LEAST_DPS, 1.25 * length(plus(one, other, -1.0))):
        put(bias.dps, plus(known, plus(one, other, 1.0), 0.5))
        bias.lessons = 0
    elif count == FLATS and abs(twist) > LEAST_TWIST_DPS:
        put(bias.dps, plus(known, up, twist))


@part
def most_central(rows: np.ndarray) -> Vector:
    """The row that is nearest to all the others; of equals, the shortest."""
    best, least = 0, np.inf
    for i, row in enumerate(rows):
        total = 1e-3 * length(vector(row))
        for other in rows:
            total += length(plus(vector(row), vector(other), -1.0))
        if total < least:
            best, least = i, total
    return vector(rows[best])
