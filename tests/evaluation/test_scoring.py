import numpy as np
import pandas as pd
import pytest

from gaitphase import Recording, score
from gaitphase.core.events import Detection, PhaseTrack, Reference, contact_phases
from gaitphase.core.phases import CONTACT, PAPPAS, PERRY
from gaitphase.evaluation.benchmark import score_all
from gaitphase.evaluation.gate import activity_confusion, gate_figures
from gaitphase.evaluation.leaderboard import leaderboard
from gaitphase.evaluation.matching import match_events
from gaitphase.evaluation.scoring import compare, event_quality, in_order, phase_durations
from gaitphase.evaluation.statistics import auc, zero_mean_p
from gaitphase.gait.cycles import cycles

EVERYWHERE = np.ones(500, bool)
CONTACTS, TOE_OFFS = np.array([50, 150, 250, 350]), np.array([110, 210, 310, 410])


def walk(subject="", timed=True):
    reference = Reference(CONTACT, contact_phases(500, CONTACTS, TOE_OFFS), EVERYWHERE, timed=timed)
    return Recording({"left_foot_gyr_y": np.zeros(500)}, 100, subject=subject, reference={"left": reference})


def found(contacts, toe_offs):
    return Detection(CONTACT, contact_phases(500, contacts, toe_offs), "left", 100)


def test_matching_is_one_to_one_closest_first_and_ends_at_100_ms():
    match = match_events(np.array([100, 200, 300]), np.array([95, 102, 210, 311]), 100, EVERYWHERE)
    assert (match.reference.tolist(), match.detected.tolist()) == ([100, 200], [102, 210])
    assert (match.missed.tolist(), match.extra.tolist()) == ([300], [95, 311])


def test_events_across_the_edge_of_the_scored_span_are_no_errors():
    scored = (np.arange(500) >= 100) & (np.arange(500) < 300)
    match = match_events(np.array([98, 298]), np.array([20, 101, 303]), 100, scored)
    assert (match.reference.tolist(), len(match.missed), len(match.extra)) == ([298], 0, 0)


def test_every_figure_of_a_small_walk():
    # Contacts are off by +10, -30 and +20 ms, and the last by 150 ms. Toe-offs are off by 0, 0, +40 and 0 ms.
    figures = score(found([51, 147, 252, 365], [110, 210, 314, 410]), walk())
    expected = {
        "phase_accuracy": 1 - (1 + 3 + 2 + 15 + 4) / 500,
        **{"ic_f1": 0.75, "ic_precision": 0.75, "ic_recall": 0.75, "ic_mae_ms": 20, "ic_bias_ms": 0},
        **{"ic_sd_ms": 700**0.5, "to_f1": 1, "to_mae_ms": 10, "to_bias_ms": 10, "to_sd_ms": 20, "event_f1": 0.875},
        **{"ae1": 7 / 8, "ae2": 4 / 7, "event_mae_ms": 100 / 7},
        # Only the first two strides have both contacts matched.
        **{"stride_mae_ms": 45, "stride_bias_ms": 5, "stance_mae_ms": 20, "swing_mae_ms": 25},
        **{"detected_strides": 3, "stride_count_error_pct": 0, "mean_stride_error_ms": 140 / 3},
    }
    assert {key: figures[key] for key in expected} == pytest.approx(expected)


def test_an_error_without_matches_is_missing_not_zero():
    figures = score(found([], []), walk())
    assert (figures["ic_f1"], figures["stride_count_error_pct"]) == (0, -100)
    assert np.isnan([figures["ic_mae_ms"], figures["stride_mae_ms"], figures["ic_precision"]]).all()


def test_a_coarse_reference_scores_only_the_strides():
    figures = score(found(CONTACTS + 30, TOE_OFFS + 30), walk(timed=False))
    assert (figures["stride_count_error_pct"], figures["mean_stride_error_ms"]) == (0, 0)
    assert np.isnan([figures["ic_f1"], figures["phase_accuracy"]]).all()


def test_confusion_is_in_the_coarser_scheme():
    reference = Reference(PAPPAS, np.array([0, 1, 2, 2, 3], np.int8), np.ones(5, bool))
    result = compare(Detection(PERRY, np.array([0, 2, 2, 3, 3], np.int8), "left", 100), reference, reference.scored)
    assert result.confusion.tolist() == [[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 2, 0], [0, 0, 1, 0]]


def test_order_and_durations_of_phases():
    track = PhaseTrack(PAPPAS, np.array([3, 0, 1, 1, 2, 3, 1, 2, 3, 0, 1, 0, 1, 2, 3, 0], np.int8))
    assert in_order(track, cycles(track)).tolist() == [True, False, False]
    assert phase_durations(track, cycles(track)).tolist() == [[1, 2, 1, 1], [0, 1, 1, 1], [2, 2, 1, 1]]


def test_selection_prefers_the_punctual_of_two_complete_detectors():
    reference = walk().reference["left"]
    quality = [
        event_quality([(found(CONTACTS + late, TOE_OFFS + late), reference, EVERYWHERE)], 100) for late in (0, 5)
    ]
    assert quality == pytest.approx([1, 0.95])


def test_all_detectors_are_scored_on_the_same_samples():
    gapped = found(CONTACTS, TOE_OFFS)
    gapped.phases[300:] = -1
    tallies = score_all({"a": {(0, "left"): gapped}, "b": {(0, "left"): found([], [])}}, [walk()]).tallies
    assert tallies["samples"].tolist() == [300, 300]


def test_the_leaderboard_ranks_pairs_and_names_the_worst_subject():
    walks = [walk(name) for name in "abc"]
    exact, late = found(CONTACTS, TOE_OFFS), found(CONTACTS + 2, TOE_OFFS + 2)
    detections = {
        "rules": {(0, "left"): late, (1, "left"): found(CONTACTS[:2] + 2, TOE_OFFS[:2] + 2), (2, "left"): late},
        "mlp": {(i, "left"): exact for i in range(3)},
    }
    facts = {"absent": {"status": "skipped"}, "rules": {}, "mlp": {}}
    board = leaderboard(score_all(detections, walks).tallies, facts, seed=0).set_index("detector")
    assert board.index.tolist() == ["mlp", "rules", "absent"]
    rules, ours = board.loc["rules"], board.loc["mlp"]
    assert (rules["worst_subject"], rules["worst_event_f1"], rules["event_f1"]) == ("b", 2 / 3, pytest.approx(20 / 22))
    # Drawing subject b three times has a chance of 1 in 27, which is inside the interval.
    assert (rules["event_f1_lo"], rules["event_f1_hi"]) == pytest.approx((2 / 3, 1))
    assert (ours["baseline"], ours["event_f1_gain"]) == ("rules", pytest.approx(2 / 22))
    assert (ours["mae_gain_ms_lo"], ours["mae_gain_ms_hi"]) == pytest.approx((20, 20))
    assert np.isnan(board.loc["absent", "ic_f1"])


def test_gate_figures():
    confusion = activity_confusion(np.array([0, 0, 0, 1, 1]), np.array([0, 0, 1, 1, 1]), ["walking", "sitting"])
    assert gate_figures(confusion) == pytest.approx({"accuracy": 0.8, "walking_f1": 0.8, "mean_f1": 0.8})


def test_auc_and_t_test():
    assert auc(pd.Series([3, 2]), pd.Series([1, 2])) == 0.875
    assert zero_mean_p(pd.Series([1.0, 3.0])) == pytest.approx(1 - 2 * np.arctan(2) / np.pi)  # t = 2, one degree
