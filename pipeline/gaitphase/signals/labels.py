"""Phase labels from force sensors."""

from dataclasses import replace

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference, runs
from gaitphase.core.phases import CONTACT, LMIS, PERRY, UNKNOWN, Scheme, convert
from gaitphase.core.recording import Recording
from gaitphase.signals.force import shows_steps
from gaitphase.signals.loads import DRIFT, LOADED, Loads, find_loads
from gaitphase.signals.motion import leg_motion
from gaitphase.signals.stances import find_stances

MARGIN_S = 0.15
"""Left out on each side of doubtful labels, so that the events at their ends do not count."""


def can_label(recording: Recording, side: str) -> bool:
    """Whether the foot has a heel sensor and one further forward, and they show steps.

    Without steps the sensors' range is unknown, and standing could not be told from swing.
    """
    names = [name for name in ch.force(side) if name in recording.channels]
    return _has_sensors(recording, side) and shows_steps(recording.matrix(names).sum(axis=1), recording.rate_hz)


def _has_sensors(recording: Recording, side: str) -> bool:
    heel, *front = ch.force(side)
    return heel in recording.channels and any(name in recording.channels for name in front)


def widened(doubtful: np.ndarray, rate_hz: float) -> np.ndarray:
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(doubtful, 2 * round(MARGIN_S * rate_hz) + 1)


def label_from_force(recording: Recording, side: str, scheme: Scheme, contact: Reference | None = None) -> Reference:
    """Label one foot from its force sensors, in any unit.

    Heel alone is the first phase, heel and forefoot the second, forefoot without heel the third, and toe alone the
    fourth. A lull between heel and forefoot is the second too. Perry's scheme differs in two places: the fifth
    metatarsal starts mid-stance, and pre-swing starts when it unloads. Within a stance, phases only move forward.
    ``contact`` gives stance and swing where the data set has its own events; the sensors then only divide each stance.
    """
    if not (can_label if contact is None else _has_sensors)(recording, side):
        raise GaitPhaseError(f"{recording.name}: labels from force need steps on a {side} heel and forefoot sensor")
    sites = [site for site in ch.FORCE_SITES if recording.has(ch.force(side, site))]
    loads = find_loads(recording.matrix(ch.force(side, *sites)), recording.rate_hz)
    contact = contact or _contacts(recording, side, loads)
    loaded = dict(zip(sites, (loads.shares > LOADED).T, strict=True))
    heel, middle = loaded["heel"], [loaded[site] for site in ("meta1", "meta5", "forefoot") if site in loaded]
    front = np.any(middle or [loaded["toe"]], axis=0)
    ahead = np.any([loaded[site] for site in sites[1:]], axis=0)
    if scheme == PERRY:
        front = loaded.get("meta5", front)

    phases = np.where(contact.phases == UNKNOWN, UNKNOWN, LMIS.swing).astype(np.int8)
    for start, stop in runs(convert(contact.phases, contact.scheme, CONTACT) == 0):
        heel_on, front_on, ahead_on = (np.flatnonzero(own[start:stop]) for own in (heel, front, ahead))
        heel_off = heel_on[-1] + 1 if len(heel_on) else 0
        flat = min(front_on[0], heel_off) if len(front_on) else heel_off
        heel_off = max(heel_off, ahead_on[0]) if heel_off and len(ahead_on) else heel_off
        toe_only = max(front_on[-1] + 1 if len(front_on) else 0, heel_off)
        phases[start:stop] = np.searchsorted([flat, heel_off, toe_only], np.arange(stop - start), side="right")
    phases = phases if scheme == PERRY else convert(phases, LMIS, scheme)
    return replace(contact, scheme=scheme, phases=phases, from_force=True)


def _contacts(recording: Recording, side: str, loads: Loads) -> Reference:
    """Stance and swing, with a note for each kind of repair."""
    heel, front, rate_hz = loads.shares[:, 0], loads.shares[:, 1:].max(axis=1), recording.rate_hz
    known, found = np.isfinite(heel + front), find_stances(heel, front, rate_hz, leg_motion(recording, side))
    stuck = loads.blind
    notes = {
        "Repaired: where no force sensor was loaded in mid-stance, the label is stance": found.lulls,
        "Repaired: the drift of a force sensor was taken out": loads.drift > DRIFT,
        "Repaired: a force sensor that stuck was passed over": loads.stuck.any(axis=1) & ~stuck,
        "Left out: the strides during which a force sensor stuck": stuck,
        "Left out: the swings whose start or end no force sensor felt": found.guessed,
    }
    return Reference(
        CONTACT,
        np.where(known, np.where(found.stance, 0, CONTACT.swing), UNKNOWN).astype(np.int8),
        known & ~widened(stuck | found.guessed, rate_hz),
        notes=tuple(note for note, where in notes.items() if where.any()),
    )
