"""The model's part of the configuration: its detector, features, trainer and candidates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_type_hints

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import TARGET
from gaitphase.core.parameters import AUTO, Count
from gaitphase.core.phases import scheme_named
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.other_models import Gru, Keras, PcaGnb, Sklearn
from gaitphase.features.windowed import WindowFeatures
from gaitphase.runs.checking import argument, bind, build, is_marked, known, made, section, target_of, typed
from gaitphase.training.augment import Augmentation
from gaitphase.training.searches.strategies import Strategy
from gaitphase.training.space import FEATURE_KEYS, SCORE_COLUMNS, Grid, Point, Range
from gaitphase.training.trainers.base import Trainer
from gaitphase.training.trainers.bayes import BayesTrainer
from gaitphase.training.trainers.gru import GruTrainer
from gaitphase.training.trainers.mlp import MlpTrainer
from gaitphase.training.trainers.own_keras import KerasTrainer
from gaitphase.training.trainers.own_sklearn import SklearnTrainer

TRAINERS: dict[type, tuple[type[Trainer], str]] = {
    Gru: (GruTrainer, ""),
    Countdown: (GruTrainer, ""),
    PcaGnb: (BayesTrainer, ""),
    Keras: (KerasTrainer, "build"),
    Sklearn: (SklearnTrainer, "estimator"),
    LearnedDetector: (MlpTrainer, ""),
}
"""For each kind of detector, its trainer and the key of the user's own part."""

LISTS = ("hidden", *FEATURE_KEYS)
"""Each value of these keys is a list, so one flat list is one candidate."""


@dataclass(frozen=True)
class Learner:
    """A detector to train, with every feature that a candidate may choose. The data decide what is ``automatic``."""

    detector: LearnedDetector
    automatic: frozenset[str]
    augmentation: Augmentation
    max_examples: int
    grid: Grid
    trainer: Trainer
    strategy: Strategy
    select: str


def read_learner(key: str, model: Any, features_key: str, features: Any, strategy: Strategy, own: Any) -> Learner:
    kind = target_of(f"{key}.detector", model["detector"])
    if not (isinstance(kind, type) and issubclass(kind, LearnedDetector)):
        raise GaitPhaseError(f"{key}.detector: {kind.__name__} cannot be trained; rules go under detector.NAME")
    trainer_kind, own_key = next(entry for base, entry in TRAINERS.items() if issubclass(kind, base))
    known(f"{key}.", model, ("detector", "grid", "train", "select", *filter(None, [own_key])), required=True)
    known(f"{key}.train.", section(f"{key}.train", model["train"]), tuple(trainer_kind.keys()))
    if own_key and own is None:
        own = made(f"{key}.{own_key}", model[own_key], _partial_=own_key == "build")
    trainer = build(f"{key}.train", {**model["train"], **({own_key: own} if own_key else {})}, trainer_kind)
    grid = read_grid(f"{key}.grid", model["grid"], trainer, strategy)
    if both := set(model["train"]) & set(grid.axes) & set(trainer.usually_searched):
        raise GaitPhaseError(f"{key}.train.{min(both)} would be overruled by the grid: set {key}.grid.{min(both)}")

    hints = get_type_hints(kind, include_extras=True)
    given = {k: v for k, v in model["detector"].items() if not (v == AUTO and is_marked(hints.get(k), AUTO))}
    detector = bind(f"{key}.detector", given)(features=_features(features_key, features, grid))
    scheme_named(detector.labels)  # raises on an unknown name, as does an unknown placement below
    if unknown := set(detector.inputs("left")) - set(ch.CHANNELS):
        raise GaitPhaseError(f"{key}.detector reads {min(unknown)}; force sites are {', '.join(ch.FORCE_SITES)}")
    for name, node in detector.features.extra.items():
        target_of(f"{features_key}.extra.{name}", node)
    return Learner(
        detector,
        frozenset(model["detector"].keys() - given.keys()),
        build(f"{features_key}.augment", features["augment"], Augmentation),
        argument(f"{features_key}.max_examples", features["max_examples"], Count),
        grid,
        trainer,
        strategy,
        typed(f"{key}.select", model["select"], Literal["accuracy", "event_f1"]),
    )


