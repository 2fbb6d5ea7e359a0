"""Routes: sequences of (activity, seconds), their checks, and the ones that the data set walks."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from gaitphase.core.activities import (
    ANKLE_FLEXIONS,
    CAR_RIDE,
    FOOT_LIFTED,
    FOOT_TAPPING,
    PAPER_ACTIVITIES,
    PASTIMES,
    POSES,
    STAIRS,
    STANDING,
    WALKING,
)
from gaitphase.core.errors import GaitPhaseError

Route = Sequence[tuple[str, float]]

SITTING, SITTING_DOWN, STANDING_UP = "sitting", "sitting_down", "standing_up"
ON_THE_FLOOR = tuple(name for name in PAPER_ACTIVITIES if name not in (SITTING_DOWN, STANDING_UP))
STEPPING = (*ON_THE_FLOOR, *STAIRS)
ACTIVITIES = (*PAPER_ACTIVITIES, STANDING, SITTING, *POSES, *STAIRS)
EVERY_ACTIVITY = (*ACTIVITIES, *PASTIMES)
SEATED = (SITTING, FOOT_TAPPING, CAR_RIDE)
SHORTEST_S = {SITTING_DOWN: 1.0, STANDING_UP: 1.0, ANKLE_FLEXIONS: 3.0} | dict.fromkeys(FOOT_LIFTED.values(), 2.0)
SHORTEST_S |= dict.fromkeys(PASTIMES, 4.0)
CHAIR_MOVE_S = 1.5
CALIBRATION = ((STANDING, 3.0), (ANKLE_FLEXIONS, 8.0), *((pose, 5.0) for pose in FOOT_LIFTED.values()))


class Leg(NamedTuple):
    """A stretch of a route."""

    activity: str
    start_s: float
    end_s: float


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def timeline(route: Route) -> list[Leg]:
    """Check a route and put it on the clock. An omitted chair move takes its time from the next activity."""
    if isinstance(route, str) or not isinstance(route, Sequence) or not route:
        raise GaitPhaseError("simulator: a route is a list of one or more (activity, seconds) pairs")
    legs: list[Leg] = []
    now_s = 0.0
    for entry in route:
        if not isinstance(entry, Sequence) or len(entry) != 2 or not is_number(entry[1]) or entry[1] <= 0:
            raise GaitPhaseError(f"simulator: {entry!r} in the route is not an activity and its seconds, above zero")
        activity, end_s = entry[0], now_s + entry[1]
        if activity not in EVERY_ACTIVITY:
            raise GaitPhaseError(f"simulator: unknown activity {activity!r}: choose from {', '.join(EVERY_ACTIVITY)}")
        shortest_s, needs_seat = SHORTEST_S.get(activity, 0.0), activity in (*SEATED, STANDING_UP)
        if legs and needs_seat != (legs[-1].activity in (*SEATED, SITTING_DOWN)):
            legs.append(Leg(SITTING_DOWN if needs_seat else STANDING_UP, now_s, now_s + CHAIR_MOVE_S))
            now_s, shortest_s = now_s + CHAIR_MOVE_S, shortest_s + CHAIR_MOVE_S
        if entry[1] < shortest_s:
            raise GaitPhaseError(f"simulator: {activity} takes at least {shortest_s:g} s here, not {entry[1]:g}")
        legs.append(Leg(activity, now_s, end_s))
        now_s = end_s
    return legs


def between_stands(*route: tuple[str, float]) -> Route:
    return [(STANDING, 2.0), *route, (STANDING, 2.0)]


def mixed_route(seconds: float, rng: np.random.Generator) -> Route:
    """Rounds of all eight activities in a shuffled order, until ``seconds`` are filled. A round takes under 120 s."""
    route: list[tuple[str, float]] = [(STANDING, 2.0)]
    while sum(span_s for _, span_s in route) < seconds:
        for block in rng.permutation([*ON_THE_FLOOR, WALKING, SITTING, SITTING]).tolist():
            if block != SITTING:
                route.append((block, rng.uniform(8, 9.5)))
                continue
            route.append((STANDING, rng.uniform(1, 2)))
            for _ in range(2):
                route += [(SITTING_DOWN, rng.uniform(2.6, 3)), (SITTING, rng.uniform(1, 2.5))]
                route += [(STANDING_UP, rng.uniform(2.6, 3)), (STANDING, rng.uniform(0.5, 1))]
    ends_s = np.cumsum([span_s for _, span_s in route])
    whole = max(int(np.searchsorted(ends_s, seconds - 1)), 1)
    activity, left_s = route[whole][0] if whole < len(route) else STANDING, seconds - ends_s[whole - 1]
    return [*route[:whole], (activity, float(left_s))]


def path(turning: bool, rng: np.random.Generator) -> Route:
    """The straight or the turning path of González et al., 2015, section 4.3, lengthened to 15-20 s."""
    seconds = rng.uniform(15, 20)
    if not turning:
        return [(WALKING, seconds)]
    straight, turn_s = (WALKING, 0.8 * seconds / 3), 0.1 * seconds
    return [straight, ("turning_left", turn_s), straight, ("turning_right", turn_s), straight]
