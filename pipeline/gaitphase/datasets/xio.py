"""The two walks that x-io Technologies publishes with its gait tracking: one foot IMU, on a loop that closes."""

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import github
from gaitphase.io.formats.archive import Member

REMOTE = github("xio", "xioTechnologies/Gait-Tracking", "ac0dbf6271d1ceb3d6ea90cec09976ec4bd9dc76")
_TIME = "Time (s)"
_SIGNALS = [f"Accelerometer {axis} (g)" for axis in "XYZ"] + [f"Gyroscope {axis} (deg/s)" for axis in "XYZ"]


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each walk, in the sensor's own axes. Each ends standing where it began, and has no labels."""
    with public.open_dataset(REMOTE, source, url) as files:
        walks = public.named(files, r"((?:short|long)_walk)\.csv", "short_walk.csv")
        return [_read(member, trial) for (trial,), member in walks.items()]


def _read(member: Member, trial: str) -> Recording:
    table = public.read_table(member, usecols=[_TIME, *_SIGNALS], index_col=False)
    table = table.iloc[public.rising(table[_TIME].to_numpy(), member.label)]
    time_s = table[_TIME].to_numpy() - table[_TIME].iloc[0]
    signals = table[_SIGNALS].to_numpy() * np.repeat([ch.GRAVITY, 1], 3)
    channels = public.clocked(ch.imu("left_foot"), time_s, signals.T, public.clock_until(time_s[-1], member.label))
    return public.assemble(channels, subject="xio-01", trial=trial, side_known=False)
