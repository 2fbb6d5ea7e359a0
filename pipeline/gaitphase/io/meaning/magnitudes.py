"""The unit of an accelerometer or a gyroscope, from the size of its signal.

Gravity gives the accelerometer's unit. For the gyroscope, a body segment that shakes by 1 m/s² turns at 5 to 30 deg/s,
wherever the sensor is worn. That is 0.1 to 0.5 rad/s, so the ratio of the two signals tells the units well apart.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from gaitphase.core.channels import GRAVITY, placement_of
from gaitphase.core.errors import GaitPhaseError
from gaitphase.io.meaning.plan import NO_GRAVITY, Channel
from gaitphase.io.meaning.units import DEGREES, METRES, MILLI_G, RADIANS, G, Unit
from gaitphase.io.wording import hint

_FASTEST_RAD_S = 35.0
"""2000 deg/s, the widest range of common gyroscopes."""

_MOVING_M_S2 = 0.6
_RAW = "look like raw counts. To convert them with the sensitivity from the sensor's data sheet, " + hint(
    "scales: {acc: 1/16384, gyr: 1/131}", "units: {acc: g, gyr: deg/s}"
)


def _windows(axes: Sequence[np.ndarray], length: float) -> np.ndarray:
    """(axes, windows, samples), without the windows that miss a value."""
    present = np.all([np.abs(axis) < 1e12 for axis in axes], axis=0)
    values = np.stack(axes if present.all() else [axis[present] for axis in axes])
    size = max(1, min(round(length), values.shape[1]))
    return values[:, : values.shape[1] // size * size].reshape(len(axes), -1, size)


def _norm(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("a...,a...->...", values, values))


def _spread(windows: np.ndarray) -> np.ndarray:
    return _norm(np.stack([axis.std(axis=1) for axis in windows]))


def _whole_numbers(axes: Sequence[np.ndarray]) -> bool:
    sample = np.concatenate([axis[:5000] for axis in axes])
    return bool(np.all(sample == np.round(sample), where=np.isfinite(sample)))


def acc_unit(axes: Sequence[np.ndarray], rate_hz: float, stated: Channel, notes: list[str]) -> Unit:
    """``stated`` is any of the sensor's channels. A unit that it states is checked against gravity."""
    unit, subject = stated.unit, f"the {placement_of(stated.sensor)} accelerometer"
    fix = hint("units: {acc: g}  # or m/s^2")
    if len(axes) < 3 or stated.kind == "lin":
        if unit is None:
            raise GaitPhaseError(f"{subject} has no unit, and gravity cannot be seen in it. To state the unit, {fix}")
        return unit
    every = slice(None) if len(axes[0]) < 10**6 else np.arange(len(axes[0])) // round(10 * rate_hz) % 10 == 0
    axes = [axis[every] for axis in axes]
    seconds = _windows(axes, 2 * rate_hz)
    # A sensor that is off, or dead, writes constants.
    alive = np.ptp(seconds, axis=2).any(axis=0)
    levels = _norm(seconds.mean(axis=2))
    levels = levels[alive] if alive.any() else levels[levels > 0]
    if not len(levels) or (unit and not alive.any() and stated.stated_by != "format"):
        return unit or METRES
    level = float(np.median(levels))
    if unit and (0.4 < level * unit.factor / GRAVITY < 2.8):
        return unit
    if unit and stated.stated_by == "layout":
        notes.append(
            f"By the layout, gravity is {level * unit.factor:.3g} m/s² in {subject}: check its scale and unit."
        )
        return unit

    moments = _windows(axes, max(3, 0.1 * rate_hz))
    spread, size = _spread(moments), _norm(moments.mean(axis=2))
    calm = float(np.median(size[spread <= np.quantile(spread, 0.2)]))
    # Without gravity, a walking foot may average 1 m/s² too, but it reads 0 at rest and swings far wider. In running
    # the calm moments are flight, so there the narrow swing has to tell.
    in_g = (0.6 < level < 2 and 0.7 < calm < 1.4) or (0.85 < level < 1.3 and np.median(_spread(seconds)) < 2)
    seen = METRES if 6 < level < 20 else G if in_g else None
    if seen is None and 900 < calm < 1100 and 600 < level < 2000 and not _whole_numbers(axes):
        seen = MILLI_G
    if seen and (unit is None or stated.stated_by == "format"):
        usual = f", not the usual {unit.name}" if unit else ""
        notes.append(f"Guessed that {subject} is in {seen.name}{usual}, since gravity reads {level:.3g}.")
        return seen
    if unit and not alive.any():
        return unit
    if unit and seen:
        raise GaitPhaseError(
            f"the header says that {subject} is in {unit.name}, but gravity reads {level:.3g}, as in {seen.name}. "
            "To settle it, " + hint(f"units: {{acc: {seen.name}}}")
        )
    if level >= 20:
        raise GaitPhaseError(f"gravity reads {level:.0f} in {subject}, so its values {_RAW}")
    raise GaitPhaseError(
        f"{subject} shows no gravity (its mean is {level:.2g}), as in linear or free acceleration. {NO_GRAVITY}"
    )


