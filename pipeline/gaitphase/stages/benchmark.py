"""Benchmark: run every detector on samples that it did not learn from, and score them all alike."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core.files import write_csv, write_json
from gaitphase.detectors.base import Detector
from gaitphase.detectors.learned import RATES_HZ, LearnedDetector
from gaitphase.detectors.placed import FootModel, TrunkModel
from gaitphase.evaluation.audit.recording import find_problems
from gaitphase.evaluation.benchmark import Detections, Scores, describe_channels, score_all, why_skipped
from gaitphase.evaluation.coverage import SHARES, coverage, shares, with_shares
from gaitphase.evaluation.gate import activity_confusion, gate_figures
from gaitphase.evaluation.held_out import ByFold
from gaitphase.evaluation.leaderboard import OURS, figures_by, leaderboard, ranking
from gaitphase.evaluation.metrics import BY_TURNS, CONTROL, CONTROL_HEADLINE, HEADLINE
from gaitphase.evaluation.references import circularity, describe_references, reference_notes
from gaitphase.evaluation.results import Results
from gaitphase.evaluation.scoring import LAST_STRIDE
from gaitphase.evaluation.splits import CAVEATS
from gaitphase.models.shipped import shipped_model
from gaitphase.models.traces import seen_subjects
from gaitphase.runs.console import progress, say
from gaitphase.runs.folders import FORMAT_VERSION, RunFolder
from gaitphase.runs.prepared import Prepared, read_prepared
from gaitphase.runs.settings import Settings
from gaitphase.runs.trained import Trained, read_trained
from gaitphase.runs.trial import Trial
from gaitphase.training.examples import gate_examples

SUMMARY = [*HEADLINE, "ic_recall", "in_order", "ae1", "ae2", "stride_mae_ms", "stance_mae_ms", "swing_mae_ms"]
SUMMARY += ["stride_count_error_pct", "mean_stride_error_ms", "step_precision", "step_recall", *BY_TURNS, *SHARES]
SUMMARY += [*CONTROL, *(LAST_STRIDE + figure for figure in CONTROL_HEADLINE)]
LABELS = ("reference_marks", "model_labelled", "labelled_by")
"""The facts about the reference that each row repeats."""


def benchmark(settings: Settings, run: RunFolder) -> None:
    prepared = read_prepared(run)
    results = evaluate(
        with_shipped(prepared, read_trained(run, prepared), settings.detectors, settings), settings.studies
    )
    with run.writing("benchmark", settings.config, reads=("prepare", "train")) as folder:
        results.save(folder)
    write_csv(run.root / "leaderboard.csv", results.leaderboard)
    write_json(run.root / "metrics.json", _metrics(results))


def with_shipped(prepared: Prepared, trained: Trained, detectors: Mapping[str, Detector], settings: Settings) -> Trial:
    """The shipped models stand beside the others, except on the simulator and other data that they learned from."""
    scored, entries, skipped = [prepared.raw[i] for i in prepared.scored], dict(detectors), dict(trained.skipped)
    simulated = any(recording.simulated for recording in scored)
    for model in map(shipped_model, () if simulated else settings.shipped):
        if (name := model.phase_detector.name) in (*detectors, *trained.detectors):
            continue
        if not (why := why_skipped(model.phase_detector, scored)) and seen_subjects(model, scored):
            skipped[name] = "was trained on this data"
        elif not why and not RATES_HZ[0] <= prepared.rate_hz <= RATES_HZ[1]:
            skipped[name] = f"takes {RATES_HZ[0]:g} to {RATES_HZ[1]:g} Hz"
        else:
            entries[name] = model.phase_detector
    return Trial.of(prepared, replace(trained, skipped=skipped), entries, settings.seed)


def evaluate(trial: Trial, studies: Mapping[str, Callable[[Trial], dict[str, pd.DataFrame]]]) -> Results:
    prepared = trial.prepared
    scored = [prepared.recordings[i] for i in prepared.scored]
    skipped = trial.trained.skipped | {n: why for n, d in trial.entries.items() if (why := why_skipped(d, scored))}
    running = [name for name in trial.entries if name not in skipped]
    detections: Detections = {}
    timing_us = {}
    with progress("detecting") as advance:
        for done, name in enumerate(running, 1):
            feet = [(i, side) for i in prepared.scored for side in trial.entries[name].sides(prepared.recordings[i])]
            trial.detect(name, *feet[0])  # compiled code is loaded on first use
            start = time.perf_counter()
            detections[name] = {foot: replace(trial.detect(name, *foot), scores=None) for foot in feet}
            timing_us[name] = 1e6 * (time.perf_counter() - start) / max(1, sum(len(prepared.raw[i]) for i, _ in feet))
            advance(done, len(running))
    with progress("scoring") as advance:
        scores = score_all(detections, prepared.recordings, advance)

    about = _about(trial)
    common = {"split": about["split"], "simulated": about["simulated"]}
    facts = {name: common | _facts(trial, name, scores, about) for name in running}
    facts |= {name: common | {"status": "skipped", "note": reason} for name, reason in skipped.items()}
    counts = coverage(scores.tallies, trial.scored)
    fresh = [table[~table["subject"].isin(prepared.development)] for table in (scores.tallies, counts)]
    partly_seen = 0 < len(fresh[0]) < len(scores.tallies)

    ours = next(iter(trial.trained.detectors), OURS)

    def board(tallies: pd.DataFrame, own_counts: pd.DataFrame) -> pd.DataFrame:
        behind = shares(own_counts)
        return leaderboard(tallies, facts | {name: behind | facts[name] for name in running}, trial.seed, ours)

    gate, gate_confusion = _score_gate(trial)
    trial = replace(
        trial, entries={name: trial.entries[name] for name in running}, detections=detections, scores=scores
    )
    tables: dict[str, pd.DataFrame] = {}
    for name, study in studies.items():
        say(f"  study: {name}")
        tables |= study(trial)
    problems = [(prepared.raw[i].name, text) for i in prepared.scored for text in find_problems(prepared.raw[i])]
    return Results(
        about=about,
        leaderboard=board(scores.tallies, counts),
        untouched=board(*fresh) if partly_seen else pd.DataFrame(),
        subjects=with_shares(figures_by(scores.tallies, "subject"), counts, "subject"),
        groups=with_shares(figures_by(scores.tallies, "group"), counts, "group"),
        events=scores.events,
        strides=scores.strides,
        gate=gate,
        problems=pd.DataFrame(problems, columns=["recording", "problem"]),
        confusion=scores.confusion | gate_confusion,
        grids={name: result.table for name, result in trial.trained.searches.items()},
        studies={
            title: table.assign(simulated=True) if about["simulated"] else table for title, table in tables.items()
        },
        detections=detections,
        timing_us=timing_us,
    )


def _about(trial: Trial) -> dict[str, Any]:
    prepared = trial.prepared
    split = "other_data" if prepared.has_test_set else trial.trained.folds.kind
    scored = [prepared.raw[i] for i in prepared.scored]
    return {
        "dataset": prepared.name,
        "simulated": any(recording.simulated for recording in scored),
        "split": split,
        "caveat": CAVEATS[split] if trial.trained.searches else "",
        "folds": trial.trained.folds.count,
        "rate_hz": prepared.rate_hz,
        "subjects": len({recording.subject for recording in scored}),
        "recordings": len(scored),
        "minutes": round(sum(recording.duration_s for recording in scored) / 60, 1),
        "seed": trial.seed,
        **describe_references(scored, prepared.raw[: prepared.training] if trial.trained.detectors else []),
        "label_notes": list(prepared.label_notes),
    }


def _facts(trial: Trial, name: str, scores: Scores, about: dict[str, Any]) -> dict[str, Any]:
    """A detector's leaderboard columns that are no scores."""
    scored = [trial.prepared.raw[i] for i in trial.prepared.scored]
    detector = trial.entries[name].suited_to(trial.prepared.example.channels)
    labels = {key: about[key] for key in LABELS} | circularity(detector, scored)
    here, shipped = trial.is_trained_here(name), isinstance(detector, FootModel | TrunkModel)
    labels["trained_on_model_labels"] = bool(about["training_labelled_by"]) if here else shipped
    notes = reference_notes(labels, scored)
    if here and trial.trained.folds.kind == "shuffled":
        notes += [] if trial.prepared.has_test_set else ["optimistic: shuffled samples"]
    if len(scores.tallies):
        sums = scores.tallies.groupby("subject")[["compared", "labelled"]].sum()
        if (lost := 1 - sums["compared"] / sums["labelled"]).max() > 0.1:
            notes.append(
                f"{lost.max():.0%} of {lost.idxmax()}'s labels are unscored, where some detector's input is missing"
            )
    size_bytes, multiply_adds = _size(detector)
    return {
        **({"split": "other_data"} if shipped and not here else {}),
        "status": "scored" if about["reference_marks"] else "unscored",
        "inputs": describe_channels(detector.channels("left")),
        "causal": detector.causal,
        "phases_compared": len(scores.confusion.get(name, ())),
        **labels,
        "size_bytes": size_bytes,
        "multiply_adds": multiply_adds,
        "note": "; ".join(notes),
    }


