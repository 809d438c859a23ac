"""Lay out the page of `barycheck audit`."""

import itertools
from collections.abc import Iterator
from pathlib import PurePath

from barycheck.comparisons.results.format import AuditGroup, AuditReport, Numbers, SecondaryValue, Step, StepSide
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, convention_of, count, joined
from barycheck.reports.blocks import Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .audit_mended import mended_table
from .audit_names import day, name_of, span
from .audit_notes import assumptions, conflicts, costs, findings, how_to_fix, notes
from .audit_stars import by_star, consequence
from .shared import by_channel, named, point_names

DRAWN, LISTED, BRIEF = 8, 200, 10
ROWS_OF_OLD_REPORTS = 1000  # the most secondary values that a report holds if it has an entry for each row
NAMED_CHOICES = 6
DATES_IN_A_LINE = 7  # they fit in 80 columns
_PROBLEMS = ("unreadable", "unchecked", "skipped")
_KEY_TO_THE_OVERVIEW = (
    "A pipeline is an instrument and a version of its software. A row is one exposure, one order or one row of a "
    "table. A residual is the stored value minus barycheck's value, in the convention shown."
)


def page(report: AuditReport) -> Page:
    groups, limits = report["groups"], by_channel(report["limits"])
    blocks: list[Block] = [
        *named(report.get("names")),
        *findings(groups, report["steps"], limits),
        *conflicts(report),
        *how_to_fix(report),
        *consequence(report),
    ]
    blocks += [*_steps(report["steps"]), *by_star(report), *_nights(groups), *_exclusions(groups)]
    blocks += mended_table(report)
    blocks += [Heading("Every pipeline"), _overview(groups), Text(_KEY_TO_THE_OVERVIEW)] if groups else []
    blocks += [*assumptions(report), *notes(groups, limits), *costs(groups)]
    blocks += [*_figures(groups, limits), *_worst(groups), *_secondary(report["secondary"]), *_problems(report)]
    return Page("barycheck audit", report["verdict"], _headline(report), blocks)


def _headline(report: AuditReport) -> str:
    is_any_checked = any(group["quantities"] for group in report["groups"])
    sentences = [*_checked(report)] if is_any_checked else ["No stored correction could be checked."]
    if faults := dict.fromkeys(diagnosis["fault"] for diagnosis in report["diagnoses"]):
        sentences.append(f"Diagnoses: {', '.join(faults)}.")
    return " ".join([*sentences, *_not_checked(report, is_any_checked), *_chosen(report)])


def _chosen(report: AuditReport) -> Iterator[str]:
    """Yield the sentence that names the choices which the data made, where the files left something open."""
    lists = [each.get("chosen", []) for each in report.get("assumed", [])]
    lists += [group.get("chosen", []) for group in report["groups"]]
    if report["groups"] and (chosen := list(dict.fromkeys(itertools.chain(*lists)))):
        more = f", and made {count(len(chosen) - NAMED_CHOICES, 'other choice')}" if chosen[NAMED_CHOICES:] else ""
        yield f"Assumed: barycheck read {', and '.join(chosen[:NAMED_CHOICES])}{more}."


def _checked(report: AuditReport) -> Iterator[str]:
    """Yield the sentences that say how many values were checked, against which limits, and how many failed."""
    groups, files, limits = report["groups"], report["files"], by_channel(report["limits"])
    counts, bounds = [], []
    for channel, noun, none in (("rv", "velocity value", "0 velocity values"), ("time", "time", "no dates")):
        sizes = [group["quantities"][channel] for group in groups if channel in group["quantities"]]
        checked = sum(size["rows"] for size in sizes)
        counts.append(count(checked, noun) if checked else none)
        rounding = max((size["rounding"] for size in sizes), default=0)
        bounds.append(_limit_in_words(limits[channel], rounding, UNIT[channel]))
    found = count(files["found"] - files["unreadable"] - files["skipped"], "file")
    failing = sum(group["failing"] for group in groups)
    failed = f"{failing:,} of the rows failed" if failing else "none failed"
    yield f"{' and '.join(counts)} checked in {found}; {failed} at limits of {' and '.join(bounds)}."
    if any("limits" in group for group in groups):
        yield "A survey with its own goal of precision is held to that goal instead."


def _limit_in_words(limit: float, rounding: float, unit: str) -> str:
    widened = f" (plus up to {amount(rounding, unit, digits=2)} for rounding)" if rounding > limit else ""
    return amount(limit, unit) + widened


