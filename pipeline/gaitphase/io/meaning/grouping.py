"""Which files belong to one walk."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from gaitphase.core.errors import GaitPhaseError
from gaitphase.io.formats.archive import open_source
from gaitphase.io.meaning.layout import Layout
from gaitphase.io.meaning.names import FileName, file_named
from gaitphase.io.meaning.source import open_table
from gaitphase.io.wording import naming

_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".dat", ".xlsx", ".parquet", ".pq")
_NOT_RECORDINGS = ("readme", "licen", "notes", "changelog", "copying", "~$")


def group_walks(paths: Iterable[str | Path]) -> list[list[Path]]:
    """The files, walk by walk, in the order given.

    Files are of one walk if their names differ only in words for a side, a place or a kind of sensor, each has such a
    word, and no two of them hold the same channel.
    """
    files = list(dict.fromkeys(map(Path, paths)))
    alike: dict[object, list[Path]] = {}
    for path in files:
        name = file_named(path)
        marked = name.side or name.place or name.kind
        alike.setdefault((name.rest, path.suffix.lower()) if marked else path, []).append(path)
    walks = [walk for group in alike.values() for walk in ([group] if _fit_together(group) else [[p] for p in group])]
    position = {path: i for i, path in enumerate(files)}
    return sorted(walks, key=lambda walk: position[walk[0]])


def walk_name(files: Sequence[Path]) -> str:
    """A lone file's stem, what the names of several share, or the name of an app's export folder."""
    rest = file_named(files[0]).rest
    if rest[-1] == "/":
        return files[0].stem if len(files) == 1 else Path(os.path.commonpath([f.absolute() for f in files])).name
    stems = [re.split(r"(?<=[\W_])", path.stem) for path in files]
    shared = [part for part in stems[0] if all(part.strip("_-. ") in [p.strip("_-. ") for p in s] for s in stems)]
    return "".join(shared).strip("_-. ") or files[0].stem


def is_companion(path: Path) -> bool:
    """Whether an app wrote this beside the files that we read, as it does Magnetometer.csv and Metadata.csv."""
    return file_named(path).kind in ("other", "orientation") and not _channels(path, FileName())


def tables_in(folder: Path) -> list[Path]:
    """The files under a folder that may be recordings: not a run's results, nor phyphox's ``meta`` tables."""
    with open_source(folder) as source:
        names = [member.path for member in source.members]
    parents = {parent for name in names for parent in name.parents[:-1]}
    results = {p for p in parents if any((folder / p / mark).exists() for mark in (".gaitphase", "multirun.yaml"))}
    return [
        folder / name
        for name in names
        if not results.intersection(name.parents)
        and name.suffix.lower() in _SUFFIXES
        and not name.name.lower().startswith(_NOT_RECORDINGS)
        and not any(part.startswith(".") or part == "meta" for part in name.parts)
    ]


def _fit_together(group: list[Path]) -> bool:
    if len(group) == 1:
        return True
    held = [name for path in group for name in _channels(path, file_named(path))]
    return len(held) == len(set(held))


def _channels(path: Path, name: FileName) -> list[str]:
    """The channels in a file's header, or else what its name stands for."""
    try:
        with naming(path):
            return [channel.name for channel in open_table(path, Layout(rate_hz=100.0))[0].channels]
    except GaitPhaseError:
        known = (name.side or name.place or name.kind) and name.kind not in ("other", "orientation")
        return [f"{name.side}_{name.place}_{name.kind}"] if known else []
