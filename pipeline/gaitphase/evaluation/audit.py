"""What is wrong with a recording or its labels, judged from the data alone."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.activities import WALKING
from gaitphase.core.events import PhaseTrack, Reference, runs
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.catalogue import runnable
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.evaluation.force_audit import force_problems
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles
from gaitphase.signals.quality import clipped, is_dead
from gaitphase.signals.resample import nearest

MISSING_S = 0.25
"""Sensors never start and stop at quite the same moment, so a channel may lack this much."""

FEWEST_STRIDES, FEWEST_FOR_OFFSET = 4, 8
"""The rules on a gyroscope can be out of step for a few strides, so an offset takes more."""

SWING_PCT = (15.0, 60.0)
"""Swing is about 40 % of a healthy stride, and 25 % of a very slow one."""

FIRST_PHASE_PCT = 35.0
"""Heel strike or loading response is about 10 % of a stride."""

OFFSET_MS = 60.0
"""A force threshold moves contact and toe-off in opposite directions. If both are this far off the same way, it is the
clock."""

UNRELATED_MS = 200.0
ONE_EVENT_MS = 150.0
"""Contacts or toe-offs that are this far off by themselves come from a sensor that does not feel them."""

LONGEST_SHIFT_MS = 300.0
"""A longer offset could as well be the other foot's step."""


@dataclass(frozen=True)
class LabelAudit:
    """One foot's labels during the ``strides`` that were checked. The offset is negative if the labels come early.

    ``repair_ms`` is that offset where a shift would repair the labels, zero where they need none, and None where their
    timing is beyond repair.
    """

    scheme: str
    strides: int
    shares_pct: Mapping[str, float]
    offset_ms: float | None
    problems: tuple[str, ...]
    repair_ms: float | None = 0.0


@dataclass(frozen=True)
class Audit:
    """``gaps`` are (start, end) in seconds. ``missing_s`` is the time that a channel lacks outside them, and
    ``clipped`` counts samples. Channels without a fault are not listed. ``force`` has sentences on force sensors.
    """

    gaps: list[tuple[float, float]]
    missing_s: Mapping[str, float]
    clipped: Mapping[str, int]
    dead: list[str]
    labels: Mapping[str, LabelAudit]
    force: list[str]

    @property
    def problems(self) -> list[str]:
        """A sentence for each kind of problem."""
        found = []
        if lengths_s := [end - start for start, end in self.gaps]:
            count = f"{len(lengths_s):,} gaps" if len(lengths_s) > 1 else "1 gap"
            longest_at_s = self.gaps[int(np.argmax(lengths_s))][0]
            found.append(f"{count}, of {sum(lengths_s):,.2f} s in all; the longest starts at {longest_at_s:,.2f} s.")
        if self.missing_s:
            longest_s = max(self.missing_s.values())
            found.append(f"Missing for up to {longest_s:,.2f} s while others go on: {listed(self.missing_s)}.")
        if self.clipped:
            counts = ", ".join(f"{name} ({count:,} samples)" for name, count in self.clipped.items())
            found.append(f"Clipped at the end of the sensor's range: {counts}.")
        if self.dead:
            found.append(f"Dead (empty, or stuck at one value): {listed(self.dead)}.")
        return found + self.force + [text for labels in self.labels.values() for text in labels.problems]


def find_problems(recording: Recording) -> list[str]:
    """A sentence for each problem of a raw recording."""
    return audit(recording).problems


def audit(recording: Recording) -> Audit:
    """Check a raw recording: clipping shows only on a sensor's own axes."""
    missing_s, clips, dead = {}, {}, []
    whole = recording.valid.all()
    for name, values in recording.channels.items():
        values = values if whole else values[recording.valid]
        if is_dead(values):
            dead.append(name)
            continue
        if (own_s := np.count_nonzero(np.isnan(values)) / recording.rate_hz) > MISSING_S:
            missing_s[name] = own_s
        if not ch.is_force(name) and (count := np.count_nonzero(clipped(values))):
            clips[name] = int(count)
    gaps = [(start / recording.rate_hz, stop / recording.rate_hz) for start, stop in runs(~recording.valid).tolist()]
    alive = without_dead(recording, dead)
    labels = {side: audit_labels(alive, side, own) for side, own in recording.reference.items() if own.has_phases}
    return Audit(gaps, missing_s, clips, dead, labels, list(force_problems(alive)))


def without_dead(recording: Recording, dead: list[str]) -> Recording:
    """The recording without its dead sensors, unless that leaves none. One live axis keeps all three of a sensor."""

    def alive(name: str) -> bool:
        own = [name] if ch.is_force(name) else [other for other in recording.channels if other[:-1] == name[:-1]]
        return any(other not in dead for other in own)

    channels = {name: values for name, values in recording.channels.items() if alive(name)}
    return recording.replace(channels=channels) if channels else recording


