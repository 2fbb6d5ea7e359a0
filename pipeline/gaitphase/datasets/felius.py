"""Two-minute walks of healthy people and of people after a stroke, with IMUs on both feet (Felius et al., 2024)."""

from itertools import groupby

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.datasets.duplicates import without_duplicates
from gaitphase.io.formats.archive import Member
from gaitphase.signals.resample import nearest

REMOTE = github("felius", "RichardFel/VAE", "8073887695b74869510d123cbc5d7d4058681f79")
JUNK_ROWS = 10
"""The sensors take about five samples to settle."""

CLIPPED_DPS = 573.0
"""The gyroscope's range ends at 573.4 deg/s."""

NOTE = "the feet are not synchronised: each starts at its own first sample, so no timing between them holds"
_FILES = r"([^_/]+)_(Healthy|Stroke)_([^/]+)_(left|right)foot\.csv"
_SIGNALS = ["ax", "ay", "az", "gx", "gy", "gz"]


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each walk, in the sensors' own axes. There are no phase labels, only the group."""
    with public.open_dataset(REMOTE, source, url) as files:
        found = public.named(files, _FILES, "H1_Healthy_TestRetest_Test_Yes_leftfoot.csv")
        recordings, omissions = [], []
        for (person, group, trial), keys in groupby(found, key=lambda key: key[:3]):
            feet: dict[str, np.ndarray] = {}
            for key in keys:
                feet |= (foot := _foot(found[key], key[3]))
                if not foot:
                    omissions.append(f"{found[key].path.name} is left out: it has no samples")
            if not feet:
                continue
            length = max(map(len, feet.values()))
            channels = {
                name: np.pad(values, (0, length - len(values)), constant_values=np.nan) for name, values in feet.items()
            }
            walk = public.assemble(channels, subject=f"felius-{person}", trial=trial, group=group.lower())
            recordings.append(walk.replace(notes=(NOTE,), synchronised=False))
        return public.with_omissions(files, without_duplicates(recordings), omissions)


def _in_step(stamps: np.ndarray) -> np.ndarray:
    """False for the lone stamps, near the end of many files, that lie up to 20 s from their neighbours."""
    from scipy.ndimage import median_filter

    return np.abs(stamps - median_filter(stamps, 7, mode="mirror")) <= 4 * np.median(np.diff(stamps))


def _foot(member: Member, side: str) -> dict[str, np.ndarray]:
    """Nothing for a file that ends with its header, or with the junk."""
    table = public.read_table(member, may_be_empty=True, usecols=["T", *_SIGNALS]).iloc[JUNK_ROWS:].dropna(subset="T")
    if len(table) < 2:
        return {}
    table = table[_in_step(table["T"].to_numpy())]
    table = table.iloc[public.rising(table["T"].to_numpy(), member.label)]
    time_s = (table["T"].to_numpy() - table["T"].iloc[0]) / 1e4
    signals = table[_SIGNALS].to_numpy() * np.repeat([ch.GRAVITY, 1], 3)
    clock_s = public.clock_until(time_s[-1], member.label)
    channels = public.clocked(ch.imu(f"{side}_foot"), time_s, signals.T, clock_s)
    # A straight line between samples would round a short plateau off into a plausible peak.
    for name, measured in zip(ch.gyr(f"{side}_foot"), signals[nearest(time_s, clock_s), 3:].T, strict=True):
        clipped = (np.abs(measured) >= CLIPPED_DPS) & np.isfinite(channels[name])
        channels[name][clipped] = measured[clipped]
    return channels
