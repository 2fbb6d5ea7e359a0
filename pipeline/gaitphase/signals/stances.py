"""Stance and swing from a few force sensors, which can all read zero while the foot is down. This looks ahead."""

from typing import NamedTuple

import numpy as np

from gaitphase.core.events import runs
from gaitphase.signals.loads import LOADED, PUSH
from gaitphase.signals.motion import Motion

SHORTEST_S = 0.08
"""A stance or swing shorter than this is sensor bounce."""

LONGEST_LULL_S = 1.0
"""A foot that rolls from the heel to the forefoot leaves both unloaded for no longer than this."""

LATE_S = 0.1
"""An event that the durations put this far from where the sensors do is a guess."""


class Stances(NamedTuple):
    """Masks of ``stance``, of its ``lulls`` without any load, and of the samples whose phase is only ``guessed``."""

    stance: np.ndarray
    lulls: np.ndarray
    guessed: np.ndarray


def debounce(contact: np.ndarray, rate_hz: float) -> np.ndarray:
    contact = contact.copy()
    for state in (False, True):
        for start, stop in runs(contact == state):
            if stop - start < SHORTEST_S * rate_hz and start > 0 and stop < len(contact):
                contact[start:stop] = not state
    return contact


def find_stances(heel: np.ndarray, front: np.ndarray, rate_hz: float, motion: Motion | None = None) -> Stances:
    """From the heel's load and the greatest one ahead of it, as shares of their peaks, with NaN in gaps.

    Each pause between two loads is a swing or a lull in stance. The IMU decides where it can. Otherwise a pause is a
    lull if it lies between the heel and a push-off, or is far shorter than the usual swing.
    """
    known = np.isfinite(heel + front)
    pressed = _pressed(np.maximum(heel, front), rate_hz) & known
    lulls, unseen, guessed = np.zeros((3, len(heel)), bool)
    if len(loads := runs(pressed)) < 2:
        return Stances(pressed, lulls, guessed)
    pauses = [slice(start, stop) for start, stop in zip(loads[:-1, 1], loads[1:, 0], strict=True)]
    lengths = loads[1:, 0] - loads[:-1, 1]
    heel_first, pushed, heel_last = np.array([_order(heel[a:b], front[a:b], rate_hz) for a, b in loads]).T
    after_push, before_heel = pushed[:-1], heel_first[1:]
    # A load that goes from the forefoot to the heel is a stance of its own: a toe landing, or a step backwards.
    lull = (heel_first | heel_last)[:-1] & ~after_push & ~before_heel & ~heel_last[1:]
    lull &= lengths < LONGEST_LULL_S * rate_hz
    lull |= (lengths < 0.5 * _usual(lengths, ~lull)) & ~(after_push & before_heel)
    lull = lull if motion is None else _by_motion(lull, pauses, motion)
    for i in np.flatnonzero(lull):
        lulls[pauses[i]] = known[pauses[i]].all()

    # Where a stance lacks its usual first or last sensor, the swing beside it keeps its usual length.
    whole = ~lull & after_push & before_heel
    if whole.sum() > max(2, 0.2 * (~lull).sum()):
        swings = _usual(lengths, whole).astype(int)
        stretched = (lengths > swings + LATE_S * rate_hz) & (lengths < 4 * swings)
        for i in np.flatnonzero(~lull & ~whole & stretched):
            pause, swing = pauses[i], swings[i]
            guessed[pause] = True
            unseen[pause.start + swing : pause.stop] = after_push[i]
            unseen[pause.start : pause.stop - swing] |= before_heel[i]
    return Stances((pressed | lulls | unseen) & known, lulls, guessed)


def _by_motion(lull: np.ndarray, pauses: list[slice], motion: Motion) -> np.ndarray:
    """An IMU that shows no swings cannot rule one out, so the foot then has to rest for most of a lull."""
    up = np.array([motion.up[pause].any() for pause in pauses])
    down = np.array([motion.down[pause].mean() for pause in pauses])
    return ~up & (lull | (down > (0.15 if motion.up.any() else 0.5)))


def _pressed(load: np.ndarray, rate_hz: float) -> np.ndarray:
    """Without bounce. A brief load stays if it is a hard one: all that a cheap heel sensor sees of a landing."""
    pressed = load > LOADED
    steady = debounce(pressed, rate_hz)
    for start, stop in runs(pressed & ~steady):
        steady[start:stop] = stop - start > 0.5 * SHORTEST_S * rate_hz and load[start:stop].max() > PUSH
    return steady


def _order(heel: np.ndarray, front: np.ndarray, rate_hz: float) -> tuple[bool, bool, bool]:
    """Of one unbroken load: whether the heel starts it, whether a push-off ends it, and whether the heel does."""
    edge = max(1, round(SHORTEST_S * rate_hz))
    on_heel = np.flatnonzero(heel > np.maximum(front, LOADED))
    after_heel = front[on_heel[-1] if len(on_heel) else 0 :]
    return (
        bool((heel[:edge] > LOADED).any()),
        len(after_heel) > 1 and bool(after_heel.max() > PUSH),
        bool(heel[-edge:].sum() > front[-edge:].sum()),
    )


def _usual(lengths: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each pause, the median length of the nearest fifteen that count."""
    from scipy.ndimage import median_filter

    if not counts.any():
        return np.zeros(len(lengths))
    medians = median_filter(lengths[counts], 15, mode="mirror")
    return np.interp(np.arange(len(lengths)), np.flatnonzero(counts), medians)
