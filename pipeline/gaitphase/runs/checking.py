"""From a node of the configuration to a checked object."""

import difflib
import inspect
import math
from collections.abc import Mapping
from functools import partial
from typing import Any, get_args, get_type_hints

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from pydantic import ConfigDict, TypeAdapter, ValidationError

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import TARGET, blamed, imported, look_in_current_folder
from gaitphase.core.parameters import ABOVE_ZERO

MOVED = ("gaitphase.stages.studies.", "gaitphase.studies.")
"""Stored configurations name the studies by their former home."""


def build(key: str, node: Any, target: Any = None) -> Any:
    make = bind(key, node, target)
    try:
        with blamed("cannot be made"):
            return make()
    except GaitPhaseError as error:
        raise GaitPhaseError(f"{key}: {error}") from error


def bind(key: str, node: Any, target: Any = None, later: int = 0) -> partial:
    """``target``, or the node's ``_target_``, with the node's values as checked arguments.

    The caller passes the first ``later`` arguments itself.
    """
    target = target or target_of(key, node)
    values = {name: value for name, value in section(key, node).items() if name != TARGET}
    parameters = list(inspect.signature(target).parameters.values())[later:]
    named = [own for own in parameters if own.kind not in (own.VAR_KEYWORD, own.VAR_POSITIONAL)]
    if not any(own.kind == own.VAR_KEYWORD for own in parameters):
        known(f"{key}.", values, tuple(own.name for own in named))
    if missing := [own.name for own in named if own.default is own.empty and own.name not in values]:
        raise GaitPhaseError(f"{key}.{missing[0]} needs a value")
    hints = get_type_hints(target, include_extras=True)
    check = argument if target.__module__.startswith("gaitphase.") else typed  # the user's numbers may be negative
    return partial(
        target, **{name: check(f"{key}.{name}", value, hints.get(name, Any)) for name, value in values.items()}
    )


def typed(key: str, value: Any, kind: Any) -> Any:
    adapter = TypeAdapter(kind, config=ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True))
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        try:
            return adapter.validate_python([value])  # grid.hidden1=6 means [6]
        except ValidationError:
            raise GaitPhaseError(f"{key} is {value!r}: {error.errors()[0]['msg'].lower()}") from error


def section(key: str, node: Any) -> Mapping[str, Any]:
    if not isinstance(node, Mapping):
        raise GaitPhaseError(f"{key} is {node!r}, but is a section with keys of its own")
    return node


def known(prefix: str, given: Any, keys: tuple[str, ...], required: bool = False) -> None:
    for name in given:
        if name not in keys:
            close = difflib.get_close_matches(str(name), keys, 1)
            hint = f"did you mean {close[0]}?" if close else f"known here: {', '.join(keys)}"
            raise GaitPhaseError(f"unknown configuration key {prefix}{name}; {hint}")
    if required and (missing := [name for name in keys if name not in given]):
        raise GaitPhaseError(f"the configuration lacks {prefix}{missing[0]}")


def target_of(key: str, node: Any) -> Any:
    if not (name := section(key, node).get(TARGET)):
        raise GaitPhaseError(f"{key}.{TARGET} needs a value")
    try:
        target = imported(str(name).replace(*MOVED))
    except GaitPhaseError as error:
        raise GaitPhaseError(f"{key}.{TARGET}: {error}") from error
    if not callable(target):
        raise GaitPhaseError(f"{key}.{TARGET}: {name} is neither a class nor a function")
    return target


def is_marked(hint: Any, mark: str) -> bool:
    """Whether a type, or one inside it, has a mark of ``core.parameters``."""
    return any(part is mark or is_marked(part, mark) for part in get_args(hint))


def argument(key: str, value: Any, hint: Any) -> Any:
    """A value for one of our own parameters."""
    checked, positive = typed(key, value, hint), is_marked(hint, ABOVE_ZERO)
    for number in checked if isinstance(checked, tuple) else [checked]:
        if isinstance(number, int | float) and not (0 < number < math.inf or (number == 0 and not positive)):
            raise GaitPhaseError(f"{key} is {value}: it must be {ABOVE_ZERO if positive else 'zero or more'}")
    return checked


def made(key: str, node: Any, **options: Any) -> Any:
    """What Hydra makes of a node of the user's own, with any ``_target_`` inside it."""
    target_of(key, node)
    look_in_current_folder()
    with blamed(key):
        try:
            return instantiate(node, _convert_="all", **options)
        except InstantiationException as error:
            raise error.__cause__ or error from None
