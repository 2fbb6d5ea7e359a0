"""The shipped models' detectors. Each class gives its model a name, a placement and the limits that suit it."""

from dataclasses import dataclass

from gaitphase.core.phases import PAPPAS
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.step_countdown import StepCountdown


@dataclass(frozen=True, eq=False)
class FootModel(Countdown):
    name = "foot_model"
    labels: str = PAPPAS.name
    flexible: bool = True
    confidence: float = 0.7


@dataclass(frozen=True, eq=False)
class ShankModel(FootModel):
    name = "shank_model"
    placement: str = "shank"


@dataclass(frozen=True, eq=False)
class TrunkModel(StepCountdown):
    name = "trunk_model"
    flexible: bool = True
    confidence: float = 0.55
