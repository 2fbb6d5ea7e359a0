"""Holding an exported form against Python, and saying how it went."""

import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core.clock import Clock, Timing
from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.base import CausalDetector, Detector, Output
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.export.obstacles import NoFormError, obstacle
from gaitphase.export.replay import Replay
from gaitphase.features.spectral import TIE, spectral_features

TOLERANCE = 1e-4
AGREEMENT = 0.999
LEAD_MS = 50
DUE_TOLERANCE_S = 1e-3
"""``due_s`` is a median, which rounding can make jump. So it must be this close as often as the answers are equal."""

Check = dict[str, Any]
"""``form``, ``part`` and ``status``, with figures or a ``reason``, and perhaps a ``note`` and a ``warning``."""


class DiffersError(GaitPhaseError):
    """A form does not do what Python does."""

    def __init__(self, form: str, part: str, figures: Mapping[str, Any]) -> None:
        self.shortfall = f"{_figures(figures)}, where {AGREEMENT:.1%} and {TOLERANCE:g} are required"
        super().__init__(f"the {form} form of {part} differs from Python: {self.shortfall}")


def skipped(form: str, part: str, status: str, reason: str) -> Check:
    return {"form": form, "part": part, "status": status, "reason": reason}


def attempt(form: str, method: Detector | Gate, write: Callable[[], list[Check]], *made: Path) -> list[Check]:
    """The checks that ``write`` gives, or else why there is no such form. What it ``made`` is then removed.

    A dense network, a gate or rules that differ from Python are a fault, and fail the export. The other classifiers
    can magnify rounding without limit, or rest on another library's converter.
    """
    if not (reason := obstacle(form, method)):
        try:
            return write()
        except NoFormError as error:
            reason = str(error)
        except DiffersError as error:
            if not isinstance(method, LearnedDetector) or isinstance(method.network, Network):
                raise
            reason = f"it does not give Python's answers: {error.shortfall}"
    for path in made:
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
    return [skipped(form, "gate" if isinstance(method, Gate) else method.name, "not_applicable", reason)]


def due_of(output: Output) -> np.ndarray:
    return np.full(len(output.phases), np.nan, np.float32) if output.due_s is None else output.due_s


def _distances(expected: np.ndarray, found: np.ndarray) -> np.ndarray:
    """A NaN or an infinity that only one of them gives is wrong by 1."""
    same = (expected == found) | (np.isnan(expected) & np.isnan(found))
    return np.nan_to_num(np.abs(np.where(same, 0, expected) - np.where(same, 0, found)), nan=1.0, posinf=1.0)


def agreement(pairs: Iterable[tuple[Output, Output]]) -> dict[str, Any]:
    """Figures for pairs of (Python's output, a form's)."""
    same, errors, on_time = [], [], []
    for expected, found in pairs:
        same.append(expected.phases == found.phases)
        if expected.scores is not None and found.scores is not None:
            errors.append(float(_distances(expected.scores, found.scores).max(initial=0)))
        if expected.due_s is not None:
            on_time.append(_distances(expected.due_s, due_of(found)) <= DUE_TOLERANCE_S)
    equal = np.concatenate(same)
    figures = {"compared": len(equal), "agreement": float(equal.mean()), "probability_error": max(errors, default=None)}
    return figures | ({"due_agreement": float(np.concatenate(on_time).mean())} if on_time else {})


def verify(form: str, part: str, pairs: Iterable[tuple[Output, Output]]) -> Check:
    """Raises unless the form does what Python does."""
    figures = agreement(pairs)
    if (
        min(figures["agreement"], figures.get("due_agreement", 1)) < AGREEMENT
        or (figures["probability_error"] or 0) > TOLERANCE
    ):
        raise DiffersError(form, part, figures)
    return {"form": form, "part": part, "status": "passed", **figures}


def verify_detector(
    form: str, detector: CausalDetector, replay: Replay, run: Callable[[np.ndarray, str], Output]
) -> Check:
    """``run`` takes raw rows and the side."""
    if not (sides := replay.sides(detector)):
        return skipped(form, detector.name, "unchecked", "the replay lacks its channels")
    pairs = ((replay.detected(detector, side), run(replay.raw(detector.channels(side)), side)) for side in sides)
    return verify(form, detector.name, pairs)


