"""What a reader must know about the labels behind a figure, in the same words for every output."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.events import Reference
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector

MARKS = {
    "contacts": ("only initial contacts are marked", "toe-off, stance, swing and phases are not scored"),
    "steps": ("only steps are marked", "a step is found if its span holds exactly one contact, and nothing is timed"),
}
"""What each lesser kind of reference has, and what follows from that."""

CIRCULAR = {
    "reads_reference_force": "the force sensors that made the reference",
    "reads_label_sensor": "the sensor that the labels were made from",
}
"""The leaderboard's columns that mark a circular score, with what the detector reads."""


def describe_references(scored: Sequence[Recording], training: Sequence[Recording]) -> dict[str, Any]:
    """A run's facts about the labels that it is scored against, and those that it learned from."""
    references = _references(scored)
    return {
        "reference_marks": " + ".join(sorted({labels.marks for labels in references})),
        "model_labelled": any(labels.model for labels in references),
        "labelled_by": labelled_by(scored),
        "training_labelled_by": labelled_by(training),
        "unscored_activities": _unscored_activities(scored),
    }


def labelled_by(recordings: Sequence[Recording]) -> str:
    """Such as "gyro_rules from the foot IMU", or nothing if no label is model-labelled."""
    references = _references(recordings)
    made = [(labels.model, ch.placement_of(labels.model_sensor)) for labels in references if labels.model]
    makers = " and ".join(model + (f" from the {place} IMU" if place else "") for model, place in dict.fromkeys(made))
    return makers + (f" (on {len(made)} of {len(references)} labelled feet)" if 0 < len(made) < len(references) else "")


def circularity(detector: Detector, recordings: Sequence[Recording]) -> dict[str, bool]:
    """The ``CIRCULAR`` columns of a detector's row."""
    force = imu = False
    for recording in recordings:
        suited = detector.suited_to(recording.channels)
        for side, labels in recording.reference.items():
            names = suited.channels(side)
            sensors = {name.rsplit("_", 2)[0] for name in names if not ch.is_force(name)}
            force |= labels.from_force and any(map(ch.is_force, names))
            imu |= bool(labels.model) and labels.model_sensor in {*sensors, *map(ch.placement_of, sensors)}
    return dict(zip(CIRCULAR, (force, imu), strict=True))


def reference_notes(row: Mapping[str, Any], recordings: Sequence[Recording]) -> list[str]:
    """What a leaderboard row's note says about its labels."""
    references = _references(recordings)
    notes = [f"reads {CIRCULAR['reads_reference_force']}"] if row["reads_reference_force"] else []
    if row["model_labelled"]:
        notes.append(f"reference model-labelled by {row['labelled_by']}")
    elif row["trained_on_model_labels"]:
        notes.append("trained on model-labelled data")
    if row["reads_label_sensor"]:
        notes.append(f"circular: reads {CIRCULAR['reads_label_sensor']}")
    notes += [marked for marked, _ in _lesser_marks(row["reference_marks"])]
    if not references:
        notes.append("the data has no reference to score against")
    elif not any(labels.timed or labels.marks == "steps" for labels in references):
        notes.append("the reference is too coarse for event timing")
    return notes


def reference_caveats(about: Mapping[str, Any]) -> list[str]:
    """Sentences on what the reference marks and who made it. Results of earlier releases give none."""
    caveats = [
        f"{marked.capitalize()}: {effect}." for marked, effect in _lesser_marks(about.get("reference_marks", ""))
    ]
    if " + " in about.get("reference_marks", ""):
        caveats.append("Each figure is from only the recordings that mark it, and the share scored is of all together.")
    if about.get("model_labelled"):
        caveats.append(
            f"The reference is model-labelled by {about['labelled_by']}. "
            "Figures show agreement with that model, not with a measurement."
        )
    elif maker := about.get("training_labelled_by"):
        test = " The test data's reference is not model-labelled." if about.get("reference_marks") else ""
        caveats.append(f"Trained on data that is model-labelled by {maker}.{test}")
    return caveats


def run_caveats(about: Mapping[str, Any]) -> list[str]:
    """All that is said once for a run: on its split, on its reference, and on labels that were changed."""
    notes = [f"Labels: {note}" for note in about.get("label_notes", ())]
    return [text for text in (about["caveat"], *reference_caveats(about), *notes) if text]


def _references(recordings: Sequence[Recording]) -> list[Reference]:
    return [labels for recording in recordings for labels in recording.reference.values()]


def _lesser_marks(marks: str) -> list[tuple[str, str]]:
    kinds = marks.split(" + ")
    where = "in part of the data, " if len(kinds) > 1 else ""
    return [(where + marked, effect) for kind, (marked, effect) in MARKS.items() if kind in kinds]


def _unscored_activities(recordings: Sequence[Recording]) -> list[str]:
    scored: dict[str, bool] = {}
    for recording in (recording for recording in recordings if recording.reference):
        counts = np.any([labels.scored for labels in recording.reference.values()], axis=0)
        for name in recording.activity_names:
            if (during := recording.during(name)).any():
                scored[name] = scored.get(name, False) or bool(counts[during].any())
    return [name for name, counted in scored.items() if not counted]
