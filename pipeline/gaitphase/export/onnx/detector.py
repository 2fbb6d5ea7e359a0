"""One step of a learned detector as an ONNX graph.

The state is one vector: the phase plus one (so that zeros are a fresh state), the decoder's memory, past samples,
and a recurrent network's state. ``due_s`` is a part of it, since callers unpack exactly three outputs.
"""

import json

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.lmis import Lmis, loads_agree, may_follow
from gaitphase.detectors.mlp import FLOOR, Mlp
from gaitphase.detectors.step_countdown import StepCountdown
from gaitphase.export.layout import memory_size, raw_channels
from gaitphase.export.onnx.classifiers import classify, recur
from gaitphase.export.onnx.countdown import DUE, HELD, count_down, give_to_foot, network_runs
from gaitphase.export.onnx.graph import Graph, Value
from gaitphase.export.onnx.parts import calibrate, finish

FEATURES = "features"
"""The name of the value that the classifier takes."""

Decoded = tuple[Value, Value, list[Value]]
"""Scores, the phase, and the decoder's next memory."""

_COUNTERS = {Countdown: HELD, Mlp: 1, Lmis: 4}
"""How many numbers each decoder remembers, beside one for each class."""


def detector_graph(detector: LearnedDetector) -> bytes:
    graph, names = Graph(), detector.channels("left")
    inputs, history = len(detector.inputs("left")), detector.features.history(detector.rate_hz)
    head = 1 + detector.classes + next(size for kind, size in _COUNTERS.items() if isinstance(detector, kind))
    network, tail = detector.trained_network, head + history * inputs
    size = tail + memory_size(network)

    row, usable = calibrate(graph.input("sample", [len(raw_channels(names))]), names)
    right = graph.input("side", [], np.int64).cast(np.float32) > 0
    row = row * right.choose(detector.signs("right"), 1)
    state = graph.input("state", [size])
    phase, newest = state[0] - 1, row[:inputs].reshape(1, inputs)
    before = (phase < 0).choose(newest, state[head:tail].reshape(history, inputs))
    past = graph.op("Concat", newest, before, axis=0)[:history]
    features = graph.named(FEATURES, _features(detector, past))
    if isinstance(network, Recurrent):
        probabilities, hidden = recur(network, features, state[tail:])
    else:
        probabilities, hidden = classify(network, features), []
    if isinstance(detector, Countdown):
        scores, phase, memory = count_down(detector, probabilities, phase, state[1:head])
        hidden = [network_runs(state[1:head]).choose(graph.join(hidden), state[tail:])]
    elif isinstance(detector, Mlp):
        scores, phase, memory = _markov(detector, probabilities, phase, state[1:head])
    else:
        assert isinstance(detector, Lmis)
        scores, phase, memory = _rule_filter(detector, probabilities, phase, state[1:head], row)
    answer = phase
    if isinstance(detector, StepCountdown):
        scores, answer = give_to_foot(detector, right, scores, state[0] - 1, phase, memory)
    state = graph.join([phase + 1, *memory, past, *hidden])
    finish(usable, scores, len(detector.scheme), "phase", answer, state, size)

    channels = {side: raw_channels(detector.channels(side)) for side in ch.SIDES}
    about = {"rate_hz": detector.rate_hz, "channels": channels, "names": detector.scheme.phases}
    about |= {"due_s_at": 1 + DUE} if isinstance(detector, Countdown) else {}
    return graph.serialised(detector.name, {"gaitphase": json.dumps(about)})


def _features(detector: LearnedDetector, past: Value) -> Value:
    """``past`` has the newest sample first. Sums are taken around it, to keep a small variance on a large offset."""
    features, anchor, parts = detector.features, past[0], []
    for length in features.windows(detector.rate_hz):
        window = past[:length]
        shift = (window - anchor).reduce("Mean")
        mean, distance = anchor + shift, window - anchor - shift
        variance = (distance * distance).reduce("Mean")
        magnitude = anchor.apply("Abs") + (window.apply("Abs") - anchor.apply("Abs")).reduce("Mean")
        spread = variance.apply("Sqrt") if features.root_variance else variance
        parts += [mean, magnitude, (variance + mean * mean).apply("Sqrt"), spread]
    lags = features.lags(detector.rate_hz)
    return past.graph.join([*parts, past[lags]] if len(lags) else parts)


def _markov(detector: Mlp, probabilities: Value, phase: Value, memory: Value) -> Decoded:
    swing, fresh, age = detector.scheme.swing, phase < 0, memory[0] + 1
    prior = fresh.choose(1, memory[1:] @ detector.transitions())
    ahead = prior * (probabilities + FLOOR).apply("Pow", detector.trust)
    belief = ahead / ahead.reduce("Sum")
    scores = belief @ np.eye(swing + 1)[detector.state_phases]

    likeliest, in_swing = scores[:swing].argmax(), scores[swing] > 0.5
    crossing = in_swing ^ phase.equals(swing)
    crosses = crossing & (age >= detector.hold)
    moves = ~crossing & ~in_swing & ((likeliest > phase) | (scores[likeliest] > 0.9))
    phase = (fresh | crosses | moves).choose(in_swing.choose(swing, likeliest), phase)
    return scores, phase, [fresh.choose(detector.hold, crosses.choose(0, age.at_most(detector.hold))), belief]


def _rule_filter(detector: Lmis, probabilities: Value, phase: Value, memory: Value, row: Value) -> Decoded:
    limits, swing, graph = detector.constants(), detector.scheme.swing, row.graph
    age, refused_for, until_hop, last_heel = memory[0] + 1, memory[1] + 1, memory[2], memory[3]
    due = until_hop < 1
    held = due.choose(probabilities, memory[4:])
    predicted, overdue = held.argmax(), refused_for > limits["recover"]

    phases = range(swing + 1)
    order = graph.constant([[may_follow(before, after, swing) for after in phases] for before in phases])
    accept = (order[phase.at_least(0)][predicted] > 0) | overdue
    if detector.front:
        loads = row[len(detector.inputs("left")) :]
        heel, toe = loads[0], loads[1:].reduce("Max")
        agree = graph.constant(
            np.reshape(
                [loads_agree(p, swing, *map(bool, case)) for p in phases for case in np.ndindex(2, 2, 2)],
                (-1, 2, 2, 2),
            )
        )
        accept &= agree[predicted][heel > limits["load"]][toe > limits["load"]][heel < last_heel] > 0
        last_heel = heel
    crossing = phase.equals(swing) | predicted.equals(swing)
    belief = predicted.equals(swing).choose(held[swing], graph.constant(1) - held[swing])
    accept &= ~crossing | ((age >= limits["hold"]) & ((belief >= limits["confidence"]) | overdue))
    accept &= ~predicted.equals(phase)

    free = phase < (0 if detector.filtered else np.inf)
    age = free.choose(limits["hold"], (accept & crossing).choose(0, age.at_most(limits["hold"])))
    phase = (free | accept).choose(predicted, phase)
    refused_for = predicted.equals(phase).choose(0, refused_for.at_most(limits["recover"] + 1))
    return held, phase, [age, refused_for, due.choose(limits["hop"], until_hop) - 1, last_heel, held]
