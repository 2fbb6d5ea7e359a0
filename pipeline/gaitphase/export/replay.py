"""The walk that every exported form is tried on, and what Python makes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.activities import WALKING
from gaitphase.core.events import changes
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.base import CausalDetector, Output
from gaitphase.detectors.gate import Gate
from gaitphase.export.layout import raw_channels
from gaitphase.signals.calibration import Calibration, calibrate
from gaitphase.signals.resample import resample

LONGEST_S = 40.0
DROPOUT_S = 0.05


@dataclass(frozen=True, eq=False)
class Replay:
    """A raw recording with its wearer's calibration. It is ``personal`` if the export is for that wearer."""

    recording: Recording
    calibration: Calibration
    personal: bool = False

    @classmethod
    def of(cls, recording: Recording, wearer: Calibration | None = None) -> Self:
        """The stretch with the most walking, with a dropout in every channel and a later NaN in one of each kind."""
        walk = recording.take(_busiest(recording))
        calibration = wearer or calibrate(walk)
        start, later = len(walk) // 2, 3 * len(walk) // 4
        channels = {
            name: np.array(walk.channels.get(name, np.zeros(len(walk)))) for name in raw_channels(walk.channels)
        }
        for name, values in channels.items():
            values[start : start + max(1, round(DROPOUT_S * walk.rate_hz))] = np.nan
            if name.endswith(("acc_y", "gyr_z", "heel")):
                values[later : later + 1] = np.nan
        return cls(walk.replace(channels=channels), calibration, wearer is not None)

    def at(self, rate_hz: float) -> Self:
        return replace(self, recording=resample(self.recording, rate_hz))

    def sides(self, detector: CausalDetector) -> list[str]:
        return [side for side in ch.SIDES if self.recording.has(detector.channels(side))]

    def raw(self, names: Sequence[str]) -> np.ndarray:
        """The rows that a device is fed, for a detector or gate that reads these channels."""
        return self.recording.matrix(raw_channels(names))

    def calibrated(self, names: Sequence[str]) -> np.ndarray:
        return self.calibration.apply(self.recording).matrix(names)

    def detected(self, detector: CausalDetector, side: str) -> Output:
        return detector.stream(self.recording.rate_hz, side).push(self.calibrated(detector.channels(side)))

    def decided(self, gate: Gate) -> Output:
        """The gate's activity and probabilities at the last sample of each window, and -1 and NaN elsewhere."""
        assert gate.classifier is not None
        ends, rows = gate.features(self.calibration.apply(self.recording))
        activity = np.full(len(self.recording), UNKNOWN)
        scores = np.full((len(activity), gate.classifier.outputs), np.nan)
        scores[ends] = gate.classifier.predict(rows)
        activity[ends] = scores[ends].argmax(axis=1)
        return Output(activity, scores)


def simulated_walk(rate_hz: float) -> Recording:
    """A walk with every channel that a model can read."""
    walk = simulate(rate_hz=min(max(rate_hz, 25), 400))
    # The simulated shoe has no single forefoot sensor, so one of the two there stands in for it.
    forefoot = {name.replace("meta1", "forefoot"): values for name, values in walk.channels.items() if "meta1" in name}
    return resample(walk.replace(channels=forefoot | dict(walk.channels)), rate_hz)


def _busiest(recording: Recording) -> slice:
    length = round(LONGEST_S * recording.rate_hz)
    if len(recording) <= length:
        return slice(None)
    worth = 0.001 * recording.valid + 0.01 * recording.during(WALKING)
    if not recording.reference and recording.activity is None:  # then movement has to stand for walking
        for values in recording.channels.values():
            change = np.nan_to_num(np.abs(np.diff(values, prepend=values[0])), posinf=0)
            worth += change > change.mean()
    for reference in recording.reference.values():
        worth[changes(np.where(reference.scored, reference.phases, UNKNOWN))] += 1
    total = np.concatenate([[0], np.cumsum(worth)])
    start = int(np.argmax(total[length:] - total[:-length]))
    return slice(start, start + length)
