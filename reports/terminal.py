"""Show the brief form of a page, and progress, in the terminal."""

import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import indent

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text as Styled

from barycheck.comparisons.results import report as record
from barycheck.comparisons.results.safe_text import harmless, no_commands, printable

from .blocks import Grid, Heading, Page, Text

_STYLES = {"pass": "bold blue", "fail": "bold red", "error": "bold red", "missing": "bold yellow"}


def for_stdout(page: Page) -> str:
    """Return the page as text, in colour and at the terminal's width if standard output is a terminal."""
    return as_text(page, Console(highlight=False) if sys.stdout.isatty() else None)


def as_text(page: Page, console: Console | None = None) -> str:
    console = console or Console(file=io.StringIO(), highlight=False, width=130)
    with console.capture() as captured:
        _draw(page, console)
    return no_commands(captured.get())


def _draw(page: Page, console: Console) -> None:
    for block in page.as_shown().blocks:
        if not block.brief:
            continue
        if isinstance(block, Heading):
            console.print(Styled(f"\n{printable(block.text)}", "bold"))
        elif isinstance(block, Text) and block.kind == "code":
            console.print(Styled(indent(printable(block.text), "  ")), soft_wrap=True)
        elif isinstance(block, Text):
            prefix = "warning: " if block.kind == "warning" else ""
            console.print(Styled(prefix + printable(block.text), "yellow" if prefix else ""), soft_wrap=True)
        elif isinstance(block, Grid):
            console.print(_table(block.narrow()))
    verdict = Styled(f"{page.verdict.upper()}: ", _STYLES[page.verdict]) if page.verdict else Styled()
    console.print(Styled("\n") + verdict + Styled(printable(page.headline)), soft_wrap=True)


def _table(grid: Grid) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name in grid.columns:
        table.add_column(Styled(printable(name)), justify="right" if name in grid.numeric else "left", overflow="fold")
    for row in grid.rows:
        styles = [
            _STYLES.get(cell, "") if name in grid.statuses else "" for name, cell in zip(grid.columns, row, strict=True)
        ]
        table.add_row(*map(Styled, map(printable, row), styles))
    return table


@contextmanager
def progress() -> Iterator[record.Progress]:
    """Show progress as a bar on a terminal, or in a log as a line every five seconds."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
        )
        with Progress(*columns, console=console, transient=True) as bar:
            task = bar.add_task("starting", total=None)
            yield lambda what, done, total: bar.update(task, description=printable(what), completed=done, total=total)
        return
    last = time.monotonic()

    def log(what: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > 5:
            last = time.monotonic()
            print(harmless(f"[{done}/{total}] {what}"), file=sys.stderr)

    yield log
