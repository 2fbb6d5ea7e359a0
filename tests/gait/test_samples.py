"""The clock's values and fired events, kept to what an analysis took for walking."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gaitphase.core.events import Detection, contact_phases, runs
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.gait import samples

CONTACTS = np.array([200, 300, 400, 500, 600, 700, 1500])
DETECTION = Detection(CONTACT, contact_phases(2000, CONTACTS, CONTACTS - 40), "left", 100.0)


def analysis(reasons=("", "", "", "", "", "pause"), kept_s=(0, 20), side="left", detection=DETECTION):
    events = pd.DataFrame([(at / 100, side, name) for at, name in detection.events()])
    events.columns = ["time_s", "side", "event"]
    return SimpleNamespace(
        recording=SimpleNamespace(side_known=bool(side)),
        detections={"left": detection},
        rejected={"left": np.zeros(2000, bool)},
        events=events[events["time_s"].between(*kept_s)],
        strides=pd.DataFrame({"side": side, "start_s": CONTACTS[:-1] / 100, "left_out": reasons}),
    )


def table(found):
    return pd.concat(samples.sample_tables(found), ignore_index=True)


@pytest.mark.parametrize("side", ["left", ""])
def test_a_bout_has_values_from_its_first_swing_to_its_last_stance_and_a_lone_step_has_none(side):
    own = table(analysis(side=side))
    assert runs(own["cycle_pct"].notna().to_numpy()).tolist() == [[160, 816]]
    assert own.iloc[550].tolist() == [5.5, side, "stance", 50, 0.5, 0.1]


def test_strides_that_were_not_walking_are_empty_whatever_the_reason_is_called():
    own = table(analysis(["not walking", "", "implausible timing", "some new reason", "not walking", "pause"]))
    assert runs(own["to_contact_s"].notna().to_numpy()).tolist() == [[300, 500]]


def test_rejected_samples_are_empty():
    found = analysis()
    found.rejected["left"][:200] = True
    assert runs(table(found)["cycle_pct"].notna().to_numpy()).tolist() == [[200, 816]]


def test_a_gap_has_no_phase():
    phases = DETECTION.phases.copy()
    phases[410:420] = UNKNOWN
    own = table(analysis(["", "", "gap", "", "", "pause"], detection=Detection(CONTACT, phases, "left", 100.0)))
    assert runs(own["phase"].isna().to_numpy()).tolist() == [[410, 420]]
    assert runs(own["cycle_pct"].notna().to_numpy()).tolist() == [[160, 410], [460, 816]]


def test_pieces_join_up(monkeypatch):
    whole = table(analysis())
    monkeypatch.setattr(samples, "_CHUNK", 333)
    pd.testing.assert_frame_equal(table(analysis()), whole)


@pytest.mark.parametrize(
    ("kept_s", "fired_s"), [((4.58, 5.58), [4.55, 4.95]), ((6.9, 10), [6.95, 7.55, 8.0]), ((10, 14.9), [14.6])]
)
def test_events_that_the_analysis_dropped_are_not_fired(kept_s, fired_s):
    assert samples.fired_events(analysis(kept_s=kept_s), 50)["time_s"].tolist() == fired_s
