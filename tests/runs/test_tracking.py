import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager
from importlib import import_module

import pytest

from gaitphase.cli import main
from gaitphase.training.curves import Epoch
from gaitphase.training.space import Point
from runs import FEW_PEOPLE, NO_BASELINE, RULES_ONLY, board

pytestmark = pytest.mark.xdist_group("tracking")

SMALL = [
    *(*FEW_PEOPLE, *NO_BASELINE, "detector=[fuzzy]", "model=lmis", "export.forms=[mlflow]"),
    *("model.grid.hidden1=[6,12]", "model.grid.hidden2=6", "model.grid.search_epochs=2"),
    *("model.train.epochs=4", "model.train.samples_per_epoch=2000"),
]


class Experiment:
    def __init__(self, home):
        from mlflow import MlflowClient

        self.uri, name = f"sqlite:///{home / 'mlflow.db'}", f"test_{uuid.uuid4().hex}"
        self.client = MlflowClient(self.uri, self.uri)
        self.id = self.client.create_experiment(name, (home / "mlartifacts").as_uri())
        self.overrides = [f"tracking.uri={self.uri}", f"tracking.experiment={name}"]

    def runs(self, kind=None):
        return self.client.search_runs([self.id], f"tags.kind = '{kind}'" if kind else "")

    @property
    def parent(self):
        return next(run for run in self.runs() if "mlflow.parentRunId" not in run.data.tags)

    def curve(self, run, key):
        return sorted(self.client.get_metric_history(run.info.run_id, key), key=lambda point: point.step)


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.1)
    return False


def replace_stage(patch, name, function):
    patch.setattr(import_module(f"gaitphase.stages.{name}"), name, function)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("tracking")


@pytest.fixture
def experiment(home):
    return Experiment(home)


