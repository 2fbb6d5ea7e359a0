"""The decoder of ``countdown`` as a part of an ONNX graph."""

import numpy as np

from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.parts.countdown_machine import SURE
from gaitphase.export.onnx.graph import Value


def network_runs(memory: Value) -> Value:
    """Whether the network's answer and next state count at this sample."""
    return memory[2].equals(0)


def count_down(
    detector: Countdown, probabilities: Value, phase: Value, memory: Value
) -> tuple[Value, Value, list[Value]]:
    """Scores, the phase and the next memory: ``due_s``, the phase's age, the place in the hop, and probabilities."""
    graph, swing, hold = memory.graph, detector.scheme.swing, detector.hold
    age, since, held = (memory[1] + 1).at_most(hold), memory[2], network_runs(memory).choose(probabilities, memory[3:])
    scores = held @ graph.constant(np.eye(swing + 1)[detector.phases_within_hop])[since]

    fresh, was_swing, likeliest = phase < 0, phase.equals(swing), scores[:swing].argmax()
    crossing = was_swing.choose(graph.constant(1) - scores[swing], scores[swing]) > detector.confidence
    crosses = crossing & (age >= hold)
    moves = ~crossing & ~was_swing & ((likeliest > phase) | (scores[likeliest] > SURE))
    later = crosses.choose(was_swing.choose(likeliest, swing), moves.choose(likeliest, phase))
    phase = fresh.choose((scores[swing] > 0.5).choose(swing, likeliest), later)
    age = fresh.choose(hold, crosses.choose(0, age))

    due = (age > since).choose(_median(detector, held, phase.equals(swing)) - since, np.nan)
    due_s = (due < 0).choose(0, due) * (1 / detector.rate_hz)
    return scores, phase, [due_s, age, (since + 1 < detector.hop).choose(since + 1, 0), held]


def _median(detector: Countdown, probabilities: Value, in_swing: Value) -> Value:
    """The time to the end of stance or of swing, in samples."""
    graph, ends = probabilities.graph, detector.edges
    swings, in_span = detector.state_phases == detector.scheme.swing, np.eye(len(ends) + 1)[detector.table[:, 1]]
    chances = probabilities @ in_swing.choose(in_span * swings[:, None], in_span * ~swings[:, None])
    wanted = chances.reduce("Sum") * 0.5 - chances @ np.triu(np.ones((len(ends) + 1, len(ends))), 1)
    passes = (chances[: len(ends)] > wanted).cast(np.float32)
    span, starts = passes.argmax(), np.append(0, ends[:-1])
    median = graph.constant(starts + 0.5)[span] + graph.constant(ends - starts)[span] * wanted[span] / chances[span]
    return (passes[span] > 0).choose(median, in_swing.choose(np.nan, np.inf))
