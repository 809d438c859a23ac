"""Lay out the page of `barycheck budget`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import (
    Anywhere,
    BudgetReport,
    FormulaErrors,
    LimitSizes,
    RmsParts,
    ScanOutcome,
    Size,
    Uncertainty,
)
from barycheck.comparisons.results.wording import amount, count, listed
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .shared import ALIASES, false_planets, term_figure

# Wright & Eastman's figures: the scans in each, and whether it shows only the first 500 days.
_FIGURES = {
    "Fig. 5: without precession": (["no-precession"], False),
    "Fig. 6: without nutation": (["no-nutation"], False),
    "Fig. 7: without UT1 − UTC": (["no-ut1"], False),
    "Fig. 8: without polar motion": (["no-polar-motion"], False),
    "Fig. 9: an error in the time": (["timing"], True),
    "Fig. 10: an error in the position": (["ra", "dec"], True),
    "Fig. 11: an error in the parallax": (["parallax"], False),
    "Fig. 12: an error in the systemic velocity": (["rv"], False),
    "Fig. 13: an error in the proper motion": (["pmra", "pmdec"], False),
}
_INPUTS = {
    "timing": "time",
    "ra": "position",
    "dec": "position",
    "parallax": "parallax",
    "pmra": "proper motion",
    "pmdec": "proper motion",
    "rv": "systemic velocity",
    "site": "site",
}


def page(report: BudgetReport) -> Page:
    scans, targets = report["scans"], report["targets"]
    target = amount(targets["rv_m_s"], "m/s")
    ranked = sorted(scans, key=lambda scan: -(scan["max_m_s"] or 0))
    values = {"largest": [s["max_m_s"] for s in ranked], "peak to peak": [s["peak_to_peak_m_s"] for s in ranked]}
    bars = [
        Bars("Velocity", "m/s", [_label(scan) for scan in ranked], dict(values), targets["rv_m_s"]),
        Bars("Time", "s", [_label(scan) for scan in ranked], {"": [s["max_s"] for s in ranked]}, targets["time_s"]),
    ]
    blocks: list[Block] = [
        Heading("Scans and requirements"),
        _scan_grid(scans, targets),
        Text(_anywhere(report["anywhere"], target)),
        *_notes(report),
        Figure("What each step or omission does.", bars),
        *_uncertainty(report["uncertainty"], targets),
        Heading("The choice of ephemeris"),
        Grid(
            ["in place of the reference's", "velocity", "time"],
            [[e["name"], amount(e["max_m_s"], "m/s"), amount(e["max_s"], "s")] for e in report["ephemerides"]],
            ["velocity", "time"],
        ),
        Heading("The size of each term", brief=False),
        term_figure(report["terms"], "The analytic terms (Wright & Eastman §6.1). A constant does not hide a planet."),
        Heading("Each error through time", brief=False),
        Figure("Numbered as in Wright & Eastman (2014), and computed for these cases.", list(_paper_plots(report))),
        Heading("Error against the size of the step", brief=False),
        Figure("Where a line crosses the target is the requirement.", list(_sweeps(scans, targets))),
        Heading("The wrong formula for velocity", brief=False),
        _definitions(report["definitions"], targets["rv_m_s"]),
    ]
    return Page("barycheck: error budget", None, _headline(report), blocks)


def _label(scan: ScanOutcome) -> str:
    return str(scan["name"]) + (
        "" if scan["step"] is None else f" {amount(scan['step'], scan['unit'] or '', signed=True)}"
    )


def _headline(report: BudgetReport) -> str:
    subject, first = report["subject"], report["subject"]["first_case"]
    if target := subject.get("target"):
        what = f"Sunlight from {target}"
    elif subject["stars"] == 1:
        what = (
            "τ Ceti from CTIO" if subject["paper"] else f"A star at ({first['ra_deg']:.3f}°, {first['dec_deg']:+.3f}°)"
        )
    else:
        what = count(subject["stars"], "star")
    what += f", seen from {subject['observer']}" if subject["observer"] else ""
    days = (subject["last_year"] - subject["first_year"]) * 365.25
    text = f"{what}: {count(subject['rows'], 'epoch')} from {subject['first_year']:.2f} over {days:,.4g} days."
    if budget := report["uncertainty"]:
        sizes = budget["linear"]["rv"]
        if not sizes["varying"]:
            return f"{text} Your uncertainties leave a constant {amount(sizes['constant'], 'm/s')}."
        return (
            f"{text} Your uncertainties leave {amount(sizes['varying'], 'm/s')} RMS that varies, most of it from "
            f"{budget['inputs'][0]['name']}, and a constant {amount(sizes['constant'], 'm/s')}."
        )
    return f"{text} For {amount(report['targets']['rv_m_s'], 'm/s')}, know {_needs(report['scans'])}."


def _needs(scans: list[ScanOutcome]) -> str:
    """Return in words how well each kind of input must be known, at its tightest.

    Those whose step is furthest over the target come first.
    """
    needs: dict[str, str] = {}
    stepped = [scan for scan in scans if scan["step"] and scan["requirement"]["rv"]]
    for scan in sorted(stepped, key=lambda scan: abs((scan["requirement"]["rv"] or 0) / (scan["step"] or 1))):
        size = amount(scan["requirement"]["rv"], scan["unit"] or "", digits=2)
        needs.setdefault(_INPUTS[scan["name"].partition("-")[0]], size)
    return listed([f"the {name} to {size}" for name, size in needs.items()]) or "nothing closely"


def _scan_grid(scans: list[ScanOutcome], targets: LimitSizes) -> Grid:
    def needed(scan: ScanOutcome, channel: str, effect: Size, target: float) -> str:
        if scan["step"] is None:
            return "include" if (effect or 0) > target else "may omit"
        size = scan["requirement"][channel]
        return "no limit found" if size is None else amount(size, scan["unit"] or "")

    columns = ["scan", "step", "velocity", "time"]
    columns += [f"for {amount(targets['rv_m_s'], 'm/s')}", f"for {amount(targets['time_s'], 's')}"]
    rows = [
        [
            scan["name"],
            "" if scan["step"] is None else amount(scan["step"], scan["unit"] or "", signed=True),
            amount(scan["max_m_s"], "m/s"),
            amount(scan["max_s"], "s"),
            needed(scan, "rv", scan["max_m_s"], targets["rv_m_s"]),
            needed(scan, "time", scan["max_s"], targets["time_s"]),
        ]
        for scan in scans
    ]
    return Grid(columns, rows, columns[1:])


def _anywhere(needs: Anywhere, target: str) -> str:
    sizes = [
        amount(needs["timing_s"], "s", digits=2),
        amount(needs["position_arcsec"], "arcsec", digits=2),
        amount(needs["site_m"], "m", digits=2),
    ]
    return (
        "Velocity and time are the largest change; the last two columns are the error that alone uses up the target. "
        "For {} from anywhere on the ground, know the time to {}, a slow star's position to {} and the site to {}."
    ).format(target, *sizes)


def _notes(report: BudgetReport) -> Iterator[Block]:
    if any(scan["name"] == "geoid" for scan in report["scans"]):
        yield Text(
            "geoid is a height above sea level taken for one above the ellipsoid. troposphere is its delay and that "
            "delay's rate, in the epochs over 10° up; no correction here includes it."
        )
    if any(scan["name"] == "no-reflection" for scan in report["scans"]):
        yield Text(
            "The light is taken from the body's centre. Its rotation and phase can add metres a second.", "warning"
        )
    if clock := report.get("spacecraft_clock"):
        yield Text(
            f"For HST: STIS's clock is good to {amount(clock['accuracy_s'], 's', digits=5)}, which is "
            f"{amount(clock['accuracy_m_s'], 'm/s', digits=2)} here, whatever the correction. Above "
            f"{clock['above_counts_s']:,.0f} counts a second, events are up to {amount(clock['delay_s'], 's')} late.",
            "warning",
        )


def _uncertainty(budget: Uncertainty | None, targets: LimitSizes) -> Iterator[Block]:
    if budget is None:
        yield Text("Give uncertainties, such as --sigma parallax=0.1mas, for a ranked budget and its false planet.")
        return

    def cells(rv: RmsParts, time: RmsParts) -> list[str]:
        return [
            amount(sizes[part], unit) for sizes, unit in ((rv, "m/s"), (time, "s")) for part in ("varying", "constant")
        ]

    carlo = budget["monte_carlo"]
    rows = [
        [entry["name"], amount(entry["sigma"], entry["unit"]), *cells(entry["rv"], entry["time"])]
        for entry in budget["inputs"]
    ]
    rows += [["total, with correlations" if budget["correlated"] else "total", "", *cells(**budget["linear"])]]
    rows += [[f"linear, on {carlo['epochs']} of the epochs", "", *cells(**carlo["linear"])]]
    rows += [[f"{carlo['draws']:,} Monte Carlo draws on those", "", *cells(**carlo["found"])]]
    columns = ["input", "1σ", "velocity, varying", "velocity, constant", "time, varying", "time, constant"]
    yield Heading("Ranked budget (RMS)")
    yield Grid(columns, rows, columns[1:])
    parts = {part: [entry["rv"][part] for entry in budget["inputs"]] for part in ("varying", "constant")}
    panels: list[Bars | Plot] = [
        Bars("Velocity", "m/s", [e["name"] for e in budget["inputs"]], dict(parts), targets["rv_m_s"])
    ]
    if spectrum := budget["periodogram"]:
        peaks, plots = false_planets(spectrum, targets["rv_m_s"])
        yield Text(f"False planets that the varying part would make: {peaks}. {ALIASES}")
        panels += plots
    yield Figure("A planet search fits the constant away; what varies can pass for a planet.", panels)


def _paper_plots(report: BudgetReport) -> Iterator[Plot]:
    years, ground, target = report["year"], report["ground"], report["targets"]["rv_m_s"]
    scans = {scan["name"]: scan for scan in report["scans"]}
    short = years[-1] - years[0] < 0.1
    x, x_label = (
        ([(year - years[0]) * 365.25 for year in years], "days from the first epoch") if short else (years, "year")
    )

    def plot(title: str, x_label: str, series: list[Series]) -> Plot:
        largest = max(abs(y or 0) for one in series for y in one.y)
        return Plot(title, x_label, "change", "m/s", series, target if largest > target / 4 else None)

    if any(report["shapiro_m_s"]):
        yield plot("Fig. 1: the Shapiro term", x_label, [Series("", x, report["shapiro_m_s"])])
    for title, (names, first_days) in _FIGURES.items():
        if names[0] in scans:
            end = sum(year <= years[0] + 500 / 365.25 for year in years) if first_days else len(years)
            end = end if end > 100 else len(years)
            series = [Series(_label(scans[name]), x[:end], scans[name]["series_m_s"][:end]) for name in names]
            if ground and names == ["no-polar-motion"]:
                series.append(Series("nutation by series, not measured", x, ground["nutation_series_m_s"]))
            yield plot(title, x_label, series)
    if ground:
        series = [Series(_label(scans[name]), ground["hours"], y, "line") for name, y in ground["sites"].items()]
        yield plot("Fig. 14: an error in the site", "hours from the first epoch", series)


def _sweeps(scans: list[ScanOutcome], targets: LimitSizes) -> Iterator[Plot]:
    groups = {
        "The star": ("ra", "dec", "parallax", "pmra", "pmdec", "rv"),
        "The clock and the site": ("timing", "site"),
    }
    for group, prefixes in groups.items():
        sweeps = {_label(scan): scan["sweep"] for scan in scans if scan["name"].partition("-")[0] in prefixes}
        velocity = [Series(label, sweep["factor"], sweep["max_m_s"], "line") for label, sweep in sweeps.items()]
        time = [Series(label, sweep["factor"], sweep["max_s"], "line") for label, sweep in sweeps.items()]
        axes = "error, as a multiple of the step", "largest change"
        if not sweeps:
            continue
        yield Plot(f"{group}: velocity", *axes, "m/s", velocity, targets["rv_m_s"], "xy")
        yield Plot(f"{group}: time", *axes, "s", time, targets["time_s"], "xy")


def _definitions(costs: FormulaErrors, target: float) -> Figure:
    series = [Series(name, costs["days"], errors, "line") for name, errors in costs["errors_m_s"].items()]
    spans = ", ".join(f"{name} {amount(max(e) - min(e), 'm/s')}" for name, e in costs["errors_m_s"].items())
    caption = (
        "The error in the corrected velocity if z_meas is converted by another formula than v = cz, or if zB is "
        f"added to it. Peak to peak over a year: {spans}."
    )
    return Figure(caption, [Plot("Over one year", "days from the first epoch", "error", "m/s", series, target)])