@pytest.fixture(scope="module")
def trained(home):
    """A run whose server fails throughout the training. Gives what it showed when it was back, before the benchmark."""
    from mlflow import MlflowClient, MlflowException

    from gaitphase.stages.benchmark import benchmark
    from gaitphase.stages.train import train

    own, refused, shown = Experiment(home), threading.Event(), {}

    def refuse(*arguments, **options):
        refused.set()
        raise MlflowException("the server is down")

    def train_in_an_outage(*arguments, **options):
        with pytest.MonkeyPatch.context() as outage:
            outage.setattr(MlflowClient, "log_batch", refuse)
            train(*arguments, **options)
            shown["refused"] = bool(options) and refused.wait(120)

    def look_then_benchmark(*arguments):
        if shown["refused"]:
            eventually(lambda: sum("val_loss" in run.data.metrics for run in own.runs()) == 3)
        shown["runs"] = own.runs()
        benchmark(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        replace_stage(patch, "train", train_in_an_outage)
        replace_stage(patch, "benchmark", look_then_benchmark)
        assert main(["run", *SMALL, *own.overrides, f"out={home / 'run'}"]) == 0
    return own, shown


@pytest.fixture
def report(trained, home, experiment, monkeypatch):
    """Logs the trained run again, from its folder."""
    replace_stage(monkeypatch, "report", lambda *arguments, **options: None)
    return lambda *overrides: main(["report", *SMALL, *experiment.overrides, f"out={home / 'run'}", *overrides])


def test_curves_show_while_the_run_goes_on_and_outlast_an_outage(trained):
    own, shown = trained
    assert shown["refused"]
    assert [(run.info.status, "val_loss" in run.data.metrics) for run in shown["runs"]] == [("RUNNING", True)] * 3
    assert {run.info.status for run in own.runs()} == {"FINISHED"}
    for key in ("loss", "val_loss", "val_accuracy", "lmis/loss", "lmis/val_loss", "lmis/val_accuracy"):
        curve = own.curve(own.parent, key)
        assert [point.step for point in curve] == [1, 2, 3, 4]
        assert own.parent.info.start_time < curve[0].timestamp < curve[-1].timestamp < own.parent.info.end_time


def test_each_candidate_has_its_own_parameters_and_curves(trained):
    own = trained[0]
    candidates = {run.data.params["hidden1"]: run for run in own.runs("candidate")}
    assert set(candidates) == {"6", "12"} and len(own.runs("candidate")) == 2
    assert candidates["12"].data.params == {"hidden1": "12", "hidden2": "6", "batch_size": "32"}
    assert sorted(run.data.tags["winner"] for run in candidates.values()) == ["False", "True"]
    for run in candidates.values():
        assert set(run.data.metrics) == {"loss", "val_loss", "val_accuracy", "cv_mean", "cv_sd"}
        assert [point.step for point in own.curve(run, "loss")] == [1, 2]


def test_the_report_alone_logs_the_stored_curves(trained, report, experiment):
    def curves(own):
        runs = [own.parent, *own.runs("candidate")]
        return {run.info.run_name: [(p.step, round(p.value, 6)) for p in own.curve(run, "val_loss")] for run in runs}

    assert report() == 0
    assert curves(experiment) == curves(trained[0]) and all(curves(experiment).values())


def test_the_data_set_and_the_model_are_logged(trained, home, monkeypatch):
    import mlflow

    own = trained[0]
    parent = own.client.get_run(own.parent.info.run_id)
    [data] = [given.dataset for given in parent.inputs.dataset_inputs]
    assert (data.name, data.digest) == ("simulated", parent.data.tags["data_fingerprint"])
    assert str(home) not in str(data.to_dictionary()) and mlflow.data.get_source(data)
    [model] = own.client.search_logged_models([own.id])
    assert [output.model_id for output in parent.outputs.model_outputs] == [model.model_id]
    scores = {metric.key: metric.value for metric in model.metrics}
    assert scores["ic_mae_ms"] == parent.data.metrics["ic_mae_ms"] == parent.data.metrics["lmis.ic_mae_ms"]
    assert scores["ic_mae_ms"] == pytest.approx(board(home / "run").loc["lmis", "ic_mae_ms"], abs=1e-5)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", own.uri)
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert mlflow.pyfunc.load_model(f"models:/{model.model_id}").model_id == model.model_id


def test_folds_that_train_in_turn_and_the_rounds_of_halving_have_curves_of_their_own():
    from gaitphase.runs.tracking.curves import Curves

    curves = Curves(folds=2)
    first, second = (curves.add([Epoch(Point(), 0.25, fold, 1, 1.0, fold + 1.0, 0.5)], 0) for fold in (0, 1))
    assert {figure.key for figure in first} == {f"effort_0.25/fold0/{k}" for k in ("loss", "val_loss", "val_accuracy")}
    assert {figure.key: figure.value for figure in second}["effort_0.25/val_loss"] == 1.5


def test_a_version_is_added_to_one_of_many_registered_models(report, experiment):
    for name in (*(f"a{i}" for i in range(100)), "zebra"):
        experiment.client.create_registered_model(name)
    assert report("tracking.register=zebra") == 0
    assert experiment.client.get_model_version("zebra", "1").run_id == experiment.parent.info.run_id


def test_the_registry_is_where_the_environment_says(report, experiment, tmp_path, monkeypatch):
    from mlflow import MlflowClient

    monkeypatch.setenv("MLFLOW_REGISTRY_URI", registry := f"sqlite:///{tmp_path / 'registry.db'}")
    assert report("tracking.register=elsewhere") == 0
    assert MlflowClient(experiment.uri, registry).get_model_version("elsewhere", "1")
    assert not experiment.client.search_registered_models(filter_string="name = 'elsewhere'")


@pytest.mark.parametrize("call", ["create_registered_model", "create_experiment"])
def test_a_refusal_is_given_in_the_servers_words(call, report, monkeypatch, capsys):
    from mlflow import MlflowClient, MlflowException

    def refuse(*arguments, **options):
        raise MlflowException("Request to http://me:secret@127.0.0.1/api failed:\nyour quota is used up")

    monkeypatch.setattr(MlflowClient, call, refuse)
    assert report("tracking.register=refused", *["tracking.experiment=new"] * (call == "create_experiment")) == 2
    message = capsys.readouterr().err
    assert "your quota is used up" in message and "secret" not in message


ENDLESS = """
import sys, time
from gaitphase.cli import main
from gaitphase.stages import train
from gaitphase.training.curves import Epoch
from gaitphase.training.space import Point

def endless(settings, run, watch):
    watch("lmis", [Epoch(Point(width=1), 1.0, 0, 1, 0.5, 0.5, 0.5)])
    time.sleep(600)

train.train = endless
sys.exit(main(sys.argv[1:]))
"""


@contextmanager
def training(experiment, folder):
    line = [sys.executable, "-c", ENDLESS, "run", *RULES_ONLY, *experiment.overrides]
    with subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            assert eventually(lambda: process.poll() is not None or experiment.runs("candidate"))
            yield process
        finally:
            process.kill()


def statuses(experiment, parent):
    family = [run for run in experiment.runs() if parent in (run.info.run_id, run.data.tags.get("mlflow.parentRunId"))]
    return [run.info.status for run in family]


def test_sigterm_ends_the_run_and_its_children(experiment, tmp_path):
    with training(experiment, tmp_path) as process:
        process.terminate()
        assert process.wait(120) == -signal.SIGTERM
    assert statuses(experiment, experiment.parent.info.run_id) == ["KILLED"] * 2


def test_ctrl_c_ends_the_run_and_its_children(experiment, tmp_path, monkeypatch):
    def interrupted(settings, run, watch):
        watch("lmis", [Epoch(Point(), 1.0, 0, 1, 0.5, 0.5, 0.5)])
        eventually(lambda: experiment.runs("candidate"))
        raise KeyboardInterrupt

    replace_stage(monkeypatch, "train", interrupted)
    assert main(["run", *RULES_ONLY, *experiment.overrides, f"out={tmp_path}"]) == 130
    assert statuses(experiment, experiment.parent.info.run_id) == ["KILLED"] * 2


def test_a_later_run_ends_a_killed_one_and_no_other(report, experiment, tmp_path):
    with training(experiment, tmp_path):
        killed = experiment.parent
        elsewhere = {key: value for key, value in killed.data.tags.items() if key.startswith("gaitphase.")}
        elsewhere["gaitphase.host"] = "another"
        kinds = ({}, elsewhere, elsewhere | {"gaitphase.heartbeat_ms": "0", "gaitphase.lock": uuid.uuid4().hex})
        foreign, remote, silent = (experiment.client.create_run(experiment.id, tags=own).info.run_id for own in kinds)
        experiment.client.set_tag(killed.info.run_id, "gaitphase.heartbeat_ms", "0")  # silent, but alive
        assert report() == 0
        assert statuses(experiment, killed.info.run_id) == ["RUNNING"] * 2
    experiment.client.set_tag(killed.info.run_id, "gaitphase.heartbeat_ms", killed.data.tags["gaitphase.heartbeat_ms"])
    assert report() == 0
    assert statuses(experiment, killed.info.run_id) == ["KILLED"] * 2
    assert [statuses(experiment, own) for own in (foreign, remote, silent)] == [["RUNNING"], ["RUNNING"], ["KILLED"]]
