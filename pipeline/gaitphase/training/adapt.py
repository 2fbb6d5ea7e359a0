"""Adapting a trained detector to one wearer."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.training.augment import Augmentation
from gaitphase.training.examples import Examples, phase_examples
from gaitphase.training.trainers.gru import GruTrainer
from gaitphase.training.trainers.mlp import MlpTrainer
from gaitphase.training.trainers.stacked import Stack

SCHEDULE = MlpTrainer(epochs=10, samples_per_epoch=12_800, learning_rate=0.003, batch_size=128)
RECURRENT_SCHEDULE = GruTrainer(epochs=10, samples_per_epoch=32_000, learning_rate=0.002, batch_size=16)
AUGMENTATION = Augmentation(copies=4, rotation_deg=3, speed=0.08, gain=0.08, noise=0.2, standing=0.02)
"""Mild, since the wearer and the device stay the same. It keeps a walk of a few strides from being learned by heart."""

MAX_EXAMPLES = 40_000


def adapt(
    detectors: Sequence[LearnedDetector], walks: Sequence[Sequence[Recording]], seed: int = 0
) -> list[LearnedDetector]:
    """Go on training each detector on its wearer's labelled walks, with its scaling kept."""
    for detector in detectors:
        if not isinstance(detector.trained_network, Network | Recurrent):
            raise GaitPhaseError(f"this {detector.name} model cannot be adapted: only dense networks and GRUs can")
    parts = [phase_examples(d, own, AUGMENTATION, MAX_EXAMPLES, seed) for d, own in zip(detectors, walks, strict=True)]
    trained: dict[int, Classifier] = {}
    stacks: dict[Any, dict[int, Network]] = defaultdict(dict)
    for i, network in enumerate(detector.trained_network for detector in detectors):
        if isinstance(network, Recurrent):
            data = parts[i].for_training(np.zeros(len(parts[i].classes)), network.outputs)
            trained[i] = RECURRENT_SCHEDULE.go_on(network, data, seed)
        elif isinstance(network, Network):
            stacks[network.inputs, network.activations][i] = network
    for alike in stacks.values():
        trained |= zip(alike, _together(list(alike.values()), [parts[i] for i in alike], seed), strict=True)
    return [replace(detector, network=trained[i]) for i, detector in enumerate(detectors)]


def _together(networks: Sequence[Network], parts: Sequence[Examples], seed: int) -> list[Network]:
    examples, bounds = Examples.join(parts), np.cumsum([0, *(len(part.classes) for part in parts)])
    rows = [np.arange(start, stop) for start, stop in itertools.pairwise(bounds)]
    counts = [min(len(own), SCHEDULE.samples_per_epoch) for own in rows]
    stack = Stack(examples.features, examples.classes, [[network] for network in networks], SCHEDULE.batch_size)
    for share, orders in SCHEDULE.plan(rows, counts, [np.random.default_rng([seed]) for _ in rows]):
        stack.run_epoch(share * SCHEDULE.learning_rate, orders)
    return [own[0] for own in stack.networks()]
