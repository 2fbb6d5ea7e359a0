"""What a finished run's folder gives to MLflow: figures, a child for each detector, files and the model."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_json
from gaitphase.evaluation.metrics import HEADLINE
from gaitphase.evaluation.results import Results
from gaitphase.models.folder import MANIFEST
from gaitphase.runs.console import say
from gaitphase.runs.folders import FOLDERS, LOOSE_FILES, RunFolder
from gaitphase.runs.tracking.models import log_model, register
from gaitphase.runs.tracking.store import PARENT, SOURCE, Store, figures

LABEL_TAGS = ("reference_marks", "labelled_by", "training_labelled_by")
_SCORES = (*HEADLINE, "scored_share")
_GATE_SCORES = ("accuracy", "walking_f1")


def marks(results: Results) -> dict[str, Any]:
    """The tags that stand beside every figure."""
    tags = {key: results.about[key] for key in ("dataset", "split", "simulated")}
    tags["model_labelled"] = results.about.get("model_labelled", False)
    return tags | {key: text for key in LABEL_TAGS if (text := results.about.get(key))}


def log_scores(store: Store, run_id: str, results: Results) -> None:
    rows = {row["detector"]: row for _, row in results.leaderboard.iterrows()}
    rows |= {row["gate"]: row for _, row in results.gate.iterrows()}
    headline = {f"{n}.{key}": row[key] for n, row in rows.items() for key in (*_SCORES, *_GATE_SCORES) if key in row}
    store.log(run_id, figures(headline), tags=marks(results))
    for name, row in rows.items():
        known = row.dropna().to_dict()
        numbers = {k: v for k, v in known.items() if pd.api.types.is_number(v) and not pd.api.types.is_bool(v)}
        texts = {k: v for k, v in known.items() if k not in numbers}
        kind = "gate" if "gate" in row else "detector"
        child = store.start(name, marks(results) | texts | {PARENT: run_id, "kind": kind})
        store.log(child, figures(numbers))
        store.client.set_terminated(child)


def log_files(
    store: Store, run_id: str, run: RunFolder, results: Results, params: Mapping[str, Any], register_as: str | None
) -> None:
    """The exported model's figures are logged without its name, so that the jobs of a sweep share their columns."""
    manifest = read_json(run.read("export") / MANIFEST) if run.has("export") else {}
    name, scores = (manifest.get("detector") or {}).get("name"), manifest.get("scores", {})
    exported = {key: (scores.get("detector") or {}).get(key) for key in _SCORES}
    exported |= {f"gate_{key}": (scores.get("gate") or {}).get(key) for key in _GATE_SCORES}
    model, links = None, {}
    with tempfile.TemporaryDirectory(prefix="gaitphase-") as folder:
        _copy(run, Path(folder))
        store.client.log_artifacts(run_id, folder)
        if (form := Path(folder, FOLDERS["export"], "mlflow")).is_dir():
            model = log_model(store, run_id, name or "gate", form, params, marks(results) | SOURCE)
            links = {"model_id": model.model_id, "dataset_name": results.about["dataset"]}
            links["dataset_digest"] = run.record("prepare")["fingerprint"]
            say(f"Logged as {model.model_uri}")
    store.log(run_id, figures(exported), {}, {"exported": name} if name else {}, **links)
    if register_as:
        if model is None:
            raise GaitPhaseError("tracking.register: this run exported no MLflow model")
        say(f"Registered as models:/{register_as}/{register(store, register_as, model)}")


def _copy(run: RunFolder, target: Path) -> None:
    """What the run wrote, and not what the user keeps beside it."""
    files = [run.root / name for name in LOOSE_FILES]
    for stage in filter(run.has, ("export", "report")):
        folder = run.read(stage)
        files += [folder / name for name in run.record(stage)["files"]]
    for file in files:
        (copy := target / file.relative_to(run.root)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
