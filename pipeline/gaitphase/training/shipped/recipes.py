"""Each shipped model's detector, data and training."""

from collections.abc import Mapping
from dataclasses import dataclass

from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.placed import FootModel, ShankModel, TrunkModel
from gaitphase.training.shipped.learning import Course
from gaitphase.training.shipped.lessons import Variation

WALKS, PASTIMES, FIDGETING = "simulated walks", "simulated pastimes", "fidgeting"

HELD_BACK = ("felius-S002P", "felius-S006P", "felius-S010P", "felius-S014H", "dsads-02", "dsads-04", "dsads-06")
"""No model learns from these, so that there are unseen people after a stroke, and unseen cyclists, to score on."""


@dataclass(frozen=True)
class Recipe:
    """``shares`` has each source's share of the lessons."""

    detector: Countdown
    shares: Mapping[str, float]
    variation: Variation
    course: Course


RECIPES = {
    "foot": Recipe(
        FootModel(),
        {"felius": 0.32, "ensink": 0.1, "agora": 0.1, "fog": 0.07, "moticon": 0.015, "xio": 0.015, "dsads": 0.04}
        | {WALKS: 0.15, PASTIMES: 0.15, FIDGETING: 0.04},
        Variation(tempo=0.23, turning=0.12, real_turns=0.3),
        Course(units=32, steps=60_000),
    ),
    "shank": Recipe(
        ShankModel(),
        {"ensink": 0.35, "fog": 0.14, "dsads": 0.06, WALKS: 0.25, PASTIMES: 0.16, FIDGETING: 0.04},
        Variation(habits=(0.3, 0.25, 0.15), halves=(0.5, 0.33, 0.17)),
        Course(units=32, steps=40_000),
    ),
    "trunk": Recipe(
        TrunkModel(),
        {"ensink": 0.45, "fog": 0.2, "dsads": 0.02, WALKS: 0.2, PASTIMES: 0.07, FIDGETING: 0.06},
        Variation(
            tempo=0.23,
            axis_gain=0.25,
            tilt_deg=6,
            heading_deg=10,
            shift_m=0.06,
            habits=(0.55, 1.3, 0.4),
            halves=(0.5, 0.4, 0.1),
            stopping=0.35,
            real_turns=0.25,
            jolts=0.65,
        ),
        Course(units=64, steps=32_000, weight_decay=0.12),
    ),
}
