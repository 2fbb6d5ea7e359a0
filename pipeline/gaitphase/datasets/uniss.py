"""Elderly people and people after a stroke, with IMUs on the shanks and lower back (Trojaniello et al., JNER 2014).

They walk to and fro over a GAITRite walkway, which times their contacts but does not say which foot made them.
"""

from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference, contact_phases
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.formats.archive import Member

REMOTE = github(
    "uniss",
    "bckxpsq/Gait-Temporal-Parameters-Estimation-on-Accelerometry-Data-in-Hemiplegic-Subjects",
    "d49dc10adee3825238982f37fd82c5261dd58d2e",
)
SOURCE_HZ = 128.0
WALKWAY_LEAD_S = 0.08
"""The walkway's times are 80 ± 20 ms earlier than the shanks' impacts."""

MARGIN = 20
"""Samples that count around a pass. This is under half a step, so the unmarked steps beside the walkway stay out."""

LONGEST_STEP = 0.8
"""As a share of the person's median stride. A longer wait between two contacts means that one is missing."""

SWING_SHARE = 0.4
"""There is no toe-off, so each contact simply follows a swing of this share of a stride."""

MID_SWING = (30, 8)
"""From and to so many samples before a contact, the shank that lands turns faster than the other."""

LEAST_AGREEMENT = 0.75
"""The share of a pass's contacts whose faster shank must fit the alternation."""

NOTES = (
    f"{1000 * WALKWAY_LEAD_S:.0f} ms were added to the walkway's contact times, which lead the shanks' impacts",
    "the walkway gives no side: contacts alternate, starting with the side that the shanks' gyroscopes show",
)
_FIRST_NUMBER = {"Elderly": 1, "Stroke": 21}
_WALKWAYS = r"GaitRite-(Elderly|Stroke)\.mat"
_SENSORS = {"LeftShank": "left_shank", "RightShank": "right_shank", "LowerBack": "trunk"}


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each person, in the sensors' own axes. Only the passes over the walkway are scored."""
    with public.open_dataset(REMOTE, source, url) as files:
        people = public.named(files, r"S(\d{3})-dataMIMU\.mat", "S001-dataMIMU.mat")
        walkways = public.named(files, _WALKWAYS, "GaitRite-Elderly.mat")
        passes = {group: _passes(member, "Initial_Contact") for (group,), member in walkways.items()}
        recordings = []
        for (number,), member in people.items():
            group = "Elderly" if int(number) < _FIRST_NUMBER["Stroke"] else "Stroke"
            if group not in passes:
                raise GaitPhaseError(f"{member.label}: its contacts, GaitRite-{group}.mat, are missing")
            walk = public.assemble(_channels(member), subject=f"uniss-S{number}", trial="1", group=group.lower())
            recordings.append(_labelled(walk, passes[group].get(int(number) - _FIRST_NUMBER[group], [])))
        return recordings


def walkway_lengths(source: str | None = None, url: str | None = None) -> pd.DataFrame:
    """For each pass: ``subject``, its first and last contact on the sensors' clock, and its mean stride length."""
    rows = []
    with public.open_dataset(REMOTE, source, url) as files:
        for (group,), member in public.named(files, _WALKWAYS, "GaitRite-Elderly.mat").items():
            columns = [_passes(member, field) for field in ("Initial_Contact", "Stride_Length")]
            for place in columns[0]:
                for contacts_s, lengths_m in zip(*(column[place] for column in columns), strict=True):
                    if len(lengths_m):
                        span_s = np.array([contacts_s.min(), contacts_s.max()]) + WALKWAY_LEAD_S
                        rows.append((f"uniss-S{_FIRST_NUMBER[group] + place:03}", *span_s, lengths_m.mean()))
    return pd.DataFrame(rows, columns=["subject", "start_s", "end_s", "stride_length_m"])


def _variable(member: Member, name: str) -> Any:
    return public.read_matlab(member, [name], simplify_cells=True)[name]


