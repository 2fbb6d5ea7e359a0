import json
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from command_walks import labelled, mlp, walk
from gaitphase import Calibration, GaitPhaseError, LiveStream, calibrate, detector
from gaitphase.models.model import Model

WALK = walk()
NAMES = list(WALK.channels)
SAMPLES, TIME_S = WALK.matrix(NAMES), np.arange(len(WALK)) / 100


def stream(name="gyro_rules", calibrated=True):
    method = Model(mlp(), 100.0) if name == "mlp" else detector(name)
    return LiveStream(method, NAMES, 100, calibrate(WALK) if calibrated else None)


def contacts(events, side="left"):
    return np.array([e["time_s"] for e in events if (e["side"], e["event"]) == (side, "initial_contact")])


@pytest.mark.parametrize("name", ["mlp", "gyro_rules", "contact_rules", "shoe_rules", "fuzzy"])
def test_events_are_those_of_the_whole_recording(name):
    events = [(round(100 * e["time_s"]), e["event"]) for e in stream(name).push(SAMPLES) if e["side"] == "right"]
    whole = (mlp() if name == "mlp" else detector(name)).detect(WALK, "right").events()
    assert [event for event in events if event[1] not in ("trip_warning", "stride")] == whole


@pytest.mark.parametrize("name", ["mlp", "contact_rules"])
def test_any_chunking_gives_the_same_events(name):
    rng, samples = np.random.default_rng(0), SAMPLES.copy()
    samples[1000:1040], samples[1200:1203, 4] = np.nan, np.nan
    kept = rng.random(len(samples)) > 0.03
    samples, time_s = samples[kept], TIME_S[kept]
    whole, single, chunked = (stream(name, calibrated=False) for _ in range(3))
    expected = whole.push(samples, time_s)
    assert len(expected) > 30
    assert [
        event for row, at in zip(samples.tolist(), time_s, strict=True) for event in single.push(row, at)
    ] == expected
    cuts = [0, *np.sort(rng.integers(0, len(samples), 12)), len(samples)]
    assert [event for a, b in pairwise(cuts) for event in chunked.push(samples[a:b], time_s[a:b])] == expected


@pytest.mark.parametrize("name", ["gyro_rules", "contact_rules"])
def test_the_mounting_is_found_in_the_first_strides_and_can_be_saved(name):
    upside_down = SAMPLES * [-1 if n.endswith(("_y", "_z")) else 1 for n in NAMES]
    live = stream(name, calibrated=False)
    assert (live.push(upside_down[:200]), live.calibration, live.waiting) == ([], None, ("left", "right"))
    events = live.push(upside_down[200:])
    assert (events[0]["event"], events[0]["time_s"] < 9, events[1]["late"]) == ("calibrated", True, True)
    assert "late" not in events[-1]
    truth = labelled().reference["left"].initial_contacts / 100
    assert contacts(events) == pytest.approx(truth, abs=0.06)
    kept = Calibration.from_dict(json.loads(json.dumps(live.calibration.to_dict())))
    again = LiveStream(detector(name), NAMES, 100, kept)
    assert (again.waiting, contacts(again.push(upside_down)).tolist()) == ((), contacts(events).tolist())


def test_a_short_walk_gives_its_events_at_the_end():
    live = stream(calibrated=False)
    assert live.push(SAMPLES[500:800]) == []
    assert len(contacts(live.finish())) >= 2


@pytest.mark.parametrize("sensors", ["foot", "force"])
def test_standing_gives_nothing_and_takes_no_memory(sensors):
    still = walk(sensors, route=(("standing", 20),))
    live, samples = LiveStream(detector("contact_rules"), list(still.channels), 100), still.matrix(list(still.channels))
    assert live.push(np.tile(samples, (2, 1))) == []
    tracemalloc.start()
    events = [event for _ in range(5) for event in live.push(samples)]
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (events, live.finish(), grown < 100_000) == ([], [], True)


def test_sway_is_not_taken_for_a_short_walk():
    still = walk("force", route=(("standing", 6),))
    live = LiveStream(detector("contact_rules"), list(still.channels), 100)
    assert live.push(still.matrix(live.channels)) + live.finish() == []