def _size(detector: Detector) -> tuple[int, int | None]:
    """Bytes of weights or constants, and the network's multiplications for one sample."""
    if isinstance(detector, LearnedDetector):
        network = detector.trained_network
        return network.size_bytes, network.multiply_adds and network.multiply_adds // detector.hop
    return 4 * sum(isinstance(value, int | float) for value in vars(detector).values()), 0


def _score_gate(trial: Trial) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    prepared, gate = trial.prepared, trial.trained.gate
    scored = [prepared.recordings[i] for i in prepared.scored]
    if gate is None or all(recording.activity is None for recording in scored):
        return pd.DataFrame(), {}
    examples = gate_examples(gate, scored)
    fresh = ~np.isin([recording.subject for recording in scored], prepared.development)[examples.recording]
    rows, confusion = [], {}
    for name, folds in trial.trained.gate_folds.items():
        result = trial.trained.searches[name]
        classifier = result.final if prepared.has_test_set else ByFold(result.held_out, examples.folds(folds))
        predicted = classifier.predict(examples.features).argmax(axis=1)
        confusion[name] = activity_confusion(examples.classes, predicted, gate.activities)
        row: dict[str, Any] = {"gate": name, "split": "other_data" if prepared.has_test_set else folds.kind}
        row |= gate_figures(confusion[name])
        if not fresh.all():
            untouched = activity_confusion(examples.classes[fresh], predicted[fresh], gate.activities)
            row["untouched_walking_f1"] = gate_figures(untouched)["walking_f1"]
        row |= {"exported": result.final is gate.classifier, "simulated": any(r.simulated for r in scored)}
        rows.append(row | {"note": "optimistic" if folds.kind == "shuffled" else ""})
    return pd.DataFrame(rows), confusion


def _metrics(results: Results) -> dict[str, Any]:
    """The headline figures, few enough for ``dvc metrics show``."""

    def by_row(table: pd.DataFrame, key: str, columns: list[str]) -> dict[str, Any]:
        figures = table.set_index(key).reindex(columns=columns).astype(float).round(6) if len(table) else pd.DataFrame()
        return {name: row.dropna().to_dict() for name, row in figures.iterrows() if row.notna().any()}

    figure = ranking(results.leaderboard)
    interval = [f"{figure}_lo", f"{figure}_hi"] if figure else []
    return {
        "format_version": FORMAT_VERSION,
        **{key: results.about[key] for key in ("dataset", "simulated", "split", *LABELS, "training_labelled_by")},
        "detectors": by_row(results.leaderboard, "detector", SUMMARY + interval),
        "gates": by_row(results.gate, "gate", ["accuracy", "walking_f1"]),
    }
