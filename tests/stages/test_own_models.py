"""Whole runs with other models, and with the user's own parts."""

import json
import shutil
import sys

import numpy as np
import pytest
import yaml

import gaitphase
import own_parts
from gaitphase.cli import main
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import read_prepared
from gaitphase.runs.trained import read_trained
from runs import FEW_PEOPLE, NO_BASELINE, UNTRACKED, board, command, run_here

pytestmark = pytest.mark.xdist_group("own_models")

SMALL = [*FEW_PEOPLE, *NO_BASELINE, "detector=[gyro_rules]", "features.augment.copies=1", "export.forms=[]"]
STAGES = ("prepare", "features", "train", "benchmark", "export")
STRANGER = gaitphase.simulate([("walking", 10)], person=9)
PIPELINE = (
    "model.estimator._args_=[{_target_:sklearn.decomposition.PCA,n_components:20},"
    "{_target_:sklearn.ensemble.RandomForestClassifier,n_estimators:8}]"
)
MODELS = {
    "keras": ["model.build._target_=own_parts.residual", "model.train.epochs=4"],
    "sklearn": [
        *("model.estimator._target_=sklearn.pipeline.make_pipeline", PIPELINE, "model.train.max_rows=3000"),
        "model.grid.randomforestclassifier__max_depth=[1,null]",
    ],
    "gru": ["model.grid.hidden=[16]", "model.train.epochs=3", "model.train.samples_per_epoch=150000"],
    "pca_gnb": ["model.grid.components=[1,24]"],
}


@pytest.mark.parametrize("name", MODELS)
def test_each_model_goes_from_folds_to_a_folder_that_streams(name, tmp_path):
    rows = run_here(tmp_path, *SMALL, f"model={name}", *MODELS[name], stages=STAGES)
    assert rows.loc[name, "event_f1"] > 0.9 and rows.loc[name, "baseline"] == "gyro_rules"
    model = gaitphase.load_model(tmp_path / "model")
    found = model.detect(walk := gaitphase.calibrate(STRANGER).apply(STRANGER), "right")
    assert gaitphase.score(found, STRANGER)["event_f1"] > 0.85
    stream, samples = model.detector.stream(100, "right"), walk.matrix(model.detector.channels("right"))
    chunks = [stream.push(chunk).phases for chunk in np.split(samples, [1, 2, 400])]
    np.testing.assert_array_equal(np.concatenate(chunks), found.phases)

    gaitphase.write_recording(STRANGER, tmp_path / "walk.csv")
    status = main(["adapt", f"{tmp_path}/walk.csv", "--model", f"{tmp_path}/model", "--out", f"{tmp_path}/personal"])
    assert status == (0 if name == "gru" else 2)
    if name == "gru":
        adapted = gaitphase.load_model(tmp_path / "personal/model").detect(walk, "right")
        accuracies = [gaitphase.score(own, STRANGER)["phase_accuracy"] for own in (found, adapted)]
        assert accuracies[1] > accuracies[0]


def test_searched_features_stay_with_each_winner_and_show_in_the_report(tmp_path):
    grid = ["model.grid.hidden=[12,8,8]", "model.grid.windows_s=[[],[0.05,0.25]]", "model.grid.lags_s=[0.9]"]
    overrides = [*SMALL, *grid, "model.train.epochs=6", "model.grid.search_epochs=null", "split=time", "split.folds=3"]
    assert run_here(tmp_path, *overrides, stages=["run"]).loc["mlp", "event_f1"] > 0.9
    detector, run = gaitphase.load_model(tmp_path / "model").detector, RunFolder(tmp_path)
    assert (detector.features.windows_s, detector.network.hidden, detector.network.inputs) == (
        [0.05, 0.25],
        (12, 8, 8),
        54,
    )
    curves = read_trained(run, read_prepared(run)).searches["mlp"].curves
    final = [own.loss for own in curves if own.effort is None and own.fold is None]
    assert len(final) == 6 and final[-1] < final[0]
    assert "windows_s [0.05, 0.25]" in (tmp_path / "report.html").read_text()
    assert main(["train", f"out={tmp_path}", *UNTRACKED, *overrides, "model.grid.lags_s=[0.7]"]) == 2
    assert main(["train", f"out={tmp_path}", *UNTRACKED, *overrides, "model.grid.windows_s=[[]]"]) == 0
    assert run.config_as_run(yaml.safe_load((tmp_path / "config.yaml").read_text()))["model"]["grid"]["windows_s"] == [
        []
    ]


