"""Simulated people with sensors on both feet, shanks and thighs and on the trunk, with true phases and activities."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from gaitphase.core.activities import PASTIMES, POSES, STANDING, WALKING
from gaitphase.core.channels import SIDES
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference
from gaitphase.core.phases import LMIS
from gaitphase.core.recording import Recording
from gaitphase.datasets.simulator.body import move_body
from gaitphase.datasets.simulator.curves import held
from gaitphase.datasets.simulator.people import GAITS, draw_person, gait_steps
from gaitphase.datasets.simulator.plan import MARGIN_S, Plan
from gaitphase.datasets.simulator.routes import (
    ACTIVITIES,
    CALIBRATION,
    EVERY_ACTIVITY,
    Leg,
    Route,
    between_stands,
    is_number,
    mixed_route,
    path,
    timeline,
)
from gaitphase.datasets.simulator.sensors import Sensors

MODEL_RATE_HZ = 200
"""The body moves on a clock at least this fast, and a whole number of times faster than the sensors'."""

LONGEST_S = 4 * 3600
UNSCORED = ("walking_backward", "walking_left", "walking_right", *POSES, *PASTIMES)
"""The foot does not roll from heel to toe in these, so the phases' names do not describe it."""

_BODY, _KIT, _MOVEMENT, _NOISE, _ROUTE = range(5)


def simulate(
    route: Route = ((STANDING, 2), (WALKING, 30), (STANDING, 2)),
    *,
    person: int = 0,
    seed: int = 0,
    trial: int = 0,
    gait: str = "healthy",
    affected: str = "right",
    rate_hz: float = 100,
) -> Recording:
    """One recording of a route of (activity, seconds) pairs.

    ``seed`` and ``person`` fix the body and its sensors, ``trial`` the stride-to-stride variation and the noise.
    ``affected`` is the side that any gait but the healthy one impairs.
    """
    _check_counts(person=person, seed=seed, trial=trial)
    _check_range("rate_hz", rate_hz, 25, 400)
    _check_gait(gait)
    if affected not in SIDES:
        raise GaitPhaseError(f"simulator: affected must be left or right, not {affected!r}")
    legs = timeline(route)
    _check_range("the route's length in seconds", legs[-1].end_s, 1 / rate_hz, LONGEST_S)

    plan = planned(legs, person, seed, trial, gait, affected)
    every = math.ceil(MODEL_RATE_HZ / rate_hz)
    model_hz, length = every * rate_hz, every * round(plan.duration_s * rate_hz)
    margin = round(MARGIN_S * model_hz)
    clock_s, samples = np.arange(-margin, length + margin) / model_hz, slice(margin, margin + length, every)
    sensors = Sensors(clock_s, model_hz, samples, _rng(seed, person, _KIT), _rng(seed, person, _NOISE, trial))

    time_s = clock_s[samples]
    activity = held(plan.activities, time_s)
    scored = ~np.isin(activity, [EVERY_ACTIVITY.index(name) for name in UNSCORED])
    return Recording(
        sensors.read(plan, move_body(plan, clock_s, model_hz)),
        float(rate_hz),
        subject=f"simulated-{person + 1:02d}",
        trial=f"trial-{trial + 1}",
        group=gait,
        reference={side: Reference(LMIS, held(plan.feet[side].phases, time_s), scored) for side in SIDES},
        activity=activity,
        activity_names=EVERY_ACTIVITY if plan.pastimes else ACTIVITIES,
        simulated=True,
    )


def load(
    people: int = 10,
    walks: int = 2,
    walk_s: float = 25,
    routes: int = 1,
    route_s: float = 120,
    gaits: Sequence[str] = ("healthy", "healthy", "healthy", "healthy", "hemiparetic"),
    poses: bool = False,
    paths: int = 0,
    rate_hz: float = 100,
    seed: int = 0,
) -> list[Recording]:
    """Each person's walks, mixed routes and paths. People take ``gaits`` in turn.

    ``poses`` puts the calibration poses before each walk. ``paths`` is the number of straight and of turning paths.
    The affected side is the right one in the first round of ``gaits``, the left in the second, and so on.
    """
    _check_counts(people=people, walks=walks, routes=routes, paths=paths, seed=seed)
    _check_range("walk_s", walk_s, 3, LONGEST_S)
    _check_range("route_s", route_s, 5, LONGEST_S)
    if not people or not walks + routes + paths:
        raise GaitPhaseError("simulator: needs at least one person, and at least one walk, route or path")
    if isinstance(gaits, str) or not isinstance(gaits, Sequence) or not gaits:
        raise GaitPhaseError(f"simulator: gaits must be a list such as [healthy,hemiparetic], not {gaits!r}")
    if not isinstance(poses, bool):
        raise GaitPhaseError(f"simulator: poses must be true or false, not {poses!r}")
    for gait in gaits:
        _check_gait(gait)

    recordings = []
    for person in range(people):
        rounds, turn = divmod(person, len(gaits))
        gait, affected = gaits[turn], "left" if rounds % 2 else "right"
        counts = {"walk": walks, "route": routes, "straight": paths, "turning": paths}
        for offset, (kind, count) in enumerate(counts.items()):
            for number in range(count):
                trial = number * len(counts) + offset  # asking for more of one kind leaves the others as they were
                rng = _rng(seed, person, _ROUTE, trial)
                if kind == "walk":
                    route: Route = [*(CALIBRATION if poses else ()), *between_stands((WALKING, walk_s))]
                else:
                    route = mixed_route(route_s, rng) if kind == "route" else path(kind == "turning", rng)
                recording = simulate(
                    route, person=person, seed=seed, trial=trial, gait=gait, affected=affected, rate_hz=rate_hz
                )
                recordings.append(recording.replace(trial=f"{kind}-{number + 1}"))
    return recordings


def planned(legs: list[Leg], person: int, seed: int, trial: int, gait: str, affected: str) -> Plan:
    """The movement behind a recording, from which ``move_body`` gives each sensor's true path."""
    body = draw_person(_rng(seed, person, _BODY))
    return Plan(legs, body, gait_steps(body, gait, affected), _rng(seed, person, _MOVEMENT, trial))


def _rng(seed: int, person: int, stream: int, trial: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, person, stream, trial])


def _check_counts(**counts: int) -> None:
    for name, count in counts.items():
        if not isinstance(count, Integral) or isinstance(count, bool) or count < 0:
            raise GaitPhaseError(f"simulator: {name} must be a whole number, zero or more, not {count!r}")


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not is_number(value) or not low <= value <= high:
        raise GaitPhaseError(f"simulator: {name} must be from {low:g} to {high:g}, not {value!r}")


def _check_gait(gait: str) -> None:
    if gait not in GAITS:
        raise GaitPhaseError(f"simulator: unknown gait {gait!r}: choose from {', '.join(GAITS)}")
