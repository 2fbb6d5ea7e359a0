"""Simulated walks, their files and small models, for the tests of the commands."""

from functools import cache

import numpy as np

from gaitphase import Recording, simulate, write_recording
from gaitphase.detectors.mlp import Mlp
from gaitphase.models.folder import save_model
from gaitphase.models.model import Model
from small_models import fitted, fitted_gate

ROUTE = (("standing", 2), ("walking", 14), ("standing", 2))


@cache
def labelled(route=ROUTE, **options):
    return simulate(route, **options)


def walk(*words, route=ROUTE, **options):
    """The unlabelled channels whose names hold one of the words; by default, two insoles."""
    channels = labelled(route, **options).channels.items()
    return Recording({name: values for name, values in channels if any(w in name for w in words or ["foot"])}, 100.0)


def with_channels(recording, **changes):
    changed = {name: np.broadcast_to(values, len(recording)) for name, values in changes.items()}
    return recording.replace(channels={**recording.channels, **changed})


def saved(recording, path):
    write_recording(recording, path)
    return str(path)


@cache
def mlp():
    return fitted(Mlp())


@cache
def gate():
    return fitted_gate()


def model_folder(path, detector=None, gate=None, simulated=False):
    save_model(Model(detector, 100.0, gate, {"training_data": {"simulated": simulated}}), path)
    return str(path)
