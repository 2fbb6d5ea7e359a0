"""The user's files, as seen from the copy in which DVC runs a temporary or queued experiment.

That copy lacks whatever Git and DVC do not track, and is deleted afterwards.
"""

import copy
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gaitphase.core.own_code import look_in_current_folder
from gaitphase.runs.config import Config


def workspace() -> Path:
    """The current folder, or the one that it is DVC's copy of."""
    here, root = Path.cwd(), os.environ.get("DVC_ROOT")
    return Path(root) if root and here.is_relative_to(Path(root, ".dvc", "tmp").resolve()) else here


def data_paths(config: Config) -> Iterator[tuple[dict[str, Any], str]]:
    """Each section and key whose value may name a file or folder that the prepare stage reads."""
    further = [own for role in ("also", "test") if isinstance(config.get(role), dict) for own in config[role].values()]
    places = [(node, key) for node in (config.get("dataset"), *further) for key in ("source", "layout", "manifest")]
    for node, key in (*places, (config.get("prepare"), "labels_from")):
        if isinstance(node, dict) and isinstance(node.get(key), str | int):
            in_source = key == "manifest" and os.path.isfile(Path(str(node.get("source")), str(node[key])))  # noqa: PTH113
            if not in_source:
                yield node, key


def reaching_workspace(config: Config) -> Config:
    """``config`` with paths that lead out of DVC's copy where they must. Own modules are looked for there too."""
    if (home := workspace()) == Path.cwd():
        return config
    look_in_current_folder()
    if str(home) not in sys.path:
        sys.path.append(str(home))
    config = copy.deepcopy(config)
    for node, key in data_paths(config):
        path = Path(str(node[key]))
        # Of a folder, Git may track only a part.
        is_whole = path.is_file() or (path.exists() and Path(f"{path}.dvc").is_file())
        if not is_whole and (home / path).exists():
            node[key] = str(home / path)
    return config
