"""Detectors by name, and as plain data."""

import inspect
from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from gaitphase import detectors
from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import TARGET, imported
from gaitphase.core.phases import Scheme, scheme_named
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.features.windowed import WindowFeatures

WITHOUT_TRAINING = ("contact_rules", "gyro_rules", "trunk", "pocket", "shoe_rules", "fuzzy", "hindsight")
"""In the order in which they are taken when nobody has chosen."""


def detector_class(name: str) -> type[Detector]:
    """The detector in the module of this name, or among the other and the shipped models."""
    own = [name] if name in (module.name for module in iter_modules(detectors.__path__)) else ["other_models", "placed"]
    for member in (value for module in own for value in vars(import_module(f"{detectors.__name__}.{module}")).values()):
        if (
            isinstance(member, type)
            and issubclass(member, Detector)
            and getattr(member, "name", None) == name
            and not inspect.isabstract(member)
        ):
            return member
    raise GaitPhaseError(f"unknown detector {name!r}: choose from {', '.join(WITHOUT_TRAINING)}, or give a model")


def rule_detector(name: str, **parameters: Any) -> Detector:
    if (model := name.removesuffix("_model")) in ch.PLACEMENTS and name not in ("trunk", "thigh", "thigh_model"):
        raise GaitPhaseError(f"{name} is a shipped model: use --model {model}, or load_model({model!r})")
    if issubclass(kind := detector_class(name), LearnedDetector):
        raise GaitPhaseError(f"{name} has to be trained: run `gaitphase run model={name} out=DIR`, then use DIR/model")
    return kind(**parameters)


def runnable(recording: Recording) -> list[Detector]:
    """The detectors that need no training and find their channels here, the best first."""
    return [d for d in (detector_class(name)() for name in WITHOUT_TRAINING) if d.sides(recording)]


def is_shipped(detector: Detector) -> bool:
    return type(detector).__module__.startswith(f"{detectors.__name__}.")


def called(detector: Detector, name: str) -> Detector:
    """A user's rules take the name that the configuration gave them."""
    if not is_shipped(detector):
        object.__setattr__(detector, "name", name)
        if isinstance(detector.scheme, str):  # as a parameter
            object.__setattr__(detector, "scheme", scheme_named(detector.scheme))
    return detector


def parameters(method: Any) -> dict[str, Any]:
    """A detector's or a gate's constructor arguments, without its trained arrays.

    A user's class that is no dataclass has to keep each under its own name.
    """
    if is_dataclass(method):
        names = [field.name for field in fields(method) if field.repr and field.init]
    else:
        taken = inspect.signature(type(method)).parameters.values()
        names = [own.name for own in taken if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    if lost := [name for name in names if not hasattr(method, name)]:
        raise GaitPhaseError(f"{method.name} has to keep its parameter {lost[0]} as self.{lost[0]}, to be stored")
    values = {name: own.name if isinstance(own := getattr(method, name), Scheme) else own for name in names}
    return {name: asdict(v) if is_dataclass(v) and not isinstance(v, type) else v for name, v in values.items()}


def own_code(target: str | None, stored: Mapping[str, Any]) -> list[str]:
    """What ``build_detector`` imports for these parameters, and the ``target`` of a user's class."""
    extra = features.get("extra", {}) if isinstance(features := stored.get("features"), Mapping) else {}
    return [str(name) for name in (target, *(node[TARGET] for node in extra.values())) if name]


def build_detector(name: str, stored: Mapping[str, Any], target: str | None = None, **trained: Any) -> Detector:
    """The reverse of ``parameters``."""
    kind = imported(target) if target else detector_class(name)
    if not (isinstance(kind, type) and issubclass(kind, Detector)):
        raise GaitPhaseError(f"{target} is no subclass of gaitphase.Detector")
    windows = {"features": WindowFeatures(**stored["features"])} if issubclass(kind, LearnedDetector) else {}
    return called(kind(**{**stored, **windows, **trained}), name)
