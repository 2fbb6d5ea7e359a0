"""What every detector provides."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Detection, runs
from gaitphase.core.own_code import blamed
from gaitphase.core.phases import UNKNOWN, Scheme, scheme_named
from gaitphase.core.recording import Recording
from gaitphase.signals.calibration import calibrated


class Detector(ABC):
    """A method with its parameters. It stores nothing else, so one object serves any number of recordings.

    A subclass gives ``scheme``, which may be a scheme's name, ``channels`` and ``find``.
    """

    name: ClassVar[str]
    causal: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__
        if isinstance(named := vars(cls).get("scheme"), str):
            cls.scheme = scheme_named(named)  # type: ignore[assignment, method-assign]

    @property
    @abstractmethod
    def scheme(self) -> Scheme:
        """The phases that it tells apart."""

    @abstractmethod
    def channels(self, side: str) -> tuple[str, ...]:
        """The channels that it reads for one foot, in the order of a stream's columns."""

    def suited_to(self, available: Collection[str]) -> Self:
        """A copy whose optional inputs are those among the ``available`` channels."""
        return self

    def sides(self, recording: Recording) -> tuple[str, ...]:
        """The feet for which the recording has the channels."""
        suited = self.suited_to(recording.channels)
        return tuple(side for side in ch.SIDES if recording.has(suited.channels(side)))

    def detect(self, recording: Recording, side: str = "left") -> Detection:
        """One foot's phases. A recording that is not calibrated yet is first calibrated from its own walking."""
        if side not in ch.SIDES:
            raise GaitPhaseError(f"unknown side {side!r}: choose left or right")
        suited = self.suited_to(recording.channels)
        return replace(suited._detect(calibrated(recording, suited.channels(side)), side), causal=self.causal)

    def find(self, samples: np.ndarray, rate_hz: float) -> Any:
        """A phase for each calibrated row of a stretch without gaps: its name, or its index in the scheme."""
        raise GaitPhaseError(f"{self.name} needs a method find(samples, rate_hz)")

    def _detect(self, recording: Recording, side: str) -> Detection:
        """Work on a calibrated recording that has the channels."""
        samples, phases = recording.matrix(self.channels(side)), np.full(len(recording), UNKNOWN, np.int8)
        for start, stop in runs(np.isfinite(samples).all(axis=1)):
            with blamed(f"{self.name} failed on {recording.name}"):
                phases[start:stop] = _codes(self, self.find(samples[start:stop], recording.rate_hz), stop - start)
        return Detection(self.scheme, phases, side, recording.rate_hz)


class Output(NamedTuple):
    """A stream's answer: a phase for each sample, and ``scores`` and ``due_s`` as in a ``Detection``."""

    phases: np.ndarray
    scores: np.ndarray | None = None
    due_s: np.ndarray | None = None

    def at(self, samples: np.ndarray | slice) -> "Output":
        scores, due_s = (None if own is None else own[samples] for own in self[1:])
        return Output(self.phases[samples], scores, due_s)


class Stream(ABC):
    """A causal detector at work on one foot."""

    def __init__(self, channels: int) -> None:
        self._channels = channels

    def push(self, samples: np.ndarray) -> Output:
        """Take calibrated rows in chunks of any size. A row with a NaN has phase -1 and resets the stream."""
        samples = np.ascontiguousarray(samples, np.float32)
        if samples.ndim != 2 or samples.shape[1] != self._channels:
            raise GaitPhaseError(f"expected rows of {self._channels} channels, got an array of shape {samples.shape}")
        return self._push(samples)

    @abstractmethod
    def _push(self, samples: np.ndarray) -> Output: ...


class CausalDetector(Detector):
    """A detector whose one implementation is a stream. Its events fall on the sample at which it fires.

    A subclass gives ``scheme``, ``channels``, and ``step`` or else a whole ``stream``.
    """

    causal = True

    def step(self, sample: np.ndarray, state: SimpleNamespace) -> str | int:
        """The phase at one calibrated row: its name, or its index in the scheme.

        ``state`` keeps what is put on it, and starts afresh after a gap. It comes with ``rate_hz``, ``side``, and
        ``phase``, which is the last answer, or None.
        """
        raise GaitPhaseError(f"{self.name} needs a method step(sample, state)")

    def stream(self, rate_hz: float, side: str = "left") -> Stream:
        """A fresh stream for samples at this rate."""
        return _Steps(self, rate_hz, side)

    def _detect(self, recording: Recording, side: str) -> Detection:
        output = self.stream(recording.rate_hz, side).push(recording.matrix(self.channels(side)))
        return Detection(self.scheme, output.phases, side, recording.rate_hz, output.scores, output.due_s)


class _Steps(Stream):
    def __init__(self, detector: CausalDetector, rate_hz: float, side: str) -> None:
        super().__init__(len(detector.channels(side)))
        self._detector, self._fresh = detector, {"rate_hz": rate_hz, "side": side, "phase": None}
        self._state = SimpleNamespace(**self._fresh)

    def _push(self, samples: np.ndarray) -> Output:
        present, answers = np.isfinite(samples).all(axis=1), []
        with blamed(f"{self._detector.name} failed"):
            for sample, usable in zip(samples, present, strict=True):
                if usable:
                    self._state.phase = self._detector.step(sample, self._state)
                    answers.append(self._state.phase)
                else:
                    self._state = SimpleNamespace(**self._fresh)
            phases = np.full(len(samples), UNKNOWN, np.int8)
            phases[present] = _codes(self._detector, answers, len(answers))
        return Output(phases)


def _codes(detector: Detector, answers: Any, count: int) -> list[int]:
    names = detector.scheme.phases
    known = {key: code for code, name in enumerate(names) for key in (code, name)}
    if np.shape(answers) != (count,):
        raise GaitPhaseError(f"{detector.name} gave phases of the shape {np.shape(answers)} for {count} samples")
    answers = answers.tolist() if isinstance(answers, np.ndarray) else answers
    if strays := [answer for answer in answers if answer not in known]:
        raise GaitPhaseError(f"{detector.name} gave the phase {strays[0]!r}, and its scheme has {', '.join(names)}")
    return [known[answer] for answer in answers]


def front_sites(available: Collection[str]) -> tuple[str, ...]:
    """The force sites ahead of the heel that every foot with force sensors has."""
    feet = [side for side in ch.SIDES if ch.force(side, "heel")[0] in available]
    return tuple(s for s in ch.FORCE_SITES[1:] if feet and all(ch.force(side, s)[0] in available for side in feet))
