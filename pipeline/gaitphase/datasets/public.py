"""What the loaders of the public data sets have in common."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.datasets.download import Remote, fetch
from gaitphase.io.formats.archive import Member, Source, open_source
from gaitphase.signals.resample import even_clock, onto_clock

if TYPE_CHECKING:
    import pandas as pd

RATE_HZ = 100.0
LONGEST_S = 4 * 3600.0
"""No public recording comes near this, so a later time stamp is damage."""


def open_dataset(remote: Remote, source: str | None, url: str | None) -> AbstractContextManager[Source]:
    """The user's own copy if there is one, or else the download."""
    return open_source(fetch(remote, url) if source is None else source)


def named(files: Source, pattern: str, example: str) -> dict[tuple[str, ...], Member]:
    """The files whose path ends in a regular expression, by its groups. Of two copies, the less deep one is taken."""
    expression = re.compile(f"(?:^|/){pattern}$")
    found: dict[tuple[str, ...], Member] = {}
    for member in sorted(files.members, key=lambda member: member.name.count("/")):
        if match := expression.search(member.name):
            found.setdefault(match.groups(), member)
    if not found:
        raise GaitPhaseError(f"{files.path}: holds no file named like {example}")
    return dict(sorted(found.items()))


def numbered_walks(files: Source, endings: Sequence[str]) -> Iterator[tuple[int, str, Member, list[Member]]]:
    """For IPOL's sets: person, trial, the marks in ``PERSON-TRIAL.json``, and the files with these endings."""
    walks = named(files, r"(\d+)-(\d+)\.json", "1-1.json")
    signals = named(files, rf"(\d+)-(\d+)({'|'.join(map(re.escape, endings))})", f"1-1{endings[0]}")
    for person, trial in sorted(walks, key=lambda key: tuple(map(int, key))):
        marks = walks[person, trial]
        if missing := [ending for ending in endings if (person, trial, ending) not in signals]:
            raise GaitPhaseError(f"{marks.label}: its signals, {person}-{trial}{missing[0]}, are missing")
        yield int(person), trial, marks, [signals[person, trial, ending] for ending in endings]


def with_omissions(files: Source, recordings: list[Recording], notes: Sequence[str]) -> list[Recording]:
    """The recordings, of which the first carries the notes on what was left out, so that the user is told."""
    if not recordings:
        raise GaitPhaseError(f"{files.path}: holds no usable recording" + "".join(f": {note}" for note in notes[:1]))
    return [recordings[0].replace(notes=(*recordings[0].notes, *notes)), *recordings[1:]]


def cause(error: Exception) -> str:
    """What went wrong on taking a file's content apart."""
    return f"{error} is missing" if isinstance(error, KeyError) else str(error)


def _encoding(content: bytes) -> str:
    return "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def read_text(member: Member) -> str:
    content = member.read_bytes()
    return "\n".join(content.decode(_encoding(content), "replace").splitlines())


def read_matlab(member: Member, names: Sequence[str], **options: Any) -> dict[str, Any]:
    """These variables and no others. ``options`` are those of ``scipy.io.loadmat``."""
    from scipy.io import loadmat

    content = io.BytesIO(member.read_bytes())
    try:
        variables = loadmat(content, variable_names=names, **options)
    except Exception as error:  # A damaged file surfaces as almost any type of error.
        raise GaitPhaseError(f"{member.label}: is not a readable MATLAB file") from error
    if missing := [name for name in names if name not in variables]:
        raise GaitPhaseError(f"{member.label}: lacks the variables {', '.join(missing)}")
    return variables


def read_table(member: Member, may_be_empty: bool = False, **options: Any) -> "pd.DataFrame":
    """A table of numbers. ``options`` are those of ``pandas.read_csv``."""
    import pandas as pd

    content = member.read_bytes()
    try:
        table = pd.read_csv(
            io.BytesIO(content), dtype=float, encoding=_encoding(content), encoding_errors="replace", **options
        )
    except (ValueError, IndexError) as error:
        raise GaitPhaseError(f"{member.label}: is not the expected table: {str(error).strip()}") from error
    if table.empty and not may_be_empty:
        raise GaitPhaseError(f"{member.label}: has no samples")
    return table


def read_columns(member: Member, count: int, **options: Any) -> np.ndarray:
    """The first ``count`` columns of a table without a header."""
    values = read_table(member, header=None, **options).to_numpy()
    if values.shape[1] < count:
        raise GaitPhaseError(f"{member.label}: has {values.shape[1]} columns, not {count}")
    return values[:, :count]


def rising(stamps: np.ndarray, label: str) -> np.ndarray:
    """The rows that put time stamps in strictly rising order. Of a repeated stamp, the first row is kept."""
    values, rows = np.unique(stamps, return_index=True)
    if not np.isfinite(values).any():
        raise GaitPhaseError(f"{label}: has no time stamps")
    return rows[np.isfinite(values)]


def clock_until(end_s: float, label: str) -> np.ndarray:
    if not 0 <= end_s <= LONGEST_S:
        raise GaitPhaseError(f"{label}: its time stamps are damaged: they span {end_s:.3g} s")
    return even_clock(end_s, RATE_HZ)


def clocked(
    names: Sequence[str], time_s: np.ndarray, columns: Iterable[np.ndarray], clock_s: np.ndarray
) -> dict[str, np.ndarray]:
    return {name: onto_clock(time_s, values, clock_s) for name, values in zip(names, columns, strict=True)}


def assemble(channels: Mapping[str, np.ndarray], rate_hz: float = RATE_HZ, **facts: Any) -> Recording:
    """A recording that is invalid wherever every channel is missing."""
    valid = np.any([np.isfinite(values) for values in channels.values()], axis=0)
    return Recording(channels, rate_hz, valid, **facts)


def span(length: int, first: int, last: int, margin: int = 0) -> np.ndarray:
    """A mask from sample ``first`` to ``last`` inclusive, widened on both sides."""
    samples = np.arange(length)
    return (samples >= first - margin) & (samples <= last + margin)
