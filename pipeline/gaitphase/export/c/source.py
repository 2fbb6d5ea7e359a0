"""Detectors and the gate as C99."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core import clock
from gaitphase.core.files import write_text
from gaitphase.detectors import fuzzy, mlp
from gaitphase.detectors.base import CausalDetector
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.gate import Gate
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.parts import rollover
from gaitphase.detectors.parts.countdown_machine import SURE
from gaitphase.detectors.parts.unloading import LIFT_SHARE, fading
from gaitphase.detectors.shoe_rules import ShoeRules
from gaitphase.detectors.step_countdown import StepCountdown
from gaitphase.export.layout import LIMIT, memory_size, raw_channels
from gaitphase.export.obstacles import obstacle
from gaitphase.export.standalone.calibration_to_c import FORCES, SENSORS, header
from gaitphase.export.templating import copy_script, render
from gaitphase.features import sequence, spectral
from gaitphase.models.model import Model
from gaitphase.signals.calibration import Calibration


@dataclass(frozen=True, eq=False)
class Module:
    """One pair of a header and a source file."""

    method: CausalDetector | Gate
    rate_hz: float

    @property
    def is_gate(self) -> bool:
        return isinstance(self.method, Gate)

    @property
    def name(self) -> str:
        return "gate" if isinstance(self.method, Gate) else self.method.name

    @property
    def template(self) -> str:
        if isinstance(self.method, Countdown):
            return "countdown"
        return "mlp" if isinstance(self.method, mlp.Mlp) else self.name

    @property
    def prefix(self) -> str:
        return f"gp_{self.name}"

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.method.activities if isinstance(self.method, Gate) else self.method.scheme.phases)

    @property
    def scored(self) -> bool:
        return not isinstance(self.method, ShoeRules)

    def channels(self, side: str = "left") -> tuple[str, ...]:
        return tuple(self.method.buffers if isinstance(self.method, Gate) else self.method.channels(side))

    def raw(self, side: str = "left") -> tuple[str, ...]:
        return raw_channels(self.channels(side))

    @property
    def reads_imu(self) -> bool:
        return not all(map(ch.is_force, self.raw()))

    @property
    def mirrored(self) -> list[bool]:
        """Which channels change sign for the right foot."""
        if isinstance(self.method, LearnedDetector):
            return (self.method.signs("right") < 0).tolist()
        return [False] * len(self.channels())


def modules(model: Model, available: Collection[str] = ()) -> list[Module]:
    """The model's own detector first, if it has a C form. The ``available`` channels choose a forefoot sensor."""
    detector = model.detector
    own = [detector] if isinstance(detector, CausalDetector) and not obstacle("c", detector) else []
    rules = [d for d in (fuzzy.Fuzzy(), ShoeRules().suited_to(available)) if type(d) not in map(type, own)]
    gates = [Module(model.gate, model.gate.rate_hz)] if model.gate and not obstacle("c", model.gate) else []
    return [Module(method, model.rate_hz) for method in (*own, *rules)] + gates


def write_sources(parts: list[Module], calibration: Calibration, folder: Path) -> None:
    write_text(folder / "gaitphase.h", render("gaitphase.h", sensors=SENSORS, forces=FORCES, limit=LIMIT))
    write_text(folder / "wearer.h", header(calibration.to_dict()))
    copy_script("calibration_to_c.py", folder)
    if detectors := [module for module in parts if not module.is_gate]:
        _write_clock(detectors[0].rate_hz, folder)
    for module in parts:
        values = {"m": module, "d": module.method, "P": module.prefix.upper(), **_constants(module)}
        write_text(folder / f"{module.prefix}.h", render("module.h", **values))
        write_text(folder / f"{module.prefix}.c", render(f"{module.template}.c", **values))


def _write_clock(rate_hz: float, folder: Path) -> None:
    """One for all of a folder's detectors, as they share a rate."""
    values = {"k": clock, "rate_hz": rate_hz, "longest_lead_ms": round(1000 * clock.LONGEST_LEAD_S)}
    for kind in "ch":
        write_text(folder / f"gp_clock.{kind}", render(f"clock.{kind}", first=clock.first_state(rate_hz), **values))


def _constants(module: Module) -> dict[str, Any]:
    method, rate_hz = module.method, module.rate_hz
    rules = {"rules": fuzzy.RULES.tolist(), "no_load": fuzzy.NO_LOAD}
    if isinstance(method, LearnedDetector):
        return {
            "inputs": len(method.inputs("left")),
            "history": method.features.history(rate_hz),
            "windows": method.features.windows(rate_hz).tolist(),
            "lags": method.features.lags(rate_hz).tolist(),
            "memory": memory_size(method.trained_network),
            "floor": mlp.FLOOR,
            "sure": SURE,
            "of_steps": isinstance(method, StepCountdown),
        }
    shares = {"touch": rollover.TOUCH, "push": rollover.PUSH, "stance_pct": rollover.STANCE_PCT}
    roll = {"roll": shares | rollover.roll_times(rate_hz)}
    if isinstance(method, fuzzy.Fuzzy):
        return rules | roll | {"fade": fading(method.unloading_s, rate_hz), "lift_share": LIFT_SHARE}
    if not isinstance(method, Gate):
        return roll
    angles = 2 * np.pi * np.arange(method.window) / method.window
    coded = fuzzy.Fuzzy().channels(method.coded_side) if method.coded_side else ()
    return rules | {
        "circle": np.stack([np.cos(angles), np.sin(angles)]),
        "coded": [list(method.buffers).index(name) for name in coded],
        "fuzzy": fuzzy.Fuzzy(),
        "digits": sequence.DIGITS,
        "quiet": spectral.QUIET,
        "peak_tie": spectral.TIE,
    }
