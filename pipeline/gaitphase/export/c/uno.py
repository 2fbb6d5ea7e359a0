"""What a sketch asks of an Arduino Uno, from counts of its operations, so that no AVR tools are needed.

The costs are those of avr-libc's floats at -Os. ``tests/export/test_device.py`` holds them against simavr.
"""

from typing import NamedTuple

from gaitphase.core import channels as ch
from gaitphase.detectors.classifiers.base import Classifier
from gaitphase.detectors.classifiers.bayes import Bayes
from gaitphase.detectors.classifiers.network import Network
from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.learned import LearnedDetector
from gaitphase.detectors.mlp import Mlp
from gaitphase.export.c.source import Module
from gaitphase.export.layout import memory_size, network_hop

CYCLES_PER_MS, FLASH_BYTES, RAM_BYTES = 16_000, 32_256, 2048
"""The flash is what the boot loader leaves."""

IMU_MS, ANALOG_MS = 1.0, 0.04
"""The sketch's own work for each sample: 27 bytes at 400 kHz with their interrupts and units, and each analog pin."""

_ADD, _MULTIPLY_ADD, _DIVIDE, _EXP, _POWER = 125, 290, 490, 2700, 5400
_SIGMOID = _EXP + _ADD + _DIVIDE
_ACTIVATIONS = {
    "relu": 60,
    "leaky_relu": 130,
    "elu": _EXP // 2,
    "selu": _EXP // 2 + 300,
    "gelu": 6000,
    "softplus": 5400,
}
"""The others cost a sigmoid."""

_WINDOW_SAMPLE, _WINDOW_END, _CALIBRATION, _CLOCK = 1100, 900, 650, 6500
_RULES = {"fuzzy": 22_000, "shoe_rules": 3500}


class Demand(NamedTuple):
    """The times include reading the sensors. ``mean_ms`` is over a hop, in which the network runs once."""

    mean_ms: float
    slowest_ms: float
    flash_bytes: int
    ram_bytes: int


def reading_ms(module: Module) -> float:
    return IMU_MS * module.reads_imu + ANALOG_MS * sum(map(ch.is_force, module.raw()))


def demand(module: Module) -> Demand:
    method, always, at_hop, hop = module.method, _CLOCK + _CALIBRATION * len(module.raw()), 0, 1
    flash, ram = (13_000, 1150) if module.reads_imu else (10_600, 980)
    if isinstance(method, LearnedDetector):
        network, inputs, hop = method.trained_network, len(method.inputs("left")), network_hop(method)
        windows = method.features.windows(module.rate_hz).tolist()
        at_hop = inputs * sum(_WINDOW_SAMPLE * length + _WINDOW_END for length in windows) + _cycles(network)
        always += method.classes * (_POWER + _DIVIDE + _MULTIPLY_ADD * method.classes) * isinstance(method, Mlp)
        always += method.classes * 2 * _ADD
        flash += 2000 + network.size_bytes
        ram += 4 * (inputs * method.features.history(module.rate_hz) + method.classes + _floats(network))
    else:
        always += _RULES[module.name]
    mean_ms, slowest_ms = (reading_ms(module) + (always + at_hop / n) / CYCLES_PER_MS for n in (hop, 1))
    return Demand(round(mean_ms, 2), round(slowest_ms, 2), flash, ram)


def _cycles(network: Classifier) -> int:
    cycles = _MULTIPLY_ADD * (network.multiply_adds or 0) + _ADD * network.inputs + _SIGMOID * (network.outputs - 1)
    if isinstance(network, Network):
        layers = zip(network.hidden, network.activations, strict=True)
        return cycles + sum(units * _ACTIVATIONS.get(name, _SIGMOID) for units, name in layers)
    if isinstance(network, Recurrent):
        return cycles + memory_size(network) * (3 * _SIGMOID + 10 * _ADD)
    assert isinstance(network, Bayes)
    return cycles + _ADD * network.projection.size


def _floats(network: Classifier) -> int:
    """On the stack and in the state."""
    hidden = getattr(network, "hidden", ())
    gates = 6 * max(hidden) if isinstance(network, Recurrent) else 0
    return network.inputs + sum(hidden) + gates + network.outputs


def warning(module: Module) -> str | None:
    """Why an Uno will not do, if it will not."""
    need, period_ms, reasons = demand(module), 1000 / module.rate_hz, []
    for memory, needed, there in (("flash", need.flash_bytes, FLASH_BYTES), ("RAM", need.ram_bytes, RAM_BYTES)):
        if needed > there:
            reasons.append(f"needs about {needed / 1024:.1f} KB of {memory} (there are {there / 1024:g})")
    if need.mean_ms > period_ms:
        reasons.append(f"would run at about {1000 // need.mean_ms:.0f} Hz, not at {module.rate_hz:g} Hz")
    elif need.slowest_ms > 2 * period_ms:
        reasons.append(f"would miss samples during steps of about {need.slowest_ms:.0f} ms")
    if isinstance(getattr(module.method, "network", None), Bayes):
        reasons.append("needs the 64-bit double that an AVR lacks")
    if not reasons:
        return None
    return f"on an Arduino Uno, {module.name} {', and '.join(reasons)}. Take a 32-bit board, or a smaller model."
