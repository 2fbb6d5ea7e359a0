import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gaitphase

DETECT = """
import gaitphase
from gaitphase.detectors.lmis import may_follow  # the quickest to compile
assert may_follow(0, 1, 4)
"""


@pytest.fixture
def run_read_only(tmp_path):
    """Permissions do not stop root, so a file stands wherever a cache folder would go."""
    package = tmp_path / "site" / "gaitphase"
    shutil.copytree(Path(gaitphase.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(Path(__file__).parents[2] / "conf", package / "conf", dirs_exist_ok=True)
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    (tmp_path / "blocked").touch()
    (tmp_path / "temp").mkdir()
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA_", "XDG_"))}
    inherited |= {"PYTHONPATH": str(package.parent), "HOME": "blocked", "TMPDIR": str(tmp_path / "temp")}

    def run(code, **environment):
        line = [sys.executable, "-c", code]
        result = subprocess.run(line, cwd=tmp_path, env=inherited | environment, capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, "")

    return run


@pytest.mark.parametrize("environment", [{}, {"NUMBA_CACHE_DIR": "blocked/cache"}])
def test_a_read_only_install_runs_without_a_cache(run_read_only, tmp_path, environment):
    run_read_only(DETECT, **environment)
    assert not list(tmp_path.rglob("*.nbi")) and not list((tmp_path / "temp").iterdir())


@pytest.mark.parametrize("variable", ["HOME", "NUMBA_CACHE_DIR"])
def test_a_read_only_install_caches_in_the_users_folder(run_read_only, tmp_path, variable):
    lazy = "import sys, gaitphase; assert 'numba' not in sys.modules"
    run_read_only(lazy + DETECT, **{variable: str(tmp_path / "own")})
    assert list((tmp_path / "own").rglob("*.nbi"))
