import numpy as np
import pytest

from gaitphase import GaitPhaseError
from gaitphase.detectors.contact_rules import ContactRules
from gaitphase.detectors.fuzzy import Fuzzy
from gaitphase.detectors.shoe_rules import ShoeRules

HEEL_STRIKE, FOOT_FLAT, HEEL_OFF, SWING = range(4)


def shoe(*rows, **parameters):
    """Phases for rows of (heel, forefoot, inclination in rad), at the paper's 25 Hz and without our filter."""
    samples = [(heel, front, -9.81 * np.sin(psi), 0, 9.81 * np.cos(psi)) for heel, front, psi in rows]
    return ShoeRules(**{"smoothing_s": 0, "min_swing_s": 0} | parameters).stream(25).push(samples).phases.tolist()


def test_shoe_rules_go_through_the_papers_four_transitions():
    rows = [(1, 1, 0), (0, 1, 0.03), (0, 1, 0.04), (0, 0, 0.5), (0, 0, 0.4), (0, 1, 0), (1, 0, -0.3), (1, 0, -0.2)]
    assert shoe(*rows, (1, 1, -0.1)) == [1, 1, 2, 2, 3, 3, 0, 0, 1]


@pytest.mark.parametrize(("turn", "phase"), [(0.020, FOOT_FLAT), (0.022, HEEL_STRIKE)])
def test_a_still_foot_is_flat_without_forefoot_load(turn, phase):
    assert shoe((0, 0, 0), (1, 0, 0), (1, 0, turn))[-1] == phase  # 0.52 rad/s is 0.0208 rad a sample


def test_shifting_weight_does_not_leave_foot_flat():
    assert set(shoe((1, 1, 0), (0, 1, 0), *[(0, 0, 0.01)] * 9, (1, 0, 0))) == {FOOT_FLAT}


def test_shoe_rules_recover_from_a_heel_that_comes_down_and_from_a_missed_heel_off():
    assert shoe((1, 1, 0), (0, 1, 0.1), (1, 1, 0)) == [FOOT_FLAT, HEEL_OFF, FOOT_FLAT]
    assert shoe((1, 1, 0), *[(0, 0, -0.3)] * 3) == [FOOT_FLAT, FOOT_FLAT, FOOT_FLAT, SWING]


def test_contact_rules_need_all_sensors_light_and_then_the_heel():
    rows = [(1, 0), (0, 1), (0, 0.11), (0, 0.09), (0, 0.2), (0.07, 0), (0.09, 0), (0, 0.5), (0, 0), (0, 0.4)]
    assert ContactRules(hold_s=0).stream(50).push(rows).phases.tolist() == [0, 0, 0, 1, 1, 1, 0, 0, 1, 0]


def test_contact_rules_ignore_a_bounce():
    rows = [(0, 0), (1, 0), (0, 0), (1, 0), (0, 0)]
    assert ContactRules(hold_s=0.06).stream(50).push(rows).phases.tolist() == [1, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("loads", "phase"),
    [((1, 0, 0, 0), 0), ((1, 1, 0, 1), 1), ((0, 1, 1, 0), 2), ((0, 1, 1, 1), 2), ((0, 0, 1, 1), 3), ((0, 0, 0, 0), 4)],
)
def test_each_fuzzy_rule(loads, phase):
    assert Fuzzy(full_load=1).stream(50).push([loads]).phases.tolist() == [phase]


def test_fuzzy_memberships_are_the_weakest_of_their_sigmoids():
    # high(heel 0.6) = 0.8176, high(meta5 0.4) = 0.1824, high(meta1 0.3) = 0.0474, high(toe 0.48) = 0.2689
    output = Fuzzy(full_load=0.5).stream(50).push([(0.3, 0.2, 0.15, 0.24)])
    np.testing.assert_allclose(output.scores[0], [0.7311, 0.1824, 0.0474, 0.1824, 0.1824], atol=1e-4)


def test_a_stream_refuses_rows_of_the_wrong_width():
    with pytest.raises(GaitPhaseError, match="rows of 4 channels"):
        Fuzzy().stream(50).push(np.zeros((3, 5)))


@pytest.mark.parametrize("rules", [Fuzzy, ContactRules])
def test_a_slow_weight_shift_is_no_swing_but_a_quick_unloading_is(rules):
    def swings(seconds, **parameters):
        detector, load = rules(**parameters), np.linspace(0.3, 0.05, round(100 * seconds))
        samples = np.tile(np.r_[load, [0.05] * 20][:, None], len(detector.channels("left")))
        return detector.scheme.swing in detector.stream(100).push(samples).phases

    assert (swings(1), swings(0.1), swings(1, unloading_s=0)) == (False, True, True)
