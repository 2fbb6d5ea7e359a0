import subprocess
import sys

import pytest
import yaml

import gaitphase
from gaitphase import GaitPhaseError
from gaitphase.cli import main
from gaitphase.core.files import plain
from gaitphase.detectors.catalogue import parameters
from gaitphase.runs.config import compose_config, config_folder, load_config, locate
from gaitphase.runs.folders import SETTINGS
from gaitphase.runs.settings import read_settings
from runs import ROOT, RULES_ONLY, UNTRACKED, board

FOREST = "model.estimator._target_=sklearn.ensemble.RandomForestClassifier"
NEEDS = {
    "model=keras": ["model.build._target_=own_parts.dense"],
    "model=sklearn": [FOREST],
    "dataset=folder": ["dataset.source=x"],
    "executor=dask": ["executor.address=x"],
    "features=none": ["model=none"],
}
CHOICES = [
    f"{'+' * (path.parent.name == 'ablation')}{path.parent.name}={path.stem}"
    for path in sorted(config_folder().glob("*/*.yaml"))
    if path.parent.name != "pairing"
]


@pytest.mark.parametrize("choice", CHOICES)
def test_every_choice_builds(choice):
    assert read_settings(compose_config([choice, *NEEDS.get(choice, [])])).sources


def test_an_estimators_grid_keeps_null_tuples_and_both_kinds_of_one():
    def candidates(*overrides):
        learner = read_settings(compose_config(*locate(["model=sklearn", *overrides]))).learners["sklearn"]
        return [learner.trainer.at(point).estimator for point in learner.grid.candidates]

    found = candidates(
        FOREST, "model.estimator.max_depth=3", "model.grid.max_depth=null", "model.grid.max_features=[1,1.0,1]"
    )
    assert [(own.max_depth, repr(own.max_features)) for own in found] == [(None, "1"), (None, "1.0")]
    found = candidates(
        "model.estimator._target_=sklearn.neural_network.MLPClassifier", "model.grid.hidden_layer_sizes=[[4,2]]"
    )
    assert found[0].hidden_layer_sizes == (4, 2)


def test_a_stored_configuration_takes_ranges_and_newer_keys():
    stored = ROOT / "tests/fixtures/run_v1/config.yaml"
    config = load_config(
        stored, ["model.grid.hidden1={low:4,high:9}", "+search.kind=random", "+model.train.dropout=0.2"]
    )
    learner = read_settings(config).learners["lmis"]
    assert (learner.grid.axes["hidden1"].high, learner.strategy.kind, learner.trainer.dropout) == (9, "random", 0.2)
    with pytest.raises(GaitPhaseError, match=r"no key model\.train\.dropout"):
        load_config(stored, ["model.train.dropout=0.2"])


def test_a_pairing_applies_to_its_own_data_set_only():
    assert compose_config(["experiment=lmis"])["dataset"]["rate_hz"] == 300
    assert "rate_hz" not in read_settings(compose_config(["experiment=lmis", "dataset=agora"])).config["dataset"]


def test_the_configured_detectors_are_the_constructors_defaults():
    settings = read_settings(compose_config([]))
    for detector in [*settings.detectors.values(), *(learner.detector for learner in settings.learners.values())]:
        configured, default = (yaml.safe_dump(plain(parameters(d))) for d in (detector, type(detector)()))
        assert configured == default


def test_a_baseline_has_its_own_features_and_our_model_fits_64_kb():
    learner = read_settings(compose_config(["model=lmis", "model@baseline=mlp"])).learners["mlp"]
    assert learner.detector.features.lags_s and learner.augmentation.copies
    first, second = (max(learner.grid.axes[key]) for key in ("hidden1", "hidden2"))
    inputs, outputs = learner.detector.features.count(6 + 5), learner.detector.classes  # with every force sensor
    assert 4 * (inputs * (first + 2) + first + (first + 1) * second + (second + 1) * outputs) <= 64 * 1024


