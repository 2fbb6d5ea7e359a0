"""Our detectors beside gaitmap, mobgap and scikit-digital-health: the same people, samples and event matching.

Usage: accuracy.py RUN_DIR... Each is a finished run on voisard, such as the default one and `experiment=trunk`.

Our rows are the runs' own detections, so a learned one comes from a model that never saw the person. The peers get the
samples as loaded, and align them themselves. Those for the lower back expect a bout of walking, so they get the scored
span with a margin. They give no side, so in their table both feet's events are pooled, ours too.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from timing import peer_python

from gaitphase.core import channels as ch
from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.events import PhaseTrack
from gaitphase.core.phases import UNKNOWN
from gaitphase.core.recording import Recording
from gaitphase.evaluation.benchmark import Detections
from gaitphase.evaluation.matching import f1, match_events
from gaitphase.evaluation.results import read_results
from gaitphase.runs.folders import RunFolder
from gaitphase.runs.prepared import Prepared, read_prepared

ENVIRONMENTS = {"foot": ("gaitmap", "gaitmap_hmm"), "trunk": ("mobgap", "skdh")}
BOUT_MARGIN_S = 1.0

Unit = tuple[int, tuple[str, ...]]
"""A recording's position, and the sides whose events are matched together."""

Events = list[np.ndarray | None]
"""The samples of the contacts, and of the toe-offs if the method finds any."""


def read_runs(folders: list[str]) -> tuple[Prepared, dict[str, Detections]]:
    """The data that all runs share, and their detections by placement."""
    runs = [RunFolder(Path(folder)) for folder in folders]
    prepared = read_prepared(runs[0])
    ours: dict[str, Detections] = {placement: {} for placement in ENVIRONMENTS}
    for run in runs:
        own, results = read_prepared(run), read_results(run.read("benchmark"))
        if own.name != "voisard" or results.about["split"] != "subject":
            raise GaitPhaseError(f"{run.root}: is not a run on voisard that is split by subject")
        if [(r.name, len(r)) for r in own.raw] != [(r.name, len(r)) for r in prepared.raw]:
            raise GaitPhaseError(f"{run.root}: has other recordings, or another rate, than {runs[0].root}")
        inputs = results.leaderboard.set_index("detector")["inputs"]
        for name, detections in results.detections.items():
            if (placement := inputs[name].split()[0]) in ours:
                ours[placement].setdefault(name, detections)
    return prepared, ours


def events_of(tracks: list[PhaseTrack]) -> Events:
    return [np.sort(np.concatenate([getattr(t, kind) for t in tracks])) for kind in ("initial_contacts", "toe_offs")]


def counted(recording: Recording, unit: Unit, ours: Detections) -> np.ndarray:
    """The leaderboard's samples: scored in the reference, and in no gap of any of our detectors."""
    i, sides = unit
    tracks = [own[i, side] for own in ours.values() for side in sides] + [recording.reference[s] for s in sides]
    masks = [track.phases != UNKNOWN for track in tracks] + [recording.reference[side].scored for side in sides]
    return recording.valid & np.all(masks, axis=0)


def peer_input(recording: Recording, placement: str, side: str) -> tuple[int, np.ndarray]:
    """The first sample that a peer gets, and the samples. Peers take no gaps, so these are bridged."""
    table = pd.DataFrame(recording.matrix(ch.imu(ch.sensor_at(placement, side))), dtype=float)
    samples = table.interpolate(limit_direction="both").to_numpy()
    if placement == "foot":
        return 0, samples
    scored, margin = np.flatnonzero(recording.reference[side].scored), round(BOUT_MARGIN_S * recording.rate_hz)
    first = max(0, int(scored[0]) - margin)
    return first, samples[first : scored[-1] + margin]


