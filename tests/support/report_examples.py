"""Results and analyses of simulated walks, made with rule detectors, for the tests of the reports."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from gaitphase.datasets.simulated import simulate
from gaitphase.detectors.catalogue import detector_class
from gaitphase.evaluation.benchmark import score_all
from gaitphase.evaluation.gate import activity_confusion, gate_figures
from gaitphase.evaluation.leaderboard import figures_by, leaderboard
from gaitphase.evaluation.results import Results
from gaitphase.gait.analysis import analyse
from gaitphase.report.analysis.page import analysis_report
from gaitphase.signals.calibration import calibrate

HOSTILE = "</script><img src=x onerror=window.ran=1><b>$\\no{$ %{x} {{7*7}} &amp; 歩\"'<!--"
TAGGED = "<a href='#x'>A</a><b>"
"""Short enough to be a plot's label in full."""

DETECTORS = ("contact_rules", "gyro_rules", "fuzzy")
ROUTE = (("standing", 3), ("walking", 14), ("standing", 5), ("walking", 10), ("standing", 2))


@cache
def people():
    walks = [simulate((("standing", 1), ("walking", 10), ("standing", 1)), person=i) for i in range(5)]
    return [calibrate(walk).apply(walk) for walk in walks]


@cache
def route(gait="hemiparetic"):
    return simulate(ROUTE, gait=gait)


def benchmarked(recordings, names=DETECTORS, **changes):
    detectors = {name: detector_class(name)() for name in names}
    detections = {
        name: {(i, side): detector.detect(r, side) for i, r in enumerate(recordings) for side in detector.sides(r)}
        for name, detector in detectors.items()
    }
    scores = score_all(detections, recordings)
    facts = {name: {"status": "scored", "note": "", "causal": True, "size_bytes": 16} for name in names}
    facts["pocket"] = {"status": "skipped", "note": "lacks thigh accelerometer"}
    about = {"dataset": "simulated", "simulated": True, "split": "subject", "caveat": "", "rate_hz": 100.0, "seed": 0}
    about |= {"subjects": len({r.subject for r in recordings}), "recordings": len(recordings), "minutes": 1.0}
    empty = pd.DataFrame()
    results = Results(
        about=about,
        leaderboard=leaderboard(scores.tallies, facts, 0),
        untouched=empty,
        subjects=figures_by(scores.tallies, "subject"),
        groups=figures_by(scores.tallies, "group"),
        events=scores.events,
        strides=scores.strides,
        gate=empty,
        problems=pd.DataFrame(columns=["recording", "problem"]),
        confusion=scores.confusion,
        grids={},
        studies={},
        detections=detections,
        timing_us=dict.fromkeys(names, 0.25),
    )
    return replace(results, **changes)


def with_training(results, activity="sitting", study="Accuracy by rate"):
    """The results with a gate, searches and a study, whose figures are made up."""
    confusion = activity_confusion(np.array([0, 0, 0, 1, 1]), np.array([0, 0, 1, 1, 1]), ["walking", activity])
    scores = {"mean": [0.8, 0.9], "sd": [0.05, 0.02], "winner": [False, True]}
    curve = {"rate_hz": [25, 100], activity: [0.7, 0.9], "ic_mae_ms": [20.0, 8.0], "simulated": True}
    return replace(
        results,
        gate=pd.DataFrame([{"gate": "gate_pca_gnb", "split": "subject", **gate_figures(confusion)}]),
        confusion=results.confusion | {"gate_pca_gnb": confusion},
        grids={
            "lmis": pd.DataFrame({"hidden1": [6, 12], "hidden2": 2, "batch_size": 32, **scores}),
            "gate_pca_gnb": pd.DataFrame({"components": [5, 6], **scores}),
        },
        studies={study: pd.DataFrame(curve), "Groups": pd.DataFrame({"group": [activity], "n": [3]})},
    )


@cache
def hostile_run():
    """Results with every section, and markup wherever a user's text can be."""
    names = [HOSTILE, TAGGED, "c", "d", "e" * 5000]
    recordings = [r.replace(subject=name, group=name, trial=HOSTILE) for r, name in zip(people(), names, strict=True)]
    problems = pd.DataFrame({"recording": [HOSTILE], "problem": [HOSTILE]})
    results = benchmarked(recordings, DETECTORS[1:], problems=problems)
    results = with_training(results, activity=HOSTILE, study=f"../{HOSTILE}")
    return replace(results, about=results.about | {"dataset": HOSTILE}, untouched=results.leaderboard), recordings


def hostile_analysis_page():
    recording = route().replace(subject=HOSTILE, notes=(HOSTILE,))
    analysis = analyse(recording, detector_class("fuzzy")(), walking=recording.during("walking"))
    names = [TAGGED if name == "standing" else name for name in recording.activity_names]
    return analysis_report(
        analysis,
        title=HOSTILE,
        summary={"detector": HOSTILE},
        problems=[HOSTILE, "\udcff.csv is named in no encoding"],
        activity=recording.activity,
        activity_names=names,
    )
