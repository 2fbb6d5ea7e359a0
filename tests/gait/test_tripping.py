import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.phases import CONTACT
from gaitphase.datasets import agora, felius, moticon, voisard
from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.gait.analysis import analyse
from gaitphase.gait.summary import counted
from gaitphase.gait.tripping import FLAGS, TripStream
from gaitphase.gait.tripping_table import summarise_tripping


def step(push=400, swing=-200, stall=0):
    """(gyr_y, phases) at 100 Hz: 0.1 s of push-off, ``stall`` samples at 100 deg/s, and 0.3 s of swing."""
    lengths = [40, 10, stall, 30, 20]
    return np.repeat([0.0, push, 100, swing, 0], lengths), np.repeat([0, 0, 1, 1, 0], lengths)


def joined(*steps):
    return tuple(np.concatenate(parts) for parts in zip(*steps, strict=True))


def flags(*steps):
    return [
        [name for name in FLAGS if getattr(swing, name)] for swing in TripStream(100, CONTACT).push(*joined(*steps))
    ]


def test_values_of_a_swing():
    (swing,) = TripStream(100, CONTACT).push(*step())
    assert swing[:3] == pytest.approx((80, 400, 40 - 60))
    assert not any(swing[3:])


def test_the_peak_is_averaged_over_three_points():
    gyr_y, phases = step()
    gyr_y[45] = 700
    assert TripStream(100, CONTACT).push(gyr_y, phases)[0].push_off_dps == pytest.approx(500)


def test_the_angle_starts_again_at_each_foot_flat():
    swings = TripStream(100, CONTACT).push(*joined(step(), step(), step()))
    assert [swing.landing_angle_deg for swing in swings] == pytest.approx([-20] * 3)


def test_each_pattern_and_its_near_miss():
    assert flags(step(swing=-120), step(swing=-125)) == [["toe_landing"], []]  # 4° and 2.5°
    assert flags(step(stall=14), step(stall=13)) == [["toe_catch"], []]  # 120 and 110 ms, after 90 ms
    weak, stronger, toes_up = step(150, -60), step(190, -70), step(150, -70)  # -3°, -2° and -6°
    assert flags(weak, weak, stronger, weak, toes_up) == [[], ["shuffling"], [], [], []]


def test_clipping_is_marked_and_raises_no_flag():
    gyr_y, phases = step(swing=-120)
    assert TripStream(100, CONTACT).push(gyr_y, phases, gyr_y == 400)[0][3:] == (True, False, False, False)
    assert TripStream(100, CONTACT).push(gyr_y, phases, gyr_y == -120)[0][3:] == (False, False, False, False)


def test_a_shank_gives_push_off_only():
    (swing,) = TripStream(100, CONTACT, "shank").push(*step(swing=-120))
    assert swing.push_off_dps == 400
    assert np.isnan(swing.landing_angle_deg)
    assert not swing.toe_landing


def test_a_gap_loses_only_its_own_swing():
    gyr_y, phases = joined(step(), step(), step())
    gyr_y[160] = np.nan
    assert [swing.sample for swing in TripStream(100, CONTACT).push(gyr_y, phases)] == [80, 280]


@given(cuts=st.lists(st.integers(0, 409)))
def test_any_chunking_gives_the_same_swings(cuts):
    gyr_y, phases = joined(step(stall=9), step(150, -60), step(150, -60), step())
    stream = TripStream(100, CONTACT)
    chunks = zip(np.split(gyr_y, sorted(cuts)), np.split(phases, sorted(cuts)), strict=True)
    assert [s for chunk in chunks for s in stream.push(*chunk)] == TripStream(100, CONTACT).push(gyr_y, phases)


def test_misuse_is_named():
    with pytest.raises(GaitPhaseError, match="foot or shank"):
        TripStream(100, CONTACT, "trunk")
    with pytest.raises(GaitPhaseError, match="one phase for each sample"):
        TripStream(100, CONTACT).push(np.zeros(3), np.zeros(2))


@pytest.mark.parametrize(
    ("left", "cut", "weaker"),
    [(300, [0, 0, 0], "left"), (300, [0, 0, 1], "left"), (300, [0, 1, 1], None), (390, [0, 0, 0], None)],
)
def test_the_weaker_side(left, cut, weaker):
    strides = pd.DataFrame(
        {
            "side": ["left"] * 3 + ["right"],
            "push_off_dps": [left - 10, left, left + 10, 400.0],
            "push_off_clipped": np.array([*cut, 0], bool),
        }
    ).assign(
        left_out="",
        kind="level",
        path_missing="",
        path_from="foot",
        landing_angle_deg=-20.0,
        toe_landing=True,
        shuffling=False,
        toe_catch=False,
    )
    summary = summarise_tripping(strides)
    assert (summary["left"]["push_off_dps"], summary["weaker_side"]) == (left, weaker)
    assert summary["flags"] == {"toe_landing": 4, "shuffling": 0, "toe_catch": 0}
    assert "not a diagnosis" in summary["note"]


@pytest.mark.parametrize("gait", ["healthy", *FLAGS])
def test_simulated_patterns_are_found_on_their_side(gait):
    shares = analyse(simulate(gait=gait, seed=1), GyroRules()).strides.groupby("side")[list(FLAGS)].mean()
    assert shares.loc["left"].max() == 0
    assert shares.loc["right"].tolist() == pytest.approx([float(name == gait) for name in FLAGS], abs=0.1)


def test_clipping_is_seen_on_the_raw_axis():
    walk = simulate()
    channels = {**walk.channels, "left_foot_gyr_y": walk.channels["left_foot_gyr_y"].clip(max=300)}
    tripping = analyse(walk.replace(channels=channels), GyroRules()).summary["tripping"]
    assert tripping["left"]["push_off_clipped"] == tripping["left"]["strides"] > 20
    assert (tripping["right"]["push_off_clipped"], tripping["weaker_side"]) == (0, None)


def test_push_off_tells_stroke_from_healthy(shared):
    weaker = {"healthy": [], "stroke": []}
    for walk in felius.load(source=str(shared / "data/felius.zip")):
        weaker[walk.group].append(
            counted(analyse(walk, GyroRules()).strides).groupby("side").push_off_dps.median().min()
        )
    assert np.greater.outer(weaker["healthy"], weaker["stroke"]).mean() >= 0.88


@pytest.mark.parametrize("dataset", [felius, agora, moticon, voisard], ids=lambda dataset: dataset.REMOTE.name)
def test_healthy_strides_are_rarely_flagged(shared, dataset):
    walks = dataset.load(source=str(shared / f"data/{dataset.REMOTE.name}.zip"))
    strides = pd.concat(analyse(walk, GyroRules()).strides for walk in walks if walk.group in ("healthy", ""))
    assert counted(strides)[list(FLAGS)].any(axis=1).mean() < 0.02
