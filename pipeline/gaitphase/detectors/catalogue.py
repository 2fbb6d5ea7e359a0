"""Detectors by name, and as plain data."""

from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from gaitphase import detectors
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.features.windowed import WindowFeatures

WITHOUT_TRAINING = ("contact_rules", "gyro_rules", "trunk", "pocket", "shoe_rules", "fuzzy", "hindsight")
"""In the order in which they are taken when nobody has chosen."""


def detector_class(name: str) -> type[Detector]:
    """The detector in the module of this name."""
    if name in (module.name for module in iter_modules(detectors.__path__)):
        for member in vars(import_module(f"{detectors.__name__}.{name}")).values():
            if isinstance(member, type) and issubclass(member, Detector) and getattr(member, "name", None) == name:
                return member
    raise GaitPhaseError(f"unknown detector {name!r}: choose from {', '.join(WITHOUT_TRAINING)}, or give a model")


def rule_detector(name: str, **parameters: Any) -> Detector:
    if issubclass(kind := detector_class(name), LearnedDetector):
        raise GaitPhaseError(f"{name} has to be trained: run `gaitphase run out=DIR`, then use --model DIR/model")
    return kind(**parameters)


def runnable(recording: Recording) -> list[Detector]:
    """The detectors that need no training and find their channels here, the best first."""
    return [d for d in (detector_class(name)() for name in WITHOUT_TRAINING) if d.sides(recording)]


def parameters(method: Any) -> dict[str, Any]:
    """A detector's or a gate's constructor arguments, without its trained arrays."""
    values = {field.name: getattr(method, field.name) for field in fields(method) if field.repr}
    return {name: asdict(v) if is_dataclass(v) and not isinstance(v, type) else v for name, v in values.items()}


def build_detector(name: str, stored: Mapping[str, Any], **trained: Any) -> Detector:
    """The reverse of ``parameters``."""
    arguments = {key: WindowFeatures(**value) if key == "features" else value for key, value in stored.items()}
    return detector_class(name)(**arguments, **trained)
