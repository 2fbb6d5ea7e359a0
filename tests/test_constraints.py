import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from runs import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PYTHONS = [line.rpartition(" ")[2] for line in PROJECT["classifiers"] if "Python :: 3." in line]


def pins(python):
    lines = [line.partition("#")[0] for line in (ROOT / "constraints.txt").read_text().splitlines()]
    found = [
        pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate({"python_version": python})
    ]
    assert not any(pin.url for pin in found) and len({pin.name for pin in found}) == len(found)
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in found}


@pytest.mark.parametrize("python", PYTHONS)
def test_each_dependency_has_one_pin_within_its_range(python):
    pinned = pins(python)
    for wanted in map(Requirement, PROJECT["dependencies"]):
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.mark.parametrize("python", PYTHONS)
def test_pins_that_only_some_installers_and_pythons_refuse(python):
    """uv ignores a package's upper limit on Python, and pip does not. TensorFlow's range for h5py moves at 3.14."""
    assert pins(python)["backports-strenum"] == "1.2.8"
    assert pins(python)["h5py"].startswith("3.15" if python == "3.14" else "3.14")
