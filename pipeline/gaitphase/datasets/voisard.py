"""Healthy adults who walk there and back, with IMUs on both feet and the lower back (Voisard et al., IPOL 2023)."""

import json

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference, contact_phases
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.datasets.duplicates import without_duplicates
from gaitphase.io.formats.archive import Member

REMOTE = github("voisard", "CyrilVoisard/ipol_dataset_1", "b9f4bbb3758135b877acf1676da3e5bae527314b")
MARGIN = 10
"""Samples around the trial's boundaries, which are its first and last events themselves."""

NOTE = "Made by the authors from these same IMUs, with some steps of the U-turn unmarked"
_FOOT = (("X", -1), ("Y", -1), ("Z", 1))
_SENSORS = {"lf": ("left_foot", _FOOT), "rf": ("right_foot", _FOOT), "lb": ("trunk", (("Z", -1), ("Y", 1), ("X", 1)))}
"""By file suffix: our sensor, and the source's axis and sign for forward, left and up."""


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each walk. Sample n is packet n, which is what the events count in."""
    with public.open_dataset(REMOTE, source, url) as files:
        recordings = []
        for person, trial, events, signals in public.numbered_walks(files, [f"_{suffix}.txt" for suffix in _SENSORS]):
            channels = _channels(dict(zip(_SENSORS, signals, strict=True)), events.label)
            walk = public.assemble(channels, subject=f"voisard-{person:02}", trial=trial, group="healthy")
            recordings.append(walk.replace(reference=_references(events, walk.valid)))
        return without_duplicates(recordings)


def _channels(members: dict[str, Member], label: str) -> dict[str, np.ndarray]:
    columns = ["PacketCounter", *(f"{kind}_{axis}" for kind in ("Acc", "Gyr") for axis in "XYZ")]
    tables = {}
    for suffix, member in members.items():
        table = public.read_table(member, sep="\t", skiprows=1, usecols=columns)
        tables[suffix] = table.iloc[public.rising(table["PacketCounter"].to_numpy(), member.label)]
    last_packet = max(table["PacketCounter"].iloc[-1] for table in tables.values())
    clock_s = public.clock_until(last_packet / public.RATE_HZ, label)
    channels: dict[str, np.ndarray] = {}
    for suffix, table in tables.items():
        sensor, axes = _SENSORS[suffix]
        acc = [sign * table[f"Acc_{axis}"].to_numpy() for axis, sign in axes]
        gyr = [sign * np.degrees(table[f"Gyr_{axis}"].to_numpy()) for axis, sign in axes]
        time_s = table["PacketCounter"].to_numpy() / public.RATE_HZ
        channels |= public.clocked(ch.imu(sensor), time_s, acc + gyr, clock_s)
    return channels


def _references(member: Member, valid: np.ndarray) -> dict[str, Reference]:
    length = len(valid)
    try:
        facts = json.loads(public.read_text(member))
        first, last = map(int, facts["TrialBoundaries"])
        turn_first, turn_last = map(int, facts["UTurnBoundaries"])
        swings = {side: np.array(facts[f"{side.title()}FootEvents"], int).reshape(-1, 2) for side in ch.SIDES}
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise GaitPhaseError(f"{member.label}: does not hold a walk's events: {public.cause(error)}") from error
    known = valid & public.span(length, first, last, MARGIN)
    turning = public.span(length, turn_first, turn_last)
    phases = {side: contact_phases(length, pairs[:, 1], pairs[:, 0]) for side, pairs in swings.items() if len(pairs)}
    return {
        side: Reference(CONTACT, np.where(known, own, UNKNOWN), known, turning=turning, notes=(NOTE,))
        for side, own in phases.items()
    }
