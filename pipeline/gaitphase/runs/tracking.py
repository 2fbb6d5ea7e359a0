"""Tracking in MLflow: a parent run, with a child for each grid candidate and each detector."""

import logging
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from gaitphase import __version__
from gaitphase.core.errors import GaitPhaseError
from gaitphase.evaluation.metrics import HEADLINE
from gaitphase.evaluation.results import read_results
from gaitphase.runs.config import flatten
from gaitphase.runs.console import say
from gaitphase.runs.folders import LOOSE_FILES, RunFolder
from gaitphase.runs.provenance import current_commit
from gaitphase.runs.settings import Settings, Tracking

LABEL_TAGS = ("reference_marks", "labelled_by", "training_labelled_by")


class Tracker:
    """Connecting creates the database and the experiment, one process at a time: two at once would corrupt it."""

    def __init__(self, settings: Tracking) -> None:
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # a dead server is reported in seconds
        os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
        os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
        os.environ.setdefault("MLFLOW_DISABLE_AGENT_HINT", "1")
        import mlflow

        for name in ("mlflow", "alembic"):
            logging.getLogger(name).setLevel(logging.ERROR)
        self.uri = settings.uri or os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{Path.cwd() / 'mlflow.db'}"
        database = Path(self.uri.removeprefix("sqlite:///")).resolve() if self.uri.startswith("sqlite:///") else None
        with self._explained():
            if database:
                database.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{database}.lock") if database else nullcontext():
                self._client = mlflow.MlflowClient(self.uri, registry_uri=self.uri)
                if not self._client.get_experiment_by_name(settings.experiment):
                    artifacts = (database.parent / "mlartifacts").as_uri() if database else None
                    with suppress(mlflow.MlflowException):  # another job got there first; a failure shows below
                        self._client.create_experiment(settings.experiment, artifacts)
                experiment = self._client.get_experiment_by_name(settings.experiment)
        if experiment is None or experiment.lifecycle_stage != "active":
            raise GaitPhaseError(
                f"MLflow: experiment {settings.experiment!r} is deleted or cannot be created; set tracking.experiment"
            )
        self._experiment = experiment.experiment_id

    @contextmanager
    def parent(self, name: str) -> Iterator[str]:
        """Yield the id of a run that ends as the block does."""
        with self._explained():
            run_id = self._client.create_run(self._experiment, run_name=name).info.run_id
        try:
            yield run_id
        except BaseException as error:
            with suppress(Exception):
                self._client.set_terminated(run_id, "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")
            raise
        with self._explained():
            self._client.set_terminated(run_id)

    def log(self, run_id: str, settings: Settings, run: RunFolder) -> None:
        """Everything that is in the run's folder."""
        results = read_results(run.read("benchmark"))
        tags = {key: results.about[key] for key in ("dataset", "split", "simulated")}
        tags["model_labelled"] = results.about.get("model_labelled", False)
        tags |= {key: text for key in LABEL_TAGS if (text := results.about.get(key))}
        own = {"data_fingerprint": run.record("prepare")["fingerprint"], "gaitphase_version": __version__}
        if commit := current_commit():
            own |= {"commit": commit, "mlflow.source.git.commit": commit.removesuffix("-dirty")}
        config = {key: value for key, value in flatten(run.config_as_run(settings.config)) if key != "tracking.uri"}
        rows = {row["detector"]: row for _, row in results.leaderboard.iterrows()}
        rows |= {row["gate"]: row for _, row in results.gate.iterrows()}
        headline = (*HEADLINE, "scored_share", "accuracy", "walking_f1")
        figures = {f"{name}.{key}": row[key] for name, row in rows.items() for key in headline if key in row}
        with self._explained():
            self._log(run_id, config, figures, tags | own)
            for name, grid in results.grids.items():
                for row in grid.to_dict("records"):
                    scores = {"cv_mean": row.pop("mean"), "cv_sd": row.pop("sd")}
                    marks = tags | {"kind": "candidate", "search": name, "winner": row.pop("winner")}
                    self._child(run_id, f"{name} {'-'.join(map(str, row.values()))}", row, scores, marks)
            for name, row in rows.items():
                numbers = {k: v for k, v in row.items() if pd.api.types.is_number(v) and not pd.api.types.is_bool(v)}
                texts = {k: v for k, v in row.dropna().items() if k not in numbers}
                self._child(run_id, name, {}, numbers, tags | texts | {"kind": "gate" if "gate" in row else "detector"})
            for name in LOOSE_FILES:
                self._client.log_artifact(run_id, str(run.root / name))
            for stage in filter(run.has, ("export", "report")):
                folder = run.read(stage)
                for file in map(Path, run.record(stage)["files"]):  # not what the user keeps beside them
                    self._client.log_artifact(run_id, str(folder / file), (folder.name / file.parent).as_posix())
            if settings.tracking.register:
                self._register(run_id, settings.tracking.register, run)

    def _register(self, run_id: str, name: str, run: RunFolder) -> None:
        if not (run.root / "model" / "mlflow").is_dir():
            raise GaitPhaseError("tracking.register: this run exported no MLflow model")
        if name not in (model.name for model in self._client.search_registered_models()):
            self._client.create_registered_model(name)
        source = f"{self._client.get_run(run_id).info.artifact_uri}/model/mlflow"
        say(f"Registered as models:/{name}/{self._client.create_model_version(name, source, run_id).version}")

    def _child(self, parent: str, name: str, params: Mapping, metrics: Mapping, tags: Mapping) -> None:
        child = self._client.create_run(self._experiment, run_name=name, tags={"mlflow.parentRunId": parent})
        self._log(child.info.run_id, params, metrics, tags)
        self._client.set_terminated(child.info.run_id)

    def _log(self, run_id: str, params: Mapping[str, Any], metrics: Mapping[str, Any], tags: Mapping[str, Any]) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now_ms = round(time.time() * 1000)
        self._client.log_batch(
            run_id,
            [Metric(key, float(value), now_ms, 0) for key, value in metrics.items() if pd.notna(value)],
            [Param(key, str(value)[:6000]) for key, value in params.items()],
            [RunTag(key, str(value)) for key, value in tags.items()],
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from mlflow import MlflowException
        from sqlalchemy.exc import SQLAlchemyError

        try:
            yield
        except (MlflowException, SQLAlchemyError, OSError) as error:
            place, cause = self.uri.rpartition("@")[2], str(error).splitlines()[0][:300]  # no password in a message
            raise GaitPhaseError(f"MLflow at {place}: {cause}. To run without it: tracking.enabled=false") from error
