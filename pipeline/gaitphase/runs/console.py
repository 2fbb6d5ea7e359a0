"""What the commands print."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table

if TYPE_CHECKING:
    import pandas as pd


def _console(stderr: bool = False) -> Console:
    """Markup is off, so that users' names print as they are. A log file gets lines wide enough for a table."""
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def warn(text: str) -> None:
    _console(stderr=True).print(text, style="red", soft_wrap=True)


def show(title: str, table: "pd.DataFrame") -> None:
    shown = Table(box=None, header_style="dim", pad_edge=False)
    for name, column in table.items():
        shown.add_column(str(name), justify="right" if column.dtype.kind in "fi" else "left", overflow="fold")
    for row in zip(*(_cells(str(name), column) for name, column in table.items()), strict=True):
        shown.add_row(*row)
    say(f"\n{title}", "bold")
    _console().print(shown)


def count(number: float, noun: str) -> str:
    return f"{number:.0f} {noun}{'' if number == 1 else 's'}"


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total). A terminal gets a bar, and a log a line for each quarter."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    console, quarters = _console(), {0}
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal, redirect_stderr=False) as bar:
        task = bar.add_task(f"  {label}", total=None)

        def update(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and (quarter := 4 * done // max(total, 1)) not in quarters:
                quarters.add(quarter)
                say(f"  {label}: {done}/{total}")

        yield update


def _cells(name: str, column: "pd.Series") -> list[str]:
    """Milliseconds, percentages and other large figures get one decimal; shares and seconds get three."""
    coarse = name.endswith(("ms", "%", "pct")) or (column.dtype.kind == "f" and column.abs().max() >= 10)

    def cell(value: Any) -> str:
        return f"{value:.{1 if coarse else 3}f}" if isinstance(value, float) else str(value)

    return ["–" if missing else cell(value) for value, missing in zip(column, column.isna(), strict=True)]
