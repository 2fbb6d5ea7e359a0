"""Healthy people and patients who walk there and back, with IMUs on both feet (Truong et al., IPOL 2019)."""

import json

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.formats.archive import Member

REMOTE = github("truong", "ipol-demos/265", "5cc5a177bde2f110d9196ddc33dc80a2b6088105")
FLAT_DPS = 25.0
"""A foot that turns more slowly than this, over 0.1 s, is on the floor."""

UP_TOLERANCE = 0.25
"""The fitted vertical should be a unit vector. If its length is further off than this, it is not trusted."""

NOTE = "the source subtracted the standing foot's acceleration: 1 g was added back along the fitted vertical"
_COLUMNS = [side + kind + axis for side in "LR" for kind in "AR" for axis in "XYZV"]


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each walk, in the sensors' own axes. The reference is a span for each step."""
    with public.open_dataset(REMOTE, source, url) as files:
        recordings = []
        for person, trial, marks, (signals,) in public.numbered_walks(files, [".csv"]):
            walk = _read(signals)
            group, reference = _marks(marks, walk.valid)
            recordings.append(
                walk.replace(subject=f"truong-{person:03}", trial=trial, group=group, reference=reference)
            )
        return recordings


def _read(member: Member) -> Recording:
    # There is no time column, so an empty line is a lost sample.
    table = public.read_table(member, usecols=_COLUMNS, skip_blank_lines=False, index_col=False)
    channels: dict[str, np.ndarray] = {}
    notes = []
    for side in ch.SIDES:
        acc_g, gyr = (table[[side[0].upper() + kind + axis for axis in "XYZV"]].to_numpy() for kind in "AR")
        channels.update(zip(ch.gyr(f"{side}_foot"), gyr.T[:3], strict=True))
        if (up := _up(gyr[:, :3], gyr[:, 3])) is None:
            notes.append(
                f"the {side} foot's acceleration is left out: it has no gravity, and no vertical could be fitted"
            )
        else:
            channels.update(zip(ch.acc(f"{side}_foot"), ((acc_g[:, :3] + up) * ch.GRAVITY).T, strict=True))
            notes.append(NOTE)
    return public.assemble(channels, notes=tuple(dict.fromkeys(notes)))


def _up(gyr: np.ndarray, about_vertical: np.ndarray) -> np.ndarray | None:
    """The vertical in the axes of a flat foot's sensor: there, rotation about it is a fixed mix of the three axes."""
    from scipy.ndimage import convolve1d

    flat = (convolve1d(np.linalg.norm(gyr, axis=1), np.ones(11) / 11) < FLAT_DPS) & np.isfinite(about_vertical)
    up, _, rank, _ = np.linalg.lstsq(gyr[flat], about_vertical[flat])
    length = np.linalg.norm(up)
    return up / length if rank == 3 and abs(length - 1) <= UP_TOLERANCE else None


def _marks(member: Member, valid: np.ndarray) -> tuple[str, dict[str, Reference]]:
    try:
        facts = json.loads(public.read_text(member))
        group = str(facts["PathologyGroup"]).lower()
        steps = {side: np.array(facts[f"{side.title()}FootActivity"], int).reshape(-1, 2) for side in ch.SIDES}
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise GaitPhaseError(f"{member.label}: does not hold a walk's steps: {public.cause(error)}") from error
    reference = {}
    for side, spans in steps.items():
        phases = np.zeros(len(valid), np.int8)
        for start, stop in sorted(spans.tolist()):
            if not 0 <= start < min(stop, len(valid)):
                raise GaitPhaseError(f"{member.label}: the step {[start, stop]} is not within {len(valid)} samples")
            phases[start : stop + 1] = CONTACT.swing
            phases[max(start - 1, 0)] = 0  # keeps steps that touch apart
        phases[-1] = 0
        if len(spans):
            reference[side] = Reference(CONTACT, np.where(valid, phases, UNKNOWN), valid, timed=False, marks="steps")
    return group, reference