def with_clock(check: Check, detector: CausalDetector, replay: Replay, run: Callable[[Output, float], Timing]) -> Check:
    """A detector's check, with that of its form's clock. ``run`` takes a detector's output and a lead in ms.

    Both clocks get Python's output, so they must fire on the very same samples.
    """
    if check["status"] != "passed":
        return check
    events, error = 0, 0.0
    for side in replay.sides(detector):
        output, shares = replay.detected(detector, side), np.array([0.01, 1, 1])
        expected = Clock(detector.scheme, replay.recording.rate_hz, LEAD_MS / 1000).push(output.phases, output.due_s)
        found = run(output, LEAD_MS)
        events += int(np.count_nonzero(expected.fired))
        error = max(error, float(_distances(expected.values * shares, found.values * shares).max()))
        if (wrong := np.count_nonzero(expected.fired != found.fired)) or error > TOLERANCE:
            raise GaitPhaseError(
                f"the {check['form']} form of the clock differs from Python: it fires otherwise on {wrong} samples, "
                f"and its timing is within {error:.1e}, where none and {TOLERANCE:g} are required"
            )
    return check | {"clock": {"lead_ms": LEAD_MS, "events": events, "error": error}}


def verify_gate(form: str, gate: Gate, replay: Replay, run: Callable[[np.ndarray], Output]) -> Check:
    """``run`` takes raw rows, and answers as ``Replay.decided`` does.

    A dominant frequency jumps where two peaks are level, so there rounding decides it. Such windows are counted and
    left out.
    """
    if not replay.recording.has(gate.buffers):
        return skipped(form, "gate", "unchecked", "the replay lacks its channels")
    replay = replay.at(gate.rate_hz)
    expected, found = replay.decided(gate), run(replay.raw(gate.buffers))
    samples, keep = replay.calibrated(gate.buffers), (expected.phases >= 0) | (found.phases >= 0)
    ends = np.flatnonzero(expected.phases >= 0)
    buffers = samples[ends[:, None] + np.arange(1 - gate.window, 1)].transpose(0, 2, 1)
    narrow, wide = (spectral_features(buffers, gate.rate_hz, share * TIE) for share in (0.9, 1.1))
    level = ends[(narrow != wide).any(axis=1)]
    keep[level] = False
    if not keep.any():
        return skipped(form, "gate", "unchecked", "the replay has no whole window of its channels")
    assert expected.scores is not None and found.scores is not None
    pair = Output(expected.phases[keep], expected.scores[keep]), Output(found.phases[keep], found.scores[keep])
    return verify(form, "gate", [pair]) | {"level_peaks": len(level)}


def describe_checks(checks: Mapping[str, Any]) -> list[str]:
    """One line for each form and part, and then one for each warning."""
    lines = []
    for check in checks.get("forms", ()):
        text = check.get("reason") or _figures(check)
        if check.get("accuracy") is not None:
            text += f"; phase accuracy {check['accuracy']:.3f} against {check['float_accuracy']:.3f} in float"
            text += " (simulated)" if checks["replay"]["simulated"] else ""
        if clock := check.get("clock"):
            text += f"; its clock fires the same {clock['events']} events with a lead of {clock['lead_ms']} ms"
        text += f"; {check['note']}" if check.get("note") else ""
        label = " ".join(f"{check['form']} {check['part']}".split())
        lines.append(f"{label}: {check['status'].replace('_', ' ')}, {text}")
    return lines + [f"Warning: {check['warning']}" for check in checks.get("forms", ()) if "warning" in check]


def _figures(figures: Mapping[str, Any]) -> str:
    error = figures["probability_error"]
    within = "" if error is None or figures.get("status") == "measured" else f", probabilities within {error:.1e}"
    if (due := figures.get("due_agreement")) is not None and figures.get("status") != "measured":
        within += f", {due:.2%} of due_s within {1000 * DUE_TOLERANCE_S:g} ms"
    return f"{figures['agreement']:.2%} of {figures['compared']} answers equal{within}"