def run_peers(prepared: Prepared, placement: str, units: list[Unit]) -> dict[str, list[Events]]:
    """By variant, the events of each unit."""
    inputs = {f"{i}.{sides[0]}": peer_input(prepared.raw[i], placement, sides[0]) for i, sides in units}
    found: dict[str, list[Events]] = {}
    with tempfile.TemporaryDirectory() as folder:
        signals, output = Path(folder, "signals.npz"), Path(folder, "events.json")
        np.savez(signals, rate_hz=prepared.rate_hz, **{key: samples for key, (_, samples) in inputs.items()})
        for environment in ENVIRONMENTS[placement]:
            if not (python := peer_python(environment)).exists():
                print(f"{environment}: not measured; `make peers` installs it")
                continue
            subprocess.run(
                [python, Path(__file__).with_name("peer_events.py"), environment, signals, output], check=True
            )
            answers = json.loads(output.read_text())
            for key, (first, _) in inputs.items():
                for variant, events in answers[key].items():
                    shifted = [None if at is None else first + np.array(at, int) for at in events]
                    found.setdefault(variant, []).append(shifted)
    return found


def figures(truths: list[Events], found: list[Events], masks: list[np.ndarray], rate_hz: float) -> Iterator[str]:
    """F1 and mean absolute error over all units, for contacts and then for toe-offs."""
    for kind in range(2):
        if found[0][kind] is None:
            yield "none"
            continue
        rows = zip(truths, found, masks, strict=True)
        matches = [match_events(truth[kind], own[kind], rate_hz, mask) for truth, own, mask in rows]
        errors_ms = np.concatenate([np.abs(m.detected - m.reference) for m in matches]) * 1000 / rate_hz
        score = f1(len(errors_ms), sum(len(m.missed) for m in matches), sum(len(m.extra) for m in matches))
        yield f"{score:.3f}, " + (f"{errors_ms.mean():.1f} ms" if len(errors_ms) else "no match")


def compare(prepared: Prepared, placement: str, ours: Detections) -> None:
    together = [ch.SIDES] if placement == "trunk" else [(side,) for side in ch.SIDES]
    units = [(i, sides) for i, r in enumerate(prepared.raw) for sides in together if set(sides) <= set(r.reference)]
    walks = [prepared.raw[i] for i, _ in units]
    truths = [events_of([prepared.raw[i].reference[side] for side in sides]) for i, sides in units]
    found = {name: [events_of([own[i, side] for side in sides]) for i, sides in units] for name, own in ours.items()}
    found |= run_peers(prepared, placement, units)
    scored = [counted(walk, unit, ours) for walk, unit in zip(walks, units, strict=True)]
    straight = [mask & ~prepared.raw[i].reference[s[0]].turning for mask, (i, s) in zip(scored, units, strict=True)]

    for people, left_out in (("all", ()), ("non-development", prepared.development)):
        chosen = [walk.subject not in left_out for walk in walks]
        spans = [[mask & use for mask, use in zip(masks, chosen, strict=True)] for masks in (scored, straight)]
        recorded = sum(len(walk) for walk, use in zip(walks, chosen, strict=True) if use)
        if not recorded:
            continue
        with_turns, without = (sum(mask.sum() for mask in masks) / recorded for masks in spans)
        count = len({walk.subject for walk in walks} - set(left_out))
        print(f"\n## {placement}, {people} people ({count})\n")
        print(f"F1 and mean absolute error, on {with_turns:.1%} of the samples, or {without:.1%} without turns.\n")
        print("| Method | Contact | Toe-off | Contact, without turns | Toe-off, without turns |\n" + "|---" * 5 + "|")
        for name, own in found.items():
            cells = [cell for masks in spans for cell in figures(truths, own, masks, prepared.rate_hz)]
            print(f"| {' | '.join([name, *cells])} |")


def main(folders: list[str]) -> None:
    prepared, ours = read_runs(folders)
    if any(labels.turning is None for recording in prepared.raw for labels in recording.reference.values()):
        raise GaitPhaseError(f"{folders[0]}: its reference does not mark the turns; run it again")
    for placement, detections in ours.items():
        compare(prepared, placement, detections)


if __name__ == "__main__":
    try:
        main(sys.argv[1:] or sys.exit(__doc__))
    except GaitPhaseError as error:
        sys.exit(str(error))