def listed(channels: Collection[str]) -> str:
    """Channels for a message, with a sensor's three axes as one name."""
    whole = {name[:-1] for name in channels if all(name[:-1] + axis in channels for axis in "xyz")}
    return ", ".join(dict.fromkeys(f"{name[:-1]}xyz" if name[:-1] in whole else name for name in channels))


def audit_labels(recording: Recording, side: str, labels: Reference) -> LabelAudit:
    """The sensors say when the person walks, since broken labels cannot. Failing them, the labels do."""
    known = labels.scored & (labels.phases != UNKNOWN)
    if (walking := recording.during(WALKING)).any():
        known &= walking
    witness = next((d for d in (GyroRules(), *runnable(recording)) if side in d.sides(recording)), None)
    strides = _strides(witness.detect(recording, side), known, recording.rate_hz) if witness else np.empty((0, 3), int)
    by_gyroscope = isinstance(witness, GyroRules) and len(strides) >= FEWEST_FOR_OFFSET
    if len(strides) < FEWEST_STRIDES:
        strides = _strides(labels, known, recording.rate_hz)
    if len(strides) < FEWEST_STRIDES:
        return LabelAudit(labels.scheme.name, len(strides), {}, None, ())

    during = np.concatenate([labels.phases[start:stop] for start, _, stop in strides])
    shares = 100 * np.bincount(during, minlength=len(labels.scheme)) / len(during)
    shares_pct = dict(zip(labels.scheme.phases, shares.tolist(), strict=True))
    faults, offset_ms = list(_share_faults(shares_pct)), None
    repair_ms: float | None = 0.0
    labelled = cycles(labels)
    if by_gyroscope and len(labelled):
        offset_ms, fault, repair_ms = _offset(labelled[:, 1:], strides[:, 1:], recording.rate_hz)
        faults += [fault] if fault and SWING_PCT[0] <= shares[-1] <= SWING_PCT[1] else []
    whose = f"The {side} foot's labels" if recording.side_known else "The labels"
    problems = tuple(f"{whose} {fault}." for fault in faults)
    return LabelAudit(labels.scheme.name, len(strides), shares_pct, offset_ms, problems, repair_ms)


def _strides(track: PhaseTrack, known: np.ndarray, rate_hz: float) -> np.ndarray:
    """The cycles that hold no pause and are labelled throughout."""
    found = cycles(track)
    unknown_before = np.searchsorted(np.flatnonzero(~known), found[:, ::2])
    short = found[:, 2] - found[:, 0] <= LONGEST_STRIDE_S * rate_hz
    return found[short & (unknown_before[:, 0] == unknown_before[:, 1])]


def _share_faults(shares_pct: Mapping[str, float]) -> Iterator[str]:
    first, *middle, swing = shares_pct
    if not SWING_PCT[0] <= shares_pct[swing] <= SWING_PCT[1]:
        yield f"are implausible: swing is {shares_pct[swing]:.0f} % of the walking, where about 40 % is usual"
    if middle and shares_pct[first] > FIRST_PHASE_PCT:
        name = first.replace("_", " ")
        yield f"are implausible: {name} is {shares_pct[first]:.0f} % of the walking, where about 10 % is usual"


def _offset(labelled: np.ndarray, sensed: np.ndarray, rate_hz: float) -> tuple[float | None, str | None, float | None]:
    """Compare each of the gyroscope's swings, as (toe-off, contact), with the nearest labelled one.

    Gives the offset, what is wrong, and the shift that repairs it.
    """
    errors_ms = 1000 / rate_hz * (labelled[nearest(labelled.mean(axis=1), sensed.mean(axis=1))] - sensed)
    middles_ms, both_ms = errors_ms.mean(axis=1), np.median(errors_ms, axis=0)
    offset_ms = float(np.median(middles_ms))
    if (
        np.median(np.abs(middles_ms)) > UNRELATED_MS
        and np.quantile(np.abs(middles_ms - offset_ms), 0.75) > UNRELATED_MS
    ):
        return None, "disagree with the steps found in the gyroscope: check that they are of this foot and walk", None
    shifted = both_ms.min() > OFFSET_MS or both_ms.max() < -OFFSET_MS
    left_ms = both_ms - shifted * offset_ms
    if np.abs(left_ms).max() > ONE_EVENT_MS:
        worst = int(np.abs(both_ms).argmax())
        event, way = ("toe-offs", "contacts")[worst], "after" if both_ms[worst] > 0 else "before"
        return offset_ms, f"have their {event} {abs(both_ms[worst]):.0f} ms {way} the IMU's", None
    if shifted:
        way = "lag" if offset_ms > 0 else "lead"
        hint = ", or are the other foot's" if abs(offset_ms) > LONGEST_SHIFT_MS else ""
        return offset_ms, f"{way} the IMU by {abs(offset_ms):.0f} ms{hint}", None if hint else offset_ms
    return offset_ms, None, 0.0
