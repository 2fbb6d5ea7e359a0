"""The leaderboard's figures for the continuous phase and early events, on walks that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gaitphase.core.events import Detection, Reference, contact_phases
from gaitphase.core.phases import CONTACT
from gaitphase.evaluation import control
from gaitphase.evaluation.metrics import CONTROL, pooled
from gaitphase.evaluation.scoring import compare

LENGTH = 2500
CONTACTS = np.arange(100, 1101, 100)


def phases(contacts):
    return contact_phases(LENGTH, contacts, np.asarray(contacts) - 40)


def marked(contacts=CONTACTS, **fields):
    return Reference(CONTACT, phases(contacts), **{"scored": np.ones(LENGTH, bool), **fields})


def found(contacts=CONTACTS, rate_hz=100.0, **fields):
    return Detection(CONTACT, phases(contacts), "left", rate_hz, **fields)


def figures(detection, reference=None):
    reference = reference or marked()
    return pooled(pd.DataFrame([compare(detection, reference, reference.scored).tally]))


def during(start, stop):
    return (np.arange(LENGTH) >= start) & (np.arange(LENGTH) < stop)


@pytest.mark.parametrize(
    ("reference", "starts"),
    [
        (marked(), [300, 400, 500, 600, 700, 800, 900]),
        (marked(turning=during(550, 620)), [300, 400, 700, 800, 900]),
        (marked(scored=~during(550, 560)), [300, 800, 900]),
        (marked([100, 200, 300, 400, 500, 800, 900, 1000, 1100, 1200]), [300, 1000]),
        (marked([100, 200, 300, 400]), []),
        (marked([]), []),
    ],
)
def test_steady_strides(reference, starts):
    assert control.steady_strides(reference, 100).tolist() == [[start, start + 100] for start in starts]


@pytest.mark.parametrize("method", ["", "last_stride_"])
@pytest.mark.parametrize("late", [0, 2, -3])
def test_a_detector_that_is_always_late_by_the_same(method, late):
    own = figures(found(CONTACTS + late))
    assert own[f"{method}cycle_rmse_pct"] == pytest.approx(abs(late), abs=1e-4)
    assert own[[f"{method}lead_f1", f"{method}cycle_given"]].tolist() == [1, 1]
    assert own[[f"{method}lead{kind}_mae_ms" for kind in ("", "_ic", "_to")]].tolist() == [10 * abs(late)] * 3


def test_a_lead_that_is_no_whole_number_of_samples():
    assert figures(found(rate_hz=128.0))["lead_mae_ms"] == pytest.approx(50 - 6000 / 128)


def test_giving_no_phase_is_no_better_than_a_guess():
    own = figures(found(due_s=np.where(during(300, 400), np.inf, np.nan)))
    assert own["cycle_given"] == pytest.approx(6 / 7)
    assert own["cycle_rmse_pct"] == pytest.approx((50**2 / 3 / 7) ** 0.5)
    silent = figures(found([]))
    assert silent[["cycle_rmse_pct", "lead_f1", "cycle_given"]].tolist() == pytest.approx([28.8675, 0, 0], abs=1e-4)


def test_foresight_beats_the_baseline_on_uneven_strides():
    contacts = np.cumsum([100, *[96, 104] * 6])
    events = np.sort([*contacts, *(contacts - 40), 10**6])
    due_s = (events[np.searchsorted(events, np.arange(LENGTH), "right")] - np.arange(LENGTH)) / 100
    own = figures(found(contacts, due_s=due_s), marked(contacts))
    assert own["lead_mae_ms"] == 0
    assert 60 < own["last_stride_lead_mae_ms"] < 70  # by turns 80 ms early, and unforeseen and so 50 ms late


def test_the_baseline():
    contacts = np.array([100, 200, 290, 400])
    cycle_pct = control.last_stride_cycle_pct(contacts, np.array([50, 150, 250, 335, 399]))
    np.testing.assert_array_equal(cycle_pct, [np.nan, np.nan, 50, 50, 100])
    assert control.last_stride_fired(contacts, 5).tolist() == [100, 200, 290, 375, 505]


def test_what_cannot_be_scored_is_missing():
    contacts_only = figures(found(), marked(marks="contacts"))[list(CONTROL)]
    assert contacts_only.index[contacts_only.isna()].tolist() == ["lead_to_f1", "lead_to_mae_ms"]
    assert figures(replace(found(), causal=False)).filter(regex="cycle|lead").isna().all()
    assert figures(found(), marked(marks="steps", timed=False)).filter(regex="cycle|lead").isna().all()
