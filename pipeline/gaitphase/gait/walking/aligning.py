"""Calibrating on the walking alone, in a recording that also holds cycling or other rhythms.

No detector can help yet, since it needs the calibration. So each few seconds are cut into cycles by their own rhythm.
"""

from typing import NamedTuple

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.recording import Recording
from gaitphase.gait.walking.check import STAYS, samples_of, verdicts, witness
from gaitphase.signals.alignment import LARGEST
from gaitphase.signals.calibration import Calibration, calibrate

BLOCK_S, CYCLE_S, SLOW_HZ = 5.0, (0.5, 2.5), 25.0
REGULAR = 0.3
"""The least autocorrelation after one cycle."""

SIZES = np.repeat([3.0, 60.0], 3).astype(np.float32)
"""Accelerations in m/s² and rates in deg/s that count alike."""

AT_REST, LIVELY, FEW = 0.08, 0.25, 0.1
"""A block rests below this motion, in ``SIZES``. Other rhythms mislead where they have this share of the walking's
motion, and last for more than this share of its time."""

_BATCH = 512


class Rhythms(NamedTuple):
    """Masks of the samples that surely ``walk``, and of those with ``another`` rhythm that would mislead alignment."""

    walk: np.ndarray
    another: np.ndarray


def calibrate_on_walking(recording: Recording) -> Calibration:
    """Each sensor from its own walking. Force sensors go by the lowest IMU of their side."""
    channels = dict(recording.channels)
    for sensor in recording.sensors:
        found = rhythms(recording, sensor)
        if found.another.any() and found.walk.any():
            sides = [side for side in ch.SIDES if witness(side, (), channels) == sensor]
            for name in channels.keys() & {*ch.imu(sensor), *(name for side in sides for name in ch.force(side))}:
                channels[name] = np.where(found.walk, channels[name], np.float32(np.nan))
    return calibrate(recording.replace(channels=channels))


def rhythms(recording: Recording, sensor: str) -> Rhythms:
    """Blocks are counted back from the end, so that a live stream's latest strides make a whole one."""
    samples, every = samples_of(recording, sensor), max(1, round(recording.rate_hz / SLOW_HZ))
    size = every * max(1, round(BLOCK_S * recording.rate_hz / every))
    count, first = divmod(len(samples), size)
    blocks = samples[first:].reshape(count, size, 6)
    motion, walks, other = np.zeros(count), np.zeros(count, bool), np.zeros(count, bool)
    for at in range(0, count, _BATCH):
        motion[at : at + _BATCH], cycles = _cycles(blocks[at : at + _BATCH], every, recording.rate_hz)
        for i in np.flatnonzero(cycles):
            edges = np.arange(0, size + 1, cycles[i])
            stay = (
                verdicts(blocks[at + i], sensor, np.column_stack([edges[:-1], edges[1:]]), recording.rate_hz) == STAYS
            )
            walks[at + i], other[at + i] = stay.all(), not stay.any()
    if walks.any():
        other &= motion > LIVELY * np.median(motion[walks])
        other &= other.sum() > FEW * walks.sum()
    return Rhythms(*(np.append(np.zeros(first, bool), mask.repeat(size)) for mask in (walks, other)))


def _cycles(blocks: np.ndarray, every: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Each block's motion, and the samples in its cycle, or 0 where it has no rhythm."""
    slow = sum(blocks[:, k::every] / (every * SIZES) for k in range(every))
    present = (np.abs(slow) < LARGEST / SIZES).all(axis=2, keepdims=True)
    slow = np.where(present, slow, 0.0)
    slow = present * (slow - slow.sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1))
    length = slow.shape[1]
    likeness = np.fft.irfft((np.abs(np.fft.rfft(slow, 2 * length, axis=1)) ** 2).sum(axis=2))
    lags = np.arange(*(max(1, round(seconds * rate_hz / every)) + k for k, seconds in enumerate(CYCLE_S)))
    before, own, after = (likeness[:, lags + shift] for shift in (-1, 0, 1))
    peaks = np.where((own > before) & (own >= after), own, 0.0)
    motion = np.sqrt(np.abs(likeness[:, 0]) / length)
    regular = (motion > AT_REST) & (peaks.max(axis=1) > REGULAR * likeness[:, 0]) & (present.mean(axis=(1, 2)) > 0.95)
    return motion, np.where(regular, every * lags[peaks.argmax(axis=1)], 0)
