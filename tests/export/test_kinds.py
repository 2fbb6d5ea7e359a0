"""Each kind of model in each form that it has, and the reason for each that it lacks."""

import json
import subprocess
import sys
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import packages_distributions

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from gaitphase.core.errors import GaitPhaseError
from gaitphase.detectors.classifiers.network import ACTIVATIONS
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.detectors.other_models import Gru, Keras, PcaGnb, Sklearn
from gaitphase.detectors.step_countdown import StepCountdown
from gaitphase.export.bundle import FORMS, describe_checks, export_model
from gaitphase.export.c import form as c_form
from gaitphase.export.feature_replay import inputs
from gaitphase.export.litert.form import run_litert
from gaitphase.export.onnx import estimator as onnx_estimator
from gaitphase.export.onnx import estimator_check
from gaitphase.export.replay import Replay
from gaitphase.features.windowed import WindowFeatures
from gaitphase.models.model import Model
from gaitphase.training.framework import keras
from gaitphase.training.keras_conversion import converted
from small_models import bayes, estimator, fitted, fitted_gate, random_gru, random_network, trained, walk

pytestmark = [
    pytest.mark.skipif(not c_form.compiler(), reason="there is no C compiler"),
    pytest.mark.xdist_group("export_kinds"),
]

FEW = WindowFeatures((0.05,), (0.0, 0.03), hop_s=0.0, root_variance=True)
GRAPHS = ("keras", "litert", "onnx", "c")
PATHS = {
    "keras": "model.keras",
    "litert": "litert/model_float.tflite",
    "litert_int8": "litert/model_int8.tflite",
    "onnx": "onnx/detector.onnx",
    "c": "arduino",
    "mlflow": "mlflow",
}


def short_walk():
    return walk().take(slice(200, 700))


def export(detector, folder, forms=GRAPHS):
    """The detector's check for each form. A form has its files unless it is skipped, and then the reason shows."""
    checks = export_model(Model(detector, 100.0), folder, short_walk(), forms=forms)
    own = {check["form"]: check for check in checks["forms"] if check.get("note") != c_form.EXTRA}
    assert set(forms) <= set(own)
    assert json.loads((folder / "manifest.json").read_text())["checks"] == checks
    card = (folder / "README.md").read_text().replace("\\", "")
    for form, check in own.items():
        assert (folder / PATHS[form]).exists() == (check["status"] != "not_applicable")
        assert check.get("reason", "") in card
        assert check.get("reason", "") in "".join(describe_checks(checks))
    return own


def passed(checks):
    return {form for form, check in checks.items() if check["status"] == "passed"}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("activations", [(), ACTIVATIONS], ids="-".join)
def test_a_network_of_any_depth_has_every_form(activations, tmp_path):
    checks = export(trained(Keras(features=FEW), random_network, activations=activations), tmp_path)
    assert passed(checks) == set(GRAPHS)
    assert checks["litert_int8"]["probability_error"] < 0.3
    assert (tmp_path / "arduino" / "gp_keras.c").is_file()


@pytest.mark.parametrize("activation", ACTIVATIONS)
def test_each_activation_holds_far_from_zero(activation, tmp_path):
    detector = trained(Mlp(features=FEW), random_network, activations=(activation,))
    kernel, bias, last, last_bias = detector.network.weights
    far = np.r_[-120, 120, bias[2:]].astype(np.float32), last * np.float32([[0.01]] * 2 + [[1]] * (len(last) - 2))
    detector = replace(detector, network=replace(detector.network, weights=(kernel, *far, last_bias)))
    assert passed(export(detector, tmp_path, ["litert", "onnx", "c"])) == {"litert", "onnx", "c"}


def test_int8_does_not_cut_off_features_that_were_never_scaled(tmp_path):
    network = (detector := fitted(Mlp(features=FEW))).network
    kernel = network.weights[0] * network.scale[:, None]
    weights = (kernel, network.weights[1] - network.offset @ kernel, *network.weights[2:])
    unscaled = replace(network, offset=0 * network.offset, scale=np.ones_like(network.scale), weights=weights)
    assert export(replace(detector, network=unscaled), tmp_path, ["litert"])["litert_int8"]["agreement"] > 0.95


