"""The activity gate: what the wearer is doing, so that strides are only measured while they walk forward."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitphase.core import channels as ch
from gaitphase.core.activities import WALKING
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import runs
from gaitphase.core.parameters import Positive
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.features.sequence import sequence_codes
from gaitphase.features.spectral import spectral_features
from gaitphase.signals.calibration import calibrated
from gaitphase.signals.resample import nearest, resample

INSOLE_BUFFERS = tuple(
    name for side in ch.SIDES for name in (*Fuzzy().channels(side), f"{side}_foot_acc_x", f"{side}_foot_acc_z")
)
"""The paper's twelve: four forces, and forward and vertical acceleration, of each foot."""


@dataclass(frozen=True, eq=False)
class Gate:
    """González et al.'s classifier of activities, on buffers of the last ``window_s``.

    Each of ``buffers`` gives three spectral features. Where they include a foot's four force sensors, the fuzzy
    detector's phase-sequence code for the first such foot comes last: two insoles give 37 features.

    Departures: it decides every ``hop_s`` instead of at every sample, and features are standardised before the PCA,
    where the code would otherwise swamp the rest.
    """

    buffers: Sequence[str] = ()
    rate_hz: Positive = 100.0
    window_s: Positive = 2.56
    hop_s: float = 0.25
    activities: Sequence[str] = ()
    classifier: Classifier | None = field(default=None, repr=False)

    @property
    def window(self) -> int:
        return max(2, round(self.window_s * self.rate_hz))

    @property
    def hop(self) -> int:
        return max(1, round(self.hop_s * self.rate_hz))

    @property
    def coded_side(self) -> str | None:
        """The foot whose phases make the sequence code."""
        return next((side for side in ch.SIDES if set(Fuzzy().channels(side)) <= set(self.buffers)), None)

    def suited_to(self, available: Collection[str]) -> Self:
        """A copy with its buffers chosen, unless it has some: the paper's for two insoles, else all that there is."""
        insoles = set(INSOLE_BUFFERS) <= set(available)
        chosen = INSOLE_BUFFERS if insoles else tuple(name for name in ch.CHANNELS if name in available)
        return replace(self, buffers=tuple(self.buffers) or chosen)

    def features(self, recording: Recording) -> tuple[np.ndarray, np.ndarray]:
        """The last sample of each window, and its features, from a calibrated recording at the gate's rate.

        The first window ends as soon as the buffers are full, at the start and after every gap.
        """
        samples = recording.matrix(self.buffers)
        stretches = runs(np.isfinite(samples).all(axis=1))
        ends = np.concatenate([np.empty(0, int), *(np.arange(a + self.window - 1, b, self.hop) for a, b in stretches)])
        rows = np.empty((len(ends), 3 * len(self.buffers) + bool(self.coded_side)), np.float32)
        for at in range(0, len(ends), 1024):
            buffers = sliding_window_view(samples, self.window, axis=0)[ends[at : at + 1024] - self.window + 1]
            rows[at : at + 1024, : 3 * len(self.buffers)] = spectral_features(buffers, self.rate_hz)
        if side := self.coded_side:
            forces = samples[:, [list(self.buffers).index(name) for name in Fuzzy().channels(side)]]
            forces[~np.isfinite(samples).all(axis=1)] = np.nan
            rows[:, -1] = sequence_codes(Fuzzy(unloading_s=0).stream(self.rate_hz).push(forces).phases)[ends]
        return ends, rows

    def classify(self, recording: Recording) -> np.ndarray:
        """Each sample's activity, as an index into ``activities``, or -1 in gaps and in stretches shorter than a
        window.

        A decision describes its whole window, so here it is placed at the window's middle. Live, it comes half a window
        later.
        """
        if self.classifier is None:
            raise GaitPhaseError("the gate is not trained: train it with `gaitphase run`, and use the model folder")
        own = calibrated(recording, self.buffers)
        own = resample(own.replace(channels={n: own.matrix([n])[:, 0] for n in self.buffers}), self.rate_hz)
        ends, rows = self.features(own)
        decisions = self.classifier.predict(rows).argmax(axis=1)
        activity = np.full(len(own), UNKNOWN, np.int8)
        for start, stop in runs(np.isfinite(own.matrix(self.buffers)).all(axis=1)):
            first, last = np.searchsorted(ends, [start, stop])
            if last > first:
                middles = ends[first:last] - self.window // 2
                activity[start:stop] = decisions[first:last][nearest(middles, np.arange(start, stop))]
        if own.rate_hz == recording.rate_hz:
            return activity
        return activity[nearest(np.arange(len(own)) / own.rate_hz, np.arange(len(recording)) / recording.rate_hz)]

    def walking(self, activity: np.ndarray) -> np.ndarray:
        """The samples of ``classify``'s result that are walking forward."""
        return np.isin(activity, [i for i, name in enumerate(self.activities) if name == WALKING])
