import json
import subprocess
import sys

import pytest

from gaitphase import GaitPhaseError
from gaitphase.cli import main
from gaitphase.runs.config import load_config
from gaitphase.runs.folders import FORMAT_VERSION, RunFolder
from runs import RULES_ONLY, UNTRACKED, board, contents

CONFIG = {"export": {}}


def stage(name, out, *overrides):
    return main([name, f"out={out}", *RULES_ONLY, *UNTRACKED, *overrides])


def write(run, **files):
    with run.locked(), run.writing("export", CONFIG) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def test_the_users_files_outlive_a_new_run_and_stale_ones_of_ours_do_not(tmp_path):
    run = RunFolder(tmp_path)
    write(run, kept="old", stale="old")
    (tmp_path / "model" / "notes").mkdir()
    for name in ("thesis.txt", "model/notes/todo.txt", "model/clash"):
        (tmp_path / name).write_text("mine")
    write(run, kept="new", clash="new")
    texts = {str(path): text for path, text in contents(tmp_path).items() if not str(path).count(".stage")}
    texts.pop(".gaitphase/lock", None)
    assert texts == {
        **dict.fromkeys(["thesis.txt", "model/notes/todo.txt", "model/clash.kept"], b"mine"),
        **dict.fromkeys(["model/kept", "model/clash"], b"new"),
    }


@pytest.mark.parametrize("name", ["model/weights.h5", "report.html", "features"])
def test_someone_elses_file_in_the_way_stops_the_run(tmp_path, name, capsys):
    with RunFolder(tmp_path).locked():  # as a failed run leaves it
        (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert stage("run", tmp_path) == 2
    assert "was not written by a gaitphase run" in capsys.readouterr().err
    assert [text for text in contents(tmp_path).values() if text] == [b"mine"]


@pytest.mark.parametrize("renames", [0, 1, 2])
def test_a_kill_at_any_step_leaves_a_whole_folder_for_the_next_run(tmp_path, renames):
    run = RunFolder(tmp_path)
    write(run, a="old", b="old")
    (tmp_path / "model" / "note").write_text("mine")
    script = f"""
import os, pathlib, signal
from gaitphase.runs.folders import RunFolder
rename, left = pathlib.Path.rename, iter(range({renames}))
pathlib.Path.rename = lambda *a: os.kill(os.getpid(), signal.SIGKILL) if next(left, None) is None else rename(*a)
run = RunFolder(pathlib.Path({str(tmp_path)!r}))
with run.locked(), run.writing("export", {CONFIG}) as draft:
    for name in "ab":
        (draft / name).write_text("new")
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    with run.locked():
        texts = [(tmp_path / "model" / name).read_text() for name in ("a", "b", "note")]
    assert texts == [*["new" if renames == 2 else "old"] * 2, "mine"]
    write(run, a="newest")


def test_two_runs_cannot_share_a_folder(tmp_path):
    with RunFolder(tmp_path).locked(), pytest.raises(GaitPhaseError, match="another run"):
        write(RunFolder(tmp_path))


def test_stages_alone_say_what_is_missing_stale_or_newer_and_report_what_really_ran(tmp_path, capsys):
    assert stage("train", tmp_path) == 2 and "run `gaitphase prepare` first" in capsys.readouterr().err
    assert stage("prepare", tmp_path, "dataset.people=4") == 0
    assert [stage(name, tmp_path) for name in ("features", "train", "benchmark", "export", "report")] == [0] * 5
    assert load_config(tmp_path / "config.yaml")["dataset"]["people"] == 4
    assert main(["run", "--params", str(tmp_path / "config.yaml"), f"out={tmp_path / 'again'}"]) == 0
    assert board(tmp_path / "again").equals(board(tmp_path))
    assert stage("prepare", tmp_path) == 0
    assert stage("benchmark", tmp_path) == 2 and "run `gaitphase train` again" in capsys.readouterr().err
    record = tmp_path / "prepared" / ".stage.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": FORMAT_VERSION + 1}))
    assert stage("features", tmp_path) == 2 and "newer gaitphase" in capsys.readouterr().err
