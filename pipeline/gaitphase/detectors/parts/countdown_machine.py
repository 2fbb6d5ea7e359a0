"""The compiled loop of ``countdown``: from samples, or from the network's probabilities, to phases and times.

``tables`` has, for each class, its place among the spans of stance and then of swing, its leftness plus one, and its
phase at each sample of a hop. ``leftness`` is filled only if it has room.
``own`` has the limits and the state, the spans' ends, and their chances at the network's latest answer.
"""

import numpy as np
from numba import uint64

from gaitphase.core.compiled import compiled_with, part
from gaitphase.core.phases import UNKNOWN
from gaitphase.detectors.classifiers.recurrent_step import advance

SPANS, TICK_S, CONFIDENCE, HOLD, PHASE, AGE, SINCE, ENDS = range(8)
SURE = 0.9
"""The chance that it takes to go back within a stance."""


def started(
    phases: np.ndarray,
    swings: np.ndarray,
    spans: np.ndarray,
    leftness: np.ndarray,
    edges: np.ndarray,
    rate_hz: float,
    confidence: float,
    hold: int,
) -> tuple[np.ndarray, np.ndarray]:
    """``tables`` and ``own`` at the start of a walk."""
    count = len(edges)
    own = [count, 1 / rate_hz, confidence, hold, UNKNOWN, 0, 0, *edges, *[0] * (2 * count + 2)]
    return np.vstack([spans + swings * (count + 1), leftness + 1, phases]).astype(np.uint64), np.array(own, np.float32)


@part
def _due(own: np.ndarray, in_swing: bool) -> float:
    """The median, in samples. A span of the whole numbers above a, up to b, reaches from a + 0.5 to b + 0.5."""
    spans = int(own[SPANS])
    first, half, before = ENDS + spans + in_swing * (spans + 1), np.float32(0), np.float32(0)
    for span in range(spans + 1):
        half += np.float32(0.5) * own[uint64(first + span)]
    for span in range(spans):
        chance, end = own[uint64(first + span)], own[uint64(ENDS + span)]
        if chance > half:
            return before + 0.5 + (end - before) * half / chance
        half, before = half - chance, end
    return np.nan if in_swing else np.inf


@part
def _decide(
    rows: np.ndarray, row: int, tables: np.ndarray, own: np.ndarray, scores: np.ndarray, due_s: np.ndarray, t: int
) -> int:
    """The phase at sample ``t``, from the latest probabilities, which are in a ``row`` of ``rows``."""
    swing, since, phase = scores.shape[1] - 1, int(own[SINCE]), int(own[PHASE])
    if since == 0:
        chances = uint64(ENDS + int(own[SPANS]))
        for i in range(chances, uint64(len(own))):
            own[i] = 0
        for k in range(uint64(tables.shape[1])):
            own[chances + tables[0, k]] += rows[row, k]
    for p in range(swing + 1):
        scores[t, p] = 0
    total = np.float32(0)
    for k in range(tables.shape[1]):  # neighbouring classes mostly share their phase
        total += rows[row, uint64(k)]
        if k + 1 == tables.shape[1] or tables[2 + since, uint64(k + 1)] != tables[2 + since, uint64(k)]:
            scores[t, tables[2 + since, uint64(k)]] += total
            total = np.float32(0)
    likeliest = 0
    for p in range(1, swing):
        likeliest = p if scores[t, p] > scores[t, likeliest] else likeliest
    own[AGE] = min(own[AGE] + 1, own[HOLD])
    if phase == UNKNOWN:
        phase, own[AGE] = swing if scores[t, swing] > 0.5 else likeliest, own[HOLD]
    elif (1 - scores[t, swing] if phase == swing else scores[t, swing]) > own[CONFIDENCE]:
        if own[AGE] >= own[HOLD]:
            phase, own[AGE] = likeliest if phase == swing else swing, 0
    elif phase != swing and (likeliest > phase or scores[t, likeliest] > SURE):
        phase = likeliest
    # Just after an event, the network's answer may still be about that one, and not about the next.
    due = _due(own, phase == swing) - since if own[AGE] > since else np.nan
    due_s[t] = (0.0 if due < 0 else due) * own[TICK_S]
    own[PHASE], own[SINCE] = phase, since + 1 if since + 3 < len(tables) else 0
    return phase


@part
def _leftness(rows: np.ndarray, row: int, tables: np.ndarray, own: np.ndarray, in_swing: bool) -> np.float32:
    """Among the classes on this side of the event."""
    total = np.float32(0)
    for k in range(uint64(tables.shape[1])):
        if (tables[0, k] > own[SPANS]) == in_swing:
            total += rows[row, k] * (np.float32(tables[1, k]) - np.float32(1))
    return total


@part
def _gap(own: np.ndarray, scores: np.ndarray, due_s: np.ndarray, t: int) -> int:
    own[PHASE], own[SINCE], scores[t], due_s[t] = UNKNOWN, 0, np.nan, np.nan
    return UNKNOWN


@compiled_with()
def decode(
    held: np.ndarray,
    tables: np.ndarray,
    own: np.ndarray,
    phases: np.ndarray,
    scores: np.ndarray,
    due_s: np.ndarray,
    leftness: np.ndarray,
) -> None:
    for t in range(len(held)):
        known = np.isfinite(held[t, 0])
        phases[t] = _decide(held, t, tables, own, scores, due_s, t) if known else _gap(own, scores, due_s, t)
        if len(leftness):
            leftness[t] = _leftness(held, t, tables, own, phases[t] == scores.shape[1] - 1)


@compiled_with("detectors/classifiers/recurrent_step.py")
def run(
    samples: np.ndarray,
    recent: np.ndarray,
    work: np.ndarray,
    numbers: np.ndarray,
    widths: np.ndarray,
    memory: np.ndarray,
    tables: np.ndarray,
    own: np.ndarray,
    phases: np.ndarray,
    scores: np.ndarray,
    due_s: np.ndarray,
    leftness: np.ndarray,
) -> None:
    """``recent`` has the channels' signs, and then one hop's samples with the newest first."""
    channels, hop = uint64(samples.shape[1]), len(recent) - 1
    for t in range(len(samples)):
        probe = np.float32(0)
        for c in range(channels):
            probe += samples[t, c]
        if not np.isfinite(probe):
            memory[:], work[:], phases[t] = 0, 0, _gap(own, scores, due_s, t)
            continue
        back = hop - int(own[SINCE]) if own[SINCE] else 0
        for lag in range(back, hop if own[PHASE] == UNKNOWN else back + 1):  # the first sample stands in for the past
            for c in range(channels):
                recent[1 + lag, c] = samples[t, c] * recent[0, c]
        if back == 0:
            for lag in range(uint64(hop)):
                for c in range(channels):
                    work[0, lag * channels + c] = recent[uint64(1) + lag, c]
            advance(work, numbers, widths, memory)
        phases[t] = _decide(work, 1, tables, own, scores, due_s, t)
        if len(leftness):
            leftness[t] = _leftness(work, 1, tables, own, phases[t] == scores.shape[1] - 1)
