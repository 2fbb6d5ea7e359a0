from dataclasses import replace

import numpy as np
import pytest

from gaitphase import GaitPhaseError, calibrate, simulate
from gaitphase.core import channels as ch
from gaitphase.core.phases import UNKNOWN
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.step_countdown import StepCountdown, step_codes
from gaitphase.features.windowed import WindowFeatures
from gaitphase.models.shipped import shipped_model
from gaitphase.training.starting import starting_network

STRIDES = np.tile(np.repeat([0, 1], [70, 40]), 6).astype(np.int8)


def decoded(detector, classes, side="left"):
    """What the decoder makes of a network that is sure of the true class, and is asked once in each hop."""
    probabilities = np.eye(detector.classes, dtype=np.float32)[classes[::2].repeat(2)[: len(classes)]]
    return detector.decoder(side)(probabilities, np.empty(0))


@pytest.mark.parametrize("shift", [0, 1])
def test_true_classes_give_each_event_on_its_sample_whether_the_network_ran_there_or_not(shift):
    detector, phases = Countdown(labels="contact"), STRIDES[shift:]
    found = decoded(detector, detector.targets(phases)[:440])
    np.testing.assert_array_equal(found.phases, phases[:440])
    assert found.due_s[110 - shift - 5] == pytest.approx(0.05, abs=0.011)
    assert found.due_s[180 - shift - 12] == pytest.approx(0.12, abs=0.021)


def test_standing_is_idle_and_the_end_of_the_labels_has_no_class():
    detector = Countdown(labels="contact")
    classes = detector.targets(np.concatenate([STRIDES[:110], np.zeros(700, np.int8), STRIDES[70:140]]))
    assert np.flatnonzero(classes == detector.classes - 1)[[0, -1]].tolist() == [510, 709]
    assert (classes[850:] == UNKNOWN).all() and (classes[:850] != UNKNOWN).all()
    assert np.isinf(decoded(detector, classes[:850]).due_s[512:708]).all()


def test_steps_go_to_the_right_feet_and_count_once_when_the_side_is_unknown():
    detector, left, right = StepCountdown(), STRIDES, np.roll(STRIDES, 55)
    classes = detector.targets(step_codes(left, right))[:550]
    for side, truth in (("left", left), ("right", right)):
        found = decoded(detector, classes, side).phases
        assert np.mean(found == truth[:550]) > 0.98
    sure = np.eye(detector.classes, dtype=np.float32)[classes[::2].repeat(2)]
    either = (sure + np.roll(sure[:, :-1], 12, axis=1) @ np.eye(24, 25)) / 2
    feet = [detector.decoder(side)(either, np.empty(0)).phases for side in ch.SIDES]
    assert not (feet[0] & feet[1]).any()
    assert sum((np.diff(own) == -1).sum() for own in feet) == 9


@pytest.mark.parametrize("name", ["foot", "trunk"])
def test_the_compiled_stream_is_the_network_and_the_decoder(name):
    detector, walk = shipped_model(name).detector, simulate()
    samples = calibrate(walk).apply(walk).matrix(detector.channels("right"))
    samples[[700, 1501]] = np.nan
    rows = detector.rows.compute(samples * detector.signs("right"))
    expected = detector.decoder("right")(detector.probabilities(rows), samples)
    assert len(set(expected.phases.tolist())) == len(detector.scheme) + 1
    for own, other in zip(detector.stream(100, "right").push(samples), expected, strict=True):
        np.testing.assert_array_equal(own, other)


def test_the_gru_is_keras_s_formula_at_any_width():
    rng, hidden = np.random.default_rng(0), (50, 7)
    shapes = [(5, 150), (50, 150), (2, 150), (50, 21), (7, 21), (2, 21), (7, 3), (3,)]
    network = Recurrent(rng.normal(size=5), rng.normal(size=5), tuple(rng.normal(0, 0.3, s) for s in shapes))
    rows, states, expected = rng.normal(0, [1, 1, 1, 1, 300], (40, 5)), [np.zeros(n) for n in hidden], []
    for row in (rows - network.offset) * network.scale:
        for state, (kernel, again, bias) in zip(states, network.layers, strict=True):
            new, old = (row @ kernel + bias[0]).reshape(3, -1), (state @ again + bias[1]).reshape(3, -1)
            keep, recall = (1 + np.tanh((new[:2] + old[:2]) / 2)) / 2
            row = state[:] = keep * state + (1 - keep) * np.tanh(new[2] + recall * old[2])
        expected.append(np.exp(row @ network.weights[-2] + network.weights[-1]))
    np.testing.assert_allclose(network.predict(rows), expected / np.sum(expected, axis=1, keepdims=True), atol=2e-5)


@pytest.mark.parametrize("kept, lost", [(ch.acc, ch.gyr), (ch.gyr, ch.acc)])
def test_half_an_imu_is_read_as_zeros_for_the_other(kept, lost):
    detector, walk = shipped_model("foot").detector, simulate()
    body = calibrate(walk).apply(walk)
    half = body.replace(channels={name: body.channels[name] for name in kept("left_foot")})
    zeros = half.replace(channels={**half.channels, **dict.fromkeys(lost("left_foot"), np.zeros(len(walk)))})
    assert detector.suited_to(half.channels).channels("left") == kept("left_foot")
    np.testing.assert_allclose(detector.detect(half).scores, detector.detect(zeros).scores, atol=1e-4)
    assert not replace(detector, flexible=False).sides(half)


def test_a_start_with_fewer_phases_still_finds_the_steps():
    start, walk = shipped_model("foot").detector, simulate()
    coarse = Countdown(labels="contact")
    found = replace(coarse, network=starting_network(start, coarse)).detect(walk)
    assert np.mean(found.phases == (start.detect(walk).phases == 3)) > 0.95
    with pytest.raises(GaitPhaseError, match="other sensors"):
        starting_network(start, Countdown(placement="shank"))


@pytest.mark.parametrize(
    "wrong", [{"features": WindowFeatures()}, {"rate_hz": 200}, {"gyroscope": False, "accelerometer": False}]
)
def test_inputs_that_the_stream_would_ignore_are_refused(wrong):
    with pytest.raises(GaitPhaseError, match="countdown"):
        Countdown(**wrong)
