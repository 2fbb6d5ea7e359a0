"""A whole export, used as other programs would use it."""

import hashlib
import io
import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaitphase
from gaitphase.core.clock import COLUMNS, Clock
from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.export.bundle import describe_checks, export_model
from gaitphase.export.c import form as c_form
from gaitphase.export.litert.form import run_litert
from gaitphase.export.onnx import detector as onnx_detector
from gaitphase.export.replay import Replay
from gaitphase.models.folder import load_model
from gaitphase.models.model import Model
from gaitphase.signals.calibration import calibrate, calibrated
from gaitphase.training.framework import keras
from small_models import FRONT, fitted, fitted_gate, random_gru, trained, walk

pytestmark = pytest.mark.xdist_group("export_bundle")

ABOUT = {
    "training_data": {"name": "<b>*mine*</b>", "simulated": True, "hours": 0.25, "commit": None},
    "scores": {"split": "subject", "caveat": None, "detector": {"ic_f1": 0.9, "to_f1": np.nan}, "gate": None},
}
C_STATUS = "passed" if c_form.compiler() else "unchecked"


@pytest.fixture(scope="module")
def model():
    return Model(fitted(Mlp()), 100.0, fitted_gate(), ABOUT)


@pytest.fixture(scope="module")
def folder(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    export_model(model, folder, walk())
    return folder


@pytest.fixture(scope="module")
def table():
    """Somebody else's walk."""
    return pd.DataFrame({"time_s": np.arange(len(walk(3))) / 100, **walk(3).channels}, dtype=float)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def statuses(checks):
    return {f"{check['form']} {check['part']}".strip(): check["status"] for check in checks["forms"]}


def test_the_manifest_holds_the_checks_and_every_checksum(folder):
    files = contents(folder)
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["checksums"] == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert statuses(manifest["checks"]) == {
        **dict.fromkeys(["keras mlp", "litert mlp", "onnx mlp", "onnx gate", "mlflow pyfunc"], "passed"),
        **dict.fromkeys(["c mlp", "c fuzzy", "c shoe_rules", "c gate"], C_STATUS),
        "litert_int8 mlp": "measured",
    }
    int8 = next(check for check in manifest["checks"]["forms"] if check["form"] == "litert_int8")
    assert int8["float_accuracy"] > 0.6
    assert abs(int8["accuracy"] - int8["float_accuracy"]) < 0.02
    assert "in float (simulated)" in describe_checks(manifest["checks"])[2]


def test_the_card_warns_and_keeps_text_as_text(folder):
    card = (folder / "README.md").read_text()
    for expected in ("no medical device", "on simulated data", r"\<b\>\*mine\*\</b\>", "Initial contact, F1: 0.900"):
        assert expected in card
    assert "None" not in card
    assert "Toe-off, F1" not in card


def test_the_folder_holds_no_sample_path_or_pickle(folder):
    signal = walk().channels["left_foot_gyr_y"][500:503]
    private = [signal.tobytes(), signal.astype(float).tobytes(), str(signal[0]).encode()]
    private += [str(path).encode() for path in (folder, Path(gaitphase.__file__).parent)]
    for name, content in contents(folder).items():
        assert not any(text in content for text in private), name
        assert not name.endswith((".pkl", ".pyc", ".nbc", ".nbi"))
    assert ": /" not in (folder / "mlflow" / "MLmodel").read_text()
    assert "gaitphase" not in (folder / "mlflow" / "requirements.txt").read_text()


def test_a_second_export_is_silent_and_equal(model, folder, tmp_path, capfd, caplog, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = list(sys.path)
    export_model(model, tmp_path / "again", walk())
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")
    assert (sys.path, list(tmp_path.iterdir())) == (path, [tmp_path / "again"])
    first, second = contents(folder), contents(tmp_path / "again")
    assert [name for name in first | second if first.get(name) != second.get(name)] == []


def test_keras_and_litert_on_another_walk(model, folder):
    from ai_edge_litert.interpreter import Interpreter

    rows = model.detector.features.compute(calibrated(walk(3)).matrix(model.detector.inputs("left")), 100)
    expected, int8 = model.detector.network.predict(rows), folder / "litert" / "model_int8.tflite"
    np.testing.assert_allclose(keras().models.load_model(folder / "model.keras")(rows), expected, atol=1e-4)
    np.testing.assert_allclose(run_litert(folder / "litert" / "model_float.tflite", rows), expected, atol=1e-4)
    assert np.mean(run_litert(int8, rows).argmax(axis=1) == expected.argmax(axis=1)) > 0.95
    kernels = [t for t in Interpreter(str(int8)).get_tensor_details() if t["shape"].tolist() == [16, rows.shape[1]]]
    assert [kernel["dtype"] for kernel in kernels] == [np.int8]


def run_onnx(folder, graph, table, scratch, *options):
    """The folder's script, where this package and the other frameworks cannot be imported."""
    table.to_csv(scratch / "walk.csv", index=False)
    (scratch / "wearer.json").write_text(json.dumps(calibrate(walk(3)).to_dict()))
    barred = "import runpy, sys; sys.modules.update(dict.fromkeys(['gaitphase', 'onnx', 'pandas', 'scipy', 'numba']))"
    code = f"{barred}; del sys.argv[0]; runpy.run_path(sys.argv[0], run_name='__main__')"
    arguments = [folder / "onnx" / "run_onnx.py", folder / "onnx" / graph, "walk.csv", "--calibration", "wearer.json"]
    command = [sys.executable, "-c", code, *arguments, *options]
    return subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)


def test_the_onnx_script_stands_alone(model, folder, table, tmp_path):
    replay = Replay(walk(3), calibrate(walk(3)))
    for graph, expected, names in (
        ("detector.onnx", replay.detected(model.detector, "right"), model.detector.scheme.phases),
        ("gate.onnx", replay.decided(model.gate), model.gate.activities),
    ):
        found = pd.read_csv(io.StringIO(run_onnx(folder, graph, table, tmp_path, "--side", "right").stdout))
        answered = np.flatnonzero(expected.phases >= 0)
        assert found["sample"].tolist() == answered.tolist()
        assert found["answer"].tolist() == [names[i] for i in expected.phases[answered]]
        np.testing.assert_allclose(found.iloc[:, 2:], expected.scores[answered], atol=1e-4)


def test_a_lead_adds_the_clocks_columns_to_the_script(tmp_path, table):
    detector = trained(Countdown(labels="pappas"), random_gru)
    export_model(Model(detector, 100.0), folder := tmp_path / "model", walk(), forms=["onnx"])
    table = table.mask(table.index.to_series() == 700, axis=0)
    plain, early = (
        pd.read_csv(io.StringIO(run_onnx(folder, "detector.onnx", table, tmp_path, *lead).stdout))
        for lead in ([], ["--lead", "50"])
    )
    assert list(early) == [*plain, *COLUMNS, "fired"]
    pd.testing.assert_frame_equal(early[list(plain)], plain)
    recording = walk(3).replace(valid=np.arange(len(table)) != 700)
    output = Replay(recording, calibrate(walk(3))).detected(detector, "left")
    expected, rows = Clock(detector.scheme, 100, 0.05).push(output.phases, output.due_s), early["sample"]
    assert rows[early["fired"] == "initial_contact"].tolist() == expected.initial_contacts.tolist() != []
    assert rows[early["fired"] == "toe_off"].tolist() == expected.toe_offs.tolist()
    np.testing.assert_allclose(early[list(COLUMNS)], expected.values[rows], atol=0.01)
    for graph, lead, cause in (("detector.onnx", "301", "from 0 to 300 ms"), ("clock.onnx", "0", "give detector.onnx")):
        assert cause in run_onnx(folder, graph, table, tmp_path, "--lead", lead).stderr


def test_the_onnx_script_refuses_wrong_channels_and_rates(folder, table, tmp_path):
    for wrong, cause in (
        (table[::2], "takes 100 Hz"),
        (table.filter(like="_acc_"), "lacks the channels left_foot_gyr_x"),
    ):
        done = run_onnx(folder, "detector.onnx", wrong, tmp_path)
        assert (done.returncode, done.stdout) == (2, "")
        assert cause in done.stderr


@pytest.fixture
def served(folder, tmp_path):
    """A function that posts a table to ``mlflow models serve``, which runs on a copy that has been moved."""
    for name, content in contents(folder / "mlflow").items():
        (tmp_path / "moved" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "moved" / name).write_bytes(content)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def post(table, **params):
        body = json.dumps({"dataframe_split": table.to_dict("split", index=False), "params": params}).encode()
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}/invocations", body, {"Content-Type": "application/json"}
        )
        try:
            with opener.open(request, timeout=300) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as error:
            with error:
                return error.code, json.load(error)

    command = ["mlflow", "models", "serve", "-m", "moved", "--env-manager", "local", "-h", "127.0.0.1", "-p", str(port)]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment.pop("NUMBA_CACHE_DIR", None)
    with (tmp_path / "log").open("w") as log:
        server = subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=log, stderr=log, start_new_session=True
        )
    try:
        for _ in range(1500):
            with socket.socket() as client:
                if server.poll() is not None or client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        assert server.poll() is None, (tmp_path / "log").read_text()
        yield post
    finally:
        if server.poll() is None:
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def test_mlflow_serves_phases_from_its_own_copy_of_the_code(model, table, served, tmp_path):
    status, answer = served(table)
    assert status == 200, answer
    found, expected = pd.DataFrame(answer["predictions"]), model.detect(walk(3), "right")
    assert found["right_foot_phase"].tolist() == [expected.scheme.phases[phase] for phase in expected.phases]
    assert found["activity"].tolist() == model.classify(walk(3)).tolist()
    assert list((tmp_path / "moved" / "code").rglob("*.nbi"))  # what it compiled, it compiled from there

    whole_numbers = table.assign(**{name: table[name].round().astype(int) for name in table if "_force_" in name})
    assert served(whole_numbers)[0] == 200
    for wrong, cause in (
        (table[::2], "the model takes 100 Hz"),
        (table.filter(regex="time_s|_acc_"), "lacks the channels"),
    ):
        status, answer = served(wrong)
        assert status == 400
        assert cause in answer["message"]


