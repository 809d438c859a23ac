"""Say what the uncertainties of a budget do to the velocities: star by star, and input by input for the worst."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import BudgetReport, BudgetStar, RmsParts, Size, Uncertainty
from barycheck.comparisons.results.wording import UNOBSERVABLE, amount, best_unit, count, standing_for
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Panel, Text

from .shared import ALIASES, false_planets, period

SHOWN, DRAWN = 25, 20  # stars in the table, and in its figure
_SOURCES = {"given": "you", "table": "the table", "hipparcos": "Hipparcos"}


def errors_in_words(report: BudgetReport) -> str:
    """Return the headline's sentences on what the uncertainties cause, and on stars that cannot be observed."""
    budget, stars = report["uncertainty"], report.get("stars", [])
    sentences = [_of_the_worst(budget, stars)] if budget else []
    if budget and len(stars) > 1:
        target = report["targets"]["rv_m_s"]
        over = sum((star["rms_m_s"] or 0) > target for star in stars)
        sentences.append(f"The scatter is above {amount(target, 'm/s')} for {over:,} of the stars.")
        if incomplete := sum(bool(star["missing_errors"]) and not star["unobservable"] for star in stars):
            sentences.append(f"{count(incomplete, 'star')} may be worse than shown, as uncertainties are missing.")
    if hidden := sum(bool(star["unobservable"]) for star in stars):
        sentences.append(f"{count(hidden, 'star')} cannot be observed.")
    return " ".join(sentences)


def _of_the_worst(budget: Uncertainty, stars: list[BudgetStar]) -> str:
    sizes = budget["linear"]["rv"]
    caused = f"a constant offset of {_size(sizes['constant'])}"
    if sizes["varying"]:
        caused = f"a scatter of {_size(sizes['varying'])} RMS, mostly from {budget['inputs'][0]['name']}, and {caused}"
    if len(stars) > 1:
        return f"The worst star is {stars[0]['name']}, whose uncertainties cause {caused}."
    sources = {entry.get("source", "given") for entry in budget["inputs"]}
    return f"The uncertainties{' of Hipparcos' if sources == {'hipparcos'} else ''} cause {caused}."


def by_star(report: BudgetReport) -> Iterator[Block]:
    """Yield the table of a survey's stars, and that of the stars that cannot be observed."""
    stars = report.get("stars", [])
    if len(stars) < 2:
        return
    observed = [star for star in stars if not star["unobservable"]]
    if report["uncertainty"]:
        columns = ["star", "epochs", "RMS", "limited by", "false signal", "period", "constant", "missing uncertainties"]
        columns = columns if any(star["missing_errors"] for star in observed) else columns[:-1]
        unit = best_unit(observed[0]["rms_m_s"] or 0, "m/s")
        rows = [_cells(star, unit)[: len(columns)] for star in observed]
        yield Heading("The error in each star, worst first")
        yield Grid(columns, rows, ["epochs", "RMS", "false signal", "period", "constant"], ["constant"], shown=SHOWN)
        yield Text(
            "The RMS is the scatter that a star's uncertainties cause in its velocities. The false signal is the "
            "semi-amplitude of the strongest sinusoid in that scatter. It should be well below the signal that you "
            "seek, which is 9 cm/s for an Earth twin. A saved report has every star in rows.csv."
        )
        yield _worst_stars(observed[:DRAWN], report["targets"]["rv_m_s"])
    if hidden := [[star["name"], UNOBSERVABLE[why]] for star in stars if (why := star["unobservable"])]:
        yield Heading("Stars that cannot be observed")
        yield Grid(["star", "reason"], hidden, shown=SHOWN)


