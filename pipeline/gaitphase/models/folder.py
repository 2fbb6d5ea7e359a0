"""The model folder: a manifest, the trained arrays, and whatever other forms were exported beside them."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase import __version__
from gaitphase.core import channels as ch
from gaitphase.core.errors import CodeRefusedError, GaitPhaseError
from gaitphase.core.files import plain, read_arrays, read_json, subset, write_arrays, write_json
from gaitphase.core.own_code import name_of
from gaitphase.detectors.base import Detector
from gaitphase.detectors.catalogue import build_detector, is_shipped, own_code, parameters
from gaitphase.detectors.classifiers.estimator import Estimator
from gaitphase.detectors.classifiers.stored import packed, unpacked
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.models.model import Model

FORMAT_VERSION = 2
"""Version 2 adds kinds of classifiers, features and detectors. Version 1 is a part of it, and is read as it is."""

MANIFEST = "manifest.json"
WEIGHTS = "weights.npz"
SHIPPED, SHIPPED_FOLDER = ("foot", "shank", "trunk"), Path(__file__).with_name("trained")
SETTINGS = ("format_version", "rate_hz", "detector", "gate")
"""The manifest's entries that decide what the model does. The others describe it."""


def save_model(model: Model, folder: Path, checks: Mapping[str, Any] | None = None) -> None:
    """Write the weights, then a manifest with the checksum of every file that is in the folder by now."""
    write_arrays(folder / WEIGHTS, trained_arrays(model))
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / MANIFEST)
    checksums = {path.relative_to(folder).as_posix(): _sha256(path) for path in files}
    manifest = plain(describe(model)) | {"checks": checks or {}, "checksums": checksums}
    write_json(folder / MANIFEST, manifest | {"settings_checksum": _settings_checksum(manifest)})


def trained_arrays(model: Model) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    if isinstance(model.detector, LearnedDetector):
        arrays |= packed(model.detector.trained_network, "detector.")
    if model.gate and model.gate.classifier:
        arrays |= packed(model.gate.classifier, "gate.")
    return arrays


def describe(model: Model) -> dict[str, Any]:
    """The manifest, without what depends on the other files."""
    detector, gate = model.detector, model.gate
    channels = {side: list(dict.fromkeys(detector.channels(side))) for side in ch.SIDES} if detector else {}
    names = [*(name for own in channels.values() for name in own), *(gate.buffers if gate else ())]
    return {
        "format_version": FORMAT_VERSION,
        "gaitphase_version": __version__,
        "rate_hz": model.rate_hz,
        "channels": channels,
        "units": {name: ch.unit_of(name) for name in names},
        "axes": "x forward, y left, z up; acceleration includes gravity",
        "scheme": detector.scheme.name if detector else None,
        "phases": list(detector.scheme.phases) if detector else [],
        "calibration": {
            "per_wearer": True,
            "imu": "a rotation from the sensor's axes into the body's",
            "force": "max((reading - zero) / (peak - zero), 0), with the peak of an ordinary stride",
        },
        "detector": detector and _described(detector),
        "gate": gate and gate.classifier and {"classifier": gate.classifier.kind, "parameters": parameters(gate)},
        "own_code": code_of(model),
        "learned_from": model.about.get("learned_from"),
        "training_data": model.about.get("training_data") or {},
        "scores": model.about.get("scores") or {},
    }


def code_of(model: Model) -> list[str]:
    """The user's own functions and classes that loading this model imports."""
    if model.detector is None:
        return []
    stored, network = _described(model.detector), getattr(model.detector, "network", None)
    inside = network.own_code if isinstance(network, Estimator) else []
    return own_code(stored.get("target"), stored["parameters"]) + inside


def _described(detector: Detector) -> dict[str, Any]:
    target = {} if is_shipped(detector) else {"target": name_of(type(detector))}
    return {"name": detector.name, "causal": detector.causal, "parameters": parameters(detector), **target}


