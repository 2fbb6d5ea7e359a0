"""Figures from tallies, with intervals by bootstrap over subjects."""

from functools import partial

import numpy as np
import pandas as pd

from gaitphase.evaluation.scoring import DURATIONS, IN_TURNS, LAST_STRIDE, OUTSIDE_TURNS, PREFIXES, STEP

RESAMPLES = 2000
HEADLINE = ("event_f1", "phase_accuracy", "ic_f1", "ic_mae_ms", "to_f1", "to_mae_ms", "step_f1")
BY_TURNS = tuple(part + figure for part in (OUTSIDE_TURNS, IN_TURNS) for figure in HEADLINE)
CONTROL_HEADLINE = ("cycle_rmse_pct", "lead_f1", "lead_mae_ms")
CONTROL = (*CONTROL_HEADLINE, "lead_ic_f1", "lead_ic_mae_ms", "lead_to_f1", "lead_to_mae_ms", "cycle_given")
"""A causal detector's continuous phase and early events. The baseline has the same figures, after ``LAST_STRIDE``."""


def metrics(tallies: pd.DataFrame) -> pd.DataFrame:
    """A row of figures for each row of tallies. A figure with nothing behind it is missing, not zero."""
    figures = _figures(tallies, "")
    for part in (OUTSIDE_TURNS, IN_TURNS):
        own = _figures(tallies, part)
        figures |= {part + figure: own[figure] for figure in HEADLINE}
    for part in ("", LAST_STRIDE):
        own = _control_figures(tallies, part)
        figures |= {part + figure: own[figure] for figure in CONTROL}
    return pd.DataFrame(figures, tallies.index)


def _total(tallies: pd.DataFrame, part: str, name: str) -> np.ndarray:
    return np.nan_to_num(tallies[part + name].to_numpy(float)) if part + name in tallies else np.zeros(len(tallies))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.nan)


def _found(tallies: pd.DataFrame, part: str, prefix: str) -> dict[str, np.ndarray]:
    matched, missed, extra = (_total(tallies, part, f"{prefix}_{name}") for name in ("matched", "missed", "extra"))
    return {
        f"{prefix}_f1": _ratio(2 * matched, 2 * matched + missed + extra),
        f"{prefix}_precision": _ratio(matched, matched + extra),
        f"{prefix}_recall": _ratio(matched, matched + missed),
    }


def _control_figures(tallies: pd.DataFrame, part: str) -> dict[str, np.ndarray]:
    total = partial(_total, tallies, part)
    figures = {
        "cycle_rmse_pct": _ratio(total("cycle_square"), total("cycle_samples")) ** 0.5,
        "cycle_given": _ratio(total("cycle_given"), total("cycle_samples")),
    }
    for prefix in ("lead", "lead_ic", "lead_to"):
        figures |= _found(tallies, part, prefix)
        figures[f"{prefix}_mae_ms"] = _ratio(total(f"{prefix}_absolute"), total(f"{prefix}_matched"))
    return figures


def _figures(tallies: pd.DataFrame, part: str) -> dict[str, np.ndarray]:
    total, found = partial(_total, tallies, part), partial(_found, tallies, part)
    figures = {
        "phase_accuracy": _ratio(total("same_phase"), total("samples")),
        "contact_accuracy": _ratio(total("same_contact"), total("samples")),
    }
    for prefix in PREFIXES.values():
        figures |= found(prefix)
    for prefix in (*PREFIXES.values(), "event", *DURATIONS):
        matched = total(f"{prefix}_matched")
        bias = _ratio(total(f"{prefix}_sum"), matched)
        figures[f"{prefix}_mae_ms"] = _ratio(total(f"{prefix}_absolute"), matched)
        figures[f"{prefix}_bias_ms"] = bias
        figures[f"{prefix}_sd_ms"] = _ratio((total(f"{prefix}_square") - matched * bias**2).clip(0), matched - 1) ** 0.5
    figures["event_f1"] = (figures["ic_f1"] + figures["to_f1"]) / 2
    figures["contact_mae_ms"] = (figures["ic_mae_ms"] + figures["to_mae_ms"]) / 2
    figures["ae1"] = (1 - _ratio(total("critical"), total("event_matched") + total("event_missed"))).clip(0)
    # The paper divides by all events, of which it missed next to none. Here a missed one would pass for punctual.
    figures["ae2"] = 1 - _ratio(total("non_critical"), total("event_matched"))
    detected, true = total("detected_strides"), total("reference_strides")
    figures["detected_strides"], figures["reference_strides"] = detected, true
    figures["in_order"] = _ratio(total("in_order_strides"), detected)
    figures["stride_count_error_pct"] = 100 * _ratio(detected - true, true)
    mean_s = _ratio(total("detected_stride_s"), detected) - _ratio(total("reference_stride_s"), true)
    figures["mean_stride_error_ms"] = 1000 * mean_s
    return figures | found(STEP)


def pooled(tallies: pd.DataFrame) -> pd.Series:
    """The figures of all rows together."""
    return metrics(tallies.sum().to_frame().T).iloc[0]


def resampled(tallies: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Figures for bootstrap draws of the rows. Equal seeds and row counts draw equal rows, which pairs detectors."""
    draws = np.random.default_rng(seed).multinomial(len(tallies), np.full(len(tallies), 1 / len(tallies)), RESAMPLES)
    return metrics(pd.DataFrame(draws @ tallies.fillna(0.0).to_numpy(float), columns=tallies.columns))


def interval(draws: pd.Series, units: int) -> tuple[float, float]:
    """The middle 95 % of the draws. One subject gives no interval."""
    return (draws.quantile(0.025), draws.quantile(0.975)) if units > 1 else (np.nan, np.nan)
