"""One decision of the activity gate as an ONNX graph.

The state carries the phase-sequence code, which reaches further back than a buffer: the fuzzy phase plus one (so that
zeros are a fresh state), the code, and the filtered loads.
"""

import json

import numpy as np

from gaitphase.detectors import fuzzy
from gaitphase.detectors.gate import Gate
from gaitphase.export.layout import LIMIT, raw_channels
from gaitphase.export.onnx.classifiers import classify
from gaitphase.export.onnx.graph import Graph, Value
from gaitphase.export.onnx.parts import calibrate, finish
from gaitphase.features import sequence, spectral

STATE = 2 + len(fuzzy.SITES)


def gate_graph(gate: Gate) -> bytes:
    assert gate.classifier is not None
    graph, channels = Graph(), raw_channels(gate.buffers)
    rows, usable = calibrate(graph.input("buffer", ["rows", len(channels)]), gate.buffers)
    state = graph.input("state", [STATE])
    features = _spectral(gate, rows[-gate.window :])
    if side := gate.coded_side:
        forces = rows.columns([list(gate.buffers).index(name) for name in fuzzy.Fuzzy().channels(side)])
        start = (state[0] < 1).choose(0, -gate.hop).cast(np.int64).reshape(1)
        unseen = forces.apply("Slice", start, graph.integers([2**31]))
        state = graph.op("Scan", state, unseen, body=_sequence_step(graph, gate).proto("phases"), num_scan_inputs=1)
        features = graph.join([features, state[1]])
    scores = classify(gate.classifier, features)
    finish(usable, scores, gate.classifier.outputs, "activity", scores.argmax(), state, STATE)
    about = {"rate_hz": gate.rate_hz, "channels": channels, "names": list(gate.activities)}
    return graph.serialised("gate", {"gaitphase": json.dumps(about | {"window": gate.window, "hop": gate.hop})})


def _spectral(gate: Gate, window: Value) -> Value:
    graph, window = window.graph, window.cast(np.float64)
    mean = window.reduce("Mean")
    centred = window - mean
    energy = (centred * centred).reduce("Mean")
    signals = centred.apply("Transpose").reshape(len(gate.buffers), gate.window, 1)
    spectrum = signals.apply("DFT", axis=1, onesided=1)
    power = (spectrum * spectrum).reduce("Sum", 2).apply("Transpose")[1:].cast(np.float32)
    lowest = (power >= power.reduce("Max") * (1 - spectral.TIE) ** 2).cast(np.float32).argmax()
    frequencies_hz = graph.constant(np.arange(1, gate.window // 2 + 1) * gate.rate_hz / gate.window)
    dominant_hz = (energy.cast(np.float32) > spectral.QUIET).choose(frequencies_hz[lowest], 0)
    columns = [
        mean.cast(np.float32),
        dominant_hz,
        (energy + graph.constant(1, np.float64)).apply("Log").cast(np.float32),
    ]
    return graph.join(columns).reshape(3, -1).apply("Transpose").reshape(-1)


def _sequence_step(outer: Graph, gate: Gate) -> Graph:
    graph, rules = Graph(outer.names), fuzzy.Fuzzy()
    state, forces = graph.input("before", [STATE]), graph.input("forces", [len(fuzzy.SITES)])
    before, code, loads = state[0] - 1, state[1], state[2:]
    loads = (before < 0).choose(forces, loads + (forces - loads) * rules.follow(gate.rate_hz))
    high = ((loads > fuzzy.NO_LOAD).choose((loads / rules.full_load).at_most(1), 0) - 0.5) * rules.slopes
    strengths = (high * fuzzy.RULES + LIMIT * (fuzzy.RULES == fuzzy.ANY)).reduce("Min", 1)
    phase = strengths.argmax()
    code = phase.equals(before).choose(code, code.apply("Mod", 10 ** (sequence.DIGITS - 1), fmod=1) * 10 + phase + 1)
    graph.output("after", graph.join([phase + 1, code, loads]), [STATE])
    return graph
