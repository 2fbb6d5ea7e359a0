"""The detector, model, calibration and height that ``analyze`` and ``stream`` were asked to use."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.files import read_json
from gaitphase.core.recording import Recording
from gaitphase.detectors.base import Detector
from gaitphase.detectors.catalogue import rule_detector, runnable
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.gyro_rules import GyroRules
from gaitphase.gait.path.follower import checked_height
from gaitphase.models.folder import load_model, shipped_name
from gaitphase.models.shipped import best_detectors
from gaitphase.signals.calibration import Calibration
from gaitphase.signals.labels import can_label


@dataclass(frozen=True)
class Method:
    """``detector`` is None where the channels decide. ``simulated`` tells what the model was trained on."""

    detector: Detector | None = None
    gate: Gate | None = None
    calibration: Calibration | None = None
    simulated: bool = False
    height_m: float | None = None

    @classmethod
    def from_options(
        cls,
        detector: str | None,
        model: str | Path | None,
        calibration: Path | None,
        allow_code: bool = False,
        height: float | None = None,
    ) -> Self:
        height_m = checked_height(height)
        saved = Calibration.from_dict(read_json(calibration), str(calibration)) if calibration else None
        if model:
            loaded = load_model(model, allow_code=allow_code)
            simulated = bool(loaded.about["training_data"].get("simulated"))
            return cls(loaded.detector, loaded.gate, saved, simulated, height_m)
        return cls(None if detector is None else rule_detector(detector), calibration=saved, height_m=height_m)

    @property
    def cautions(self) -> list[str]:
        return ["The model was trained on simulated data, so it may be wrong on real walking."] * self.simulated

    def detector_for(
        self, recording: Recording, alive: Recording | None = None, *, live: bool = False, faulty_force: bool = False
    ) -> Detector:
        """The chosen detector, or else the best one. ``alive`` is the recording without its dead sensors.

        ``faulty_force`` gives way to a gyroscope on the same legs.
        """
        alive = recording if alive is None else alive
        able = [d for d in best_detectors(alive) if d.causal or not live]
        if self.detector is not None and self.detector.sides(recording):
            return self.detector
        if self.detector is not None:
            others = f" These can run: {', '.join(map(option_for, able))}." if able else ""
            lacks = ch.listed(lacking(self.detector, recording))
            raise GaitPhaseError(f"{self.detector.name} needs channels that are not there: {lacks}.{others}")
        # A toe walker's heel sensor reads the same all along, and the forefoot's then give the events.
        stepping = any(can_label(recording, side) for side in ch.SIDES)
        if not (able := able or [d for d in runnable(recording) if stepping and d.name == "contact_rules"]):
            dead = [name for name in recording.channels if name not in alive.channels]
            raise GaitPhaseError(
                f"no detector runs {'live ' * live}on {ch.listed(alive.channels)} without training"
                + (f", and these are dead: {ch.listed(dead)}" if dead else "")
                + ". It takes three axes of an accelerometer or a gyroscope on a foot, a shank or the trunk, or force "
                "sensors under heel and forefoot"
                + ("" if live else ", or an accelerometer in a pocket")
                + ". If the sensor was worn elsewhere, say so with --sensor; or give a --model trained on such channels"
            )
        if faulty_force and GyroRules().sides(alive) == able[0].sides(alive):
            return next(d for d in able if not any(map(ch.is_force, d.channels("left"))))
        # One that has lost no sensor comes before a better one that has. A model can do without half of an IMU.
        return min(able, key=lambda detector: _read_by(detector, alive) != _read_by(detector, recording))


def option_for(detector: Detector) -> str:
    """What follows ``--detector``, or else the whole option."""
    return f"--model {name}" if detector.causal and (name := shipped_name(detector.name)) else detector.name


def lacking(detector: Detector, recording: Recording) -> list[str]:
    """The channels that a detector misses, on the side where it misses fewest."""
    suited = detector.suited_to(recording.channels)
    left, right = ([name for name in suited.channels(side) if name not in recording.channels] for side in ch.SIDES)
    return list(dict.fromkeys(right if len(right) < len(left) else left))


def _read_by(detector: Detector, recording: Recording) -> set[str]:
    """The force sensors and the IMUs."""
    names = (n for side in detector.sides(recording) for n in detector.suited_to(recording.channels).channels(side))
    return {name if ch.is_force(name) else name.rsplit("_", 2)[0] for name in names}
