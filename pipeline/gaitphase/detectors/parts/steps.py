"""Walking and its steps, from an accelerometer on the trunk or thigh.

Avvenuti et al. take steps to be groups of peaks in the acceleration's magnitude that are regular enough to be walking,
and only cite the method. This is our reading: regularity is the autocorrelation of a few seconds, which also gives the
rhythm, and smoothing in proportion to that rhythm merges each group into one peak.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from gaitphase.core.events import Detection, runs
from gaitphase.core.phases import CONTACT, UNKNOWN, Scheme
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.signals.filters import finite_rows, smooth

WINDOW_S, HOP_S = 8.0, 1.0
STEP_S = (0.3, 1.6)
"""The shortest and longest step."""


class Walk(NamedTuple):
    """A stretch of samples with a steady rhythm, and the length of its usual cycle in samples."""

    start: int
    stop: int
    period: float


@dataclass(frozen=True)
class StepDetector(Detector):
    """An offline detector that looks for swings within each walk. At any other time, the foot is in stance.

    ``min_motion`` is the least RMS of the magnitude's swings in m/s², ``min_regularity`` the least autocorrelation, and
    ``min_steps`` the fewest steps in a row.
    """

    steps_per_cycle: ClassVar[int]
    min_motion: float = 0.15
    min_regularity: float = 0.35
    min_steps: int = 4

    @property
    def scheme(self) -> Scheme:
        return CONTACT

    @abstractmethod
    def _swings(self, acc: np.ndarray, walk: Walk, rate_hz: float, side: str) -> list[tuple[int, int]]:
        """(toe-off, contact) for each of one foot's swings, as samples of ``acc``, which holds only this walk."""

    def _detect(self, recording: Recording, side: str) -> Detection:
        acc, rate_hz = recording.matrix(self.channels(side)), recording.rate_hz
        phases = np.where(finite_rows(acc), 0, UNKNOWN).astype(np.int8)
        for walk in find_walks(acc, rate_hz, self.steps_per_cycle, self.min_motion, self.min_regularity):
            for toe_off, contact in self._swings(acc[walk.start : walk.stop], walk, rate_hz, side):
                phases[walk.start + max(toe_off, 0) : walk.start + contact] = CONTACT.swing
        return Detection(CONTACT, phases, side, rate_hz)


def find_walks(
    acc: np.ndarray, rate_hz: float, steps_per_cycle: int, min_motion: float, min_regularity: float
) -> Iterator[Walk]:
    """The stretches in which the signal repeats itself: with each step on a trunk, and with every second on a thigh."""
    for start, stop in runs(finite_rows(acc)):
        if stop - start < 4 * STEP_S[0] * rate_hz:
            continue
        every = max(1, int(rate_hz / 25))
        slow, slow_hz = smooth(acc[start:stop], rate_hz, 0.04)[::every], rate_hz / every
        size = min(round(WINDOW_S * slow_hz), len(slow))
        firsts = np.append(np.arange(0, len(slow) - size, round(HOP_S * slow_hz)), len(slow) - size)
        magnitude = np.linalg.norm(slow, axis=1)
        motion = np.sqrt(smooth((magnitude - smooth(magnitude, slow_hz, 0.4)) ** 2, slow_hz, 0.4))
        # Loud and quiet seconds count alike, so that one jolt does not hide the steps around it.
        swings = slow - smooth(slow, slow_hz, 0.4)
        swings /= np.sqrt(smooth((swings**2).sum(axis=1), slow_hz, 0.7) + min_motion**2)[:, None]
        periods = np.full(len(slow), np.nan)
        for first in firsts:
            if motion[first : first + size].max() >= min_motion:
                period, regularity = _rhythm(swings[first : first + size], slow_hz, steps_per_cycle)
                if regularity >= min_regularity:
                    _claim(periods[first : first + size], period)
        for first, last in runs(np.isfinite(periods) & (motion >= min_motion)):
            period = every * float(np.median(periods[first:last]))
            if (last - first) * every > 2 * period:
                yield Walk(start + first * every, min(start + last * every, stop), period)


def peaks_of_cycles(signal: np.ndarray, period: float, rate_hz: float) -> np.ndarray:
    """The sample at which each cycle's group of peaks is highest. Humps far weaker than those around do not count."""
    from scipy.signal import find_peaks

    period_s = period / rate_hz
    wave = smooth(signal, rate_hz, 0.18 * period_s) - smooth(signal, rate_hz, 0.6 * period_s)
    level = np.sqrt(smooth(wave**2, rate_hz, 1.5 * period_s))
    return find_peaks(wave, height=0.1 * level, distance=max(1, 0.6 * period))[0]


def chains(marks: np.ndarray, period: float, fewest: int) -> list[np.ndarray]:
    """Split marks where a cycle is missing, and keep the parts with at least ``fewest``."""
    return [part for part in np.split(marks, np.flatnonzero(np.diff(marks) > 1.7 * period) + 1) if len(part) >= fewest]


def highest(signal: np.ndarray, marks: np.ndarray, first: float, last: float) -> np.ndarray:
    """For each mark, the sample from ``first`` to ``last`` samples after it at which the signal is highest."""
    near = np.clip(marks[:, None] + np.arange(round(first), round(last) + 1), 0, len(signal) - 1)
    return near[np.arange(len(marks)), signal[near].argmax(axis=1)]


def _rhythm(window: np.ndarray, rate_hz: float, steps_per_cycle: int) -> tuple[float, float]:
    """The cycle's length in samples, and the autocorrelation after a whole stride."""
    size = len(window)
    power = np.abs(np.fft.rfft(window, 2 * size, axis=0)) ** 2
    # A trunk sways sideways once in a stride, which would hide its steps.
    likeness = np.fft.irfft(power[:, :: 2 if steps_per_cycle == 1 else 1].sum(axis=1))[:size]
    lags = np.flatnonzero((likeness[1:-1] > likeness[:-2]) & (likeness[1:-1] >= likeness[2:])) + 1
    lags = lags[(lags >= steps_per_cycle * STEP_S[0] * rate_hz) & (lags <= 2 * STEP_S[1] * rate_hz)]
    if not len(lags) or likeness[lags].max() <= 0:
        return np.nan, 0.0
    best = likeness[lags].max()
    # A limp makes the two steps unlike, so a much lower peak may stand for a step than for a stride.
    period = lags[likeness[lags] >= (0.35 if steps_per_cycle == 1 else 0.8) * best][0]
    return (period, best / likeness[0]) if period <= steps_per_cycle * STEP_S[1] * rate_hz else (np.nan, 0.0)


def _claim(periods: np.ndarray, period: float) -> None:
    """A window speaks for its second half, and for the part of its first that no earlier window did."""
    periods[len(periods) // 2 :] = period
    periods[np.isnan(periods)] = period