def gyr_unit(
    axes: Sequence[np.ndarray], acc: Sequence[np.ndarray], rate_hz: float, stated: Channel, notes: list[str]
) -> Unit | None:
    """``acc`` is the same sensor's acceleration in m/s² on the same rows, or empty. None if nothing moves."""
    unit, subject = stated.unit, f"the {placement_of(stated.sensor)} gyroscope"
    if unit and stated.stated_by == "layout":
        return unit
    windows = _windows([*axes, *acc], rate_hz)
    if not windows.size:
        return unit
    speed = _norm(windows[: len(axes)])
    peaks = np.quantile(speed, 0.9, axis=1, method="higher")
    peak = float(peaks.max())
    seen: Unit | None = None
    shake = _spread(windows[len(axes) :]) if len(acc) else np.zeros(1)
    moving = shake > max(_MOVING_M_S2, 0.5 * np.sort(shake)[-min(5, len(shake))])
    if peak > _FASTEST_RAD_S and (not moving.any() or np.median(peaks[moving]) > _FASTEST_RAD_S):
        if unit is None and np.median(peaks[peaks > peak / 2]) > 2500:
            raise GaitPhaseError(f"{subject} reaches {peak:.0f}, so its values {_RAW}")
        seen = DEGREES
    elif moving.any():
        ratio = np.median(_spread(windows[: len(axes), moving]) / shake[moving])
        seen = DEGREES if ratio > 2.5 else RADIANS if 0.03 < ratio < 1.2 and len(axes) == 3 else None
    if seen is None and 1 < peak < 20 and _has_strides(windows[: len(axes)], peaks, rate_hz):
        if unit is None and not stated.sensor.endswith("trunk"):
            seen = RADIANS
        elif unit == DEGREES and stated.sensor.endswith(("foot", "shank")):
            notes.append(f"Read {subject} in deg/s, though it peaks at only {peak:.2g}: it may be in rad/s.")

    fix = hint("units: {gyr: deg/s}  # or rad/s")
    if unit is None and seen is None and peak > 0.3 and (moving.any() or (not len(acc) and peak > 1)):
        raise GaitPhaseError(f"{subject} peaks at {peak:.3g}, which may be deg/s or rad/s. To state the unit, {fix}")
    if unit and (seen in (None, unit) or unit not in (DEGREES, RADIANS)):
        return unit
    if unit and seen and stated.stated_by == "header":
        if seen == RADIANS:
            notes.append(f"Read {subject} in deg/s as its header says, though it peaks at only {peak:.2g}.")
            return unit
        raise GaitPhaseError(
            f"the header says that {subject} is in rad/s, but it reaches {peak:.0f}. To settle it, {fix}"
        )
    if seen:
        usual = f", not the usual {unit.name}" if unit else ""
        notes.append(f"Guessed that {subject} is in {seen.name}{usual}, since it peaks at {peak:.3g}.")
    return seen


def _has_strides(windows: np.ndarray, peaks: np.ndarray, rate_hz: float) -> bool:
    """Whether the six seconds around the strongest movement repeat as strides do."""
    at = max(0, min(int(peaks.argmax()) - 3, len(peaks) - 6))
    part = windows[:, at : at + 6].reshape(len(windows), -1).astype(float)
    part -= part.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(part, 2 * part.shape[1])) ** 2).sum(axis=0)
    alike = np.fft.irfft(power)[: part.shape[1]]
    lags = alike[round(0.6 * rate_hz) : round(2.5 * rate_hz)]
    return bool(len(lags) and lags.max() > 0.4 * alike[0] > 0 and alike[: len(lags)].min() < 0)


def unit_factors(
    channels: Sequence[Channel], values: Mapping[str, np.ndarray], rate_hz: float, notes: list[str]
) -> dict[str, float | None]:
    """What turns each channel into our units. None for a gyroscope without a unit that has not moved."""
    factors: dict[str, float | None] = {}
    acc: dict[str, list[np.ndarray]] = {}
    for kind in ("acc", "lin", "grav", "gyr", "force"):
        for sensor in dict.fromkeys(channel.sensor for channel in channels if channel.kind == kind):
            group = [channel for channel in channels if (channel.sensor, channel.kind) == (sensor, kind)]
            axes = [values[channel.name] for channel in group]
            units = [channel.unit for channel in group]
            if kind == "force" or (len(set(units)) > 1 and all(units)):
                factors |= {channel.name: channel.unit.factor if channel.unit else 1.0 for channel in group}
                continue
            stated = next((channel for channel in group if channel.unit), group[0])
            unit: Unit | None
            if kind == "gyr":
                unit = gyr_unit(axes, acc.pop(sensor, []), rate_hz, stated, notes)
            else:
                unit = acc_unit(axes, rate_hz, stated, notes)
                if kind != "grav" and len(axes) == 3:
                    acc = {**acc, sensor: axes if unit.factor == 1 else [axis * unit.factor for axis in axes]}
            factors |= dict.fromkeys((channel.name for channel in group), unit and unit.factor)
    return factors