def _not_checked(report: AuditReport, is_any_checked: bool) -> Iterator[str]:
    """Yield the sentences that count the rows and files that were not checked."""
    files = report["files"]
    if rows := sum(sum(group.get("unchecked", {}).values()) for group in report["groups"]):
        yield f"{count(rows, 'row')} could not be checked."
    yield from (f"{count(files[kind], 'file')} {kind}." for kind in _PROBLEMS if files.get(kind))
    could_be_allowed = (rows or files.get("unchecked")) and is_any_checked and not files["unreadable"]
    if report["verdict"] == "error" and could_be_allowed:
        yield "To judge only what could be checked, give --allow-unchecked."


def _overview(groups: list[AuditGroup]) -> Grid:
    def cells(group: AuditGroup, *channels: str) -> list[str]:
        channel = next((channel for channel in channels if channel in group["quantities"]), None)
        if channel is None:
            return ["", ""]
        return [
            convention_of(group["conventions"], channel),
            amount(group["quantities"][channel]["max"], UNIT[channel]),
        ]

    columns = ["pipeline", "dates", "rows", "velocity convention", "off by up to"]
    columns += ["time convention", "time off by up to", "result"]
    rows = [
        [name_of(g), span(g), f"{g['rows']:,}", *cells(g, "rv", "z_true"), *cells(g, "time"), g["verdict"]]
        for g in groups
    ]
    return Grid(columns, rows, columns[2::2], ["dates"])


def _figures(groups: list[AuditGroup], limits: dict[str, float]) -> Iterator[Block]:
    """Yield the residuals of each instrument that has three values or more, failing ones first.

    Its versions and periods are drawn together.
    """
    by_instrument: dict[str, list[AuditGroup]] = {}
    for group in sorted(groups, key=lambda group: (group["verdict"] != "fail", -group["checked"])):
        by_instrument.setdefault(group["instrument"], [])
        if group["checked"]:
            by_instrument[group["instrument"]].append(group)
    drawable = {name: members for name, members in by_instrument.items() if sum(g["checked"] for g in members) > 2}
    for name, members in list(drawable.items())[:DRAWN]:
        caption = (
            "Each residual is the stored value minus barycheck's value, in the pipeline's own convention. "
            "The limit is drawn without the allowance for rounding."
        )
        caption += _left_undrawn(members)
        members = sorted(members[:DRAWN], key=lambda group: group["first_mjd"])
        plots = []
        for channel, label in itertools.product(UNIT, _axes(members[0])):
            series = [
                Series(
                    _legend(group),
                    x,
                    group["series"]["before"][channel],
                    colour=colour,
                    names=point_names(group["series"]),
                )
                for colour, group in enumerate(members)
                if channel in group["quantities"] and (x := _axes(group)[label])
            ]
            title = TITLE[channel].capitalize()
            if series:
                plots.append(Plot(title, label, "stored − reference", UNIT[channel], series, limits[channel]))
        yield Heading(f"Residuals of {name}", brief=False)
        yield Figure(caption, plots)
    if len(drawable) > DRAWN:
        yield Text(f"Only {DRAWN} of {len(drawable)} instruments are drawn, failing ones first.", brief=False)


def _left_undrawn(members: list[AuditGroup]) -> str:
    """Return the sentences that say which of an instrument's rows its figure leaves out, if any."""
    drawn, rows = sum(len(group["series"]["year"]) for group in members[:DRAWN]), sum(g["rows"] for g in members)
    if len(members) > DRAWN:
        return f" The figure shows {drawn:,} of {rows:,} rows, from {DRAWN} of {len(members)} versions and date ranges."
    return f" The figure shows {drawn:,} of {rows:,} rows, including the worst." if drawn < rows else ""


def _axes(group: AuditGroup) -> dict[str, Numbers | None]:
    series = group["series"]
    return {"year": series["year"], "hour angle (h)": series["hour_angle_h"], "fraction of the year": series["season"]}


def _legend(group: AuditGroup) -> str:
    return f"{group['version'][-20:]} from {day(group['first_mjd'])}".strip()


def _steps(steps: list[Step]) -> Iterator[Block]:
    def side(step: Step, sizes: StepSide) -> str:
        unit = UNIT[step["channel"]]
        mean, rms = amount(sizes["mean"], unit, signed=True), amount(sizes["rms"], unit, digits=2)
        return joined([mean, " (RMS ", rms, f") as {sizes['convention']}"], "")

    if steps:
        columns = ["pipeline", "quantity", "between", "and", "mean residual before", "after"]
        rows = [
            [
                name_of(s),
                TITLE[s["channel"]],
                day(s["last_before_mjd"]),
                day(s["first_after_mjd"]),
                side(s, s["before"]),
                side(s, s["after"]),
            ]
            for s in steps
        ]
        yield Heading("Steps in time")
        yield Grid(columns, rows)


