"""The check of each stride. It is causal, and reads raw samples, so it needs no calibration.

A stride has a stance: the leg lands and stands, which no smooth wave describes. And it goes somewhere. Each test gives
a margin, about 1 for a clear answer, and the lower one counts. The strides just before it settle a close call.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.compiled import compiled_with, part
from gaitphase.core.recording import Recording
from gaitphase.gait.cycles import LONGEST_STRIDE_S
from gaitphase.gait.walking.measures import feels_gravity, outline, roughness, spectrum, swing, travel
from gaitphase.signals.alignment import LARGEST

VERDICTS = ("", "no stance", "goes nowhere")
STAYS, NO_STANCE, NOWHERE = range(len(VERDICTS))

FOOT, SHANK, THIGH, TRUNK = range(len(ch.PLACEMENTS))
LEAST_ROUGHNESS = {"imu": (0.68, 0.58, 0.5, 0.32), "acc": (0.46, 0.5, 0.45, 0.45), "gyr": (0.34, 0.32, 0.29, 0.25)}
"""For each placement. It lies between real walks and pedal strokes, which are mostly 0.1 to 0.4 to either side."""

JERKY_FOOT, SMOOTH_LEG, SMOOTH_TRUNK = 0.42, 0.45, 0.2
"""In a whole IMU, the gyroscope's roughness decides alone above the first, and below the others."""

LEAST_TRAVEL_M, PIVOT_M = 0.06, 0.15
"""A foot must go this far. Turning counts as going round a pivot so far away."""

LEAST_SWING_DEG = (3.2, 3.2, 3.2, 1.0)
LEAST_SWAY_MPS = 0.045
LEAST_SURGE_MPS = (0.12, 0.18, 0.13, 0.035)
"""RMS values: of the angle, of the trunk's level velocity, and of an accelerometer's integral."""

SURE, CARRIED, FADING_S = 2.0, 0.75, 5.0
"""No margin or belief goes beyond ``SURE``. A share of the belief is carried on, and fades with time."""

PAUSED_S = 2.5
"""After a failed stride, a much longer one that lasts this long holds a pause, as in coasting, and proves nothing."""

SLOWEST_PEDAL_S = 1.8
MEMORY = 4
_IMU, _ACC, _GYR = LEAST_ROUGHNESS.values()
PARTS = ("gait/walking/check.py", "gait/walking/measures.py", "gait/cycles.py", "signals/orientation.py")


def witness(side: str, inputs: Collection[str], available: Collection[str]) -> str | None:
    """The sensor to ask: the lowest that the detector reads, or else the lowest there is for this side."""
    sensors = [ch.sensor_at(placement, side) for placement in ch.PLACEMENTS]
    usable = [s for s in sensors if set(ch.acc(s)) <= set(available) or ch.gyr(s)[1] in available]
    return min(usable, key=lambda sensor: not set(ch.imu(sensor)) & set(inputs), default=None)


def columns_of(sensor: str, names: Sequence[str]) -> np.ndarray:
    """Where each of the IMU's six channels is among ``names``, or -1."""
    return np.array([names.index(name) if name in names else -1 for name in ch.imu(sensor)])


def samples_of(recording: Recording, sensor: str) -> np.ndarray:
    """The IMU's six channels, with zeros for those that it lacks."""
    rows = np.zeros((len(recording), 6), np.float32)
    for column, name in enumerate(ch.imu(sensor)):
        rows[:, column] = recording.channels.get(name, 0.0)
    rows[~recording.valid] = np.nan
    return rows


def verdicts(samples: np.ndarray, sensor: str, spans: np.ndarray, rate_hz: float) -> np.ndarray:
    """A code of ``VERDICTS`` for each row of (start, stop) in ``samples_of`` a sensor, in order of time."""
    return _all(samples, np.ascontiguousarray(spans, np.int64), placement_code(sensor), float(rate_hz))


def placement_code(sensor: str) -> int:
    return ch.PLACEMENTS.index(ch.placement_of(sensor))


