"""The page of `barycheck compare`."""

from barycheck.comparisons.results.format import CompareReport, ComparisonLine
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reports.blocks import Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .shared import term_figure

_RESIDUAL = "theirs − reference"


def page(report: CompareReport) -> Page:
    lines = report["comparisons"]
    drawn = [line for line in lines if "series" in line]
    tables = [line for line in drawn if line["implementation"] == "TEMPO2"]
    paper = [line for line in drawn if line["implementation"].startswith("Wright")]
    peers = [line for line in drawn if line not in tables and line not in paper]
    blocks: list[Block] = [
        Heading("Every implementation, at its worst"),
        _grid(_worst_of_each(lines), ["version", "convention", "cause"]),
        Text(
            "A residual is theirs minus the reference, in their own convention; under each row is its cause. "
            "Where a known approximation is modelled in the comparison, 'unmodelled' is the largest "
            "residual without that allowance.",
            brief=False,
        ),
        Heading("Against TEMPO2", brief=False),
        Figure("The stored tables, each panel with the widest limit among its stars.", _table_plots(tables)),
        _paper_figure(paper, tables),
        Heading("Against the exact solution and peers", brief=False),
        Figure("Each peer with its known approximations modelled.", [_against_time(line) for line in peers]),
        Heading("The size of each term", brief=False),
        term_figure(report["terms"], "τ Ceti from CTIO, at the 5,432 epochs of Wright & Eastman (2014)."),
        Heading("Every comparison", brief=False),
        _grid(lines, [], brief=False),
    ]
    return Page("barycheck: the reference against TEMPO2 and its peers", report["verdict"], _headline(lines), blocks)


def _headline(lines: list[ComparisonLine]) -> str:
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


def _worst_of_each(lines: list[ComparisonLine]) -> list[ComparisonLine]:
    """TEMPO2's eight tables become one row for each limit, so that the summary fits a screen."""
    kept: dict[tuple[object, ...], list[ComparisonLine]] = {}
    for line in lines:
        subject = None if line["implementation"] == "TEMPO2" else line["subject"]
        kept.setdefault((line["implementation"], subject, line["channel"], line["limit"]), []).append(line)
    summary: list[ComparisonLine] = []
    for group in kept.values():
        worst = max(group, key=lambda line: (line["status"] != "pass", line.get("max") or 0))
        summary.append(worst if len(group) == 1 else {**worst, "subject": f"worst of {len(group)} tables"})
    order = list(dict.fromkeys(line["implementation"] for line in lines))
    return sorted(
        summary, key=lambda line: (order.index(line["implementation"]), "Sun" in line["subject"], line["channel"])
    )


def _grid(lines: list[ComparisonLine], html_only: list[str], brief: bool = True) -> Grid:
    sizes = ["RMS", "largest", "limit", "unmodelled"]
    columns = ["implementation", "version", "subject", "quantity", "convention", *sizes, "result", "cause"]
    rows = []
    for line in lines:
        unit = UNIT[line["channel"]]
        measured = [
            amount(line["rms"], unit) if "rms" in line else "",
            amount(line["max"], unit) if "max" in line else "",
            amount(line["limit"], unit, digits=2) + (" RMS" if line["statistic"] == "rms" else ""),
            amount(line["raw_max"], unit) if "raw_max" in line else "",
        ]
        quantity = "predicted z" if line["channel"] == "z_true" else TITLE[line["channel"]]
        cause = line["cause"] if brief else f"{line['cause']} The limit: {line['why']}."
        start = [line["implementation"], line["version"] or "", line["subject"], quantity, line["convention"]]
        rows.append([*start, *measured, line["status"], cause])
    return Grid(columns, rows, sizes, html_only, brief, note=True)


def _series(line: ComparisonLine, label: str, x: str = "year") -> Series:
    series = line["series"]
    axes = {
        "year": series["year"],
        "sidereal_phase": series["sidereal_phase"],
        "season": [y % 1 for y in series["year"]],
    }
    return Series(label, axes[x], series["residual"])


def _table_plots(tables: list[ComparisonLine]) -> list[Plot]:
    def plot(title: str, lines: list[ComparisonLine]) -> Plot:
        series = [_series(line, line["subject"].partition(" from")[0].replace("fictitious ", "")) for line in lines]
        return Plot(title, "year", _RESIDUAL, UNIT[lines[0]["channel"]], series, max(line["limit"] for line in lines))

    long = [line for line in tables if "leap" not in line["subject"]]
    velocity = [line for line in long if line["channel"] == "rv"]
    times = [line for line in long if line["channel"] == "time"]
    return [
        plot("Velocity, slow stars and τ Ceti", [line for line in velocity if line["limit"] < 1e-4]),
        plot("Velocity, the fastest stars", [line for line in velocity if line["limit"] >= 1e-4]),
        plot("Time, as TEMPO2 gives it", [line for line in times if "raw_max" not in line]),
        plot("Time, with its two quirks modelled", [line for line in times if "raw_max" in line]),
    ]


def _paper_figure(paper: list[ComparisonLine], tables: list[ComparisonLine]) -> Figure:
    lines = [line for line in paper if line["subject"] == "published series"]
    labels, caption = (
        ["as published", "polar motion off"],
        "The published series. Its sidereal-day signal is polar motion.",
    )
    if not lines:
        lines = [line for line in tables if line["channel"] == "rv" and line["subject"].endswith("CTIO 1.5 m")]
        labels, caption = [""], "The stored table; pass --published to draw the paper's own series."
    axes = {"year": ("Against time", "year"), "sidereal_phase": ("Folded on the sidereal day", "hour angle (turns)")}
    axes["season"] = ("Folded on the year", "fraction of the year")
    plots = [
        Plot(
            title,
            label,
            _RESIDUAL,
            "m/s",
            [_series(line, name, x) for line, name in zip(lines, labels, strict=True)],
            lines[0]["limit"],
        )
        for x, (title, label) in axes.items()
    ]
    note = " The dashed limit is on the RMS." if lines[0]["statistic"] == "rms" else ""
    return Figure(f"τ Ceti from CTIO, as in Wright & Eastman's Figs. 2 and 3. {caption}{note}", plots)


def _against_time(line: ComparisonLine) -> Plot:
    quantity = "predicted z" if line["channel"] == "z_true" else TITLE[line["channel"]]
    title = f"{line['implementation']}{', the Sun' if 'Sun' in line['subject'] else ''}: {quantity}"
    return Plot(title, "year", _RESIDUAL, UNIT[line["channel"]], [_series(line, "")], line["limit"])