def _nights(groups: list[AuditGroup]) -> Iterator[Block]:
    """Yield the nights on which rows fail, for each pipeline that has some rows that do not."""
    nights = [(g, night) for g in groups if g["failing"] < g["checked"] for night in g.get("nights", [])]
    rows = [
        [name_of(group), night["date"], f"{night['failing']:,} of {night['rows']:,}"]
        + [amount(size, UNIT[c]) if (size := night["max"].get(c)) is not None else "" for c in ("rv", "time")]
        for group, night in nights
    ]
    if rows:
        columns = ["pipeline", "evening of", "failing rows", "velocity off by up to", "time off by up to"]
        brief = len(rows) <= BRIEF
        yield Heading(f"Rows fail on {count(len(nights), 'night')}", brief)
        yield Grid(columns, rows, columns[2:], brief=brief, shown=LISTED)


def _exclusions(groups: list[AuditGroup]) -> Iterator[Block]:
    """Yield every night on which a row fails, as dates to paste, for each instrument that also has rows that pass."""
    for instrument in dict.fromkeys(group["instrument"] for group in groups):
        own = [group for group in groups if group["instrument"] == instrument]
        dates = sorted({night["date"] for group in own for night in group.get("nights", [])})
        if dates and any(group["failing"] < group["checked"] for group in own):
            brief = len(dates) <= LISTED
            nights = count(len(dates), "night")
            yield Text(f"To exclude the failing rows of {instrument}, leave out {nights}, given by the evening's date:")
            yield Text("\n".join(map(" ".join, _in_lines(dates))), "code", brief)
            if not brief:
                yield Text("report.html lists all these nights.")


def _in_lines(dates: list[str]) -> Iterator[list[str]]:
    return (dates[first : first + DATES_IN_A_LINE] for first in range(0, len(dates), DATES_IN_A_LINE))


def _cell(value: float | None, unit: str) -> str:
    return "" if value is None else amount(value, unit, signed=True)


def _worst(groups: list[AuditGroup]) -> Iterator[Block]:
    worst = sorted((row for group in groups for row in group["worst"]), key=lambda row: -row["score"])
    if worst:
        rows = [
            [
                PurePath(w["file"]).name,
                w["row"],
                w["object"],
                day(w["mjd"]),
                _cell(w["residuals"]["rv"], "m/s"),
                _cell(w["residuals"]["time"], "s"),
                "fail" if w["score"] > 1 else "pass",
            ]
            for w in worst
        ]
        yield Heading("The worst rows", brief=False)
        if len(groups) > 1:
            yield Text("At most ten are listed for each line of the table of pipelines.", brief=False)
        columns = ["file", "row", "object", "date", "velocity residual", "time residual", "result"]
        yield Grid(columns, rows, columns[4:6], brief=False, shown=2 * BRIEF)


def _secondary(values: list[SecondaryValue]) -> Iterator[Block]:
    """Yield the largest residual of each kind of value that is stored but not graded."""
    kinds: dict[tuple[str, str], list[SecondaryValue]] = {}
    for value in values:
        kinds.setdefault((value["label"], value["against"]), []).append(value)
    rows = []
    for (label, against), some in kinds.items():
        velocities, times = (
            [size for size in sizes if size is not None]
            for sizes in zip(*((v["rv_m_s"], v["time_s"]) for v in some), strict=True)
        )
        cells = _cell(max(velocities, key=abs, default=None), "m/s"), _cell(max(times, key=abs, default=None), "s")
        counted = sum(value.get("rows", 1) for value in some)
        rows.append([label, PurePath(some[0]["file"]).name, f"{counted:,}", against, *cells])
    if rows:
        yield Heading("Other stored values, not graded: the largest residuals", brief=False)
        yield Grid(
            ["value", "first file", "rows", "compared with", "velocity", "time"],
            rows,
            ["rows", "velocity", "time"],
            brief=False,
        )
    if len(values) == ROWS_OF_OLD_REPORTS and "rows" not in values[0]:
        yield Text(f"These are from the first {len(values):,} rows only. Run the audit again for all.", brief=False)


def _problems(report: AuditReport) -> Iterator[Block]:
    for kind in _PROBLEMS:
        if messages := [problem["message"] for problem in report["problems"] if problem["kind"] == kind]:
            yield Heading(f"{kind.capitalize()}: {count(report['files'][kind], 'file')}")
            yield from (Text(message, brief=index < BRIEF) for index, message in enumerate(messages[:LISTED]))
            if len(messages) > BRIEF:
                yield Text(f"report.html lists the first {LISTED} of these files, and report.json lists them all.")
