"""The page of `barycheck compare`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import CompareReport, ComparisonLine, Size
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .moved import in_compare
from .shared import dates, term_figure

Lines = list[ComparisonLine]
_RESIDUAL = "theirs − reference"
_QUANTITIES = {"m/s": "velocity", "s": "time"}
_WORST_FIRST = ("fail", "error", "missing", "pass")


def page(report: CompareReport) -> Page:
    lines = report["comparisons"]
    by_name = {line["implementation"]: Lines() for line in lines}
    for line in lines:
        by_name[line["implementation"]].append(line)
    blocks: list[Block] = [
        Figure("The largest difference of each implementation from the reference.", list(_bars(by_name))),
        _overview(by_name),
        Text(
            "Each is judged in its own convention. Velocity and time are the largest differences once its known "
            "approximations are modelled; 'unmodelled' are the largest without that allowance."
        ),
    ]
    if "baseline" in report:
        blocks += in_compare(report["baseline"])
    for name, own in by_name.items():
        blocks += [Heading(name, brief=False), _details(own), *_figures(name, own)]
        if name.startswith("Wright"):
            blocks += _paper_figure(own, by_name.get("TEMPO2", []))
    blocks += [
        Heading("The size of each term", brief=False),
        term_figure(report["terms"], "τ Ceti from CTIO, at the 5,432 epochs of Wright & Eastman (2014)."),
    ]
    moved = f" {len(report['baseline']['moved'])} moved since the baseline." if "baseline" in report else ""
    title = "barycheck: the reference against TEMPO2 and its peers"
    return Page(title, report["verdict"], _headline(lines) + moved, blocks)


def _headline(lines: Lines) -> str:
    passed = sum(line["status"] == "pass" for line in lines)
    text = f"{passed} of {count(len(lines), 'comparison')} are within their limits."
    for status, words in (
        ("fail", "Over the limit"),
        ("error", "Crashed"),
        ("missing", "Not installed, so not checked"),
    ):
        if names := dict.fromkeys(line["implementation"] for line in lines if line["status"] == status):
            text += f" {words}: {', '.join(names)}."
    return text


def _modelled(lines: Lines) -> Lines:
    """Where one subject is compared both as it comes and modelled, only the latter."""
    twins = {(line["subject"], line["channel"]) for line in lines if "raw_max" in line}
    return [line for line in lines if "raw_max" in line or (line["subject"], line["channel"]) not in twins]


def _largest(lines: Lines, unit: str) -> list[Size]:
    """Modelled and unmodelled; or nothing, if none was measured in this unit."""
    measured = [line for line in _modelled(lines) if UNIT[line["channel"]] == unit and "max" in line]
    sizes = [line["max"] for line in measured], [line.get("raw_max", line["max"]) for line in measured]
    return [None if None in each else max(size or 0 for size in each) for each in sizes if each]


def _bars(by_name: dict[str, Lines]) -> Iterator[Bars]:
    for unit, quantity in _QUANTITIES.items():
        sizes = [_largest(lines, unit) or [None, None] for lines in by_name.values()]
        values = {"known approximations modelled": [s[0] for s in sizes], "unmodelled": [s[1] for s in sizes]}
        yield Bars(quantity.capitalize(), unit, [*by_name], dict(values))


def _overview(by_name: dict[str, Lines]) -> Grid:
    rows = []
    for name, lines in by_name.items():
        velocity, time = (
            [amount(size, unit, digits=2) for size in _largest(lines, unit)] or ["", ""] for unit in _QUANTITIES
        )
        status = min((line["status"] for line in lines), key=_WORST_FIRST.index)
        troubles = [f"{line['subject']}, {_quantity(line)}" for line in lines if line["status"] == status != "pass"]
        sizes = velocity[0], time[0], velocity[1], time[1]
        rows.append([name, status, *sizes, lines[0]["version"] or "", "; ".join(troubles)])
    columns = ["implementation", "result", "velocity", "time", "unmodelled velocity", "unmodelled time", "version"]
    grid = Grid([*columns, "where"], rows, columns[2:6], note=True)
    return grid if any(row[-1] for row in rows) else Grid(columns, [row[:-1] for row in rows], columns[2:6])


def _quantity(line: ComparisonLine) -> str:
    return "predicted z" if line["channel"] == "z_true" else TITLE[line["channel"]]


def _details(lines: Lines) -> Grid:
    """A cause is told once, under the first row that has it."""
    sizes, rows, told = ["largest", "RMS", "limit", "unmodelled"], [], set()
    for line in lines:
        unit, cause = UNIT[line["channel"]], f"{line['cause']} The limit: {line['why']}."
        measured = [
            amount(line["max"], unit) if "max" in line else "",
            amount(line["rms"], unit) if "rms" in line else "",
            amount(line["limit"], unit, digits=2) + (" RMS" if line["statistic"] == "rms" else ""),
            amount(line["raw_max"], unit) if "raw_max" in line else "",
        ]
        start = [line["status"], line["subject"], _quantity(line)]
        rows.append([*start, *measured, line["convention"], "" if cause in told else cause])
        told.add(cause)
    return Grid(["result", "subject", "quantity", *sizes, "convention", "cause"], rows, sizes, brief=False, note=True)


def _series(line: ComparisonLine, label: str, x: str = "year") -> Series:
    series = line["series"]
    axes = {
        "year": series["year"],
        "sidereal_phase": series["sidereal_phase"],
        "season": [y % 1 for y in series["year"]],
    }
    names = [f"{line['subject']} ({date})" for date in dates(series["year"])]
    return Series(label, axes[x], series["residual"], names=names)


def _bound(lines: Lines) -> float | None:
    """A limit is drawn only where it bounds every point: not one on the RMS, nor one of several."""
    limits = {line["limit"] if line["statistic"] == "max" else None for line in lines}
    return limits.pop() if len(limits) == 1 else None


def _figures(name: str, lines: Lines) -> Iterator[Figure]:
    """A panel for each quantity and limit."""
    panels: dict[tuple[str, float], Lines] = {}
    for line in _modelled(lines):
        if "series" in line and not name.startswith("Wright") and "leap" not in line["subject"]:
            panels.setdefault((_quantity(line), line["limit"]), []).append(line)
    plots = []
    for (quantity, _), alike in panels.items():
        series = [_series(line, _label(line)) for line in alike]
        plots.append(Plot(f"{name}: {quantity}", "year", _RESIDUAL, UNIT[alike[0]["channel"]], series, _bound(alike)))
    if plots:
        yield Figure("With its known approximations modelled. Point at a residual for its star and date.", plots)


def _label(line: ComparisonLine) -> str:
    subject = line["subject"].removeprefix("live, ").removeprefix("fictitious ").removeprefix("sunlight from ")
    return subject.partition(" from ")[0]


def _paper_figure(paper: Lines, tables: Lines) -> Iterator[Figure]:
    lines = [line for line in paper if line["subject"] == "published series" and "series" in line]
    labels = ["as published", "polar motion off"]
    caption = "The published series. Its sidereal-day signal is polar motion. Its limits are on the RMS, and not drawn."
    if not lines:
        lines = [line for line in tables if line["channel"] == "rv" and line["subject"].endswith("CTIO 1.5 m")][:1]
        labels, caption = [""], "TEMPO2's stored table; pass --published to draw the paper's own series."
    axes = {"year": ("Against time", "year"), "sidereal_phase": ("Folded on the sidereal day", "hour angle (turns)")}
    axes["season"] = ("Folded on the year", "fraction of the year")
    plots = []
    for x, (title, label) in axes.items():
        series = [_series(line, name, x) for line, name in zip(lines, labels, strict=True)]
        plots.append(Plot(title, label, _RESIDUAL, "m/s", series, _bound(lines)))
    yield Figure(f"τ Ceti from CTIO, as in Wright & Eastman's Figs. 2 and 3. {caption}", plots)
