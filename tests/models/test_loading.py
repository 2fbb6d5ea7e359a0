"""A model folder either runs as it was saved, or is refused with a clear error."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.lmis import Lmis
from gaitphase.models.folder import load_model, save_model
from gaitphase.models.model import Model
from gaitphase.models.table import predict_table
from gaitphase.signals.calibration import calibrate, calibrated
from small_models import FRONT, fitted, fitted_gate, walk

pytestmark = pytest.mark.xdist_group("export_loading")

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def model():
    return Model(
        fitted(Lmis(front=FRONT)), 100, fitted_gate(), {"training_data": {"name": "simulated"}, "scores": None}
    )


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    save_model(model, folder)
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "model")


@pytest.fixture(scope="module")
def refused_or_unharmed(model, saved, tmp_path_factory):
    folder, recording = tmp_path_factory.mktemp("damaged"), calibrated(walk()).take(slice(600))

    def answers(model):
        return model.detect(recording).scores.tolist(), model.classify(recording).tolist()

    def check(name, content):
        shutil.copytree(saved, folder, dirs_exist_ok=True)
        (folder / name).write_bytes(content)
        try:
            loaded = load_model(folder)
        except GaitPhaseError as error:
            return str(folder) in str(error)
        return answers(loaded) == answers(model)

    return check


def test_a_saved_model_gives_the_same_answers(model, saved):
    loaded = load_model(str(saved))
    np.testing.assert_array_equal(loaded.detect(walk(), "right").scores, model.detect(walk(), "right").scores)
    np.testing.assert_array_equal(loaded.classify(walk()), model.classify(walk()))
    assert loaded.about == {"training_data": {"name": "simulated"}, "scores": {}}


def test_running_a_model_imports_no_framework(saved):
    code = (
        "import sys, gaitphase.export.bundle, gaitphase.models.folder as folder;"
        "folder.load_model(sys.argv[1]).detector.stream(100);"
        "print(*{'tensorflow', 'keras', 'mlflow', 'onnx', 'onnxruntime', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code, saved], capture_output=True, check=True).stdout.strip() == b""


@settings(max_examples=120)
@given(data=st.data())
def test_any_changed_entry_is_refused_or_harmless(saved, refused_or_unharmed, data):
    manifest = parent = json.loads((saved / "manifest.json").read_text())
    key = data.draw(st.sampled_from([*manifest, *["detector", "gate"] * 8]))
    while isinstance(inner := parent[key], dict | list) and inner and data.draw(st.integers(0, 3)):
        parent, key = inner, data.draw(st.sampled_from(list(inner) if isinstance(inner, dict) else range(len(inner))))
    if data.draw(st.booleans()):
        parent[key] = data.draw(VALUES)
    else:
        del parent[key]
    assert refused_or_unharmed("manifest.json", json.dumps(manifest).encode())


@settings(max_examples=100)
@given(name=st.sampled_from(["manifest.json", "weights.npz"]), data=st.data())
def test_any_changed_bytes_are_refused_or_harmless(saved, refused_or_unharmed, name, data):
    content = (saved / name).read_bytes()
    at, lost = data.draw(st.integers(0, len(content))), data.draw(st.sampled_from([0, 1, 40, len(content)]))
    assert refused_or_unharmed(name, content[:at] + data.draw(st.binary(max_size=3)) + content[at + lost :])


@pytest.mark.parametrize("content", [b"", b"[]", b"null", b"[" * 100_000], ids=["empty", "list", "null", "deep"])
def test_a_manifest_of_another_kind_is_refused(folder, content):
    (folder / "manifest.json").write_bytes(content)
    with pytest.raises(GaitPhaseError, match=r"manifest\.json"):
        load_model(folder)


def test_errors_name_the_cause(folder):
    with pytest.raises(GaitPhaseError, match=r"no manifest\.json; did you mean"):
        load_model(folder.parent)
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "weights.npz").unlink()
    for change, cause in (({}, "missing or damaged"), ({"rate_hz": 50}, "edited"), ({"format_version": 99}, "upgrade")):
        (folder / "manifest.json").write_text(json.dumps(manifest | change))
        with pytest.raises(GaitPhaseError, match=cause):
            load_model(folder)


def test_a_manifest_may_be_reformatted(folder):
    manifest = json.loads((folder / "manifest.json").read_text(), parse_int=float)
    (folder / "manifest.json").write_text(json.dumps(manifest, sort_keys=True))
    assert load_model(folder).rate_hz == 100


def test_wrong_channels_and_rates_are_refused(model):
    trunk = walk().replace(channels={name: v for name, v in walk().channels.items() if name.startswith("trunk")})
    with pytest.raises(GaitPhaseError, match="lacks the channels left_foot_acc_x"):
        model.detect(trunk)
    with pytest.raises(GaitPhaseError, match="lacks the channels left_foot_force_heel"):
        model.classify(trunk)
    with pytest.raises(GaitPhaseError, match="this is at 5 Hz"):
        model.detect(calibrated(walk()).replace(rate_hz=5))


def table_of(recording):
    return pd.DataFrame({"time_s": np.arange(len(recording)) / recording.rate_hz, **recording.channels})


def test_a_table_of_one_foot_with_lost_rows(model):
    calibration, kept = calibrate(walk()), (np.arange(len(walk())) // 50) != 11
    table = table_of(walk()).filter(regex="time_s|right_foot")[kept]
    found = predict_table(model, table, json.dumps(calibration.to_dict()))
    expected = model.detect(walk().replace(valid=kept), "right", calibration)
    assert found.index.equals(table.index)
    assert found["right_foot_phase"].tolist() == [expected.scheme.phases[phase] for phase in expected.phases[kept]]
    assert set(found["left_foot_phase"]) == set(found["activity"]) == {""}


@pytest.mark.parametrize(
    ("change", "calibration", "cause"),
    [
        (lambda table: table[::2], "", "is at 50 Hz, and the model takes 100 Hz"),
        (lambda table: table[::-1], "", "must rise"),
        (lambda table: table[:1], "", "two rows"),
        (lambda table: table.filter(regex="time_s|_acc_"), "", "lacks the channels left_foot_gyr_x"),
        (lambda table: table[["time_s"]], "", "has no channels"),
        (lambda table: table, "wearer.json", "is not the text of a calibration"),
        (lambda table: table, "{}", "is not a calibration"),
    ],
)
def test_a_wrong_table_is_refused(model, change, calibration, cause):
    with pytest.raises(GaitPhaseError, match=cause):
        predict_table(model, change(table_of(walk())), calibration)
