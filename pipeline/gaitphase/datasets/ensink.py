"""People after a stroke on a treadmill, with IMUs on the feet, shanks and lower back (Ensink et al., Sensors 2024)."""

import json
import re
from pathlib import PurePosixPath

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.formats.archive import Member

REMOTE = github("ensink", "SintMaartenskliniek/MovingReality", "a7d943f567705d06fce4229d9a24207f55a2b177")
TRIALS = ("1Reg", "2FB")
"""The self-paced walk, and the one at a fixed speed."""

BELT_SPEED_MPS = {
    "ensink-01": 0.4,
    "ensink-02": 1.6,
    "ensink-05": 0.9,
    "ensink-06": 1.2,
    "ensink-07": 1.0,
    "ensink-08": 1.2,
    "ensink-10": 1.4,
    "ensink-11": 0.8,
}
"""In ``2FB``, once the belt has had some seconds to get there. That of ensink-07 is doubtful: the feet give 1.15."""

AFFECTED_SIDE = {
    "ensink-01": "left",
    "ensink-02": "right",
    "ensink-05": "left",
    "ensink-06": "left",
    "ensink-07": "right",
    "ensink-08": "right",
    "ensink-10": "right",
    "ensink-11": "left",
}
"""The side that the stroke weakened. Some of these people walk almost symmetrically."""

COUNTER_PERIOD = 2**16
_SENSORS = {
    "leftfoot": "left_foot",
    "rightfoot": "right_foot",
    "leftshank": "left_shank",
    "rightshank": "right_shank",
    "lumbar": "trunk",
}
_SIGNALS = [f"{kind}_{axis}" for kind in ("Acc", "Gyr") for axis in "XYZ"]
_ENTRY = re.compile(r"^[^#\n]*_(1?Reg|2FB)\d*\.c3d[^#\n]*?(exported\d+)", re.MULTILINE)


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each of a person's ``TRIALS``, in the sensors' own axes. There are no phase labels."""
    with public.open_dataset(REMOTE, source, url) as files:
        lists = public.named(files, r"1019_pp(\d+)/corresponding_files\.txt", "1019_pp01/corresponding_files.txt")
        recordings, notes = [], []
        for (person,), listing in lists.items():
            subject, folders = f"ensink-{int(person):02}", _folders(listing)
            for trial in TRIALS:
                members = [member for member in files.members if member.path.parent == folders.get(trial)]
                if members:
                    recordings.append(_read(members).replace(subject=subject, trial=trial, group="stroke"))
                else:
                    notes.append(f"{subject}/{trial} is left out: no Xsens folder was found for it")
        return public.with_omissions(files, recordings, notes)


def _folders(listing: Member) -> dict[str, PurePosixPath]:
    """By trial. A trial's name may end in the number of an attempt, and one person's ``1Reg`` is called ``Reg``."""
    text = public.read_text(listing)
    if ".c3d" not in text:
        raise GaitPhaseError(f"{listing.label}: has no line like 1019_MR001_1Reg.c3d = exported000")
    return {
        "1Reg" if trial == "Reg" else trial: listing.path.parent / "Xsens" / folder
        for trial, folder in _ENTRY.findall(text)
    }


def _endings(members: list[Member]) -> tuple[Member, dict[str, str]]:
    """The folder's list of sensors, and from it how each sensor's file name ends."""
    spec = next((member for member in members if member.path.name in ("sensorspec.json", "sensorspec.json.txt")), None)
    if spec is None:
        raise GaitPhaseError(f"{members[0].label}: has no sensorspec.json beside it to say where it was worn")
    try:
        places = dict(json.loads(public.read_text(spec)))
    except (ValueError, TypeError) as error:
        raise GaitPhaseError(f"{spec.label}: does not map places to files: {error}") from error
    return spec, {sensor: str(places[place]) for place, sensor in _SENSORS.items() if places.get(place)}


def _read(members: list[Member]) -> Recording:
    spec, endings = _endings(members)
    packets, signals = {}, {}
    for sensor, ending in endings.items():
        own = [member for member in members if member.name.endswith(ending)]
        if len(own) > 1 or list(endings.values()).count(ending) > 1:
            raise GaitPhaseError(f"{spec.label}: {ending} does not name one file of one sensor")
        if own:
            packets[sensor], signals[sensor] = _sensor(own[0])
    if not packets:
        raise GaitPhaseError(f"{spec.label}: names none of the files beside it")
    # One sensor may start just before the counter wraps, and another just after.
    starts = np.unwrap([counts[0] for counts in packets.values()], period=COUNTER_PERIOD)
    times_s = [
        (counts - counts[0] + start - starts.min()) / public.RATE_HZ
        for counts, start in zip(packets.values(), starts, strict=True)
    ]
    clock_s = public.clock_until(max(time_s[-1] for time_s in times_s), spec.label)
    channels: dict[str, np.ndarray] = {}
    for (sensor, values), time_s in zip(signals.items(), times_s, strict=True):
        channels |= public.clocked(ch.imu(sensor), time_s, values.T, clock_s)
    notes = tuple(f"there is no file for the {sensor} sensor" for sensor in _SENSORS.values() if sensor not in packets)
    return public.assemble(channels, notes=notes)


def _sensor(member: Member) -> tuple[np.ndarray, np.ndarray]:
    """Rising packet numbers that go on past the wrap, and the signals in our units."""
    table = public.read_table(member, sep="\t", comment="/", usecols=["PacketCounter", *_SIGNALS], index_col=False)
    table = table[np.isfinite(table).all(axis=1)]
    if table.empty:
        raise GaitPhaseError(f"{member.label}: has no whole samples")
    packets = np.unwrap(table["PacketCounter"].to_numpy(), period=COUNTER_PERIOD)
    rows = public.rising(packets, member.label)
    return packets[rows], table[_SIGNALS].to_numpy()[rows] * np.repeat([1, 180 / np.pi], 3)
