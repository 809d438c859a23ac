"""Lay out the page of `barycheck compare`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import CompareReport, ComparisonLine, Role, Size
from barycheck.comparisons.results.wording import ROUNDING, TITLE, UNIT, amount, count, joined, listed, standing_for
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .compare_scans import scan_blocks, search_blocks, spelled
from .moved import in_compare
from .shared import dates, term_figure

Lines = list[ComparisonLine]
_RESIDUAL = "theirs − reference"
_QUANTITIES = {"m/s": "velocity", "s": "time"}
_MAIN = ("TEMPO2", "barycorrpy", "pint")
_PAPER = "Wright & Eastman"
_TROUBLES = {
    "fail": "a limit is exceeded in {}",
    "error": "there was a crash in {}",
    "missing": "{} could not be checked because a package is not installed",
}
# Earlier releases stored no role. These are the subjects that they gave.
_EARLIER_ROLES: dict[str, Role] = {
    "live, 6 stars and sites": "single stars",
    "published series": "published series",
    "tau Ceti from CTIO 1.5 m": "paper's case",
}
_WORST_FIRST = ("fail", "error", "missing", "pass")


def page(report: CompareReport) -> Page:
    title, searches = "barycheck: the reference against TEMPO2 and other codes", report.get("searches", [])
    if "only" in report:
        replayed = [*(Text(case, "code") for case in report["only"]), *search_blocks(searches, None)]
        return Page(title, report["verdict"], _headline_of_a_replay(report), replayed)
    by_name = {line["implementation"]: Lines() for line in report["comparisons"]}
    for line in report["comparisons"]:
        by_name[line["implementation"]].append(line)
    blocks: list[Block] = [figure for name in _MAIN if name in by_name for figure in _main_figure(name, by_name[name])]
    blocks += scan_blocks(report.get("scan_curves", []), report.get("scan_checks", []))
    blocks += search_blocks(searches, report["seed"])
    blocks.append(Heading("Other codes and targets", brief=False))
    for name, own in by_name.items():
        blocks += _figures(name, [line for line in own if not _is_in_a_main_figure(line)])
        if name == _PAPER:
            blocks += _paper_figure(own, by_name.get("TEMPO2", []))
    blocks += _summary(by_name)
    if "baseline" in report:
        blocks += in_compare(report["baseline"])
    for name, own in by_name.items():
        blocks += [Heading(spelled(name), brief=False), _details(own)]
    blocks += [
        Heading("The size of each term", brief=False),
        term_figure(report["terms"], "τ Ceti from CTIO, at the 5,432 epochs of Wright & Eastman (2014)."),
    ]
    return Page(title, report["verdict"], _headline(report), blocks)


def _headline(report: CompareReport) -> str:
    """Return the verdict in one sentence."""
    lines, scans, searches = report["comparisons"], report.get("scan_checks", []), report.get("searches", [])
    moved = f"; {len(report['baseline']['moved'])} moved since the baseline" if "baseline" in report else ""
    results = [(line["status"], spelled(line["implementation"])) for line in lines]
    results += [(scan["status"], f"the scans of {spelled(scan['implementation'])}") for scan in scans]
    results += [(search["status"], f"the search of {spelled(search['peer'])}") for search in searches]
    troubles = {status: listed([*dict.fromkeys(n for s, n in results if s == status)]) for status in _TROUBLES}
    trouble = "; ".join(_TROUBLES[status].format(names) for status, names in troubles.items() if names)
    if report["verdict"] != "pass":
        return f"The reference is not confirmed: {trouble}{moved}."
    done = [count(sum(line["status"] == "pass" for line in lines), "comparison")]
    done += [count(sum(scan["status"] == "pass" for scan in scans), "scan")] if scans else []
    done += [f"a search of {count(sum(search['cases'] for search in searches), 'case')}"] if searches else []
    return (
        f"The reference agrees with TEMPO2, barycorrpy, PINT and the other codes, within the limits, in {listed(done)}"
        f"{trouble and '; '}{trouble}{moved}."
    )


def _headline_of_a_replay(report: CompareReport) -> str:
    agrees = "agrees" if report["verdict"] == "pass" else "is not shown to agree"
    cases = count(len(report["only"]), "replayed case")
    return f"The reference {agrees} with barycorrpy and PINT in {cases}, and nothing else was checked."


def _summary(by_name: dict[str, Lines]) -> Iterator[Block]:
    yield Heading("The largest differences in the fixed cases")
    yield Figure("The largest difference of each implementation from the reference.", list(_bars(by_name)))
    yield _overview(by_name)
    yield Text(
        "Each implementation is judged in its own convention. The columns 'velocity' and 'time' give its largest "
        "difference from the reference after its known approximations are modelled. The 'unmodelled' columns give "
        "the largest difference without that allowance."
    )


def _is_in_a_main_figure(line: ComparisonLine) -> bool:
    """Return whether the line is on single stars, in TEMPO2's tables or live in barycorrpy or PINT."""
    return line["implementation"] == "TEMPO2" or (line["implementation"] in _MAIN and _role(line) == "single stars")


