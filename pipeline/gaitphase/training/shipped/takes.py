"""What the shipped models learn from: one sensor's stretches of signal, with the phases of one foot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_closing, maximum_filter1d

from gaitphase.core import channels as ch
from gaitphase.core.activities import POSES, STAIRS, STANDING, WALKING
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import PhaseTrack, runs
from gaitphase.core.phases import CONTACT, PAPPAS, UNKNOWN, convert
from gaitphase.core.recording import Recording
from gaitphase.datasets.simulated import simulate
from gaitphase.datasets.simulator.people import GAITS
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.detectors.hindsight import Hindsight
from gaitphase.detectors.learned import mirror_signs
from gaitphase.detectors.step_countdown import step_codes
from gaitphase.signals.alignment import find_rotation
from gaitphase.signals.calibration import calibrated
from gaitphase.signals.filters import smooth
from gaitphase.signals.resample import resample

RATE_HZ = 100.0
MAY_SHIP = ("agora", "moticon", "felius", "ensink", "fog", "dsads", "oxford", "gaitpdb", "xio", "simulated")
"""The data whose licence lets a model in the package learn from it."""

BOTH, ACCELEROMETER, GYROSCOPE = range(3)
FLAT = 1
RESTFUL = ("sitting", STANDING, "cycling_horizontal", "cycling_vertical")
PASTIMES = ("cycling", "cycling", "foot_tapping", "leg_swinging", "car_ride")
SHORTEST_S = 4.0
PIVOT_SHAKE = 2.0
STIRRING_DPS, LEAST_DEG = 25.0, 8.0
"""A foot moves when it turns faster than this, and a swing turns it by this much."""


@dataclass(frozen=True, eq=False)
class Take:
    """Gapless IMU ``samples`` in the body's axes, with the ``phases`` of the left foot, or the trunk's step codes.

    ``strides`` rises by one from each of that foot's contacts to the next, and is NaN where it does not walk.
    ``turns`` leads from those axes to the ones that are found with ``BOTH`` halves of the IMU, or with one alone.
    """

    samples: np.ndarray
    phases: np.ndarray
    strides: np.ndarray
    turns: np.ndarray

    @cached_property
    def turned(self) -> np.ndarray:
        """A running sum that rises almost only where the person turns."""
        return np.cumsum(smooth(self.samples[:, 5], RATE_HZ, 0.5).astype(float) ** 4)


def takes_of(recordings: Iterable[Recording], placement: str) -> list[Take]:
    """Walks give the sensors at this placement. Where nobody walks, any sensor is an example of that."""
    takes: list[Take] = []
    for recording in recordings:
        if recording.subject.partition("-")[0] not in MAY_SHIP:
            raise GaitPhaseError(f"{recording.name}: a shipped model may only learn from {', '.join(MAY_SHIP)}")
        if recording.during(*RESTFUL)[recording.valid].all():
            own = resample(recording, RATE_HZ)
            for sensor in own.sensors:
                takes += _stretches(own, sensor, placement, "left", *[np.full(len(own), FLAT, np.int8)] * 2)
            continue
        sensors = {side: ch.sensor_at(placement, side) for side in ch.SIDES}
        feet = {side: labels(recording, side) for side, sensor in sensors.items() if recording.has(ch.imu(sensor))}
        for side, phases in feet.items():
            other = feet.get("left" if side == "right" else "right", phases)
            takes += _stretches(recording, sensors[side], placement, side, phases, other)
    return takes


def labels(recording: Recording, side: str) -> np.ndarray:
    """The simulator's truth, or ``hindsight`` on the foot or else the shank, with the stance divided by the rules."""
    if recording.simulated:
        truth = recording.reference[side]
        phases = convert(truth.phases, truth.scheme, PAPPAS)
        return np.where(recording.during(*PASTIMES, *POSES), FLAT, phases).astype(np.int8)
    placement = "foot" if recording.has(ch.imu(f"{side}_foot")) else "shank"
    body = calibrated(recording, ch.imu(f"{side}_{placement}"))
    contact, parts = (rules(placement=placement).detect(body, side).phases for rules in (Hindsight, GyroRules))
    phases = np.where(contact == 1, PAPPAS.swing, np.where(parts == PAPPAS.swing, 0, parts))
    # In a freeze the legs tremble and shuffle, and the labeller cannot tell which of that is a step.
    doubtful = (contact == UNKNOWN) | recording.during("freezing")
    if placement == "foot":
        doubtful |= _unexplained(np.nan_to_num(body.matrix(ch.imu(f"{side}_foot"))), contact == 1)
    return np.where(doubtful, UNKNOWN, phases).astype(np.int8)


