"""Finding one walk that is stored twice, so that it is neither counted twice nor trained and tested on."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gaitphase.core import channels as ch
from gaitphase.core.recording import Recording

JOINER = "+"
"""Stands between the names of people who became one subject."""

UNKNOWN_GROUP = "unknown"
SMOOTHING_S = 0.05
"""Enough that a copy which was trimmed, and so resampled on other ticks, has the same peaks."""

PEAKS, PEAK_S, PEAK_SHARE = 5, 0.025, 0.02
"""Two signals are compared where so many peaks in a row agree this closely in their spacing and height."""

LARGEST_DIFFERENCE = 0.08
"""Between copies, as a share of the standard deviation. Two real walks differ by over 0.5, and simulated ones 0.2."""

LEAST_OVERLAP = 0.5
"""Of the shorter signal."""


@dataclass(frozen=True, eq=False)
class _Signal:
    """The smoothed size of one sensor's reading, which does not depend on the axes' order or signs."""

    recording: int
    rate_hz: float
    values: np.ndarray

    @property
    def time_s(self) -> np.ndarray:
        return np.arange(len(self.values)) / self.rate_hz


def without_duplicates(recordings: Sequence[Recording]) -> list[Recording]:
    """One of each set of recordings that share a sensor's signal, with a note on those that were left out.

    A copy may be trimmed, or have its sides swapped. The labelled one is kept, and then the fullest. People who share a
    copy become one subject, such as ``H38+S001P``. If their groups differ, the group of that walk is unknown.
    """
    pairs = _copies(recordings)
    subjects = _tied([{recordings[i].subject for i in pair} - {""} for pair in pairs])
    kept = dict(enumerate(recordings))
    for i in sorted({i for pair in pairs for i in pair}, key=lambda i: (_worth(recordings[i]), -i), reverse=True):
        for j in sorted(kept) if i in kept else ():
            if (min(i, j), max(i, j)) in pairs:
                kept[i] = _absorbing(kept[i], kept.pop(j))
    return [_renamed(recording, subjects) for recording in kept.values()]


def development_subjects(recordings: Sequence[Recording], development: Collection[str]) -> list[str]:
    """The development list, and every merged subject that holds one of its people."""
    merged = sorted({recording.subject for recording in recordings} - set(development))
    return [*development, *(name for name in merged if set(name.split(JOINER)) & set(development))]


def _worth(recording: Recording) -> tuple[int, bool, int]:
    samples = sum(int(np.isfinite(values[recording.valid]).sum()) for values in recording.channels.values())
    return len(recording.reference), recording.activity is not None, samples


def _absorbing(kept: Recording, copy: Recording) -> Recording:
    note = f"{copy.name} is left out: it holds a copy of a signal of {kept.name}"
    if len(groups := {kept.group, copy.group} - {""}) > 1:
        note += f". Their groups differ ({', '.join(sorted(groups))}), so this walk's group is {UNKNOWN_GROUP}"
    group = UNKNOWN_GROUP if len(groups) > 1 else "".join(groups)
    return kept.replace(group=group, notes=(*kept.notes, note))


def _tied(ties: list[set[str]]) -> dict[str, set[str]]:
    """For each person who shares a copy with another, all the people whom copies join."""
    circles: dict[str, set[str]] = {}
    for tie in ties:
        if len(tie) > 1:
            circle = tie.union(*(circles.get(person, ()) for person in tie))
            circles |= dict.fromkeys(circle, circle)
    return circles


def _renamed(recording: Recording, subjects: dict[str, set[str]]) -> Recording:
    if recording.subject not in subjects:
        return recording
    people = sorted(subjects[recording.subject])
    note = f"{' and '.join(people)} share a recording, so they count as one subject"
    # Both people may have a trial of the same name.
    return recording.replace(subject=JOINER.join(people), trial=recording.name, notes=(*recording.notes, note))


def _copies(recordings: Sequence[Recording]) -> set[tuple[int, int]]:
    """Pairs of positions, the lower one first."""
    from scipy.spatial import KDTree

    signals = [signal for i, recording in enumerate(recordings) for signal in _signals(i, recording)]
    marks = [(signal, start_s, shape) for signal in signals for start_s, shape in _landmarks(signal)]
    if not marks:
        return set()
    shapes = np.array([shape for *_, shape in marks])
    _, nearest = KDTree(shapes).query(shapes, k=8, p=np.inf, distance_upper_bound=1)
    pairs, tried = set(), set()
    for own, other in ((i, j) for i, row in enumerate(nearest.tolist()) for j in row if j < len(marks)):
        (a, a_s, _), (b, b_s, _) = sorted((marks[own], marks[other]), key=lambda mark: mark[0].recording)
        pair, attempt = (a.recording, b.recording), (a, b, round(b_s - a_s, 2))
        if a.recording != b.recording and pair not in pairs and attempt not in tried:
            tried.add(attempt)
            if _difference(a, b, b_s - a_s) <= LARGEST_DIFFERENCE:
                pairs.add(pair)
    return pairs


def _signals(position: int, recording: Recording) -> Iterator[_Signal]:
    from scipy.ndimage import gaussian_filter1d

    parts = [kind(sensor) for sensor in ch.SENSORS for kind in (ch.acc, ch.gyr)] + [ch.force(s) for s in ch.SIDES]
    for part in parts:
        if names := [name for name in part if np.isfinite(recording.channels.get(name, np.nan)).any()]:
            size = np.linalg.norm(recording.matrix(names).astype(float), axis=1)
            size[~np.isfinite(size)] = np.nan
            yield _Signal(position, recording.rate_hz, gaussian_filter1d(size, SMOOTHING_S * recording.rate_hz))


def _landmarks(signal: _Signal) -> list[tuple[float, np.ndarray]]:
    """The start and shape of each run of peaks, scaled so that 1 is the tolerance. A constant signal has none."""
    from numpy.lib.stride_tricks import sliding_window_view
    from scipy.signal import find_peaks

    peaks = find_peaks(np.nan_to_num(signal.values), distance=max(1, 0.5 * signal.rate_hz))[0]
    if len(peaks) < PEAKS:
        return []
    at = sliding_window_view(peaks, PEAKS)
    shapes = np.hstack([np.diff(at) / signal.rate_hz / PEAK_S, np.log(signal.values[at]) / PEAK_SHARE])
    # The equal runs of a strictly periodic signal would be each other's nearest neighbours.
    distinct = np.unique(shapes.round(1), axis=0, return_index=True)[1]
    return [(float(at[i, 0] / signal.rate_hz), shapes[i]) for i in distinct]


def _difference(a: _Signal, b: _Signal, offset_s: float) -> float:
    """What remains between two signals over all their overlap, once a shift of a fraction of a sample is taken out."""
    other = np.interp(a.time_s + offset_s, b.time_s, b.values, left=np.nan, right=np.nan)
    gaps, slopes = a.values - other, np.gradient(a.values + other)
    both = np.isfinite(gaps + slopes)
    shorter_s = min(np.isfinite(signal.values).sum() / signal.rate_hz for signal in (a, b))
    if both.sum() / a.rate_hz < LEAST_OVERLAP * shorter_s or not slopes[both].any():
        return np.inf
    gaps, slopes = gaps[both], slopes[both]
    gaps -= slopes * (gaps @ slopes) / (slopes @ slopes)
    return float(np.sqrt(np.mean(gaps**2)) / max(a.values[both].std(), 1e-12))
