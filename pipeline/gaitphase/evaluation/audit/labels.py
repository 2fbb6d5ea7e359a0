"""What is wrong with one foot's labels, judged by the walking that the sensors show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.activities import WALKING
from gaitphase.core.events import PhaseTrack, Reference
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.catalogue import runnable
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles
from gaitphase.signals.motion import turned_forward
from gaitphase.signals.resample import nearest

FEWEST_STRIDES, FEWEST_FOR_OFFSET = 4, 8
"""The rules on a gyroscope can be out of step for a few strides, so an offset takes more, unless it is steady."""

STEADY_MS = 40.0
"""Of few strides, all but one have to be this close to their median offset."""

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

FORWARD_DEG = 3.0
"""A leg that turns forward by this much between the rules' event and the labelled one is in swing there."""

LONGEST_SHIFT_MS = 300.0
"""A longer offset could as well be the other foot's step."""


@dataclass(frozen=True)
class LabelAudit:
    """One foot's labels during the ``strides`` that were checked. The offset is negative if the labels come early.

    ``repair_ms`` is that offset where a shift would repair the labels, zero where they need none, and None where their
    timing is beyond repair. ``too_short`` says that there is a gyroscope to check that against, but too little walking.
    """

    scheme: str
    strides: int
    shares_pct: Mapping[str, float]
    offset_ms: float | None
    problems: tuple[str, ...]
    repair_ms: float | None = 0.0
    too_short: bool = False


def audit_labels(recording: Recording, side: str, labels: Reference) -> LabelAudit:
    """The sensors say when the person walks, since broken labels cannot. Failing them, the labels do."""
    known = labels.scored & (labels.phases != UNKNOWN)
    if recording.activity is not None and WALKING in recording.activity_names:
        known &= recording.during(WALKING)
    witness = next((d for d in (GyroRules(), *runnable(recording)) if side in d.sides(recording)), None)
    strides = _strides(witness.detect(recording, side), known, recording.rate_hz) if witness else np.empty((0, 3), int)
    has_gyroscope, labelled = isinstance(witness, GyroRules), cycles(labels)
    timed = has_gyroscope and _tell_an_offset(labelled, strides, recording.rate_hz)
    too_short = has_gyroscope and not timed and bool(len(_strides(labels, known, recording.rate_hz)))
    if len(strides) < FEWEST_STRIDES:
        strides = _strides(labels, known, recording.rate_hz)
    if len(strides) < FEWEST_STRIDES:
        return LabelAudit(labels.scheme.name, len(strides), {}, None, (), too_short=too_short)

    during = np.concatenate([labels.phases[start:stop] for start, _, stop in strides])
    shares = 100 * np.bincount(during, minlength=len(labels.scheme)) / len(during)
    shares_pct = dict(zip(labels.scheme.phases, shares.tolist(), strict=True))
    faults, offset_ms = list(_share_faults(shares_pct)), None
    repair_ms: float | None = 0.0
    if timed:
        turned = turned_forward(recording, ch.sensor_at(GyroRules().suited_to(recording.channels).placement, side))
        offset_ms, fault, repair_ms = _offset(labelled[:, 1:], strides[:, 1:], turned, recording.rate_hz)
        faults += [fault] if fault and SWING_PCT[0] <= shares[-1] <= SWING_PCT[1] else []
    whose = f"The {side} foot's labels" if recording.side_known else "The labels"
    problems = tuple(f"{whose} {fault}." for fault in faults)
    return LabelAudit(labels.scheme.name, len(strides), shares_pct, offset_ms, problems, repair_ms, too_short)


def _strides(track: PhaseTrack, known: np.ndarray, rate_hz: float) -> np.ndarray:
    """The cycles that hold no pause and are labelled throughout."""
    found = cycles(track)
    unknown_before = np.searchsorted(np.flatnonzero(~known), found[:, ::2])
    short = found[:, 2] - found[:, 0] <= LONGEST_STRIDE_S * rate_hz
    return found[short & (unknown_before[:, 0] == unknown_before[:, 1])]


def _tell_an_offset(labelled: np.ndarray, sensed: np.ndarray, rate_hz: float) -> bool:
    if not len(labelled) or len(sensed) < FEWEST_STRIDES:
        return False
    errors = _paired(labelled[:, 1:], sensed[:, 1:]) - sensed[:, 1:]
    strays = np.abs(errors - np.median(errors, axis=0)).max(axis=1) * 1000 / rate_hz > STEADY_MS
    return len(sensed) >= FEWEST_FOR_OFFSET or strays.sum() <= 1


def _paired(labelled: np.ndarray, sensed: np.ndarray) -> np.ndarray:
    """The labelled swing that is nearest to each of the gyroscope's."""
    return labelled[nearest(labelled.mean(axis=1), sensed.mean(axis=1))]


def _share_faults(shares_pct: Mapping[str, float]) -> Iterator[str]:
    first, *middle, swing = shares_pct
    if not SWING_PCT[0] <= shares_pct[swing] <= SWING_PCT[1]:
        yield f"are implausible: swing is {shares_pct[swing]:.0f} % of the walking, where about 40 % is usual"
    if middle and shares_pct[first] > FIRST_PHASE_PCT:
        name = first.replace("_", " ")
        yield f"are implausible: {name} is {shares_pct[first]:.0f} % of the walking, where about 10 % is usual"


def _offset(
    labelled: np.ndarray, sensed: np.ndarray, turned: np.ndarray, rate_hz: float
) -> tuple[float | None, str | None, float | None]:
    """Compare each of the gyroscope's swings, as (toe-off, contact), with the nearest labelled one.

    Gives the offset, what is wrong, and the shift that repairs it. The rules can be wrong too, as when they take a
    pause in mid-swing for a landing. So where one event is far off, how far the leg has ``turned`` forward decides.
    """
    labelled = _paired(labelled, sensed)
    errors_ms = 1000 / rate_hz * (labelled - sensed)
    longer_ms = np.median(errors_ms, axis=0) * (-1, 1)
    swings_between = np.median(np.abs(turned[labelled] - turned[sensed]), axis=0) > FORWARD_DEG
    errors_ms[:, swings_between & (longer_ms > ONE_EVENT_MS)] = 0.0
    middles_ms, both_ms = errors_ms.mean(axis=1), np.median(errors_ms, axis=0)
    offset_ms = float(np.median(middles_ms))
    if (
        np.median(np.abs(middles_ms)) > UNRELATED_MS
        and np.quantile(np.abs(middles_ms - offset_ms), 0.75) > UNRELATED_MS
    ):
        return None, "disagree with the steps found in the gyroscope: check that they are of this foot and walk", None
    shifted = both_ms.min() > OFFSET_MS or both_ms.max() < -OFFSET_MS
    left_ms = both_ms - offset_ms if shifted else both_ms * (swings_between | (longer_ms > 0))
    if np.abs(left_ms).max() > ONE_EVENT_MS:
        worst = int(np.abs(both_ms).argmax())
        event, way = ("toe-offs", "contacts")[worst], "after" if both_ms[worst] > 0 else "before"
        return offset_ms, f"have their {event} {abs(both_ms[worst]):.0f} ms {way} the IMU's", None
    if shifted:
        way = "lag" if offset_ms > 0 else "lead"
        hint = ", or are the other foot's" if abs(offset_ms) > LONGEST_SHIFT_MS else ""
        return offset_ms, f"{way} the IMU by {abs(offset_ms):.0f} ms{hint}", None if hint else offset_ms
    return offset_ms, None, 0.0
