"""The Oxford step counter's walks with a phone in a front pocket, and a pressure pad under each foot.

The source's folder names hold first names. Nothing here passes one on: people are numbered in the folders' order.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference, contact_phases, runs
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.formats.archive import Member
from gaitphase.signals.resample import nearest

REMOTE = github("oxford", "Oxford-step-counter/DataSet", "922cc0d8511a7189f7a667d173c21e9472729603")
SHORTEST, LONGEST = 0.6, 1.5
"""A stride's bounds, as shares of the walk's median. A press sooner is bounce; a later one follows a miss or stop."""

SWING_SHARE = 0.4
"""A pad's release is not toe-off, so each contact simply follows a swing of this share of a stride."""

_FILES = r"([^_/]+_([^_/]+)_[^_/]+_(?i:FrontPocket)_\d+)/(accelerometer|stepcounter)\.csv"


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each front-pocket walk, in the phone's own axes. Other positions are ignored."""
    with public.open_dataset(REMOTE, source, url) as files:
        found = public.named(files, _FILES, "PHONE_PERSON_FLOOR_FrontPocket_1/accelerometer.csv")
        numbers: dict[str, int] = {}
        trials: Counter[str] = Counter()
        recordings = []
        for folder, person in dict.fromkeys(key[:2] for key in found):
            subject = f"oxford-{numbers.setdefault(person, len(numbers) + 1):02}"
            trials[subject] += 1
            members = []
            for kind in ("accelerometer", "stepcounter"):
                label = f"{files.path}: {kind}.csv of {subject}, walk {trials[subject]}"
                if (folder, person, kind) not in found:
                    raise GaitPhaseError(f"{label}: is missing")
                members.append(replace(found[folder, person, kind], label=label))
            recordings.append(_read(*members).replace(subject=subject, trial=str(trials[subject])))
        return recordings


def _read(phone: Member, pads: Member) -> Recording:
    motion, states = public.read_columns(phone, 5), public.read_columns(pads, 3)
    motion, states = motion[public.rising(motion[:, 0], phone.label)], states[public.rising(states[:, 0], pads.label)]
    time_s, logged_s = ((rows[:, 0] - motion[0, 0]) / 1e9 for rows in (motion, states))
    clock_s = public.clock_until(time_s[-1], phone.label)
    walk = public.assemble(public.clocked(ch.acc("left_thigh"), time_s, motion[:, 2:].T, clock_s), side_known=False)
    logged = walk.valid & (clock_s >= logged_s[0]) & (clock_s <= logged_s[-1])
    reference = _reference(states[nearest(logged_s, clock_s), 1:].T == 1, logged)
    if reference is None:
        return walk.replace(notes=("the pads show no strides, so there is no reference",))
    return walk.replace(reference={"left": reference})


def _presses(onsets: np.ndarray, stride: float) -> np.ndarray:
    kept: list[int] = []
    for at in onsets:
        if not kept or at - kept[-1] >= SHORTEST * stride:
            kept.append(at)
    return np.array(kept, int)


def _reference(pressed: np.ndarray, logged: np.ndarray) -> Reference | None:
    """One contact for each stride of the first pad's foot, from ``pressed`` (pads, samples) and nothing else.

    A stride of the second pad that holds no press of the first gets a contact in its middle. What counts is the
    strides of either pad, widened by half a stride, and standing: both pads held for longer than a stride.
    """
    onsets = [np.flatnonzero(pad[1:] & ~pad[:-1]) + 1 for pad in pressed]
    intervals = np.concatenate([np.diff(at) for at in onsets])
    if not len(intervals):
        return None
    stride, length = float(np.median(intervals)), len(logged)
    first, second = (_presses(at, stride) for at in onsets)
    own, other = (np.column_stack([at[:-1], at[1:]])[np.diff(at) <= LONGEST * stride] for at in (first, second))

    walking = np.zeros(length, bool)
    for start, stop in [*own, *other]:
        walking |= public.span(length, start, stop, int(stride / 2))
    missed = np.searchsorted(first, other[:, 0]) == np.searchsorted(first, other[:, 1], side="right")
    contacts = np.union1d(first[walking[first]], other[missed].sum(axis=1) // 2)
    toe_offs = contacts - np.ceil(SWING_SHARE * np.minimum(np.diff(contacts, prepend=-np.inf), stride))

    scored = walking.copy()
    for start, stop in runs(pressed[0] & pressed[1]):
        if stop - start > stride:
            scored[start:stop] = True
    scored &= logged
    phases = np.where(scored, contact_phases(length, contacts, toe_offs), UNKNOWN)
    return Reference(CONTACT, phases, scored, timed=False)
