"""The three walks that Moticon publishes with its OpenGo library: pressure insoles with IMUs, and marked steps."""

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference, contact_phases
from gaitphase.core.phases import CONTACT, LMIS, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.devices.moticon import moticon_channels, moticon_columns
from gaitphase.io.formats.archive import Member
from gaitphase.signals.labels import can_label, label_from_force
from gaitphase.signals.resample import nearest

REMOTE = github("moticon", "moticon-rego/moticon-opengo", "086e04585f59caa4a12e1f7959a5a8a1a09c6f30")
MARKS = {"left": (11, 15), "right": (21, 25)}
"""The vendor's codes for heel strike and toe-off."""

MARGIN = 10
"""Samples that count before a foot's first mark and after its last. The steps beyond them carry no marks."""


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each walk. The vendor's marks give stance and swing, and the pressure cells divide stance."""
    with public.open_dataset(REMOTE, source, url) as files:
        walks = public.named(files, r"(\d{6}_\d{6})\.txt", "230927_102114.txt")
        return [_read(member, trial) for (trial,), member in walks.items()]


def _read(member: Member, trial: str) -> Recording:
    comments = [line for line in member.read_bytes().decode("utf-8-sig", "replace").splitlines() if line[:1] == "#"]
    if not comments:
        raise GaitPhaseError(f"{member.label}: has no # line that names the columns")
    table = public.read_table(member, sep="\t", comment="#", names=comments[-1].split("\t"), index_col=False)
    columns, channels = moticon_columns(table), moticon_channels(table)
    if "time" not in columns or not channels:
        raise GaitPhaseError(f"{member.label}: lacks the time and sensor columns of an OpenGo export")
    rows = public.rising(columns["time"], member.label)
    stamps_s = columns["time"] - columns["time"][rows[0]]
    clock_s = public.clock_until(stamps_s[rows[-1]], member.label)
    channels = public.clocked(list(channels), stamps_s[rows], (values[rows] for values in channels.values()), clock_s)
    walk = public.assemble(channels, subject="moticon-01", trial=trial)

    reference = {}
    for side in ch.SIDES:
        marks = columns.get(f"{side} steps", np.zeros(len(table)))
        contacts, toe_offs = (nearest(clock_s, stamps_s[marks == code]) for code in MARKS[side])
        if len(events := np.concatenate([contacts, toe_offs])):
            known = walk.valid & public.span(len(walk), events.min(), events.max(), MARGIN)
            contact = Reference(CONTACT, np.where(known, contact_phases(len(walk), contacts, toe_offs), UNKNOWN), known)
            reference[side] = label_from_force(walk, side, LMIS, contact) if can_label(walk, side) else contact
    return walk.replace(reference=reference)
