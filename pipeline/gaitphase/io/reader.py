"""Users' own files as a Recording. docs/reading.md is the reference."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from gaitphase.core.errors import GaitPhaseError
from gaitphase.core.recording import Recording
from gaitphase.io.formats.archive import unpacked
from gaitphase.io.meaning.grouping import group_walks, is_companion, tables_in, walk_name
from gaitphase.io.meaning.layout import Layout, load_layout
from gaitphase.io.meaning.merge import merge
from gaitphase.io.meaning.source import read_source
from gaitphase.io.wording import naming


def read_recording(
    paths: str | Path | Sequence[str | Path],
    *,
    sensor: str | None = None,
    rate_hz: float | None = None,
    layout: str | Path | None = None,
) -> Recording:
    """Read the file, or the files, of one walk. A folder or a zip archive stands for the files in it.

    The recording has the files' own rate and axes, and our units. Its ``notes`` tell each guess and repair.
    ``sensor`` says where a sensor was worn whose columns do not, ``rate_hz`` is for a file without time stamps, and
    ``layout`` is the path of a layout file.
    """
    files = [Path(path).expanduser() for path in ([paths] if isinstance(paths, str | Path) else paths)]
    options = load_layout(layout, sensor, rate_hz)
    if not files:
        raise GaitPhaseError("no file was given to read")
    if len(files) > 1 or not (os.path.isdir(files[0]) or files[0].suffix.lower() == ".zip"):  # noqa: PTH112
        return read_walk(dict.fromkeys(files, options))
    with unpacked(files[0]) as folder:
        walks = group_walks(tables_in(folder))
        if len(walks) != 1:
            raise GaitPhaseError(f"{files[0]}: holds {len(walks)} walks, not one. Pass the files of one walk")
        trial = Path(os.path.normpath(folder.absolute())).name if folder == files[0] else files[0].stem
        try:
            return read_walk(dict.fromkeys(walks[0], options)).replace(trial=trial)
        except GaitPhaseError as error:
            raise GaitPhaseError(str(error).replace(str(folder), str(files[0]))) from None


def read_walk(files: Mapping[Path, Layout]) -> Recording:
    """The files of one walk, each with its own options."""
    unused = [path for path in files if is_companion(path)] if len(files) > 1 else []
    unused = unused if len(unused) < len(files) else []
    sources = [read_source(path, layout) for path, layout in files.items() if path not in unused]
    notes = [f"Not needed: {', '.join(path.name for path in unused)}."] if unused else []
    with naming(" and ".join(str(source.path) for source in sources)):
        return merge(sources, notes).replace(trial=walk_name(list(files)))
