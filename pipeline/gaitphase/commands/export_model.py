"""``gaitphase export --model``: every form of a shipped or stored model, without a run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gaitphase.commands.method import Method
from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.evaluation.audit.recording import without_dead
from gaitphase.export.bundle import FORMS, describe_checks, export_model
from gaitphase.export.replay import simulated_walk
from gaitphase.io.meaning.grouping import group_walks
from gaitphase.io.reader import read_recording
from gaitphase.models.folder import load_model
from gaitphase.models.model import Model
from gaitphase.runs.console import say
from gaitphase.runs.folders import RunFolder
from gaitphase.signals.calibration import Calibration, calibrate
from gaitphase.signals.quality import is_dead
from gaitphase.signals.resample import resample

FEWEST_STRIDES = 5


def export_stored(
    model: str,
    out: Path,
    files: Sequence[Path] = (),
    reading: Mapping[str, Any] | None = None,
    allow_code: bool = False,
    forms: Sequence[str] = FORMS,
) -> None:
    """Write ``out/model``. ``files`` are one walk of the wearer: it picks the sensors and gives the calibration."""
    loaded, folder, wearer = load_model(model, allow_code=allow_code), out / "model", None
    if folder.exists():
        raise GaitPhaseError(f"{folder}: exists already; delete it, or choose another --out")
    if files:
        walk = _read(files, reading or {}, loaded.rate_hz)
        loaded, wearer = _suited(loaded, walk), calibrate(walk)
        _check_walking(loaded, walk, wearer)
    elif any(value is not None for value in (reading or {}).values()):
        raise GaitPhaseError("--sensor, --rate and --layout describe a recording, and none was given")
    else:
        walk = simulated_walk(loaded.rate_hz)
    run = RunFolder(out)
    with run.locked(), run.writing("export", {"export": {"forms": list(forms)}}) as draft:
        checks = export_model(loaded, draft, walk, forms=forms, wearer=wearer)
    for line in describe_checks(checks):
        say(line)
    if loaded.detector:
        say(f"It reads {ch.listed(loaded.detector.channels((loaded.detector.sides(walk) or ch.SIDES)[0]))}.")
    if wearer:
        say(f"The calibration is from {files[0]}: it holds for the same sensors, worn in the same way.")
    else:
        say("The checks and the example calibration are from a simulated walk. Give a recording to get the wearer's.")
    say(f"Wrote {folder}")


def _read(files: Sequence[Path], reading: Mapping[str, Any], rate_hz: float) -> Recording:
    if len(walks := group_walks(files)) > 1:
        raise GaitPhaseError(f"these files are {len(walks)} walks, and an export takes one")
    walk = read_recording(walks[0], **reading)
    dead = [name for name, values in walk.channels.items() if is_dead(values)]
    for note in (*walk.notes, *[f"These channels are dead: {ch.listed(dead)}"] * bool(dead)):
        say(note, "dim")
    return resample(without_dead(walk, dead), rate_hz)


def _suited(model: Model, walk: Recording) -> Model:
    if model.detector is None:
        return model
    detector = Method(model.detector).detector_for(walk).suited_to(walk.channels)
    if detector.channels("left") == model.detector.channels("left"):
        return replace(model, detector=detector)
    scores = model.about.get("scores") or {}
    other = f"The scores are with {ch.listed(model.detector.channels('left'))}, and this copy reads other channels."
    scores = {**scores, "caveat": " ".join(filter(None, [scores.get("caveat"), other]))}
    return replace(model, detector=detector, about={**model.about, "scores": scores})


def _check_walking(model: Model, walk: Recording, wearer: Calibration) -> None:
    """A calibration from anything else would be wrong, and nothing later would tell."""
    if model.detector is None:
        return
    found = [model.detect(walk, side, wearer) for side in model.detector.sides(walk)]
    if (strides := min(max(len(own.initial_contacts), len(own.toe_offs)) for own in found)) < FEWEST_STRIDES:
        raise GaitPhaseError(
            f"{walk.name}: {model.detector.name} finds {strides} strides of a foot in it, and a calibration needs "
            f"{FEWEST_STRIDES}. Record a longer walk, or export without one"
        )