def _main_figure(name: str, lines: Lines) -> Iterator[Figure]:
    drawn = [line for line in _modelled(lines) if _is_in_a_main_figure(line) and "series" in line]
    plots = []
    for channel in dict.fromkeys(line["channel"] for line in drawn):
        alike = [line for line in drawn if line["channel"] == channel]
        series = _merged([_series(line, _label(line) if len(alike) > 1 else "") for line in alike])
        title = f"{spelled(name)}: {TITLE[channel]}"
        plots.append(Plot(title, "year", _RESIDUAL, UNIT[channel], series, _bound(alike)))
    if plots:
        sizes = [amount(_largest(drawn, plot.unit)[0], plot.unit, digits=2) for plot in plots]
        raw = [amount(_largest(drawn, plot.unit)[1], plot.unit, digits=2) for plot in plots]
        caption = (
            f"{spelled(name)} {drawn[0]['version']} is within {listed(sizes)} of the reference, once its known "
            f"approximations are modelled. Without that modelling, it is within {listed(raw)}."
        )
        yield Figure(caption, plots)


def _merged(series: list[Series]) -> list[Series]:
    """Return one series for each label."""
    alike = {one.label: [other for other in series if other.label == one.label] for one in series}
    return [
        Series(
            label,
            [x for one in parts for x in one.x],
            [y for one in parts for y in one.y],
            names=[name for one in parts for name in one.names],
        )
        for label, parts in alike.items()
    ]


def _modelled(lines: Lines) -> Lines:
    """Return the lines, but only the modelled one where a subject is compared both as it comes and modelled."""
    twins = {(line["subject"], line["channel"]) for line in lines if "raw_max" in line}
    return [line for line in lines if "raw_max" in line or (line["subject"], line["channel"]) not in twins]


def _largest(lines: Lines, unit: str) -> list[Size]:
    """Return the largest residual, modelled and unmodelled; or nothing, if none was measured in this unit."""
    measured = [line for line in _modelled(lines) if UNIT[line["channel"]] == unit and "max" in line]
    sizes = [line["max"] for line in measured], [line.get("raw_max", line["max"]) for line in measured]
    return [None if None in each else max(size or 0 for size in each) for each in sizes if each]


def _bars(by_name: dict[str, Lines]) -> Iterator[Bars]:
    for unit, quantity in _QUANTITIES.items():
        sizes = [_largest(lines, unit) or [None, None] for lines in by_name.values()]
        values = {"known approximations modelled": [s[0] for s in sizes], "unmodelled": [s[1] for s in sizes]}
        yield Bars(quantity.capitalize(), unit, [*map(spelled, by_name)], dict(values))


