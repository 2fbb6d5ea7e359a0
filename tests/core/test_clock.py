"""The phase clock, on walks at 100 Hz with 60 samples of stance and 40 of swing."""

import numpy as np
import pytest

from gaitphase import GaitPhaseError
from gaitphase.core.clock import FIRE_CONTACT, FIRE_TOE_OFF, Clock
from gaitphase.core.events import Detection
from gaitphase.core.phases import CONTACT, PAPPAS, UNKNOWN


def phases(*lengths):
    """Stance and swing by turns."""
    return np.repeat(np.arange(len(lengths)) % 2, lengths).astype(np.int8)


def timing(own, lead_ms=0, due_s=None):
    return Detection(CONTACT, own, "left", 100.0, due_s=due_s).timing(lead_ms)


def true_due_s(own):
    events = np.append(np.flatnonzero(np.diff(own)) + 1, 10**6)
    return np.minimum(events[np.searchsorted(events, np.arange(len(own)), "right")] - np.arange(len(own)), 100) / 100


def erratic(seed, gaps):
    random = np.random.default_rng(seed)
    own = np.repeat(random.integers(0, 4, 400), random.choice([1, 3, 20, 30, 45, 500], 400)).astype(np.int8)
    own[random.random(len(own)) < gaps] = UNKNOWN
    due_s = np.repeat(random.choice([np.nan, np.nan, np.inf, 0, 0.04, 0.2, 0.5, 1], len(own)), 9)[: len(own)]
    return own, due_s


def test_a_steady_walk():
    found = timing(phases(*[60, 40] * 4), 50)
    assert np.isnan(found.values[:60]).all()
    at = np.arange(100)
    np.testing.assert_allclose(found.cycle_pct[300:], at, atol=1e-4)
    np.testing.assert_allclose(found.to_contact_s[300:], 1 - at / 100, atol=1e-6)
    np.testing.assert_allclose(found.to_toe_off_s[300:], np.where(at < 60, 0.6, 1.6) - at / 100, atol=1e-6)
    # Nothing is fired early until a stance, or a swing, of this wearer has been seen.
    assert found.toe_offs.tolist() == [60, 160, 255, 355]
    assert found.initial_contacts.tolist() == [100, 195, 295, 395]


@pytest.mark.parametrize("odd", [20, 90, 300, 2000])
def test_one_odd_stance_or_a_pause_does_not_spoil_the_next(odd):
    own = phases(*[60, 40] * 4, odd, 40, 60, 40)
    assert timing(own).to_toe_off_s[-100] == pytest.approx(0.6)


def test_it_follows_a_new_pace_within_two_strides():
    own = phases(*[60, 40] * 4, *[240, 60] * 3)
    np.testing.assert_allclose(timing(own).cycle_pct[-300:], np.arange(300) / 3, atol=1e-4)


def test_toe_off_anchors_the_contact():
    found = timing(phases(*[60, 40] * 3, 50, 40, 10), 50)
    assert found.toe_offs[-1] == 350  # it came unforeseen
    assert found.initial_contacts[-1] == 385
    assert found.cycle_pct[350] == pytest.approx(100 * 50 / 90)


def test_a_false_toe_off_is_taken_back_when_the_walker_stops():
    found = timing(phases(*[60, 40] * 3, 500, 40, 10), 50)
    assert found.toe_offs[-2:].tolist() == [355, 800]
    assert found.initial_contacts[-2:].tolist() == [400, 835]
    assert np.flatnonzero(np.isnan(found.cycle_pct[300:])).tolist() == list(range(116, 500))
    assert found.cycle_pct[800] == pytest.approx(60)


def test_a_late_event_is_not_fired_twice():
    found = timing(phases(*[60, 40] * 3, 90, 40, 10), 50)
    assert found.toe_offs.tolist() == [60, 160, 255, 355]
    assert found.to_toe_off_s[389] == pytest.approx(0.01)


