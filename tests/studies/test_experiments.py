"""Each experiment's own evaluation, on a few simulated people."""

import pytest

from gaitphase.cli import main
from gaitphase.evaluation.results import read_results
from gaitphase.runs.config import compose_config, config_folder
from gaitphase.runs.sweep import _expand, is_sweep
from runs import FEW_PEOPLE, NO_BASELINE, RULES_ONLY, run_here

pytestmark = pytest.mark.xdist_group("experiments")

QUICK = ["model.grid.hidden1=16", "model.train.epochs=6", "features.max_examples=30000", "detector=gyro_rules"]


def studies(out, *overrides):
    run_here(out, *overrides)
    tables = read_results(out / "benchmark").studies
    assert all(table["simulated"].all() for table in tables.values())
    return {title: table.set_index(table.columns[0]) for title, table in tables.items()}


def test_carbonaro(tmp_path):
    tables = studies(tmp_path, "experiment=carbonaro", *FEW_PEOPLE)
    phases = tables["Phase durations"]
    assert phases.index.tolist() == ["heel_strike", "foot_flat", "heel_off", "swing"]
    assert phases["error_s"].sum() == pytest.approx(0, abs=0.02) and phases["p"].between(0, 1).all()
    assert tables["Strides and onsets"]["contacts_found_pct"].item() > 85
    assert tables["Calibration"].set_index("calibration")["ic_f1"].gt(0.85).to_dict() == {
        "walking": True,
        "poses": True,
    }


def test_avvenuti(tmp_path):
    tables = studies(tmp_path, "experiment=avvenuti", *FEW_PEOPLE)
    means = tables["Mean durations"]
    assert means.index.tolist() == ["reference", "shoe", "trunk", "pocket"]
    assert (means["stance_s"] + means["swing_s"]).tolist() == pytest.approx(means["stride_s"].tolist())
    assert tables["Errors by position"]["stride_mae_ms"].max() < 60


def test_gonzalez(tmp_path):
    tables = studies(tmp_path, "experiment=gonzalez", "dataset.people=4", "dataset.routes=1", "gate=pca_gnb")
    differences = tables["Differences from Perry's shares"].filter(like="_ms")
    assert differences.shape == (2, 5) and differences.sum(axis=1).abs().max() < 1e-6
    assert tables["Accuracy by number of components"].index.tolist() == list(range(5, 38))
    shares = tables["Percent of time in each activity"].drop(columns="simulated")
    assert len(shares) == 8 and shares.sum().tolist() == pytest.approx([100, 100])
    assert shares.loc["walking", "pca_gnb, straight"] > shares.loc["walking", "pca_gnb, turning"]


def test_lmis(tmp_path):
    grid = ["model.grid.hidden1=[6]", "model.grid.hidden2=[2]", "model.grid.batch_size=[8]", "model.train.epochs=4"]
    tables = studies(tmp_path, "experiment=lmis", *FEW_PEOPLE, *grid)
    assert tables["The best candidates, and the paper's"]["mean"].item() > 0.7
    assert tables["Accuracy over subjects"].index.tolist() == ["lmis", "lmis_unfiltered"]
    assert "initial_contact" in tables["Time error of each event"].index
    assert "optimistic" in read_results(tmp_path / "benchmark").leaderboard.set_index("detector").loc["lmis", "note"]


def test_yoshida(tmp_path):
    tables = studies(tmp_path, "experiment=yoshida", "dataset.people=5", "dataset.walk_s=15")
    groups, flags = tables["The weaker foot, by group"], tables["Percent of strides flagged"]
    assert groups.loc["healthy", "push_off_dps"] > groups.loc["hemiparetic", "push_off_dps"]
    assert flags.loc["healthy", "any_flag"] < 10
    assert all(flags.loc[pattern, pattern] > 25 for pattern in ("toe_landing", "shuffling", "toe_catch"))


def test_adaptation_and_robustness(tmp_path):
    both = "+study.robustness._target_=gaitphase.stages.studies.robustness.study"  # its former name
    tables = studies(tmp_path, "experiment=adaptation", *FEW_PEOPLE, "dataset.walks=2", *QUICK, both)
    accuracy = tables["A new wearer"]["phase_accuracy"]
    assert accuracy.index[:2].tolist() == [0, 10] and accuracy.iloc[-1] > accuracy.iloc[0]
    assert tables["Other rates"]["ic_f1"].min() > 0.85
    assert tables["Other mountings"]["phase_accuracy"].std() < 0.002


def test_training_on_two_sets_and_testing_on_a_third(tmp_path):
    import gaitphase

    for name, people in {"extra": (20,), "unseen": (21, 22)}.items():
        for person in people:
            gaitphase.write_recording(
                gaitphase.simulate(person=person), tmp_path / name / f"p{person}" / "walk.parquet"
            )
    sets = [f"+dataset@{role}.own=folder" for role in ("also", "test")]
    sets += [f"also.own.source={tmp_path / 'extra'}", f"test.own.source={tmp_path / 'unseen'}"]
    row = run_here(tmp_path / "out", *FEW_PEOPLE, *NO_BASELINE, *QUICK, *sets).loc["mlp"]
    assert (row["split"], row["subjects"]) == ("other_data", 2) and row["ic_f1"] > 0.9


def test_labels_in_another_scheme(tmp_path):
    rows = run_here(tmp_path, *RULES_ONLY, "prepare.scheme=perry")
    assert rows["phases_compared"].to_dict() == {"fuzzy": 5, "gyro_rules": 4}
    assert rows["reads_reference_force"].to_dict() == {"fuzzy": True, "gyro_rules": False}


def test_an_experiment_without_its_detector_says_so(tmp_path, capsys):
    assert main(["run", "experiment=carbonaro", *RULES_ONLY, f"out={tmp_path}", "tracking.enabled=false"]) == 2
    assert "needs shoe_rules" in capsys.readouterr().err


def test_the_ablation_sweeps_every_variant_and_each_changes_something():
    assert is_sweep(["experiment=ablation"], config_folder())
    configs = [str(compose_config(job)) for job in _expand(["experiment=ablation"], config_folder())]
    assert len(set(configs)) == len(list((config_folder() / "ablation").glob("*.yaml")))
