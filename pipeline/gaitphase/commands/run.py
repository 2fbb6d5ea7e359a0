"""Running the stages in order."""

from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module

from gaitphase.runs.config import Config
from gaitphase.runs.console import say
from gaitphase.runs.folders import FOLDERS, RunFolder
from gaitphase.runs.settings import Settings, read_settings
from gaitphase.runs.tracking import Tracker


def run_stages(config: Config, stages: Sequence[str] = tuple(FOLDERS), command: str | None = None) -> None:
    run_settings(read_settings(config), stages, command)


def run_settings(settings: Settings, stages: Sequence[str], command: str | None = None) -> None:
    """Check all that can be checked, then run. The report stage also logs the whole run to MLflow.

    ``command`` reproduces the run; by default the report points to the run's stored configuration.
    """
    run = RunFolder(settings.out)
    run.check()
    if "train" in stages:
        settings.executor.check()
    tracker = Tracker(settings.tracking) if settings.tracking.enabled and "report" in stages else None
    options: dict[str, dict] = {"prepare": {"alone": "report" not in stages}, "report": {"command": command}}
    with ExitStack() as stack:
        stack.enter_context(run.locked())
        run_id = stack.enter_context(tracker.parent(str(settings.out))) if tracker else ""
        for stage in stages:
            say(stage.capitalize(), "bold")
            # A stage alone imports no other's libraries.
            getattr(import_module(f"gaitphase.stages.{stage}"), stage)(settings, run, **options.get(stage, {}))
        if tracker:
            tracker.log(run_id, settings, run)
            say(f"MLflow run {run_id}")
