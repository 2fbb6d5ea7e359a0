"""People with Parkinson's disease on a course with turns, whose freezing was marked from video (O'Day et al., 2022)."""

import io
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.datasets.duplicates import without_duplicates
from gaitphase.io.formats.archive import Member
from gaitphase.io.formats.workbook import sheet_blocks
from gaitphase.signals.resample import nearest

REMOTE = github("fog", "stanfordnmbl/imu-fog-detection", "e95687842801ca3565463486a50d562fff44d182")
ACTIVITIES = ("not_freezing", "freezing")
"""By ``freeze_label``. The first holds walking, turning and standing alike, so it cannot be called walking."""

_SENSORS = {
    "ankle_l": "left_shank",
    "ankle_r": "right_shank",
    "foot_l": "left_foot",
    "foot_r": "right_foot",
    "thigh_l": "left_thigh",
    "thigh_r": "right_thigh",
    "lumbar": "trunk",
}
"""The ankles come first: where a foot's columns repeat an ankle's, the signal is the ankle's."""

_COLUMNS = {place: [f"imu_{place}_{kind}{axis}" for kind in "ag" for axis in "xyz"] for place in _SENSORS}
_FILES = r"((?:[^/]+/)?)pt(\d+)_([^/]+)\.xlsx"


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each walk, in the sensors' own axes, with freezing as an activity and no phase labels."""
    with public.open_dataset(REMOTE, source, url) as files:
        found = public.named(files, _FILES, "pt3_visit_12_tbc_walklr_0_trial_1.xlsx")
        namesakes = Counter(key[1:] for key in found)
        recordings = []
        for folder, person, name in sorted(found, key=lambda key: (int(key[1]), key[2])):
            trial = (folder if namesakes[person, name] > 1 else "") + name
            walk = _read(found[folder, person, name])
            recordings.append(walk.replace(subject=f"fog-{int(person):02}", trial=trial, group="parkinson"))
        return without_duplicates(recordings)


def _as_text(member: Member) -> Member:
    """The workbook's sheet, with tabs between the cells."""
    with tempfile.TemporaryDirectory(prefix="gaitphase-") as folder:
        path = Path(folder, "walk.xlsx")
        path.write_bytes(member.read_bytes())
        try:
            text = "".join(sheet_blocks(path, None, [])).encode()
        except GaitPhaseError as error:
            raise GaitPhaseError(f"{member.label}: {error}") from error
    return replace(member, size=len(text), opener=lambda: io.BytesIO(text))


def _read(member: Member) -> Recording:
    wanted = {"time", "freeze_label"}.union(*_COLUMNS.values())
    table = public.read_table(_as_text(member), sep="\t", usecols=wanted.__contains__)
    if missing := [name for name in ("time", "freeze_label") if name not in table]:
        raise GaitPhaseError(f"{member.label}: lacks the column {missing[0]}")
    table = table.iloc[public.rising(table["time"].to_numpy(), member.label)]
    time_s = table["time"].to_numpy() - table["time"].iloc[0]
    clock_s = public.clock_until(time_s[-1], member.label)

    signals: dict[str, np.ndarray] = {}
    notes = []
    for place, names in _COLUMNS.items():
        values = table.reindex(columns=names).to_numpy(float)
        if not np.nan_to_num(values).any():
            continue
        if twin := next((p for p, other in signals.items() if np.array_equal(values, other, equal_nan=True)), None):
            notes.append(f"{place} is left out: its columns are a copy of {twin}")
        else:
            signals[place] = values
    if not signals:
        raise GaitPhaseError(f"{member.label}: has no samples in columns like imu_ankle_l_ax")
    channels: dict[str, np.ndarray] = {}
    for place, values in signals.items():
        columns = (values * np.repeat([1, 180 / np.pi], 3)).T
        channels |= public.clocked(ch.imu(_SENSORS[place]), time_s, columns, clock_s)

    walk = public.assemble(channels, notes=tuple(notes))
    labels = table["freeze_label"].to_numpy()[nearest(time_s, clock_s)]
    known = walk.valid & np.isin(labels, range(len(ACTIVITIES)))
    return walk.replace(activity=np.where(known, labels, UNKNOWN), activity_names=ACTIVITIES)