def test_a_gap_loses_the_place_but_not_the_pace_nor_what_was_fired():
    own = phases(*[60, 40] * 6)
    own[356:358] = own[440:480] = UNKNOWN
    found = timing(own, 50)
    assert np.flatnonzero(np.isnan(found.cycle_pct[300:])).tolist() == [*range(56, 60), *range(140, 200)]
    assert found.toe_offs.tolist() == [60, 160, 255, 355, 555]
    assert found.initial_contacts.tolist() == [100, 195, 295, 395, 500, 595]


def test_a_detectors_foresight_times_uneven_strides_and_a_stop():
    own = phases(200, 40, 60, 45, 75, 35, 52, 41, 400)
    found, truth = timing(own, 50, true_due_s(own)), timing(own)
    assert found.toe_offs.tolist() == (truth.toe_offs - 5).tolist()
    assert found.initial_contacts.tolist() == (truth.initial_contacts - 5).tolist()
    assert found.to_toe_off_s[400] == pytest.approx(0.2)


def test_far_from_the_event_the_usual_duration_decides():
    own = phases(*[200, 50] * 4)
    assert timing(own, due_s=true_due_s(own)).to_toe_off_s[760] == pytest.approx(1.9)


def test_foresight_of_the_event_that_has_just_happened_is_ignored():
    own = phases(*[60, 40] * 4)
    due_s = np.full(400, np.nan)
    due_s[200:204] = due_s[260:264] = 0
    found, plain = timing(own, 50, due_s), timing(own, 50)
    np.testing.assert_array_equal(found.fired, plain.fired)
    np.testing.assert_array_equal(found.values, plain.values)


def test_nothing_is_foreseen_while_nobody_walks():
    own = phases(*[60, 40] * 4)
    found = timing(own, 50, np.full(400, np.inf))
    assert np.isnan(found.values).all() and found.toe_offs.tolist() == [60, 160, 260, 360]


@pytest.mark.parametrize("seed", range(3))
def test_without_a_lead_the_events_are_the_detectors_own(seed):
    own, due_s = erratic(seed, 0.003)
    detection = Detection(PAPPAS, own, "left", 100.0, due_s=due_s)
    np.testing.assert_array_equal(detection.timing().initial_contacts, detection.initial_contacts)
    np.testing.assert_array_equal(detection.timing().toe_offs, detection.toe_offs)


@pytest.mark.parametrize("seed", range(3))
def test_fired_events_take_turns_and_the_phase_never_runs_back(seed):
    own, due_s = erratic(seed, 0)
    detection = Detection(PAPPAS, own, "left", 100.0, due_s=due_s)
    found = detection.timing(120)
    codes = found.fired[found.fired > 0]
    assert set(codes) == {FIRE_CONTACT, FIRE_TOE_OFF} and np.diff(codes).all()
    assert set(np.flatnonzero(np.diff(found.cycle_pct) < 0) + 1) <= set(detection.initial_contacts)
    assert np.nanmin(found.values) >= 0 and np.nanmax(found.cycle_pct) < 100


def test_chunks_do_not_matter():
    own, due_s = erratic(0, 0.003)
    whole, clock = Clock(PAPPAS, 128, 0.05).push(own, due_s), Clock(PAPPAS, 128, 0.05)
    cuts = np.sort(np.random.default_rng(1).integers(0, len(own), 3000))
    parts = [clock.push(*chunk) for chunk in zip(np.split(own, cuts), np.split(due_s, cuts), strict=True)]
    np.testing.assert_array_equal(np.concatenate([part.values for part in parts]), whole.values)
    np.testing.assert_array_equal(np.concatenate([part.fired for part in parts]), whole.fired)


@pytest.mark.parametrize("lead_ms", [-1, 301, np.nan, np.inf, "50", None])
def test_a_senseless_lead(lead_ms):
    with pytest.raises(GaitPhaseError, match="from 0 to 300 ms"):
        timing(phases(10), lead_ms)


def test_phases_from_hindsight_foresee_nothing():
    with pytest.raises(GaitPhaseError, match="looking ahead"):
        Detection(CONTACT, phases(10), "left", 100.0, causal=False).timing()
