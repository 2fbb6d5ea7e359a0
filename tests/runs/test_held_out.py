"""No figure comes from a model that trained on its samples.

The model without fold i always answers i, the one trained on everything answers 3, and each sample is labelled with its
fold. So an accuracy is the share of samples that met the right model.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import marked_walks
from gaitphase import detector, simulate
from gaitphase.core.events import Reference
from gaitphase.core.phases import LMIS
from gaitphase.datasets.simulator.routes import CALIBRATION
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.lmis import Lmis
from gaitphase.evaluation.references import run_caveats
from gaitphase.evaluation.splits import assign_folds
from gaitphase.runs.prepared import Prepared
from gaitphase.runs.trained import Trained
from gaitphase.runs.trial import Trial
from gaitphase.signals.calibration import calibrate
from gaitphase.stages.benchmark import evaluate
from gaitphase.studies import adaptation, calibration, gonzalez, robustness, yoshida
from gaitphase.training.searches.search import SearchResult
from small_models import fitted

NAME = "lmis_unfiltered"


def always(answer, inputs=24):
    weights = (*map(np.zeros, [(inputs, 2), 2, (2, 2), 2, (2, 5)]), 9.0 * np.eye(5)[answer])
    return Network(np.zeros(inputs), np.ones(inputs), weights)


def search(inputs=24):
    return SearchResult(pd.DataFrame(), [always(fold, inputs) for fold in range(3)], always(3, inputs))


@cache
def walks(route=(("walking", 6),), trials=1):
    return [
        simulate(route, person=person, trial=trial).replace(trial=f"straight-{trial}")
        for person in range(3)
        for trial in range(trials)
    ]


def trial_of(recordings, kind, result=None, rules=None, **facts):
    """Without a ``result``, the models and labels are those that tell the fold."""
    folds = assign_folds(recordings, kind, 3, 0)
    if result is None:
        labels = [{"left": Reference(LMIS, own, own >= 0)} for own in folds.of]
        recordings = [recording.replace(reference=own) for recording, own in zip(recordings, labels, strict=True)]
    result = result or search()
    prepared = Prepared("made", recordings, [*map(calibrate, recordings)], len(recordings), ())
    trained = Trained(folds, {"lmis": Lmis(network=result.final)}, {}, None, {"lmis": result}, {})
    return Trial.of(replace(prepared, **facts), trained, rules or {}, 0)


@pytest.mark.parametrize("kind", ["subject", "time", "shuffled"])
def test_the_leaderboard_and_the_robustness_study(kind):
    study = partial(robustness.study, detector=NAME, rates_hz=(50, 100, 200), mountings=1)
    results = evaluate(trial_of(walks(), kind), {"robustness": study})
    assert results.leaderboard.set_index("detector").loc[NAME, "phase_accuracy"] == 1
    assert results.studies["Other mountings"]["phase_accuracy"].tolist() == [1, 1]
    rates = results.studies["Other rates"]
    # At half the rate, every other sample keeps the answer before it, which is from its own fold once in three.
    at_half_rate = {"subject": 1, "time": pytest.approx(1, abs=0.005), "shuffled": pytest.approx(2 / 3, abs=0.03)}
    assert rates["phase_accuracy"].tolist() == [at_half_rate[kind], 1, 1]
    assert rates["resampling"].tolist() == ["with look-ahead", "none", "with look-ahead"]


def test_equal_folds_give_what_the_detector_gives_alone_at_any_rate_and_across_gaps():
    model = fitted(Lmis())
    trial = trial_of(walks(), "shuffled", SearchResult(pd.DataFrame(), [model.network] * 3, always(3)))
    for rate_hz in (40, 100, 250):
        walk = simulate([("walking", 6)], rate_hz=rate_hz)
        walk = walk.replace(valid=np.abs(np.arange(len(walk)) / rate_hz - 3) > 0.2)
        expected = model.detect(walk, "right").phases
        assert len(set(expected)) > 3
        np.testing.assert_array_equal(trial.unseen_detector("lmis", 0).detect(walk, "right").phases, expected)


def test_the_calibration_study():
    table = calibration.study(trial_of(walks((*CALIBRATION, ("walking", 6)))[:1], "time"))["Calibration"]
    assert table.loc[table["detector"] == NAME, "phase_accuracy"].tolist() == [1, 1]


def test_the_gate_follows_its_own_folds_window_by_window():
    trial = trial_of(walks((("walking", 30),))[:1], "time")
    gate = Gate(["left_foot_gyr_y"], activities=list("abcde"), classifier=always(3, 3))

    def with_gate(kind):
        folds = {"gate": assign_folds(trial.prepared.raw, kind, 3, 1)}
        return replace(trial, trained=replace(trial.trained, gate=gate, searches={"gate": search(3)}, gate_folds=folds))

    shares = gonzalez.study(with_gate("time"))["Percent of time in each activity"]["gate, straight"]
    assert shares.tolist() == pytest.approx([100 / 3] * 3 + [0, 0], abs=1)
    shuffled, middles = with_gate("shuffled"), gate.features(trial.scored[0])[0] - gate.window // 2
    fold_of = shuffled.trained.gate_folds["gate"].of[0]
    np.testing.assert_array_equal(shuffled.classify("gate", 0)[middles], fold_of[middles])


def test_the_gates_own_table():
    trial = trial_of(walks(), "subject")
    names, folds = tuple("abcde"), trial.trained.folds
    raw = [r.replace(activity=own, activity_names=names) for r, own in zip(walks(), folds.of, strict=True)]
    gate = Gate(["left_foot_gyr_y"], activities=names, classifier=always(3, 3))
    trained = Trained(folds, {}, {}, gate, {"gate": search(3)}, {"gate": folds})
    results = evaluate(Trial.of(replace(trial.prepared, raw=raw), trained, {}, 0), {})
    assert results.gate["accuracy"].tolist() == [1]


def test_the_tripping_study():
    def strides(held_out):
        trial = trial_of(walks((("walking", 30),))[:1], "time", SearchResult(pd.DataFrame(), held_out, always(3)))
        tables = evaluate(trial, {"yoshida": partial(yoshida.study, detector="lmis")}).studies
        return tables["Percent of strides flagged"]["strides"].item()

    good = fitted(Lmis()).network
    assert strides([good, good, always(1)]) / strides([good] * 3) == pytest.approx(2 / 3, abs=0.08)


def test_adaptation_learns_from_other_walks_than_it_is_scored_on(monkeypatch):
    learned, scored = set(), set()

    def adapt(detectors, own, seed):
        learned.update(walk.name for each in own for walk in each)
        return detectors

    def detect(self, recording, side, real=Lmis.detect):
        scored.add(recording.name)
        return real(self, recording, side)

    def study(trial):
        monkeypatch.setattr(adaptation, "adapt", adapt)
        monkeypatch.setattr(Lmis, "detect", detect)
        return adaptation.study(trial, NAME, seconds=[2])

    table = evaluate(trial_of(walks(trials=3), "subject"), {"adaptation": study}).studies["A new wearer"]
    assert table["phase_accuracy"].tolist() == [1, 1, 1]
    assert (len(learned), len(scored), learned & scored) == (6, 3, set())


def test_the_untouched_table_holds_none_of_the_development_people():
    rules, (seen, *others) = {"gyro_rules": detector("gyro_rules")}, walks()
    seen = seen.replace(valid=np.arange(len(seen)) < 300)
    both = evaluate(trial_of([seen, *others], "subject", search(), rules, development=(seen.subject,)), {})
    alone = evaluate(trial_of(others, "time", search(), rules), {})
    rows = [board.set_index("detector").loc["gyro_rules"] for board in (both.untouched, alone.leaderboard)]
    columns = ["subjects", "reference_strides", "phase_accuracy", "ic_mae_ms", "scored_share"]
    assert rows[0][columns].to_dict() == rows[1][columns].to_dict()
    assert both.leaderboard["scored_share"].max() < rows[0]["scored_share"]


def test_training_on_model_labels_is_not_taken_for_scoring_against_them():
    recordings = [*marked_walks.load("model"), simulate([("walking", 6)], person=9)]
    rules = {"gyro_rules": detector("gyro_rules")}
    results = evaluate(trial_of(recordings, "subject", search(), rules, training=3, label_notes=("mended",)), {})
    rows = results.leaderboard.set_index("detector")
    assert not rows[["model_labelled", "reads_label_sensor"]].any(axis=None)
    assert rows.loc[[NAME, "gyro_rules"], "note"].tolist() == ["trained on model-labelled data", ""]
    assert run_caveats(results.about)[1:] == [
        f"Trained on data that is model-labelled by {marked_walks.MODEL} from the foot IMU. "
        "The test data's reference is not model-labelled.",
        "Labels: mended",
    ]
