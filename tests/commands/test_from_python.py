from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import gaitphase
import own_parts
from gaitphase import GaitPhaseError
from runs import ROOT

pytestmark = pytest.mark.xdist_group("from_python")

WALKS = [gaitphase.simulate([("walking", 8)], person=person).replace(subject=f"Person {person}") for person in range(5)]


@pytest.fixture(scope="module")
def model():
    overrides = ["features.augment.copies=1", "model.grid.C=[1e-9,1]", "model.train.max_rows=2000"]
    return gaitphase.train(WALKS[:3], LogisticRegression(max_iter=300), overrides)


def test_a_trained_model_is_benchmarked_beside_rules_and_saved(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert model.detector.network.estimator.C == 1 and model.about["scores"]["split"] == "subject"
    model.save("saved")
    methods = [model, gaitphase.load_model("saved"), "gyro_rules", own_parts.Swings()]
    rows = gaitphase.benchmark(WALKS[3:], methods).set_index("detector")
    assert set(rows.index) == {"sklearn", "sklearn_2", "gyro_rules", "Swings"} and rows["event_f1"].min() > 0.9
    assert rows.loc["sklearn", "ic_mae_ms"] == rows.loc["sklearn_2", "ic_mae_ms"]
    assert set(rows["split"]) == {"other_data"} and not rows["seen_subjects"].any()
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]
    assert "Person" not in (tmp_path / "saved/manifest.json").read_text()
    (tmp_path / "saved/notes.txt").touch()
    with pytest.raises(GaitPhaseError, match="holds other files"):
        model.save("saved")


def test_people_that_a_model_learned_from_are_marked_by_name_or_by_their_samples(model, tmp_path):
    model.save(tmp_path)
    again = gaitphase.simulate([("walking", 8)], person=0, trial=1).replace(subject="Person 0")
    methods = {"loaded": gaitphase.load_model(tmp_path), "rules": "gyro_rules"}
    methods["old"] = gaitphase.load_model(ROOT / "tests/fixtures/model_v1")
    with pytest.warns(UserWarning, match="loaded: optimistic: it learned from 2 of these people"):
        rows = gaitphase.benchmark([again, WALKS[1].replace(subject="renamed"), WALKS[4]], methods)
    assert dict(zip(rows["detector"], rows["split"], strict=True)) == {
        "loaded": "seen",
        "rules": "other_data",
        "old": "unknown",
    }


def test_without_subjects_the_same_samples_are_still_known_and_other_walks_are_in_doubt(model):
    nameless = [walk.replace(subject="") for walk in WALKS]
    with pytest.warns(UserWarning, match="learned from 1 of"):
        assert gaitphase.benchmark(nameless[:1], [model], ["prepare.rate_hz=50"])["split"].item() == "seen"
    assert gaitphase.benchmark(nameless[4:], [model])["split"].item() == "unknown"
    with pytest.warns(UserWarning, match="a group of its own"):
        assert len(set(gaitphase.windows([walk.replace(trial="") for walk in nameless[:2]])[2])) == 2


def test_windows_are_each_labelled_samples_features_phase_and_subject():
    unscored = {side: replace(own, scored=np.arange(800) >= 100) for side, own in WALKS[1].reference.items()}
    table = gaitphase.windows([WALKS[0], WALKS[1].replace(reference=unscored)], features="lmis")
    features, phases, groups = table
    assert features.shape == (2 * 800 + 2 * 700, 24) and groups.tolist() == ["Person 0"] * 1600 + ["Person 1"] * 1400
    np.testing.assert_array_equal(phases[:800], WALKS[0].reference["left"].phases)
    assert (
        features[phases == table.phases.index("initial_swing"), table.columns.index("foot_gyr_y_am_0.01s")].mean() < -50
    )


def test_force_sensors_label_recordings_that_have_no_reference():
    _, phases, _ = gaitphase.windows([WALKS[0].replace(reference={})])
    assert np.mean(phases == 4) == pytest.approx(0.39, abs=0.05)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gaitphase.train(["walk.csv"]), "read_recording"),
        (lambda: gaitphase.train([]), "has no recordings"),
        (lambda: gaitphase.train(WALKS, "forest"), "forest"),
        (lambda: gaitphase.train(WALKS, LogisticRegression), "model is a name"),
        (lambda: gaitphase.train(WALKS, LogisticRegression(), ["model.estimator.C=2"]), "given as an object"),
        (lambda: gaitphase.train(WALKS, overrides="seed=1"), "overrides is a list"),
        (lambda: gaitphase.train(WALKS, overrides=["dataset=agora"]), "the recordings are the data set"),
        (lambda: gaitphase.train([gaitphase.Recording({"trunk_acc_x": np.ones(300)}, 100)]), "cannot be trained"),
        (lambda: gaitphase.benchmark(WALKS, ["gru"]), "has to be trained"),
        (lambda: gaitphase.benchmark(WALKS, [LogisticRegression()]), "gaitphase.train first"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(GaitPhaseError, match=words):
        call()
