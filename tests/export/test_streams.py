"""The C and ONNX forms against the Python streams, over every shape that a model can take."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import write_json
from gaitphase.core.recording import Recording
from gaitphase.datasets import gaitpdb, moticon, voisard
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.detectors.other_models import Gru, PcaGnb
from gaitphase.detectors.shoe_rules import ShoeRules
from gaitphase.detectors.step_countdown import StepCountdown
from gaitphase.export.bundle import export_model
from gaitphase.export.c.compiler import STRICT, call, compiler
from gaitphase.export.c.form import build
from gaitphase.export.c.source import Module, write_sources
from gaitphase.export.checks import verify, verify_detector, verify_gate
from gaitphase.export.onnx.detector import detector_graph
from gaitphase.export.onnx.gate import gate_graph
from gaitphase.export.onnx.running import run_graph
from gaitphase.export.replay import Replay
from gaitphase.export.standalone import calibration_to_c
from gaitphase.features.windowed import WindowFeatures
from gaitphase.models.model import Model
from gaitphase.signals.calibration import Calibration
from small_models import ACTIVITIES, FRONT, bayes, fitted, fitted_gate, random_gru, trained, walk

pytestmark = [
    pytest.mark.skipif(not compiler(), reason="there is no C compiler"),
    pytest.mark.xdist_group("export_streams"),
]

SANITIZERS = ["-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
ODD_NAME = 'sit "down" */ ??/ \\ é\n%s'

DETECTORS = {
    "mlp": lambda: fitted(Mlp()),
    "mlp_trunk_accelerometer": lambda: fitted(Mlp("trunk", gyroscope=False, labels="contact")),
    "mlp_force_lags_only": lambda: fitted(
        Mlp(force_inputs=("heel", "toe"), labels="pappas", subdivide=False, features=WindowFeatures((), (0, 0.05)))
    ),
    "gru": lambda: trained(Gru(), random_gru, hidden=(8, 6)),
    "countdown": lambda: trained(Countdown(labels="pappas"), random_gru, hidden=(12,)),
    "countdown_gyroscope_long_hop": lambda: trained(
        Countdown("shank", labels="contact", accelerometer=False, features=WindowFeatures((), (0, 0.01, 0.02), 0.03)),
        random_gru,
    ),
    "step_countdown": lambda: trained(StepCountdown(), random_gru, hidden=(12,)),
    "pca_gnb": lambda: trained(PcaGnb(), bayes),
    "lmis_forces": lambda: fitted(Lmis(front=FRONT), hidden=(6, 2), activation="tanh"),
    "lmis_300_hz": lambda: fitted(Lmis(rate_hz=300, labels="pappas", force_inputs=("heel",), front=("toe",))),
    "lmis_order_only": lambda: fitted(Lmis(labels="contact")),
    "lmis_unfiltered": lambda: fitted(Lmis(filtered=False), hidden=(5, 3)),
    "shoe_rules": lambda: ShoeRules(forefoot="meta1"),
    "fuzzy": lambda: Fuzzy(slope=10, cutoff_hz=8),
}
GATES = {
    "insoles_bayes": lambda: fitted_gate(names=(*ACTIVITIES, ODD_NAME)),
    "trunk_mlp_odd_window": lambda: fitted_gate("mlp", buffers=ch.imu("trunk"), rate_hz=50, window_s=1.5),
    "hop_beyond_window": lambda: fitted_gate(buffers=Fuzzy().channels("right"), window_s=0.3, hop_s=0.4),
}


def runners(module, calibration, folder):
    """Each form's way from raw rows (and a side) to an output. The C runs under the sanitizers."""
    write_sources([module], calibration, folder)
    program = build([module], folder, folder, SANITIZERS)
    forms = {"c": lambda raw, *side, **options: program.run(module, raw, *side, **options)}
    if module.is_gate or isinstance(module.method, LearnedDetector):
        (folder / "graph.onnx").write_bytes((gate_graph if module.is_gate else detector_graph)(module.method))
        forms["onnx"] = lambda raw, *side: run_graph(folder / "graph.onnx", calibration, raw, *side)
    return forms


@pytest.fixture(scope="module", params=DETECTORS)
def detector_forms(request, tmp_path_factory):
    detector = DETECTORS[request.param]()
    rate_hz = getattr(detector, "rate_hz", 100)
    replay = Replay.of(walk(0, rate_hz).take(slice(1500)))
    return detector, replay, runners(Module(detector, rate_hz), replay.calibration, tmp_path_factory.mktemp("forms"))


