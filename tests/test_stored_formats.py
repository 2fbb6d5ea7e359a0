"""What a release wrote must open in every later one. The fixtures are simulated, and are never regenerated."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import gaitphase
from gaitphase.cli import main
from runs import ROOT, board

FIXTURES = ROOT / "tests" / "fixtures"


def stored_walk():
    stored = np.load(FIXTURES / "model_v1_output/simulated_walk.npz")
    calibration = json.loads((FIXTURES / "model_v1_output/calibration.json").read_text())
    walk = gaitphase.Recording(dict(zip(stored["channels"].tolist(), stored["samples"].T, strict=True)), 100)
    return walk, gaitphase.Calibration.from_dict(calibration), stored


@pytest.mark.parametrize("name", ["deep", "gru", "litert", "sklearn", "pca_gnb"])
def test_a_version_2_model_gives_its_stored_output(name):
    walk, calibration, _ = stored_walk()
    detection = gaitphase.load_model(FIXTURES / "models_v2" / name).detect(walk, "right", calibration)
    assert len(detection.initial_contacts) >= 2
    np.testing.assert_array_equal(detection.phases, np.load(FIXTURES / "models_v2/phases.npz")[name])


@pytest.mark.parametrize("name", ["countdown", "step_countdown"])
def test_a_stored_countdown_gives_its_phases_and_times(name):
    model, stored = gaitphase.load_model(FIXTURES / "models_v2" / name), np.load(FIXTURES / "models_v2/countdowns.npz")
    channels = dict(zip(model.detector.channels("right"), stored[f"{name}_samples"].T, strict=True))
    detection = model.detect(gaitphase.Recording(channels, 100), "right", gaitphase.Calibration())
    assert len(detection.initial_contacts) >= 2
    np.testing.assert_array_equal(detection.phases, stored[name])
    np.testing.assert_allclose(detection.due_s, stored[f"{name}_due_s"], atol=2e-3)


def test_what_a_version_1_mlflow_model_imports_is_still_there():
    from gaitphase.export.folder import load_model
    from gaitphase.export.table import predict_table

    walk, _, stored = stored_walk()
    table = pd.DataFrame({"time_s": np.arange(len(walk)) / 100, **walk.channels})
    calibration = (FIXTURES / "model_v1_output/calibration.json").read_text()
    found = predict_table(model := load_model(FIXTURES / "model_v1"), table, calibration)
    assert (
        found["right_foot_phase"].tolist() == np.array([*model.detector.scheme.phases, ""])[stored["phases"]].tolist()
    )


def test_a_version_1_model_gives_its_stored_output():
    model, (walk, calibration, stored) = gaitphase.load_model(FIXTURES / "model_v1"), stored_walk()
    detection = model.detect(walk, "right", calibration)
    assert len(detection.initial_contacts) >= 2
    np.testing.assert_array_equal(detection.phases, stored["phases"])
    np.testing.assert_allclose(detection.scores, stored["scores"], atol=1e-4)
    assert model.classify(walk, calibration).tolist() == stored["activity_names"][stored["activity"]].tolist()


@pytest.mark.parametrize("stages", [["export", "report"], ["benchmark"], ["train", "benchmark"]])
@pytest.mark.parametrize("stored", ["run_v1", "run_v2"])
def test_each_stage_runs_from_a_stored_run(stored, stages, tmp_path):
    out = shutil.copytree(FIXTURES / stored, tmp_path / "run")
    for stage in stages:
        assert main([stage, "--params", str(out / "config.yaml"), f"out={out}"]) == 0
    columns = ["phase_accuracy", "ic_f1", "to_f1"]
    pd.testing.assert_series_equal(
        board(out).loc["lmis", columns], board(FIXTURES / stored).loc["lmis", columns], atol=0.05
    )
    assert ("model-labelled" in str(board(out).loc["lmis", "note"])) == (stored == "run_v2")
