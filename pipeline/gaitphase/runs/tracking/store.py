"""The connection to MLflow, and its failures as plain messages."""

import logging
import math
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from gaitphase.core.errors import GaitPhaseError
from gaitphase.runs.settings import Tracking
from gaitphase.runs.workspace import workspace

PARENT = "mlflow.parentRunId"
SOURCE = {"mlflow.source.name": "gaitphase"}
_SQLITE = "sqlite:///"
_WITHOUT = "To run without it: tracking.enabled=false"


class Figure(NamedTuple):
    key: str
    value: float
    time_ms: int
    step: int = 0


def now_ms() -> int:
    return round(time.time() * 1000)


def figures(values: Mapping[str, Any]) -> list[Figure]:
    return [Figure(key, value, now_ms()) for key, value in values.items() if value is not None]


class Store:
    """Connecting creates the database and the experiment, one process at a time: two at once would corrupt it."""

    def __init__(self, settings: Tracking) -> None:
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # a dead server is reported in seconds
        os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
        os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
        os.environ.setdefault("MLFLOW_DISABLE_AGENT_HINT", "1")
        import mlflow

        for name in ("mlflow", "alembic"):
            logging.getLogger(name).setLevel(logging.ERROR)
        self.uri = _absolute(settings.uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}mlflow.db")
        self.registry_uri = _absolute(os.environ.get("MLFLOW_REGISTRY_URI") or self.uri)
        with explained(self.uri), exclusively(self.uri):
            self.client = mlflow.MlflowClient(self.uri, self.registry_uri)
            experiment = self.client.get_experiment_by_name(settings.experiment) or self._create(settings.experiment)
        if experiment.lifecycle_stage != "active":
            raise GaitPhaseError(f"MLflow: experiment {settings.experiment!r} is deleted; set tracking.experiment")
        self.experiment: str = experiment.experiment_id

    def start(self, name: str, tags: Mapping[str, Any], time_ms: int | None = None) -> str:
        texts = {key: str(value) for key, value in tags.items()}
        return self.client.create_run(self.experiment, time_ms, texts, name[:250]).info.run_id

    def log(
        self,
        run_id: str,
        metrics: Iterable[Figure] = (),
        params: Mapping[str, Any] | None = None,
        tags: Mapping[str, Any] | None = None,
        **links: str,
    ) -> None:
        """In one batch. ``links`` ties the metrics to a logged model and a data set."""
        from mlflow.entities import Metric, Param, RunTag

        self.client.log_batch(
            run_id,
            [Metric(_legal(k), float(v), at, step, **links) for k, v, at, step in metrics if not math.isnan(v)],
            [Param(key, value) for key, value in as_params(params or {}).items()],
            [RunTag(_legal(key), str(value)[:5000]) for key, value in (tags or {}).items()],
        )

    def running(self, condition: str) -> list[Any]:
        found, token = [], None
        while True:
            wanted = f"attributes.status = 'RUNNING' and {condition}"
            page = self.client.search_runs([self.experiment], wanted, page_token=token)
            found += page
            if not (token := page.token):
                return found

    def end(self, run_id: str, status: str) -> None:
        """The children go first, so that a family that is half ended is still found by its parent."""
        for child in self.running(f"tags.`{PARENT}` = '{run_id}'"):
            self.client.set_terminated(child.info.run_id, status)
        self.client.set_terminated(run_id, status)

    def _create(self, name: str) -> Any:
        from mlflow import MlflowException

        database = _database(self.uri)
        artifacts = (database.parent / "mlartifacts").as_uri() if database else None
        try:
            self.client.create_experiment(name, artifacts)
        except MlflowException:
            if not self.client.get_experiment_by_name(name):  # or else another job got there first
                raise
        return self.client.get_experiment_by_name(name)


def as_params(values: Mapping[str, Any]) -> dict[str, str]:
    return {_legal(key): str(value)[:6000] for key, value in values.items()}


def exclusively(uri: str) -> AbstractContextManager:
    """Keep other processes from creating the same SQLite database."""
    if database := _database(uri):
        database.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(f"{database}.lock") if database else nullcontext()


@contextmanager
def explained(uri: str, advice: str = _WITHOUT, what: str = "MLflow") -> Iterator[None]:
    """With the server's own words, and without a password."""
    from mlflow import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    try:
        yield
    except (MlflowException, SQLAlchemyError, OSError) as error:
        cause = re.sub(r"://[^/\s]*@", "://", " ".join(str(error).partition("[SQL:")[0].split()))
        cause = cause if len(cause) < 1000 else f"{cause[:500]} … {cause[-500:]}"
        raise GaitPhaseError(f"{what} at {uri.rpartition('@')[2]}: {cause.rstrip('.')}. {advice}") from error


def _legal(key: str) -> str:
    return re.sub(r"[^\w./ -]", "_", key)[:250]


def _database(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)) if uri.startswith(_SQLITE) else None


def _absolute(uri: str) -> str:
    database = _database(uri)
    return f"{_SQLITE}{(workspace() / database).resolve()}" if database else uri
