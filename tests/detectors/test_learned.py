import numpy as np
import pytest

from gaitphase import GaitPhaseError, simulate
from gaitphase.core import channels as ch
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.lmis import Lmis
from gaitphase.detectors.mlp import Mlp
from gaitphase.features.windowed import WindowFeatures
from gaitphase.signals.calibration import calibrated

STRIKE, FLAT, HEEL_OFF, TOE_OFF, SWING = range(5)


def filtered(predictions, loads=None, **parameters):
    detector = Lmis(**{"hold_s": 0, "recover_s": 0.03, "front": ["toe"] if loads else []} | parameters)
    samples = np.c_[np.zeros((len(predictions), 6)), loads or np.empty((len(predictions), 0))].astype(np.float32)
    return detector.decoder()(np.eye(5, dtype=np.float32)[predictions], samples).phases.tolist()


@pytest.mark.parametrize(
    ("before", "predicted", "heel", "toe", "accepted"),
    [
        (SWING, STRIKE, 0.5, 0.1, True),
        (SWING, STRIKE, 0.5, 0.2, False),
        (FLAT, STRIKE, 0.5, 0.0, False),
        (STRIKE, FLAT, 0.5, 0.2, True),
        (STRIKE, FLAT, 0.5, 0.1, False),
        (STRIKE, FLAT, 0.1, 0.5, False),
        (FLAT, HEEL_OFF, 0.4, 0.5, True),
        (FLAT, HEEL_OFF, 0.6, 0.5, False),
        (FLAT, HEEL_OFF, 0.4, 0.1, False),
        (FLAT, TOE_OFF, 0.0, 0.5, True),
        (HEEL_OFF, TOE_OFF, 0.0, 0.5, True),
        (STRIKE, TOE_OFF, 0.0, 0.5, False),
        (SWING, TOE_OFF, 0.0, 0.5, False),
        (TOE_OFF, SWING, 0.1, 0.1, True),
        (TOE_OFF, SWING, 0.0, 0.2, False),
        (TOE_OFF, SWING, 0.2, 0.0, False),
    ],
)
def test_each_rule_of_the_lmis_filter(before, predicted, heel, toe, accepted):
    assert filtered([before, predicted], [(0.5, 0.5), (heel, toe)]) == [before, predicted if accepted else before]


def test_without_force_only_the_order_counts_and_the_filter_recovers():
    assert filtered([SWING, STRIKE, FLAT, STRIKE, FLAT, SWING]) == [SWING, STRIKE, FLAT, FLAT, FLAT, SWING]
    assert filtered([FLAT] + [STRIKE] * 5) == [FLAT] * 4 + [STRIKE] * 2
    assert filtered([FLAT, STRIKE], filtered=False) == [FLAT, STRIKE]


def test_swing_lasts_at_least_the_hold():
    assert filtered([FLAT, SWING, STRIKE, STRIKE, STRIKE], hold_s=0.03) == [FLAT, SWING, SWING, SWING, STRIKE]


def test_at_300_hz_the_network_is_read_100_times_a_second():
    assert filtered([0, 1, 1, 1, 2, 2, 2], filtered=False, rate_hz=300) == [0, 0, 0, 1, 1, 1, 2]


def test_the_decoder_weighs_evidence_against_the_cycle():
    detector = Mlp(labels="contact", subdivide=False, dwell_s=0.1, jump=0, trust=1, hold_s=0)
    output = detector.decoder()(np.array([[1, 0], [0.2, 0.8], [0.2, 0.8]], np.float32), None)
    # Swing's prior is 0.1, so its belief is 0.08 / (0.08 + 0.18); next its prior is 0.346 and its belief 0.679.
    np.testing.assert_allclose(output.scores[:, 1], [0, 0.3077, 0.6792], atol=1e-3)
    assert output.phases.tolist() == [0, 0, 1]


def test_mlp_learns_each_phase_in_thirds_and_a_sample_early():
    phases = np.array([0] * 4 + [1] * 6 + [0] * 4 + [-1], np.int8)
    assert Mlp(labels="contact").targets(phases).tolist() == [1, 1, 2, 3, 3, 4, 4, 5, 5, 0, 1, 1, 1, 1, -1]


@pytest.mark.parametrize("activation", ["relu", "tanh"])
def test_the_forward_pass_is_plain_matrix_algebra(activation):
    rng = np.random.default_rng(0)
    weights = tuple(rng.normal(size=shape) for shape in [(11, 7), 7, (7, 3), 3, (3, 4), 4])
    network, rows = Network(rng.normal(size=11), rng.random(11), weights, activation), rng.normal(size=(150, 11))
    activate = np.tanh if activation == "tanh" else lambda x: np.maximum(x, 0)
    hidden = activate(
        activate((rows - network.offset) * network.scale @ weights[0] + weights[1]) @ weights[2] + weights[3]
    )
    odds = np.exp(hidden @ weights[4] + weights[5])
    np.testing.assert_allclose(network.predict(rows), odds / odds.sum(axis=1, keepdims=True), atol=1e-5)


def test_a_rate_far_from_the_models_is_refused():
    with pytest.raises(GaitPhaseError, match="this is at 5 Hz"):
        Mlp().stream(5)
    with pytest.raises(GaitPhaseError, match="windows_s"):
        WindowFeatures([], [])


def test_two_insoles_give_37_features_and_other_channels_three_each():
    walk = calibrated(simulate([("walking", 8)], rate_hz=50))
    gate = Gate(rate_hz=50).suited_to(walk.channels)
    ends, rows = gate.features(walk)
    assert (gate.window, ends[0], rows.shape[1]) == (128, 127, 37)
    assert {str(int(code))[-1] for code in rows[:, -1]} <= set("12345") and rows[-1, -1] > 1000
    assert Gate(rate_hz=50).suited_to(ch.imu("trunk")).features(walk)[1].shape[1] == 18


def test_the_gate_labels_each_window_and_leaves_gaps_and_short_stretches_unknown():
    walk = calibrated(simulate([("standing", 10), ("walking", 12)]))
    at = np.arange(len(walk))
    walk = walk.replace(valid=(at < 2000) | (at > 2050))
    by_energy = Bayes(np.zeros(3), np.eye(3)[:, 2:], np.array([[0.0], [10.0]]), np.ones((2, 1)))
    gate = Gate(["left_foot_gyr_y"], activities=["standing", "walking"], classifier=by_energy)
    activity = gate.classify(walk)
    assert (set(activity[:800]), set(activity[1200:2000]), set(activity[2000:])) == ({0}, {1}, {-1})
    np.testing.assert_array_equal(gate.walking(activity), activity == 1)
