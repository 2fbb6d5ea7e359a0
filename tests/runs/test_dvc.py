import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from runs import ROOT


def test_dvc_in_a_fresh_clone(tmp_path):
    for name in ("conf", "pipeline"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / ".dvc").mkdir()
    for name in ("dvc.yaml", ".dvcignore", ".gitignore", ".dvc/config", ".dvc/.gitignore"):
        shutil.copy(ROOT / name, tmp_path / name)
    author = {f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | author | {"PATH": path, "DVC_SITE_CACHE_DIR": str(tmp_path / ".dvc" / "tmp" / "site")}

    def shell(line):
        result = subprocess.run(line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def stages_run(line):
        return re.findall(r"Running stage '(\w+)'", shell(line))

    def edit(name, *changes):
        text = (tmp_path / "conf" / name).read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "conf" / name).write_text(text)

    def fuzzy_error():
        metrics = json.loads(shell("dvc metrics show --json"))[""]["data"]["outputs/dvc/metrics.json"]["data"]
        return metrics["detectors"]["fuzzy"]["to_mae_ms"]

    edit("dataset/simulated.yaml", ("people: 10", "people: 3"), ("walks: 2", "walks: 1"), ("routes: 1", "routes: 0"))
    untrained = [("model: mlp", "model: none"), ("baseline: lmis", "baseline: none")]
    edit("config.yaml", *untrained, ("[keras, litert, onnx, c, mlflow]", "[]"))
    shell("git init -q && git add -A && git commit -qm start")
    assert stages_run("dvc repro") == ["configure", "prepare", "features", "train", "benchmark", "export", "report"]
    assert stages_run("dvc repro") == []
    first = fuzzy_error()
    shell("git add -A && git commit -qm results && dvc plots show")
    assert "contact_rules" in (tmp_path / "dvc_plots" / "index.html").read_text()

    from mlflow import MlflowClient

    [parent] = MlflowClient(f"sqlite:///{tmp_path / 'mlflow.db'}").search_runs(["1"], "params.seed = '0'")
    assert parent.data.tags["commit"] == shell("git rev-parse HEAD~").strip()

    edit("detector/fuzzy.yaml", ("cutoff_hz: 12.0", "cutoff_hz: 7.0"))
    assert stages_run("dvc repro benchmark") == ["configure", "benchmark"]
    second = fuzzy_error()
    assert stages_run("dvc exp run benchmark -S detector.fuzzy.cutoff_hz=5.0") == ["configure", "benchmark"]
    assert yaml.safe_load((tmp_path / "params.yaml").read_text())["detector"]["fuzzy"]["cutoff_hz"] == 5
    assert first < second < fuzzy_error()