def _overview(by_name: dict[str, Lines]) -> Grid:
    rows = []
    for name, lines in by_name.items():
        velocity, time = (
            [_size(size, unit, 2) for size in _largest(lines, unit)] or ["not checked", ""] for unit in _QUANTITIES
        )
        status = min((line["status"] for line in lines), key=_WORST_FIRST.index)
        troubles = [f"{line['subject']}, {_quantity(line)}" for line in lines if line["status"] == status != "pass"]
        sizes = velocity[0], time[0], velocity[1], time[1]
        rows.append([spelled(name), status, *sizes, lines[0]["version"] or "", "; ".join(troubles)])
    columns = ["implementation", "result", "velocity", "time", "unmodelled velocity", "unmodelled time", "version"]
    grid = Grid([*columns, "where"], rows, columns[2:6], note=True)
    return grid if any(row[-1] for row in rows) else Grid(columns, [row[:-1] for row in rows], columns[2:6])


def _size(size: Size, unit: str, digits: int = 3) -> str:
    """Return a size in words. One that rounding hides is not shown as zero, which would read as a perfect match."""
    if size is not None and size < ROUNDING[unit]:
        return standing_for(f"< {amount(ROUNDING[unit], unit)}", size, unit)
    return amount(size, unit, digits=digits)


def _quantity(line: ComparisonLine) -> str:
    return "predicted z" if line["channel"] == "z_true" else TITLE[line["channel"]]


def _details(lines: Lines) -> Grid:
    """Return the table of one implementation's lines. A cause is told once, under the first row that has it."""
    sizes, rows, told = ["largest", "RMS", "limit", "unmodelled"], [], set()
    for line in lines:
        unit, cause = UNIT[line["channel"]], f"{line['cause']} Reason for the limit: {line['why']}."
        measured = [
            _size(line["max"], unit) if "max" in line else "",
            _size(line["rms"], unit) if "rms" in line else "",
            joined([amount(line["limit"], unit, digits=2), " RMS" if line["statistic"] == "rms" else ""], ""),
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
    """Return the limit that bounds every point of these lines. A limit on the RMS bounds none."""
    return max(line["limit"] for line in lines) if all(line["statistic"] == "max" for line in lines) else None


def _figures(name: str, lines: Lines) -> Iterator[Figure]:
    """Yield a figure with a panel for each quantity and limit."""
    panels: dict[tuple[str, float], Lines] = {}
    for line in _modelled(lines):
        if "series" in line and name != _PAPER:
            panels.setdefault((_quantity(line), line["limit"]), []).append(line)
    plots = []
    for (quantity, _), alike in panels.items():
        series = [_series(line, _label(line)) for line in alike]
        plots.append(
            Plot(f"{spelled(name)}: {quantity}", "year", _RESIDUAL, UNIT[alike[0]["channel"]], series, _bound(alike))
        )
    if plots:
        yield Figure(f"{spelled(name)}, with its known approximations modelled.", plots)


def _label(line: ComparisonLine) -> str:
    return line.get("label", line["subject"])


def _role(line: ComparisonLine) -> Role:
    return line.get("role") or _EARLIER_ROLES.get(line["subject"], "other")


def _paper_figure(paper: Lines, tables: Lines) -> Iterator[Figure]:
    lines = [line for line in paper if _role(line) == "published series" and "series" in line]
    labels = ["as published", "polar motion off"]
    caption = (
        "This is the published series. Its signal at the sidereal day comes from polar motion. "
        "The limits apply to the RMS, so they are not drawn."
    )
    if not lines:
        lines = [line for line in tables if line["channel"] == "rv" and _role(line) == "paper's case"][:1]
        labels, caption = [""], "This is TEMPO2's stored table. Use --published to draw the paper's own series."
    axes = {"year": ("Against time", "year"), "sidereal_phase": ("Folded on the sidereal day", "hour angle (turns)")}
    axes["season"] = ("Folded on the year", "fraction of the year")
    plots = []
    for x, (title, label) in axes.items():
        series = [_series(line, name, x) for line, name in zip(lines, labels, strict=True)]
        plots.append(Plot(title, label, _RESIDUAL, "m/s", series, _bound(lines)))
    yield Figure(f"τ Ceti from CTIO, as in Wright & Eastman's Figs. 2 and 3. {caption}", plots)
