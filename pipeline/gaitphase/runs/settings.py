"""The configuration as checked objects. Building them all first turns any mistake into one early message."""

import difflib
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

from hydra.utils import get_object
from pydantic import ConfigDict, Field, NonNegativeInt, PositiveInt, TypeAdapter, ValidationError

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import scheme_named
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.evaluation.splits import FEWEST_FOLDS
from gaitphase.features.windowed import WindowFeatures
from gaitphase.runs.config import Config
from gaitphase.training.augment import Augmentation
from gaitphase.training.executors import Executor
from gaitphase.training.grid import Grid
from gaitphase.training.jobs import Schedule

ABOVE_ZERO = ("full_load", "cutoff_hz", "dwell_s", "trust", "window_s", "epochs", "rate_hz")
"""No number in the configuration is negative, and these are not zero either."""

MOVED = ("gaitphase.stages.studies.", "gaitphase.studies.")
"""Stored configurations name the studies by their former home."""

AUTOMATIC = ("placement", "gyroscope", "labels")
"""A learned detector's parameters that may be ``auto``."""


@dataclass(frozen=True)
class Source:
    """A data set. The methods' defaults were chosen with its ``development`` subjects in view.

    With ``one_mounting``, each subject wore the sensors in one way throughout, and is calibrated once.
    """

    name: str
    load: partial[list[Recording]]
    development: tuple[str, ...]
    one_mounting: bool
    is_test: bool


@dataclass(frozen=True)
class Preparation:
    rate_hz: Annotated[float, Field(ge=5, le=10_000)] | None
    scheme: Literal["contact", "pappas", "perry", "lmis"] | None
    calibration: Literal["walking", "poses"]
    labels_from: str | None = None
    check_labels: bool = True


@dataclass(frozen=True)
class Split:
    kind: Literal["subject", "trial", "time", "shuffled"]
    folds: Annotated[int, Field(ge=FEWEST_FOLDS, le=100)]


@dataclass(frozen=True)
class Export:
    forms: list[Literal["keras", "litert", "onnx", "c", "mlflow"]]


@dataclass(frozen=True)
class Tracking:
    enabled: bool
    uri: str | None
    experiment: str
    register: str | None


@dataclass(frozen=True)
class Learner:
    """A detector to train. The data decide the parameters that are named in ``automatic``."""

    detector: LearnedDetector
    automatic: frozenset[str]
    augmentation: Augmentation
    max_examples: int
    grid: Grid
    schedule: Schedule
    select: str


@dataclass(frozen=True)
class GateSettings:
    classifiers: list[Literal["pca_gnb", "mlp"]]
    features: Any
    augment: Any
    components: tuple[PositiveInt, PositiveInt]
    grid: Any
    train: Any


@dataclass(frozen=True)
class Settings:
    config: Config
    out: Path
    seed: int
    sources: list[Source]
    prepare: Preparation
    learners: dict[str, Learner]
    gate: GateSettings
    split: Split
    detectors: dict[str, Detector]
    executor: Executor
    studies: dict[str, Callable[..., Any]]
    export: Export
    tracking: Tracking


_TOP_LEVEL = (
    *("out", "seed", "dataset", "also", "test", "prepare", "model", "features", "baseline", "baseline_features"),
    *("gate", "split", "detector", "executor", "study", "export", "tracking"),
)


def read_settings(config: Config) -> Settings:
    _known("", config, _TOP_LEVEL, required=True)
    learners: dict[str, Learner] = {}
    for model, features in (("model", "features"), ("baseline", "baseline_features")):
        if _section(model, config[model]).get("detector"):
            learner = _learner(model, config[model], features, config[features])
            learners.setdefault(learner.detector.name, learner)
    parts = {"features": Gate, "augment": Augmentation, "grid": Grid, "train": Schedule}
    gate = {
        k: _build(f"gate.{k}", v, parts[k]) if k in parts else v for k, v in _section("gate", config["gate"]).items()
    }
    sources = [_source("dataset", config["dataset"], False)]
    for role in ("also", "test"):
        sources += [_source(f"{role}.{k}", v, role == "test") for k, v in _section(role, config[role]).items()]
    settings = Settings(
        config=config,
        out=Path(_typed("out", config["out"], str)).expanduser(),
        seed=_typed("seed", config["seed"], NonNegativeInt),
        sources=sources,
        prepare=_build("prepare", config["prepare"], Preparation),
        learners=learners,
        gate=_build("gate", gate, GateSettings),
        split=_build("split", config["split"], Split),
        detectors={k: _build(f"detector.{k}", v) for k, v in _section("detector", config["detector"]).items()},
        executor=_build("executor", config["executor"]),
        studies={k: _bind(f"study.{k}", v, later=1) for k, v in _section("study", config["study"]).items()},
        export=_build("export", config["export"], Export),
        tracking=_build("tracking", config["tracking"], Tracking),
    )
    for detector in settings.detectors.values():
        detector.channels("left")  # raises on an unknown placement
    if unknown := set(settings.gate.features.buffers) - set(ch.CHANNELS):
        raise GaitPhaseError(f"gate.features.buffers: unknown channel {min(unknown)!r}")
    if settings.tracking.register and "mlflow" not in settings.export.forms:
        raise GaitPhaseError("tracking.register needs mlflow among export.forms")
    return settings


