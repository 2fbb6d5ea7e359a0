"""The configuration as checked objects. Building them all first turns any mistake into one early message."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import plain
from gaitphase.core.own_code import TARGET, blamed
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.catalogue import called, is_shipped, parameters
from gaitphase.detectors.gate import Gate
from gaitphase.evaluation.splits import FEWEST_FOLDS
from gaitphase.runs.checking import bind, build, known, section, target_of, typed
from gaitphase.runs.config import Config
from gaitphase.runs.learners import Learner, read_grid, read_learner
from gaitphase.training.augment import Augmentation
from gaitphase.training.executors import Executor
from gaitphase.training.searches.strategies import Strategy
from gaitphase.training.trainers.mlp import MlpTrainer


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
    allow_code: bool = False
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
    shipped: list[str]


_TOP_LEVEL = (
    *("out", "seed", "dataset", "also", "test", "prepare", "model", "features", "baseline", "baseline_features"),
    *("gate", "split", "detector", "executor", "study", "export", "tracking"),
)


def read_settings(config: Config, own_model: Any = None) -> Settings:
    """``own_model`` is a build function or an estimator, in the place of the one that the configuration would name."""
    known("", {"search": {}, "shipped": []} | config, (*_TOP_LEVEL, "search", "shipped"), required=True)
    learners: dict[str, Learner] = {}
    roles = [("model", "features", build("search", config.get("search", {}), Strategy), own_model)]
    for model, features, strategy, own in (*roles, ("baseline", "baseline_features", Strategy(), None)):
        if section(model, config[model]).get("detector"):
            learner = read_learner(model, config[model], features, config[features], strategy, own)
            learners.setdefault(learner.detector.name, learner)
    parts = {"features": Gate, "augment": Augmentation, "train": MlpTrainer}
    gate = {k: build(f"gate.{k}", v, parts[k]) if k in parts else v for k, v in section("gate", config["gate"]).items()}
    if {"grid", "train"} <= set(gate):
        gate["grid"] = read_grid("gate.grid", gate["grid"], gate["train"], Strategy(), features=False)
    sources = [_source("dataset", config["dataset"], False)]
    for role in ("also", "test"):
        sources += [_source(f"{role}.{k}", v, role == "test") for k, v in section(role, config[role]).items()]
    settings = Settings(
        config=config,
        out=Path(typed("out", config["out"], str)).expanduser(),
        seed=typed("seed", config["seed"], NonNegativeInt),
        sources=sources,
        prepare=build("prepare", config["prepare"], Preparation),
        learners=learners,
        gate=build("gate", gate, GateSettings),
        split=build("split", config["split"], Split),
        detectors=read_detectors(config["detector"]),
        executor=build("executor", config["executor"]),
        studies={k: bind(f"study.{k}", v, later=1) for k, v in section("study", config["study"]).items()},
        export=build("export", config["export"], Export),
        tracking=build("tracking", config["tracking"], Tracking),
        shipped=typed("shipped", config.get("shipped", []), list[Literal["foot", "shank", "trunk"]]),
    )
    if taken := {*learners, *(f"{name}_unfiltered" for name in learners)} & set(settings.detectors):
        raise GaitPhaseError(f"detector.{min(taken)}: has the name of a model that is trained; choose another")
    if unknown := set(settings.gate.features.buffers) - set(ch.CHANNELS):
        raise GaitPhaseError(f"gate.features.buffers: unknown channel {min(unknown)!r}")
    if settings.tracking.register and "mlflow" not in settings.export.forms:
        raise GaitPhaseError("tracking.register needs mlflow among export.forms")
    return settings


def read_detectors(nodes: Any) -> dict[str, Detector]:
    detectors = {}
    for name, node in section("detector", nodes).items():
        kind = target_of(key := f"detector.{name}", node)
        if not isinstance(detector := build(key, node, kind), Detector):
            raise GaitPhaseError(f"{key}: {kind.__name__} is no subclass of gaitphase.Detector")
        with blamed(f"{key}.channels failed"):
            names = [channel for side in ch.SIDES for channel in detector.channels(side)]
        if unknown := [channel for channel in names if channel not in ch.CHANNELS] or ([] if names else [""]):
            raise GaitPhaseError(f"{key}: reads {unknown[0]!r}, which is no channel such as left_foot_gyr_y")
        detectors[name] = called(detector, name)
        if not is_shipped(detector):
            _check_storable(key, detector, node if isinstance(kind, type) else ())
    return detectors


def _check_storable(key: str, detector: Detector, given: Iterable[str]) -> None:
    """A model folder makes the user's rules anew from their parameters, which must give the rules that were scored."""
    with blamed(f"{key} cannot be stored as its parameters"):
        stored = json.loads(json.dumps(plain(parameters(detector))))
        again = plain(parameters(called(type(detector)(**stored), detector.name)))
    if lost := [name for name in given if name not in (TARGET, *stored)] or [
        n for n in stored if again[n] != stored[n]
    ]:
        raise GaitPhaseError(f"{key}: to be stored, it has to name its argument {lost[0]} and keep it unchanged")


def _source(key: str, node: Any, is_test: bool) -> Source:
    node = dict(section(key, node))
    development = tuple(typed(f"{key}.development", node.pop("development", []), list[str]))
    one_mounting = typed(f"{key}.one_mounting", node.pop("one_mounting", False), bool)
    load = bind(key, node)
    return Source(load.func.__module__.rpartition(".")[2], load, development, one_mounting, is_test)
