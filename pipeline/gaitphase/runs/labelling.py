"""The labels that a run trains and scores on: given, from force, or from a model, and checked against the IMU."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from gaitphase.core import channels as ch
from gaitphase.core.activities import STANDING, WALKING
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import Reference
from gaitphase.core.phases import UNKNOWN, convert, scheme_named
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.catalogue import rule_detector
from gaitphase.models.folder import load_model, shipped_name
from gaitphase.runs.console import count
from gaitphase.signals.labels import can_label, label_from_force

MOST_NAMED = 4


@dataclass(frozen=True)
class Labeller:
    """A detector that gives labels from a foot's or shank's IMU. ``simulated`` tells what it was trained on."""

    detector: Detector
    simulated: bool = False

    @classmethod
    def named(cls, name_or_folder: str, allow_code: bool = False) -> Self:
        """A folder of that name wins."""
        folder = Path(name_or_folder).expanduser()
        try:
            if folder.is_dir() or not name_or_folder.isidentifier() or shipped_name(name_or_folder):
                model = load_model(name_or_folder if shipped_name(name_or_folder) else folder, allow_code=allow_code)
                found = cls(model.phase_detector, bool(model.about["training_data"].get("simulated")))
            else:
                found = cls(rule_detector(name_or_folder))
        except GaitPhaseError as error:
            raise GaitPhaseError(
                f"prepare.labels_from: {error}".replace("pass --allow-code, or ", "set prepare.")
            ) from error
        if _leg_sensor(found.detector, "left") is None:
            raise GaitPhaseError(
                f"prepare.labels_from: {found.detector.name} reads no IMU on a foot or shank. "
                "Choose hindsight, gyro_rules, foot, shank, or a model that does"
            )
        return found

    def label(self, recording: Recording, side: str) -> Reference:
        """One foot of a calibrated recording. The turns of its own reference are kept."""
        suited, own = self.detector.suited_to(recording.channels), recording.reference.get(side)
        found, sensor = suited.detect(recording, side), str(_leg_sensor(suited, side))
        trained = ", which was trained on simulated data," * self.simulated
        return Reference(
            found.scheme,
            found.phases,
            found.phases != UNKNOWN,
            from_force=any(map(ch.is_force, suited.channels(side))),
            turning=own.turning if own else None,
            model=suited.name,
            model_sensor=sensor,
            notes=(
                f"Model-labelled by {suited.name}{trained} from the {ch.placement_of(sensor)} IMU"
                + ", in place of the data's own labels" * bool(own),
            ),
        )


def _leg_sensor(detector: Detector, side: str) -> str | None:
    reads = set(detector.channels(side))
    return next((s for s in (f"{side}_foot", f"{side}_shank") if reads & set(ch.imu(s))), None)


def in_scheme(recording: Recording, scheme_name: str | None) -> Recording:
    """Labels in the wanted scheme. Phases only count in walking and standing, where activities are labelled."""
    references = dict(recording.reference)
    for side in ch.SIDES if scheme_name else ():
        scheme, given = scheme_named(str(scheme_name)), references.get(side)
        try:
            if given:
                references[side] = replace(given, scheme=scheme, phases=convert(given.phases, given.scheme, scheme))
                continue
        except GaitPhaseError as error:
            if not can_label(recording, side):
                raise GaitPhaseError(f"{recording.name}: {error} without force sensors") from error
        if can_label(recording, side):
            references[side] = label_from_force(recording, side, scheme, given)
    if recording.activity is not None and WALKING in recording.activity_names:
        counts = recording.during(WALKING, STANDING) | (recording.activity == UNKNOWN)
        references = {side: replace(labels, scored=labels.scored & counts) for side, labels in references.items()}
    return recording.replace(reference=references)


def label_notes(recordings: Sequence[Recording]) -> list[str]:
    """A sentence for each kind of repair or omission, with the recordings that it touched."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for recording in recordings:
        for note in (note for labels in recording.reference.values() for note in labels.notes):
            names[note][recording.name] = None
    sentences = []
    for note, own in names.items():
        shown = ", ".join([*own][:MOST_NAMED]) + f" and {len(own) - MOST_NAMED} more" * (len(own) > MOST_NAMED)
        everywhere = len(own) == len(recordings) > 1
        sentences.append(f"{note} ({f'all {len(own)} recordings' if everywhere else shown}).")
    return sentences


def without_left_out(recording: Recording) -> Recording:
    """Without the references of which nothing is left, so that no fold is made of them."""
    kept = {side: labels for side, labels in recording.reference.items() if labels.scored.any() or not labels.notes}
    return recording.replace(reference=kept)


def unusable(recordings: Sequence[Recording]) -> str:
    """Why no label is left, if labels were there and all had to be left out."""
    if not any(r.reference for r in recordings) or any(without_left_out(r).reference for r in recordings):
        return ""
    return (
        f"no usable label is left in {count(len(recordings), 'recording')}. {' '.join(label_notes(recordings))} "
        "Check the sensors and the labels' side and clock, or label from the IMU with prepare.labels_from=hindsight"
    )
