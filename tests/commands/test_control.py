"""``--samples`` and ``--lead`` in ``analyze`` and ``stream``."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from command_walks import labelled, saved, walk
from gaitphase.cli import main

FEET = walk("foot_acc", "foot_gyr")
TIMING = ["cycle_pct", "to_contact_s", "to_toe_off_s"]
RULES = ("--detector", "gyro_rules")


def analyze(source, out, *options, status=0):
    assert main(["analyze", str(source), "--out", str(out), *options]) == status
    return out


def times(events, name, side="left"):
    return events.loc[(events["event"] == name) & (events["side"] == side), "time_s"].to_numpy()


@pytest.fixture
def source(tmp_path):
    return saved(FEET, tmp_path / "walk.csv")


def test_samples(source, tmp_path):
    out = analyze(source, tmp_path / "out", *RULES, "--samples")
    table, events = pd.read_csv(out / "samples.csv"), pd.read_csv(out / "events.csv")
    assert list(table) == ["time_s", "side", "phase", *TIMING]
    assert table["side"].tolist() == ["left", "right"] * len(FEET) and table["time_s"].is_monotonic_increasing
    left = table[table["side"] == "left"].set_index("time_s")
    assert left.loc[:1.5, TIMING].isna().all(axis=None) and left[TIMING].iloc[-1].isna().all()
    assert (left.loc[times(events, "initial_contact"), "cycle_pct"] == 0).all()
    assert (left.loc[times(events, "toe_off"), "phase"] == "swing").all()
    truth, steady = labelled().reference["left"].initial_contacts / 100, left.loc[7:13]
    cycles = np.interp(steady.index, truth, np.arange(len(truth)))
    assert np.abs((steady["cycle_pct"] - 100 * cycles + 50) % 100 - 50).max(skipna=False) < 7


def test_a_lead_moves_only_contacts_and_toe_offs(source, tmp_path):
    plain, early = (analyze(source, tmp_path / lead, *RULES, "--lead", lead) for lead in ("0", "100"))
    assert (plain / "strides.csv").read_text() == (early / "strides.csv").read_text()
    assert [json.loads((out / "summary.json").read_text())["lead_ms"] for out in (plain, early)] == [0, 100]
    real, fired = (pd.read_csv(out / "events.csv") for out in (plain, early))
    assert fired["time_s"].is_monotonic_increasing
    np.testing.assert_array_equal(times(fired, "heel_off"), times(real, "heel_off"))
    for name in ("initial_contact", "toe_off"):
        leads_s = times(real, name)[3:10] - times(fired, name)[3:10]
        assert np.median(leads_s) == pytest.approx(0.1, abs=0.025)


def test_an_earlier_runs_samples_never_pass_for_this_ones(source, tmp_path):
    analyze(tmp_path, tmp_path, *RULES, "--samples")
    analyze(tmp_path, tmp_path, *RULES, "--samples")  # they are not taken for a recording either
    assert (tmp_path / "samples.csv").exists() and not (tmp_path / "walks.csv").exists()
    analyze(source, tmp_path, *RULES)
    assert not (tmp_path / "samples.csv").exists()


def test_a_users_own_samples_csv_is_kept(source, tmp_path, capsys):
    own = tmp_path / "mine" / "samples.csv"
    saved(FEET, own)
    before = own.read_bytes()
    analyze(own.parent, own.parent, *RULES)
    analyze(own, own.parent, *RULES, "--samples", status=2)
    assert "is an input" in capsys.readouterr().err
    analyze(source, own.parent, *RULES, "--samples", status=2)
    assert "is not from an earlier analysis" in capsys.readouterr().err
    assert own.read_bytes() == before


@pytest.mark.parametrize("choice", [(), ("--detector", "pocket")])
def test_a_detector_that_looks_ahead(choice, tmp_path, capsys):
    source = saved(walk("left_thigh_acc"), tmp_path / "walk.csv")
    analyze(source, tmp_path / "out", *choice, "--lead", "50", status=2)
    assert "pocket looks ahead" in capsys.readouterr().err and not (tmp_path / "out").exists()
    table = pd.read_csv(analyze(source, tmp_path / "out", *choice, "--samples") / "samples.csv")
    assert set(table["phase"]) == {"stance", "swing"} and table[TIMING].isna().all(axis=None)
    assert "phases but no timing" in (tmp_path / "out/summary.json").read_text()


@pytest.mark.parametrize("timed", [True, False])
def test_a_stream_gives_what_the_analysis_does(timed, source, tmp_path, monkeypatch, capsys):
    options = [*RULES, "--samples", "--lead", "50"]
    out = analyze(source, tmp_path / "out", *options)
    lines = [line if timed else line.partition(b",")[2] for line in Path(source).read_bytes().splitlines(True)]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"".join(lines))))
    capsys.readouterr()
    assert main(["stream", *options, "--rate", "100", "--calibration", str(out / "calibration.json")]) == 0
    live = pd.DataFrame(map(json.loads, capsys.readouterr().out.splitlines()))
    columns, events = ["time_s", "side", *TIMING], pd.read_csv(out / "events.csv")
    samples = live.loc[live["event"] == "sample", columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(samples, pd.read_csv(out / "samples.csv")[columns], atol=0.011)
    for name in ("initial_contact", "toe_off"):
        assert len(times(events, name)) > 10
        np.testing.assert_allclose(times(live, name), times(events, name))


@pytest.mark.parametrize("command", [["analyze", "none.csv", "--out", "none"], ["stream"]])
@pytest.mark.parametrize("lead", ["-5", "nan", "2000"])
def test_a_senseless_lead(command, lead, capsys):
    assert main([*command, "--lead", lead]) == 2
    assert "from 0 to 300 ms" in capsys.readouterr().err


def test_without_walking(tmp_path):
    source = saved(walk("left_foot_acc", "left_foot_gyr", route=(("standing", 5),)), tmp_path / "still.csv")
    out = analyze(source, tmp_path / "out", *RULES, "--samples", "--lead", "50")
    table = pd.read_csv(out / "samples.csv")
    assert len(table) >= 500 and table[TIMING].isna().all(axis=None)
    assert (out / "events.csv").read_text() == "time_s,side,event\n"