def test_int8_does_not_cut_off_features_that_were_never_centred(tmp_path):
    network = (detector := fitted(Mlp(features=FEW))).network
    weights = (network.weights[0], network.weights[1] - 8 * network.weights[0].sum(axis=0), *network.weights[2:])
    shifted = replace(network, offset=network.offset - 8 / network.scale, weights=weights)
    assert export(replace(detector, network=shifted), tmp_path, ["litert"])["litert_int8"]["agreement"] > 0.95


@pytest.mark.parametrize(("detector", "hidden"), [(Gru(), (8,)), (Gru(features=FEW), (5, 7))])
def test_a_gru_has_every_form(detector, hidden, tmp_path):
    from ai_edge_litert.interpreter import Interpreter

    detector = trained(detector, random_gru, hidden=hidden)
    checks = export(detector, tmp_path)
    assert passed(checks) == set(GRAPHS)
    assert checks["litert_int8"]["agreement"] > 0.9
    assert "next state" in (tmp_path / "README.md").read_text()
    tensors = Interpreter(str(tmp_path / PATHS["litert_int8"])).get_tensor_details()
    assert {t["dtype"] for t in tensors if t["shape"].tolist() == [3 * hidden[0], hidden[0]]} == {np.int8}


@pytest.mark.parametrize(("kind", "lacking"), [(Countdown, "_acc_"), (StepCountdown, "_force_")])
def test_countdown_has_every_form_with_its_due_times(kind, lacking, tmp_path):
    detector = trained(kind(flexible=True), random_gru)
    detector = detector.suited_to([name for name in walk().channels if lacking not in name])
    assert len(detector.channels("left")) == (3 if lacking == "_acc_" else 6)
    checks = export(detector, tmp_path, FORMS)
    assert passed(checks) == set(FORMS)
    assert all(checks[form]["due_agreement"] > 0.999 for form in GRAPHS)
    assert checks["onnx"]["clock"]["events"] == checks["c"]["clock"]["events"] > 0
    assert checks["litert_int8"]["agreement"] > 0.9
    assert "once in 2 samples" in (tmp_path / "README.md").read_text()


def test_a_gru_gives_the_same_bytes_twice(tmp_path):
    for name in "ab":
        export(trained(Gru(), random_gru), tmp_path / name, ["keras", "litert"])
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_a_gru_that_magnifies_rounding_loses_its_forms(tmp_path):
    checks = export(trained(Gru(), random_gru, hidden=(32,), feedback=30), tmp_path, ["onnx", "c"])
    assert all("does not give Python's answers" in check["reason"] for check in checks.values())
    assert not list(tmp_path.rglob("gp_gru.*"))


def test_lmis_with_a_gru_has_no_c_form(tmp_path):
    checks = export(trained(Lmis(features=WindowFeatures(hop_s=0.03)), random_gru), tmp_path, ["onnx", "c"])
    assert passed(checks) == {"onnx"}


def test_naive_bayes_with_a_class_that_had_no_examples(tmp_path):
    detector = trained(PcaGnb(features=FEW), bayes, without=1)
    assert np.isinf(detector.network.variances).any()
    checks = export(detector, tmp_path / "model")
    assert passed(checks) == {"onnx", "c"}
    assert "double precision" in checks["litert"]["reason"]
    diverged = replace(detector.network, variances=detector.network.variances * np.nan)
    with pytest.raises(GaitPhaseError, match="diverged"):
        export(replace(detector, network=diverged), tmp_path / "diverged")


@cache
def residual():
    def train(features, classes, outputs):
        keras().utils.set_random_seed(0)
        layers, scaling = keras().layers, random_network(features, classes, outputs)
        given = layers.Input((features.shape[1],), name="features")
        shared, hidden = layers.Dense(6, "relu"), layers.Dense(6, name="scaling")(given)
        model = keras().Model(given, layers.Dense(outputs, "softmax")(hidden + shared(shared(hidden))))
        return converted(model, scaling.offset, scaling.scale, features[:50])

    return trained(Keras(features=FEW), train)


