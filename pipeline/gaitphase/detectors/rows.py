"""A learned detector's whole row of features, from all the kinds that it was given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaitphase.detectors.base import CausalDetector
from gaitphase.features.buffered import BufferStream, WindowFunction, own_function, spectrum
from gaitphase.features.sequence import DIGITS, SequenceStream
from gaitphase.features.windowed import STATISTICS, WindowFeatures, WindowStream


@dataclass(frozen=True, eq=False)
class Rows:
    """The features of these calibrated ``channels`` of the left foot. ``coder`` gives the phases for the sequence."""

    features: WindowFeatures
    channels: Sequence[str]
    rate_hz: float
    coder: CausalDetector | None = None

    @cached_property
    def functions(self) -> list[WindowFunction]:
        spectra = [spectrum(length_s, len(self.channels), self.rate_hz) for length_s in self.features.spectra_s]
        return spectra + [own_function(*entry, self.channels, self.rate_hz) for entry in self.features.extra.items()]

    @property
    def names(self) -> list[str]:
        """A name for each column, which is the same in any row that has it."""
        own, channels = self.features, self.channels
        names = [f"{c}_{kind}_{length:g}s" for length in own.windows_s for kind in STATISTICS for c in channels]
        names += [f"{c}_lag_{lag:g}s" for lag in own.lags_s for c in channels]
        names += [f"{c}_fft_{k}_{n:g}s" for n in own.spectra_s for c in channels for k in ("mean", "hz", "energy")]
        for name, function in zip(own.extra, self.functions[len(own.spectra_s) :], strict=True):
            names += [f"{name}_{i}" for i in range(function.width)]
        return names + [f"sequence_{i}" for i in range(DIGITS if self.coder else 0)]

    @property
    def history(self) -> int:
        """How many samples the longest window has."""
        return max([self.features.history(self.rate_hz), *(function.length for function in self.functions)])

    def compute(self, samples: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """A row for each sample of one walk, or for those that ``wanted`` picks."""
        return RowStream(self).push(samples, wanted=wanted)


class RowStream:
    def __init__(self, rows: Rows) -> None:
        self._statistics = WindowStream(rows.features, len(rows.channels), rows.rate_hz)
        self._buffers = [BufferStream(function, len(rows.channels)) for function in rows.functions]
        self._coder = rows.coder.stream(rows.rate_hz) if rows.coder else None
        self._coded = [rows.channels.index(name) for name in rows.coder.channels("left")] if rows.coder else []
        self._sequence = SequenceStream()

    def push(self, samples: np.ndarray, room: np.ndarray | None = None, wanted: np.ndarray | None = None) -> np.ndarray:
        """``room`` is as for ``WindowStream``."""
        statistics = self._statistics.push(samples, room)
        parts = [statistics if wanted is None else statistics[wanted]]
        if not self._buffers and not self._coder:
            return parts[0]
        parts += [buffer.push(samples, wanted) for buffer in self._buffers]
        if self._coder:
            gaps = ~np.isfinite(samples).all(axis=1, keepdims=True)
            digits = self._sequence.push(self._coder.push(np.where(gaps, np.nan, samples[:, self._coded])).phases)
            parts.append(np.where(gaps, np.nan, digits)[slice(None) if wanted is None else wanted])
        return np.hstack(parts, dtype=np.float32)
