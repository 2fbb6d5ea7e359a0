import numpy as np
import pandas as pd
import paths
import pytest

from gaitphase import analyze, read_recording
from gaitphase.datasets import agora, ensink, voisard
from gaitphase.gait.tripping import FLAGS
from gaitphase.signals.resample import resample
from true_paths import changed, only


def test_speed_on_a_belt(shared):
    errors = paths.belt(str(shared / "data/ensink.zip")).set_index("subject")["foot"]
    assert len(errors) == 8
    assert errors.drop("ensink-07").abs().max(skipna=False) < 0.04  # that person's stated speed is doubtful


def test_loops_close(shared):
    loops = paths.loops(str(shared / "data/xio.zip"))
    assert loops["pieces"].tolist() == [1, 1]
    assert (loops["distance_m"] > 20).all() and (loops["off_pct"] < 1).all()


def test_shanks_on_a_walkway(shared):
    errors = paths.walkway(str(shared / "data/uniss.zip"))["error_m"]
    assert len(errors) == 40
    assert errors.abs().mean(skipna=False) < 0.07


def test_u_turns_and_the_trunks_estimate(shared):
    source = str(shared / "data/voisard.zip")
    walks = voisard.load(source)[::4]
    strides = pd.concat(analyze(walk).strides.query("left_out == ''") for walk in walks)
    turns = strides[strides["kind"] == "turn"]
    assert len(turns) > 2 * len(walks) and not strides["kind"].str.startswith("stairs").any()
    assert turns["landing_angle_deg"].min() > -45 and not turns[list(FLAGS)].any(axis=None)
    assert paths.against_feet(walks, "trunk", paths.voisard_heights(source))["error_m"].abs().mean() < 0.15


def test_a_gross_bias_changes_nothing(shared):
    clean, biased = (
        analyze(read_recording(shared / f"faults/{name}.csv", sensor="left_foot"))
        for name in ("clean_foot", "foot_gyro_bias")
    )
    assert biased.summary["speed_mps"] == pytest.approx(clean.summary["speed_mps"], abs=0.01)
    assert biased.summary["tripping"]["landing_angle_deg"] == pytest.approx(-17, abs=1.5)
    assert "at rest, which was taken off" in biased.recording.notes[-1]


def test_a_brisk_walk_without_a_stand_gets_no_false_bias(shared):
    analysis = analyze(read_recording(shared / "faults/foot_starts_mid_walk.csv", sensor="left_foot"))
    assert not any("taken off" in note for note in analysis.recording.notes)
    assert analysis.summary["path"]["measured_pct"] > 90
    assert -35 < analysis.summary["tripping"]["landing_angle_deg"] < -15


def test_a_brisk_walk_keeps_its_lengths_at_a_high_rate_and_on_a_coarse_sensor(shared):
    walk = next(w for w in ensink.load(str(shared / "data/ensink.zip")) if w.name == "ensink-02/2FB")
    walk = only(walk, "left_foot").take(slice(3000, 6000))
    coarse = changed(
        walk, "_", lambda name, values: np.round(values / (0.5 if "acc" in name else 1)) * (0.5 if "acc" in name else 1)
    )
    for own in (resample(walk, 500), coarse):
        summary = analyze(own).summary
        assert (summary["path"]["measured_pct"] > 90, summary["speed_mps"]) == (True, pytest.approx(1.6, abs=0.04))


def test_an_unsteady_sensor_on_a_treadmill_is_named_and_rarely_climbs(shared):
    summaries = [analyze(walk).summary["path"] for walk in agora.load(str(shared / "data/agora.zip"))[:24:3]]
    kinds = pd.DataFrame([summary["kinds"] for summary in summaries]).sum()
    assert kinds["level"] > 0.95 * kinds.sum()
    assert all("unsteady" in summary["notes"][0] for summary in summaries)
