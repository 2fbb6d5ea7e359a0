"""Where jobs run. The jobs are the same everywhere, so the winner is too."""

import os
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol

from gaitphase.core.errors import GaitPhaseError
from gaitphase.training.curves import Epoch, Watch
from gaitphase.training.data import TrainingData
from gaitphase.training.framework import keras
from gaitphase.training.trainers.base import Fits, Job, run_job

Results = Iterator[tuple[Job, Fits]]

MOST_THREADS = 4
"""Each holds its own copy of the rows."""


class Runner(Protocol):
    def __call__(self, jobs: Sequence[Job]) -> Results:
        """Yield each job with its classifiers, as it finishes."""


class Executor(Protocol):
    def check(self) -> None:
        """Raise if jobs could not run."""

    def open(self, data: TrainingData, watch: Watch | None = None) -> AbstractContextManager[Runner]:
        """Get ready to run jobs on this data. A cluster's epochs reach ``watch`` when their job has ended."""


@dataclass(frozen=True)
class LocalExecutor:
    def check(self) -> None:
        """There is nothing to reach."""

    @contextmanager
    def open(self, data: TrainingData, watch: Watch | None = None) -> Iterator[Runner]:
        ended = threading.Event()

        def watched(epochs: Sequence[Epoch]) -> None:
            if ended.is_set():  # as after Ctrl-C, which only the main thread gets
                raise CancelledError
            if watch:
                watch(epochs)

        def run(jobs: Sequence[Job]) -> Results:
            if len(jobs) < 2 or not all(job.trainer.at(job.first).leaves_cores_idle() for job in jobs):
                return ((job, run_job(data, job, watch)) for job in jobs)
            keras()  # its import takes over standard error
            return zip(jobs, pool.map(lambda job: run_job(data, job, watch and watched), jobs), strict=True)

        pool = ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1))
        try:
            yield run
        finally:
            ended.set()
            pool.shutdown(wait=False, cancel_futures=True)


@dataclass(frozen=True)
class DaskExecutor:
    """A running Dask cluster whose workers have gaitphase installed. Dask reruns the jobs of a worker that dies."""

    address: str
    timeout_s: float = 30.0

    def check(self) -> None:
        with self._client():
            pass

    @contextmanager
    def open(self, data: TrainingData, watch: Watch | None = None) -> Iterator[Runner]:
        with self._client() as client:
            from distributed import as_completed

            from gaitphase.training.dask_worker import HeldData, run_held

            # Every worker gets the arrays once. Jobs only name them.
            name = f"gaitphase-{uuid.uuid4().hex}"
            client.register_plugin(HeldData(data), name)

            def run(jobs: Sequence[Job]) -> Results:
                futures = {client.submit(run_held, name, job, bool(watch), pure=False): job for job in jobs}
                for future in as_completed(futures, loop=client.loop):
                    if future.status == "cancelled":
                        raise GaitPhaseError(f"the Dask cluster at {self.address} dropped a job; run again to resume")
                    fits, epochs = future.result()
                    for epoch in epochs if watch else ():
                        watch(epoch)  # type: ignore[misc]
                    yield futures[future], fits

            try:
                yield run
            finally:
                with suppress(OSError):  # a worker, or the scheduler, may have gone
                    client.unregister_worker_plugin(name)

    @contextmanager
    def _client(self) -> Iterator[Any]:
        try:
            from distributed import Client
        except ImportError as error:
            raise GaitPhaseError("executor=dask needs Dask: install gaitphase with its [dask] extra") from error
        try:
            client = Client(self.address, timeout=self.timeout_s, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GaitPhaseError(f"no Dask scheduler answers at {self.address}: {error}") from error
        with client:
            try:
                client.wait_for_workers(1, timeout=self.timeout_s)
            except TimeoutError as error:
                raise GaitPhaseError(f"the Dask scheduler at {self.address} has no workers") from error
            yield client
