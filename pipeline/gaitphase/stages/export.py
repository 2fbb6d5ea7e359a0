"""Export: write the model folder, and prove that each form behaves as the benchmarked detector did."""

from pathlib import Path
from typing import Any

from gaitphase.detectors.base import Detector
from gaitphase.evaluation.references import labelled_by, reference_caveats
from gaitphase.evaluation.results import Results, read_results
from gaitphase.export.bundle import describe_checks, export_model
from gaitphase.models.folder import load_model
from gaitphase.models.model import Model
from gaitphase.models.traces import traces
from gaitphase.runs.console import say
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import Prepared, read_prepared
from gaitphase.runs.provenance import current_commit
from gaitphase.runs.settings import Settings, read_detectors
from gaitphase.runs.trained import read_trained


def export(settings: Settings, run: RunFolder) -> None:
    prepared = read_prepared(run)
    trained, results = read_trained(run, prepared), read_results(run.read("benchmark"))
    # Where nothing could be trained, the best rules are the model, with the parameters that they were scored with.
    rules = read_detectors(run.config_as_run(settings.config)["detector"])
    candidates: dict[str, Detector] = {**trained.detectors}
    candidates |= {n: rules[n] for n in results.leaderboard["detector"] if n in rules and n in results.detections}
    name = next(iter(candidates), None)
    replay = prepared.example
    detector = candidates[name].suited_to(replay.channels) if name else None
    about = {"training_data": _training_data(prepared, run, results), "scores": _scores(results, name)}
    if trained.detectors:
        about["learned_from"] = traces(prepared.raw[: prepared.training])
        if start := run.config_as_run(settings.config)["model"].get("train", {}).get("start"):
            earlier = load_model(start).about.get("learned_from", {})
            about["learned_from"] = {k: sorted({*v, *earlier.get(k, ())}) for k, v in about["learned_from"].items()}
            about["training_data"]["started_from"] = Path(start).name
    model = Model(detector, prepared.rate_hz, trained.gate, about)
    parts = [part for part in (name, "the activity gate" if trained.gate else None) if part]
    say(f"  {' and '.join(parts) or 'no method fits this data'}")
    with run.writing("export", settings.config, reads=("prepare", "train", "benchmark")) as folder:
        checks = export_model(model, folder, replay, forms=settings.export.forms)
    for line in describe_checks(checks):
        say(f"  {line}")


def _training_data(prepared: Prepared, run: RunFolder, results: Results) -> dict[str, Any]:
    training = prepared.raw[: prepared.training]
    return {
        "name": prepared.name,
        "simulated": any(recording.simulated for recording in training),
        "labels": f"model-labelled by {maker}" if (maker := labelled_by(training)) else None,
        "subjects": len({recording.subject for recording in training}),
        "recordings": len(training),
        "hours": round(sum(recording.duration_s for recording in training) / 3600, 3),
        "fingerprint": run.record("prepare")["fingerprint"],
        "seed": results.about["seed"],
        "commit": current_commit(),
    }


def _scores(results: Results, name: str | None) -> dict[str, Any]:
    # A subject's name does not belong in a folder that is handed on.
    rows = results.leaderboard[results.leaderboard["detector"] == name].drop(columns="worst_subject")
    rows = rows.assign(
        note=rows["note"].astype("str").str.replace(r"% of .*'s labels", "% of one subject's labels", regex=True)
    )
    gates = results.gate[results.gate["exported"]] if len(results.gate) else results.gate
    detector, gate = (table.iloc[0].dropna().to_dict() if len(table) else None for table in (rows, gates))
    return {
        **{key: results.about[key] for key in ("split", "caveat")},
        "reference_caveats": reference_caveats(results.about),
        "unscored_activities": results.about.get("unscored_activities", []),
        "detector": detector,
        "gate": gate,
    }
