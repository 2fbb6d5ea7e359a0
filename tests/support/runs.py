"""Small configurations, and ways to run the command on them."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from gaitphase.cli import main

ROOT = Path(__file__).resolve().parents[2]
FEW_PEOPLE = ["dataset.people=3", "dataset.walks=1", "dataset.walk_s=10", "dataset.routes=0"]
NO_BASELINE = ["model@baseline=none", "gate=none"]
RULES_ONLY = [*FEW_PEOPLE, "model=none", *NO_BASELINE, "detector=[gyro_rules,fuzzy]", "export.forms=[]"]
UNTRACKED = ["tracking.enabled=false"]


def command(*arguments, cwd, **environment):
    """Run in a new process, as a user does."""
    own = {key: value for key, value in os.environ.items() if not key.startswith(("MLFLOW_", "TF_"))}
    line = [sys.executable, "-m", "gaitphase", *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, env=own | environment, capture_output=True, text=True, timeout=800)


def board(out):
    return pd.read_csv(out / "leaderboard.csv").set_index("detector")


def run_here(out, *overrides, stages=("prepare", "features", "train", "benchmark")):
    """Run stages in this process, and return the leaderboard."""
    for stage in stages:
        assert main([stage, f"out={out}", *UNTRACKED, *overrides]) == 0
    return board(out)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
