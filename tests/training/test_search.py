import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from gaitphase import GaitPhaseError, simulate
from gaitphase.detectors.mlp import Mlp
from gaitphase.evaluation.splits import assign_folds
from gaitphase.signals.calibration import calibrated
from gaitphase.training.augment import Augmentation
from gaitphase.training.data import TrainingData
from gaitphase.training.examples import phase_examples
from gaitphase.training.executors import DaskExecutor, LocalExecutor
from gaitphase.training.searches.scorers import accuracy_scorer
from gaitphase.training.searches.search import search
from gaitphase.training.space import Grid
from gaitphase.training.trainers.bayes import BayesTrainer
from gaitphase.training.trainers.mlp import MlpTrainer
from servers import free_port

pytestmark = pytest.mark.xdist_group("training")

GRID = Grid({"hidden1": [1, 8], "hidden2": [4], "batch_size": [16]}, stack=1)
SCHEDULE = MlpTrainer(epochs=8, samples_per_epoch=192, learning_rate=0.03, scaling="minmax", class_balance=0.5)


@pytest.fixture(scope="module")
def data():
    features = np.random.default_rng(0).normal(size=(600, 6)).astype(np.float32)
    return TrainingData(features, 2 * (features[:, 0] > 0) + (features[:, 1] > 0), np.arange(600) % 3, 4)


def run(data, grid=GRID, trainer=SCHEDULE, **options):
    return search(data, 3, grid, trainer, accuracy_scorer(data), **options)


@pytest.fixture(scope="module")
def local(data):
    return run(data)


def same(first, second, atol=0):
    one, other = first.to_arrays(), second.to_arrays()
    names = set(one) - {"activation"}
    return all(one[n].shape == other[n].shape and np.allclose(one[n], other[n], rtol=0, atol=atol) for n in names)


def test_the_wide_enough_candidate_wins(local):
    assert local.table["winner"].tolist() == [False, True]
    assert local.table["mean"][1] > 0.85 > 0.6 > local.table["mean"][0]
    assert local.final.hidden == (8, 4)


def test_stacks_side_by_side_give_what_they_give_in_turn(data, local, monkeypatch):
    assert replace(SCHEDULE, batch_size=16).leaves_cores_idle()
    monkeypatch.setattr(MlpTrainer, "leaves_cores_idle", lambda self: False)
    in_turn = run(data)
    assert in_turn.table.equals(local.table)
    assert same(in_turn.final, local.final)


@pytest.mark.parametrize("method", [run, lambda data: run(data, Grid({"components": [1, 2, 6]}), BayesTrainer())])
def test_nothing_of_a_held_out_subject_reaches_its_scaler_weights_or_choice(data, method):
    own = data.folds == 0
    poisoned = replace(data, features=data.features + 1000 * own[:, None], classes=np.where(own, 3, data.classes))
    clean, other = method(data), method(poisoned)
    # Other folds' winners set the stack's padding, which moves the last bits.
    assert same(clean.held_out[0], other.held_out[0], atol=1e-4)
    assert not same(clean.held_out[1], other.held_out[1], atol=0.1)


def test_a_subject_that_favours_a_candidate_cannot_choose_it_for_itself(data):
    def score(point, network, fold, effort):
        narrow = network.hidden[0] == 1
        return float(narrow) if fold == 0 else 0.1 * (not narrow)

    assert [network.hidden[0] for network in search(data, 3, GRID, SCHEDULE, score).held_out] == [8, 1, 1]


def test_altered_copies_stay_in_their_subjects_fold():
    walks = [calibrated(simulate([("walking", 4)], person=i)).replace(subject=str(i)) for i in range(3)]
    augmentation = Augmentation(copies=2, rotation_deg=5, speed=0.2, standing=0.1)
    rows, folds = phase_examples(Mlp(), walks, augmentation, 10**6, 0), assign_folds(walks, "subject", 3, 0)
    assert rows.real.sum() == 3 * 2 * 400 < (~rows.real).sum()
    np.testing.assert_array_equal(rows.folds(folds), np.array([own[0] for own in folds.of])[rows.recording])


class Counting(LocalExecutor):
    """Records the candidates that it trains, and is interrupted after ``limit`` jobs."""

    def __init__(self, limit):
        self.__dict__.update(limit=limit, trained=[])

    @contextmanager
    def open(self, data, watch=None):
        def counted(jobs):
            for job in jobs:
                if len(self.trained) == self.limit:
                    raise KeyboardInterrupt
                self.trained.append(job.candidates[0][0]["hidden1"])
                yield from runner([job])

        with super().open(data) as runner:
            yield counted


def test_an_interrupted_search_resumes_but_not_on_other_data(data, local, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(data, executor=Counting(1), checkpoints=tmp_path)
    resumed, fresh = Counting(None), Counting(None)
    result = run(data, executor=resumed, checkpoints=tmp_path)
    assert resumed.trained == [8, 8]  # the other candidate, and the winner in full
    assert result.table.equals(local.table) and same(result.final, local.final)
    run(replace(data, features=data.features + 1), executor=fresh, checkpoints=tmp_path)
    assert fresh.trained == [1, 8, 8]


def test_stacking_does_not_change_the_scores(data, local):
    np.testing.assert_allclose(run(data, replace(GRID, stack=2)).table["mean"], local.table["mean"], atol=0.005)


@contextmanager
def dask_process(*arguments):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    with subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_dask_cluster_finds_the_same_winner_even_when_a_worker_is_killed(data, local, tmp_path, monkeypatch):
    from distributed import Client

    monkeypatch.chdir(tmp_path)
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(dask_process("scheduler", "--port", str(port)))
        workers = [stack.enter_context(dask_process("worker", address, "--nthreads=1", "--no-nanny")) for _ in range(2)]
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        copies = []

        def held():
            def own(dask_worker):
                return [id(plugin) for name, plugin in dask_worker.plugins.items() if name.startswith("gaitphase")]

            return client.run(own)

        def count_copies(done, total):
            copies.append(held())

        def kill_one(done, total):
            if done == 1:
                workers[0].kill()
                workers[0].wait()

        for progress in (count_copies, kill_one):
            result = run(data, executor=DaskExecutor(address), progress=progress)
            assert result.table.equals(local.table) and same(result.final, local.final)
        assert [len(own) for own in copies[0].values()] == [1, 1]  # one copy on each worker,
        assert copies[1] == copies[2] == copies[0]  # which no job replaces,
        assert list(held().values()) == [[]]  # and which is gone afterwards
        assert workers[0].returncode == -9


def test_an_absent_scheduler_is_reported():
    with pytest.raises(GaitPhaseError, match="no Dask scheduler answers"):
        DaskExecutor(f"tcp://127.0.0.1:{free_port()}", timeout_s=0.2).check()
