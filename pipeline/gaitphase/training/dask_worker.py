"""A Dask worker's side of a grid search."""

from distributed import WorkerPlugin, get_worker

from gaitphase.detectors.classifiers.network import Network
from gaitphase.training.jobs import Job, TrainingData, run_job


class HeldData(WorkerPlugin):
    """Keeps the rows on every worker, also on one that joins later.

    Scattered arrays would not do: Dask's memory manager drops idle copies, and the last one dies with its worker.
    """

    def __init__(self, data: TrainingData) -> None:
        self.data = data


def run_held(name: str, job: Job) -> list[list[Network]]:
    return run_job(get_worker().plugins[name].data, job)
