import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitphase.signals.orientation import UNTURNED, UP, about, advanced, heading_change, levelling, product, rotated


def test_advancing_follows_a_rate_whose_axis_moves():
    def rate(time_s):
        return 6 * np.sin(9 * time_s), 8 * np.cos(9 * time_s), 2.0

    ours, fine = UNTURNED, Rotation.identity()
    for i in range(100):
        ours = advanced(ours, rate(i / 200), rate((i + 1) / 200), 1 / 200)
    for i in range(2000):
        fine *= Rotation.from_rotvec(np.divide(rate((i + 0.5) / 4000), 4000))
    assert rotated(ours, (1.0, 2.0, 3.0)) == pytest.approx(fine.apply([1, 2, 3]), abs=2e-3)


@pytest.mark.parametrize("up", [(0.0, 0.0, 2.0), (0.0, 0.0, -2.0), (1.2, 0.0, -1.6)])
def test_levelling_points_any_vector_up(up):
    assert rotated(levelling(up), up) == pytest.approx((0, 0, 2))


@pytest.mark.parametrize("degrees", [30, -100, 200])
def test_a_turn_does_not_depend_on_the_mounting(degrees):
    mounted = about((1.0, -2.0, 0.5), 2.0)
    turned = product(about(UP, np.radians(degrees)), mounted)
    assert np.degrees(heading_change(mounted, turned)) == pytest.approx(degrees)
