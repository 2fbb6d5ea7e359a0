"""Sweeps: Hydra launches one run for each combination, each in its own folder, and one table compares them."""

import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from unittest.mock import patch

import hydra
import pandas as pd
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_json, write_csv
from gaitphase.evaluation.metrics import HEADLINE
from gaitphase.runs.config import compose_config, compose_with_hydra, explained, resolve
from gaitphase.runs.console import say, show
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.interrupts import terminable
from gaitphase.runs.provenance import SweepJob
from gaitphase.runs.settings import read_settings
from gaitphase.runs.tracking.liveness import end_abandoned
from gaitphase.runs.tracking.tracker import connect

MARKS = ["model_labelled", "simulated"]


def is_sweep(overrides: Sequence[str], folder: Path) -> bool:
    """Whether the chosen experiment is a sweep by itself."""
    return compose_with_hydra(overrides, folder).hydra.mode == RunMode.MULTIRUN


def sweep(overrides: Sequence[str], folder: Path, run: Callable[..., None]) -> None:
    """Every job's configuration is checked before the first one starts."""
    from submitit.core.utils import UncompletedJobError  # slow, and every run imports this module

    jobs = _expand(overrides, folder)
    settings = [read_settings(compose_config(job, folder)) for job in jobs]
    out = settings[0].out
    if any(own.out != out for own in settings):
        raise GaitPhaseError("out= cannot be swept: each job gets a numbered folder inside it")
    if (out / "sweep.csv").exists() and not (out / "multirun.yaml").exists():
        raise GaitPhaseError(
            f"{out / 'sweep.csv'}: was not written by a gaitphase sweep; move it, or choose another out="
        )
    _check_launcher(jobs[0], folder)
    for number in range(len(jobs)):
        RunFolder(out / str(number)).check()
    stores = [connect(tracking) for tracking in {own.tracking for own in settings if own.tracking.enabled}]
    name, shared = f"{out.resolve().name}-{uuid.uuid4().hex[:8]}", set.intersection(*map(set, jobs))
    apart = [[own for own in job if own not in shared] for job in jobs]
    # An address may hold a password.
    named = [SweepJob(name, tuple(own for own in job if "tracking.uri=" not in own)) for job in apart]
    started = time.time()
    say(f"Sweep of {len(jobs)} jobs in {out}" + f", tagged sweep={name} in MLflow" * bool(stores), "bold")
    try:
        # Hydra reads its arguments from sys.argv, and prints a job's error itself unless told to raise it.
        arguments = patch.object(sys, "argv", ["gaitphase", "-m", *overrides])
        with terminable(), explained(), arguments, patch.dict(os.environ, HYDRA_FULL_ERROR="1"):
            try:
                hydra.main(str(folder), "config", version_base=None)(lambda config: _job(run, config, named))()
            finally:
                for store in stores:  # a launcher that is interrupted kills its workers
                    end_abandoned(store)
    except UncompletedJobError as error:
        raise GaitPhaseError(f"a job was refused, or did not finish: {str(error).strip()}") from error
    finally:
        if len(table := _compare(out, apart, started)):
            write_csv(out / "sweep.csv", table)
            shown = table.drop(columns=[mark for mark in MARKS if not table[mark].any()])
            show(f"Sweep, also in {out / 'sweep.csv'}", shown.dropna(axis=1, how="all"))


def _check_launcher(overrides: Sequence[str], folder: Path) -> None:
    if compose_with_hydra(overrides, folder).hydra.launcher._target_.endswith(".SlurmLauncher"):
        for command in ("srun", "sbatch"):
            if shutil.which(command) is None:
                raise GaitPhaseError(
                    f"the Slurm launcher needs {command}, which is not on the PATH. Start the sweep on a cluster's "
                    "login node, or run it here with hydra/launcher=joblib"
                )


def _job(run: Callable[..., None], config: DictConfig, jobs: Sequence[SweepJob]) -> None:
    own = HydraConfig.get()
    out = Path(own.sweep.dir) / str(own.job.num)
    say(f"\nJob {own.job.num}: {' '.join(own.overrides.task)}", "bold")
    run(resolve(config) | {"out": str(out)}, job=jobs[own.job.num])


def _expand(overrides: Sequence[str], folder: Path) -> list[list[str]]:
    """Each job's overrides, in the order in which Hydra numbers them."""
    from hydra._internal.core_plugins.basic_sweeper import BasicSweeper

    def split(arguments: Sequence[str]) -> list[list[str]]:
        with explained():
            return BasicSweeper.split_arguments(OverridesParser.create().parse_overrides(list(arguments)), None)[0]

    declared = compose_with_hydra(split(overrides)[0], folder).hydra.sweeper.get("params") or {}
    return split([*(f"{key}={values}" for key, values in declared.items()), *overrides])


def _compare(out: Path, apart: list[list[str]], started: float) -> pd.DataFrame:
    """A row for each job: what set it apart, and its model's figures, or else its best detector's."""
    rows = []
    for number, job in enumerate(apart):
        folder = out / str(number)
        row = {"job": number, "overrides": " ".join(job)} | dict.fromkeys(MARKS, False)
        if (folder / "report.html").is_file() and (folder / "report.html").stat().st_mtime >= started - 1:
            metrics, exported = read_json(folder / "metrics.json"), read_json(folder / "model" / "manifest.json")
            name = (exported["detector"] or {}).get("name", "")
            figures = metrics["detectors"].get(name, {})
            row |= {"detector": name, **{key: figures.get(key) for key in HEADLINE}, "simulated": metrics["simulated"]}
            row["gate_walking_f1"] = (exported["scores"].get("gate") or {}).get("walking_f1")
            row |= {"scored_share": figures.get("scored_share"), "model_labelled": metrics["model_labelled"]}
        else:
            row["detector"] = "failed"
        rows.append(row)
    table = pd.DataFrame(rows)
    return table[[column for column in table if column not in MARKS] + MARKS]
