"""A run's data as an MLflow dataset: its digest and size, without samples, subjects' names or paths."""

import json
from typing import Any

from gaitphase.runs.prepared import Prepared


def dataset_input(prepared: Prepared, digest: str) -> Any:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    walks = prepared.raw
    channels = dict.fromkeys(name for walk in walks for name in walk.channels)
    schema = {"mlflow_colspec": [{"type": "float", "name": name, "required": False} for name in channels]}
    profile = {
        "num_rows": sum(map(len, walks)),
        "recordings": len(walks),
        "test_recordings": len(walks) - prepared.training,
        "subjects": len({walk.subject for walk in walks}),
        "rate_hz": prepared.rate_hz,
        "simulated": any(walk.simulated for walk in walks),
    }
    source = {"tags": {"mlflow.source.name": "gaitphase prepare"}}
    dataset = Dataset(prepared.name, digest, "code", *map(json.dumps, (source, schema, profile)))
    context = "training and test" if prepared.has_test_set else "training"
    return DatasetInput(dataset, [InputTag("mlflow.data.context", context)])
