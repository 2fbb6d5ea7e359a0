"""Channel names and units. Axes are x forward, y left, z up; acceleration is in m/s² and rotation in deg/s."""

from collections.abc import Collection

from gaitphase.core.errors import GaitPhaseError

GRAVITY = 9.80665
SIDES = ("left", "right")
PLACEMENTS = ("foot", "shank", "thigh", "trunk")
SENSORS = ("left_foot", "right_foot", "left_shank", "right_shank", "left_thigh", "right_thigh", "trunk")
FORCE_SITES = ("heel", "meta1", "meta5", "forefoot", "toe")


def sensor_at(placement: str, side: str) -> str:
    """The sensor at a placement that tells about one side's foot."""
    if placement not in PLACEMENTS:
        raise GaitPhaseError(f"unknown placement {placement!r}: choose from {', '.join(PLACEMENTS)}")
    if side not in SIDES:
        raise GaitPhaseError(f"unknown side {side!r}: choose left or right")
    return "trunk" if placement == "trunk" else f"{side}_{placement}"


def placement_of(sensor: str) -> str:
    return sensor.rpartition("_")[2]


def acc(sensor: str) -> tuple[str, ...]:
    return tuple(f"{sensor}_acc_{axis}" for axis in "xyz")


def gyr(sensor: str) -> tuple[str, ...]:
    return tuple(f"{sensor}_gyr_{axis}" for axis in "xyz")


def imu(sensor: str) -> tuple[str, ...]:
    return acc(sensor) + gyr(sensor)


def force(side: str, *sites: str) -> tuple[str, ...]:
    """The names of a foot's force channels: those at ``sites``, or all that there can be."""
    return tuple(f"{side}_foot_force_{site}" for site in sites or FORCE_SITES)


def is_force(name: str) -> bool:
    return "_force_" in name


def unit_of(name: str) -> str:
    return "load" if is_force(name) else "m/s²" if "_acc_" in name else "deg/s"


def listed(channels: Collection[str]) -> str:
    """Channels for a message, with a sensor's three axes as one name."""
    whole = {name[:-1] for name in channels if all(name[:-1] + axis in channels for axis in "xyz")}
    return ", ".join(dict.fromkeys(f"{name[:-1]}xyz" if name[:-1] in whole else name for name in channels))


CHANNELS = tuple(name for sensor in SENSORS for name in imu(sensor)) + force("left") + force("right")
