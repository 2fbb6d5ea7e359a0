"""Simulated walks with each stride's true path beside the one that was found."""

import numpy as np
import pandas as pd

from gaitphase import analyze, simulate
from gaitphase.core.phases import LMIS
from gaitphase.datasets.simulated import planned
from gaitphase.datasets.simulator.body import move_body
from gaitphase.datasets.simulator.routes import timeline

WALK = (("standing", 2), ("walking", 14), ("standing", 2))
TOUR = (
    *(("standing", 2), ("walking", 6), ("turning_left", 3), ("walking", 3), ("stairs_up", 7), ("walking", 3)),
    *(("turning_right", 3), ("stairs_down", 7), ("walking", 5), ("standing", 2)),
)
FLAT = LMIS.phases.index("foot_flat")


def only(recording, word):
    return recording.replace(channels={name: values for name, values in recording.channels.items() if word in name})


def changed(recording, word, change):
    """With ``change(name, values)`` in place of each channel whose name holds the word."""
    channels = recording.channels.items()
    return recording.replace(channels={name: change(name, own) if word in name else own for name, own in channels})


def true_strides(route=WALK, person=0, gait="healthy"):
    """From each foot flat to the next, of the sensor on the foot."""
    walk = simulate(route, person=person, gait=gait)
    body = move_body(planned(timeline(route), person, 0, 0, gait, "right"), np.arange(2 * len(walk)) / 200, 200)
    rows = []
    for side, labels in walk.reference.items():
        pose, contacts, flats = body.poses[f"{side}_foot"], labels.initial_contacts, labels.onsets(FLAT)
        rests = 2 * (flats[np.searchsorted(flats, contacts[contacts < flats[-1]])] + 4).clip(max=len(walk) - 1)
        for start, a, b in zip(contacts, rests, rests[1:], strict=False):
            path = pose.position[:, a : b + 1] - pose.position[:, a : a + 1]
            length, rise = np.hypot(*path[:2, -1]), path[2, -1]
            lift = (path[2] - rise * np.clip(path[:2, -1] @ path[:2] / length**2, 0, 1)).max()
            rows.append((side, start / 100, length, rise, lift, np.degrees(pose.angles[2, b] - pose.angles[2, a])))
    columns = ["side", "start_s", "true_length", "true_rise", "true_lift", "true_turn"]
    return pd.DataFrame(rows, columns=columns).sort_values("start_s")


def compared(route=WALK, word="foot_", change=lambda walk: walk, method=None, **who):
    """The strides that count, from the channels with this word, with the truth and the error of the length."""
    found = analyze(change(only(simulate(route, **who), word)), method).strides.query("left_out == ''")
    both = pd.merge_asof(found, true_strides(route, **who), on="start_s", by="side", tolerance=0.2, direction="nearest")
    return both.assign(error=(both["stride_length_m"] - both["true_length"]).abs())