def _cells(star: BudgetStar, unit: tuple[float, str]) -> list[str]:
    """Return a star's row. All rows have one unit, so that a column can be read at a glance."""

    def size(m_s: Size) -> str:
        return "" if m_s is None else standing_for(f"{amount(m_s / unit[0], '')} {unit[1]}", m_s, "m/s")

    when = "" if star["period_d"] is None else "a trend" if star["trend"] else period(star["period_d"])
    errors = size(star["rms_m_s"]), star["limiting_input"] or "", size(star["amplitude_m_s"]), when
    return [star["name"], f"{star['epochs']:,}", *errors, size(star["constant_m_s"]), star["missing_errors"]]


def _size(m_s: Size) -> str:
    return "" if m_s is None else amount(m_s, "m/s")


def _worst_stars(stars: list[BudgetStar], target_m_s: float) -> Figure:
    sizes = {"RMS": [star["rms_m_s"] for star in stars], "false signal": [star["amplitude_m_s"] for star in stars]}
    labels = [star["name"] + " *" * bool(star["missing_errors"]) for star in stars]
    marked = " A star marked * has missing uncertainties." if any(star["missing_errors"] for star in stars) else ""
    bars = Bars("The velocity error of each star", "m/s", labels, dict(sizes), target_m_s)
    return Figure(f"The worst stars come first.{marked}", [bars])


def ranked_budget(report: BudgetReport, of_star: str) -> Iterator[Block]:
    """Yield one star's errors input by input, and its false planet."""
    budget, target_m_s = report["uncertainty"], report["targets"]["rv_m_s"]
    if budget is None:
        yield Text(
            "No uncertainty is known. To see what yours would do, give them as --sigma parallax=0.1mas, or in columns "
            "such as parallax_error."
        )
        return
    yield Heading(f"The error from each input{of_star} (RMS)")
    yield _input_grid(budget)
    if any(entry.get("source") == "hipparcos" for entry in budget["inputs"]):
        yield Text(
            "A position from Hipparcos gets worse with every year since 1991. For smaller errors, give the star's "
            "row from the "
            "Gaia archive as a table, in place of --star."
        )
    parts = {part: [entry["rv"][part] for entry in budget["inputs"]] for part in ("varying", "constant")}
    panels: list[Panel] = [Bars("RMS by input", "m/s", [e["name"] for e in budget["inputs"]], dict(parts), target_m_s)]
    if spectrum := budget["periodogram"]:
        peaks, plots = false_planets(spectrum, target_m_s)
        is_even = report["subject"].get("epochs") == "even" and not report["subject"]["observer"]
        advice = " With --observable, the epochs are those of a real survey." if is_even else ""
        yield Text(f"The varying part would make these false planets: {peaks}. {ALIASES}{advice}")
        panels += plots
    caption = (
        "A planet search fits the constant away, but what varies can pass for a planet. A fitted peak lies above the "
        "periodogram where the epochs cover only part of its cycle, as nights do at a period of one day."
    )
    yield Figure(caption, panels)


def _input_grid(budget: Uncertainty) -> Grid:
    def cells(rv: RmsParts, time: RmsParts) -> list[str]:
        return [
            amount(sizes[part], unit) for sizes, unit in ((rv, "m/s"), (time, "s")) for part in ("varying", "constant")
        ]

    carlo = budget["monte_carlo"]
    rows = [
        [e["name"], amount(e["sigma"], e["unit"]), _SOURCES[e.get("source", "given")], *cells(e["rv"], e["time"])]
        for e in budget["inputs"]
    ]
    rows += [["total, with correlations" if budget["correlated"] else "total", "", "", *cells(**budget["linear"])]]
    rows += [[f"check on {carlo['epochs']} epochs: linear", "", "", *cells(**carlo["linear"])]]
    rows += [[f"check on {carlo['epochs']} epochs: Monte Carlo", "", "", *cells(**carlo["found"])]]
    sizes = ["velocity, varying", "velocity, constant", "time, varying", "time, constant"]
    return Grid(["input", "1σ", "from", *sizes], rows, ["1σ", *sizes], ["time, constant"])
