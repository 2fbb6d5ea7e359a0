"""Comparing one detection with its reference. The result adds up over feet, walks and people."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaitphase.core.clock import lead_samples
from gaitphase.core.events import INITIAL_CONTACT, TOE_OFF, Detection, PhaseTrack, Reference, changes, event_name, runs
from gaitphase.core.phases import UNKNOWN, Scheme, common_scheme, convert
from gaitphase.evaluation import control
from gaitphase.evaluation.matching import TOLERANCE_S, Matches, critical_errors, f1, match_events, match_steps
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles

PREFIXES = {INITIAL_CONTACT: "ic", TOE_OFF: "to"}
STEP = "step"
OUTSIDE_TURNS, IN_TURNS = "outside_turns_", "in_turns_"
"""What the names of tallies and figures start with, for these parts of the scored samples."""

STEADY, LAST_STRIDE = "steady", "last_stride_"
"""The tally of the samples of steady walking, and what the names of the clock's baseline start with."""

DURATIONS = ("stride", "stance", "swing")
ON_TIME_MS = 10.0
"""An event that is further off than this, but still matched, is one of the LMIS paper's non-critical errors."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """``tally`` holds counts and sums. ``confusion`` has the reference in rows, in ``scheme``.

    ``events`` lists each event with its outcome and error. ``strides`` lists the reference's strides, with the detected
    durations where both contacts were matched. What the reference does not mark is missing from all of them.
    """

    tally: dict[str, float]
    scheme: Scheme
    confusion: np.ndarray
    events: pd.DataFrame
    strides: pd.DataFrame


def compare(detection: Detection, reference: Reference, scored: np.ndarray, scheme: Scheme | None = None) -> Comparison:
    """Score the ``scored`` samples, in the coarser of both schemes unless ``scheme`` is given."""
    scheme = scheme or common_scheme(detection.scheme, reference.scheme)
    found, truth = (PhaseTrack(scheme, convert(t.phases, t.scheme, scheme)) for t in (detection, reference))
    rate_hz = detection.rate_hz
    scored = scored & (found.phases != UNKNOWN) & (truth.phases != UNKNOWN)
    found_strides, true_strides = (scored_strides(track, scored, rate_hz) for track in (found, truth))
    tally: dict[str, float] = Counter()  # type: ignore[assignment]
    for name, strides in (("detected", found_strides), ("reference", true_strides)):
        tally[f"{name}_strides"] = len(strides)
        tally[f"{name}_stride_s"] = float((strides[:, 2] - strides[:, 0]).sum() / rate_hz)
    tally["in_order_strides"] = int(in_order(detection, found_strides).sum())

    matches = _matches(found, truth, reference, scored, rate_hz)
    parts = {"": scored}
    if reference.turning is not None:
        parts |= {OUTSIDE_TURNS: scored & ~reference.turning, IN_TURNS: scored & reference.turning}
    for part, mask in parts.items():
        tally[f"{part}compared"] = int(mask.sum())
        if reference.has_phases:
            tally[f"{part}samples"] = int(mask.sum())
            tally[f"{part}same_phase"] = int((found.phases == truth.phases)[mask].sum())
        for name, prefix in (PREFIXES | {STEP: STEP}).items():
            if name in matches:
                _add_matches(tally, part + prefix, matches[name].within(mask), rate_hz)

    confusion = np.zeros((len(scheme),) * 2, int)
    if INITIAL_CONTACT not in matches:
        return Comparison(tally, scheme, confusion, pd.DataFrame(), pd.DataFrame())
    _add_control(tally, detection, reference, scored)
    table = _stride_table(true_strides, cycles(found), matches[INITIAL_CONTACT], rate_hz)
    if reference.has_phases:
        pairs = truth.phases[scored].astype(int) * len(scheme) + found.phases[scored]
        confusion = np.bincount(pairs, minlength=len(scheme) ** 2).reshape(len(scheme), -1)
        tally["same_contact"] = int(confusion[:-1, :-1].sum() + confusion[-1, -1])
        for match in matches.values():
            _add_matches(tally, "event", match, rate_hz)
            tally["critical"] += critical_errors(match, rate_hz, scored)
            tally["non_critical"] += int((np.abs(_errors_ms(match, rate_hz)) > ON_TIME_MS + 1e-6).sum())
    else:
        table[[column for column in table if column.endswith(("stance_s", "swing_s"))]] = np.nan
    for name in DURATIONS:
        _add_errors(tally, name, 1000 * (table[f"{name}_s"] - table[f"reference_{name}_s"]).dropna().to_numpy())
    events = pd.concat([_event_table(name, match, rate_hz) for name, match in matches.items()], ignore_index=True)
    return Comparison(tally, scheme, confusion, events, table)


def _add_control(tally: dict[str, float], detection: Detection, reference: Reference, scored: np.ndarray) -> None:
    """On steady walking, a causal detector's continuous phase and early events, and those of the baseline."""
    rate_hz = detection.rate_hz
    true_pct = control.true_cycle_pct(control.steady_strides(reference, rate_hz), len(scored))
    steady = scored & np.isfinite(true_pct)
    samples = np.flatnonzero(steady)
    tally[STEADY] = len(samples)
    if not (detection.causal and len(samples)):
        return
    timing, lead = detection.timing(control.LEAD_MS), lead_samples(control.LEAD_MS / 1000, rate_hz)
    baseline_pct = control.last_stride_cycle_pct(detection.initial_contacts, samples)
    for method, found_pct in (("", timing.cycle_pct[samples]), (LAST_STRIDE, baseline_pct)):
        tally[f"{method}cycle_samples"] = len(samples)
        tally[f"{method}cycle_given"] = int(np.isfinite(found_pct).sum())
        tally[f"{method}cycle_square"] = float((control.cycle_errors(found_pct, true_pct[samples]) ** 2).sum())
    for prefix, kind in (("ic", "initial_contacts"), ("to", "toe_offs"))[: 1 + reference.has_phases]:
        baseline = control.last_stride_fired(getattr(detection, kind), lead)
        for method, fired in (("", getattr(timing, kind)), (LAST_STRIDE, baseline)):
            match = match_events(getattr(reference, kind), fired[fired + lead < len(steady)] + lead, rate_hz, steady)
            for name in (f"{method}lead", f"{method}lead_{prefix}"):
                _add_matches(tally, name, match, rate_hz, control.LEAD_MS - 1000 * lead / rate_hz)