def _channels(member: Member) -> dict[str, np.ndarray]:
    sensors, signals = _variable(member, "MIMU"), {}
    try:
        for place, sensor in _SENSORS.items():
            acc, gyr = (np.asarray(sensors[place][kind], float) for kind in ("acc", "gyr"))
            if acc.shape[1:] != (3,) or gyr.shape != acc.shape or not len(acc):
                raise ValueError(f"{place} has no equally long acc and gyr of three columns")
            signals[sensor] = np.hstack([acc * ch.GRAVITY, gyr])
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise GaitPhaseError(f"{member.label}: does not hold three IMUs: {public.cause(error)}") from error
    clock_s = public.clock_until((max(map(len, signals.values())) - 1) / SOURCE_HZ, member.label)
    channels: dict[str, np.ndarray] = {}
    for sensor, values in signals.items():
        channels |= public.clocked(ch.imu(sensor), np.arange(len(values)) / SOURCE_HZ, values.T, clock_s)
    return channels


def _passes(member: Member, field: str) -> dict[int, list[np.ndarray]]:
    """Each pass's values of a field, by the person's place in the group. A pass starts and ends with a contact."""
    people, passes = _variable(member, "GaitRite"), {}
    try:
        for place, person in enumerate([people] if isinstance(people, dict) else people):
            # Reading squeezes a list of one pass into that pass.
            own = [person[field]] if np.size(person["Start"]) == 1 else person[field]
            passes[place] = [np.asarray(values, float).ravel() for values in own]
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise GaitPhaseError(f"{member.label}: does not hold passes over a walkway: {public.cause(error)}") from error
    return passes


def _labelled(walk: Recording, passes_s: list[np.ndarray]) -> Recording:
    passes = [np.round((np.unique(times) + WALKWAY_LEAD_S) * public.RATE_HZ) for times in passes_s]
    passes = [at[(at >= MID_SWING[0]) & (at < len(walk))].astype(int) for at in passes]
    strides = [stride for at in passes for stride in at[2:] - at[:-2]]
    if not strides:
        return walk.replace(notes=("the walkway lists no strides, so there is no reference",))
    stride = float(np.median(strides))
    unbroken = [part for at in passes for part in np.split(at, np.flatnonzero(np.diff(at) > LONGEST_STEP * stride) + 1)]

    left_dps, right_dps = (np.linalg.norm(walk.matrix(ch.gyr(f"{side}_shank")), axis=1) for side in ch.SIDES)
    contacts: dict[str, list[int]] = {side: [] for side in ch.SIDES}
    scored, unclear = np.zeros(len(walk), bool), 0
    for part in filter(len, unbroken):
        first_left = _first_left(part, left_dps - right_dps)
        if first_left is None:
            unclear += len(part)
            continue
        contacts["left"].extend(part[first_left::2])
        contacts["right"].extend(part[1 - first_left :: 2])
        scored |= public.span(len(walk), part[0], part[-1], MARGIN)

    scored &= walk.valid
    reference = {}
    for side, own in contacts.items():
        if len(at := np.unique(own)):
            toe_offs = at - np.ceil(SWING_SHARE * np.minimum(np.diff(at, prepend=-np.inf), stride))
            phases = np.where(scored, contact_phases(len(walk), at, toe_offs), UNKNOWN)
            reference[side] = Reference(CONTACT, phases, scored, marks="contacts")
    doubts = (f"contacts left out because the shanks do not show their side: {unclear}",) if unclear else ()
    return walk.replace(reference=reference, notes=NOTES + doubts)


def _first_left(contacts: np.ndarray, left_lead_dps: np.ndarray) -> int | None:
    """Whether the left foot makes contact 0 or contact 1 of an unbroken run. None if the shanks do not say."""
    faster = np.sign([left_lead_dps[at - MID_SWING[0] : at - MID_SWING[1]].mean() for at in contacts])
    votes = faster * (-1) ** np.arange(len(contacts))
    return next((first for first, vote in enumerate((1, -1)) if np.mean(votes == vote) >= LEAST_AGREEMENT), None)
