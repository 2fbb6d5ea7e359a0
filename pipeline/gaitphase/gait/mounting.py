"""Finding a live sensor's mounting and force ranges in the first strides."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitphase.core import channels as ch
from gaitphase.core.events import PhaseTrack
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import CausalDetector
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles
from gaitphase.gait.strides import SHORTEST_STRIDE_S
from gaitphase.gait.walking.aligning import rhythms
from gaitphase.gait.walking.check import STAYS, witness
from gaitphase.gait.walking.table import check_strides
from gaitphase.signals.calibration import Calibration, calibrate
from gaitphase.signals.quality import is_dead

MEMORY_S = 25
"""Enough for four contacts of the slowest walker."""

STRIDES = 3
REGULAR = 1.5
"""The longest of these strides over the shortest, at most."""

SWING_SHARE = (0.12, 0.65)
MOVING = {"deg/s": 15.0, "m/s²": 0.3}
"""The standard deviation of some axis, above which a sensor is not at rest."""


def uncovered(calibration: Calibration, channels: Collection[str]) -> list[str]:
    """The sensors and force channels that a calibration leaves out. An empty one says that none is needed."""
    if not calibration.rotations and not calibration.forces:
        return []
    sensors = [s for s in ch.SENSORS if any(set(axes) <= set(channels) for axes in (ch.acc(s), ch.gyr(s)))]
    forces = [name for name in channels if ch.is_force(name)]
    return [
        name for name in (*sensors, *forces) if name not in calibration.rotations and name not in calibration.forces
    ]


class MountingSearch:
    """Keeps one foot's latest rows, and once a second looks for regular strides in them.

    Rows have the time first, then ``channels``. Nothing depends on how they are divided into chunks.
    """

    def __init__(self, detector: CausalDetector, side: str, channels: Sequence[str], rate_hz: float) -> None:
        self._detector, self._side, self._channels, self._rate_hz = detector, side, channels, rate_hz
        self._second = max(1, round(rate_hz))
        self._rows, self._count = np.empty((MEMORY_S * self._second, 1 + len(channels))), 0

    @property
    def held(self) -> np.ndarray:
        return self._rows[: self._count]

    def take(self, rows: np.ndarray) -> tuple[int, Calibration | None]:
        """Hold rows until the calibration is found. Gives how many were taken, and the calibration if it was."""
        taken = 0
        while taken < len(rows):
            if self._count == len(self._rows):
                self._count -= self._second
                self._rows[: self._count] = self._rows[self._second :]
            part = rows[taken : taken + self._second - self._count % self._second]
            self._rows[self._count : self._count + len(part)] = part
            self._count, taken = self._count + len(part), taken + len(part)
            due = self._count % self._second == 0 and self._moves(self.held[-2 * self._second :, 1:])
            if due and (found := self.attempt(STRIDES)):
                return taken, found
        return taken, None

    def attempt(self, strides: int) -> Calibration | None:
        """The calibration of the held rows, if with it the detector finds this many regular, real strides in a row.

        After cycling or the like, it waits for a few seconds of sure walking, and is found from those alone.
        """
        if not self._moves(self.held[:, 1:]):
            return None
        recording = Recording(dict(zip(self._channels, self.held[:, 1:].T, strict=True)), self._rate_hz)
        inputs, walking = self._detector.channels(self._side), recording
        if (sensor := witness(self._side, inputs, self._channels)) and (
            found := rhythms(recording, sensor)
        ).another.any():
            if not found.walk.any():
                return None
            walking = recording.replace(valid=found.walk)
        calibration = calibrate(walking)
        track = self._detector.detect(calibration.apply(recording), self._side)
        real = check_strides(recording, track, inputs).verdicts == STAYS
        return calibration if _walks(track, real, self._rate_hz, strides) else None

    def _moves(self, samples: np.ndarray) -> bool:
        """A quick test that spares a standing wearer the search. An IMU decides, since forces also change in sway."""
        moving: dict[str, bool] = {}
        for name, column in zip(self._channels, samples.T, strict=True):
            values, unit = column[np.isfinite(column)], ch.unit_of(name)
            if len(values) > 2 and not is_dead(values):
                # A force has no fixed unit, but a load changes slowly where noise does not.
                least = MOVING[unit] if unit in MOVING else 1.2 * np.diff(values).std()
                moving[unit] = moving.get(unit, False) or values.std() > least
        if ch.acc("trunk")[0] in self._channels and moving.get("m/s²"):  # a walking trunk hardly turns
            return True
        return next((moving[unit] for unit in (*MOVING, "load") if unit in moving), False)


def _walks(track: PhaseTrack, real: np.ndarray, rate_hz: float, strides: int) -> bool:
    start, toe_off, stop = cycles(track).T
    if len(start) < strides:
        return False
    stride_s, swing = (stop - start) / rate_hz, (stop - toe_off) / (stop - start)
    plausible = real & (stride_s >= SHORTEST_STRIDE_S) & (stride_s <= LONGEST_STRIDE_S)
    plausible &= (swing >= SWING_SHARE[0]) & (swing <= SWING_SHARE[1])
    # At the end of the input one stride is enough, but not a lone one among pedal strokes.
    plausible &= strides >= STRIDES or real.mean() >= 0.5
    in_a_row = sliding_window_view(np.where(plausible, stride_s, np.nan), strides)
    return bool(np.any(in_a_row.max(axis=1) <= REGULAR * in_a_row.min(axis=1)))