def test_lmis_exports_to_keras_and_litert(tmp_path):
    model = Model(fitted(Lmis(front=FRONT), hidden=(6, 2), activation="tanh"), 100.0)
    checks = export_model(model, tmp_path, walk().replace(reference={}), forms=["keras", "litert"])
    assert statuses(checks) == {"keras lmis": "passed", "litert lmis": "passed", "litert_int8 lmis": "measured"}
    assert checks["forms"][2]["accuracy"] is None
    assert checks["forms"][2]["agreement"] > 0.95


def test_forms_that_do_not_apply_are_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(c_form, "compiler", list)
    checks = export_model(Model(GyroRules(), 100.0), tmp_path / "rules", walk())
    assert statuses(checks) == {
        **dict.fromkeys(["keras", "litert", "onnx gyro_rules", "c gyro_rules"], "not_applicable"),
        **dict.fromkeys(["c fuzzy", "c shoe_rules"], "unchecked"),
        "mlflow pyfunc": "passed",
    }
    assert any("C went unchecked" in line for line in describe_checks(checks))
    assert load_model(tmp_path / "rules").detector == GyroRules()
    assert (
        statuses(export_model(Model(None, 100.0, fitted_gate()), tmp_path / "gate", walk()))["mlflow pyfunc"]
        == "passed"
    )
    assert statuses(export_model(Model(None, 100.0), tmp_path / "none", walk()))["mlflow"] == "not_applicable"


