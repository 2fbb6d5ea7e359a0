"""One side's finished strides as live events: their path, and their signs of tripping."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.phases import Scheme
from gaitphase.gait.path import records
from gaitphase.gait.path.follower import ESTIMATE, NO_STRIDES, SOURCES, UNABLE, Follower, best_sensor, inputs_of
from gaitphase.gait.tripping import CAUTION, FLAGS, Swing, TripStream

STRIDE, TRIP_WARNING = "stride", "trip_warning"

Event = dict[str, Any]


def new_event(time_s: float, side: str, name: str) -> Event:
    return {"time_s": round(float(time_s), 6), "side": side, "event": name}


class LiveStrides:
    """``names`` are the raw channels, and ``channels`` those that it needs calibrated. The foot's ``gyr_y`` is last."""

    def __init__(self, side: str, names: Sequence[str], rate_hz: float, scheme: Scheme, height_m: float | None) -> None:
        sensor, unable = best_sensor(side, names, rate_hz, height_m)
        self._side, self._rate_hz, self._placement = side, rate_hz, ch.placement_of(sensor)
        self.note = UNABLE[unable] if unable else ESTIMATE if sensor == "trunk" else ""
        self._follower = None if unable else Follower(self._placement, rate_hz, scheme, height_m)
        followed = () if unable else inputs_of(sensor, names)
        self._raw = np.array([1 + names.index(name) for name in followed], int)

        gyr = ch.gyr(f"{side}_foot")
        self._trips = TripStream(rate_hz, scheme) if gyr[1] in names else None
        turning = [] if not self._trips else gyr if set(gyr) <= set(names) else gyr[1:2]
        self.channels = (*followed, *turning, *turning[1:2])
        self._turning = slice(len(followed), len(followed) + len(turning))
        self._count, self._time_s = 0, 0.0
        self._flagged: dict[int, list[Event]] = {}

    def push(
        self, rows: np.ndarray, body: np.ndarray, phases: np.ndarray, at_limit: np.ndarray
    ) -> list[tuple[int, Event]]:
        """Events, each with the index of the row at which it became known. ``rows`` are the time and raw values."""
        gyr, strides, found = body[:, self._turning], NO_STRIDES, []
        if self._follower:
            raw = rows.take(self._raw, axis=1)
            strides, _, unbiased = self._follower.push(body[:, : len(self._raw)], raw, phases)
            gyr = unbiased if self._placement == "foot" else gyr
        for swing in self._trips.push(gyr, phases, at_limit) if self._trips else ():
            at = swing.sample - self._count
            if warnings := [self._warning(rows[at, 0], sign, swing) for sign in FLAGS if getattr(swing, sign)]:
                if self._follower and self._placement != "trunk":
                    self._flagged[swing.sample] = warnings  # until the stride's kind is known
                else:
                    found += [(at, warning) for warning in warnings]
        for stride in strides:
            at = int(stride["known"]) - self._count
            found += [(at, event) for event in self._finished(stride, rows[at, 0])]
        if len(rows):
            self._count, self._time_s = self._count + len(rows), rows[-1, 0]
        return found

    def finish(self) -> list[Event]:
        strides = self._follower.finish() if self._follower else NO_STRIDES
        return [event for stride in strides for event in self._finished(stride, self._time_s)]

    def _finished(self, stride: Any, time_s: float) -> list[Event]:
        figures = dict(zip(records.FIGURES, records.figures(stride, self._rate_hz), strict=True))
        warnings = self._flagged.pop(int(stride["contact"]), [])
        events = warnings if figures["kind"] == records.LEVEL else []
        if stride["start"] < 0:
            return events
        start, toe_off, contact, known = (int(stride[name]) for name in ("start", "toe_off", "contact", "known"))
        samples = {"stride_s": contact - start, "stance_s": toe_off - start, "swing_s": contact - toe_off}
        figures = {
            "start_s": round(float(time_s) - (known - start) / self._rate_hz, 6),
            **{name: round(count / self._rate_hz, 6) for name, count in samples.items()},
            **{name: value if name == "kind" else _rounded(value) for name, value in figures.items()},
            "path_from": SOURCES[self._placement],
            "path_missing": records.FAULTS[stride["fault"]],
        }
        return [*events, new_event(time_s, self._side, STRIDE) | figures]

    def _warning(self, time_s: float, sign: str, swing: Swing) -> Event:
        signs = {"push_off_dps": round(swing.push_off_dps, 1), "landing_angle_deg": round(swing.landing_angle_deg, 1)}
        return new_event(time_s, self._side, TRIP_WARNING) | {"sign": sign, **signs, "indicator": True, "note": CAUTION}


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(value, 3)
