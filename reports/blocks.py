"""A page is made of these blocks. Each command lays its report out in them, and each view draws them its own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from barycheck.comparisons.results.format import Numbers


@dataclass(frozen=True)
class Heading:
    text: str
    brief: bool = True  # also shown in the terminal and in Markdown


@dataclass(frozen=True)
class Text:
    text: str
    kind: Literal["plain", "warning", "code"] = "plain"
    brief: bool = True


@dataclass(frozen=True)
class LazyRows(Sequence[Sequence[str]]):
    """These rows are put into words only when they are read, so that a page does not wait for those it leaves out."""

    numbers: range
    row: Callable[[int], Sequence[str]]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        return [*map(self.row, self.numbers[index])] if isinstance(index, slice) else self.row(self.numbers[index])


@dataclass(frozen=True)
class Grid:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[str] = ()  # right-aligned and never wrapped
    html_only: Sequence[str] = ()  # columns too wide for a terminal
    brief: bool = True
    note: bool = False  # the last column is a sentence, set under its row
    statuses: Sequence[str] = ("result",)  # the columns in which pass, fail, error and missing are coloured
    shown: int | None = None  # a page shows only this many rows, and says so under them; an export has all

    def first_rows(self) -> "list[Grid | Text]":
        """Return the table as a page shows it, followed by a sentence if rows are left out."""
        if self.shown is None or len(self.rows) <= self.shown:
            return [self]
        note = f"These are the first {self.shown:,} of {len(self.rows):,} rows. `barycheck report --export` writes all."
        return [replace(self, rows=self.rows[: self.shown]), Text(note, brief=self.brief)]

    def narrow(self) -> "Grid":
        keep = [i for i, name in enumerate(self.columns) if name not in self.html_only]
        columns, rows = [self.columns[i] for i in keep], [[row[i] for i in keep] for row in self.rows]
        return Grid(columns, rows, self.numeric, statuses=self.statuses)


@dataclass(frozen=True)
class Series:
    label: str
    x: Numbers
    y: Numbers
    style: Literal["points", "line", "thin line", "dotted"] = "points"
    colour: int | None = None  # index in the palette; by default the series' own
    names: Sequence[str] = ()  # of each point, for whoever points at it
    size: float | None = None  # of a marker, in points; by default it suits the number of them


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    unit: str  # of y; the view picks its multiple
    series: Sequence[Series]
    limit: float | None = None
    log: Literal["", "x", "y", "xy"] = ""
    marks: Sequence[float] = ()  # vertical lines
    signed_limit: bool = True
    beneath: Sequence[Series] = ()  # differences, whose sizes are drawn in a strip under the plot
    mark_names: Sequence[str] = ()  # a short label for each of the marks, or "" for none


@dataclass(frozen=True)
class Bars:
    title: str
    unit: str
    labels: Sequence[str]
    values: dict[str, Numbers]
    limit: float | None = None
    limit_name: str = "target"
    apart: bool = True  # the bars of a row lie side by side; else each row has only one


@dataclass(frozen=True)
class SkyMap:
    title: str
    unit: str
    azimuth_deg: Sequence[float]
    altitude_deg: Sequence[float]
    values: Sequence[Sequence[float]]  # a row for each altitude
    lowest_deg: Sequence[Sequence[float]]  # the least altitude during the exposure
    altitude_limit_deg: float


Panel = Plot | Bars | SkyMap


@dataclass(frozen=True)
class Figure:
    caption: str
    panels: Sequence[Panel]
    brief: bool = False


Block = Heading | Text | Grid | Figure


@dataclass(frozen=True)
class Page:
    title: str
    verdict: str | None
    headline: str
    blocks: Sequence[Block] = field(default_factory=list)

    def as_shown(self) -> "Page":
        """Return the page with each table cut to the rows that it shows."""
        parts = (block.first_rows() if isinstance(block, Grid) else [block] for block in self.blocks)
        return replace(self, blocks=[block for part in parts for block in part])
