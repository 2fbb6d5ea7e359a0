"""One whole run in a new process, looked at from every side."""

import json
import subprocess
import sys

import numpy as np
import pytest

import gaitphase
from gaitphase.cli import main
from gaitphase.training.framework import keras
from runs import FEW_PEOPLE, board, command, run_here

pytestmark = pytest.mark.xdist_group("run")

SMALL = [
    *FEW_PEOPLE,
    *("dataset.routes=1", "dataset.route_s=60", "features.max_examples=30000", "model.grid.hidden1=16"),
    *("model.train.epochs=6", "baseline.grid.hidden1=[6,12]", "baseline.grid.hidden2=6", "baseline.train.epochs=5"),
    "gate=pca_gnb",
    "gate.components=[5,8]",
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    home = tmp_path_factory.mktemp("run")
    result = command("run", *SMALL, "out=my run (1)", "tracking.register=insole", cwd=home)
    assert result.returncode == 0, result.stderr
    return home / "my run (1)", result


def test_it_prints_the_leaderboard_and_no_noise(run):
    _, result = run
    assert result.stderr == ""
    assert "Leaderboard: simulated (SIMULATED data)" in result.stdout and "gyro_rules" in result.stdout


def test_every_detector_has_a_marked_row(run):
    rows = board(run[0])
    rules = {"shoe_rules", "contact_rules", "fuzzy", "gyro_rules", "trunk", "pocket"}
    assert set(rows.index) == {"mlp", "lmis", "lmis_unfiltered", *rules}
    assert rows["simulated"].all() and set(rows["split"]) == {"subject"}
    assert (
        rows[["phase_accuracy", "ic_f1", "ic_mae_ms", "to_f1", "to_mae_ms", "ae1", "size_bytes"]].notna().all(axis=None)
    )
    assert rows.loc["mlp", "ic_f1"] > 0.9
    metrics = json.loads((run[0] / "metrics.json").read_text())
    assert metrics["detectors"]["mlp"]["ic_f1"] == rows.loc["mlp", "ic_f1"]
    assert set(metrics["gates"]) == {"gate_pca_gnb", "gate_pca_gnb_shuffled"}
    assert "gaitphase run dataset.people=3" in (run[0] / "report.html").read_text()


def test_the_same_seed_gives_the_same_leaderboard_also_stage_by_stage(run, tmp_path):
    run_here(tmp_path, *SMALL)
    assert (tmp_path / "leaderboard.csv").read_bytes() == (run[0] / "leaderboard.csv").read_bytes()


def test_the_model_runs_on_a_new_person_without_tensorflow_or_mlflow(run):
    script = f"""
import sys, gaitphase
walk, model = gaitphase.simulate(person=40), gaitphase.load_model({str(run[0] / "model")!r})
print(gaitphase.score(model.detect(walk, "right"), walk)["ic_f1"], model.classify(walk).shape == (len(walk),))
print(sorted({{"tensorflow", "keras", "mlflow", "hydra"}} & set(sys.modules)))
"""
    f1, *rest = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert float(f1) > 0.9 and rest == ["True", "[]"]


def test_the_winner_is_an_ordinary_keras_model(run):
    detector = gaitphase.load_model(run[0] / "model").detector
    features, _ = detector.examples([gaitphase.simulate([("walking", 3)])])
    model = keras().models.load_model(run[0] / "model" / "model.keras")
    np.testing.assert_allclose(model(features), detector.network.predict(features), atol=1e-4)


def test_mlflow_has_the_parent_its_children_and_the_registered_model(run):
    from mlflow import MlflowClient

    uri = f"sqlite:///{run[0].parent / 'mlflow.db'}"
    client = MlflowClient(uri, uri)
    runs = client.search_runs([client.get_experiment_by_name("gaitphase").experiment_id])
    [parent] = [own for own in runs if "mlflow.parentRunId" not in own.data.tags]
    assert {own.info.status for own in runs} == {"FINISHED"}
    assert (parent.data.params["seed"], parent.data.params["dataset.people"]) == ("0", "3")
    assert len(parent.data.tags["data_fingerprint"]) == 16
    artifacts = {item.path for item in client.list_artifacts(parent.info.run_id)}
    assert artifacts == {"leaderboard.csv", "metrics.json", "report.html", "config.yaml", "model", "plots"}
    children = {own.info.run_name: own for own in runs if own.data.tags.get("mlflow.parentRunId") == parent.info.run_id}
    assert set(board(run[0]).index) | {"lmis 6-6, batch 32", "lmis 12-6, batch 32", "mlp 16-32, batch 128"} <= set(
        children
    )
    assert children["fuzzy"].data.metrics["ic_f1"] == pytest.approx(board(run[0]).loc["fuzzy", "ic_f1"], abs=1e-6)
    [model] = client.search_logged_models([parent.info.experiment_id])
    assert client.get_model_version("insole", "1").source == model.artifact_location
    [pca] = [own for own in runs if own.data.tags.get("search") == "gate_pca_gnb"]
    curve = {m.step: m.value for m in client.get_metric_history(pca.info.run_id, "cv_mean_by_components")}
    assert sorted(curve) == [5, 6, 7, 8]
    assert curve[int(pca.data.params["components"])] == pca.data.metrics["cv_mean"] == max(curve.values())


def test_adapt_fits_the_model_to_a_wearers_own_labels(run, tmp_path, capsys):
    def late(trial):  # this wearer's insole reports everything 60 ms late
        walk = gaitphase.simulate([("walking", 20)], person=41, trial=trial)
        return walk.take(slice(6, None)).replace(reference=walk.take(slice(-6)).reference)

    gaitphase.write_recording(late(0), tmp_path / "walk.csv")
    arguments = ["adapt", str(tmp_path / "walk.csv"), "--model", str(run[0] / "model"), "--out"]
    assert main([*arguments, str(run[0])]) == 2 and "would replace" in capsys.readouterr().err
    assert main([*arguments, str(tmp_path / "own")]) == 0
    before, after = (gaitphase.load_model(out / "model").detect(late(1)) for out in (run[0], tmp_path / "own"))
    assert gaitphase.score(after, late(1))["ic_mae_ms"] < 20 < 40 < gaitphase.score(before, late(1))["ic_mae_ms"]