def test_dvc_watches_the_keys_that_each_stage_depends_on():
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
    watched = {name: tuple(key for key in stages[name]["params"] if isinstance(key, str)) for name in SETTINGS}
    assert watched == SETTINGS | {"report": ("tracking",)}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model.train.epocs=3"], "did you mean model.train.epochs?"),
        (["datset=agora"], "did you mean dataset?"),
        (["+model.train.epoks=3"], "did you mean epochs?"),
        (["+sed=1"], "did you mean seed?"),
        (["dataset=agor"], "agora"),
        (["dataset=folder"], "dataset.source needs a value"),
        (["model.train.epochs=many"], "model.train.epochs is 'many'"),
        (["model.train.epochs=0"], "epochs is 0: it must be above zero"),
        (["model.grid.hidden1=[0]"], "hidden1 is 0: it must be above zero"),
        (["model.grid.hidden=[[8,0]]"], "must be above zero"),
        (["model.grid.dropot=[0.1]"], "did you mean dropout?"),
        (["model.grid.dropout=[0.1,1]"], "dropout is 1"),
        (["model.grid.activation=[relu,wiggle]"], "choose from relu"),
        (["model.grid.learning_rate={low:0.001,high:0.1}"], "use search=random"),
        (["search=random", "model.grid.learning_rate={low:0.1,high:0.01}"], "low below high"),
        (["model.grid.windows_s=[[0.1],[99]]"], "from 0 to 60 s"),
        (["model.grid.mean=[1,2]"], "cannot be a key"),
        (["search=halving", "search.factor=1"], "search.factor is 1"),
        (["model=keras"], "model.build._target_ needs a value"),
        (["model=keras", "model.build._target_=absent.build"], "No module named 'absent'"),
        (["model=keras", "model.build._target_=own_parts.dense", "model.grid.widht=4"], "did you mean width?"),
        (["model=sklearn", "model.estimator._target_=sklearn.svm.LinearSVC"], "has no predict_proba"),
        (["model=sklearn", FOREST, "model.estimator.trees=3"], "unexpected keyword argument 'trees'"),
        (["model=sklearn", FOREST, "model.grid.max_dept=[3,4]"], "did you mean max_depth?"),
        (["+features.extra.x._target_=own_parts.absent"], "features.extra.x._target_"),
        (["+detector.x._target_=own_parts.Unrelated"], "no subclass of gaitphase.Detector"),
        (["+detector.x._target_=own_parts.Swings", "+detector.x.channel=gyro"], "which is no channel"),
        (["+detector.x._target_=own_parts.Forgetful", "+detector.x.sign=-1"], "name its argument sign"),
        (["+detector.x._target_=own_parts.Doubler"], "share and keep it unchanged"),
        (["+model.train.batch_size=16"], "set model.grid.batch_size"),
        (["+detector.mlp._target_=own_parts.Swings"], "has the name of a model"),
        (["model.detector.placement=wrist"], "unknown placement 'wrist'"),
        (["model.detector.force_inputs=[arch]"], "force sites are"),
        (["features.augment.copies=-1"], "must be zero or more"),
        (["detector.fuzzy.full_load=0"], "must be above zero"),
        (["prepare.rate_hz=0.1"], "prepare.rate_hz is 0.1"),
        (["detector.gyro_rules.placement=ankle"], "unknown placement"),
        (["gate.features.buffers=[foo]"], "unknown channel 'foo'"),
        (["tracking.register=x", "export.forms=[]"], "needs mlflow"),
        (["split.folds=2"], "split.folds is 2"),
        (["export.forms=[pdf]"], "export.forms"),
        (["seed=1,2"], "multirun"),
        (["seed"], "seed"),
        (["-m", "seed=1,2", "model.trian.epochs=1"], "did you mean"),
        (["dataset=moticon", "dataset.source=absent.zip", *UNTRACKED], "absent.zip"),
        (["dataset=moticon", "dataset.source=broken.zip", *UNTRACKED], "broken.zip"),
        (["tracking.uri=nowhere://x"], "tracking.enabled=false"),
        (
            [*RULES_ONLY, *UNTRACKED, "+dataset@test.same=simulated", "test.same.people=1"],
            "both the training and the test",
        ),
    ],
)
def test_a_mistake_gets_one_line_before_any_training(overrides, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "broken.zip").write_bytes(b"PK\x03\x04 cut short")
    assert main(["run", *overrides]) == 2
    output = capsys.readouterr()
    assert message in output.err and output.err.count("\n") == 1
    assert "Train" not in output.out


def test_a_users_conf_folder_adds_an_experiment_and_cannot_be_hidden(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf" / "experiment").mkdir(parents=True)
    (tmp_path / "conf" / "experiment" / "mine.yaml").write_text("# @package _global_\nsplit: {kind: shuffled}\n")
    assert main(["run", "experiment=mine", *RULES_ONLY, *UNTRACKED]) == 0
    assert set(board(tmp_path / "outputs" / "run")["split"]) == {"shuffled"}
    (tmp_path / "conf" / "experiment" / "lmis.yaml").write_text("")
    assert main(["config"]) == 2 and "rename it" in capsys.readouterr().err


def test_help_shows_examples_and_imports_nothing_heavy():
    script = "import sys; from gaitphase.cli import main; main([]); print({'numpy', 'hydra'} & set(sys.modules))"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "gaitphase analyze walk.csv" in output and output.endswith("set()\n")


def test_every_public_name_exists():
    assert [getattr(gaitphase, name).__name__ for name in gaitphase.__all__] == gaitphase.__all__


def test_a_range_takes_the_place_of_a_shipped_list():
    overrides, folder = locate(["search=random", "model.grid.hidden1={low:16,high:96}"], None)
    axis = read_settings(compose_config(overrides, folder)).learners["mlp"].grid.axes["hidden1"]
    assert (axis.low, axis.high) == (16, 96)
