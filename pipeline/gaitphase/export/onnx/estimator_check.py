"""Holding the graph of a scikit-learn model against Python, where probabilities may jump at a threshold."""

import time

import numpy as np
import onnx

from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.checks import AGREEMENT, TOLERANCE, Check, DiffersError, agreement, verify
from gaitphase.export.feature_replay import inputs
from gaitphase.export.obstacles import NoFormError
from gaitphase.export.onnx.detector import FEATURES
from gaitphase.export.onnx.running import run_graph
from gaitphase.export.replay import Replay

SLOWEST_S = 0.005
"""Processor time for one sample. Nearest neighbours take far longer, and would replay for many minutes."""

_TRIAL_ROWS = 20


def verify_estimator(detector: LearnedDetector, graph: bytes, replay: Replay) -> Check:
    """The usual check first.

    A feature that is rounded to the other side of a tree's threshold fails that, with nothing wrong in the graph. Then
    the answers must still agree from end to end, the graph's features must be Python's up to rounding, and Python must
    give the graph's probabilities from the graph's features.
    """
    raw = {side: replay.raw(detector.channels(side)) for side in replay.sides(detector)}
    _check_speed(graph, replay, next(iter(raw.values())))
    found = {side: run_graph(graph, replay.calibration, rows, side) for side, rows in raw.items()}
    pairs = [(replay.detected(detector, side), found[side]) for side in raw]
    try:
        return verify("onnx", detector.name, pairs)
    except DiffersError:
        if (whole := agreement(pairs))["agreement"] < AGREEMENT:
            raise
    probe, pairs, feature_error = _showing_features(graph), [], 0.0
    for side, rows in raw.items():
        samples, expected = inputs(detector, replay, side)
        phases, features = run_graph(probe, replay.calibration, rows, side)[:2]
        assert features is not None
        features = np.where(phases[:, None] < 0, np.float32("nan"), features)
        size = np.fmax.reduce(np.abs(expected), initial=1)
        feature_error = max(feature_error, float(np.fmax.reduce(np.abs(features - expected) / size, None, initial=0)))
        pairs.append((detector.decoder()(detector.trained_network.predict(features), samples), found[side]))
    if feature_error > TOLERANCE:
        raise NoFormError(f"its features differ from Python's by {feature_error:.1e} of their size")
    return verify("onnx", detector.name, pairs) | {
        "agreement": whole["agreement"],
        "feature_error": feature_error,
        "end_to_end_error": whole["probability_error"],
        "note": (
            f"that is given the graph's own features, which are Python's within {feature_error:.1e} of their size; "
            f"from raw samples, that rounding moves a probability by up to {whole['probability_error']:.1e}"
        ),
    }


def _check_speed(graph: bytes, replay: Replay, raw: np.ndarray) -> None:
    from gaitphase.export.standalone.run_onnx import Runner

    runner, times_s = Runner(graph, replay.calibration.to_dict()), []
    for row in raw[np.isfinite(raw).all(axis=1)][:_TRIAL_ROWS]:
        start = time.thread_time()
        runner.step(row)
        times_s.append(time.thread_time() - start)
    if np.mean(times_s[1:] or times_s) > SLOWEST_S:
        raise NoFormError(f"its graph takes over {1000 * SLOWEST_S:g} ms for a sample, too long to stream or to check")


def _showing_features(graph: bytes) -> bytes:
    """The same graph, with the features in the place of the probabilities."""
    model = onnx.load_from_string(graph)
    model.graph.output[0].CopyFrom(onnx.helper.make_tensor_value_info(FEATURES, onnx.TensorProto.FLOAT, None))
    return model.SerializeToString()
