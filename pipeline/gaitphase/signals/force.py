"""The range of a force sensor, found without labels."""

from dataclasses import dataclass

import numpy as np

from gaitphase.signals.filters import smooth

STANDING_SHARE = 0.2
"""A sensor's load under full body weight, as a share of its peak in walking. It ties both calibrations to one scale."""

LANDING_S, LANDING_SHARE = 0.2, 0.3
"""A foot that lands or lifts changes its load by this share of its range in this time. Sway is slower."""


@dataclass(frozen=True)
class ForceRange:
    """The readings that become 0 (unloaded, noise included) and 1 (the peak of an ordinary stride)."""

    zero: float
    peak: float

    def scale(self, values: np.ndarray) -> np.ndarray:
        return np.maximum((values - self.zero) / (self.peak - self.zero), 0).astype(np.float32)


def noise_of(values: np.ndarray) -> float:
    """About the SD of a sensor's noise, from gapless readings. Noise zigzags between samples, and loads do not."""
    steps = np.diff(values)
    turns = steps[1:] * steps[:-1] < 0
    if turns.sum() <= 0.3 * np.count_nonzero(steps):
        return 0.0
    sizes = np.minimum(np.abs(steps[1:]), np.abs(steps[:-1]))[turns]
    return float(sizes[sizes <= np.quantile(sizes, 0.9)].mean()) / 0.8


def shows_steps(load: np.ndarray, rate_hz: float) -> bool:
    """Whether a load ever rises and falls as fast as in a step, and by more than its noise does."""
    span, noise = max(1, round(LANDING_S * rate_hz)), noise_of(load[np.isfinite(load)])
    load = smooth(load, rate_hz, 0.02)
    change = load[span:] - load[:-span]
    change = change[np.isfinite(change)]
    if not len(change):
        return False
    low, high = np.nanquantile(load, [0.002, 0.998])
    return bool(min(change.max(), -change.min()) > max(LANDING_SHARE * (high - low), 4 * noise))


def ranges_from_walking(forces: np.ndarray, rate_hz: float) -> list[ForceRange]:
    """The range of each of one foot's sensors, given as columns.

    The unloaded level is read while the whole foot is in the air. The zero lies twice the baseline (mean + SD) above
    its floor, which is Carbonaro et al.'s threshold. A sensor that only has noise and drift gets a range that
    keeps it quiet. So do all of them if the wearer only stood, or sway would be scaled up to strides.
    """
    from scipy.ndimage import maximum_filter1d

    total = forces.sum(axis=1)
    stepping, present = shows_steps(total, rate_hz), np.isfinite(total)
    total = total[present]
    if len(total) < 2:
        return [ForceRange(0.0, 1.0)] * forces.shape[1]
    total = smooth(total, rate_hz, 0.02)
    low, high = np.quantile(total, [0.002, 0.998])
    lifted = total <= low + 0.08 * (high - low)
    # Levels are read near steps only, so that hours of sitting or standing do not pull them down.
    near_steps = maximum_filter1d(np.diff(lifted, prepend=lifted[0]), round(2 * rate_hz) + 1)
    if not near_steps.any():
        near_steps[:] = True
    ranges = []
    for column in forces.T:
        values = column[present]
        low, middle, high = np.quantile(values[lifted & near_steps], [0.16, 0.5, 0.84])
        zero, peak = low + 2 * (middle - low + (high - low) / 2), np.quantile(values[near_steps], 0.97)
        # A foot can also be nearly unloaded between heel and forefoot, and that load must not pass for noise.
        noise, top = noise_of(values[near_steps]), float(values.max())
        zero = min(zero, middle + max(0.08 * (peak - middle), 3 * noise))
        if stepping and peak - zero > 2 * noise and shows_steps(column, rate_hz):
            ranges.append(ForceRange(float(zero), float(peak)))
        else:
            ranges.append(ForceRange(top, top + max(100 * noise, abs(top), 1.0)))
    return ranges


def range_from_poses(lifted: np.ndarray, loaded: np.ndarray) -> ForceRange | None:
    """González et al.'s range: first quartiles with the foot in the air and under full body weight.

    The zero is raised over the lifted sensor's noise, as in walking. None if the sensor did not respond.
    """
    floor, full = np.nanquantile(lifted, 0.25), np.nanquantile(loaded, 0.25)
    zero = floor + 2 * (np.nanmean(lifted) - floor + np.nanstd(lifted))
    return ForceRange(float(zero), float(zero + (full - zero) / STANDING_SHARE)) if full > zero else None