def read_grid(key: str, node: Any, trainer: Trainer, strategy: Strategy, features: bool = True) -> Grid:
    """A key of ours that is null is not searched. For one of the user's, null is a value."""
    ours = (*trainer.keys(), *FEATURE_KEYS, "search_epochs", "stack")
    values = {name: value for name, value in section(key, node).items() if value is not None or name not in ours}
    own = {
        name: argument(f"{key}.{name}", values.pop(name), Count)
        for name in ("search_epochs", "stack")
        if name in values
    }
    if isinstance(trainer, MlpTrainer) and ("hidden" in values or trainer.hidden is not None):
        values = {name: value for name, value in values.items() if name not in ("hidden1", "hidden2")}
    hints = {n: h for n, h in get_type_hints(type(trainer), include_extras=True).items() if n in trainer.keys()}  # noqa: SIM118
    if isinstance(trainer, SklearnTrainer):  # the estimator's own parameters come first
        hints = {n: h for n, h in hints.items() if n not in getattr(trainer.estimator, "get_params", dict)()}
    hints |= dict.fromkeys(FEATURE_KEYS, list[float])
    if taken := set(values) & {*SCORE_COLUMNS, *(() if features else FEATURE_KEYS)}:
        raise GaitPhaseError(f"{key}.{min(taken)}: this cannot be a key of the grid")
    grid = Grid({name: _axis(f"{key}.{name}", value, hints.get(name)) for name, value in values.items()}, **own)
    try:
        strategy.check(grid)
        for point in grid.samples:
            trainer.at(point)
    except GaitPhaseError as error:
        raise GaitPhaseError(f"{key}: {error}") from error
    return grid


def _is_range(node: Any) -> bool:
    return isinstance(node, Mapping) and ("low" in node or "high" in node)


def _axis(key: str, node: Any, hint: Any) -> list[Any] | Range:
    """``hint`` is the type of one value, and None for a key of the user's own."""
    of_lists = hint is not None and key.rpartition(".")[2] in LISTS
    if isinstance(node, list) and len(node) == 1 and _is_range(node[0]):
        node = node[0]
    if _is_range(node) and not of_lists:
        known(f"{key}.", node, ("low", "high", "log"))
        ends = [typed(f"{key}.{end}", node.get(end), int | float) for end in ("low", "high")]
        low, high = (end if hint is None else argument(key, end, hint) for end in ends)
        if not isinstance(low, int | float) or not (low < high and (low > 0 or not node.get("log"))):
            raise GaitPhaseError(f"{key}: a range takes numbers, with low below high, and above zero with log")
        return Range(low, high, typed(f"{key}.log", node.get("log", False), bool))
    is_one = not isinstance(node, list) or (of_lists and not any(isinstance(value, list) for value in node))
    if not (listed := [node] if is_one else node):
        raise GaitPhaseError(f"{key} has no values")
    if hint is not None:
        listed = [argument(key, value, hint) for value in listed]
    listed = [made(key, value) if isinstance(value, Mapping) and TARGET in value else value for value in listed]
    distinct = [point[key] for point in dict.fromkeys(Point({key: value}) for value in listed)]
    return sorted(distinct) if all(isinstance(value, int | float) for value in distinct) else distinct


def _features(key: str, node: Any, grid: Grid) -> WindowFeatures:
    if missing := [name for name in ("augment", "max_examples") if name not in section(key, node)]:
        raise GaitPhaseError(f"the configuration lacks {key}.{missing[0]}")
    given = build(key, {k: v for k, v in node.items() if k not in ("augment", "max_examples")}, WindowFeatures)
    axes: dict[str, Any] = {name: grid.axes[name] for name in FEATURE_KEYS if name in grid.axes}
    for point in Grid(axes).candidates:
        replace(given, **point)  # raises on a choice without any feature
    return replace(given, **{name: sorted({v for own in axis for v in own}) for name, axis in axes.items()})
