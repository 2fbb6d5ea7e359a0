"""What a gyroscope reads when it does not turn."""

from typing import Any

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.channels import GRAVITY
from gaitphase.core.compiled import compiled_with, part
from gaitphase.core.recording import Recording
from gaitphase.signals.orientation import Vector, dot, length, plus, put, times, unit, vector

BLOCK_S = 0.1
STANDING_S, TRUSTED_S, FORGETTING_S = 0.8, 3.0, 60.0
"""A stand sets the bias if it is as long as the last, which counts for at most 3 s, and for 1 s less each minute."""

STEADY_DPS, STEADY_ACC, SAME_DPS = 5.0, 0.5, 1.5
"""In a stand, each block has SDs below the first two, and a mean within the third of the stand's."""

FLAT_BLOCKS, FLATS, FLAT_UNREST = 15, 7, 25.0
"""A walking foot is taken to be flat in the steadiest of every 15 blocks, if that is steady enough."""

FLAT_DPS, FLAT_TWIST_DPS = 20.0, 5.0
"""The most that a flat foot really turns: in all, and about the vertical."""

GROSS_DPS = 12.0
"""A bias that misleads alignment and detectors."""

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
        ("flats", "f8", (FLATS + 1, 3)),  # the last row is the steadiest so far
        ("flat_up", "f8", 3),
        ("flat_count", "i8"),
    ],
    align=True,
)


@part
def watch(bias: Any, sample: np.ndarray, tick_s: float, on_foot: bool) -> None:
    """Take the next six readings. A stand gives the bias. Until there is one, a flat foot gives it roughly."""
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
        _flat(bias, acc, rate, rate_sd + 10 * acc_sd + 10 * abs(length(acc) - GRAVITY))


def without_gross_bias(recording: Recording) -> Recording:
    """The recording less each foot gyroscope's bias, where that is gross. Its notes then say so."""
    for sensor in (f"{side}_foot" for side in ch.SIDES):
        if recording.has(ch.imu(sensor)):
            samples = recording.take(slice(round(600 * recording.rate_hz))).matrix(ch.imu(sensor))
            found = _last_bias(samples, np.zeros(1, BIAS), 1 / recording.rate_hz).astype(np.float32)
            if (size := np.linalg.norm(found)) > GROSS_DPS:
                mended = {name: recording.channels[name] - own for name, own in zip(ch.gyr(sensor), found, strict=True)}
                note = f"the {sensor} gyroscope reads {size:.0f} deg/s at rest, which was taken off"
                recording = recording.replace(channels={**recording.channels, **mended}, notes=(*recording.notes, note))
    return recording


@compiled_with("signals/orientation.py")
def _last_bias(samples: np.ndarray, bias: np.ndarray, tick_s: float) -> np.ndarray:
    for sample in samples:
        watch(bias[0], sample, tick_s, True)
    return bias[0].dps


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
def _flat(bias: Any, acc: Vector, rate: Vector, unrest: float) -> None:
    if bias.blocks % FLAT_BLOCKS == 0:
        bias.least_unrest = FLAT_UNREST
    bias.blocks += 1
    if unrest < bias.least_unrest:
        bias.least_unrest = unrest
        put(bias.flats[FLATS], rate)
        put(bias.flat_up, unit(acc))
    if bias.blocks % FLAT_BLOCKS or bias.least_unrest == FLAT_UNREST:
        return
    put(bias.flats[bias.flat_count % FLATS], vector(bias.flats[FLATS]))
    bias.flat_count += 1
    usual = _most_central(bias.flats[: min(bias.flat_count, FLATS)])
    excess, up = plus(usual, vector(bias.dps), -1.0), vector(bias.flat_up)
    if bias.flat_count >= 2 and bias.lessons < 3 and length(excess) > FLAT_DPS:
        put(bias.dps, usual)
        bias.lessons = 0
    elif bias.flat_count >= FLATS and abs(dot(excess, up)) > FLAT_TWIST_DPS:
        put(bias.dps, plus(vector(bias.dps), up, dot(excess, up)))


@part
def _most_central(rows: np.ndarray) -> Vector:
    """The row that is nearest to all the others; of equals, the shortest."""
    best, least = 0, np.inf
    for i, row in enumerate(rows):
        total = 1e-3 * length(vector(row))
        for other in rows:
            total += length(plus(vector(row), vector(other), -1.0))
        if total < least:
            best, least = i, total
    return vector(rows[best])
