import numpy as np

from gaitphase import Recording
from gaitphase.evaluation.splits import assign_folds


def walks(subjects, trials):
    return [
        Recording({"trunk_acc_x": np.zeros(30)}, 100, subject=f"s{s}", trial=f"t{t}", group="ab"[s % 2])
        for s in range(subjects)
        for t in range(trials)
    ]


def test_a_subject_is_in_one_fold_and_groups_are_spread():
    recordings = walks(10, 2)
    folds = assign_folds(recordings, "subject", 5, seed=0)
    held = {(r.subject, r.group, fold) for r, own in zip(recordings, folds.of, strict=True) for fold in own.tolist()}
    assert len(held) == 10
    assert {(group, fold) for _, group, fold in held} == {(group, fold) for group in "ab" for fold in range(5)}


def test_too_few_subjects_fall_back_to_trials_and_then_to_time():
    by_trial, by_time = (assign_folds(walks(1, trials), "subject", 5, seed=0) for trials in (3, 1))
    assert (by_trial.kind, by_trial.count, by_time.kind) == ("trial", 3, "time")
    assert by_time.of[0].tolist() == np.repeat(range(5), 6).tolist()


def test_shuffled_folds_mix_within_a_walk():
    assert set(assign_folds(walks(3, 1), "shuffled", 3, seed=0).of[0]) == {0, 1, 2}
