import json

import numpy as np
import pandas as pd
import pytest

from gaitphase import LiveStream, analyze, calibrate, detector, simulate
from gaitphase.detectors.mlp import Mlp
from small_models import fitted
from true_paths import FLAT, TOUR, WALK, changed, only


def events_of(walk, method=None, **options):
    stream = LiveStream(method or detector("gyro_rules"), list(walk.channels), 100, calibrate(walk), **options)
    return json.loads(json.dumps(stream.push(walk.matrix(stream.channels)) + stream.finish(), allow_nan=False))


def strides_of(walk, method=None, **options):
    return pd.DataFrame([event for event in events_of(walk, method, **options) if event["event"] == "stride"])


@pytest.mark.parametrize(("word", "route", "within_m"), [("left_foot_", TOUR, 0.02), ("left_shank", WALK, 0.05)])
def test_live_strides_are_those_of_the_whole_recording(word, route, within_m):
    walk = only(simulate(route), word)
    live, whole = strides_of(walk), analyze(walk, detector("gyro_rules")).strides
    assert live["start_s"].to_numpy() == pytest.approx(whole["start_s"])
    assert live["stride_length_m"].to_numpy() == pytest.approx(whole["stride_length_m"], abs=within_m)
    assert live["kind"].tolist() == whole["kind"].tolist()


def test_a_stride_comes_as_soon_as_the_foot_is_flat():
    walk = only(simulate(WALK), "left_foot_")
    delays_s = strides_of(walk)["time_s"].to_numpy() - walk.reference["left"].onsets(FLAT)[1:] / 100
    assert 0 < delays_s.min() <= delays_s.max() < 0.25


def test_stairs_raise_no_warning_but_a_toe_landing_on_the_level_does():
    route = (("standing", 2), ("walking", 8), ("stairs_down", 10), ("standing", 2))
    events = events_of(only(simulate(route, gait="toe_landing"), "right_foot_"), detector("contact_rules"))
    warned_s = [event["time_s"] for event in events if event["event"] == "trip_warning"]
    assert len(warned_s) >= 5 and max(warned_s) < 10.5
    assert set(warned_s) <= {event["time_s"] for event in events if event["event"] == "initial_contact"}
    assert sum(event.get("kind") == "stairs_down" for event in events) >= 5


def test_clipping_is_seen_live():
    strides = strides_of(changed(only(simulate(WALK), "left_foot_"), "gyr", lambda _, values: values.clip(-250, 250)))
    assert set(strides["path_missing"]) == {"clipping"} and strides["speed_mps"].isna().all()


def test_a_stream_that_ends_before_the_foot_is_flat_says_so():
    walk = only(simulate(WALK), "left_foot_")
    strides = strides_of(walk.take(slice(walk.reference["left"].initial_contacts[5] + 6)))
    assert strides["path_missing"].tolist() == [""] * 4 + ["no foot flat"]


def test_the_trunk_needs_a_height():
    walk, model = only(simulate(WALK), "trunk"), fitted(Mlp(placement="trunk"))
    assert strides_of(walk, model).empty
    assert "--height" in LiveStream(model, list(walk.channels), 100).notes[0]
    strides = strides_of(walk, model, height_m=1.75)
    assert set(strides["path_from"]) == {"trunk estimate"}
    assert np.median(strides["speed_mps"].dropna()) == pytest.approx(
        analyze(walk, height_m=1.75).summary["speed_mps"], rel=0.15
    )