@pytest.fixture(scope="module", params=GATES)
def gate_forms(request, tmp_path_factory):
    gate = GATES[request.param]()
    replay = Replay.of(walk(0, gate.rate_hz))
    return gate, replay, runners(Module(gate, gate.rate_hz), replay.calibration, tmp_path_factory.mktemp("forms"))


def test_a_detector_does_what_python_does(detector_forms):
    detector, replay, forms = detector_forms
    seen = replay.detected(detector, "right").phases
    assert {-1, 0, detector.scheme.swing} <= set(seen) or len(set(seen)) > 3
    for form, run in forms.items():
        check = verify_detector(form, detector, replay, run)
        assert (check["status"], check["compared"]) == ("passed", 2 * len(seen))


def test_a_bad_value_in_any_channel_starts_a_detector_afresh(detector_forms):
    detector, replay, forms = detector_forms
    good = replay.raw(detector.channels("left"))[600:640]
    faults = []
    for channel in range(good.shape[1]):
        for value in (np.nan, np.inf, -np.inf, 3e38, -1e20):
            faults.append(np.where(np.arange(good.shape[1]) == channel, value, good[0]))
    rows = np.concatenate([np.vstack([good, fault]) for fault in faults])
    for run in forms.values():
        found, fresh = run(rows, "left"), run(good, "left")
        assert (fresh.phases >= 0).all()
        np.testing.assert_array_equal(found.phases, np.tile([*fresh.phases, -1], len(faults)))
        if fresh.scores is not None:
            once = np.vstack([fresh.scores, np.full(fresh.scores.shape[1], np.nan)])
            np.testing.assert_array_equal(found.scores, np.tile(once, (len(faults), 1)))


def test_a_spike_below_the_limit_leaves_no_trace(detector_forms):
    detector, replay, forms = detector_forms
    clean = replay.raw(detector.channels("left"))[:740]
    spiked = clean.copy()
    spiked[20] = 1e5
    for run in forms.values():
        found, expected = run(spiked, "left"), run(clean, "left")
        assert (found.phases >= 0).all()
        if expected.scores is not None:
            np.testing.assert_allclose(found.scores[-100:], expected.scores[-100:], atol=1e-4)


def test_c_without_a_calibration_takes_calibrated_samples(detector_forms):
    detector, replay, forms = detector_forms
    ready = Replay(replay.calibration.apply(replay.recording), Calibration())
    assert verify_detector("c", detector, ready, lambda *given: forms["c"](*given, wearer=False))["status"] == "passed"


def test_a_gate_does_what_python_does(gate_forms):
    gate, replay, forms = gate_forms
    assert len(set(replay.decided(gate).phases)) > 2
    for form, run in forms.items():
        check = verify_gate(form, gate, replay, run)
        assert check["status"] == "passed"
        assert check["compared"] > 10 * max(check["level_peaks"], 3)


def test_a_huge_value_does_not_outlast_the_gates_window(gate_forms):
    gate, replay, forms = gate_forms
    rows = replay.raw(gate.buffers)[: 2 * gate.window + 4 * gate.hop]
    rows[3] = 1e30
    for run in forms.values():
        found = run(rows)
        assert (found.phases[: gate.window + 3] == -1).all()
        assert found.phases.max() >= 0
        np.testing.assert_allclose(found.scores[found.phases >= 0].sum(axis=1), 1, atol=1e-5)


def test_rounding_settles_no_tie(tmp_path):
    """One spike has a flat spectrum, and a lone load on the first metatarsal leaves every fuzzy rule equally weak."""
    gate = GATES["hop_beyond_window"]()
    channels = {name: np.zeros(600) for name in gate.buffers}
    channels["right_foot_force_toe"][310::40] = np.linspace(0.01, 0.09, 8)
    channels["right_foot_force_meta5"][:50] = channels["right_foot_force_meta1"][:200] = 1
    replay = Replay(Recording(channels, 100), Calibration())
    for form, run in runners(Module(gate, 100), Calibration(), tmp_path / "gate").items():
        assert verify_gate(form, gate, replay, run)["level_peaks"] == 0
    run = runners(Module(Fuzzy(), 100), Calibration(), tmp_path / "fuzzy")["c"]
    assert verify_detector("c", Fuzzy(), replay, run)["agreement"] == 1