def test_a_keras_model_of_any_shape_takes_unscaled_features(tmp_path):
    checks = export(detector := residual(), tmp_path)
    assert passed(checks) == {"keras", "litert"}
    assert "no plain chain" in checks["onnx"]["reason"]
    rows = detector.examples([walk(3)])[0][::20]
    expected = detector.network.predict(rows)
    np.testing.assert_allclose(keras().models.load_model(tmp_path / "model.keras")(rows), expected, atol=1e-5)
    np.testing.assert_allclose(run_litert(tmp_path / PATHS["litert"], rows), expected, atol=1e-5)


def test_a_keras_file_that_a_stranger_could_not_load_is_left_out(tmp_path, monkeypatch):
    layers, network = keras().layers, residual().network

    class Doubled(layers.Layer):
        def call(self, x):
            return 2 * x

    def bent(x):
        return x * x

    def saved(layer):
        keras().Sequential([layers.Input((network.inputs,)), layer]).save(tmp_path / "own.keras")
        return (tmp_path / "own.keras").read_bytes()

    for name, thing in (("mine>Doubled", Doubled), ("mine>bent", bent)):
        monkeypatch.setitem(keras().saving.get_custom_objects(), name, thing)
    for i, (file, cause) in enumerate(
        [
            (b"", "could not save"),
            (b"damaged", "BadZipFile"),
            (saved(Doubled()), "own code: Doubled"),
            (saved(layers.Activation(bent)), "own code: bent"),
            (saved(layers.Lambda(lambda x: x)), "own code: a lambda"),
        ]
    ):
        detector = replace(residual(), network=replace(network, keras_file=file))
        checks = export(detector, tmp_path / str(i), ["keras", "litert"])
        assert passed(checks) == {"litert"}
        assert cause in checks["keras"]["reason"]
    assert "mine>bent" in keras().saving.get_custom_objects()


def forest(**settings):
    model = RandomForestClassifier(30, max_depth=2, random_state=0)
    return trained(Sklearn(features=FEW), estimator, model=model, **settings)


def test_scikit_learn_has_an_onnx_form(tmp_path):
    checks = export(forest(without=1), tmp_path / "forest")
    assert passed(checks) == {"onnx"}
    assert "scikit-learn" in checks["c"]["reason"]
    two = trained(Sklearn(labels="contact", subdivide=False, features=FEW), estimator, model=LogisticRegression())
    assert "note" not in export(two, tmp_path / "two", ["onnx"])["onnx"]
    assert (tmp_path / "two" / PATHS["onnx"]).is_file()


def test_rounding_across_a_trees_threshold_is_reported(tmp_path):
    network = (detector := forest()).network
    rows = (inputs(detector, Replay.of(short_walk()), "left")[1] - network.offset) * network.scale
    for tree in (own.tree_ for own in network.estimator.estimators_):
        values = rows[:, tree.feature[0]]
        tree.threshold[0] = values[np.nanargmin(np.abs(values - tree.threshold[0]))]
    check = export(detector, tmp_path, ["onnx"])["onnx"]
    assert check["status"] == "passed"
    assert max(check["probability_error"], check["feature_error"]) < 1e-4 < check["end_to_end_error"]
    assert "given the graph's own features" in (tmp_path / "README.md").read_text()


def test_scikit_learn_without_an_onnx_form(tmp_path, monkeypatch):
    def reason(name, detector):
        return export(detector, tmp_path / name, ["onnx"])["onnx"]["reason"]

    for name, model in (
        ("DummyClassifier", DummyClassifier()),
        ("Pipeline", make_pipeline(FunctionTransformer(np.tanh), LogisticRegression())),
    ):
        assert f"cannot convert this {name}" in reason(name, trained(Sklearn(features=FEW), estimator, model=model))
    detector = trained(Sklearn(features=FEW), estimator, model=LogisticRegression())
    with monkeypatch.context() as patch:
        patch.setattr(LogisticRegression, "decision_function", lambda own, x: 1.01 * x @ own.coef_.T + own.intercept_)
        assert "does not give Python's answers" in reason("other", detector)
    monkeypatch.setattr(estimator_check, "SLOWEST_S", -1)
    assert "too long to stream" in reason("slow", detector)
    monkeypatch.setattr(onnx_estimator, "LARGEST_BYTES", 100)
    assert "too long to convert" in reason("large", detector)


