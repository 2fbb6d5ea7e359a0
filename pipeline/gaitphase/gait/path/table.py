"""The path of a whole recording: as columns of the table of strides, as footprints, and as each side's mean swing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.events import Detection
from gaitphase.core.recording import Recording
from gaitphase.gait.path import records
from gaitphase.gait.path.follower import (
    NO_MOVES,
    NO_STRIDES,
    SOURCES,
    Followed,
    Follower,
    best_sensor,
    inputs_of,
    joined,
)
from gaitphase.gait.strides import ending_at
from gaitphase.signals.quality import is_dead

REHEARSAL_S = 120.0
"""So much of the walk is followed twice, so that the first strides gain from the bias and lever found in it."""

CHUNK = 2**16
SHORTEST_STEP_M, HEADING_M = 0.05, 2.0
FOOTPRINT_COLUMNS = ("side", "piece", "time_s", "x_m", "y_m", "z_m")


@dataclass(frozen=True, eq=False)
class Paths:
    """``strides`` is the table with the new columns. ``swings`` has rows of (forward, up) for each side.

    ``rates`` has the calibrated gyroscope, less its bias, of each foot or shank that was followed.
    """

    strides: pd.DataFrame
    footprints: pd.DataFrame
    swings: Mapping[str, np.ndarray]
    rates: Mapping[str, np.ndarray]


def follow_paths(
    strides: pd.DataFrame,
    raw: Recording,
    body: Recording,
    detections: Mapping[str, Detection],
    height_m: float | None,
    rejected: Mapping[str, np.ndarray] | None = None,
) -> Paths:
    """``body`` is the calibrated ``raw``, in which alone clipping shows. No footprint is ``rejected``."""
    found = np.zeros(len(strides), records.STRIDE)
    found["fault"], found["contact"] = records.GAP, 1
    source, unable = np.full((2, len(strides)), "", object)
    prints, rates, working = [], {}, _working(raw)
    for side, detection in detections.items():
        own = (strides["side"] == side).to_numpy()
        sensor, reason = best_sensor(side, working, raw.rate_hz, height_m)
        if reason:
            unable[own] = reason
            continue
        followed, source[own] = follow(raw, body, sensor, detection, height_m), SOURCES[ch.placement_of(sensor)]
        if sensor != "trunk":
            rates[sensor] = followed.gyr
            if rejected:
                followed.moves["fault"][rejected[side][followed.moves["middle"].clip(0)]] = records.NO_STEP
            prints.append(_footprints(followed.moves, raw.rate_hz, sensor.endswith("foot")).assign(side=side))
        rows, at = ending_at(strides, side, followed.strides["contact"], raw.rate_hz)
        found[rows] = followed.strides[at]

    missing = np.where(unable == "", np.array(records.FAULTS, object)[found["fault"]], unable)
    missing = np.where((unable == "") & strides["stride_s"].isna(), strides["left_out"], missing)
    fields: list[Any] = found.tolist()
    figures = pd.DataFrame([records.figures(row, raw.rate_hz) for row in fields], strides.index, records.FIGURES)
    figures = figures.astype({name: float for name in records.FIGURES if name != "kind"})
    table = strides.join(figures).assign(path_from=source, path_missing=missing)
    table = table.astype({"kind": "str", "path_from": "str", "path_missing": "str"})
    level = ((table["kind"] == records.LEVEL) & (table["left_out"] == "")).to_numpy()
    sides = {side: level & (table["side"] == side).to_numpy() for side in detections}
    swings = {side: found["curve"][own].mean(axis=0, dtype=float) for side, own in sides.items() if own.any()}
    footprints = pd.concat(prints, ignore_index=True) if prints else pd.DataFrame()
    return Paths(table, footprints.reindex(columns=FOOTPRINT_COLUMNS), swings, rates)


def follow(raw: Recording, body: Recording, sensor: str, detection: Detection, height_m: float | None) -> Followed:
    names = inputs_of(sensor, raw.channels)
    rehearsal, follower = (Follower(ch.placement_of(sensor), raw.rate_hz, detection.scheme, height_m) for _ in "12")
    follower.learn_ranges([raw.channels[name] for name in names])

    def pushed(to: Follower, samples: slice) -> Followed:
        return to.push(body.take(samples).matrix(names), raw.take(samples).matrix(names), detection.phases[samples])

    first = max(0, next(iter(detection.toe_offs), 0) - round(10 * raw.rate_hz))
    pushed(rehearsal, slice(first, first + round(REHEARSAL_S * raw.rate_hz)))
    follower.learn_from(rehearsal)
    strides, moves, gyr = zip(
        *(pushed(follower, slice(at, at + CHUNK)) for at in range(0, len(raw) + 1, CHUNK)), strict=True
    )
    return Followed(joined([*strides, follower.finish()], NO_STRIDES), joined(moves, NO_MOVES), np.concatenate(gyr))


def _working(recording: Recording) -> list[str]:
    """The IMUs' channels, less an axis or two that are stuck. A movement in one plane leaves three at rest."""
    names = []
    for sensor in recording.sensors:
        own = [name for name in ch.imu(sensor) if name in recording.channels]
        alive = [name for name in own if not is_dead(recording.channels[name][:: 1 + len(recording) // 50_000])]
        names += alive if len(own) - len(alive) < 3 else own
    return names


def _footprints(moves: np.ndarray, rate_hz: float, unbroken: bool) -> pd.DataFrame:
    """Where each move began and ended. After one that is spoilt or missing, a new piece goes on from the last place."""
    sound = moves["fault"] == records.SOUND
    after_loss = ~np.append(False, sound)[:-1]
    if not unbroken:
        after_loss[1:] |= moves["start"][1:] - moves["end"][:-1] > rate_hz
    piece, moves = np.cumsum(after_loss)[sound], moves[sound]
    ends = np.cumsum(moves["shift"], axis=0)
    steps = np.linalg.norm(moves["shift"], axis=1) >= SHORTEST_STEP_M
    piece, moves, ends = piece[steps], moves[steps], ends[steps]
    begins = np.flatnonzero(np.diff(piece, prepend=-1))
    places = np.insert(ends, begins, (ends - moves["shift"])[begins], axis=0)
    places -= places[:1]
    ground = places[:, 0] + 1j * places[:, 1]
    if len(ground):
        ground *= np.exp(-1j * np.angle(ground[np.argmax(np.minimum(np.abs(ground), HEADING_M))]))
    return pd.DataFrame(
        {
            "piece": np.unique(np.insert(piece, begins, piece[begins]), return_inverse=True)[1] + 1,
            "time_s": np.insert(moves["end"], begins, moves["start"][begins]) / rate_hz,
            **{"x_m": ground.real, "y_m": ground.imag, "z_m": places[:, 2]},
        }
    )
