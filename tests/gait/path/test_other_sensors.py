import numpy as np
import pytest

from gaitphase import GaitPhaseError, Recording, analyze, simulate
from gaitphase.core.channels import GRAVITY, acc
from gaitphase.core.phases import CONTACT
from gaitphase.gait.path.follower import Follower
from true_paths import WALK, changed, compared, only


@pytest.mark.parametrize("gait", ["healthy", "hemiparetic"])
def test_a_shank_gives_length_and_speed(gait):
    strides = compared(word="shank", gait=gait)
    assert (len(strides) > 15, set(strides["path_from"])) == (True, {"shank"})
    assert strides["error"].mean(skipna=False) < 0.04
    assert strides["max_lift_m"].isna().all()


def test_the_pendulum_formula():
    time_s, fall_m, leg_m = np.arange(400) / 100, 0.04, 0.53 * 1.8
    rows = np.outer(GRAVITY - fall_m / 2 * (4 * np.pi) ** 2 * np.cos(4 * np.pi * time_s), [0.6, 0, 0.8])
    strides = Follower("trunk", 100, CONTACT, 1.8).push(rows, rows, time_s % 1 >= 0.6).strides
    assert strides["length"][1:] == pytest.approx(
        [2 * 1.25 * 2 * np.sqrt(2 * leg_m * fall_m - fall_m**2)] * 2, rel=0.01
    )


@pytest.mark.parametrize("word", ["trunk", "trunk_acc"])
def test_the_trunk_needs_a_height_and_is_marked_as_an_estimate(word):
    walk = only(simulate(WALK), word)
    without, known = analyze(walk), analyze(walk, height_m=1.75)
    assert without.strides["stride_length_m"].isna().all()
    assert (without.summary["speed_mps"], set(without.strides["path_missing"])) == (None, {"no height"})
    assert "--height" in without.summary["path"]["notes"][0]
    assert (known.summary["path"]["estimate"], set(known.strides["path_from"])) == (True, {"trunk estimate"})
    assert known.summary["speed_mps"] == pytest.approx(compared()["speed_mps"].mean(), rel=0.25)
    assert set(known.strides["kind"]) == {""}
    assert known.strides["turn_deg"].notna().any() == (word == "trunk")


@pytest.mark.parametrize("height", [175, 0, float("nan"), "1.75"])
def test_a_height_that_is_not_in_metres_is_refused(height):
    with pytest.raises(GaitPhaseError, match="in metres"):
        analyze(Recording(dict.fromkeys(acc("trunk"), np.ones(9)), 100), height_m=height)


@pytest.mark.parametrize("word", ["force", "foot_gyr", "thigh"])
def test_other_sensors_leave_the_columns_empty_and_say_why(word):
    analysis = analyze(only(simulate(WALK), word))
    assert len(analysis.strides) > 15 and analysis.strides["speed_mps"].isna().all() and analysis.footprints.empty
    assert analysis.summary["path"]["missing"] == {"no suitable sensor": analysis.summary["strides"]}


@pytest.mark.parametrize("placement", ["foot", "shank", "trunk"])
def test_noise_holes_and_wild_phases_give_a_fault_or_finite_figures_in_any_chunks(placement):
    rng = np.random.default_rng(0)
    loud = np.repeat(rng.choice([0, 0.01, 1, 30], 300), 100)[:, None]
    rows = loud * rng.normal(size=(30_000, 6)) * [1, 1, 1, 30, 30, 30] + [0, 0, GRAVITY, 0, 0, 0]
    rows[rng.integers(30_000, size=20), rng.integers(6, size=20)] = [np.nan, np.inf] * 10
    phases = np.resize(np.repeat(rng.choice([0, 1, 0, 1, -1], 900), rng.choice([1, 3, 40, 60, 1200], 900)), 30_000)
    whole, chunked = (Follower(placement, 100, CONTACT, 1.7) for _ in range(2))
    strides = whole.push(rows, rows, phases).strides
    parts = [chunked.push(rows[at], rows[at], phases[at]).strides for at in np.array_split(np.arange(30_000), 777)]
    assert len(strides) > 10
    assert np.concatenate(parts)[["known", "fault"]].tolist() == strides[["known", "fault"]].tolist()
    assert np.isfinite(strides["length"][strides["fault"] == 0]).all()


def test_a_shank_never_takes_climbing_for_descending():
    route = (("standing", 2), ("walking", 8), ("stairs_up", 12), ("standing", 2))
    strides = analyze(only(simulate(route), "shank")).strides
    assert (strides["start_s"] > 11).sum() > 10 and "stairs_down" not in set(strides["kind"])


def test_a_height_costs_no_flags():
    walk = simulate(WALK, gait="toe_catch")
    walk = walk.replace(channels=only(walk, "right_foot_gyr").channels | only(walk, "trunk_acc").channels)
    without, known = (analyze(walk, height_m=own).summary["tripping"]["flags"]["toe_catch"] for own in (None, 1.75))
    assert without == known > 8


def test_a_shanks_bias_without_a_stand_is_no_turn():
    route = (("walking", 40),)
    strides = compared(route, "shank", lambda walk: changed(walk, "gyr_z", lambda _, values: values + 20))
    assert strides["turn_deg"].abs().median() < 4
    assert (strides["kind"] == "level").mean() > 0.9