def test_other_features_stay_in_python(tmp_path, monkeypatch):
    (tmp_path / "exported_ranges.py").write_text("def ranges(windows):\n    return windows.max(1) - windows.min(1)\n")
    monkeypatch.syspath_prepend(tmp_path)
    extra = {"range": {"_target_": "exported_ranges.ranges"}}
    features = replace(FEW, spectra_s=(0.16,), sequence="gyro_rules", extra=extra)
    checks = export(trained(Mlp(features=features), random_network), tmp_path / "model", FORMS)
    assert passed(checks) == {"keras", "litert"}
    assert all(f"features.{key}" in checks[form]["reason"] for key in features.beyond_statistics for form in GRAPHS[2:])
    assert "exported_ranges.ranges" in checks["mlflow"]["reason"]
    card = (tmp_path / "model" / "README.md").read_text()
    assert all(text in card for text in ("`exported_ranges.ranges`", "allow_code=True", "--allow-code"))


@pytest.mark.parametrize("own_name", ["fuzzy", "*/ evil(); /* <b>\n# [a](b)"])
def test_a_users_rules_are_not_passed_off_as_ours(own_name, tmp_path):
    @dataclass(frozen=True)
    class Mine(Fuzzy):
        name = own_name

    checks = export(Mine(), tmp_path, FORMS)
    assert not passed(checks)
    assert "Mine" in checks["c"]["reason"]
    assert not any(b"evil" in content for content in contents(tmp_path / "c").values())
    card = (tmp_path / "README.md").read_text()
    assert "Of this model: nothing" in card
    assert not any(text in card for text in ("<b>", "\n# ", "[a](b)"))


def test_a_gate_of_any_depth(tmp_path):
    gate = fitted_gate()
    deep = random_network(gate.features(Replay.of(walk()).calibration.apply(walk()))[1], None, 4, ACTIVATIONS[2:6])
    checks = export_model(Model(None, 100.0, replace(gate, classifier=deep)), tmp_path, walk(), forms=["onnx", "c"])
    assert [check["status"] for check in checks["forms"] if check["part"] == "gate"] == ["passed"] * 2
    assert not (tmp_path / "arduino").exists()


_IMPORTS = """
import builtins, sys
original, seen = builtins.__import__, set()
def noting(name, scope=None, *rest, **named):
    if (scope or {}).get("__name__", "").startswith("gaitphase"):
        seen.add(name.partition(".")[0])
    return original(name, scope, *rest, **named)
builtins.__import__ = noting
from gaitphase.models import folder, table
for path in sys.argv[1:]:
    folder.load_model(path).detector.stream(100).push([[0.0] * 6])
    print(*seen - set(sys.stdlib_module_names) - {"gaitphase"})
"""


def test_mlflow_requires_what_loading_imports(tmp_path):
    detectors = [trained(Gru(), random_gru), trained(PcaGnb(features=FEW), bayes), residual(), forest()]
    folders = [tmp_path / detector.name for detector in detectors]
    for detector, folder in zip(detectors, folders, strict=True):
        assert passed(export(detector, folder, ["mlflow"])) == {"mlflow"}
    done = subprocess.run([sys.executable, "-c", _IMPORTS, *folders], capture_output=True, text=True, check=True)
    homes, before = packages_distributions(), set()
    for folder, line in zip(folders, done.stdout.splitlines(), strict=True):
        required = {row.partition("==")[0] for row in (folder / "mlflow" / "requirements.txt").read_text().split()}
        imported = {homes[name][0].lower().replace("_", "-") for name in line.split()}
        assert imported - before <= required
        before = imported
    assert "scikit-learn" in required
