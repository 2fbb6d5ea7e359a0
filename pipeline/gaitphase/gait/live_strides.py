"""One side's live events, from its phases: changes of phase, finished strides, and signs of tripping."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.clock import COLUMNS, Clock
from gaitphase.core.compiled import compiled_with
from gaitphase.core.events import FIRED, event_name
from gaitphase.core.phases import UNKNOWN, Scheme
from gaitphase.detectors.base import Output
from gaitphase.gait import tripping
from gaitphase.gait.cycles import LONGEST_STRIDE_S
from gaitphase.gait.path import follower, records
from gaitphase.gait.path.follower import ESTIMATE, SOURCES, UNABLE, Follower, best_sensor, inputs_of
from gaitphase.gait.tripping import CAUTION, FLAGS, Swing, TripStream
from gaitphase.gait.walking import check

STRIDE, TRIP_WARNING = "stride", "trip_warning"
FIRST_STEP_M = 0.15

Event = dict[str, Any]

_FAULT = list(records.STRIDE.fields or ()).index("fault")
_NO_CONTACT, _UNJUDGED = -2, -1
"""In place of a verdict: at a row where the foot does not land, and at a contact that ends no stride."""

_STATE = np.dtype(
    [
        *[(name, "i8") for name in ("count", "phase", "contact", "swing", "placement")],
        *[("followed", "i8", 6), ("follows", "i8"), ("turns", "i8"), ("unbiased", "?")],
        *[("witness", "i8", 6), ("rate_hz", "f8"), ("memory", "f8", check.MEMORY)],
        ("swung", "f8", len(Swing._fields)),  # the swing that ended last, if it raised a flag
    ],
    align=True,
)


def new_event(time_s: float, side: str, name: str) -> Event:
    return {"time_s": _rounded(float(time_s), 1e6), "side": side, "event": name}


def _rounded(value: float, parts: float = 1e3) -> float | None:
    """To so many parts of 1, or None for NaN. This is several times quicker than rounding to decimals."""
    return round(parts * value) / parts if abs(value) < 4e9 else None if math.isnan(value) else value


class LiveStrides:
    """``names`` are the raw channels, and ``channels`` those that it needs calibrated. The foot's ``gyr_y`` is last.

    The rows' ``columns`` are ``names``, and then any others of the ``witness``, which checks the strides. After a
    stride that fails, changes of phase are held back until one passes, or until the foot has not landed for longer than
    any stride.
    """

    def __init__(
        self,
        side: str,
        names: Sequence[str],
        witness: str,
        columns: Sequence[str],
        rate_hz: float,
        scheme: Scheme,
        height_m: float | None,
        lead_s: float,
    ) -> None:
        sensor, unable = best_sensor(side, names, rate_hz, height_m)
        self._side, self._rate_hz, self._placement = side, rate_hz, "" if unable else ch.placement_of(sensor)
        self.note = UNABLE[unable] if unable else ESTIMATE if sensor == "trunk" else ""
        self._follower = Follower(self._placement or "foot", rate_hz, scheme, height_m)
        followed, gyr = () if unable else inputs_of(sensor, names), ch.gyr(f"{side}_foot")
        turning = () if gyr[1] not in names else gyr if set(gyr) <= set(names) else gyr[1:2]
        self.channels = (*followed, *turning, *turning[1:2])

        state = np.zeros(1, _STATE)
        state["phase"], state["contact"], state["swing"], state["rate_hz"] = UNKNOWN, -1, scheme.swing, rate_hz
        state["follows"], state["turns"], state["unbiased"] = len(followed), len(turning), self._placement == "foot"
        state["followed"][0, : len(followed)] = [names.index(name) for name in followed]
        state["witness"] = check.columns_of(witness, columns)
        state["placement"] = check.placement_code(witness)
        ring = np.zeros((math.ceil(LONGEST_STRIDE_S * rate_hz) + 2, 6), np.float32)
        self._memory = (state, ring, *self._follower.memory, *TripStream(rate_hz, scheme).memory)
        self._swung, self._strides = state["swung"][0], self._follower.memory[2]

        phases = range(len(scheme))
        self._names = {
            (before, after): event_name(scheme, before, after)
            for before in phases[:-1]
            for after in phases[:-1]
            if before != after
        }
        self._clock, self._values = Clock(scheme, rate_hz, lead_s), np.full((1, len(COLUMNS)), np.nan)
        self._count, self._time_s, self._longest = 0, 0.0, round(LONGEST_STRIDE_S * rate_hz)
        self._held: list[Event] = []
        self._held_until = -1
        self._void: deque[int] = deque(maxlen=2)  # the latest contacts that ended no real stride
        self._flagged: dict[int, list[Event]] = {}

    @property
    def timing(self) -> dict[str, float | None]:
        walks = self._count - 1 > self._held_until
        values = zip(COLUMNS, self._values[-1].tolist(), strict=True)
        return {name: value if walks and not math.isnan(value) else None for name, value in values}

    def push(self, rows: np.ndarray, body: np.ndarray, output: Output, at_limit: np.ndarray) -> list[tuple[int, Event]]:
        """Events, each with the index of the row at which it became known. ``rows`` are the time and raw values.

        The last columns of ``body`` are ``channels``.
        """
        found: list[tuple[int, Event]] = []
        if not (length := len(rows)):
            return found
        phases = np.ascontiguousarray(output.phases, np.int8)
        self._values, fired = self._clock.push(phases, output.due_s)
        at = -1
        while at + 1 < length:
            at, before, after, code, verdict, flagged, ended = _watch(
                at + 1, rows, body, phases, fired, at_limit, *self._memory
            )
            if at == length:
                break
            time_s, sample = float(rows[at, 0]), self._count + at
            events = [new_event(time_s, self._side, FIRED[code])] if code else []
            if name := self._names.get((before, after)):
                events.append(new_event(time_s, self._side, name))
            if verdict > check.STAYS or sample <= self._held_until:
                events = self._withhold(events, sample, verdict)
            if flagged and sample not in self._void:
                events += self._warnings(time_s, sample)
            for i in range(ended):
                events += self._finished(self._strides[1 + i], time_s)
            for event in events:
                found.append((at, event))
        self._count, self._time_s = self._count + length, rows[-1, 0]
        return found

    def finish(self) -> list[Event]:
        return [event for stride in self._follower.finish() for event in self._finished(stride, float(self._time_s))]

    def _withhold(self, events: list[Event], sample: int, verdict: int) -> list[Event]:
        """What goes out of a row's changes of phase, at a failed stride or after one."""
        if sample > self._held_until:  # the contact that ends the first still does, so no controller is left in swing
            sent = events
        elif verdict == _NO_CONTACT:
            self._held += events
            return []
        elif verdict == check.STAYS:
            self._held_until = -1
            return [event | {"late": True} for event in self._held] + events
        else:
            sent = []
        self._held, self._held_until = [], sample + self._longest
        self._void.append(sample)
        return sent

    def _warnings(self, time_s: float, sample: int) -> list[Event]:
        swing = Swing(*self._swung.tolist())
        signs = {"push_off_dps": round(swing.push_off_dps, 1), "landing_angle_deg": round(swing.landing_angle_deg, 1)}
        event = new_event(time_s, self._side, TRIP_WARNING)
        warnings = [
            event | {"sign": s, **signs, "indicator": True, "note": CAUTION} for s in FLAGS if getattr(swing, s)
        ]
        if self._placement in ("", "trunk"):
            return warnings
        self._flagged[sample] = warnings  # until the stride's kind is known
        return []

    def _finished(self, stride: Any, time_s: float) -> list[Event]:
        fields, rate_hz = stride.item(), self._rate_hz
        start, toe_off, contact, known = fields[:4]
        length, speed, rise, lift, turn, kind, error = records.figures(fields, rate_hz)
        warnings = self._flagged.pop(contact, [])
        # A first step is no stride that could be checked, but it too has to go somewhere.
        events = warnings if kind == records.LEVEL and (start >= 0 or length >= FIRST_STEP_M) else []
        if start >= 0 and contact not in self._void:
            events.append(
                {
                    "time_s": _rounded(time_s, 1e6),
                    "side": self._side,
                    "event": STRIDE,
                    "start_s": _rounded(time_s - (known - start) / rate_hz, 1e6),
                    "stride_s": _rounded((contact - start) / rate_hz, 1e6),
                    "stance_s": _rounded((toe_off - start) / rate_hz, 1e6),
                    "swing_s": _rounded((contact - toe_off) / rate_hz, 1e6),
                    "stride_length_m": _rounded(length),
                    "speed_mps": _rounded(speed),
                    "rise_m": _rounded(rise),
                    "max_lift_m": _rounded(lift),
                    "turn_deg": _rounded(turn),
                    "kind": kind,
                    "rise_error_m": _rounded(error),
                    "path_from": SOURCES[self._placement],
                    "path_missing": records.FAULTS[fields[_FAULT]],
                }
            )
        return events


