"""Healthy and hemiparetic people on a treadmill, with an IMU on one foot (Sánchez Manchola et al., Sensors 2019).

The source's file names are first names. Nothing here passes one on: a person is their place in the source's list.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference
from gaitphase.core.phases import PAPPAS, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.formats.archive import Member
from gaitphase.signals.resample import MAX_GAP_S, nearest

REMOTE = github("agora", "midasama3124/hmm_gait_phase_classifier", "4650c2649bc55a733275ac81bbc8334f0423dffb")
MAX_DPS = 2000.0
MAX_ACC = 16 * ch.GRAVITY
"""The widest ranges of such an IMU. A row beyond either is a spike, not a movement."""

_SIGNALS = tuple(f"{kind}_{axis}" for kind in ("accel", "gyro") for axis in "xyz")


def load(source: str | None = None, url: str | None = None, exclude: Sequence[int] = (6, 10)) -> list[Recording]:
    """One recording for each trial. ``exclude`` numbers the people to leave out: 6 and 10 have almost no swing."""
    if not isinstance(exclude, Sequence) or not all(isinstance(number, int) for number in exclude):
        raise GaitPhaseError(f"agora: exclude must be a list of subject numbers such as [6,10], not {exclude!r}")
    with public.open_dataset(REMOTE, source, url) as files:
        people = _people(files.find("patient_summary.txt")[0])
        trials = public.named(files, r"([^/]+)_proc_data([123])\.mat", "NAME_proc_data1.mat")
        recordings = []
        for number, (person, group) in enumerate(people, 1):
            for (name, trial), member in trials.items():
                if name.casefold() == person and number not in exclude:
                    subject = f"agora-{number:02}"
                    walk = _read(replace(member, label=f"{files.path}: trial {trial} of {subject}"))
                    recordings.append(walk.replace(subject=subject, trial=trial, group=group))
        if not recordings:
            raise GaitPhaseError(f"{files.path}: holds no trial of anyone in patient_summary.txt who is not excluded")
        return recordings


def _people(summary: Member) -> list[tuple[str, str]]:
    """(name, group) in the order of the list, which has a heading above the healthy and another above the patients."""
    people, headings = [], 0
    for line in map(str.strip, summary.read_bytes().decode("utf-8-sig", "replace").splitlines()):
        if line.endswith(":"):
            headings += 1
        elif line:
            people.append((line.casefold(), "healthy" if headings < 2 else "hemiparetic"))
    return people


def _variables(member: Member) -> np.ndarray:
    """Rows of time, label and the six signals."""
    names = ("time", "labels", *_SIGNALS)
    variables = public.read_matlab(member, names)
    try:
        return np.column_stack([np.ravel(variables[name]).astype(float) for name in names])
    except (ValueError, TypeError) as error:
        raise GaitPhaseError(f"{member.label}: its variables are not equally long rows of numbers") from error


def _read(member: Member) -> Recording:
    rows = _variables(member)
    rows = rows[public.rising(rows[:, 0], member.label)]
    spikes = (np.abs(rows[:, 2:]) > np.repeat([MAX_ACC, MAX_DPS], 3)).any(axis=1)
    # The source's upsampling extrapolates a last row that follows a gap, so that row is false whatever its size.
    spikes[-1] |= len(rows) == 1 or rows[-1, 0] - rows[-2, 0] > MAX_GAP_S
    if spikes.all():
        raise GaitPhaseError(f"{member.label}: holds no plausible samples")
    rows = rows[~spikes]
    time_s, labels, signals = rows[:, 0] - rows[0, 0], rows[:, 1], rows[:, 2:]
    clock_s = public.clock_until(time_s[-1], member.label)
    walk = public.assemble(
        public.clocked(ch.imu("left_foot"), time_s, signals.T, clock_s),
        side_known=False,
        notes=(f"rows removed as spikes: {spikes.sum()}",) if spikes.any() else (),
    )
    labels = labels[nearest(time_s, clock_s)]
    known = walk.valid & np.isin(labels, range(len(PAPPAS)))
    return walk.replace(reference={"left": Reference(PAPPAS, np.where(known, labels, UNKNOWN), known)})
