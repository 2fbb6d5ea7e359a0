import re
import subprocess
import sys

import numpy as np
import pytest

from gaitphase.detectors.catalogue import detector_class
from gaitphase.gait.analysis import analyse
from gaitphase.report.analysis.charts import mean_stride
from gaitphase.report.analysis.page import analysis_report
from gaitphase.signals.calibration import calibrate
from report_examples import route


def only(*parts, **changes):
    channels = {name: values for name, values in route().channels.items() if any(part in name for part in parts)}
    return route().replace(channels=channels, **changes)


def body(recording, detector, **extras):
    analysis = analyse(recording, detector_class(detector)())
    page = analysis_report(analysis, title="walk.csv", **{"summary": {}, "problems": [], **extras})
    page = page[page.index("<body>") : page.index("</main>")]
    assert not re.search(r"\b(nan|None)\b", page)
    return page, analysis.summary


def test_two_feet():
    extras = {"activity": route().activity, "activity_names": route().activity_names, "problems": ["heel is dead"]}
    page, summary = body(
        route(), "contact_rules", summary={"notes": ["guessed deg/s"], "warnings": ["a doubt"]}, **extras
    )
    assert f"<h1>{summary['strides']} strides in 2 walking bouts</h1>" in page
    assert f"{summary['parameters']['stance_s']['right']['mean']:.3f} ±" in page
    for text in ("SIMULATED", "Left and right", "weaker on the right", "not a diagnosis", "standing"):
        assert text in page
    assert "heel is dead" in page
    assert "guessed deg/s" in page
    assert "a doubt" in page.partition("<section")[0]


@pytest.mark.parametrize(
    ("parts", "known", "detector", "said", "unsaid"),
    [
        (["right_foot"], True, "gyro_rules", "Only the right foot", "left foot"),
        (["left_foot"], False, "gyro_rules", "unknown side", "left foot"),
        (["trunk"], False, "trunk", "trunk acceleration", "unknown side"),
        (["force"], True, "fuzzy", "need a gyroscope", "pitch rate"),
        (["force", "shank"], True, "fuzzy", "push-off (deg/s)", "toes up"),
        (["left_thigh_acc"], True, "pocket", "thigh acceleration", "asymmetry"),
    ],
)
def test_fewer_sensors(parts, known, detector, said, unsaid):
    page, _ = body(only(*parts, side_known=known), detector)
    assert "Mean stride" in page
    assert said in page
    assert unsaid not in page


@pytest.mark.parametrize("samples", [0, 1, 200])
def test_no_walking(samples):
    page, _ = body(route().take(slice(samples)).replace(calibrated=True), "gyro_rules")
    assert "<h1>No walking was found</h1>" in page
    assert "Mean stride" not in page


def test_gaps_are_shown():
    valid = np.ones(len(route()), bool)
    valid[800:1000] = False
    page, _ = body(route().replace(valid=valid), "contact_rules")
    for text in ("no data", "1, 2.0 s in all", "left out: gap"):
        assert text in page


def test_the_mean_stride_has_push_off_at_the_end_of_stance():
    analysis = analyse(route("healthy"), detector_class("contact_rules")())
    tracks = mean_stride(analysis)
    stance, swing = (band.spans[0] for band in dict(tracks.lanes)["left foot"])
    assert [*stance, *swing] == pytest.approx(
        [0, *[analysis.summary["parameters"]["stance_pct"]["left"]["mean"]] * 2, 100]
    )
    assert abs(np.argmax(tracks.panels[0].series[0].y) - stance[1]) < 8


def test_a_day_stays_under_10_mb():
    short = calibrate(route()).apply(route()).replace(reference={})
    short = short.replace(channels={name: short.channels[name] for name in only("foot_gyr_y", "force").channels})
    day = short.take(np.arange(0, 24 * 3600 * 100, 4) % len(short)).replace(rate_hz=25.0)
    analysis = analyse(day, detector_class("contact_rules")())
    flickering = np.random.default_rng(0).integers(-1, 8, len(day))
    page = analysis_report(
        analysis, title="day", summary={}, problems=["x"] * 9999, activity=flickering, activity_names=day.activity_names
    )
    assert analysis.summary["strides"] > 50_000
    assert len(page.encode()) < 10e6
    assert "time (h)" in page


def test_the_report_imports_no_plotting_library():
    script = "import sys, gaitphase.report.analysis.page, gaitphase.report.page as p; p._plotly_script();"
    script += "print([name for name in ('plotly', 'matplotlib', 'scipy.stats', 'sklearn') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