@pytest.mark.parametrize("as_nan", [False, True])
def test_a_few_lost_samples_are_bridged_and_a_dropout_resets(as_nan):
    expected = contacts(stream().push(SAMPLES))
    lost = (np.arange(len(SAMPLES)) % 37 < 3) | ((TIME_S > 8) & (TIME_S < 10))
    damaged = (np.where(lost[:, None], np.nan, SAMPLES), None) if as_nan else (SAMPLES[~lost], TIME_S[~lost])
    events = stream().push(*damaged)
    assert not [event for event in events if 8 < event["time_s"] <= 10]
    found, expected = (times[(times < 8) | (times > 11)] for times in (contacts(events), expected))
    assert found == pytest.approx(expected, abs=0.025)


def test_one_sensors_dropout_spares_the_others():
    samples = SAMPLES.copy()
    samples[600:1200, [name.startswith("left_foot_gyr") or name.startswith("right") for name in NAMES]] = np.inf
    found, expected = (contacts(stream("contact_rules").push(rows)) for rows in (samples, SAMPLES))
    assert found.tolist() == expected.tolist()


def test_jitter_and_a_clock_that_steps_back_do_not_stop_it():
    expected = contacts(stream().push(SAMPLES))
    time_s = TIME_S + np.random.default_rng(0).uniform(-0.004, 0.004, len(TIME_S)) - 100 * (TIME_S > 9)
    found = contacts(stream().push(SAMPLES, time_s))
    assert found[found < 0][-4:] + 100 == pytest.approx(expected[-4:], abs=0.015)


@pytest.mark.parametrize("gait", ["healthy", "toe_landing", "shuffling", "toe_catch"])
def test_trip_warnings(gait):
    recording = walk(gait=gait)
    events = LiveStream(detector("contact_rules"), NAMES, 100).push(recording.matrix(NAMES))
    warnings = [event for event in events if event["event"] == "trip_warning"]
    assert all(event["indicator"] for event in warnings)
    named = [event for event in warnings if (event["sign"], event["side"]) == (gait, "right")]
    assert warnings == [] if gait == "healthy" else len(named) >= 3


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: LiveStream(detector("trunk"), ["trunk_acc_x"], 100), "cannot run live"),
        (lambda: LiveStream("gyro_rules", NAMES, 100), "needs a detector"),
        (lambda: LiveStream(Model(None, 100.0), NAMES, 100), "gate alone"),
        (lambda: LiveStream(mlp(), NAMES[:3], 100), "needs left_foot_acc_x"),
        (lambda: LiveStream(mlp(), ["gy"], 100), "unknown channel"),
        (lambda: LiveStream(mlp(), NAMES * 2, 100), "twice"),
        (lambda: LiveStream(mlp(), NAMES, 10), "20 to 1100 Hz"),
        (lambda: LiveStream(mlp(), NAMES, float("nan")), "rate must be"),
        (lambda: LiveStream(mlp(), NAMES, 100, {}), "from_dict"),
        (lambda: LiveStream(mlp(), NAMES, 100, lead_ms=-1), "lead must be"),
        (lambda: stream().push([1.0, 2.0]), "rows of 22 channels"),
        (lambda: stream().push(["x"] * 22), "must be numbers"),
        (lambda: stream().push(SAMPLES, 0.0), "a time for each"),
        (lambda: stream().push(SAMPLES, 1000 * TIME_S), "does not fit a rate of 100 Hz"),
    ],
)
def test_mistakes_get_a_clear_error(mistake, words):
    with pytest.raises(GaitPhaseError, match=words):
        mistake()


@pytest.mark.parametrize("lead_ms", [0, 50])
def test_a_lead_moves_contacts_and_toe_offs_as_the_clock_says_and_nothing_else(lead_ms):
    rules = detector("gyro_rules")
    live, events, values = LiveStream(rules, NAMES, 100, calibrate(WALK), lead_ms=lead_ms), [], []
    assert live.timing["right"] == {"cycle_pct": None, "to_contact_s": None, "to_toe_off_s": None}
    for row in SAMPLES:
        events += live.push(row)
        values.append(list(live.timing["left"].values()))
    whole = rules.detect(WALK, "left").timing(lead_ms)
    assert contacts(events) == pytest.approx(whole.initial_contacts / 100)
    np.testing.assert_allclose(np.array(values, float), whole.values)
    plain = stream().push(SAMPLES)
    assert np.median(contacts(plain) - contacts(events)[: len(contacts(plain))]) == pytest.approx(
        lead_ms / 1000, abs=0.021
    )
    others = [[e for e in own if e["event"] not in ("initial_contact", "toe_off")] for own in (events, plain)]
    assert others[0] == others[1]
