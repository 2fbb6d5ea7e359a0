import logging
from pathlib import Path

import absl.logging
import pytest
from hypothesis import settings

import gaitphase  # noqa: F401  (turns telemetry off before any test imports MLflow)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# When MLflow or Hydra sets up logging, TensorFlow's handler would close the stream that pytest captures with.
absl.logging.PythonHandler.close = logging.StreamHandler.close

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public recordings and vendor exports beside the project."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds the public recordings, is absent")
    return SHARED
