"""Compiled functions that span several files."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def part(function: Function) -> Function:
    """Plain Python that compiled code may call, and that is compiled with its caller."""
    return register_jitable(error_model="numpy")(function)


def inner_part(function: Function) -> Function:
    """A part that makes no array, so that none needs counting. It may fuse a product with a sum."""
    return register_jitable(error_model="numpy", fastmath={"contract"}, _nrt=False)(function)


def compiled_with(*patterns: str) -> Callable[[Function], Function]:
    """``njit(cache=True)`` for a function with parts in these of the package's files.

    numba watches only the function's own file, and would go on with old parts after an upgrade. So their digest goes
    into the name under which it caches.
    """
    files = sorted(file for pattern in patterns for file in Path(__file__).parents[1].glob(pattern))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]

    def compiled(function: Function) -> Function:
        function.__qualname__ += f"_{digest}"
        return njit(cache=True)(function)

    return compiled
