"""Labels and contacts from a heel and a toe sensor that read zero under light load, and have other faults."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from cheap_insoles import HEEL, TOE, drifting, dying, noisy, sticking, two_sensors, unloaded, wandering, with_fault
from gaitphase import Recording, analyze, detector, read_recording, simulate, write_recording
from gaitphase.cli import main
from gaitphase.core import channels as ch
from gaitphase.core.events import Detection
from gaitphase.core.phases import CONTACT, LMIS, PAPPAS
from gaitphase.datasets import gaitpdb
from gaitphase.evaluation.audit.recording import find_problems
from gaitphase.evaluation.metrics import pooled
from gaitphase.evaluation.scoring import compare
from gaitphase.signals.labels import label_from_force

CONTACT_RULES = detector("contact_rules")


def labels(walk):
    return label_from_force(walk, "left", LMIS)


def figures(find, walks):
    tallies = []
    for walk in walks:
        found, truth = find(walk), walk.reference["left"]
        detection = Detection(found.scheme, found.phases, "left", walk.rate_hz)
        tallies.append(compare(detection, truth, truth.scored, CONTACT).tally)
    return pooled(pd.DataFrame(tallies))


@cache
def simulated(gait="healthy", imu=None):
    return [two_sensors(simulate([("walking", 40)], person=person, gait=gait), "right", imu) for person in range(3)]


def typed(strides, **spans):
    """Strides of a second, in which each sensor is loaded during its spans of samples."""
    at = np.arange(100 * strides) % 100
    channels = {site: 80.0 * np.any([(at >= a) & (at < b) for a, b in own], axis=0) for site, own in spans.items()}
    return Recording({f"left_foot_force_{site}": values for site, values in channels.items()}, 100)


@pytest.fixture(params=[labels, CONTACT_RULES.detect], ids=["labels", "contact_rules"])
def find(request):
    return request.param


def test_real_insoles_cut_down_to_two_cheap_sensors(shared, find):
    walks = gaitpdb.load(str(shared / "data/gaitpdb.zip"))
    found = figures(find, [two_sensors(walk, side) for walk in walks for side in ch.SIDES])
    assert found["ic_f1"] >= 0.95 and abs(found["stride_count_error_pct"]) <= 2


def test_a_real_two_sensor_file(shared, find):
    contacts = find(read_recording(shared / "faults/insole_two_sensors.csv")).initial_contacts
    assert len(contacts) in (23, 24) and np.diff(contacts).mean() == pytest.approx(130, abs=7)


def test_a_lull_is_foot_flat_and_is_said():
    found = label_from_force(typed(5, heel=[(0, 20)], toe=[(45, 60)]), "left", PAPPAS)
    assert found.phases.tolist() == np.tile(np.repeat(range(4), [20, 25, 15, 40]), 5).tolist()
    assert found.scored.all() and ["mid-stance" in note for note in found.notes] == [True]


@pytest.mark.parametrize("name", ["contact_rules", "fuzzy", "shoe_rules"])
def test_no_force_detector_takes_a_lull_for_swing(name):
    walk = typed(6, heel=[(0, 20)], meta1=[(45, 60)], meta5=[(45, 55)], toe=[(45, 60)])
    # A foot that tilts in the lull, as the heel starts to rise.
    tilt = np.tile(np.interp(np.arange(100), [20, 30, 40, 60, 95], [0, 0.3, 0.2, 0.8, 0]), 6)
    acc = dict(zip(ch.acc("left_foot"), [-9.8 * np.sin(tilt), 0 * tilt, 9.8 * np.cos(tilt)], strict=True))
    scaled = {name: values / 80 for name, values in walk.channels.items()}
    found = detector(name).detect(Recording(scaled | acc, 100, calibrated=True))
    assert (found.toe_offs // 10).tolist() == [6, 16, 26, 36, 46, 56]


@pytest.mark.parametrize(
    "spans",
    [{"heel": [], "toe": [(0, 60)]}, {"heel": [(15, 60)], "toe": [(0, 30)]}, {"heel": [(0, 60)], "toe": []}],
    ids=["on the toes", "backwards", "on the heels"],
)
def test_other_orders_of_the_sensors_keep_their_swings(find, spans):
    found = find(typed(8, **{site: own or [(0, 0)] for site, own in spans.items()}))
    assert found.initial_contacts[2:].tolist() == list(range(300, 800, 100))
    assert np.abs(found.toe_offs[4:] - np.arange(460, 800, 100)).max() <= 15


@pytest.mark.parametrize("heel", [unloaded, lambda values, seed: 0 * values], ids=["noise and drift", "zero"])
def test_a_toe_walker_whose_heel_never_loads(find, heel):
    found = figures(find, [with_fault(walk, heel, [HEEL]) for walk in simulated("toe_landing")])
    assert found["ic_f1"] > 0.95 and abs(found["stride_count_error_pct"]) <= 2


def test_shoe_rules_let_a_toe_walker_land():
    walk = simulate(gait="toe_landing")
    walk = walk.replace(channels={**walk.channels, "right_foot_force_heel": np.zeros(len(walk))})
    found = detector("shoe_rules").detect(walk, "right")
    assert (
        len(found.initial_contacts) >= len(walk.reference["right"].initial_contacts) - 1
    )  # the last step is a soft one


@pytest.mark.parametrize("fault", [drifting, wandering, noisy])
def test_drift_and_noise_cost_no_stride(find, fault):
    found = figures(find, [with_fault(walk, fault) for walk in simulated()])
    assert min(found["ic_f1"], found["to_f1"]) > 0.95 and abs(found["stride_count_error_pct"]) <= 2


@pytest.mark.parametrize("name", [HEEL, TOE])
def test_labels_are_left_out_while_a_sensor_sticks_and_the_rules_go_on(name):
    walk = with_fault(simulated()[0], sticking, [name])
    found = labels(walk)
    assert not found.scored[1150:1500].any() and found.scored[:900].all() and found.scored[1800:].all()
    assert any("stuck" in note for note in found.notes)
    truth = walk.reference["left"]
    kept = walk.replace(reference={"left": replace(truth, scored=found.scored)})
    assert figures(labels, [kept])["ic_f1"] == figures(CONTACT_RULES.detect, [kept])["ic_f1"] == 1
    for_good = walk.replace(channels={**walk.channels, name: np.r_[walk.channels[name][:1200], [900] * 2800]})
    assert len(CONTACT_RULES.detect(for_good).initial_contacts) >= len(truth.initial_contacts) - 3


@pytest.mark.parametrize("imu", ["foot", "shank"])
def test_the_imu_tells_a_lull_that_looks_like_a_swing(imu):
    walk = simulated(imu=imu)[0]
    truth = walk.reference["left"]
    stance, toe = truth.phases != LMIS.swing, np.zeros(len(walk))
    for start, stop in zip(
        truth.initial_contacts, truth.toe_offs[truth.toe_offs > truth.initial_contacts[0]], strict=False
    ):
        toe[start : start + 15] = toe[stop - 20 : stop] = 100
    channels = {**walk.channels, HEEL: 0 * toe, TOE: toe * stance}
    alone = walk.replace(channels={name: channels[name] for name in (HEEL, TOE)})
    assert figures(labels, [alone])["stride_count_error_pct"] > 80
    assert abs(figures(labels, [walk.replace(channels=channels)])["stride_count_error_pct"]) < 6


def test_a_swing_whose_start_no_sensor_felt_is_left_out():
    walk = typed(10, heel=[(0, 30)], toe=[(25, 60)])
    toe = np.where(np.arange(1000) // 100 == 4, 0, walk.channels[TOE])
    found = labels(walk.replace(channels={**walk.channels, TOE: toe}))
    assert found.toe_offs.tolist() == list(range(60, 1000, 100))
    assert np.flatnonzero(~found.scored).tolist() == list(range(415, 515))


def test_standing_between_walks_keeps_its_load():
    route = [("walking", 8), ("standing", 6), ("walking", 6)]
    assert figures(CONTACT_RULES.detect, [simulate(route, person=person) for person in (0, 1)])["event_f1"] == 1


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (drifting, "drifts by"),
        (sticking, "sticks"),
        (unloaded, "never loaded"),
        (dying, "no load in 2"),
        (noisy, "noise of"),
    ],
)
def test_each_fault_is_reported(fault, words):
    walk = simulated()[0].replace(reference={})
    assert find_problems(walk) == []
    (problem,) = find_problems(with_fault(walk, fault, [HEEL]))
    assert problem.startswith(HEEL) and words in problem


@pytest.mark.parametrize(("fault", "names"), [(noisy, [HEEL, TOE]), (dying, [TOE]), (drifting, [TOE])])
def test_analyze_turns_to_the_gyroscope_where_force_would_mistime(fault, names, tmp_path):
    write_recording(with_fault(simulated("toe_landing", "foot")[0], fault, names), tmp_path / "walk.csv")
    assert main(["analyze", str(tmp_path / "walk.csv"), "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["detector"] == ("contact_rules" if fault is drifting else "foot_model")
    assert any(problem.startswith(TOE) for problem in summary["problems"])


def test_stops_in_which_no_sensor_is_loaded_give_no_strides():
    walk = two_sensors(simulate([("standing", 2), ("walking", 6)] * 8), imu="foot")
    tables = (analyze(walk, detector(name)).strides for name in ("contact_rules", "gyro_rules"))
    by_force, by_gyroscope = (table[table["left_out"] == ""] for table in tables)
    assert len(by_gyroscope) - 8 <= len(by_force) <= len(by_gyroscope)
    assert np.abs(by_force["stride_s"] - by_gyroscope["stride_s"].mean()).max() < 0.15


def test_analyze_goes_on_with_a_heel_that_reads_zero(tmp_path, capsys):
    write_recording(typed(12, heel=[(0, 0)], toe=[(0, 60)]), tmp_path / "walk.csv")
    assert main(["analyze", str(tmp_path / "walk.csv"), "--out", str(tmp_path / "out")]) == 0
    assert pd.read_csv(tmp_path / "out/strides.csv")["stance_s"].tolist() == [0.6] * 10
    assert HEEL in capsys.readouterr().out