@part
def judge(memory: np.ndarray, ring: np.ndarray, start: int, stop: int, placement: int, rate_hz: float) -> int:
    """The verdict on these samples.

    ``memory`` starts as ``MEMORY`` zeros. It keeps the belief, the last stride's end, the last fault, and that length.
    """
    if stop - start > LONGEST_STRIDE_S * rate_hz:
        return STAYS
    stance, going = _margins(outline(ring, start, stop), placement, (stop - start) / rate_hz)
    if math.isnan(stance) or math.isnan(going):
        return STAYS
    margin = min(stance, going)
    if (
        memory[0] < 0
        and start - memory[1] < LONGEST_STRIDE_S * rate_hz
        and stop - start > max(PAUSED_S * rate_hz, 1.5 * memory[3])
    ):
        margin = min(margin, 0.0)
    carried = CARRIED * math.exp((memory[1] - stop) / rate_hz / FADING_S) * memory[0]
    memory[0], memory[1], memory[3] = _bounded(_bounded(margin) + carried), stop, stop - start
    if margin < 0:
        memory[2] = NOWHERE if going < stance else NO_STANCE
    return STAYS if memory[0] >= 0 else int(memory[2])


@part
def _bounded(belief: float) -> float:
    return min(max(belief, -SURE), SURE)


@part
def _margins(means: np.ndarray, placement: int, cycle_s: float) -> tuple[float, float]:
    """Of having a stance and of going somewhere. NaN if no part of the sensor works."""
    sizes = spectrum(means)
    surge_mps, swing_deg = swing(sizes, 0, cycle_s), swing(sizes, 3, cycle_s)
    has_acc, has_gyr = 1e-6 < surge_mps < LARGEST and feels_gravity(means), 1e-6 < swing_deg < LARGEST
    if not has_acc and not has_gyr:
        return np.nan, np.nan
    acc, gyr = roughness(sizes, 0), roughness(sizes, 3)
    if not has_acc:
        rough, size = (gyr[0] + gyr[1]) / 2 - _GYR[placement], swing_deg / LEAST_SWING_DEG[placement]
    elif not has_gyr or not _turns_freely(means):
        # On stairs the trunk rises and falls as smoothly as on a saddle, but much further, so its surge counts too.
        rough = (acc[1] + 1.5 * surge_mps if placement == TRUNK else (acc[0] + acc[1]) / 2) - _ACC[placement]
        size = surge_mps / LEAST_SURGE_MPS[placement]
        if placement == FOOT:  # a very slow foot reads little but its smooth tilt, and nobody pedals so slowly
            rough += 0.2 * max(cycle_s - SLOWEST_PEDAL_S, 0.0)
    else:
        lopsided, travel_m, sway_mps, turn = travel(means, cycle_s)
        rough = (acc[0] + acc[1] + gyr[0]) / 3 + 0.6 * lopsided - _IMU[placement]
        size = swing_deg / LEAST_SWING_DEG[placement]
        if placement == FOOT:
            # In a very slow stride the accelerometer reads little but tilt, and drift spoils the travel.
            rough = max(rough, gyr[1] - JERKY_FOOT)
            size = (max(travel_m, 0.18 * sway_mps * cycle_s) + PIVOT_M * turn) / LEAST_TRAVEL_M
        elif placement == THIGH:  # it swings little on the way downstairs, but is jolted all the more
            size = max(size, surge_mps / (1.5 * LEAST_SURGE_MPS[THIGH]))
        elif placement == TRUNK:
            rough = min((acc[1] + gyr[1]) / 2 + surge_mps - _IMU[TRUNK], gyr[1] - SMOOTH_TRUNK)
            size = sway_mps / LEAST_SWAY_MPS
        if placement in (FOOT, SHANK):
            # A stroke with a pause in it is rough too, and a bad road shakes the accelerometer but not the gyroscope.
            rough = min(rough, 0.5 * lopsided + min(gyr[0] - SMOOTH_LEG, 0.0))
    return rough / 0.1, math.log(size + 1e-9) / math.log(1.5)


@part
def _turns_freely(means: np.ndarray) -> bool:
    """Whether the gyroscope has more than its sagittal axis."""
    return means[0, 3] != 0 or means[0, 5] != 0 or means[-1, 3] != 0 or means[len(means) // 2, 5] != 0


@compiled_with(*PARTS)
def _all(samples: np.ndarray, spans: np.ndarray, placement: int, rate_hz: float) -> np.ndarray:
    memory, codes = np.zeros(MEMORY), np.empty(len(spans), np.int8)
    for i in range(len(spans)):
        codes[i] = judge(memory, samples, spans[i, 0], spans[i, 1], placement, rate_hz)
    return codes