def test_a_module_in_the_current_folder_gives_rules_that_load_only_with_permission(tmp_path):
    shutil.copy(own_parts.__file__, tmp_path / "mine.py")
    gaitphase.write_recording(STRANGER, tmp_path / "walk.csv")
    rules = [
        "+detector.live._target_=mine.Swings",
        "+detector.live.threshold_dps=-40",
        "+detector.later._target_=mine.Offline",
    ]
    run = ["run", *FEW_PEOPLE, *NO_BASELINE, *UNTRACKED, "model=none", "detector=[]", "export.forms=[]", "out=run"]
    done = command(*run, *rules, cwd=tmp_path, PYTHONSAFEPATH="1")
    assert done.returncode == 0, done.stderr
    assert board(tmp_path / "run").loc[["live", "later"], "ic_f1"].min() > 0.9

    with (tmp_path / "mine.py").open("a") as file:
        file.write("\nopen('imported', 'w').close()\n")
    analyze = ["analyze", "walk.csv", "--model", "run/model", "--out", "result"]
    refused = command(*analyze, cwd=tmp_path, PYTHONSAFEPATH="1")
    assert refused.returncode == 2 and "--allow-code" in refused.stderr and not (tmp_path / "imported").exists()
    assert command(*analyze, "--allow-code", cwd=tmp_path, PYTHONSAFEPATH="1").returncode == 0
    assert (tmp_path / "imported").exists()
    assert json.loads((tmp_path / "result/summary.json").read_text())["detector"] == board(tmp_path / "run").index[0]


def test_an_own_feature_is_learned_from_and_imported_only_with_permission(tmp_path, monkeypatch):
    features = ["features.windows_s=[]", "features.lags_s=[0.0]", "+features.extra.span._target_=own_parts.span"]
    features += ["+features.extra.span.window_s=0.2", "features.spectra_s=0.3", "features.sequence=gyro_rules"]
    rows = run_here(tmp_path, *SMALL, *features, "model.grid.hidden1=16", "model.train.epochs=6", stages=STAGES)
    assert rows.loc["mlp", "event_f1"] > 0.9
    monkeypatch.delitem(sys.modules, "own_parts")
    with pytest.raises(gaitphase.GaitPhaseError, match=r"needs to import own_parts\.span"):
        gaitphase.load_model(tmp_path / "model")
    assert "own_parts" not in sys.modules
    model = gaitphase.load_model(tmp_path / "model", allow_code=True)
    assert model.detector.network.inputs == 6 + 18 + 6 + 4
    assert gaitphase.score(model.detect(STRANGER), STRANGER)["event_f1"] > 0.9


def test_own_rules_start_afresh_after_a_gap_and_a_wrong_phase_is_named():
    rate = np.array([0, -40, -10, np.nan, -10, -40, 5])
    walk = gaitphase.Recording({"left_foot_gyr_y": rate}, 100, calibrated=True)
    assert own_parts.Swings().detect(walk).phases.tolist() == [0, 1, 1, -1, 0, 1, 0]
    assert own_parts.Offline(0.5).detect(walk).phases.tolist() == [0, 1, 0, -1, 0, 1, 0]

    class Wrong(own_parts.Swings):
        def step(self, sample, state):
            return "foot_flat"

    with pytest.raises(gaitphase.GaitPhaseError, match="Wrong gave the phase 'foot_flat', and its scheme has stance"):
        Wrong().detect(walk)
