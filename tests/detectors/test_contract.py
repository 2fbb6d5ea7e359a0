"""What holds for every detector that has a file in conf/detector or conf/model."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitphase import GaitPhaseError, Recording, calibrate, score, simulate
from gaitphase.datasets import ensink, gaitpdb, moticon, oxford
from gaitphase.detectors.catalogue import build_detector, parameters
from gaitphase.evaluation.matching import match_events
from gaitphase.gait.cycles import cycles
from gaitphase.models.folder import SHIPPED
from gaitphase.models.shipped import shipped_model
from gaitphase.runs.config import compose_config, config_folder, locate
from gaitphase.runs.settings import read_settings
from gaitphase.signals.calibration import calibrated
from gaitphase.signals.resample import resample
from gaitphase.training.data import TrainingData
from gaitphase.training.examples import phase_examples
from gaitphase.training.space import Point
from gaitphase.training.trainers.base import Job, run_job
from gaitphase.training.trainers.mlp import MlpTrainer

pytestmark = pytest.mark.xdist_group("contract")

RULES = sorted(path.stem for path in (config_folder() / "detector").glob("*.yaml"))
LEARNED = sorted(path.stem for path in (config_folder() / "model").glob("*.yaml") if path.stem != "none")
MLP = ["model.grid.hidden=[24,12]", "model.grid.batch_size=64"]
SHORT = ["model.train.epochs=8", "model.train.samples_per_epoch=20000"]
BRIEF = {
    "mlp": MLP + SHORT,
    "lmis": MLP + SHORT,
    "keras": ["model.build._target_=own_parts.dense", *SHORT],
    "sklearn": ["model.estimator._target_=sklearn.ensemble.ExtraTreesClassifier", "model.estimator.n_estimators=6"],
    "pca_gnb": ["model.grid.components=32"],
    "gru": ["model.grid.hidden=[24]", "model.train.epochs=4", "model.train.samples_per_epoch=200000"],
}
WALK = [("standing", 2), ("walking", 12), ("standing", 2)]


@cache
def detector_named(name):
    if name in RULES:
        return read_settings(compose_config([f"detector={name}"])).detectors[name]
    if name in SHIPPED:
        return shipped_model(name).detector
    learner = read_settings(compose_config(*locate([f"model={name}", *BRIEF[name]]))).learners[name]
    walks = [calibrated(simulate(WALK, person=person)) for person in range(1, 6)]
    rows = phase_examples(learner.detector, walks, learner.augmentation, 40_000, seed=0)
    data = rows.for_training(np.zeros(len(rows.classes)), learner.detector.classes)
    job = Job(learner.trainer, ((learner.grid.candidates[0],),), ((),), seed=0)
    return replace(learner.detector, network=run_job(data, job)[0][0])


@pytest.fixture(scope="module", params=RULES + LEARNED)
def detector(request):
    return detector_named(request.param)


@pytest.fixture(scope="module")
def causal(detector):
    if not detector.causal:
        pytest.skip(f"{detector.name} looks ahead, and says so")
    return detector


@pytest.fixture(scope="module")
def walk():
    return calibrated(simulate(WALK))


@pytest.fixture(scope="module")
def gapped(walk):
    return walk.replace(valid=(np.arange(len(walk)) < 700) | (np.arange(len(walk)) >= 790))


@pytest.mark.parametrize("side", ["left", "right"])
def test_it_finds_the_strides_of_a_new_person(detector, walk, side):
    figures = score(detector.detect(walk, side), walk)
    assert abs(figures["detected_strides"] - figures["reference_strides"]) <= 2 < figures["reference_strides"]


def test_it_stores_nothing_and_reads_only_the_channels_that_it_declares(detector, walk):
    first = detector.detect(walk, "right")
    declared = detector.suited_to(walk.channels).channels("right")
    again = detector.detect(walk.replace(channels={name: walk.channels[name] for name in declared}), "right")
    np.testing.assert_array_equal(first.phases, again.phases)
    assert (first.scheme, first.side, first.phases.shape) == (detector.scheme, "right", (len(walk),))


def test_its_parameters_are_plain_data(detector, walk):
    trained = {"network": detector.network} if hasattr(detector, "network") else {}
    rebuilt = build_detector(detector.name, parameters(detector), **trained)
    np.testing.assert_array_equal(rebuilt.detect(walk).phases, detector.detect(walk).phases)


@pytest.mark.parametrize("rate_hz", [100, 60])
@given(cuts=st.lists(st.integers(0, 1600), max_size=40))
def test_any_chunking_gives_the_same_result(causal, gapped, rate_hz, cuts):
    recording, detector = resample(gapped, rate_hz), causal.suited_to(gapped.channels)
    whole, stream = detector.detect(recording), detector.stream(rate_hz)
    edges = sorted([*cuts, *range(300, 330)])
    parts = [stream.push(chunk) for chunk in np.split(recording.matrix(detector.channels("left")), edges)]
    np.testing.assert_array_equal(np.concatenate([part.phases for part in parts]), whole.phases)
    if whole.scores is not None:
        np.testing.assert_array_equal(np.concatenate([part.scores for part in parts]), whole.scores)


@given(cut=st.integers(1, 1599))
def test_the_past_does_not_depend_on_later_samples(causal, walk, cut):
    other = walk.take(np.r_[:cut, len(walk) - 1 : cut - 1 : -1])  # from the cut on, the walk runs backwards
    np.testing.assert_array_equal(causal.detect(other).phases[:cut], causal.detect(walk).phases[:cut])


def test_a_long_recording_gives_what_its_pieces_give(causal, gapped):
    detector = causal.suited_to(gapped.channels)
    samples, stream = np.tile(gapped.matrix(detector.channels("left")), (5, 1)), detector.stream(100)
    pieces = np.concatenate([stream.push(piece).phases for piece in np.array_split(samples, 16)])
    np.testing.assert_array_equal(detector.stream(100).push(samples).phases, pieces)


def test_a_gap_is_unknown_and_resets_a_stream(detector, gapped):
    phases = detector.detect(gapped).phases
    np.testing.assert_array_equal(phases == -1, ~gapped.valid)
    assert len(cycles(detector.detect(gapped))) >= 4
    if detector.causal:
        np.testing.assert_array_equal(phases[790:], detector.detect(gapped.take(slice(790, None))).phases)


@pytest.mark.parametrize("person", [0, 7, 8])
def test_standing_and_shifting_weight_gives_no_stride(detector, person):
    standing = simulate([("standing", 30)], person=person)
    for recording in (standing, calibrate(simulate(WALK, person=person)).apply(standing)):
        assert [len(cycles(detector.detect(recording, side))) for side in ("left", "right")] == [0, 0]


@pytest.mark.parametrize("length", [0, 1, 2, 5])
def test_empty_short_or_wholly_missing_input_gives_no_events(detector, length):
    short = simulate(WALK).take(slice(length))
    for recording in (short, short.replace(valid=np.zeros(length, bool))):
        detection = detector.detect(recording)
        assert (len(detection.phases), len(cycles(detection))) == (length, 0)


@cache
def real_walks(shared):
    """Half a minute of steady walking with each kind of sensor. The first is a foot that is never quite still."""

    def load(dataset):
        return dataset.load(str(shared / f"data/{dataset.REMOTE.name}.zip"))

    stroke = next(walk for walk in load(ensink) if walk.name == "ensink-10/1Reg").take(slice(3000, 6000))
    shanks = stroke.replace(channels={name: values for name, values in stroke.channels.items() if "shank" in name})
    return [
        stroke,
        shanks,
        load(gaitpdb)[2].take(slice(3000)),
        load(moticon)[0],
        load(oxford)[0].take(slice(3000, 6000)),
    ]


def test_wherever_a_real_walk_starts_it_has_caught_on_within_two_strides(detector, shared):
    feet = [(walk, side) for walk in map(calibrated, real_walks(shared)) for side in detector.sides(walk)]
    assert feet
    for walk, side in feet:
        whole = detector.detect(walk, side)
        contacts = whole.initial_contacts
        assert len(contacts) >= walk.duration_s / 3, walk.name
        first, stride = contacts[len(contacts) // 4], int(np.median(np.diff(contacts)))
        for start in range(first, first + stride, stride // 10):
            late, counts = detector.detect(walk.take(slice(start, None)), side), np.zeros(len(walk), bool)
            counts[start + 2 * stride : start + 8 * stride] = True
            for kind in ("initial_contacts", "toe_offs"):
                match = match_events(getattr(whole, kind), getattr(late, kind) + start, walk.rate_hz, counts)
                assert len(match.reference) >= 2 and not len(match.missed) + len(match.extra), (walk.name, side, start)


def test_missing_channels_are_named(detector):
    with pytest.raises(GaitPhaseError, match=detector.channels("left")[0]):
        detector.detect(Recording({"right_thigh_gyr_z": np.zeros(10)}, 100))


def test_fit_returns_a_trained_copy(walk):
    untrained = replace(detector_named("lmis"), network=None)

    def train(features, classes, outputs):
        trainer = MlpTrainer(hidden=(12, 6), batch_size=16, learning_rate=0.02)
        data = TrainingData(features, classes, np.zeros(len(classes)), outputs)
        return run_job(data, Job(trainer, ((Point(),),), ((),), 0))[0][0]

    assert score(untrained.fit([walk], train).detect(walk), walk)["contact_accuracy"] > 0.9
    with pytest.raises(GaitPhaseError, match="not trained"):
        untrained.detect(walk)
