"""What a vendor's module is shown of a file, and what it states about its own."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from gaitphase.io.formats.head import Head
from gaitphase.io.meaning.names import FileName
from gaitphase.io.meaning.units import Unit


@dataclass(frozen=True)
class Clues:
    """``names`` holds the words of each known column's name."""

    head: Head
    file: FileName
    names: frozenset[tuple[str, ...]]

    @property
    def preamble(self) -> str:
        """In lower case."""
        return "\n".join(self.head.preamble).lower()


@dataclass(frozen=True)
class Vendor:
    """``units`` are those that the header leaves out, by kind of column.

    ``mirrored`` has the side, kind and axis of each column whose sign is the opposite of ours.
    """

    name: str
    wrote: Callable[[Clues], bool]
    units: Mapping[str, Unit]
    mirrored: Collection[tuple[str, str, str]] = ()
