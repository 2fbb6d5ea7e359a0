"""Endless varied pieces of the takes, as other people on other hardware would give them."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from gaitphase.core import channels as ch
from gaitphase.core.events import runs
from gaitphase.core.phases import PAPPAS, UNKNOWN
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.learned import mirror_signs
from gaitphase.training.shipped.takes import ACCELEROMETER, BOTH, FLAT, GYROSCOPE, RATE_HZ, Take

PIECE_S = (4.0, 16.0)
CATCHING_ON_S = 0.3
"""The start of a piece is not learned from: nothing tells the phase yet."""

KEPT, NEW = 6000, 0.2
"""Making a piece takes longer than learning from it. So only this share is new, and the rest are recent ones."""

_REST = np.array([0, 0, ch.GRAVITY, 0, 0, 0], np.float32)
_UNITS = np.repeat(np.array([1, 10], np.float32), 3)


@dataclass(frozen=True)
class Variation:
    """How far pieces are altered. Sizes are SDs, and those of factors are of their logarithms.

    ``tempo`` and ``gain`` hold for a piece, while ``sway`` changes the tempo within a stride. ``axis_gain`` is each
    axis's own, and ``jolts`` that of what is faster than the leg's movement. ``shift_m`` moves the sensor on its
    segment. ``noise`` is the greatest, in m/s² and in tens of deg/s. ``halves`` has the shares of pieces with both
    halves of the IMU, with the accelerometer and with the gyroscope. ``habits`` has the greatest size of a made-up
    person's own pattern, as a share of the accelerometer's and of the gyroscope's signal, and the SD of their limp.
    ``turning`` and ``stopping`` are the shares of pieces that are given turns, and a stand.
    ``real_turns`` is the share that is cut from around a turn of the take itself.
    """

    tempo: float = 0.2
    sway: float = 0.1
    gain: float = 0.25
    axis_gain: float = 0.15
    jolts: float = 0.5
    tilt_deg: float = 8.0
    heading_deg: float = 12.0
    shift_m: float = 0.04
    noise: float = 0.5
    habits: Sequence[float] = (0.15, 0.15, 0.1)
    turning: float = 0.3
    stopping: float = 0.25
    real_turns: float = 0.0
    halves: Sequence[float] = (0.55, 0.3, 0.15)


class Lessons:
    """``groups`` are lists of takes, each with its share of the pieces. An empty one stands for fidgeting."""

    def __init__(self, detector: Countdown, groups: Sequence[tuple[Sequence[Take], float]], variation: Variation):
        self._detector, self._variation, self._groups = detector, variation, [takes for takes, _ in groups]
        self._on_leg = detector.placement != "trunk"
        self._rest = FLAT if self._on_leg else 0
        self._recent: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=KEPT)
        self._shares = _shares([share for _, share in groups])
        # A long take is mostly the same stride again, so it counts for less than its length.
        self._within = [_shares([len(take.phases) ** 0.7 for take in takes]) for takes in self._groups]

    def lane(self, length: int, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
        """``length`` rows of features and their classes at a time, and whether the network starts afresh there."""
        hop = self._detector.hop
        while True:
            if len(self._recent) < KEPT // 10 or rng.random() < NEW:
                self._recent.append(self.piece(rng))
                samples, classes = self._recent[-1]
            else:
                samples, classes = self._recent[rng.integers(len(self._recent))]
            whole = len(samples) // (hop * length) * hop * length
            rows = samples[:whole].reshape(-1, hop, 6)[:, ::-1].reshape(-1, length, 6 * hop)
            wanted, fresh = classes[hop - 1 : whole : hop].reshape(-1, length), rng.random() < 0.5
            for i in range(len(rows)):
                yield rows[i], wanted[i], fresh and not i

    def piece(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Samples, with zeros for a half of the IMU that is left out, and their classes."""
        own, group = self._variation, rng.choice(len(self._groups), p=self._shares)
        length, half = round(rng.uniform(*PIECE_S) * RATE_HZ), rng.choice(3, p=own.halves)
        takes = self._groups[group]
        take = takes[rng.choice(len(takes), p=self._within[group])] if takes else _fidgeting(length, self._rest, rng)
        samples, phases = self._performed(take, length, rng)
        samples = _measured(self._mounted(samples, take.turns[half], half, rng), own.noise, rng)
        samples[:, 3:] *= half != ACCELEROMETER
        samples[:, :3] *= half != GYROSCOPE
        classes = self._detector.targets(phases)
        classes[: round(CATCHING_ON_S * RATE_HZ)] = UNKNOWN
        return samples[:length].astype(np.float32), classes[:length]

    def _performed(self, take: Take, length: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The movement at another pace and size. It goes on for a second, to tell the time to the next event."""
        own, length = self._variation, length + round(RATE_HZ) + 1
        pace = np.exp(np.clip(rng.normal(0, own.tempo), -0.6, 0.45))
        count = min(round(1.1 * pace * length), len(take.phases) - 1)
        first = rng.integers(len(take.phases) - count)
        if own.real_turns and rng.random() < own.real_turns:
            turn = np.searchsorted(take.turned, rng.random() * take.turned[-1])
            first = np.clip(turn - rng.integers(count // 4, count // 2 + 1), 0, len(take.phases) - count - 1)
        source = first + np.arange(count)
        limp = np.nan_to_num(np.cos(2 * np.pi * (take.strides[source] + rng.random()))) * rng.normal(
            0, own.habits[2] / 2
        )
        tempo = pace * np.exp(_wander(count, 0.3, rng) * own.sway * rng.uniform(0, 1.5) + limp)
        clock = np.cumsum(1 / tempo)
        at, tempo = (np.interp(np.arange(clock[0], clock[-1]), clock, values) for values in (source, tempo))
        before = at.astype(int)
        samples = take.samples[before]
        samples = samples + (take.samples[before + 1] - samples) * (at - before)[:, None]
        samples[:, 3:] *= tempo[:, None]

        turn = gaussian_filter1d(np.radians(samples[:, 3:]), 0.015 * RATE_HZ, axis=0)
        arm = rng.normal(0, own.shift_m * np.array([1, 0.5, 1]))
        samples[:, :3] += np.cross(np.gradient(turn, axis=0) * RATE_HZ, arm) + np.cross(turn, np.cross(turn, arm))
        slow = gaussian_filter1d(samples, rng.uniform(0.015, 0.04) * RATE_HZ, axis=0)
        samples = slow + (samples - slow) * np.exp(rng.normal(0, own.jolts) + rng.normal(0, own.axis_gain, 6))
        size = np.exp(rng.normal(0, own.gain) + _wander(len(at), 1.5, rng) * own.gain * rng.uniform(0, 1))
        phases, strides = (labels[np.rint(at).astype(int)] for labels in (take.phases, take.strides))
        moved = _with_habits(samples - _REST, strides, own.habits, rng)
        moved *= size[:, None] * np.exp(rng.normal(0, own.axis_gain, 6))
        if np.isfinite(strides).any() and rng.random() < own.turning:
            free = gaussian_filter1d((phases == PAPPAS.swing) * 1.0, 0.06 * RATE_HZ) if self._on_leg else 0.4
            moved = _with_turns(moved, free * np.isfinite(strides), rng)
        if rng.random() < own.stopping:
            self._stop(moved, phases, rng)
        return _REST + moved, phases

    def _stop(self, moved: np.ndarray, phases: np.ndarray, rng: np.random.Generator) -> None:
        """Put standing in the place of some steps. Those before and after it grow small."""
        swings = runs(phases == PAPPAS.swing if self._on_leg else phases > 0)
        if len(swings) < 4:
            return
        last = int(rng.integers(len(swings) - 2))
        lands, lifts = swings[last, 1], swings[min(last + int(rng.integers(2, 6)), len(swings) - 1), 0]
        if lifts - lands < RATE_HZ:
            return
        sizes = rng.uniform(*((0.5, 1.0) if self._on_leg else (0.15, 0.7)), 2)
        knots = RATE_HZ * np.array([-1.0, 0.1, rng.uniform(0.2, 0.45), -rng.uniform(0.25, 0.5), -0.05, 1.2])
        knots += np.repeat([lands, lifts], 3)
        moved *= np.interp(np.arange(len(moved)), knots, [1, sizes[0], 0, 0, sizes[1], 1])[:, None]
        margin = round(0.2 * RATE_HZ) * self._on_leg
        phases[lands + margin : lifts - margin] = self._rest

    def _mounted(self, samples: np.ndarray, turn: np.ndarray, half: int, rng: np.random.Generator) -> np.ndarray:
        own, on_leg = self._variation, self._on_leg
        angles = rng.normal(0, [own.tilt_deg, own.tilt_deg, own.heading_deg]) * rng.uniform(0.3, 1.3)
        turn = Rotation.from_rotvec(angles, degrees=True).as_matrix() @ turn
        if half == GYROSCOPE and on_leg:  # which way is up cannot be found
            turn = Rotation.from_rotvec([0, rng.uniform(-np.pi, np.pi), 0]).as_matrix() @ turn
        elif half != BOTH and rng.random() < (0.5 if half == GYROSCOPE else 0.25 * on_leg):  # nor, for sure, forward
            turn = np.diag([-1, -1, 1]) @ turn
        samples = (samples.reshape(-1, 3) @ turn.T).reshape(-1, 6)
        # The side of a lone sensor is often not stated, so a leg may be seen in the mirror.
        return samples * mirror_signs(ch.imu("trunk")) if on_leg and rng.random() < 0.5 else samples


def _with_habits(
    moved: np.ndarray, strides: np.ndarray, sizes: Sequence[float], rng: np.random.Generator
) -> np.ndarray:
    """Another person: one half of the stride is stronger, and each axis has a further pattern that repeats with it."""
    walks = np.isfinite(strides)
    if not walks.any():
        return moved
    orders = np.arange(1, 7)
    angles = 2 * np.pi * np.nan_to_num(strides)[:, None] * orders
    waves = np.hstack([np.cos(angles), np.sin(angles)]) * gaussian_filter1d(walks * 1.0, 0.1 * RATE_HZ)[:, None]
    waves *= walks[:, None]
    weights = rng.standard_normal((waves.shape[1], 6)) / np.tile(orders, 2)[:, None] ** 0.7
    habits = waves @ weights * moved[walks].std(axis=0) * np.repeat(sizes[:2], 3) * rng.random() / 1.5
    return moved * np.exp(waves[:, :: len(orders)] @ rng.normal(0, sizes[2], 2))[:, None] + habits


def _with_turns(moved: np.ndarray, free: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Now and then the steps grow small, and the sensor turns about the vertical as far as it is ``free`` to."""
    course = _wander(len(moved), 1.2, rng)
    turning = np.clip(2 * np.abs(course) - 1.2, 0, 1)
    moved = moved * (1 - turning * rng.uniform(0.2, 0.75))[:, None]
    moved[:, 5] += np.sign(course) * turning * free * rng.uniform(0, 400)
    return moved


def _measured(samples: np.ndarray, noise: float, rng: np.random.Generator) -> np.ndarray:
    """Through a sensor that may be slow, noisy, biased or short of range."""
    if rng.random() < 0.25:
        samples = gaussian_filter1d(samples, rng.uniform(0.003, 0.02) * RATE_HZ, axis=0)
    if rng.random() < 0.15:  # at half the rate
        samples[1:-1:2] = (samples[:-2:2] + samples[2::2]) / 2
    errors = rng.standard_normal(samples.shape) * noise * rng.random() ** 2 + rng.normal(0, 0.3, 6) * rng.random()
    samples = samples + errors * _UNITS
    if rng.random() < 0.15:
        ends = np.repeat([rng.choice([2, 4]) * ch.GRAVITY, rng.choice([250, 500])], 3)
        samples = samples.clip(-ends, ends)
    return samples


def _fidgeting(length: int, phase: int, rng: np.random.Generator) -> Take:
    """A sensor that is turned and shaken in fits and without rhythm, upright or at any angle."""
    length *= 2
    fits = 1 / (1 + np.exp(-4 * _wander(length, rng.uniform(0.5, 3), rng) - rng.normal(0, 2)))[:, None]

    def movement(size: float, shortest_s: float) -> np.ndarray:
        period_s = np.exp(rng.uniform(np.log(shortest_s), 0))
        axes = np.column_stack([_wander(length, period_s, rng) for _ in range(3)])
        return axes * fits * size * period_s * np.exp(rng.normal(0, 0.8, 3)) * rng.random()

    start = Rotation.from_rotvec(rng.normal(0, rng.choice([0.1, 1.2]), 3))
    poses = start * Rotation.from_rotvec(gaussian_filter1d(movement(0.4, 0.15), 4, axis=0))
    gyr = (poses[:-1].inv() * poses[1:]).as_rotvec(degrees=True) * RATE_HZ
    shaking = movement(1.0, 0.1) + np.gradient(movement(5.0, 0.03), axis=0)
    samples = np.hstack([poses.inv().apply(_REST[:3] + shaking)[1:], gyr])
    return Take(samples, np.full(len(gyr), phase, np.int8), np.full(len(gyr), np.nan), np.array([np.eye(3)] * 3))


def _wander(length: int, period_s: float, rng: np.random.Generator) -> np.ndarray:
    """Random values with an SD of about one, which are new after each period."""
    knots = np.arange(length) / (period_s * RATE_HZ) + rng.random()
    values, before = rng.standard_normal(int(knots[-1]) + 2), knots.astype(int)
    share = (1 - np.cos(np.pi * (knots - before))) / 2
    return values[before] + (values[before + 1] - values[before]) * share


def _shares(weights: Sequence[float]) -> np.ndarray:
    return np.divide(weights, sum(weights)) if weights else np.empty(0)
