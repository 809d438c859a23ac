"""Lay out the page of `barycheck budget`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import Anywhere, BudgetReport, FormulaErrors, LimitSizes, ScanOutcome
from barycheck.comparisons.results.wording import UNIT, amount, count, listed
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Plot, Series, Text

from .budget_stars import by_star, errors_in_words, ranked_budget
from .shared import by_channel, dates, term_figure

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
ROUNDING_YR = 1e-9  # without it, a midnight can fall into the day before
_EPOCHS = {"given": "", "even": ", evenly spaced by day and night", "observable": ", at night and at least 30° up"}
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
    of_star = f" for {stars[0]['name']}" if len(stars := report.get("stars", [])) > 1 else ""
    errors, requirements = [*by_star(report), *ranked_budget(report, of_star)], list(_requirements(report))
    blocks: list[Block] = [
        *(errors + requirements if of_star else requirements + errors),
        Heading("The choice of ephemeris"),
        Grid(
            ["in place of the reference's", "velocity", "time"],
            [[e["name"], amount(e["max_m_s"], "m/s"), amount(e["max_s"], "s")] for e in report["ephemerides"]],
            ["velocity", "time"],
        ),
        Heading("The size of each term", brief=False),
        term_figure(report["terms"], "The analytic terms (Wright & Eastman §6.1). A constant does not hide a planet."),
        Heading(f"Each error through time{of_star}", brief=False),
        Figure(
            "The plots are numbered as in Wright & Eastman (2014), and computed for these epochs.",
            list(_paper_plots(report)),
        ),
        Heading(f"The error of the correction against that of each input{of_star}", brief=False),
        Figure("Each line crosses the limit at the absolute requirement.", list(_sweeps(scans, targets))),
        Heading(f"What another Doppler formula would cost{of_star}", brief=False),
        _definitions(report["definitions"], targets["rv_m_s"]),
    ]
    findings = [errors_in_words(report), _needs(report)]
    headline = " ".join(filter(None, [_subject(report), *(findings if of_star else findings[::-1])]))
    return Page("barycheck: error budget", None, headline, blocks)


def _requirements(report: BudgetReport) -> Iterator[Block]:
    scans, targets = report["scans"], report["targets"]
    ranked = sorted(scans, key=lambda scan: -(scan["max_m_s"] or 0))
    values = {"largest": [s["max_m_s"] for s in ranked], "peak to peak": [s["peak_to_peak_m_s"] for s in ranked]}
    bars = [
        Bars("The scans in velocity", "m/s", [_label(scan) for scan in ranked], dict(values), targets["rv_m_s"]),
        Bars(
            "The scans in time",
            "s",
            [_label(scan) for scan in ranked],
            {"": [s["max_s"] for s in ranked]},
            targets["time_s"],
        ),
    ]
    several = " Each number is for the worst star." if report["subject"]["stars"] > 1 else ""
    yield Heading("How well each input must be known")
    yield _scan_grid(scans, targets)
    yield Text(
        "Each scan changes one input by a step, or leaves out one term. Velocity and time are the largest changes that "
        f"this makes. The other columns give the largest error that the input may have, for that target.{several}"
    )
    if _has_varying(scans):
        yield Text(
            "'Varying' means that each star's mean error is taken off first, as a planet search does. 'Absolute' "
            "counts that constant offset too. It matters for absolute velocities, and when you join series that "
            "were corrected with different inputs and fit no offset between them. 'Varying' can be the "
            "stricter of the two, if a star's error has one sign at most epochs and the other sign at a few."
        )
    yield Text(_anywhere(report["anywhere"], amount(targets["rv_m_s"], "m/s")))
    yield from _notes(report)
    yield Figure("What each step or omission does.", bars)


def _label(scan: ScanOutcome) -> str:
    return str(scan["name"]) + (
        "" if scan["step"] is None else f" {amount(scan['step'], scan['unit'] or '', signed=True)}"
    )


def _subject(report: BudgetReport) -> str:
    """Return the sentence that says which stars, site and epochs the budget is for."""
    subject, first, stars = report["subject"], report["subject"]["first_case"], report.get("stars", [])
    if target := subject.get("target"):
        what = f"Sunlight from {target}"
    elif subject["stars"] > 1:
        what = count(subject["stars"], "star")
    elif stars:
        what = stars[0]["name"]
    else:
        what = (
            "τ Ceti from CTIO" if subject["paper"] else f"A star at ({first['ra_deg']:.3f}°, {first['dec_deg']:+.3f}°)"
        )
    what += f", seen from {place}" if (place := subject["observer"] or subject.get("site")) else ""
    kind = subject.get("epochs", "given")
    if kind == "given" or len(stars) < 2:
        epochs = count(subject["rows"], "epoch")
    else:
        epochs = f"{count(max(star['epochs'] for star in stars), 'epoch')} a star"
    span = subject["first_year"], subject["last_year"]
    first_date, last_date = (date.split()[0] for date in dates([year + ROUNDING_YR for year in span]))
    return f"{what}: {epochs} from {first_date} to {last_date}{_EPOCHS[kind]}."


def _has_varying(scans: list[ScanOutcome]) -> bool:
    """Return whether the errors vary. They do not with one epoch for each star, and some stored reports do not say."""
    return any(scan.get("requirement_varying", {}).get("rv") for scan in scans)


def _needs(report: BudgetReport) -> str:
    """Return in words how well each kind of input must be known, at its tightest.

    Those whose step is furthest over the target come first.
    """
    scans, is_varying = report["scans"], _has_varying(report["scans"])
    allowed = [
        (error / scan["step"], _INPUTS[scan["name"].partition("-")[0]], amount(error, scan["unit"] or "", digits=2))
        for scan in scans
        if scan["step"] and (error := (scan["requirement_varying"] if is_varying else scan["requirement"])["rv"])
    ]
    needs: dict[str, str] = {}
    for _, name, size in sorted(allowed, key=lambda entry: abs(entry[0])):
        needs.setdefault(name, size)
    goal = amount(report["targets"]["rv_m_s"], "m/s") + (" (apart from a constant offset)" if is_varying else "")
    return f"For {goal}, know {listed([f'the {name} to {size}' for name, size in needs.items()]) or 'nothing closely'}."


def _scan_grid(scans: list[ScanOutcome], targets: LimitSizes) -> Grid:
    def allowed(scan: ScanOutcome, channel: str, is_varying: bool) -> str:
        if scan["step"] is not None:
            error = (scan["requirement_varying"] if is_varying else scan["requirement"])[channel]
            return "any" if error is None else amount(error, scan["unit"] or "")
        if channel == "rv":
            size = scan["max_varying_m_s"] if is_varying else scan["max_m_s"]
        else:
            size = scan["max_varying_s"] if is_varying else scan["max_s"]
        return "may omit" if size is not None and size <= by_channel(targets)[channel] else "include"

    needs = {
        f"{amount(by_channel(targets)[channel], UNIT[channel])} {word}": (channel, word == "varying")
        for channel in ("rv", "time")
        for word in (("varying", "absolute") if _has_varying(scans) else ("absolute",))
    }
    columns = ["scan", "step", "velocity", "time", *needs]
    rows = [
        [
            scan["name"],
            "" if scan["step"] is None else amount(scan["step"], scan["unit"] or "", signed=True),
            amount(scan["max_m_s"], "m/s"),
            amount(scan["max_s"], "s"),
            *(allowed(scan, *need) for need in needs.values()),
        ]
        for scan in scans
    ]
    return Grid(columns, rows, columns[1:], [title for title, need in needs.items() if need == ("time", True)])


def _anywhere(needs: Anywhere, target: str) -> str:
    sizes = [
        amount(needs["timing_s"], "s", digits=2),
        amount(needs["site_m"], "m", digits=2),
        amount(needs["position_arcsec"], "arcsec", digits=2),
    ]
    return (
        "For {} from anywhere on the ground, know the time to {}, "
        "the site to {} and, if the star's proper motion is small, its position to {}."
    ).format(target, *sizes)


def _notes(report: BudgetReport) -> Iterator[Block]:
    if any(scan["name"] == "geoid" for scan in report["scans"]):
        yield Text(
            "The scan geoid takes a height above sea level for one above the ellipsoid. The scan troposphere adds the "
            "air's delay in the epochs over 10° up; no correction includes that delay."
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
