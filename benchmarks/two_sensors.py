"""Labels and contacts from two cheap force sensors, against gaitpdb's total force.

Usage: two_sensors.py GAITPDB_ZIP_OR_FOLDER. Each foot keeps its heel and toe sensors, each less a quarter of its 97th
percentile and clipped at zero. All samples are scored, also those that the labels themselves would leave out.
"""

import sys

import numpy as np
import pandas as pd
import yaml

from gaitphase import detector
from gaitphase.core import channels as ch
from gaitphase.core.events import Detection
from gaitphase.core.phases import CONTACT
from gaitphase.datasets import gaitpdb
from gaitphase.evaluation.metrics import pooled
from gaitphase.evaluation.scoring import compare
from gaitphase.runs.config import config_folder
from gaitphase.signals.labels import label_from_force


def main(source: str) -> None:
    development = yaml.safe_load((config_folder() / "dataset/gaitpdb.yaml").read_text())["development"]
    rows = []
    for walk, side in ((walk, side) for walk in gaitpdb.load(source) for side in ch.SIDES):
        names, truth = ch.force(side, "heel", "toe"), walk.reference[side]
        loads = np.maximum(walk.matrix(names) - 0.25 * np.nanquantile(walk.matrix(names), 0.97, axis=0), 0)
        cut = walk.replace(channels=dict(zip(names, loads.T, strict=True)))
        found = {"labels": label_from_force(cut, side, CONTACT), "rules": detector("contact_rules").detect(cut, side)}
        for name, own in found.items():
            tally = compare(Detection(CONTACT, own.phases, side, walk.rate_hz), truth, truth.scored, CONTACT).tally
            rows.append({"name": name, "untouched": walk.subject not in development, **tally})
    tallies = pd.DataFrame(rows)
    for people, own in (("all", tallies), ("untouched", tallies[tallies["untouched"]])):
        for name, part in own.groupby("name"):
            figures = pooled(part.drop(columns=["name", "untouched"]))
            print(f"{people}, {name}:", figures[["ic_f1", "to_f1", "stride_count_error_pct"]].round(3).to_dict())


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else sys.exit(__doc__))
