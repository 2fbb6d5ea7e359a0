"""The figures on public recordings.

Models are trained on a smaller budget than the default, to keep the tests short.
"""

import pytest

from gaitphase import load_model
from gaitphase.evaluation.results import read_results
from runs import NO_BASELINE, run_here

BRIEF = ["model.grid.hidden1=48", "model.train.epochs=6", "features.max_examples=150000", "features.augment.copies=2"]
ONE_BASELINE = ["baseline.grid.hidden1=24", "baseline.grid.hidden2=6"]


@pytest.fixture
def run(shared, tmp_path):
    def run_on(name, *overrides, **options):
        return run_here(
            tmp_path, f"dataset={name}", f"dataset.source={shared / 'data' / name}.zip", *overrides, **options
        )

    return run_on


def test_moticon(run):
    rows = run("moticon", "model=lmis", *NO_BASELINE)
    force = ["shoe_rules", "contact_rules", "fuzzy"]
    assert rows.loc[["lmis", "gyro_rules", *force], "ic_f1"].min() >= 0.9
    assert rows.loc[force, "ic_mae_ms"].max() <= 25 and rows.loc[force, "reads_reference_force"].all()
    assert set(rows["split"]) == {"trial"}
    assert (rows.loc["trunk", "status"], rows.loc["trunk", "note"]) == ("skipped", "lacks trunk accelerometer")


def test_voisard(run):
    rows = run("voisard", *BRIEF, *ONE_BASELINE)
    assert rows.loc["mlp", ["ic_f1", "to_f1"]].min() >= 0.97 and rows.loc["mlp", "in_turns_event_f1"] >= 0.75
    both = rows[["outside_turns_ic_f1", "outside_turns_to_f1"]].min(axis=1)
    assert both["mlp"] >= 0.99 and min(both["lmis"], both["gyro_rules"]) >= 0.96
    assert both["trunk"] >= 0.92 and rows.loc["trunk", "stride_mae_ms"] < 20


def test_agora(run):
    rows = run("agora", "model=lmis", *NO_BASELINE, "model.grid.hidden1=24", "model.grid.hidden2=6")
    assert rows.loc["lmis", "subjects"] == 16 and rows.loc["lmis", "phase_accuracy"] >= 0.68


def test_gaitpdb(run, tmp_path):
    rows = run("gaitpdb", stages=["run"])
    groups = read_results(tmp_path / "benchmark").groups.set_index(["detector", "group"])
    assert rows.loc["fuzzy", "ic_recall"] >= 0.97 and groups.loc[("fuzzy", "healthy"), "in_order"] >= 0.9
    assert rows.loc["mlp", "status"] == "skipped"
    assert load_model(tmp_path / "model").detector.name == rows.index[0]


def test_dsads(run, tmp_path):
    run("dsads", "gate=pca_gnb", "detector=[]")
    gates = read_results(tmp_path / "benchmark").gate.set_index("split")
    assert gates.loc["shuffled", "walking_f1"] > gates.loc["subject", "walking_f1"] >= 0.85


def test_oxford(run):
    row = run("oxford").loc["pocket"]
    assert abs(row["stride_count_error_pct"]) <= 3 and abs(row["mean_stride_error_ms"]) <= 20
    assert "too coarse for event timing" in row["note"]


def test_felius(run, tmp_path):
    run("felius", "experiment=yoshida")
    tables = {title: table.set_index("group") for title, table in read_results(tmp_path / "benchmark").studies.items()}
    assert tables["The weaker foot, by group"].loc["stroke", "auc"] >= 0.88
    assert tables["Percent of strides flagged"].loc["healthy", "any_flag"] < 2
