import numpy as np
import pytest

import gaitphase
from gaitphase.core import channels as ch
from gaitphase.core.events import Reference
from gaitphase.core.phases import CONTACT
from gaitphase.core.recording import Recording
from gaitphase.datasets.duplicates import development_subjects, without_duplicates
from gaitphase.signals.resample import resample
from source_layouts import wandering


def walk(name, left, right=None, group=""):
    """A walk whose feet are given by a seed, or by their samples."""
    subject, trial = name.split("/")
    channels = {}
    for sensor, foot in (("left_foot", left), ("right_foot", right)):
        if foot is not None:
            values = wandering(2000, foot) if isinstance(foot, int) else foot
            channels |= dict(zip(ch.imu(sensor), values.T, strict=True))
    return Recording(channels, 100, subject=subject, trial=trial, group=group)


def names(recordings):
    return [recording.name for recording in without_duplicates(recordings)]


@pytest.mark.parametrize(
    "copy",
    [
        walk("a/1", 1, 2).take(slice(317, 1800)),
        resample(resample(walk("a/1", 1, 2), 104).take(slice(37, None)), 100),
        resample(walk("a/1", 1, 2), 50),
        walk("a/1", None, 1),
        walk("a/1", -wandering(2000, 1)[:, [1, 0, 2, 4, 3, 5]].round(2)),
        walk("a/1", wandering(2000, 1)[400:], wandering(1600, 9)),
        walk("a/1", 1, 2).replace(valid=np.arange(2000) // 100 != 9),
    ],
    ids=["trimmed", "on other ticks", "at another rate", "other side", "other axes", "one foot of two", "with a gap"],
)
def test_the_fuller_copy_is_kept(copy):
    other, kept = without_duplicates([copy, walk("b/1", 3, 4), walk("a/2", 1, 2)])
    assert (other.name, other.notes, kept.name) == ("b/1", (), "a/2")
    assert kept.notes == ("a/1 is left out: it holds a copy of a signal of a/2",)


def test_labels_count_for_more_than_length():
    labels = {"left": Reference(CONTACT, np.zeros(2000), np.ones(2000))}
    assert names([walk("a/1", 1), walk("a/2", 1).replace(reference=labels).take(slice(1500))]) == ["a/2"]


@pytest.mark.parametrize("value", [0, 9.81, np.nan])
def test_a_dead_sensor_is_no_evidence(value):
    dead = np.full((2000, 6), value)
    assert names([walk("a/1", 1, dead), walk("b/1", 2, dead), walk("c/1", dead)]) == ["a/1", "b/1", "c/1"]


def test_walks_that_only_start_alike_are_both_kept():
    parted = np.vstack([wandering(2000, 1)[:1000], wandering(1000, 2)])
    assert names([walk("a/1", 1), walk("b/1", parted)]) == ["a/1", "b/1"]


def test_a_simulated_walk_is_a_copy_of_itself_alone():
    first, second = (gaitphase.simulate(person=person).replace(subject="a", trial=str(person)) for person in (1, 2))
    assert names([first, second, first.replace(trial="3")]) == ["a/1", "a/2"]


def test_a_chain_of_copies_makes_one_subject_that_stays_on_the_development_list():
    walks = [walk("a/1", 1), walk("b/1", 1), walk("b/2", 2), walk("c/1", 2), walk("c/2", 3), walk("d/1", 4)]
    kept = without_duplicates(walks)
    assert [(r.subject, r.trial) for r in kept] == [("a+b+c", "a/1"), ("a+b+c", "b/2"), ("a+b+c", "c/2"), ("d", "1")]
    assert kept[2].notes == ("a and b and c share a recording, so they count as one subject",)
    assert development_subjects(kept, ["c", "z"]) == ["c", "z", "a+b+c"]
    assert development_subjects(kept, ["d"]) == ["d"]
    assert without_duplicates(kept) == kept


@pytest.mark.parametrize(("other", "group"), [("healthy", "healthy"), ("", "healthy"), ("stroke", "unknown")])
def test_a_walk_that_two_groups_claim_belongs_to_neither(other, group):
    (kept,) = without_duplicates([walk("a/1", 1, group=other), walk("b/1", 1, group="healthy")])
    assert kept.group == group
    assert ("groups differ (healthy, stroke)" in kept.notes[0]) == (other == "stroke")
