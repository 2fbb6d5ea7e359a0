"""Reading a zip archive or a folder in the same way."""

import io
import lzma
import os
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

from gaitphase.core.errors import GaitPhaseError

MAX_MEMBERS = 200_000
MAX_UNPACKED_BYTES = 32 * 2**30
"""Of all the members of one archive together."""

MAX_READ_BYTES = 2 * 2**30
"""Of one file that is read into memory."""

_CHUNK_BYTES = 2**20
# zipfile raises RuntimeError for a password, NotImplementedError for a compression method, and ValueError for a name.
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Member:
    """One file. ``name`` is its POSIX path inside the source, and ``label`` is what messages call it."""

    name: str
    label: str
    size: int
    opener: Callable[[], IO[bytes]]

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name)

    def chunks(self) -> Iterator[bytes]:
        try:
            with self.opener() as stream:
                while chunk := stream.read(_CHUNK_BYTES):
                    yield chunk
        except _DAMAGE as error:
            # The error's own text repeats the file's name, which a label may be there to hide.
            cause = getattr(error, "strerror", None) or "it is damaged, encrypted or compressed in an unknown way"
            raise GaitPhaseError(f"{self.label}: cannot be read: {cause}") from None

    def read_bytes(self) -> bytes:
        if self.size > MAX_READ_BYTES:
            raise GaitPhaseError(f"{self.label}: is larger than the limit of {MAX_READ_BYTES / 2**30:g} GiB")
        return b"".join(self.chunks())


@dataclass(frozen=True)
class Source:
    """The files of a zip archive or a folder, sorted by name."""

    path: Path
    members: tuple[Member, ...]

    def find(self, pattern: str, required: bool = True) -> list[Member]:
        """The files whose path ends in this glob pattern, at any depth. Finding none is an error if ``required``."""
        found = [member for member in self.members if member.path.match(pattern)]
        if required and not found:
            raise GaitPhaseError(f"{self.path}: holds no file that matches {pattern}")
        return found


@contextmanager
def open_source(path: str | Path) -> Iterator[Source]:
    """Open a zip archive or a folder. Its members can be read until the block ends."""
    path = Path(path).expanduser()
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where access is denied)
        yield _source(path, _folder_members(path))
    else:
        with _open_zip(path) as archive:
            yield _source(path, _zip_members(path, archive))


@contextmanager
def unpacked(path: str | Path) -> Iterator[Path]:
    """A real folder: ``path`` itself, or a temporary one with the archive's regular files. Links are left out."""
    path = Path(path).expanduser()
    if os.path.isdir(path):  # noqa: PTH112
        yield path
        return
    with open_source(path) as source, tempfile.TemporaryDirectory(prefix="gaitphase-") as folder:
        for member in source.members:
            if member.path.is_absolute() or any(
                part == ".." or PureWindowsPath(part).drive for part in member.path.parts
            ):
                raise GaitPhaseError(f"{path}: refused, because {member.name!r} points outside the archive")
        for member in source.members:
            target = Path(folder, member.name)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as stream:
                    stream.writelines(member.chunks())
            except OSError as error:
                raise GaitPhaseError(f"{member.label}: cannot be unpacked: {error.strerror}") from error
        yield Path(folder)


def _source(path: Path, members: list[Member]) -> Source:
    kept = (item for item in members if "__MACOSX" not in item.path.parts and not item.path.name.startswith("._"))
    return Source(path, tuple(sorted(kept, key=lambda member: member.name)))


def _check_count(path: Path, count: int) -> None:
    if count > MAX_MEMBERS:
        raise GaitPhaseError(f"{path}: holds more than the limit of {MAX_MEMBERS:,} files")


def _folder_members(root: Path) -> list[Member]:
    def refuse(error: OSError) -> None:
        raise GaitPhaseError(f"{error.filename}: cannot be read: {error.strerror}") from error

    members = []
    for folder, _, names in os.walk(root, onerror=refuse):
        for file in (Path(folder, name) for name in names):
            if os.path.isfile(file):  # noqa: PTH113
                name = file.relative_to(root).as_posix()
                members.append(Member(name, str(file), file.stat().st_size, partial(io.FileIO, file)))
        _check_count(root, len(members))
    return members


def _open_zip(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except FileNotFoundError:
        raise GaitPhaseError(f"{path}: no such file or folder") from None
    except PermissionError as error:
        raise GaitPhaseError(f"{path}: cannot be read: {error.strerror}") from error
    except _DAMAGE as error:
        raise GaitPhaseError(f"{path}: is not a zip archive, or is damaged or cut short") from error


def _zip_members(path: Path, archive: zipfile.ZipFile) -> list[Member]:
    """The stated sizes can be trusted, because zipfile never returns more of a member than its stated size."""
    entries = archive.infolist()
    _check_count(path, len(entries))
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise GaitPhaseError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GiB")
    members = []
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        if name and not name.endswith("/") and not stat.S_ISLNK(entry.external_attr >> 16):
            members.append(Member(name, f"{path}: {name}", entry.file_size, partial(archive.open, entry)))
    return members
