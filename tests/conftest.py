import logging
import os
from pathlib import Path

# Each worker has a core to itself. Pools of threads on top of that only wait for each other.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"):
    os.environ.setdefault(variable, "1")

import absl.logging
import pytest
from hypothesis import settings

import gaitphase  # noqa: F401  (turns telemetry off before any test imports MLflow)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# When MLflow or Hydra sets up logging, TensorFlow's handler would close the stream that pytest captures with.
absl.logging.PythonHandler.close = logging.StreamHandler.close

SHARED = Path(__file__).resolve().parents[2] / "shared"
TESTS = Path(__file__).parent
QUICK = [
    *("core", "signals", "io", "datasets", "features", "detectors", "gait", "evaluation", "report"),
    *("commands/test_inspect.py", "commands/test_analyze.py", "runs/test_held_out.py", "training/test_strategies.py"),
]
SLOW = ["detectors/test_contract.py", "report/test_browser.py", "core/test_numba_cache.py"]


def pytest_collection_modifyitems(items):
    """`make quick` leaves out what trains, exports, opens a browser or reads the public data."""
    for item in items:
        quick, slow = (any(item.path.is_relative_to(TESTS / name) for name in names) for names in (QUICK, SLOW))
        if slow or not quick or "shared" in item.fixturenames:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def shared():
    """The folder of public recordings and vendor exports beside the project."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds the public recordings, is absent")
    return SHARED