def _matches(
    found: PhaseTrack, truth: PhaseTrack, reference: Reference, scored: np.ndarray, rate_hz: float
) -> dict[str, Matches]:
    """By the name of each event that the reference really marks."""
    if reference.marks == "steps":
        return {STEP: match_steps(runs(truth.phases == truth.scheme.swing), found.initial_contacts, scored)}
    if not reference.timed:
        return {}
    marked = _events(truth) if reference.has_phases else {INITIAL_CONTACT: truth.initial_contacts}
    detected = _events(found)
    return {name: match_events(at, detected[name], rate_hz, scored) for name, at in marked.items()}


def event_quality(pairs: Sequence[tuple[PhaseTrack, PhaseTrack, np.ndarray]], rate_hz: float) -> float:
    """One number to choose a model by, from (detection, reference, scored): the F1 of contacts and toe-offs.

    A match is worth a tenth less at the edge of the tolerance than on time, so that timing settles near-ties.
    """
    matched = missed = extra = lateness = 0.0
    for found, truth, scored in pairs:
        for event in ("initial_contacts", "toe_offs"):
            match = match_events(getattr(truth, event), getattr(found, event), rate_hz, scored)
            matched, missed, extra = (
                matched + len(match.reference),
                missed + len(match.missed),
                extra + len(match.extra),
            )
            lateness += np.abs(match.detected - match.reference).sum() / (rate_hz * TOLERANCE_S)
    return f1(matched, missed, extra) * (1 - 0.1 * lateness / max(matched, 1))


