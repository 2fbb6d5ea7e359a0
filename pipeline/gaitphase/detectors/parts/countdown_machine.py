"""The compiled loop of ``countdown``: from samples, or from the network's probabilities, to phases and times.

All that is decided by is a sum of some classes' probabilities. So one product with the packed matrix ``sums`` gives it
all, in the last line of ``work``: for stance and then swing, each span's chance, their total and their leftness; then
each phase's chance at each sample of a hop. ``own`` has the limits, the state and the spans' ends.
"""

import numpy as np
from numba import uint64

from gaitphase.core.compiled import compiled_with, inner_part
from gaitphase.core.phases import UNKNOWN
from gaitphase.detectors.classifiers.recurrent_step import advance, affine, blocks

CLASSES, HOP, TICK_S, CONFIDENCE, HOLD, PHASE, AGE, SINCE, ENDS = range(9)
SURE = 0.9
"""The chance that it takes to go back within a stance."""


def started(
    table: np.ndarray,
    within_hop: np.ndarray,
    leftness: np.ndarray,
    edges: np.ndarray,
    rate_hz: float,
    confidence: float,
    hold: int,
) -> tuple[np.ndarray, np.ndarray]:
    """``sums`` and ``own`` at the start of a walk."""
    phases, spans = table.T
    swings = phases == phases.max()
    each = np.column_stack([spans[:, None] == np.arange(len(edges)), np.ones(len(table)), leftness])
    chances = [own[:, None] == np.arange(phases.max() + 1) for own in within_hop]
    matrix = np.hstack([each * ~swings[:, None], each * swings[:, None], *chances])
    own = [len(table), len(within_hop), 1 / rate_hz, confidence, hold, UNKNOWN, 0, 0, *edges]
    return blocks(matrix, np.zeros(matrix.shape[1])), np.array(own, np.float32)


@inner_part
def _due(work: np.ndarray, own: np.ndarray, in_swing: bool) -> float:
    """The median, in samples. A span of the whole numbers above a, up to b, reaches from a + 0.5 to b + 0.5."""
    spans = len(own) - ENDS
    first, before = in_swing * (spans + 2), np.float32(0)
    half = np.float32(0.5) * work[2, uint64(first + spans)]
    for span in range(spans):
        chance, end = work[2, uint64(first + span)], own[uint64(ENDS + span)]
        if chance > half:
            return before + np.float32(0.5) + (end - before) * half / chance
        half, before = half - chance, end
    return np.nan if in_swing else np.inf


@inner_part
def _decide(work: np.ndarray, sums: np.ndarray, own: np.ndarray, found: tuple, t: int) -> None:
    """Fill sample ``t`` of the phases, scores and due_s in ``found``, and of its leftness if that has room.

    At the start of a hop, the first line of ``work`` has the network's probabilities.
    """
    phases, scores, due_s, leftness = found
    swing, since, phase, each = scores.shape[1] - 1, int(own[SINCE]), int(own[PHASE]), len(own) - ENDS + 2
    if since == 0:
        affine(work, 2, int(own[CLASSES]), 2 * each + int(own[HOP]) * (swing + 1), sums, 0)
    for p in range(uint64(swing + 1)):
        scores[t, p] = work[2, uint64(2 * each + since * (swing + 1)) + p]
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
    due = _due(work, own, phase == swing) - since if own[AGE] > since else np.nan
    due_s[t] = (0.0 if due < 0 else due) * own[TICK_S]
    if len(leftness):
        leftness[t] = work[2, each * (1 + (phase == swing)) - 1]
    phases[t], own[PHASE], own[SINCE] = phase, phase, since + 1 if since + 1 < own[HOP] else 0


@inner_part
def _gap(own: np.ndarray, found: tuple, t: int) -> None:
    phases, scores, due_s, _ = found
    own[PHASE], own[SINCE], phases[t], due_s[t] = UNKNOWN, 0, UNKNOWN, np.nan
    for p in range(scores.shape[1]):
        scores[t, p] = np.nan


@compiled_with("detectors/classifiers/recurrent_step.py")
def decode(held: np.ndarray, work: np.ndarray, sums: np.ndarray, own: np.ndarray, found: tuple) -> None:
    for t in range(len(held)):
        if np.isfinite(held[t, 0]):
            for k in range(held.shape[1]):
                work[0, k] = held[t, k]
            _decide(work, sums, own, found, t)
        else:
            _gap(own, found, t)


@compiled_with("detectors/classifiers/recurrent_step.py")
def run(
    samples: np.ndarray,
    recent: np.ndarray,
    work: np.ndarray,
    numbers: np.ndarray,
    widths: np.ndarray,
    memory: np.ndarray,
    sums: np.ndarray,
    own: np.ndarray,
    found: tuple,
) -> None:
    """``recent`` has the channels' signs, and then one hop's samples with the newest first."""
    channels, hop = uint64(samples.shape[1]), len(recent) - 1
    for t in range(len(samples)):
        probe = np.float32(0)
        for c in range(channels):
            probe += samples[t, c]
        if not np.isfinite(probe):
            memory[:] = 0
            _gap(own, found, t)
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
        _decide(work, sums, own, found, t)
