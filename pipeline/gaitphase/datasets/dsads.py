"""Daily and Sports Activities (Barshan and Altun, 2010): the IMUs on both legs, at 25 Hz, with activity labels."""

from itertools import groupby

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.activities import STANDING, WALKING
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.datasets import public
from gaitphase.datasets.download import Remote
from gaitphase.io.formats.archive import Member

REMOTE = Remote("dsads", "256", "https://archive.ics.uci.edu/static/public/256/daily+and+sports+activities.zip")
RATE_HZ = 25.0
ACTIVITIES = {
    1: "sitting",
    2: STANDING,
    3: "lying_on_back",
    4: "lying_on_side",
    5: "stairs_up",
    6: "stairs_down",
    7: "standing_in_elevator",
    8: "moving_in_elevator",
    9: WALKING,
    10: WALKING,
    11: "walking_uphill",
    12: "running",
    13: "stepper",
    14: "cross_trainer",
    15: "cycling_horizontal",
    16: "cycling_vertical",
    17: "rowing",
    18: "jumping",
    19: "basketball",
}
_FIRST_COLUMN = {"left_thigh": 36, "right_thigh": 27}


def load(source: str | None = None, url: str | None = None) -> list[Recording]:
    """One recording for each person and activity, in the sensors' own axes. All share one ``activity_names``."""
    with public.open_dataset(REMOTE, source, url) as files:
        found = public.named(files, r"a(0[1-9]|1\d)/p(\d+)/s(\d+)\.txt", "a01/p1/s01.txt")
        segments = {(int(person), int(activity), int(at)): member for (activity, person, at), member in found.items()}
        names = tuple(dict.fromkeys(ACTIVITIES[number] for number in sorted({key[1] for key in segments})))
        recordings = []
        for (person, activity), keys in groupby(sorted(segments), key=lambda key: key[:2]):
            rows = _joined([_segment(segments[key]) for key in keys])
            if not len(rows):
                raise GaitPhaseError(f"{files.path}: the files of a{activity:02}/p{person} hold nothing but zeros")
            channels = dict(zip((name for sensor in _FIRST_COLUMN for name in ch.imu(sensor)), rows.T, strict=True))
            part = public.assemble(channels, RATE_HZ, subject=f"dsads-{person:02}", trial=f"a{activity:02}")
            labels = np.where(part.valid, names.index(ACTIVITIES[activity]), UNKNOWN)
            recordings.append(part.replace(activity=labels, activity_names=names))
        return recordings


def _segment(member: Member) -> np.ndarray:
    """Both legs in our units, with NaN where a sensor wrote only zeros."""
    table = public.read_columns(member, 45)
    legs = [table[:, first : first + 6] * np.repeat([1, 180 / np.pi], 3) for first in _FIRST_COLUMN.values()]
    return np.hstack([np.where(leg.any(axis=1, keepdims=True), leg, np.nan) for leg in legs])


def _joined(segments: list[np.ndarray]) -> np.ndarray:
    """Segments with exactly one empty row between them, so that the length of a gap says nothing of the activity."""
    rows = np.vstack([part for segment in segments for part in (segment, np.full_like(segment[:1], np.nan))])
    present = np.isfinite(rows).any(axis=1)
    return rows[present | np.concatenate([[False], present[:-1]])][:-1]
