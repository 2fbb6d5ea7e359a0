"""The decoder of ``countdown`` as a part of an ONNX graph."""

import numpy as np

from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.parts.countdown_machine import SURE
from gaitphase.detectors.step_countdown import BOTH_DOWN, LATE, StepCountdown
from gaitphase.export.onnx.graph import Value

DUE, AGE, SINCE, EVIDENCE, FOOT, HELD = range(6)
"""Places in the memory. ``SINCE`` is the place in the hop, and the network's latest answer starts at ``HELD``."""


def network_runs(memory: Value) -> Value:
    """Whether the network's answer and next state count at this sample."""
    return memory[SINCE].equals(0)


def count_down(
    detector: Countdown, probabilities: Value, before: Value, memory: Value
) -> tuple[Value, Value, list[Value]]:
    """Scores, the phase and the next memory. For a ``StepCountdown``, the phases are the parts of a step."""
    graph, swing, hold = memory.graph, int(detector.table[:, 0].max()), detector.hold
    age, since = (memory[AGE] + 1).at_most(hold), memory[SINCE]
    held = network_runs(memory).choose(probabilities, memory[HELD:])
    scores = held @ graph.constant(np.eye(swing + 1)[detector.phases_within_hop])[since]

    fresh, was_swing, likeliest = before < 0, before.equals(swing), scores[:swing].argmax()
    crossing = was_swing.choose(graph.constant(1) - scores[swing], scores[swing]) > detector.confidence
    crosses = crossing & (age >= hold)
    moves = ~crossing & ~was_swing & ((likeliest > before) | (scores[likeliest] > SURE))
    later = crosses.choose(was_swing.choose(likeliest, swing), moves.choose(likeliest, before))
    phase = fresh.choose((scores[swing] > 0.5).choose(swing, likeliest), later)
    age = fresh.choose(hold, crosses.choose(0, age))

    due = (age > since).choose(_median(detector, held, phase.equals(swing)) - since, np.nan)
    due_s, since = (due < 0).choose(0, due) * (1 / detector.rate_hz), (since + 1 < detector.hop).choose(since + 1, 0)
    return scores, phase, [due_s, age, since, memory[EVIDENCE], memory[FOOT], held]


def give_to_foot(
    detector: StepCountdown, right: Value, parts: Value, before: Value, part: Value, memory: list[Value]
) -> tuple[Value, Value]:
    """One foot's scores and phase, from what ``count_down`` gave. It brings ``memory`` up to date."""
    lands, late = before > part, part.equals(LATE)
    leftness = _among(detector, memory[HELD], late, detector.leftness[:, None])[0]
    memory[EVIDENCE] = memory[EVIDENCE] * lands.choose(-detector.side_fade, detector.side_fade) + leftness
    foot = memory[FOOT].equals(0).choose((memory[EVIDENCE] >= 0).choose(1, -1), memory[FOOT])
    memory[FOOT] = foot = (lands | part.equals(BOTH_DOWN)).choose(0, foot)
    own = foot.equals(right.choose(-1, 1))
    memory[DUE] = ((own & late) | (memory[DUE].equals(np.inf) & foot.equals(0))).choose(memory[DUE], np.nan)
    return own.choose(parts[BOTH_DOWN], 1) * [1, -1] + [0, 1], own.cast(np.float32)


def _among(detector: Countdown, probabilities: Value, in_swing: Value, matrix: np.ndarray) -> Value:
    """``probabilities @ matrix``, over the classes of swing or over those of stance."""
    swings = detector.table[:, :1] == detector.table[:, 0].max()
    return probabilities @ in_swing.choose(matrix * swings, matrix * ~swings)


def _median(detector: Countdown, probabilities: Value, in_swing: Value) -> Value:
    """The time to the end of stance or of swing, in samples."""
    graph, ends = probabilities.graph, detector.edges
    chances = _among(detector, probabilities, in_swing, np.eye(len(ends) + 1)[detector.table[:, 1]])
    wanted = chances.reduce("Sum") * 0.5 - chances @ np.triu(np.ones((len(ends) + 1, len(ends))), 1)
    passes = (chances[: len(ends)] > wanted).cast(np.float32)
    span, starts = passes.argmax(), np.append(0, ends[:-1])
    median = graph.constant(starts + 0.5)[span] + graph.constant(ends - starts)[span] * wanted[span] / chances[span]
    return (passes[span] > 0).choose(median, in_swing.choose(np.nan, np.inf))
