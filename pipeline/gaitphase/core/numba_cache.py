"""Running where numba has no folder for its cache, as in a container with a read-only install and no home."""

import os
import sys
from contextlib import suppress
from pathlib import Path


def allow_read_only_install() -> None:
    """Make ``cache=True`` compile anew in each process, and not raise, if the cache cannot be written.

    The cache holds pickles, so a shared temporary folder is no place for it. numba is slow to import, and is left
    alone where it will find a folder.
    """
    if any(map(_is_writable, _cache_folders())):
        return
    from numba.core.dispatcher import Dispatcher

    enable_caching = Dispatcher.enable_caching

    def enable_if_possible(dispatcher: Dispatcher) -> None:
        with suppress(RuntimeError):
            enable_caching(dispatcher)

    Dispatcher.enable_caching = enable_if_possible


def _cache_folders() -> list[Path]:
    """Where numba tries: the folder that the user names, beside the source, and in the user's own cache."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    own = "~/Library/Caches" if sys.platform == "darwin" else os.environ.get("XDG_CACHE_HOME", "~/.cache")
    # Path.expanduser raises for a user without a home.
    user_wide = Path(os.path.expanduser(own), "numba")  # noqa: PTH111
    return [*([Path(named)] if named else []), Path(__file__).parent / "__pycache__", user_wide]


def _is_writable(folder: Path) -> bool:
    """Whether files can be put in this folder, once it is made."""
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)  # noqa: PTH112 (Path.is_dir may raise)