def in_order(track: PhaseTrack, strides: np.ndarray) -> np.ndarray:
    """Whether each stride passes through every phase of the track's scheme, once and in order."""
    at = changes(track.phases)
    forward = np.append(0, np.cumsum(track.phases[at] == track.phases[at - 1] + 1))
    first, last = np.searchsorted(at, strides[:, 0], "right"), np.searchsorted(at, strides[:, 2])
    return (last - first == track.scheme.swing) & (forward[last] - forward[first] == track.scheme.swing)


def phase_durations(track: PhaseTrack, strides: np.ndarray) -> np.ndarray:
    """(strides, phases): how many samples each stride spends in each phase."""
    counts = [np.bincount(track.phases[start:stop], minlength=len(track.scheme)) for start, _, stop in strides]
    return np.reshape(counts, (-1, len(track.scheme)))


def _events(track: PhaseTrack) -> dict[str, np.ndarray]:
    events = {INITIAL_CONTACT: track.initial_contacts}
    for phase in range(1, len(track.scheme)):
        events[event_name(track.scheme, phase - 1, phase)] = track.onsets(phase)
    return events


def scored_strides(track: PhaseTrack, scored: np.ndarray, rate_hz: float) -> np.ndarray:
    """The strides that lie wholly on scored samples."""
    strides, unscored = cycles(track), np.cumsum(~scored)
    start, stop = strides[:, 0], strides[:, 2]
    return strides[scored[start] & (unscored[start] == unscored[stop]) & (stop - start <= LONGEST_STRIDE_S * rate_hz)]


def _errors_ms(match: Matches, rate_hz: float) -> np.ndarray:
    return (match.detected - match.reference) * 1000 / rate_hz


def _add_matches(tally: dict[str, float], prefix: str, match: Matches, rate_hz: float, late_ms: float = 0.0) -> None:
    _add_errors(tally, prefix, _errors_ms(match, rate_hz) + late_ms)
    tally[f"{prefix}_missed"] += len(match.missed)
    tally[f"{prefix}_extra"] += len(match.extra)


def _add_errors(tally: dict[str, float], prefix: str, errors_ms: np.ndarray) -> None:
    tally[f"{prefix}_matched"] += len(errors_ms)
    tally[f"{prefix}_sum"] += float(errors_ms.sum())
    tally[f"{prefix}_absolute"] += float(np.abs(errors_ms).sum())
    tally[f"{prefix}_square"] += float((errors_ms**2).sum())


def _event_table(name: str, match: Matches, rate_hz: float) -> pd.DataFrame:
    counts = [len(match.reference), len(match.missed), len(match.extra)]
    return pd.DataFrame(
        {
            "event": name,
            "time_s": np.concatenate([match.reference, match.missed, match.extra]) / rate_hz,
            "outcome": np.repeat(["matched", "missed", "extra"], counts),
            "error_ms": np.concatenate([_errors_ms(match, rate_hz), np.full(counts[1] + counts[2], np.nan)]),
        }
    )


def _stride_table(truth: np.ndarray, found: np.ndarray, contacts: Matches, rate_hz: float) -> pd.DataFrame:
    partner = dict(zip(contacts.reference.tolist(), contacts.detected.tolist(), strict=True))
    by_ends = {(start, stop): (start, toe_off, stop) for start, toe_off, stop in found.tolist()}
    paired = [by_ends.get((partner.get(start), partner.get(stop)), (np.nan,) * 3) for start, _, stop in truth.tolist()]
    columns = {"start_s": truth[:, 0] / rate_hz}
    for prefix, strides in (("reference_", truth), ("", np.reshape(paired, (-1, 3)))):
        for name, (begin, end) in zip(DURATIONS, ((0, 2), (0, 1), (1, 2)), strict=True):
            columns[f"{prefix}{name}_s"] = (strides[:, end] - strides[:, begin]) / rate_hz
    return pd.DataFrame(columns)
