"""Features that are functions of whole windows of past samples: spectra, and the user's own."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.own_code import TARGET, blamed, imported
from gaitphase.features.spectral import spectral_features
from gaitphase.features.windowed import LONGEST_S

WINDOW_S = 1.0
"""Of a user's function that is given no ``window_s``."""

_BLOCK_VALUES = 1 << 20


class WindowFunction(NamedTuple):
    """``apply`` takes (rows, ``length`` samples, channels), the newest last, and gives (rows, ``width``)."""

    apply: Callable[[np.ndarray], np.ndarray]
    length: int
    width: int


def spectrum(window_s: float, channels: int, rate_hz: float) -> WindowFunction:
    def apply(windows: np.ndarray) -> np.ndarray:
        return spectral_features(windows.transpose(0, 2, 1), rate_hz)

    return WindowFunction(apply, max(4, round(window_s * rate_hz)), 3 * channels)


def own_function(name: str, node: Mapping[str, Any], channels: Sequence[str], rate_hz: float) -> WindowFunction:
    """The function that ``node`` names, with its other keys as arguments, and ``rate_hz`` or ``channels`` if it asks.

    It is tried on noise, to find its width, and to refuse one that mixes rows: later rows hold the future.
    """
    arguments, label = dict(node), f"features.extra.{name}"
    if TARGET not in arguments:
        raise GaitPhaseError(f"{label}.{TARGET} needs a value")
    function, window_s = imported(str(arguments.pop(TARGET))), arguments.pop("window_s", WINDOW_S)
    if not isinstance(window_s, int | float) or not 0 < window_s <= LONGEST_S:
        raise GaitPhaseError(f"{label}.window_s is {window_s!r}: it must be above zero, and at most {LONGEST_S} s")
    with blamed(f"{label} is no function"):
        asked = inspect.signature(function).parameters
    facts = {key: value for key, value in (("rate_hz", rate_hz), ("channels", tuple(channels))) if key in asked}
    apply = partial(_checked, label, partial(function, **facts | arguments))
    length = max(1, round(window_s * rate_hz))
    noise = np.random.default_rng(0).uniform(0.5, 9, (7, length, len(channels))).astype(np.float32)
    whole, part = apply(noise.copy()), apply(noise[2:3].copy())
    if whole[2:3].shape != part.shape or not np.allclose(whole[2:3], part, 1e-3, 1e-5):
        raise GaitPhaseError(f"{label}: a row's values depend on the other rows, or on chance; use only its own window")
    return WindowFunction(apply, length, whole.shape[1])


def _checked(label: str, function: Callable[[np.ndarray], Any], windows: np.ndarray) -> np.ndarray:
    with blamed(f"{label} failed"), np.errstate(all="ignore"):
        values = np.asarray(function(windows), np.float32)
    if values.ndim not in (1, 2) or len(values) != len(windows) or not values.size:
        raise GaitPhaseError(
            f"{label}: gave the shape {values.shape} for windows of {windows.shape}, not rows × values"
        )
    if not np.isfinite(values).all():
        raise GaitPhaseError(f"{label}: gave NaN or infinity. A window can be constant, as at the start of a walk")
    return values.reshape(len(windows), -1)


class BufferStream:
    """A function's values for samples that arrive in chunks. As in ``WindowStream``, no window spans a gap."""

    def __init__(self, function: WindowFunction, channels: int) -> None:
        self._function, self._past = function, np.empty((0, channels), np.float32)

    def push(self, samples: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """``wanted`` picks rows, and spares the work on the others."""
        apply, length, width = self._function
        joined = np.concatenate([self._past, samples], dtype=np.float32)
        at, present = np.arange(len(joined)), np.isfinite(joined.sum(axis=1))
        since = np.maximum.accumulate(np.where(present, 0, at + 1))
        ends = at[len(self._past) :][slice(None) if wanted is None else wanted]
        self._past, rows = joined[-length:], np.full((len(ends), width), np.nan, np.float32)
        usable, step = np.flatnonzero(present[ends]), max(1, _BLOCK_VALUES // (length * joined.shape[1]))
        for block in (usable[start : start + step] for start in range(0, len(usable), step)):
            last = ends[block, None]
            rows[block] = apply(joined[np.maximum(last + np.arange(1 - length, 1), since[last])])
        return rows