@pytest.mark.parametrize("name", ["moticon", "voisard", "gaitpdb"])
def test_real_walks(shared, tmp_path, name):
    loader = {"moticon": moticon, "voisard": voisard, "gaitpdb": gaitpdb}[name]
    first, *others = loader.load(source=str(shared / "data" / f"{name}.zip"))[:3]
    method = {"moticon": Lmis().suited_to(first.channels), "voisard": Mlp(labels="contact")}.get(name)
    model = Model(fitted(method, others) if method else Fuzzy(), 100, fitted_gate() if name == "moticon" else None)
    checks = export_model(model, tmp_path, first, forms=["onnx", "c"])["forms"]
    passed = {f"{check['form']} {check['part']}" for check in checks if check["status"] == "passed"}
    assert (
        passed
        == {
            "moticon": {"onnx lmis", "onnx gate", "c lmis", "c gate", "c fuzzy", "c shoe_rules"},
            "voisard": {"onnx mlp", "c mlp"},
            "gaitpdb": {"c fuzzy"},
        }[name]
    )


def test_the_check_fails_on_a_small_difference():
    expected = Replay.of(walk()).detected(Fuzzy(), "left")
    flipped, blank = expected.phases.copy(), expected.scores.copy()
    flipped[:3], blank[5] = flipped[:3] + 1, np.nan
    for change in ({"phases": flipped}, {"scores": expected.scores + 2e-4}, {"scores": blank}):
        with pytest.raises(GaitPhaseError, match="the c form of fuzzy differs from Python"):
            verify("c", "fuzzy", [(expected, expected._replace(**change))])


def test_the_check_fails_on_a_late_or_missing_due_time():
    expected = Replay.of(walk()).detected(DETECTORS["countdown"](), "left")
    for due_s in (expected.due_s + 0.002, None):
        with pytest.raises(GaitPhaseError, match="of due_s within 1 ms"):
            verify("c", "countdown", [(expected, expected._replace(due_s=due_s))])


def test_c_needs_only_libm_and_keeps_names_as_text(tmp_path):
    gate = GATES["insoles_bayes"]()
    parts = [Module(method, 100) for method in (DETECTORS["mlp"](), DETECTORS["lmis_forces"](), ShoeRules(), gate)]
    write_sources(parts, Calibration(), tmp_path)
    main = "int main(void) { const char *names[] = GP_GATE_NAMES; return puts(names[4]) < 0; }"
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "gp_gate.h"\n{main}\n')
    call([*compiler(), *STRICT, tmp_path / "main.c", "-o", tmp_path / "main"])
    assert call([tmp_path / "main"]).stdout.decode() == ODD_NAME + "\n"
    needed = set()
    for module in parts:
        call([*compiler(), *STRICT, "-O2", "-c", tmp_path / f"{module.prefix}.c", "-o", tmp_path / "module.o"])
        needed |= {
            line.split()[-1].strip("_")
            for line in call(["nm", "-u", tmp_path / "module.o"]).stdout.decode().splitlines()
        }
    library = {"expf", "powf", "sqrtf", "tanhf", "atan2f", "log", "memcpy", "memmove", "memset"}
    assert needed <= library | {"stack_chk_fail", "stack_chk_guard", "GLOBAL_OFFSET_TABLE"}
    with pytest.raises(GaitPhaseError, match="needs NaN"):
        call([*compiler(), "-ffast-math", "-fsyntax-only", tmp_path / "gp_mlp.c"])


def test_the_script_turns_a_calibration_into_c(tmp_path):
    assert (ch.SENSORS, ch.force("left") + ch.force("right")) == (calibration_to_c.SENSORS, calibration_to_c.FORCES)
    calibration = Replay.of(walk()).calibration
    write_sources([], calibration, tmp_path)
    command = [sys.executable, "-I", "-S", tmp_path / "calibration_to_c.py", tmp_path / "calibration.json"]
    write_json(tmp_path / "calibration.json", calibration.to_dict())
    assert call(command).stdout.decode() == (tmp_path / "wearer.h").read_text()

    for damage in ({"rotations": {"trunk": [["0}; evil()"] * 3] * 3}}, {"format_version": 2}, {"forces": []}):
        write_json(tmp_path / "calibration.json", calibration.to_dict() | damage)
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert (done.returncode, done.stdout) == (1, "")
        assert "cannot be read as a calibration" in done.stderr


def test_a_gate_at_another_rate_is_checked_at_its_own(tmp_path):
    gate = replace(GATES["trunk_mlp_odd_window"](), hop_s=1)
    checks = export_model(Model(None, 100, gate), tmp_path, walk(), forms=["onnx"])["forms"]
    assert [(check["part"], check["status"]) for check in checks] == [("gate", "passed")]
