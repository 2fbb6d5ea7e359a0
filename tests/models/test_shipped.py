"""The models in the package, as their users meet them. Simulated people here are not those that they learned from."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.spatial.transform import Rotation

import gaitphase
from gaitphase import GaitPhaseError, load_model, simulate
from gaitphase.cli import main
from gaitphase.commands import rebuild
from gaitphase.commands.findings import examine
from gaitphase.commands.method import Method
from gaitphase.core import channels as ch
from gaitphase.core.phases import CONTACT, convert
from gaitphase.datasets import felius, moticon
from gaitphase.gait.strides import NO_STRIDE
from gaitphase.models.folder import SHIPPED, SHIPPED_FOLDER
from gaitphase.models.shipped import best_detectors
from gaitphase.models.traces import seen_subjects
from gaitphase.signals.resample import resample
from gaitphase.training.shipped.recipes import FIDGETING, HELD_BACK, PASTIMES, RECIPES, WALKS
from gaitphase.training.shipped.scores import score_shipped
from gaitphase.training.shipped.takes import MAY_SHIP, takes_of
from runs import NO_BASELINE, ROOT, UNTRACKED, board, run_here

pytestmark = pytest.mark.xdist_group("shipped")


def worn(walk, *sensors, halves=(ch.acc, ch.gyr), turn=None):
    """Only these sensors, perhaps in another mounting."""
    turn = np.eye(3) if turn is None else Rotation.random(rng=turn).as_matrix()
    parts = ((half(sensor), walk.matrix(half(sensor)) @ turn) for sensor in sensors for half in halves)
    return walk.replace(channels={n: column for names, own in parts for n, column in zip(names, own.T, strict=True)})


def written(walk, path):
    gaitphase.write_recording(walk, path)
    return str(path)


@pytest.mark.parametrize("name", SHIPPED)
def test_each_is_small_and_has_a_card_with_credits_and_its_manifest_s_scores(name):
    folder, about = SHIPPED_FOLDER / name, load_model(name).about
    assert sum(path.stat().st_size for path in folder.iterdir()) < 1e6
    card, sources = (folder / "README.md").read_text(encoding="utf-8"), about["training_data"]["sources"]
    assert set(sources) - {WALKS, PASTIMES, FIDGETING} <= set(MAY_SHIP)
    assert {source: own["share"] for source, own in sources.items()} == RECIPES[name].shares
    assert "Ensink et al." in card and "model-labelled" in card and "## Limits" in card
    assert f"{about['scores']['detector']['ic_f1']:.3f}" in card


@pytest.mark.parametrize("rate_hz", [50, 128, 500])
@pytest.mark.parametrize("halves", [(ch.acc, ch.gyr), (ch.acc,), (ch.gyr,)], ids=["imu", "acc", "gyr"])
@pytest.mark.parametrize("sensor", ["left_foot", "right_foot", "left_shank", "right_shank", "trunk"])
def test_any_mounting_side_rate_and_half_of_an_imu(sensor, halves, rate_hz):
    walk = resample(simulate(person=3, rate_hz=min(rate_hz, 400)), rate_hz)
    own, side = worn(walk, sensor, halves=halves, turn=rate_hz), "left" if sensor == "trunk" else sensor.split("_")[0]
    found = gaitphase.analyze(own)
    assert found.summary["detector"] == f"{ch.placement_of(sensor)}_model"
    true = len(walk.reference[side].initial_contacts) - 1
    assert found.summary["strides_by_side"][side] == pytest.approx(true, abs=3)
    if (sensor, halves) != ("trunk", (ch.gyr,)):  # which cannot know the side
        assert gaitphase.score(found.detections[side], walk)["ic_f1"] > 0.92


@pytest.mark.parametrize("activity", ["cycling", "foot_tapping", "leg_swinging", "car_ride"])
@pytest.mark.parametrize("sensor", ["left_foot", "left_shank", "trunk"])
def test_no_strides_without_walking(sensor, activity):
    rides = [worn(simulate([(activity, 60)], person=person), sensor) for person in range(4)]
    assert sum(gaitphase.analyze(ride).summary["strides"] for ride in rides) < len(rides)


@pytest.mark.parametrize(
    "channels, rate_hz, name",
    [
        ([*ch.imu("left_foot"), *ch.force("left")], 100, "contact_rules"),
        ([*ch.imu("left_foot"), *ch.imu("left_shank"), *ch.imu("trunk")], 100, "foot_model"),
        ([*ch.acc("left_foot"), *ch.gyr("left_shank")], 100, "shank_model"),
        (["left_foot_gyr_y", *ch.imu("left_shank")], 100, "gyro_rules"),
        ([*ch.acc("left_foot"), *ch.acc("trunk")], 100, "trunk_model"),
        ([*ch.acc("left_shank"), *ch.acc("left_thigh")], 100, "shank_model"),
        ([*ch.imu("left_foot"), "right_foot_gyr_y"], 100, "gyro_rules"),
        ([*ch.imu("left_foot"), *ch.acc("right_foot")], 100, "foot_model"),
        ([*ch.acc("left_foot"), "left_foot_gyr_y"], 100, "foot_model"),
        (ch.acc("left_thigh"), 100, "pocket"),
        (ch.imu("left_foot"), 25, "gyro_rules"),
        (ch.acc("left_shank"), 25, "shank_model"),
        (ch.imu("left_foot"), 2000, "gyro_rules"),
    ],
)
def test_the_default(channels, rate_hz, name):
    assert best_detectors(gaitphase.Recording(dict.fromkeys(channels, np.zeros(1)), rate_hz))[0].name == name


@pytest.mark.parametrize("sensor, rules", [("left_foot", "gyro_rules"), ("trunk", "trunk")])
def test_every_column_and_key_of_the_rules_output_stays(sensor, rules, tmp_path):
    def keys(node, prefix=""):
        inner = (keys(value, f"{prefix}{key}.") for key, value in node.items() if isinstance(value, dict))
        return {prefix + key for key in node}.union(*inner)

    file, found = written(worn(simulate(), sensor), tmp_path / "walk.csv"), []
    for out, choice in ((tmp_path / "rules", ["--detector", rules]), (tmp_path / "default", [])):
        assert main(["analyze", file, "--out", str(out), *choice]) == 0
        columns = {path.name: list(pd.read_csv(path)) for path in out.glob("*.csv")}
        summary = json.loads((out / "summary.json").read_text())
        found.append((columns, keys(summary), set(pd.read_csv(out / "events.csv")["event"])))
    assert found[0] == found[1] and summary["detector"].endswith("_model")


def test_a_trunk_s_gyroscope_alone_and_a_slow_sensor_are_warned_of(tmp_path, capsys):
    walk = simulate()
    slow, alone = resample(worn(walk, "left_shank", halves=[ch.acc]), 25), worn(walk, "trunk", halves=[ch.gyr])
    for own, words in ((alone, "left and right may be exchanged"), (slow, "made for 50 Hz or more")):
        assert main(["analyze", written(own, tmp_path / "walk.csv"), "--out", str(tmp_path / "out")]) == 0
        assert words in " ".join(json.loads((tmp_path / "out" / "summary.json").read_text())["warnings"])


def test_walking_that_a_model_does_not_know_is_warned_of():
    walk = simulate([("walking", 60)])
    as_a_foot = gaitphase.Recording(
        dict(zip(ch.imu("left_foot"), walk.matrix(ch.imu("left_shank")).T, strict=True)), 100
    )
    known, unknown = (
        " ".join(examine(own, Method()).summary["warnings"]) for own in (worn(walk, "left_foot"), as_a_foot)
    )
    assert "moves as in walking" in unknown and "moves as in walking" not in known


def test_a_foot_that_is_left_out_and_feet_that_disagree_are_warned_of():
    walk = simulate()
    unlike = walk.replace(
        channels={name: walk.channels[name] for name in (*ch.acc("left_foot"), *ch.gyr("right_foot"))}
    )
    slower = worn(resample(walk, 130), "right_foot").take(slice(len(walk)))
    apart = walk.replace(channels={**worn(walk, "left_foot").channels, **slower.channels})
    for own, words in ((unlike, "left side is left out"), (apart, "The feet disagree")):
        assert words in " ".join(examine(own, Method()).summary["warnings"])
    assert not examine(worn(walk, "left_foot", "right_foot"), Method()).summary["warnings"]


@pytest.mark.parametrize("person", range(4))
def test_a_stream_of_a_whole_trunk_imu_starts_within_seconds(person):
    walk, names = simulate(person=person), ch.imu("trunk")
    events = gaitphase.LiveStream(load_model("trunk"), names, 100).push(walk.matrix(names))
    assert [event["time_s"] < 12 for event in events if event["event"] == "calibrated"] == [True, True]


@pytest.mark.parametrize("halves", [(ch.acc, ch.gyr), (ch.acc,), (ch.gyr,)], ids=["imu", "acc", "gyr"])
def test_the_check_keeps_the_strides_of_slow_walks_after_a_stroke(halves, shared):
    walks = [walk for walk in felius.load(str(shared / "data/felius.zip")) if walk.group == "stroke"]
    found = [gaitphase.analyze(worn(walk, "left_foot", "right_foot", halves=halves)).summary for walk in walks]
    lost = sum(summary["left_out"][reason] for summary in found for reason in NO_STRIDE)
    assert lost < 0.02 * sum(summary["strides"] for summary in found)


def test_a_folder_of_that_name_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(GaitPhaseError, match="shipped models are foot, shank, trunk"):
        load_model("./foot")
    (tmp_path / "foot").mkdir()
    with pytest.raises(GaitPhaseError, match="also goes by foot_model"):
        load_model("foot")
    load_model("shank").save("foot")
    assert [load_model(name).detector.name for name in ("foot", "foot_model")] == ["shank_model", "foot_model"]
    assert gaitphase.analyze(worn(simulate(), "left_foot")).summary["detector"] == "foot_model"


@pytest.mark.parametrize("name", ["foot", "trunk"])
def test_every_form_is_exported_and_gives_python_s_answers(name, tmp_path):
    assert main(["export", "--model", name, "--out", str(tmp_path)]) == 0
    checks = json.loads((tmp_path / "model" / "manifest.json").read_text())["checks"]["forms"]
    passed = {check["form"] for check in checks if check["status"] == "passed" and check["part"] == f"{name}_model"}
    assert passed >= {"keras", "litert", "onnx", "c"} and (tmp_path / "model" / "mlflow").is_dir()
    assert "Ensink et al." in (tmp_path / "model" / "README.md").read_text(encoding="utf-8")


def late_labels(walk, samples=7):
    """Stance and swing as another reference system might give them."""
    moved = {s: np.roll(convert(own.phases, own.scheme, CONTACT), samples) for s, own in walk.reference.items()}
    return walk.replace(
        reference={s: replace(own, scheme=CONTACT, phases=moved[s]) for s, own in walk.reference.items()}
    )


def test_adapting_takes_on_the_wearer_s_sensor_phases_and_timing(tmp_path):
    first, second = (late_labels(worn(simulate(trial=t), "left_shank", halves=[ch.acc]), 5) for t in range(2))
    assert main(["adapt", written(first, tmp_path / "a.csv"), "--model", "shank", "--out", str(tmp_path / "own")]) == 0
    before, after = (gaitphase.score(load_model(m).detect(second), second) for m in ("shank", tmp_path / "own/model"))
    assert before["ic_bias_ms"] < -30 and after["ic_mae_ms"] < 20 and after["ic_f1"] > 0.95


@pytest.mark.parametrize("name", ["foot", "trunk"])
def test_training_from_a_shipped_model_needs_few_steps(name):
    sensors = ["trunk"] if name == "trunk" else ["left_foot", "right_foot"]
    walks = [worn(simulate([("walking", 15)], person=p, rate_hz=200), *sensors) for p in range(4)]
    briefly = ["model.train.epochs=2", "model.train.samples_per_epoch=30000", "features.augment.copies=1"]
    model = gaitphase.train(walks[:3], name, briefly)
    assert model.rate_hz == 100 and model.about["training_data"]["started_from"] == f"{name}_model"
    assert model.about["scores"]["detector"]["ic_f1"] > 0.9
    assert gaitphase.score(model.detect(walks[3]), walks[3])["ic_f1"] > 0.9
    assert seen_subjects(model, [walks[3].replace(subject="ensink-01")])


def test_they_stand_on_a_leaderboard_but_not_on_their_own_data(tmp_path, shared):
    rules = ["model=none", *NO_BASELINE, "detector=[gyro_rules]"]
    for person in range(3):
        (folder := tmp_path / "walks" / f"p{person}").mkdir(parents=True)
        written(worn(simulate(person=person), "left_foot", "right_foot"), folder / "walk.csv")
    mine = run_here(tmp_path / "a", "dataset=folder", f"dataset.source={tmp_path / 'walks'}", *rules)
    assert mine.loc["foot_model", "ic_f1"] > 0.95 and mine.loc["foot_model", "split"] == "other_data"
    assert mine.loc["foot_model", "trained_on_model_labels"] and "lacks shank" in mine.loc["shank_model", "note"]
    run_here(tmp_path / "b", "dataset=moticon", f"dataset.source={shared / 'data/moticon.zip'}", *rules)
    assert board(tmp_path / "b").loc["foot_model", ["status", "note"]].tolist() == [
        "skipped",
        "was trained on this data",
    ]


def test_people_whom_a_model_knows_are_marked_and_cannot_score_one_that_starts_from_it(tmp_path, shared, capsys):
    source = shared / "data" / "moticon.zip"
    with pytest.warns(UserWarning, match="learned from 1 of these people"):
        assert gaitphase.benchmark(moticon.load(str(source)), ["foot"])["split"].tolist() == ["seen"]
    data = ["dataset=moticon", f"dataset.source={source}", f"out={tmp_path}", *NO_BASELINE, *UNTRACKED]
    assert main(["run", "model=foot", "features.augment.copies=0", *data]) == 2
    assert "has learned from moticon-01" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["voisard", "uniss", "truong", "mine"])
def test_other_laboratories_data_is_refused_for_training(name):
    with pytest.raises(GaitPhaseError, match="may only learn from"):
        takes_of([simulate().replace(subject=f"{name}-01")], "foot")


@pytest.mark.parametrize("name", SHIPPED)
def test_the_card_s_figures_are_the_model_s_and_its_people_are_unseen(name, shared):
    model, loaded = load_model(name), []

    def load(data):
        walks = rebuild.load_set(data, str(shared / "data"))
        loaded.extend(walk for walk in walks if walk.reference or walk.subject in HELD_BACK)
        return walks

    found = pd.json_normalize(score_shipped(model.detector, load, rebuild.development_of))
    stored = pd.json_normalize(model.about["scores"]["tests"])
    shares = found.filter(regex="f1$").columns
    pd.testing.assert_frame_equal(found[shares], stored[shares], atol=0.004)
    assert loaded and not seen_subjects(model, loaded)


def test_a_recipe_trains_and_is_published(shared, tmp_path):
    recipe = RECIPES["shank"]
    shares = {"fog": 0.3, WALKS: 0.5, PASTIMES: 0.1, FIDGETING: 0.1}
    recipe = replace(recipe, shares=shares, course=replace(recipe.course, steps=500, lanes=16, learning_rate=0.02))
    rebuild.publish(rebuild.train_shipped(recipe, str(shared / "data"), 5), recipe, str(shared / "data"), tmp_path)
    assert load_model(tmp_path).about["scores"]["detector"]["ic_f1"] > 0.9
    assert "O'Day" in (tmp_path / "README.md").read_text(encoding="utf-8")


def test_the_dvc_stages_name_real_files_and_every_model():
    stages = yaml.safe_load((ROOT / "pipeline" / "dvc.yaml").read_text())["stages"]
    for step, stage in stages.items():
        assert tuple(stage["foreach"]) == SHIPPED and re.search(rf"{rebuild.__name__} {step} ", stage["do"]["cmd"])
        assert all((ROOT / path).exists() for path in stage["do"]["deps"] if not path.startswith("outputs"))
    everyday = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"].values()
    deps = [ROOT / path for stage in everyday for path in stage.get("deps", ())]
    assert not [path for path in deps if SHIPPED_FOLDER.is_relative_to(path) or path.is_relative_to(SHIPPED_FOLDER)]
