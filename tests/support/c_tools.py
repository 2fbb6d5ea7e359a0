"""What the tests of the C form on other machines share."""

import shutil

import pytest

from gaitphase.detectors.lmis import Lmis
from small_models import FRONT, fitted


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {', '.join(tools)}")


def papers_lmis(front=FRONT, recordings=None, hidden=(6, 2)):
    return fitted(Lmis(front=front), recordings, hidden=hidden, activation="tanh")
