import os
import signal
import subprocess
import sys
import time
import urllib.request

import pandas as pd
import pytest

from gaitphase.cli import main
from gaitphase.runs.config import compose_with_hydra, config_folder
from runs import RULES_ONLY, UNTRACKED, board, command
from servers import free_port


def parents(uri):
    from mlflow import MlflowClient

    client = MlflowClient(uri, uri)
    runs = client.search_runs([client.get_experiment_by_name("gaitphase").experiment_id])
    return client, [run for run in runs if "mlflow.parentRunId" not in run.data.tags]


def test_a_parallel_sweep_on_a_fresh_database(tmp_path):
    launcher = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]
    result = command("run", "-m", "seed=1,2", *launcher, *RULES_ONLY, "out=sweep", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    table = pd.read_csv(tmp_path / "sweep" / "sweep.csv")
    assert table["overrides"].tolist() == ["seed=1", "seed=2"] and "Sweep, also in" in result.stdout
    assert table["ic_mae_ms"].tolist() == [board(tmp_path / "sweep" / job)["ic_mae_ms"].iloc[0] for job in "01"]
    assert table["ic_mae_ms"].nunique() == 2
    _, runs = parents(f"sqlite:///{tmp_path / 'mlflow.db'}")
    assert sorted((run.data.params["seed"], run.info.status) for run in runs) == [("1", "FINISHED"), ("2", "FINISHED")]
    runs.sort(key=lambda run: run.info.run_name)
    assert [run.info.run_name for run in runs] == ["seed=1 (sweep/0)", "seed=2 (sweep/1)"]
    assert [run.data.metrics["ic_mae_ms"] for run in runs] == pytest.approx(table["ic_mae_ms"].tolist(), abs=1e-5)
    [name] = {run.data.tags["sweep"] for run in runs}
    assert f"sweep={name}" in result.stdout


def test_a_swept_group_is_a_parameter(tmp_path):
    overrides = [own for own in RULES_ONLY if not own.startswith("detector=")]
    uri = f"sqlite:///{tmp_path / 'mlflow.db'}"
    assert main(["run", "-m", "detector=fuzzy,trunk", *overrides, f"out={tmp_path}/s", f"tracking.uri={uri}"]) == 0
    named = {(run.data.params["detector"], run.data.tags["exported"]) for run in parents(uri)[1]}
    assert named == {("fuzzy", "fuzzy"), ("trunk", "trunk")}


def test_submitit_runs_jobs_locally_and_a_failed_one_is_reported(tmp_path):
    varied = "prepare.calibration=walking,poses"  # these walks have no poses
    result = command(
        "run", "-m", varied, "hydra/launcher=submitit_local", *RULES_ONLY, *UNTRACKED, "out=s", cwd=tmp_path
    )
    assert result.returncode == 2 and "no calibration poses" in result.stderr and "Traceback" not in result.stderr
    assert (pd.read_csv(tmp_path / "s" / "sweep.csv")["detector"] == "failed").tolist() == [False, True]


def test_slurm_is_configured():
    launcher = compose_with_hydra(
        ["hydra/launcher=slurm", "hydra.launcher.partition=cpu"], config_folder()
    ).hydra.launcher
    assert (launcher._target_.rpartition(".")[2], launcher.cpus_per_task, launcher.partition) == (
        "SlurmLauncher",
        2,
        "cpu",
    )


SLURM = ["run", "-m", "seed=1,2", "hydra/launcher=slurm", *RULES_ONLY, *UNTRACKED, "out=s"]


def test_slurm_without_srun_is_one_message(tmp_path):
    result = command(*SLURM, cwd=tmp_path, PATH=str(tmp_path))
    assert result.returncode == 2 and "needs srun" in result.stderr and "Traceback" not in result.stderr
    assert not (tmp_path / "s").exists()


def test_a_job_that_slurm_refuses_is_reported_in_its_words(tmp_path):
    for name in ("srun", "sbatch"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'error: invalid partition specified' >&2\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    result = command(*SLURM, cwd=tmp_path, PATH=str(tmp_path))
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert "did not finish: error: invalid partition" in result.stderr


@pytest.fixture
def server(tmp_path):
    port = free_port()
    line = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    line += ["--backend-store-uri", "sqlite:///server.db", "--artifacts-destination", "served"]
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(line, cwd=tmp_path, env=environment, start_new_session=True, **quiet) as process:
        try:
            for _ in range(360):
                try:
                    urllib.request.urlopen(f"http://127.0.0.1:{port}/health", timeout=5).close()
                    break
                except OSError:
                    assert process.poll() is None
                    time.sleep(0.5)
            yield f"http://127.0.0.1:{port}"
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def test_a_tracking_server_is_used_when_the_environment_names_one(server, tmp_path):
    result = command("run", *RULES_ONLY, cwd=tmp_path, MLFLOW_TRACKING_URI=server)
    assert (result.returncode, result.stderr) == (0, "")
    client, [run] = parents(server)
    assert run.info.status == "FINISHED" and "fuzzy.ic_f1" in run.data.metrics
    assert "plots/leaderboard.png" in {item.path for item in client.list_artifacts(run.info.run_id, "plots")}
    assert not (tmp_path / "mlflow.db").exists()
