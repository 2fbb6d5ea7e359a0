"""A shipped model's figures on people and laboratories that it has not learned from."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaitphase.core import channels as ch
from gaitphase.core.events import Reference
from gaitphase.core.phases import CONTACT, UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.detectors.countdown import Countdown
from gaitphase.detectors.hindsight import Hindsight
from gaitphase.evaluation.matching import f1, match_events
from gaitphase.evaluation.metrics import CONTROL_HEADLINE, pooled
from gaitphase.evaluation.scoring import LAST_STRIDE, OUTSIDE_TURNS, compare
from gaitphase.signals.calibration import calibrated
from gaitphase.training.shipped.recipes import HELD_BACK

TESTS = {"foot": ("voisard", "truong", "felius"), "shank": ("uniss",), "trunk": ("voisard", "uniss")}
"""Of a set that the model learned from, only the people who were held back are scored."""

HALVES = {"IMU": ("acc", "gyr"), "accelerometer": ("acc",), "gyroscope": ("gyr",)}
FIGURES = ["ic_f1", "ic_mae_ms", "to_f1", "to_mae_ms", "step_f1", f"{OUTSIDE_TURNS}ic_f1", *CONTROL_HEADLINE]
FIGURES += [LAST_STRIDE + figure for figure in CONTROL_HEADLINE]


def score_shipped(
    detector: Countdown, load: Callable[[str], list[Recording]], development: Callable[[str], Collection[str]]
) -> list[dict[str, Any]]:
    """A row for each set, group and half of the IMU, with all people and with those who were never in view."""
    rows = []
    for name in TESTS[detector.placement]:
        walks = load(name)
        if not any(walk.reference for walk in walks):
            walks = [_model_labelled(walk) for walk in walks if walk.subject in HELD_BACK]
        for half, kinds in HALVES.items():
            tallies = pd.DataFrame([tally for walk in walks for tally in _tallies(detector, walk, kinds)])
            for group, own in tallies.groupby("group"):
                untouched = own[~own["subject"].isin(development(name))]
                row = {"data": name, "group": group, "inputs": half, "people": own["subject"].nunique()}
                rows.append(row | _figures(own) | {"untouched": _figures(untouched)})
    return rows


def _model_labelled(walk: Recording) -> Recording:
    found = {side: Hindsight().detect(walk, side).phases for side in Hindsight().sides(walk)}
    return walk.replace(reference={side: Reference(CONTACT, own, own != UNKNOWN) for side, own in found.items()})


def _tallies(detector: Countdown, walk: Recording, kinds: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Only these channels serve the calibration too. ``either`` counts contacts without their side."""
    wanted = {name for side in ch.SIDES for name in detector.channels(side) if name.split("_")[-2] in kinds}
    body = calibrated(walk.replace(channels={n: values for n, values in walk.channels.items() if n in wanted}))
    labels = {side: walk.reference[side] for side in detector.sides(body) if side in walk.reference}
    found, keys = {side: detector.detect(body, side) for side in labels}, {"subject": walk.subject, "group": walk.group}
    for side, own in labels.items():
        yield keys | compare(found[side], own, own.scored).tally
    if detector.placement == "trunk":
        true, own_contacts = (np.sort(np.hstack([t.initial_contacts for t in own.values()])) for own in (labels, found))
        match = match_events(true, own_contacts, walk.rate_hz, np.all([own.scored for own in labels.values()], axis=0))
        yield keys | {
            "either": len(match.reference),
            "either_missed": len(match.missed),
            "either_extra": len(match.extra),
        }


def _figures(tallies: pd.DataFrame) -> dict[str, float]:
    sums = tallies.drop(columns=["subject", "group"])
    figures = pooled(sums)[FIGURES].dropna().to_dict()
    if "either" in sums:
        matched, missed, extra = sums[["either", "either_missed", "either_extra"]].sum()
        figures |= {"either_f1": f1(matched, missed, extra), "count_pct": 100 * (extra - missed) / (matched + missed)}
    return {name: round(float(value), 4) for name, value in figures.items()}