def _source(key: str, node: Any, is_test: bool) -> Source:
    node = dict(_section(key, node))
    development = tuple(_typed(f"{key}.development", node.pop("development", []), list[str]))
    one_mounting = _typed(f"{key}.one_mounting", node.pop("one_mounting", False), bool)
    load = _bind(key, node)
    return Source(load.func.__module__.rpartition(".")[2], load, development, one_mounting, is_test)


def _learner(key: str, model: Any, features_key: str, features: Any) -> Learner:
    _known(f"{key}.", model, ("detector", "grid", "train", "select"), required=True)
    own = [field.name for field in fields(WindowFeatures)]
    _known(f"{features_key}.", _section(features_key, features), (*own, "augment", "max_examples"), required=True)
    windows = _build(features_key, {name: features[name] for name in own}, WindowFeatures)
    automatic = frozenset(
        name for name in AUTOMATIC if _section(f"{key}.detector", model["detector"]).get(name) == "auto"
    )
    given = {name: value for name, value in model["detector"].items() if name not in automatic}
    detector = _bind(f"{key}.detector", given)(features=windows)
    scheme_named(detector.labels)  # raises on an unknown name, as does an unknown placement below
    if unknown := set(detector.inputs("left")) - set(ch.CHANNELS):
        raise GaitPhaseError(f"{key}.detector reads {min(unknown)}; force sites are {', '.join(ch.FORCE_SITES)}")
    return Learner(
        detector,
        automatic,
        _build(f"{features_key}.augment", features["augment"], Augmentation),
        _typed(f"{features_key}.max_examples", features["max_examples"], PositiveInt),
        _build(f"{key}.grid", model["grid"], Grid),
        _build(f"{key}.train", model["train"], Schedule),
        _typed(f"{key}.select", model["select"], Literal["accuracy", "event_f1"]),
    )


def _build(key: str, node: Any, target: Any = None) -> Any:
    make = _bind(key, node, target)
    try:
        return make()
    except GaitPhaseError as error:
        raise GaitPhaseError(f"{key}: {error}") from error


def _bind(key: str, node: Any, target: Any = None, later: int = 0) -> partial:
    """``target``, or the node's ``_target_``, with the node's values as checked arguments.

    The caller passes the first ``later`` arguments itself.
    """
    values = dict(_section(key, node))
    if target is None:
        try:
            target = get_object(str(values.pop("_target_")).replace(*MOVED))
        except (KeyError, ImportError, ValueError) as error:
            raise GaitPhaseError(f"{key}._target_ is missing or cannot be imported: {node.get('_target_')}") from error
    parameters = dict(list(inspect.signature(target).parameters.items())[later:])
    _known(f"{key}.", values, tuple(parameters))
    if missing := [
        n for n, parameter in parameters.items() if parameter.default is parameter.empty and n not in values
    ]:
        raise GaitPhaseError(f"{key}.{missing[0]} needs a value")
    for name, value in values.items():
        if isinstance(value, int | float) and not (0 < value < math.inf or (value == 0 and name not in ABOVE_ZERO)):
            raise GaitPhaseError(
                f"{key}.{name} is {value}: it must be {'above zero' if name in ABOVE_ZERO else 'zero or more'}"
            )
    hints = get_type_hints(target, include_extras=True)
    return partial(target, **{n: _typed(f"{key}.{n}", value, hints.get(n, Any)) for n, value in values.items()})


def _typed(key: str, value: Any, kind: Any) -> Any:
    adapter = TypeAdapter(kind, config=ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True))
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        try:
            return adapter.validate_python([value])  # grid.hidden1=6 means [6]
        except ValidationError:
            raise GaitPhaseError(f"{key} is {value!r}: {error.errors()[0]['msg'].lower()}") from error


def _section(key: str, node: Any) -> Mapping[str, Any]:
    if not isinstance(node, Mapping):
        raise GaitPhaseError(f"{key} is {node!r}, but is a section with keys of its own")
    return node


def _known(prefix: str, given: Any, known: tuple[str, ...], required: bool = False) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, 1)
            hint = f"did you mean {close[0]}?" if close else f"known here: {', '.join(known)}"
            raise GaitPhaseError(f"unknown configuration key {prefix}{name}; {hint}")
    if required and (missing := [name for name in known if name not in given]):
        raise GaitPhaseError(f"the configuration lacks {prefix}{missing[0]}")
