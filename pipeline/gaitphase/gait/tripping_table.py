"""The tripping signs of a whole recording: as columns of the table of strides, and in a few figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.events import Detection
from gaitphase.core.files import plain
from gaitphase.core.recording import Recording
from gaitphase.gait.summary import counted
from gaitphase.gait.tripping import CAUTION, FLAGS, Swing, TripStream
from gaitphase.signals.calibration import Calibration
from gaitphase.signals.quality import clipped

WEAKER_PCT = 5.0
"""A side is the weaker one if its median push-off is this much below the other's."""


def add_tripping_signs(
    strides: pd.DataFrame, recording: Recording, calibration: Calibration, detections: Mapping[str, Detection]
) -> pd.DataFrame:
    """The table with the signs of the swing that ends each stride. Without a foot or shank gyroscope, it is unchanged.

    ``recording`` is the raw one, since clipping shows only on the sensor's own axes.
    """
    sensors = {side: sensor for side in detections if (sensor := _gyroscope(recording, side))}
    if not sensors:
        return strides
    signs = {name: np.full(len(strides), np.nan) for name in Swing._fields[1:3]}
    signs |= {name: np.zeros(len(strides), bool) for name in Swing._fields[3:]}
    ends = ((strides["start_s"] + strides["stride_s"]) * recording.rate_hz).round()
    for side, sensor in sensors.items():
        gyr_y, at_limit = _sagittal(recording, calibration, sensor)
        stream = TripStream(recording.rate_hz, detections[side].scheme, ch.placement_of(sensor))
        swings = pd.DataFrame(stream.push(gyr_y, detections[side].phases, at_limit), columns=Swing._fields)
        at = pd.Index(swings["sample"], dtype=float).get_indexer(ends)
        rows = (strides["side"] == side).to_numpy() & (at >= 0)
        for name, column in signs.items():
            column[rows] = swings[name].to_numpy()[at[rows]]
    return strides.assign(**signs)


def summarise_tripping(strides: pd.DataFrame) -> dict[str, Any]:
    """Medians and flag counts over the strides that count, overall and by side, and the weaker side."""
    kept = counted(strides).dropna(subset="push_off_dps")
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
        "flags": {name: int(strides[name].sum()) for name in FLAGS},
    }


def _gyroscope(recording: Recording, side: str) -> str | None:
    return next((s for s in (f"{side}_foot", f"{side}_shank") if ch.gyr(s)[1] in recording.channels), None)


def _sagittal(recording: Recording, calibration: Calibration, sensor: str) -> tuple[np.ndarray, np.ndarray]:
    """The calibrated ``gyr_y``, and where a raw axis that has a real part in it clipped."""
    names = [name for name in ch.gyr(sensor) if name in recording.channels]
    weights = calibration.affine(names)[0][names.index(ch.gyr(sensor)[1])]
    # An axis that has no part must not pass on its NaN.
    raw, weights = recording.matrix([names[i] for i in np.flatnonzero(weights)]), weights[weights != 0]
    return raw @ weights, np.any([clipped(raw[:, i]) for i in np.flatnonzero(np.abs(weights) > 0.2)], axis=0)
