"""Finding this machine's C compiler, and building a program with it."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from gaitphase.core.errors import GaitPhaseError

STRICT = ("-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic")
WINDOWS = os.name == "nt"
_OTHER_FLAGS = ("cl", "clang-cl")
"""These take Microsoft's flags."""


def compiler() -> list[str]:
    """The command that compiles C here with GCC's flags, or an empty list."""
    for name, *flags in filter(None, (_words(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"])):
        if (path := shutil.which(name)) and Path(path).stem.lower() not in _OTHER_FLAGS:
            return [path, *flags]  # Windows starts a .bat or .cmd only by its whole name
    return []


def _words(command: str) -> list[str]:
    if shutil.which(command):  # a path with spaces and no quotes
        return [command]
    try:
        return shlex.split(command.replace("\\", "\\\\") if WINDOWS else command)
    except ValueError as error:
        raise GaitPhaseError(f"$CC cannot be read as a command ({error}): {command}") from error


def link(files: Sequence[Path], headers: Path, folder: Path, flags: Sequence[str]) -> Path:
    """A program in ``folder``. Compilers for Windows insist on the suffix, and other systems do not mind it."""
    program = folder / "program.exe"
    system = "-D_CRT_SECURE_NO_WARNINGS" if WINDOWS else "-lm"  # its C library holds libm, and frowns on fopen
    call([*compiler(), *STRICT, *flags, "-I", headers, *files, system, "-o", program])
    return program


def call(
    command: Sequence[str | Path], data: bytes = b"", folder: Path | None = None
) -> subprocess.CompletedProcess[bytes]:
    try:
        done = subprocess.run(command, input=data, cwd=folder, capture_output=True, timeout=300, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GaitPhaseError(f"{command[0]}: cannot be run: {error}") from error
    if done.returncode:
        raise GaitPhaseError(f"{command[0]} failed on the C form:\n{done.stderr.decode(errors='replace')[:2000]}")
    return done
