import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gaitphase.core.phases import SCHEMES, common_scheme, convert
from gaitphase.evaluation.results import read_results
from gaitphase.evaluation.splits import CAVEATS
from gaitphase.report import colours
from gaitphase.report.run import charts as run_charts
from gaitphase.report.run.page import run_report
from gaitphase.report.run.pictures import save_pictures
from gaitphase.report.run.walks import example_walks, worst_strides
from report_examples import benchmarked, hostile_run, people, with_training


@pytest.fixture(scope="module")
def results():
    return benchmarked(people())


def body(results, recordings=None):
    page = run_report(results, recordings or people(), "gaitphase run seed=0")
    return page[page.index("<body>") : page.index("</main>")]


def headings(page):
    return re.findall(r"<h[12]>(.*?)</h[12]>", page)


def test_the_verdict_and_its_caveats_come_before_everything_else(results):
    shuffled = replace(results, about=results.about | {"split": "shuffled", "caveat": CAVEATS["shuffled"]})
    top = body(shuffled).partition("<section")[0]
    assert "SIMULATED" in top
    assert "This is optimistic" in top
    assert results.leaderboard["detector"][0] in headings(top)[0]
    assert "SIMULATED" not in body(replace(results, about=results.about | {"simulated": False}))


def test_a_full_run_has_every_section(results):
    board = results.leaderboard.assign(note=results.leaderboard["note"].replace("", "a row's own note"))
    page = body(replace(with_training(results), leaderboard=board, untouched=board))
    assert headings(page)[1:] == [
        *("Leaderboard", "Studies", "Signals and phases", "Confusion", "Timing", "Subjects", "Agreement"),
        *("Worst strides", "Activity gate", "Model selection", "Data problems", "Reproduce"),
    ]
    assert "For only the 5 subjects" in page.partition("<section")[0]
    for text in ("own note", "lacks thigh accelerometer", "no default was chosen", ">0.25<", "gaitphase run seed=0"):
        assert text in page


def test_results_from_disk_give_the_same_page(results, tmp_path):
    full = with_training(results)
    full.save(tmp_path)
    assert body(read_results(tmp_path)) == body(full)


@pytest.mark.parametrize(
    ("reference", "title", "pictures"),
    [
        (lambda own: {side: replace(r, timed=False) for side, r in own.items()}, "counts strides best", 2),
        (lambda own: {}, "No detector was scored", 1),
    ],
)
def test_data_without_timed_events(reference, title, pictures, tmp_path):
    recordings = [r.replace(reference=reference(r.reference)) for r in people()[:2]]
    results = benchmarked(recordings)
    shown = headings(body(results, recordings))
    assert title in shown[0]
    assert "Signals and phases" in shown
    assert not {"Timing", "Confusion", "Agreement"} & set(shown)
    save_pictures(results, recordings, tmp_path)
    assert len(list(tmp_path.iterdir())) == pictures


def test_a_run_of_the_gate_alone():
    shown = headings(body(with_training(benchmarked(people(), names=()))))
    assert "gate_pca_gnb" in shown[0]
    assert "Signals and phases" not in shown


def test_detectors_that_find_nothing():
    still = [r.replace(channels={name: np.zeros(len(r)) for name in r.channels}) for r in people()[:2]]
    page = body(benchmarked(still), still)
    assert "Too close to call" in headings(page)[0]
    assert "found none of the reference" in page
    assert not re.search(r"\bnan\b", page)


def test_a_thousand_subjects_stay_under_10_mb(results):
    def crowd(table, times):
        many = pd.concat([table] * times, ignore_index=True)
        return many.assign(subject=many["subject"] + (many.index // len(table)).astype(str))

    large = replace(
        results,
        **{name: crowd(getattr(results, name), 200) for name in ("subjects", "events", "strides")},
        problems=pd.DataFrame({"recording": ["r" * 5000] * 5000, "problem": "is dead"}),
        studies={"Long": pd.DataFrame({"rate_hz": np.arange(1e5), "f1": 0.5})},
    )
    page = run_report(large, people(), "")
    assert len(page.encode()) < 10e6
    assert "The first 300 of 5,000 rows" in page
    assert "The worst 300 of 1,000" in page


def test_a_phase_has_one_colour_in_every_scheme():
    for scheme in SCHEMES.values():
        assert len({colours.PHASES[name] for name in scheme.phases}) == len(scheme)
        assert colours.PHASES[scheme.phases[-1]] == colours.PHASES["swing"]
        if len(scheme) > 2:
            coarse = common_scheme(scheme, SCHEMES["pappas"])
            for fine, merged in enumerate(convert(np.arange(3), scheme, coarse)):
                assert colours.PHASES[scheme.phases[fine]] == colours.PHASES[coarse.phases[merged]]
    assert not set(colours.PHASES.values()) & set(colours.SERIES)


def test_bands_are_the_detected_phases(results):
    page = body(benchmarked(people()[:1]))
    figures = [json.loads(text) for text in re.findall(r'"application/json">(.*?)</script>', page)]
    swings = [trace for figure in figures for trace in figure["data"] if trace.get("hovertext") == "swing"]
    assert {trace["line"]["color"] for trace in swings} == {colours.PHASES["swing"]}

    tracks = example_walks(results, people())["A typical walk"]
    foot = next((i, s) for i, s in results.detections["fuzzy"] if tracks.title == f"{people()[i].name}, {s} foot")
    swing = dict(tracks.lanes)["fuzzy"][-1]
    np.testing.assert_allclose(swing.spans[:, 0], results.detections["fuzzy"][foot].toe_offs / 100)


def test_bland_altman_and_the_worst_strides_by_hand():
    true = {f"reference_{name}_s": value for name, value in (("stride", 1.0), ("stance", 0.6), ("swing", 0.4))}
    strides = pd.DataFrame({"stride_s": [1.01, np.nan, 1.03, 1.02], "stance_s": 0.6, "swing_s": 0.4, **true})
    plot = run_charts.agreement_plots(strides)[0]
    assert plot.levels == pytest.approx([20, 0.4, 39.6])
    assert list(plot.series[0].x) == pytest.approx([1.005, 1.01, 1.015])
    assert list(worst_strides(strides).index) == [2, 3, 0, 1]


def test_a_study_is_drawn_only_against_a_known_first_column():
    table = pd.DataFrame({"rate_hz": [100, 25], "f1": [0.9, 0.7], "mae_ms": [8.0, 20.0], "simulated": True})
    (line,) = run_charts.study_plots("", table)[0].series
    assert (line.name, list(line.x), list(line.y)) == ("F1", [25, 100], [0.7, 0.9])
    assert run_charts.study_plots("", table[["f1", "rate_hz"]]) == []
    both = pd.concat([table.assign(model="a"), table.assign(model="b")])
    assert [line.name for line in run_charts.study_plots("", both)[0].series] == ["a, F1", "b, F1"]


@pytest.mark.filterwarnings("error")
def test_pictures_take_hostile_names_as_text(tmp_path):
    save_pictures(*hostile_run(), tmp_path / "pictures")
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    names = {path.stem.partition("_1_")[0] for path in files}
    assert names == {"leaderboard", "phases", "confusion", "gate_confusion", "timing", "grid", "pca", "study"}
    assert all(path.parent.name == "pictures" and path.read_bytes().startswith(b"\x89PNG") for path in files)
