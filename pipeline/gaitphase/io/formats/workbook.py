"""A sheet of an xlsx workbook as lines of text, so that it is read like any other table."""

import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import IO, Any

from gaitphase.core.errors import GaitPhaseError
from gaitphase.io import limits
from gaitphase.io.wording import hint

_CELL = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]*)\$?([0-9]+)["']""")
_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]+)""")


def sheet_blocks(path: Path, sheet: str | None, notes: list[str]) -> Iterator[str]:
    """The named sheet, or else the one with the most rows, with tabs between the cells."""
    from python_calamine import CalamineWorkbook

    try:
        _check_size(path)
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = book.sheet_names
        if sheet is not None and sheet not in names:
            raise GaitPhaseError(f"has no sheet {sheet!r}, only {', '.join(map(repr, names))}")
        sheets = [book.get_sheet_by_name(name) for name in ([sheet] if sheet else names)]
        sheets = sorted((item for item in sheets if item.height), key=lambda item: -item.height)
        if len(sheets) > 1 and sheets[1].height > max(50, sheets[0].height / 10):
            raise GaitPhaseError(
                f"has several long sheets ({', '.join(repr(item.name) for item in sheets[:6])}). To choose one, "
                + hint(f"sheet: {sheets[0].name}")
            )
        if len(sheets) > 1:
            notes.append(f"Read the longest sheet, {sheets[0].name!r}.")
        rows = iter(sheets[0].iter_rows() if sheets else ())
        while block := "".join("\t".join(map(_text, row)) + "\n" for row in islice(rows, 10_000)):
            yield block
    except (GaitPhaseError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # The parser is written in Rust, and its panics are no Exception.
        raise GaitPhaseError(f"is not an xlsx workbook, or is damaged: {str(error)[:200]}") from None


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell.total_seconds()) if isinstance(cell, timedelta) else " ".join(str(cell).split())


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
            raise GaitPhaseError(f"unpacks to more than the limit of {limits.MAX_WORKBOOK_BYTES / 2**30:g} GiB")
        if "xl/workbook.xml" not in archive.namelist():
            raise GaitPhaseError("is not an xlsx workbook. Save it as xlsx or CSV")
        cells = 0
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                cells += _extent(stream)
            if cells > limits.MAX_WORKBOOK_CELLS:
                raise GaitPhaseError(f"its sheets span more than the limit of {limits.MAX_WORKBOOK_CELLS:,} cells")


def _extent(part: IO[bytes]) -> int:
    """The cells for which the parser would set memory aside: one stray cell far from the others takes gigabytes."""
    rows = columns = strings = 0
    tail = b""
    while chunk := part.read(2**22):
        text, tail = tail + chunk, chunk[-64:]
        if cells := _CELL.findall(text):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *(int(number[:12]) for number in numbers))
            columns = max(columns, *(_column_number(name[:8].upper()) for name in letters))
        strings = max([strings, *(int(count[:12]) for count in _COUNT.findall(text))])
    return rows * columns + strings


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
