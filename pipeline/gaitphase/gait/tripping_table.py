"""The tripping signs of a whole recording: as columns of the table of strides, and in a few figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.events import Detection
from gaitphase.core.files import plain
from gaitphase.core.recording import Recording
from gaitphase.gait.path.follower import SOURCES, UNABLE
from gaitphase.gait.path.records import LEVEL
from gaitphase.gait.path.summary import level
from gaitphase.gait.strides import ending_at
from gaitphase.gait.tripping import CAUTION, FLAGS, Swing, TripStream
from gaitphase.signals.calibration import Calibration
from gaitphase.signals.quality import clipped

WEAKER_PCT = 5.0
"""A side is the weaker one if its median push-off is this much below the other's."""


def add_tripping_signs(
    strides: pd.DataFrame,
    recording: Recording,
    body: Recording,
    calibration: Calibration,
    detections: Mapping[str, Detection],
    rates: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """The table with the signs of the swing that ends each stride. Without a foot or shank gyroscope, it is unchanged.

    ``recording`` is the raw one, since clipping shows only on the sensor's own axes. ``body`` is calibrated,
    and so are ``rates``, which have also lost their bias.
    """
    sensors = {side: sensor for side in detections if (sensor := _gyroscope(recording, side))}
    if not sensors:
        return strides
    signs = {name: np.full(len(strides), np.nan) for name in Swing._fields[1:3]}
    signs |= {name: np.zeros(len(strides), bool) for name in Swing._fields[3:]}
    for side, sensor in sensors.items():
        names = ch.gyr(sensor) if body.has(ch.gyr(sensor)) else ch.gyr(sensor)[1:2]
        gyr, at_limit = rates[sensor] if sensor in rates else body.matrix(names), _clips(recording, calibration, sensor)
        stream = TripStream(recording.rate_hz, detections[side].scheme, ch.placement_of(sensor))
        swings = pd.DataFrame(stream.push(gyr, detections[side].phases, at_limit), columns=Swing._fields)
        rows, at = ending_at(strides, side, swings["sample"], recording.rate_hz)
        for name, column in signs.items():
            column[rows] = swings[name].to_numpy()[at]
    stand = judged(strides)
    return strides.assign(**signs | {name: signs[name] & stand for name in FLAGS})


def judged(strides: pd.DataFrame) -> np.ndarray:
    """Where the flags stand: on the level, and where the sensors can tell no stride's kind."""
    untold = strides["path_missing"].isin(UNABLE) | (strides["path_from"] == SOURCES["trunk"])
    return ((strides["kind"] == LEVEL) | (untold & (strides["kind"] == ""))).to_numpy()


def with_signs(strides: pd.DataFrame) -> pd.DataFrame:
    """The strides that count and have a push-off, but for those that are known to turn or to be on stairs."""
    return level(strides, "push_off_dps")


def summarise_tripping(strides: pd.DataFrame) -> dict[str, Any]:
    """Medians and flag counts, overall and by side, and the weaker side."""
    kept = with_signs(strides)
    feet = {side: _signs(kept[kept["side"] == side]) for side in ch.SIDES}
    weaker = None
    for side, other in (ch.SIDES, ch.SIDES[::-1]):
        lower = feet[side]["push_off_dps"] < (1 - WEAKER_PCT / 100) * feet[other]["push_off_dps"]
        if lower and not feet[side]["push_off_is_lower_bound"]:
            weaker = side
    return plain({**_signs(kept), **feet, "weaker_side": weaker, "note": CAUTION})


def _signs(strides: pd.DataFrame) -> dict[str, Any]:
    push_off, cut = strides["push_off_dps"], strides["push_off_clipped"]
    return {
        "strides": len(strides),
        "push_off_dps": push_off.median(),
        # The median stands only if it would be the same however high the clipped peaks really were.
        "push_off_is_lower_bound": bool(push_off.mask(cut, np.finfo(np.float32).max).median() > push_off.median()),
        "push_off_clipped": int(cut.sum()),
        "landing_angle_deg": strides["landing_angle_deg"].dropna().median(),
        "judged": int(judged(strides).sum()),
        "flags": {name: int(strides[name].sum()) for name in FLAGS},
    }


def _gyroscope(recording: Recording, side: str) -> str | None:
    return next((s for s in (f"{side}_foot", f"{side}_shank") if ch.gyr(s)[1] in recording.channels), None)


def _clips(recording: Recording, calibration: Calibration, sensor: str) -> np.ndarray:
    """Where a raw axis that has a real part in the calibrated ``gyr_y`` clipped."""
    names = [name for name in ch.gyr(sensor) if name in recording.channels]
    weights = calibration.affine(names)[0][names.index(ch.gyr(sensor)[1])]
    return np.any([clipped(recording.matrix([names[i]])[:, 0]) for i in np.flatnonzero(np.abs(weights) > 0.2)], axis=0)