def model_folder(name_or_folder: str | Path) -> Path:
    """A shipped model goes by ``foot`` and by ``foot_model``. A folder of that name wins."""
    name, folder = shipped_name(str(name_or_folder)), Path(name_or_folder)
    return SHIPPED_FOLDER / name if name and not folder.is_dir() else folder


def shipped_name(name: str) -> str | None:
    """``foot`` for ``foot`` or for its detector, ``foot_model``."""
    return own if (own := name.removesuffix("_model")) in SHIPPED else None


def load_model(folder: str | Path, *, allow_code: bool = False) -> Model:
    """Open a model folder, or the shipped ``foot``, ``shank`` or ``trunk``.

    A folder holds no pickle, and its settings and arrays must match their checksums. One that names its
    maker's own feature, detector or estimator is refused, unless ``allow_code`` lets it be imported.
    The other forms in the folder are for other programs, and may be edited or deleted.
    """
    folder = model_folder(folder)
    if not (folder / MANIFEST).is_file():
        inner = f"; did you mean {folder / 'model'}?" if (folder / "model" / MANIFEST).is_file() else ""
        if str(folder) in SHIPPED and folder.is_dir():
            inner += f"{' ' if inner else '. '}The shipped model also goes by {folder}_model"
        elif not folder.exists():
            inner = f"; the shipped models are {', '.join(SHIPPED)}"
        raise GaitPhaseError(f"{folder}: is not a model folder, as it has no {MANIFEST}{inner}")
    try:
        manifest = read_json(folder / MANIFEST)
        if manifest["format_version"] > FORMAT_VERSION:
            raise GaitPhaseError(
                f"{folder}: has format version {manifest['format_version']}, and this gaitphase reads up to "
                f"{FORMAT_VERSION}; upgrade gaitphase to use it"
            )
        if _settings_checksum(manifest) != manifest["settings_checksum"]:
            raise GaitPhaseError(f"{folder / MANIFEST}: is damaged or edited: its settings do not match their checksum")
        if not (folder / WEIGHTS).is_file() or _sha256(folder / WEIGHTS) != manifest["checksums"][WEIGHTS]:
            raise GaitPhaseError(
                f"{folder / WEIGHTS}: is missing or damaged: it does not match the manifest's checksum"
            )
        return _build(manifest, read_arrays(folder / WEIGHTS), allow_code)
    except CodeRefusedError as error:
        raise GaitPhaseError(f"{folder}: {error}") from error
    except OSError as error:
        raise GaitPhaseError(f"{folder / WEIGHTS}: cannot be read: {error.strerror}") from error
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise GaitPhaseError(f"{folder / MANIFEST}: is damaged ({type(error).__name__}: {error})") from error


def _build(manifest: dict[str, Any], arrays: dict[str, Any], allow_code: bool) -> Model:
    detector = gate = None
    if stored := manifest["detector"]:
        if (names := own_code(stored.get("target"), stored["parameters"])) and not allow_code:
            raise CodeRefusedError(names)
        trained = {"network": unpacked(own, allow_code)} if (own := subset(arrays, "detector.")) else {}
        detector = build_detector(stored["name"], stored["parameters"], stored.get("target"), **trained)
        if isinstance(detector, LearnedDetector):
            network = detector.trained_network
            if (network.inputs, network.outputs) != (len(detector.rows.names), detector.classes):
                cause = f", or {', '.join(names)} has changed" if names else ""
                raise ValueError(f"the detector's parameters do not fit its weights{cause}")
    if stored := manifest["gate"]:
        gate = Gate(**stored["parameters"], classifier=unpacked(subset(arrays, "gate.")))
    about = {key: dict(manifest[key]) for key in ("training_data", "scores")}
    about |= {"learned_from": dict(seen)} if (seen := manifest.get("learned_from")) else {}
    return Model(detector, float(manifest["rate_hz"]), gate, about)


def _settings_checksum(manifest: Mapping[str, Any]) -> str:
    """Numbers count as floats, so a program that rewrites 100.0 as 100 changes nothing."""
    settings = json.loads(json.dumps([manifest[key] for key in SETTINGS]), parse_int=float)
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
