"""A Dask worker's side of a grid search."""

from collections.abc import Sequence

from distributed import WorkerPlugin, get_worker

from gaitphase.training.curves import Epoch
from gaitphase.training.data import TrainingData
from gaitphase.training.trainers.base import Fits, Job, run_job


class HeldData(WorkerPlugin):
    """Keeps the rows on every worker, also on one that joins later.

    Scattered arrays would not do: Dask's memory manager drops idle copies, and the last one dies with its worker.
    """

    def __init__(self, data: TrainingData) -> None:
        self.data = data


def run_held(name: str, job: Job, watched: bool) -> tuple[Fits, list[Sequence[Epoch]]]:
    epochs: list[Sequence[Epoch]] = []
    return run_job(get_worker().plugins[name].data, job, epochs.append if watched else None), epochs
