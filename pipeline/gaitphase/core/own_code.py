"""A user's own functions and classes, found by name."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from gaitphase.core.errors import GaitPhaseError

TARGET = "_target_"
_PACKAGE = Path(__file__).resolve().parents[1]


def look_in_current_folder() -> None:
    """After everything else on the path, so that a file there cannot stand in for a library."""
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)


def imported(name: str) -> Any:
    """What ``module.name`` stands for. The module may be in the current folder."""
    if not name.startswith("gaitphase."):
        look_in_current_folder()
    with blamed(f"{name} cannot be imported"):
        return resolve_name(name)


def name_of(thing: Any) -> str:
    """The reverse of ``imported``, for a function or a class."""
    return f"{thing.__module__}.{thing.__qualname__}"


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Turn a failure of the user's code into one message, with the last line of theirs that ran."""
    try:
        yield
    except GaitPhaseError:
        raise
    except Exception as error:
        theirs = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_theirs(Path(frame.filename))]
        where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
        cause = " ".join(str(error).split())[:600]
        raise GaitPhaseError(f"{what}: {type(error).__name__}: {cause}{where}") from error


def _is_theirs(path: Path) -> bool:
    libraries = (_PACKAGE, Path(traceback.__file__).parent)
    return path.is_file() and "site-packages" not in path.parts and not any(map(path.is_relative_to, libraries))