def _unexplained(imu: np.ndarray, swing: np.ndarray) -> np.ndarray:
    """A foot's movements from rest to rest that are not one swing, with its push-off before and its landing after.

    The labeller follows the foot's pitch, and loses a step that is mostly a turn. A foot that only pivots on the floor
    is not shaken. A contact that comes when the foot has been still for a while is mostly a later bump.
    """
    speed = smooth(np.linalg.norm(imu[:, 3:], axis=1), RATE_HZ, 0.04)
    shake = np.linalg.norm(smooth(imu[:, :3], RATE_HZ, 0.015) - smooth(imu[:, :3], RATE_HZ, 0.15), axis=1)
    level = maximum_filter1d(speed, round(1.5 * RATE_HZ))
    moving, doubtful = speed > np.maximum(0.2 * level, STIRRING_DPS), np.zeros(len(imu), bool)
    for start, stop in runs(binary_closing(moving | swing, np.ones(round(0.1 * RATE_HZ)))):
        swings, angles = runs(swing[start:stop]), np.append(0, np.cumsum(speed[start:stop])) / RATE_HZ
        if len(swings) == 1:
            lifts, lands = swings[0]
            fits = angles[lands] - angles[lifts] > max(0.3 * angles[-1], LEAST_DEG) and lands - lifts > 0.2 * RATE_HZ
            fits = fits and moving[start:stop][lands - round(0.15 * RATE_HZ) : lands - round(0.05 * RATE_HZ)].any()
        else:
            fits = not len(swings) and (angles[-1] < 2 * LEAST_DEG or shake[start:stop].max() < PIVOT_SHAKE)
        doubtful[start:stop] = not fits
    return doubtful


def _strides(phases: np.ndarray) -> np.ndarray:
    contacts, strides = PhaseTrack(PAPPAS, phases).initial_contacts, np.full(len(phases), np.nan, np.float32)
    for i, (start, stop) in enumerate(pairwise(contacts)):
        if stop - start < 3 * RATE_HZ:
            strides[start:stop] = i + np.arange(stop - start) / (stop - start)
    return strides


def _stretches(
    recording: Recording, sensor: str, placement: str, side: str, phases: np.ndarray, other: np.ndarray
) -> Iterator[Take]:
    """``other`` has the other foot's phases, which the trunk feels as well."""
    strides = _strides(phases)
    if placement == "trunk":
        phases = step_codes(*(convert(own, PAPPAS, CONTACT) for own in (phases, other)))
    raw = recording.matrix(ch.imu(sensor))
    halves = ((raw[:, :3], raw[:, 3:]), (raw[:, :3], None), (None, raw[:, 3:]))
    rotations = np.array([find_rotation(placement, acc, gyr, RATE_HZ) for acc, gyr in halves])
    samples, turns = (raw.reshape(-1, 2, 3) @ rotations[BOTH].T).reshape(-1, 6), rotations @ rotations[BOTH].T
    if side == "right":
        mirror = np.diag([1, -1, 1])
        samples, turns = samples * mirror_signs(ch.imu(sensor)), mirror @ turns @ mirror
    for start, stop in runs((np.abs(samples) < 4000).all(axis=1)):
        if stop - start >= SHORTEST_S * RATE_HZ:
            yield Take(samples[start:stop].astype(np.float32), phases[start:stop], strides[start:stop], turns)


def simulated_walks(people: int, seed: int) -> Iterator[Recording]:
    """Short bouts with starts, stops, turns and stairs, between stands and chairs, in every gait."""
    for person in range(people):
        rng, route = np.random.default_rng([seed, person]), [(STANDING, 2.0)]
        for _ in range(4):
            for _ in range(rng.integers(1, 4)):
                aside = ("turning_left", "turning_right") * 3 + STAIRS
                route += [(WALKING, rng.uniform(2, 6)), (str(rng.choice(aside)), rng.uniform(0.7, 3))]
            route += [(WALKING, rng.uniform(0.1, 4)), (STANDING, rng.uniform(0.5, 3))]
            if rng.random() < 0.3:
                route += [("sitting", rng.uniform(3, 5)), (STANDING, rng.uniform(2, 3))]
        gait = GAITS[0] if person % 2 else GAITS[1] if person % 4 else GAITS[2 + person // 4 % 3]
        yield simulate(route, person=person, seed=seed, gait=gait, affected=ch.SIDES[rng.integers(2)])


def simulated_pastimes(people: int, seed: int) -> Iterator[Recording]:
    """Every other person walks first, so that the axes are those of a walk."""
    for person in range(people):
        walk = [(STANDING, 1.0), (WALKING, 8.0), (STANDING, 1.0)] * (person % 2)
        yield simulate([*walk, (PASTIMES[person % len(PASTIMES)], 40.0)], person=person, seed=seed)
