"""Keeping finished jobs, so that an interrupted search goes on from there."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gaitphase.core.files import read_arrays, subset, write_arrays
from gaitphase.detectors.classifiers.stored import packed, unpacked
from gaitphase.training.data import TrainingData
from gaitphase.training.executors import Results, Runner
from gaitphase.training.trainers.base import Fits, Job


def resuming(runner: Runner, folder: Path, data: TrainingData) -> Runner:
    """A job's file has a name that depends on the data and on every setting."""
    digest = hashlib.sha256(repr((data.outputs, data.columns)).encode())
    for array in (data.features, data.classes, data.folds):
        digest.update(np.ascontiguousarray(array).data)

    def path_of(job: Job) -> Path:
        return folder / f"{hashlib.sha256(digest.digest() + repr(job).encode()).hexdigest()[:24]}.npz"

    def stored(job: Job) -> Fits:
        arrays = read_arrays(path_of(job))
        return [
            [unpacked(subset(arrays, f"{f}.{c}.")) for c in range(len(row))] for f, row in enumerate(job.candidates)
        ]

    def run(jobs: Sequence[Job]) -> Results:
        waiting = [job for job in jobs if not path_of(job).exists()]
        yield from ((job, stored(job)) for job in jobs if job not in waiting)
        for job, fits in runner(waiting):
            parts = (packed(model, f"{f}.{c}.") for f, row in enumerate(fits) for c, model in enumerate(row))
            write_arrays(path_of(job), {name: array for part in parts for name, array in part.items()})
            yield job, fits

    return run
