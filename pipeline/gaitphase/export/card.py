"""The model card."""

import math
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from gaitphase.core.files import write_text
from gaitphase.detectors.countdown import Countdown
from gaitphase.evaluation.coverage import describe_coverage
from gaitphase.evaluation.references import CIRCULAR
from gaitphase.evaluation.scoring import IN_TURNS, OUTSIDE_TURNS
from gaitphase.export.c.form import EXTRA
from gaitphase.export.checks import describe_checks
from gaitphase.export.templating import render
from gaitphase.models.folder import describe
from gaitphase.models.model import Model

FIGURES = {
    "phase_accuracy": "Phase accuracy",
    "ic_f1": "Initial contact, F1",
    "ic_mae_ms": "Initial contact, mean absolute error in ms",
    "to_f1": "Toe-off, F1",
    "to_mae_ms": "Toe-off, mean absolute error in ms",
    "step_f1": "Steps, F1",
    "step_precision": "Steps, precision",
    "step_recall": "Steps, recall",
}
GATE_FIGURES = {"accuracy": "Gate accuracy", "walking_f1": "Gate, F1 for walking"}


def write_card(model: Model, folder: Path, checks: Mapping[str, Any]) -> None:
    manifest = describe(model)
    scores = manifest["scores"]
    row = scores.get("detector") or {}
    remarks = [*scores.get("reference_caveats", ()), describe_coverage(row, scores.get("unscored_activities", ()))]
    remarks += [f"These scores are circular: it reads {what}." for column, what in CIRCULAR.items() if row.get(column)]
    parts = ([str(model.detector.name)] if model.detector else []) + (["activity gate"] if model.gate else [])
    in_c = [check for check in checks["forms"] if check["form"] == "c" and check["status"] != "not_applicable"]
    text = render(
        "README.md",
        title=" and ".join(parts),
        manifest=manifest,
        gate=model.gate,
        kind=getattr(getattr(model.detector, "network", None), "kind", None),
        graphs=[path.name for path in sorted(folder.glob("onnx/*.onnx"))],
        lite_files=[path.name for path in sorted(folder.glob("litert/*"))],
        own_modules=[check["part"] for check in in_c if check.get("note") != EXTRA],
        extra_modules=[check["part"] for check in in_c if check.get("note") == EXTRA],
        on_board=next((check for check in in_c if "uno" in check), None),
        hop=model.detector.hop if isinstance(model.detector, Countdown) else None,
        data=manifest["training_data"],
        scores=scores,
        remarks=[remark for remark in remarks if remark],
        figures=_figures(row, FIGURES) | _figures(scores.get("gate") or {}, GATE_FIGURES),
        files=[path.name for path in folder.iterdir()],
        replay=checks["replay"],
        lines=describe_checks(checks)[: len(checks["forms"])],
    )
    write_text(folder / "README.md", text)


def _figures(row: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, str]:
    """Each figure that the row has, with its interval and its values by turns."""
    known = {key: f"{value:.3f}" for key, value in row.items() if isinstance(value, Real) and math.isfinite(value)}
    figures = {}
    for key in (key for key in names if key in known):
        low, high = known.get(f"{key}_lo"), known.get(f"{key}_hi")
        interval = f" (95 % interval {low} to {high})" if low and high else ""
        parts = {"without turns": OUTSIDE_TURNS + key, "inside turns": IN_TURNS + key}
        turns = "".join(f"; {part} {known[column]}" for part, column in parts.items() if column in known)
        figures[names[key]] = known[key] + interval + turns
    return figures
