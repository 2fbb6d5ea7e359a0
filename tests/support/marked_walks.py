"""Simulated people whose reference is cut down to what real data sets have."""

from dataclasses import replace

import numpy as np

from gaitphase.core.events import Reference, contact_phases
from gaitphase.core.phases import CONTACT
from gaitphase.datasets.simulated import simulate

MODEL = "<b>*teacher*</b>"


def marked(reference, kind):
    at, length = reference.initial_contacts, len(reference.phases)
    if kind == "contacts":
        return Reference(CONTACT, contact_phases(length, at, at - 15), reference.scored, marks="contacts")
    if kind == "steps":
        return Reference(CONTACT, contact_phases(length, at + 20, at - 45), reference.scored, False, False, "steps")
    if kind == "turns":
        return replace(reference, turning=np.arange(length) >= 0.75 * length)
    return replace(reference, from_force=False, model=MODEL, model_sensor="foot")


def load(kind, people=3, route=(("standing", 1), ("walking", 9))):
    """``kind`` is contacts, steps, turns or model."""
    walks = [simulate(route, person=i).replace(group="ab"[i % 2]) for i in range(people)]
    return [r.replace(reference={side: marked(own, kind) for side, own in r.reference.items()}) for r in walks]
