"""The page of `barycheck audit`."""

import itertools
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import PurePath

from barycheck.comparisons.results.format import AuditGroup, AuditReport, Numbers, SecondaryValue, Step, StepSide
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, convention_of, count
from barycheck.reports.blocks import Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .shared import by_channel, diagnosis_blocks

DRAWN, LISTED, BRIEF = 8, 200, 10
_PROBLEMS = ("unreadable", "unchecked", "skipped")
_UNCHECKED = {
    "missing or zero": "a stored value is missing or zero",
    "too coarse": "the digits, or what else the files leave open, are too coarse for the limit to mean anything",
}


def page(report: AuditReport) -> Page:
    groups, limits = report["groups"], by_channel(report["limits"])
    blocks: list[Block] = [_overview(groups)] if groups else []
    blocks += _steps(report["steps"])
    for group in groups:
        brief = len(groups) <= 3 or bool(group["diagnoses"] or group["flags"] or group.get("unchecked"))
        blocks += [Heading(f"{_name(group)}, {_span(group)}", brief), *diagnosis_blocks(group["diagnoses"])]
        blocks += [
            Text(f"{f['message']} ({count(f['rows'], 'row')}, first in {f['first']})", "warning")
            for f in group["flags"]
        ]
        blocks += [
            Text(f"Not checked in {count(rows, 'row')}: {_UNCHECKED[reason]}.", "warning")
            for reason, rows in group.get("unchecked", {}).items()
        ]
        blocks += [Text(sentence, brief=len(groups) <= 3) for sentence in _findings(group, limits)]
    blocks += [*_figures(groups, limits), *_worst(groups), *_secondary(report["secondary"]), *_problems(report)]
    return Page("barycheck audit", report["verdict"], _headline(report), blocks)


