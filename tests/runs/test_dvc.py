import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import grimp
import pytest
import yaml

import gaitphase
from gaitphase.cli import main
from gaitphase.runs.folders import FOLDERS, RunFolder
from runs import ROOT

PACKAGE = ROOT / "pipeline" / "gaitphase"
BY_NAME = {"prepare": ["datasets"], "benchmark": ["studies"]}
"""What a stage imports because the configuration names it. Any stage may do so with a detector."""


def watched(stage):
    deps = [ROOT / name for name in yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"][stage]["deps"]]
    code = [path for path in deps if path.is_relative_to(PACKAGE)]
    assert all(path.exists() for path in code)
    return {file for path in code for file in (path, *path.rglob("*.py")) if file.is_file()}


@pytest.mark.parametrize("stage", FOLDERS)
def test_a_stage_depends_on_all_the_code_that_it_imports(stage):
    graph = grimp.build_graph("gaitphase", exclude_type_checking_imports=True, cache_dir=None)
    if stage != "report":  # the only one that is tracked
        graph.remove_import(importer="gaitphase.commands.run", imported="gaitphase.runs.tracking.tracker")
    roots = {"gaitphase", "gaitphase.commands.run", f"gaitphase.stages.{stage}"}
    roots = roots.union(*(graph.find_descendants(f"gaitphase.{n}") for n in ["detectors", *BY_NAME.get(stage, [])]))
    modules = roots.union({"gaitphase.cli"}, *map(graph.find_upstream_modules, roots))
    paths = [PACKAGE.parent.joinpath(*module.split(".")) for module in modules]
    files = {path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths}
    assert sorted(str(file.relative_to(ROOT)) for file in files - watched(stage)) == []


@pytest.mark.parametrize("stage", ["prepare", "features", "train"])
def test_the_code_of_reports_does_not_retrain(stage):
    assert not {"report", "report.py", "tracking", "export"} & {part for f in watched(stage) for part in f.parts[-3:]}


def test_the_digests_follow_the_content_of_data_and_own_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    data = ["walks/ann/a.csv", "more.zip", "held/b.csv", "layout.yaml", "list.csv", "teacher/weights.npz"]
    code = {
        "digested/__init__.py": "",
        "digested/rules.py": "from gaitphase.detectors.fuzzy import Fuzzy\nfrom . import parts\nclass R(Fuzzy): ...",
        "digested/parts.py": "import numpy",
        "digested_feature.py": "def peak(windows):\n    import digested_helper\n    return windows.max(axis=1)",
        "digested_helper.py": "",
    }
    for name, text in (dict.fromkeys([*data, "walks/.DS_Store", "digested/unused.py"], "") | code).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    overrides = ["dataset=folder", "dataset.source=walks", "dataset.layout=layout.yaml", "dataset.manifest=list.csv"]
    overrides += ["+dataset@also.a=agora", "also.a.source=more.zip", "+dataset@test.b=folder", "test.b.source=held"]
    overrides += ["prepare.labels_from=teacher", "+detector.mine._target_=digested.rules.R"]
    assert (
        main(["config", "--write", "params.yaml", *overrides, "+features.extra.p._target_=digested_feature.peak"]) == 0
    )

    def digests():
        stored = yaml.safe_load(Path("digests.yaml").read_text())
        return {"data": stored["data"], **stored["code"]}

    def changed_by(name):
        before = digests()
        Path(name).write_text(Path(name).read_text() + "\n")
        assert main(["config", "--params", "params.yaml", "--write", "params.yaml"]) == 0
        return [key for key, digest in digests().items() if digest != before[key]]

    assert [changed_by(name) for name in data] == [["data"]] * len(data)
    assert changed_by("walks/.DS_Store") == changed_by("digested/unused.py") == []
    assert changed_by("digested/parts.py") == ["benchmark", "export", "report"]
    assert changed_by("digested_helper.py") == ["features", "train", "benchmark", "export", "report"]


def test_each_stage_watches_its_digests():
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
    assert stages["configure"]["always_changed"]
    for name in list(FOLDERS)[:-1]:
        assert {"digests.yaml": [*["data"] * (name == "prepare"), f"code.{name}"]} in stages[name]["params"]


def test_a_temporary_copy_reads_the_data_in_the_workspace(tmp_path, monkeypatch):
    gaitphase.write_recording(gaitphase.simulate([("walking", 8)]), tmp_path / "walks" / "walk.csv")
    copy = tmp_path / ".dvc" / "tmp" / "exps" / "one"
    (copy / "walks").mkdir(parents=True)  # as if Git tracked a README in it
    monkeypatch.chdir(copy)
    monkeypatch.setenv("DVC_ROOT", str(tmp_path))
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert main(["prepare", "dataset=folder", "dataset.source=walks", "out=out"]) == 0
    assert RunFolder(copy / "out").record("prepare")["settings"]["dataset"]["source"] == "walks"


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
    assert stages_run("dvc repro") == ["configure"]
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

    # Git does not track the module, so DVC's temporary copy lacks it.
    (tmp_path / "mine.py").write_text("from gaitphase.detectors.fuzzy import Fuzzy\nclass Rules(Fuzzy): ...")
    shell("dvc exp run --temp --name aside -S detector=fuzzy -S +detector.own._target_=mine.Rules")
    client = MlflowClient(f"sqlite:///{tmp_path / 'mlflow.db'}")
    [aside] = client.search_runs(["1"], "tags.dvc_experiment = 'aside'")
    assert "own.ic_f1" in aside.data.metrics
    assert "report.html" in {item.path for item in client.list_artifacts(aside.info.run_id)}
