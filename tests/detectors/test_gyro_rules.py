from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from gaitphase.core.recording import Recording
from gaitphase.datasets import felius, moticon, voisard
from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.gyro_rules import GyroRules
from walk_scores import event_scores

REST, PUSH, SWING = [(0, 30)], [(100, 10), (400, 10), (330, 1), (300, 1)], [(-200, 35)]
SLAP = [(30, 1), (60, 1), (150, 8)]


def events(*parts, **settings):
    """The events of a signal given as (deg/s, samples) pairs at 100 Hz."""
    rates, lengths = zip(*(pair for part in parts for pair in part), strict=True)
    walk = Recording({"left_foot_gyr_y": np.repeat(rates, lengths)}, 100.0, calibrated=True)
    return GyroRules(**settings).detect(walk).events()


def test_one_stride():
    expected = [(30, "heel_off"), (51, "toe_off"), (89, "initial_contact"), (97, "foot_flat")]
    assert events(REST, PUSH, SWING, SLAP, REST) == expected


@pytest.mark.parametrize(
    ("setting", "event"),
    [
        ({"release": 0.9}, (50, "toe_off")),
        ({"slap": 0.1}, (87, "initial_contact")),
        ({"still_dps": 120}, (40, "heel_off")),
        ({"min_peak_dps": 500}, (52, "toe_off")),
        ({"min_angle_deg": 80}, (52, "toe_off")),
        ({"adapt": 2}, (52, "toe_off")),
        ({"min_swing_s": 0.405}, (92, "initial_contact")),
    ],
)
def test_each_setting_moves_its_event(setting, event):
    assert event in events(REST, PUSH, SWING, SLAP, REST, **setting)


def test_the_heel_stays_down_for_the_shortest_stance():
    found = events(REST, PUSH, SWING, SLAP, [(0, 2), (100, 40)], min_stance_s=0.305)
    assert found[-1] == (120, "heel_off")


def test_a_soft_landing_counts_after_40_ms():
    assert (91, "initial_contact") in events(REST, PUSH, SWING, [(30, 10)], REST)


def test_a_toe_landing_is_where_the_heel_starts_to_drop():
    assert (75, "initial_contact") in events(REST, PUSH, [(-200, 20), (-20, 3), (-100, 15)], REST)


def test_a_pause_with_the_toes_down_is_no_landing():
    assert (149, "initial_contact") in events(REST, PUSH, [(0, 60)], SWING, SLAP, REST)


@pytest.mark.parametrize(
    "movement",
    [[(25, 12), (0, 30), (-25, 12)], [(15, 50), (-15, 50)], [(-100, 25), (0, 10), (100, 25)]],
    ids=["rocking", "weight shifts", "toe taps"],
)
def test_standing_gives_no_swing(movement):
    assert "toe_off" not in [name for _, name in events(REST, *[movement + REST] * 5)]


def test_a_landing_straight_after_a_gap_is_no_push_off():
    assert "toe_off" not in [name for _, name in events(REST, [(np.nan, 5), (300, 8), (100, 2)], REST)]


@pytest.mark.parametrize("placement", ["foot", "shank"])
@pytest.mark.parametrize("start", range(0, 100, 5))
def test_a_leg_that_is_never_still_is_followed_from_any_start(placement, start):
    stride = np.interp(np.arange(100), [0, 5, 12, 40, 57, 63, 72, 92, 100], [0, 200, 35, 45, 450, 0, -330, -330, 0])
    walk = Recording({f"left_{placement}_gyr_y": np.tile(stride, 8)[start:]}, 100.0, calibrated=True)
    found = GyroRules().detect(walk)
    assert ((found.initial_contacts[-6:] + start) // 10).tolist() == [20, 30, 40, 50, 60, 70]
    assert np.abs((found.toe_offs[-6:] + start) - np.arange(260, 800, 100)).max() <= 2


def test_a_leg_that_hovers_lands_at_its_impact_which_is_no_push_off():
    time = np.arange(200)
    stride = np.interp(time, [70, 100, 110, 125, 142, 150, 158], [0, 100, 0, -170, 0, 40, 0])
    stride = gaussian_filter1d(stride, 3) + np.interp(time, [164, 166, 178], [0, 220, 0])
    found = GyroRules().detect(Recording({"left_foot_gyr_y": np.tile(stride, 6)}, 100.0, calibrated=True))
    assert len(found.toe_offs) == 6
    assert found.initial_contacts[1:].tolist() == [365, 565, 765, 965, 1165]


@pytest.mark.parametrize("kind", ["initial_contacts", "toe_offs"])
@pytest.mark.parametrize(
    ("placement", "gait", "rate_hz"),
    [
        ("foot", "healthy", 25),
        ("foot", "healthy", 400),
        ("shank", "healthy", 25),
        *(("shank", gait, 100) for gait in ("healthy", "toe_landing", "toe_catch")),
        *(("foot", gait, 100) for gait in ("hemiparetic", "toe_landing", "shuffling", "toe_catch")),
    ],
)
def test_simulated_walks(placement, gait, rate_hz, kind):
    walk = simulate(gait=gait, rate_hz=rate_hz, seed=1)
    walk = walk.replace(channels={name: values for name, values in walk.channels.items() if placement in name})
    f1, mae_ms, _ = event_scores(GyroRules(), [walk], kind)
    assert f1 > 0.95
    assert mae_ms < 40


@pytest.mark.parametrize(("dataset", "least_f1"), [(voisard, 0.97), (moticon, 0.9)], ids=["voisard", "moticon"])
def test_real_walks_outside_turns(shared, dataset, least_f1):
    def straight(labels):
        return labels if labels.turning is None else replace(labels, scored=labels.scored & ~labels.turning)

    walks = dataset.load(source=str(shared / f"data/{dataset.REMOTE.name}.zip"))
    walks = [walk.replace(reference={s: straight(labels) for s, labels in walk.reference.items()}) for walk in walks]
    for kind in ("initial_contacts", "toe_offs"):
        assert event_scores(GyroRules(), walks, kind)[0] >= least_f1


def test_both_feet_take_as_many_steps_after_a_stroke(shared):
    walks = [walk for walk in felius.load(source=str(shared / "data/felius.zip")) if walk.group == "stroke"]
    counts = np.array([[len(GyroRules().detect(walk, side).toe_offs) for side in ("left", "right")] for walk in walks])
    assert np.median(counts.min(axis=1) / counts.max(axis=1)) > 0.95
