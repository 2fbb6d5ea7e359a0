"""Halving against the full grid of 100 candidates, under the same nested cross-validation.

Usage: halving.py OVERRIDE..., such as `dataset=voisard dataset.source=voisard.zip`. The time is the train stage's, with
compiling and the winners' full training. F1 is the leaderboard's, so from people who had no part in the choice.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

GRID = [
    "model.grid.hidden1=[8,16,24,40,56]",
    "model.grid.hidden2=[4,8,16,32]",
    "model.grid.learning_rate=[0.0003,0.001,0.003,0.01,0.03]",
]
ALONE = ["model@baseline=none", "gate=none", "detector=[]", "tracking.enabled=false"]


def main(overrides: list[str]) -> None:
    with tempfile.TemporaryDirectory() as out:

        def seconds(stage: str, *more: str) -> float:
            line = [sys.executable, "-m", "gaitphase", stage, f"out={out}", *GRID, *ALONE, *overrides, *more]
            start = time.perf_counter()
            subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
            return time.perf_counter() - start

        seconds("prepare")
        seconds("features")
        for kind in ("halving", "grid"):
            took = seconds("train", f"search={kind}")
            seconds("benchmark")
            row = pd.read_csv(Path(out, "leaderboard.csv")).iloc[0]
            print(
                f"{kind}: {took:.0f} s, event F1 {row['event_f1']:.4f}, error {row['contact_mae_ms']:.1f} ms",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
