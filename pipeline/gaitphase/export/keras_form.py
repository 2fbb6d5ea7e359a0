"""The Keras and LiteRT forms: a detector's scaling and network, from features to class probabilities."""

import json
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core.phases import UNKNOWN, common_scheme, convert
from gaitphase.detectors.base import Output
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.checks import Check, agreement, skipped, verify
from gaitphase.export.replay import Replay
from gaitphase.models.model import Model
from gaitphase.training.framework import keras, quiet, tensorflow
from gaitphase.training.keras_models import dense_model

RANGE_ROWS = 1000
"""About this many rows of features set the int8 ranges."""

CLIP = 6.0
"""The int8 form cuts scaled features off here, since one spike would otherwise coarsen the steps of all of them."""


def export_keras(model: Model, folder: Path, replay: Replay) -> list[Check]:
    if not isinstance(detector := model.detector, LearnedDetector):
        return [skipped("keras", "", "not_applicable", "the model has no learned detector")]
    with quiet():
        dense_model(detector.trained_network).save(folder / "model.keras")
        _make_repeatable(folder / "model.keras")
        loaded = keras().models.load_model(folder / "model.keras")
        pairs = _replayed(detector, replay, lambda rows: np.asarray(loaded(rows)))
    return [verify("keras", detector.name, pairs.values())]


def export_litert(model: Model, folder: Path, replay: Replay) -> list[Check]:
    if not isinstance(detector := model.detector, LearnedDetector):
        return [skipped("litert", "", "not_applicable", "the model has no learned detector")]
    rows = np.concatenate([_inputs(detector, replay, side)[1] for side in replay.sides(detector)])
    rows = rows[np.isfinite(rows).all(axis=1)]
    (folder / "litert").mkdir()
    pairs = {}
    with quiet():
        for kind, ranges in (("float", None), ("int8", rows[:: len(rows) // RANGE_ROWS + 1])):
            path = folder / "litert" / f"model_{kind}.tflite"
            path.write_bytes(_convert(detector.trained_network, ranges))
            pairs[kind] = _replayed(detector, replay, partial(run_litert, path))
    cost = agreement(pairs["int8"].values()) | _accuracies(detector, replay, pairs["int8"])
    return [
        verify("litert", detector.name, pairs["float"].values()),
        {"form": "litert_int8", "part": detector.name, "status": "measured", **cost},
    ]


def run_litert(path: Path, rows: np.ndarray) -> np.ndarray:
    from ai_edge_litert.interpreter import Interpreter

    interpreter = Interpreter(model_content=path.read_bytes())
    interpreter.allocate_tensors()
    (features,), (probabilities,) = interpreter.get_input_details(), interpreter.get_output_details()
    result = np.empty((len(rows), probabilities["shape"][1]), np.float32)
    for at, row in enumerate(rows):
        interpreter.set_tensor(features["index"], row[None])
        interpreter.invoke()
        result[at] = interpreter.get_tensor(probabilities["index"])
    return result


def _inputs(detector: LearnedDetector, replay: Replay, side: str) -> tuple[np.ndarray, np.ndarray]:
    """The samples as the decoder sees them, and their features."""
    samples = replay.calibrated(detector.channels(side)) * detector.signs(side)
    samples[~np.isfinite(samples).all(axis=1)] = np.nan
    return samples, detector.features.compute(samples[:, : len(detector.inputs(side))], detector.rate_hz)


def _replayed(
    detector: LearnedDetector, replay: Replay, predict: Callable[[np.ndarray], np.ndarray]
) -> dict[str, tuple[Output, Output]]:
    """For each side, the stream's output, and the output with ``predict`` in the place of its network."""
    pairs = {}
    for side in replay.sides(detector):
        samples, rows = _inputs(detector, replay, side)
        usable = np.isfinite(rows).all(axis=1)
        probabilities = np.full((len(rows), detector.classes), np.nan, np.float32)
        probabilities[usable] = predict(rows[usable])
        pairs[side] = replay.detected(detector, side), detector.decoder()(probabilities, samples)
    return pairs


def _accuracies(
    detector: LearnedDetector, replay: Replay, pairs: dict[str, tuple[Output, Output]]
) -> dict[str, float | None]:
    """Phase accuracy against the replay's reference, in float and in int8."""
    hits = [np.empty((2, 0))]
    for side, outputs in pairs.items():
        if (reference := replay.recording.reference.get(side)) and reference.timed:
            scheme = common_scheme(detector.scheme, reference.scheme)
            truth = convert(reference.phases, reference.scheme, scheme)
            scored = reference.scored & (truth != UNKNOWN) & (outputs[0].phases != UNKNOWN)
            hits.append(np.array([(convert(o.phases, detector.scheme, scheme) == truth)[scored] for o in outputs]))
    exact, rounded = (float(row.mean()) if len(row) else None for row in np.concatenate(hits, axis=1))
    return {"float_accuracy": exact, "accuracy": rounded}


def _convert(network: Network, ranges: np.ndarray | None) -> bytes:
    """With rows of features as ``ranges``, the layers are int8. The scaling stays in float, as features differ in size
    by more than int8 can span.
    """
    tf = tensorflow()

    def probabilities(features: Any) -> Any:
        layer = (features - network.offset.astype(np.float32)) * network.scale.astype(np.float32)
        if ranges is not None:
            layer = tf.clip_by_value(layer, -CLIP, CLIP)
        activations = [getattr(tf.nn, network.activation)] * 2 + [tf.nn.softmax]
        for kernel, bias, activation in zip(network.weights[::2], network.weights[1::2], activations, strict=True):
            layer = activation(tf.matmul(layer, kernel.astype(np.float32)) + bias.astype(np.float32))
        return layer

    signature = tf.TensorSpec([1, len(network.offset)], tf.float32, "features")
    function = tf.function(probabilities, autograph=False).get_concrete_function(signature)
    converter = tf.lite.TFLiteConverter.from_concrete_functions([function])
    if ranges is None:
        return converter.convert()
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: ([row[None]] for row in ranges)
    in_float = tf.lite.experimental.QuantizationDebugOptions(
        denylisted_ops=["SUB", "MUL", "MINIMUM", "MAXIMUM", "SOFTMAX"]
    )
    debugger = tf.lite.experimental.QuantizationDebugger(
        converter=converter, debug_dataset=converter.representative_dataset, debug_options=in_float
    )
    return debugger.get_nondebug_quantized_model()


def _make_repeatable(path: Path) -> None:
    """Take the date and memory addresses out of a .keras file, so that equal models have equal bytes."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            if name.endswith(".json"):
                content = json.dumps(json.loads(content, object_hook=_lasting)).encode()
            archive.writestr(zipfile.ZipInfo(name), content)


def _lasting(entries: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if key not in ("date_saved", "shared_object_id")}
