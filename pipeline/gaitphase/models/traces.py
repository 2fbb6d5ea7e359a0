"""Knowing again the people and walks that a model learned from, without storing their names or samples."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gaitphase.core.recording import Recording
from gaitphase.models.model import Model
from gaitphase.signals.resample import resample


def traces(recordings: Sequence[Recording]) -> dict[str, list[str]]:
    """Short digests. They cannot be read, but they confirm a name that someone has guessed."""
    people = {_digest(name) for recording in recordings for name in _people(recording)}
    return {"subjects": sorted(people), "walks": sorted(set(map(_walk, recordings)))}


def learned_from(stored: Mapping[str, Any], recording: Recording) -> bool:
    """Whether the person has the name of one in ``traces``, or the walk the same samples at the model's rate."""
    return _walk(recording) in stored["walks"] or any(_digest(n) in stored["subjects"] for n in _people(recording))


def seen_subjects(model: Model, recordings: Iterable[Recording]) -> set[str]:
    """The subjects among these whom the model is known to have learned from."""
    stored = model.about.get("learned_from")
    return {r.subject for r in recordings if stored and learned_from(stored, resample(r, model.rate_hz))}


def _people(recording: Recording) -> list[str]:
    return [name for name in (recording.subject, *recording.subject.split("+")) if name]


def _walk(recording: Recording) -> str:
    return _digest(recording.channels[min(recording.channels)].tobytes())


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(b"gaitphase" + (content.encode() if isinstance(content, str) else content)).hexdigest()[:12]
