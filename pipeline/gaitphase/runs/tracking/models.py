"""The exported MLflow form as a logged model, and in the registry."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from gaitphase.runs.tracking.store import Store, as_params, exclusively, explained

_VERSIONS = "mlflow.modelVersions"


def log_model(
    store: Store, run_id: str, name: str, copy: Path, params: Mapping[str, Any], tags: Mapping[str, Any]
) -> Any:
    """``copy`` is one of the form's folder. Its MLmodel file gets the ids."""
    from mlflow.entities import LoggedModelOutput

    client, name = store.client, re.sub(r"[^\w-]", "_", name)
    model = client.create_logged_model(store.experiment, name, run_id, as_params(tags), as_params(params))
    status = "FAILED"
    try:
        stored = yaml.safe_load((copy / "MLmodel").read_text(encoding="utf-8"))
        stored |= {"model_id": model.model_id, "run_id": run_id}
        (copy / "MLmodel").write_text(yaml.safe_dump(stored), encoding="utf-8")
        client.log_model_artifacts(model.model_id, str(copy))
        status = "READY"
    finally:
        client.finalize_logged_model(model.model_id, status)
    client.log_outputs(run_id, [LoggedModelOutput(model.model_id, 0)])
    return model


def is_registered(store: Store, name: str) -> bool:
    """Asking also shows that the registry answers, and creates its database."""
    from mlflow import MlflowException

    with explained(store.registry_uri, "To run without it: tracking.register=null", "MLflow's registry"):
        try:
            with exclusively(store.registry_uri):
                return bool(store.client.get_registered_model(name))
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
            return False


def register(store: Store, name: str, model: Any) -> str:
    """Give the logged model's new version."""
    from mlflow import MlflowException

    client, advice = store.client, f"The model is logged as {model.model_uri}, but not registered as {name!r}"
    with explained(store.registry_uri, advice, "MLflow's registry"):
        try:
            if not is_registered(store, name):
                client.create_registered_model(name)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another job got there first
                raise
        # A database would look a models:/ source up at the process's default tracking address, which need not be ours.
        new = client.create_model_version(name, model.artifact_location, model.source_run_id, model_id=model.model_id)
    if store.registry_uri == store.uri and _VERSIONS not in client.get_logged_model(model.model_id).tags:
        client.set_logged_model_tags(model.model_id, {_VERSIONS: json.dumps([{"name": name, "version": new.version}])})
    return str(new.version)
