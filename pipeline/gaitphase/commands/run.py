"""Running the stages in order."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from importlib import import_module

from gaitphase.runs.config import Config
from gaitphase.runs.console import say
from gaitphase.runs.folders import FOLDERS, RunFolder
from gaitphase.runs.provenance import SweepJob
from gaitphase.runs.settings import Settings, read_settings
from gaitphase.runs.workspace import reaching_workspace


def run_stages(
    config: Config, stages: Sequence[str] = tuple(FOLDERS), command: str | None = None, job: SweepJob | None = None
) -> None:
    run_settings(replace(read_settings(reaching_workspace(config)), config=config), stages, command, job)


def run_settings(
    settings: Settings, stages: Sequence[str], command: str | None = None, job: SweepJob | None = None
) -> None:
    """Check all that can be checked, then run. Stages that include the report are tracked in MLflow.

    ``command`` reproduces the run; by default the report points to the run's stored configuration.
    """
    run = RunFolder(settings.out)
    run.check()
    if "train" in stages:
        settings.executor.check()
    tracking: AbstractContextManager = nullcontext()
    if settings.tracking.enabled and "report" in stages:
        from gaitphase.runs.tracking.tracker import connect, tracked

        tracking = tracked(connect(settings.tracking), settings, stages, job)
    options: dict[str, dict] = {"prepare": {"alone": "report" not in stages}, "report": {"command": command}}
    with run.locked(), tracking as tracker:
        for stage in stages:
            say(stage.capitalize(), "bold")
            if tracker and stage == "train":
                options[stage] = {"watch": tracker.watch()}
            # A stage alone imports no other's libraries.
            getattr(import_module(f"gaitphase.stages.{stage}"), stage)(settings, run, **options.get(stage, {}))
