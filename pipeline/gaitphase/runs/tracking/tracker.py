"""The parent run, from its start to its end."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from gaitphase import __version__
from gaitphase.core.errors import GaitPhaseError
from gaitphase.evaluation.results import read_results
from gaitphase.evaluation.splits import assign_folds
from gaitphase.runs.config import flatten
from gaitphase.runs.console import say
from gaitphase.runs.folders import FOLDERS, RunFolder
from gaitphase.runs.interrupts import terminable
from gaitphase.runs.prepared import Prepared, read_prepared
from gaitphase.runs.provenance import SweepJob, current_commit
from gaitphase.runs.settings import Settings, Tracking
from gaitphase.runs.tracking.dataset import dataset_input
from gaitphase.runs.tracking.liveness import Life, end_abandoned
from gaitphase.runs.tracking.models import is_registered
from gaitphase.runs.tracking.outcome import log_files, log_scores, marks
from gaitphase.runs.tracking.searches import Searches
from gaitphase.runs.tracking.store import SOURCE, Store, explained
from gaitphase.runs.trained import read_trained
from gaitphase.training.curves import Epoch

PAUSE_S = 2.0
"""Between two deliveries at least. After a long one it is longer, so that they take a tenth of the time at most."""

_MODEL_PARAMS = ("seed", "model.", "features.", "search.")


def connect(settings: Tracking) -> Store:
    store = Store(settings)
    if settings.register:
        is_registered(store, settings.register)
    end_abandoned(store)
    return store


@contextmanager
def tracked(store: Store, settings: Settings, stages: Sequence[str], job: SweepJob | None) -> Iterator["Tracker"]:
    """A run that ends as the block does. If that ends well, the run gets all that is in its folder."""
    with terminable():
        life, ended = Life(), True
        try:
            with explained(store.uri):
                run_id, ended = store.start(_name(settings, job), _origin(job) | life.tags), False
            try:
                with Tracker(store, run_id, settings, job, life).live(set(stages) == set(FOLDERS)) as tracker:
                    yield tracker
                ended = True
            except BaseException as error:
                with suppress(Exception):
                    store.end(run_id, "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")
                    ended = True
                raise
        finally:
            life.close(ended)
    say(f"MLflow run {run_id}")


class Tracker:
    """While the stages work, a thread does the talking. So a slow or failing server costs them nothing."""

    def __init__(self, store: Store, run_id: str, settings: Settings, job: SweepJob | None, life: Life) -> None:
        self._store, self._id, self._settings, self._life = store, run_id, settings, life
        self._run, self._swept = RunFolder(settings.out), job.params if job else {}
        self._stop, self._failing = threading.Event(), False
        self._params: dict[str, Any] = {}
        self._searches: Searches | None = None
        self._unsent_data: tuple[Any, dict[str, Any]] | None = None

    def watch(self) -> Callable[[str, Sequence[Epoch]], None]:
        """For the train stage, once the data is prepared."""
        prepared, split, model = (
            read_prepared(self._run),
            self._settings.split,
            next(iter(self._settings.learners), None),
        )
        count = assign_folds(prepared.raw[: prepared.training], split.kind, split.folds, self._settings.seed).count
        return self._follow(prepared, model, lambda name: split.folds if name.endswith("_shuffled") else count).watch

    @contextmanager
    def live(self, whole: bool) -> Iterator["Tracker"]:
        """Only if the ``whole`` pipeline runs are the parameters known from the start."""
        with explained(self._store.uri):
            self._log_params(self._settings.config if whole else {})
        thread = threading.Thread(target=self._deliver, name="mlflow", daemon=True)
        thread.start()
        try:
            yield self
        except BaseException:
            self._stop.set()
            thread.join(5)
            if self._searches and not (self._failing or thread.is_alive()):
                with suppress(Exception):
                    self._send()
            raise
        self._stop.set()
        thread.join()
        out = self._settings.out
        with explained(self._store.uri, f"The results are in {out}; `gaitphase report` logs them later"):
            self._finish()

    def _deliver(self) -> None:
        pause_s = PAUSE_S
        while not self._stop.wait(pause_s):
            started = time.monotonic()
            try:
                with explained(self._store.uri, "The run goes on, and tries again"):
                    self._life.beat(self._store, self._id)
                    self._send()
                self._failing = False
            except Exception as error:
                if not self._failing:
                    say(f"  {error}", "yellow")
                self._failing = True
            pause_s = min(max(PAUSE_S, 9 * (time.monotonic() - started)), 60)

    def _send(self) -> None:
        if self._unsent_data:
            dataset, tags = self._unsent_data
            self._store.client.log_inputs(self._id, [dataset])
            self._store.log(self._id, tags=tags)
            self._unsent_data = None
        if self._searches:
            self._searches.send(self._stop.is_set)

    def _follow(self, prepared: Prepared, model: str | None, folds: Callable[[str], int]) -> Searches:
        digest = self._run.record("prepare")["fingerprint"]
        tags = {"dataset": prepared.name, "simulated": any(walk.simulated for walk in prepared.raw)}
        self._unsent_data = dataset_input(prepared, digest), tags | {"data_fingerprint": digest}
        self._searches = Searches(self._store, self._id, model, folds, tags)
        return self._searches

    def _replay(self) -> Searches:
        """The curves that the train stage stored, if it is still there."""
        prepared, curves, model = read_prepared(self._run), {}, None
        with suppress(GaitPhaseError):
            trained = read_trained(self._run, prepared)
            curves = {name: result.curves for name, result in trained.searches.items()}
            model = next(iter(trained.detectors), None)
        searches = self._follow(prepared, model, lambda name: 0)  # all folds come at once
        for name, epochs in curves.items():
            searches.watch(name, epochs)
        return searches

    def _finish(self) -> None:
        results, searches = read_results(self._run.read("benchmark")), self._searches or self._replay()
        self._log_params(self._run.config_as_run(self._settings.config))
        self._send()
        searches.finish(results.grids, marks(results))
        log_scores(self._store, self._id, results)
        params = {key: value for key, value in self._params.items() if key.startswith(_MODEL_PARAMS)} | self._swept
        log_files(self._store, self._id, self._run, results, params, self._settings.tracking.register)
        self._store.end(self._id, "FINISHED")

    def _log_params(self, config: dict[str, Any]) -> None:
        given = self._swept | dict(flatten(config))
        new = {key: value for key, value in given.items() if key not in self._params and key != "tracking.uri"}
        self._store.log(self._id, params=new)
        self._params |= new


def _name(settings: Settings, job: SweepJob | None) -> str:
    """What sets a run apart comes first, as a narrow column cuts the end off."""
    apart = " ".join(job.overrides) if job else os.environ.get("DVC_EXP_NAME")
    return f"{apart} ({settings.out})" if apart else str(settings.out)


def _origin(job: SweepJob | None) -> dict[str, Any]:
    tags = {"kind": "run", "gaitphase_version": __version__} | SOURCE
    if commit := current_commit():
        tags |= {"commit": commit, "mlflow.source.git.commit": commit.removesuffix("-dirty")}
    if experiment := os.environ.get("DVC_EXP_NAME"):
        tags["dvc_experiment"] = experiment
    return tags | ({"sweep": job.sweep} if job else {})