def _day(mjd: float) -> str:
    return str(date(1858, 11, 17) + timedelta(days=int(mjd // 1)))


def _span(group: AuditGroup) -> str:
    return " to ".join(dict.fromkeys([_day(group["first_mjd"]), _day(group["last_mjd"])]))


def _name(group: AuditGroup | Step) -> str:
    version = group["version"] if len(group["version"]) < 40 else "…" + group["version"][-30:]
    return f"{group['instrument']} {version}".strip()


def _headline(report: AuditReport) -> str:
    groups, files, limits = report["groups"], report["files"], report["limits"]
    failing, found = (
        sum(group["failing"] for group in groups),
        count(files["found"] - files["unreadable"] - files["skipped"], "file"),
    )
    sizes = {c: [g["quantities"][c] for g in groups if c in g["quantities"]] for c in ("rv", "z_true", "time")}
    counts = [count(sum(s["rows"] for s in sizes[c]), noun) for c, noun in (("rv", "velocity value"), ("time", "time"))]
    bounds = []
    for channel, limit in (("rv", limits["rv_m_s"]), ("time", limits["time_s"])):
        rounding = max((size["rounding"] for size in sizes[channel]), default=0)
        widened = f" plus up to {amount(rounding, UNIT[channel], digits=2)} for rounding" if rounding > limit else ""
        bounds.append(amount(limit, UNIT[channel]) + widened)
    failed = f"{failing:,} of the rows failed" if failing else "none failed"
    text = f"{' and '.join(counts)} checked in {found}; {failed} at limits of {' and '.join(bounds)}."
    text = text if any(sizes.values()) else f"No stored correction could be checked in {found}."
    if faults := dict.fromkeys(diagnosis["fault"] for diagnosis in report["diagnoses"]):
        text += f" Diagnoses: {', '.join(faults)}."
    if rows := sum(sum(group.get("unchecked", {}).values()) for group in groups):
        text += f" {count(rows, 'row')} could not be checked."
    text += "".join(f" {count(files[kind], 'file')} {kind}." for kind in _PROBLEMS if files.get(kind))
    if report["verdict"] == "error" and (rows or files.get("unchecked")):
        text += " With --allow-unchecked, what could not be checked does not stop a pass."
    return text


def _overview(groups: list[AuditGroup]) -> Grid:
    def cells(group: AuditGroup, *channels: str) -> list[str]:
        channel = next((channel for channel in channels if channel in group["quantities"]), None)
        if channel is None:
            return ["", ""]
        return [
            convention_of(group["conventions"], channel),
            amount(group["quantities"][channel]["max"], UNIT[channel]),
        ]

    columns = ["pipeline", "dates", "rows", "velocity is", "off by up to", "time is", "and by up to", "result"]
    rows = [
        [_name(g), _span(g), f"{g['rows']:,}", *cells(g, "rv", "z_true"), *cells(g, "time"), g["verdict"]]
        for g in groups
    ]
    return Grid(columns, rows, columns[2::2], ["dates"])


def _range(ends: list[float], unit: str) -> str:
    return " to ".join(dict.fromkeys(amount(end, unit) for end in ends))


def _findings(group: AuditGroup, limits: dict[str, float]) -> Iterator[str]:
    quantities, time = group["quantities"], group["conventions"]["time"]
    if not quantities:
        yield "Nothing here can be graded. rows.csv has barycheck's own values."
    elif absent := [TITLE[c] for c in ("rv", "time") if c not in quantities and not (c == "time" and group["solved"])]:
        yield f"No stored {absent[0]} was found, so none is checked."
    unexplained = any(diagnosis["fault"] == "unexplained" for diagnosis in group["diagnoses"])
    if unexplained and "time" in quantities and 1 < (quantities["time"]["max"] or 0) < 600 and not group["solved"]:
        yield "If the pipeline used flux-weighted instants that these files lack, try --instant-from-bjd."
    for channel, sizes in quantities.items():
        unit, convention = UNIT[channel], time if channel == "time" else group["conventions"]["rv"]
        spread = f" on average, with an RMS of {amount(sizes['rms'], unit)}" if sizes["rows"] > 1 else ""
        yield (
            f"The {TITLE[channel]} is {amount(sizes['mean'], unit, signed=True)} from {convention}{spread}. Rounding "
            f"and what the files leave open allow up to {amount(sizes['rounding'], unit, digits=2)} beyond the limit."
        )
    if group["alike"] and group["verdict"] == "pass":
        yield f"These rows would fit {' or '.join(group['alike'])} about as well."
    if group["by_design"]:
        yield f"By this instrument's design, not counted as errors: {', '.join(group['by_design'])}."
    if group["unplaced"]:
        yield "The spacecraft is taken to be at the Earth's centre; --observer gives it its orbit."
    if group["solved"]:
        yield "Where the instant is solved from the BJD, the BJD is only checked to lie inside the exposure."
    if {"rv", "z_true"} & set(quantities):
        yield from _velocity_costs(group, limits["rv"])
    if "time" in quantities and time != "bjd-tdb":
        yield f"Used as BJD_TDB, its dates would be short by {_range(group['costs'][f'{time}_s'], 's')}."
    for channel, parts in (group["catalogue"] or {}).items():
        algorithm, inputs = amount(parts["algorithm"], UNIT[channel]), amount(parts["inputs"], UNIT[channel])
        if channel == "rv" and (parts["inputs"] or 0) > 500:
            yield "The star given is over a degree from that in the files; is it the same one?"
            break
        inputs_at_fault = (parts["algorithm"] or 0) <= limits[channel] < (parts["inputs"] or 0)
        yield (
            f"With the files' own astrometry the {TITLE[channel]} is within {algorithm}; the one given moves it by "
            f"up to {inputs}.{' So the algorithm is right and its inputs are not.' if inputs_at_fault else ''}"
        )


def _velocity_costs(group: AuditGroup, limit_m_s: float) -> Iterator[str]:
    costs, convention = group["costs"], group["conventions"]["rv"]
    relativity, secular, second = (_range(costs[f"{k}_m_s"], "m/s") for k in ("relativity", "secular", "second_order"))
    if convention in ("projected", "heliocentric"):
        yield f"A projection lacks relativity. Used as a full correction it would be short by {relativity}."
    if convention != "wright-eastman" and costs["secular_known"]:
        yield f"It leaves in the secular acceleration; removing that would add {secular}."
    elif convention != "wright-eastman":
        yield "It leaves in the secular acceleration, whose size takes a parallax and a proper motion (--catalogue)."
    if max(map(abs, costs["second_order_m_s"])) > limit_m_s / 10:
        basis = "the mean over the exposure" if group["against_mean"] else "the value at the instant"
        yield f"It is graded against {basis}. For constant flux the two differ by {second}."


def _figures(groups: list[AuditGroup], limits: dict[str, float]) -> Iterator[Block]:
    """For each instrument with three values or more, failing ones first, its versions and periods together."""
    by_instrument: dict[str, list[AuditGroup]] = {}
    for group in sorted(groups, key=lambda group: (group["verdict"] != "fail", -group["checked"])):
        by_instrument.setdefault(group["instrument"], [])
        if group["checked"]:
            by_instrument[group["instrument"]].append(group)
    drawable = {name: members for name, members in by_instrument.items() if sum(g["checked"] for g in members) > 2}
    for name, members in list(drawable.items())[:DRAWN]:
        members = sorted(members[:DRAWN], key=lambda group: group["first_mjd"])
        plots = []
        for channel, label in itertools.product(UNIT, _axes(members[0])):
            series = [
                Series(_legend(group), x, group["series"]["before"][channel], colour=colour)
                for colour, group in enumerate(members)
                if channel in group["quantities"] and (x := _axes(group)[label])
            ]
            title = TITLE[channel].capitalize()
            if series:
                plots.append(Plot(title, label, "theirs − reference", UNIT[channel], series, limits[channel]))
        yield Heading(f"Residuals of {name}", brief=False)
        yield Figure("Each in its own convention. The limit is drawn without the allowance for rounding.", plots)


def _axes(group: AuditGroup) -> dict[str, Numbers | None]:
    series = group["series"]
    return {"year": series["year"], "hour angle (h)": series["hour_angle_h"], "fraction of the year": series["season"]}


def _legend(group: AuditGroup) -> str:
    return f"{group['version'][-20:]} from {_day(group['first_mjd'])}".strip()


def _steps(steps: list[Step]) -> Iterator[Block]:
    def side(step: Step, sizes: StepSide) -> str:
        unit = UNIT[step["channel"]]
        mean, rms = amount(sizes["mean"], unit, signed=True), amount(sizes["rms"], unit, digits=2)
        return f"{mean} (RMS {rms}) from {sizes['convention']}"

    if steps:
        columns = ["pipeline", "quantity", "between", "and", "mean before", "after"]
        rows = [
            [
                _name(s),
                TITLE[s["channel"]],
                _day(s["last_before_mjd"]),
                _day(s["first_after_mjd"]),
                side(s, s["before"]),
                side(s, s["after"]),
            ]
            for s in steps
        ]
        yield Heading("Steps in time")
        yield Grid(columns, rows)


def _cell(value: float | None, unit: str) -> str:
    return "" if value is None else amount(value, unit, signed=True)


def _worst(groups: list[AuditGroup]) -> Iterator[Block]:
    worst = sorted((row for group in groups for row in group["worst"]), key=lambda row: -row["score"])[: 2 * BRIEF]
    if worst:
        rows = [
            [
                PurePath(w["file"]).name,
                w["row"],
                w["object"],
                _day(w["mjd"]),
                _cell(w["residuals"]["rv"], "m/s"),
                _cell(w["residuals"]["time"], "s"),
                "fail" if w["score"] > 1 else "pass",
            ]
            for w in worst
        ]
        yield Heading("The worst files", brief=False)
        yield Grid(
            ["file", "row", "object", "date", "velocity", "time", "result"], rows, ["velocity", "time"], brief=False
        )


def _secondary(values: list[SecondaryValue]) -> Iterator[Block]:
    if values:
        rows = [
            [PurePath(v["file"]).name, v["label"], v["against"], _cell(v["rv_m_s"], "m/s"), _cell(v["time_s"], "s")]
            for v in values
        ]
        yield Heading("Other values in the headers, not graded", brief=False)
        yield Grid(["file", "value", "against", "velocity", "time"], rows[:LISTED], ["velocity", "time"], brief=False)


def _problems(report: AuditReport) -> Iterator[Block]:
    for kind in _PROBLEMS:
        if messages := [problem["message"] for problem in report["problems"] if problem["kind"] == kind]:
            yield Heading(f"{kind.capitalize()}: {count(report['files'][kind], 'file')}")
            yield from (Text(message, brief=index < BRIEF) for index, message in enumerate(messages[:LISTED]))
            if len(messages) > BRIEF:
                yield Text(f"report.html lists the first {LISTED}, and report.json the rest.")
