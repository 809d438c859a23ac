"""Put into words an audit's findings, what it assumed, and what each convention costs."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import AuditGroup, AuditReport, Diagnosis, ReadingEntry, Step
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reports.blocks import Block, Grid, Heading, Text

from .audit_names import day, name_of
from .shared import by_channel, changed_sizes, fault_name

BRIEF = 10
_UNCHECKED = {
    "missing or zero": "A stored value is missing or zero, so it is not checked.",
    "too coarse": (
        "Not checked: the value misses the limit, but the files are too coarse to judge it. They give too few digits, "
        "or leave an input such as the observer's position too uncertain. Give better inputs, or a wider limit."
    ),
    "sign in doubt": (
        "Not checked: the velocities fit only with their sign reversed, and the file does not state the sign. If they "
        'are positive when receding, confirm it with --column receding=NAME, or positive = "receding" in a profile.'
    ),
}


def findings(groups: list[AuditGroup], steps: list[Step], limits: dict[str, float]) -> Iterator[Block]:
    """Yield the table of diagnoses, with the worst first."""

    def over_limit(found: tuple[AuditGroup, Diagnosis]) -> float:
        return max(((size or 0) / limits[channel] for channel, size in found[1]["before"].items()), default=0)

    def row(group: AuditGroup, diagnosis: Diagnosis) -> list[str]:
        files = group.get("failing_files")
        where = f"{group['failing']:,} of {count(group['rows'], 'row')}" + (
            f", in {count(files, 'file')}" if files else ""
        )
        if _is_within_limits(diagnosis, by_channel(group["limits"]) if "limits" in group else limits):
            where = "none: it is within the limits"
        size = changed_sizes(diagnosis, diagnosis["before"])
        return [fault_name(diagnosis), name_of(group), _since(group, steps), size, where, _advice(group, diagnosis)]

    if found := sorted(((g, d) for g in groups for d in g["diagnoses"]), key=over_limit, reverse=True):
        yield Heading("Findings, worst first")
        columns = ["fault", "pipeline", "since", "off by up to", "failing", "what to do"]
        yield Grid(columns, [row(*each) for each in found], ["off by up to"], note=True)


def _is_within_limits(diagnosis: Diagnosis, limits: dict[str, float]) -> bool:
    """Return whether a fault is too small to fail a row. It is then found only beside a larger one."""
    sizes = diagnosis["before"]
    return bool(sizes) and all(size is not None and size <= limits[channel] for channel, size in sizes.items())


def conflicts(report: AuditReport) -> Iterator[Block]:
    """Yield a warning for each kind of file whose stored corrections belong to different instants."""
    said = [f"{each['name']}: {words}" for each in report.get("assumed", []) if (words := each.get("conflict"))]
    yield from (Text(words, "warning") for words in said[:BRIEF])


def how_to_fix(report: AuditReport) -> Iterator[Block]:
    if report["diagnoses"]:
        mend = "To fix your velocities, give --mended FILE --velocity COLUMN, which writes a corrected copy. "
        yield Text(
            f"{'' if 'mended' in report else mend}To fix the stored corrections, add to them the columns rv_fix_m_s "
            "and time_fix_s of rows.csv. Do not copy its column berv_m_s instead: that also removes the secular "
            "acceleration, which your pipeline may then remove a second time."
        )


def _since(group: AuditGroup, steps: list[Step]) -> str:
    own = (s for s in steps if (s["instrument"], s["version"]) == (group["instrument"], group["version"]))
    step = next((step for step in own if step["first_after_mjd"] == group["first_mjd"]), None)
    return f"between {day(step['last_before_mjd'])} and {day(group['first_mjd'])}" if step else day(group["first_mjd"])


def _advice(group: AuditGroup, diagnosis: Diagnosis) -> str:
    sentences, late_s = [diagnosis["message"]], diagnosis["before"].get("time") or 0
    if diagnosis["fault"] == "unexplained" and 1 < late_s < 600 and not group["solved"]:
        sentences.append("If the pipeline used flux-weighted midpoints that these files lack, try --instant-from-bjd.")
    if diagnosis["fault"] == "unexplained" and "rv" in diagnosis["before"] and group["solved"]:
        sentences.append(
            "The time of observation was solved from the BJD. If your data lack the UTC of each observation or its "
            "exposure time, add them: barycheck can then test more faults."
        )
    return " ".join(sentences)


def notes(groups: list[AuditGroup], limits: dict[str, float]) -> Iterator[Block]:
    """Yield each note once, with the pipelines that it is true of."""
    said: dict[tuple[str, bool], list[str]] = {}
    for group in groups:
        warnings = [
            (flag["message"], f"{count(flag['rows'], 'row')}, first in {flag['first']}") for flag in group["flags"]
        ]
        warnings += [(_UNCHECKED[reason], count(rows, "row")) for reason, rows in group.get("unchecked", {}).items()]
        for sentence, rows in warnings:
            said.setdefault((sentence, True), []).append(f"{name_of(group)}: {rows}")
        for sentence in _notes(group, limits):
            said.setdefault((sentence, False), []).append(name_of(group))
    if said:
        yield Heading("Notes")
    for (sentence, is_warning), names in sorted(said.items(), key=lambda item: not item[0][1]):
        names = list(dict.fromkeys(names))
        whose = "; ".join(names[:BRIEF]) + (f"; and {len(names) - BRIEF} more" if names[BRIEF:] else "")
        text = f"{sentence} ({whose})" if is_warning or len(groups) > 1 else sentence
        yield Text(text, "warning" if is_warning else "plain", brief=is_warning or len(groups) <= 3)


def _notes(group: AuditGroup, limits: dict[str, float]) -> Iterator[str]:
    if not group["quantities"]:
        yield "These rows hold no correction that can be checked. rows.csv has barycheck's own values for them."
    if own := group.get("limits"):
        aims, usual = (
            f"{amount(v, 'm/s')} and {amount(t, 's')}"
            for v, t in ((own["rv_m_s"], own["time_s"]), (limits["rv"], limits["time"]))
        )
        failing = f"{group.get('failing_at_report_limits', 0):,} of {count(group['rows'], 'row')}"
        yield f"This survey is held to its own goal of {aims}. At limits of {usual}, {failing} would fail."
    if group["alike"] and group["verdict"] == "pass":
        yield f"These rows would fit the convention {' or '.join(group['alike'])} about as well."
    if group["by_design"]:
        yield f"These are part of the instrument's design, and do not count as errors: {', '.join(group['by_design'])}."
    if group["unplaced"]:
        yield "The telescope is taken to be at the Earth's centre. For a spacecraft, give its orbit with --observer."
    if group["solved"]:
        yield (
            f"The time of observation is solved from the BJD, read as {group['conventions']['time']}. "
            "The BJD itself is therefore not checked."
        )
    if group["against_mean"]:
        yield "The velocity is compared with the mean over the exposure, not with the value at its middle."
    yield from _of_sunlight(group, limits) if group.get("target") else _of_the_catalogue(group, limits)


def _of_sunlight(group: AuditGroup, limits: dict[str, float]) -> Iterator[str]:
    if "time" in group["quantities"]:
        yield "For sunlight, a BJD is compared with the time at which the light left the Sun."
    if group["conventions"]["rv"] == "predictive":
        yield (
            "The stored correction is 1/(1 + z_predicted) − 1. This also removes the Sun's motion and 636 m/s of "
            "gravitational redshift."
        )
    as_a_star = group["catalogue"] or {}
    if as_a_star and all((parts["algorithm"] or 0) <= limits[channel] for channel, parts in as_a_star.items()):
        within = " and ".join(amount(parts["algorithm"], UNIT[channel]) for channel, parts in as_a_star.items())
        yield (
            f"The pipeline treats {group['target']} as a star at the header's coordinates. "
            f"For such a star, its values would be right to {within}."
        )


def _of_the_catalogue(group: AuditGroup, limits: dict[str, float]) -> Iterator[str]:
    for channel, parts in (group["catalogue"] or {}).items():
        algorithm, inputs = amount(parts["algorithm"], UNIT[channel]), amount(parts["inputs"], UNIT[channel])
        if channel == "rv" and (parts["inputs"] or 0) > 500:
            yield "The star that you gave is over a degree from the position in the files. Is it the same star?"
            break
        inputs_at_fault = (parts["algorithm"] or 0) <= limits[channel] < (parts["inputs"] or 0)
        yield (
            f"With the files' own astrometry, the stored {TITLE[channel]} is right to {algorithm}. The astrometry "
            f"that you gave changes it by up to {inputs}."
            f"{' So the algorithm is right and its inputs are not.' if inputs_at_fault else ''}"
        )


def costs(groups: list[AuditGroup]) -> Iterator[Block]:
    """Yield what each convention in use costs, over all the rows that are in it."""
    in_velocity = [group for group in groups if {"rv", "z_true"} & group["quantities"].keys()]
    sentences = [
        *_cost_of_projecting(in_velocity),
        *_cost_of_secular_acceleration(in_velocity),
        *_cost_of_the_midpoint(in_velocity),
        *_cost_of_time_scales(groups),
        *_cost_of_the_moment(groups, "start"),
        *_cost_of_the_moment(groups, "end"),
    ]
    if sentences:
        yield Heading("What these conventions leave out", len(groups) <= 3)
        yield from (Text(sentence, brief=len(groups) <= 3) for sentence in sentences)


def _cost_of_projecting(groups: list[AuditGroup]) -> Iterator[str]:
    if projected := [group for group in groups if group["conventions"]["rv"] in ("projected", "heliocentric")]:
        short_by = _range(projected, "relativity_m_s", "m/s")
        yield f"A projected velocity leaves out relativity. Used as a full correction, it is too low by {short_by}."
    if any(group["conventions"]["rv"] == "heliocentric" for group in groups):
        yield "A heliocentric velocity also leaves out the Sun's own motion, which is up to 16 m/s."


def _cost_of_secular_acceleration(groups: list[AuditGroup]) -> Iterator[str]:
    of_stars = [group for group in groups if not group.get("target")]
    left_in = [group for group in of_stars if group["conventions"]["rv"] not in ("wright-eastman", "predictive")]
    opening = "These corrections do not remove the secular acceleration"
    if known := [group for group in left_in if group["costs"]["secular_known"]]:
        if all("secular_m_s_yr" in group["costs"] for group in known):
            most = max(group["costs"]["secular_m_s_yr"][1] for group in known)
            size = f"a drift of up to {amount(most, 'm/s')} a year"
        else:
            size = f"which would add {_range(known, 'secular_m_s', 'm/s')} to them"
        yield f"{opening}, {size}. Your velocities still contain it, unless a later step removed it."
    elif left_in:
        yield f"{opening}. To see its size, give a parallax with --catalogue."


def _cost_of_the_midpoint(groups: list[AuditGroup]) -> Iterator[str]:
    if any(max(map(abs, group["costs"]["second_order_m_s"])) > 0.01 for group in groups):
        second = _range(groups, "second_order_m_s", "m/s")
        yield f"For constant flux, the correction at mid-exposure differs from the mean over the exposure by {second}."


def _cost_of_time_scales(groups: list[AuditGroup]) -> Iterator[str]:
    times = {group["conventions"]["time"] for group in groups if "time" in group["quantities"] or group["solved"]}
    for time in sorted(times - {"bjd-tdb"}):
        those = [group for group in groups if group["conventions"]["time"] == time]
        yield f"Used as BJD_TDB, the dates in {time} are too early by {_range(those, f'{time}_s', 's')}."


def _cost_of_the_moment(groups: list[AuditGroup], at: str) -> Iterator[str]:
    those = [group for group in groups if group.get("at") == at and group["quantities"]]
    known = [group for group in those if "from_middle_s" in group["costs"]]
    for channel, name, cost in (("rv", "velocities", "from_middle_m_s"), ("time", "dates", "from_middle_s")):
        if held := [group for group in known if channel in group["quantities"]]:
            off_by = _range(held, cost, UNIT[channel])
            yield f"The {name} are labelled as for the {at}. Used for mid-exposure, they are off by {off_by}."
    if len(known) < len(those):
        yield (
            f"These values are for the {at} of the exposure, not for its middle. "
            "To see how much that matters, give the length of the exposure with --exposure."
        )


def _range(groups: list[AuditGroup], cost: str, unit: str) -> str:
    ends = [end for group in groups for end in group["costs"].get(cost, []) if end is not None] or [0.0]
    return " to ".join(dict.fromkeys(amount(end, unit) for end in (min(ends), max(ends))))


def assumptions(report: AuditReport) -> Iterator[Block]:
    assumed = report.get("assumed", [])
    for each in (each for each in assumed[:BRIEF] if each["fields"]):
        brief = len(assumed) <= 2
        yield Heading(f"Assumed for {each['name']}, {count(each['files'], 'file')}", brief)
        yield Grid(["field", "taken as"], [[f["field"], f["taken_as"]] for f in each["fields"]], brief=brief)
        yield from _readings(each.get("readings", []), brief=brief)
    if (in_all := report.get("assumed_in_all", len(assumed))) > BRIEF:
        yield Text(
            f"Assumptions were made for {in_all:,} kinds of file. "
            f"report.html shows {BRIEF} of them, and report.json has {len(assumed):,}."
        )
    if any(each["fields"] for each in assumed):
        yield Text(
            "barycheck worked out what these cards or columns hold. Please check its assumptions. To correct one, "
            "give --column. Or save them with --write-profile FILE, edit that file, and give it with --profile."
        )


def _readings(readings: list[ReadingEntry], *, brief: bool) -> Iterator[Block]:
    """Yield the ways of reading the files that were tried, with how far the stored values are off in each."""

    def cell(size: float | None, unit: str) -> str:
        return "" if size is None else amount(size, unit)

    if readings:
        rows = [[r["reading"], cell(r["rv_m_s"], "m/s"), cell(r["time_s"], "s"), "yes" * r["taken"]] for r in readings]
        sample = count(readings[0]["rows"], "row")
        yield Text(f"The files can be read in more than one way. Each way was tried on {sample}:", brief=brief)
        columns = ["way to read them", "median velocity residual", "median time residual", "used"]
        yield Grid(columns, rows, columns[1:3], brief=brief)
