"""Our model: an MLP over several time scales, with a probabilistic phase-order decoder."""

from dataclasses import dataclass, field

import numpy as np
from numba import njit

from gaitphase.core.events import runs
from gaitphase.core.parameters import Positive
from gaitphase.core.phases import UNKNOWN
from gaitphase.detectors.base import Output
from gaitphase.detectors.learned import Decoder, LearnedDetector
from gaitphase.features.windowed import WindowFeatures


def _multiscale() -> WindowFeatures:
    lags_s = (0.0, 0.01, 0.02, 0.04, 0.06, 0.09, 0.13, 0.18, 0.25, 0.35)
    return WindowFeatures((0.05, 0.25, 1.0), lags_s, hop_s=0.0, root_variance=True)


@dataclass(frozen=True, eq=False)
class Mlp(LearnedDetector):
    """A causal MLP whose classes are steps around the gait cycle, followed by a hidden Markov filter.

    With ``subdivide``, swing and an undivided stance are each learned as a start, a middle and an end. The filter
    believes that a state lasts about ``dwell_s`` and is followed by the next one; any other move has the small chance
    ``jump``, which lets it recover. ``trust`` is the power to which the network's probabilities are raised, below one
    because neighbouring samples repeat each other's evidence. The network learns each phase ``lead_s`` early, to make
    up for the time the filter takes to change its mind. Stance and swing last at least ``hold_s``.
    """

    name = "mlp"
    features: WindowFeatures = field(default_factory=_multiscale)
    subdivide: bool = True
    dwell_s: Positive = 0.1
    jump: float = 1e-6
    trust: Positive = 0.4
    lead_s: float = 0.01
    hold_s: float = 0.15

    @property
    def state_phases(self) -> np.ndarray:
        phases = np.arange(len(self.scheme))
        divided = self.subdivide & ((phases == self.scheme.swing) | (len(phases) == 2))
        return np.repeat(phases, np.where(divided, 3, 1))

    def targets(self, phases: np.ndarray) -> np.ndarray:
        later = phases[np.minimum(np.arange(len(phases)) + round(self.lead_s * self.rate_hz), len(phases) - 1)]
        phases = np.where((later == UNKNOWN) | (phases == UNKNOWN), phases, later)
        states = np.full(len(phases), UNKNOWN, np.int8)
        for phase in range(len(self.scheme)):
            own = np.flatnonzero(self.state_phases == phase)
            states[phases == phase] = own[len(own) // 2]
            for start, stop in runs(phases == phase) if len(own) > 1 else ():
                edge = min((stop - start) // 3, round(0.25 * self.rate_hz))  # standing is all middle
                if start > 0 and phases[start - 1] != UNKNOWN:
                    states[start : start + edge] = own[0]
                if stop < len(phases) and phases[stop] != UNKNOWN:
                    states[stop - edge : stop] = own[-1]
        return states

    def transitions(self) -> np.ndarray:
        """The chance of going from each state (rows) to each state (columns) in one sample."""
        leave = min(0.5, 1 / (self.dwell_s * self.rate_hz))
        stay = np.eye(self.classes)
        matrix = (1 - leave) * stay + leave * np.roll(stay, 1, axis=1) + self.jump
        if len(self.scheme) > 2:  # short phases are often skipped: a flat landing has no heel strike
            matrix += (
                0.2 * leave * np.roll(stay, 2, axis=1) * np.roll(self.state_phases != self.scheme.swing, -1)[:, None]
            )
        return matrix / matrix.sum(axis=1, keepdims=True)

    @property
    def hold(self) -> int:
        return round(self.hold_s * self.rate_hz)

    def decoder(self, side: str = "left") -> Decoder:
        constants = (self.transitions(), self.state_phases, float(self.trust), self.hold)
        belief, state = np.ones(self.classes), np.array([UNKNOWN, 0])
        count = len(self.scheme)

        def decode(probabilities: np.ndarray, samples: np.ndarray) -> Output:
            output = Output(np.empty(len(probabilities), np.int8), np.zeros((len(probabilities), count), np.float32))
            _decode(probabilities, *constants, belief, state, *output[:2])
            return output

        return decode


FLOOR = 1e-6
"""Added to every probability, so that no state is ever ruled out."""


@njit(cache=True, error_model="numpy")
def _decode(
    probabilities: np.ndarray,
    transitions: np.ndarray,
    state_phases: np.ndarray,
    trust: float,
    hold: int,
    belief: np.ndarray,
    state: np.ndarray,
    phases: np.ndarray,
    scores: np.ndarray,
) -> None:
    swing = state_phases[-1]
    phase, age = state
    ahead = np.empty(len(belief))
    for t in range(len(probabilities)):
        if not np.isfinite(probabilities[t, 0]):
            phases[t] = phase = UNKNOWN
            scores[t] = np.nan
            continue
        total = 0.0
        for j in range(len(belief)):
            prior = 0.0
            for i in range(len(belief)):
                prior += belief[i] * transitions[i, j]
            evidence = np.float32(probabilities[t, j] + FLOOR) ** np.float32(trust)
            ahead[j] = evidence if phase == UNKNOWN else prior * evidence
            total += ahead[j]
        for j in range(len(belief)):
            belief[j] = ahead[j] / total
            scores[t, state_phases[j]] += belief[j]
        likeliest = 0
        for k in range(1, swing):
            if scores[t, k] > scores[t, likeliest]:
                likeliest = k
        in_swing = scores[t, swing] > 0.5
        age += 1
        if phase == UNKNOWN:
            phase, age = swing if in_swing else likeliest, hold
        elif in_swing != (phase == swing):
            if age >= hold:
                phase, age = swing if in_swing else likeliest, 0
        elif not in_swing and (likeliest > phase or scores[t, likeliest] > 0.9):  # going back takes more proof
            phase = likeliest
        phases[t] = phase
    state[0], state[1] = phase, age
