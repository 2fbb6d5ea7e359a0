"""Timing, shared by the benchmarks and by the peers' environment."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np


def peer_python(environment: str) -> Path:
    """The interpreter of one of the environments that `make peers` installs."""
    return Path(__file__).parent / ".peers" / environment / "bin" / "python"


def best_of(work: Callable[[], object], repeats: int = 3) -> float:
    """Seconds of the fastest run. The first one warms caches and compiled code."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def time_peer(name: str, samples: np.ndarray) -> dict[str, float] | None:
    """Run a function of peers.py on these samples. None without the peers' environment."""
    python = peer_python("gaitmap")
    if not python.exists():
        print(f"{name}: not measured; `make peers` installs it")
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder) / "samples.npy", samples)
        line = [str(python), str(Path(__file__).with_name("peers.py")), name, str(Path(folder) / "samples.npy")]
        return json.loads(subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()[-1])