@compiled_with(*follower.PARTS, *check.PARTS, "gait/tripping.py")
def _watch(
    start: int,
    rows: np.ndarray,
    body: np.ndarray,
    phases: np.ndarray,
    fired: np.ndarray,
    at_limit: np.ndarray,
    states: np.ndarray,
    ring: np.ndarray,
    path_state: np.ndarray,
    path_ring: np.ndarray,
    strides: np.ndarray,
    moves: np.ndarray,
    recent: np.ndarray,
    trip_state: np.ndarray,
) -> tuple[int, int, int, int, int, bool, int]:
    """Go on from the row ``start`` to the first at which anything happens, all in one call.

    Gives that row, the phase before it and at it, what is fired, a verdict, whether a flag is raised, and how many
    ``strides`` are finished. If nothing happens, the row is the one after the last.
    """
    state = states[0]
    raw, unbiased = np.empty((1, state.follows), np.float32), np.empty((1, 3), np.float32)
    middle = body.shape[1] - state.turns - min(state.turns, 1)
    first = middle - state.follows
    for i in range(start, len(rows)):
        t, before, phase, ended, flagged = state.count, state.phase, phases[i : i + 1], 0, False
        state.count, state.phase = t + 1, phase[0]
        for c in range(6):
            ring[t % len(ring), c] = rows[i, 1 + state.witness[c]] if state.witness[c] >= 0 else 0.0
        if state.follows:
            for c in range(state.follows):
                raw[0, c] = rows[i, 1 + state.followed[c]]
            followed = body[i : i + 1, first:middle].copy()
            ended = follower.advance(path_state, path_ring, followed, raw, phase, 0, strides, moves, unbiased)[1]
        if state.turns:
            gyr = unbiased if state.unbiased else body[i : i + 1, middle : middle + state.turns].copy()
            settings = (1 / state.rate_hz, state.swing, True)
            for swing in tripping.advance(gyr, phase, at_limit[i : i + 1], recent, trip_state, *settings):
                flagged = swing[4] or swing[5] or swing[6]
                state.swung[1], state.swung[2] = swing[1], swing[2]
                state.swung[4], state.swung[5], state.swung[6] = swing[4], swing[5], swing[6]
        verdict = _NO_CONTACT
        if state.phase == UNKNOWN:
            state.contact = -1
        elif before == state.swing and state.phase != before:
            verdict = _UNJUDGED
            if state.contact >= 0 and t - state.contact <= LONGEST_STRIDE_S * state.rate_hz:
                verdict = check.judge(state.memory, ring, state.contact, t, state.placement, state.rate_hz)
            state.contact = t
        if before != state.phase or fired[i] or ended or flagged:
            return i, before, state.phase, int(fired[i]), verdict, flagged, ended
    return len(rows), UNKNOWN, UNKNOWN, 0, _NO_CONTACT, False, 0
