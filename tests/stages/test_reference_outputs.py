"""Every output of a run says what its reference marks, who made it, and how many samples were scored."""

import html
import json
from dataclasses import replace
from functools import wraps
from types import SimpleNamespace

import pandas as pd
import pytest

import marked_walks
from gaitphase.cli import main
from gaitphase.datasets import simulated
from gaitphase.report.run.walks import walk
from gaitphase.stages import benchmark, report
from report_examples import benchmarked
from runs import RULES_ONLY, UNTRACKED, board

pytestmark = pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(report, "save_pictures", lambda *_: None)

    def run(kind, *overrides, **walks):
        monkeypatch.setattr(simulated, "load", wraps(simulated.load)(lambda **_: marked_walks.load(kind, **walks)))
        assert main(["run", f"out={tmp_path}", *RULES_ONLY, *UNTRACKED, *overrides]) == 0
        page = (tmp_path / "report.html").read_text()
        page = page[page.index("<body>") : page.index("</main>")]
        terminal, card = capsys.readouterr().out.partition("\nReport\n")[2], (tmp_path / "model/README.md").read_text()
        return SimpleNamespace(
            rows=board(tmp_path),
            metrics=json.loads((tmp_path / "metrics.json").read_text()),
            page=page,
            terminal=terminal,
            card=card,
            texts=[terminal, html.unescape(page.partition("<section")[0]), card.replace("\\", "")],
        )

    return run


def test_contacts(run):
    out = run("contacts")
    best = out.rows.iloc[0]
    assert best["ic_f1_lo"] <= best["ic_f1"] == out.rows["ic_f1"].max() > 0.9
    assert out.rows["note"].str.contains("only initial contacts are marked").all()
    assert all("Only initial contacts are marked" in text and f"{best['ic_f1_lo']:.3f}" in text for text in out.texts)
    assert out.metrics["reference_marks"] == "contacts"
    assert not {"to_f1", "phase_accuracy", "ae1", "swing_mae_ms"} & set(out.metrics["detectors"]["fuzzy"])
    assert "Contact F1 of" in out.page and "Stride time" in out.page
    assert not [
        text for text in ("Confusion", "Swing time", "swing error", "toe off", "Toe-off", "Ae1") if text in out.page
    ]


def test_steps(run, tmp_path):
    out = run("steps")
    best = out.rows.iloc[0]
    assert best["step_f1"] == out.rows["step_f1"].max() > 0.9
    assert all("Only steps are marked" in text and f"{best['step_f1_lo']:.3f}" in text for text in out.texts)
    assert {"step_f1", "step_f1_lo", "step_precision", "step_recall"} <= set(out.metrics["detectors"]["fuzzy"])
    assert pd.read_csv(tmp_path / "benchmark/groups.csv")["step_recall"].gt(0.8).tolist() == [True] * 4
    assert "Step F1 by group" in out.terminal and "too coarse" not in out.terminal + out.page


@pytest.mark.parametrize(
    ("kind", "name", "length_s"), [("contacts", "marked contact", 0.03), ("steps", "marked step", 0.65)]
)
def test_a_nominal_swing_is_not_drawn(kind, name, length_s):
    recordings = marked_walks.load(kind, people=1)
    [band] = dict(walk(benchmarked(recordings, ["gyro_rules"]), recordings, (0, "left"), 0).lanes)["reference"]
    assert band.name == name and band.spans[2, 1] - band.spans[2, 0] == pytest.approx(length_s)


def test_turns_and_the_share_of_samples(run):
    out = run("turns", route=[("standing", 1), ("walking_backward", 4), ("walking", 11)])
    best = out.rows.iloc[0]
    assert (best["scored_share"], best["turning_share"]) == pytest.approx((0.75, 0.25), abs=0.04)
    figures = [f"{100 * best[share]:.1f} %" for share in ("scored_share", "turning_share")]
    for text in out.texts:
        assert all(figure in text for figure in figures) and "not scored: walking backward." in text
    assert f"{best['in_turns_event_f1']:.3f} inside them" in out.page
    assert all("Without turns" in text and "Inside turns" in text for text in (out.terminal, out.page))
    assert f"inside turns {best['in_turns_ic_mae_ms']:.3f}" in out.card
    stored = out.metrics["detectors"][best.name]
    assert all(stored[name] == best[name] for name in ("scored_share", "turning_share", "outside_turns_ic_f1"))


def test_model_labels(run, tmp_path, monkeypatch):
    from mlflow import MlflowClient

    read = benchmark.read_prepared
    monkeypatch.setattr(
        benchmark, "read_prepared", lambda run: replace(read(run), label_notes=("<i>3 feet</i> mended",))
    )
    uri = f"sqlite:///{tmp_path.parent / 'model_labels.db'}"
    out = run("model", "detector=[gyro_rules,pocket]", "tracking.enabled=true", f"tracking.uri={uri}")
    maker = f"{marked_walks.MODEL} from the foot IMU"
    assert all(f"reference is model-labelled by {maker}" in text and "circular" in text for text in out.texts)
    assert out.rows["model_labelled"].all() and out.rows["note"].str.contains("model-labelled").all()
    assert out.rows["reads_label_sensor"].to_dict() == {"gyro_rules": True, "pocket": False}
    assert out.rows["note"].str.contains("circular").to_dict() == {"gyro_rules": True, "pocket": False}
    assert "model-labelled reference</h1>" in out.page and "The best that does not is pocket" in out.page
    assert "training data is model-labelled by" in out.card and "<b>" not in out.card + out.page
    assert (out.metrics["model_labelled"], out.metrics["labelled_by"]) == (True, maker)
    assert [text.count("<i>3 feet</i> mended") for text in (out.terminal, html.unescape(out.page), out.page)] == [
        1,
        1,
        0,
    ]
    client = MlflowClient(uri, uri)
    runs = client.search_runs([client.get_experiment_by_name("gaitphase").experiment_id])
    assert {(own.data.tags["model_labelled"], own.data.tags["labelled_by"]) for own in runs} == {("True", maker)}
