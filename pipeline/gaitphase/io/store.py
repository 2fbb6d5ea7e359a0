"""A recording as plain arrays and JSON, exactly as it is in memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gaitphase.core.events import Reference
from gaitphase.core.files import subset
from gaitphase.core.phases import scheme_named
from gaitphase.core.recording import Recording

_FIELDS = ("rate_hz", "subject", "trial", "group", "activity_names", "side_known", "simulated", "calibrated", "notes")
_UNSYNCHRONISED = "the feet are not synchronised"
"""A stored recording without the field ``synchronised`` has these words in a note if it is not."""

_LABEL_FIELDS = ("from_force", "timed", "marks", "model", "model_sensor", "notes")
"""Format 1 has the first two. The others then take their defaults."""


def pack(recording: Recording) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    arrays = {"valid": recording.valid} | {f"channel.{name}": values for name, values in recording.channels.items()}
    if recording.activity is not None:
        arrays["activity"] = recording.activity
    references = {}
    for side, labels in recording.reference.items():
        references[side] = {"scheme": labels.scheme.name} | {name: getattr(labels, name) for name in _LABEL_FIELDS}
        arrays |= {f"{name}.{side}": array for name, array in labels.arrays.items()}
    facts = {name: getattr(recording, name) for name in (*_FIELDS, "synchronised")}
    return facts | {"reference": references}, arrays


def unpack(facts: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Recording:
    reference = {
        side: Reference(
            scheme_named(f["scheme"]),
            arrays[f"phases.{side}"],
            arrays[f"scored.{side}"],
            turning=arrays.get(f"turning.{side}"),
            **_fields(f, [name for name in _LABEL_FIELDS if name in f]),
        )
        for side, f in facts["reference"].items()
    }
    channels, own = subset(arrays, "channel."), _fields(facts, _FIELDS)
    own["synchronised"] = facts.get("synchronised", not any(_UNSYNCHRONISED in note for note in own["notes"]))
    return Recording(channels, valid=arrays["valid"], activity=arrays.get("activity"), reference=reference, **own)


def _fields(facts: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: tuple(facts[name]) if isinstance(facts[name], list) else facts[name] for name in names}
