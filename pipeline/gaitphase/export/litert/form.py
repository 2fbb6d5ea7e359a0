"""The LiteRT form: a detector's scaling and network in float and in int8, from features to class probabilities."""

from functools import partial
from pathlib import Path

import numpy as np

from gaitphase.core.phases import UNKNOWN, common_scheme, convert
from gaitphase.detectors.base import Output
from gaitphase.detectors.classifiers.lite import Lite
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.checks import Check, agreement, attempt, skipped, verify
from gaitphase.export.feature_replay import inputs, replayed, stepped
from gaitphase.export.layout import network_hop
from gaitphase.export.litert.networks import in_float, in_int8
from gaitphase.export.litert.scaling import with_scaling
from gaitphase.export.obstacles import foreign
from gaitphase.export.replay import Replay
from gaitphase.models.model import Model
from gaitphase.training.framework import quiet


def export_litert(model: Model, folder: Path, replay: Replay) -> list[Check]:
    if not isinstance(detector := model.detector, LearnedDetector):
        return [skipped("litert", "", "not_applicable", "the model has no learned detector")]
    return attempt("litert", detector, partial(_write, detector, folder / "litert", replay), folder / "litert")


def _write(detector: LearnedDetector, folder: Path, replay: Replay) -> list[Check]:
    def written(kind: str, graph: bytes) -> dict[str, tuple[Output, Output]]:
        (path := folder / f"model_{kind}.tflite").write_bytes(graph)
        return replayed(detector, replay, partial(run_litert, path))

    network = detector.trained_network
    assert isinstance(network, Network | Recurrent | Lite)
    folder.mkdir()
    with quiet(), foreign(network, "its scaling cannot be put in front of its graph"):
        pairs = written("float", with_scaling(network) if isinstance(network, Lite) else in_float(network))
    exact = verify("litert", detector.name, pairs.values())
    if isinstance(network, Lite):
        reason = "only a chain of dense layers or a GRU is quantised"
        return [exact, skipped("litert_int8", detector.name, "not_applicable", reason)]
    rows = np.concatenate([inputs(detector, replay, side)[1] for side in replay.sides(detector)])
    with quiet():
        pairs = written("int8", in_int8(network, rows[:: network_hop(detector)] if detector.recurrent else rows))
    cost = agreement(pairs.values()) | _accuracies(detector, replay, pairs)
    return [exact, {"form": "litert_int8", "part": detector.name, "status": "measured", **cost}]


def run_litert(path: Path, rows: np.ndarray) -> np.ndarray:
    """The probabilities for one stretch of features without gaps."""
    from ai_edge_litert.interpreter import Interpreter

    interpreter = Interpreter(model_content=path.read_bytes())
    if len(interpreter.get_input_details()) > 1:
        runner = interpreter.get_signature_runner()

        def step(row: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            answer = runner(features=row, state=state)
            return answer["probabilities"], answer["next_state"]

        return stepped(step, runner.get_input_details()["state"]["shape"][1], rows)
    interpreter.allocate_tensors()
    (features,), (probabilities,) = interpreter.get_input_details(), interpreter.get_output_details()
    answers = []
    for row in rows:
        interpreter.set_tensor(features["index"], row[None])
        interpreter.invoke()
        answers.append(interpreter.get_tensor(probabilities["index"])[0])
    return np.array(answers)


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