def test_a_form_that_differs_fails_the_export(model, tmp_path, monkeypatch):
    graph = onnx_detector.detector_graph(replace(model.detector, trust=model.detector.trust * 1.01))
    monkeypatch.setattr(onnx_detector, "detector_graph", lambda detector: graph)
    with pytest.raises(GaitPhaseError, match="the onnx form of mlp differs from Python"):
        export_model(model, tmp_path, walk(), forms=["onnx"])
    assert not (tmp_path / "manifest.json").exists()


def test_mistakes_are_refused_before_anything_is_written(model, folder, tmp_path):
    diverged = replace(model.detector.network, scale=model.detector.network.scale * np.nan)
    trunk = {name: values for name, values in walk().channels.items() if name.startswith("trunk")}
    for change, cause in (
        ({"forms": ["tflite"]}, "unknown export form 'tflite'"),
        ({"folder": folder}, "not an empty folder"),
        ({"replay": walk().replace(rate_hz=50)}, "is at 50 Hz"),
        ({"replay": walk().take(slice(20))}, "too few"),
        ({"replay": walk().replace(channels=trunk)}, "lacks the channels left_foot_acc_x"),
        ({"replay": walk().replace(channels={n: v * np.nan for n, v in walk().channels.items()})}, "has no sample"),
        ({"model": Model(Mlp(), 100.0)}, "not trained"),
        ({"model": Model(replace(model.detector, network=diverged), 100.0)}, "diverged"),
    ):
        with pytest.raises(GaitPhaseError, match=cause):
            export_model(**{"model": model, "folder": tmp_path, "replay": walk()} | change)
    assert not list(tmp_path.iterdir())


def test_a_long_replay_is_cut_to_its_walking():
    recording = walk().take(np.r_[np.zeros(6000, int), : len(walk())])
    replay = Replay.of(recording).recording
    assert replay.duration_s == 40
    assert replay.during("walking").sum() == recording.during("walking").sum()
