"""Say what the uncertainties of a budget do to the velocities: star by star, and input by input for the worst."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import BudgetReport, BudgetStar, RmsParts, Size, Uncertainty
from barycheck.comparisons.results.wording import UNOBSERVABLE, amount, count
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Panel, Text

from .shared import ALIASES, false_planets, period

SHOWN, DRAWN = 25, 20  # stars in the table, and in its figure
_SOURCES = {"given": "you", "table": "the table", "hipparcos": "Hipparcos"}


def errors_in_words(report: BudgetReport) -> str:
    """Return the headline's sentences on what the uncertainties leave, and on stars that cannot be observed."""
    budget, stars = report["uncertainty"], report.get("stars", [])
    hidden = sum(bool(star["unobservable"]) for star in stars)
    unobservable = f"{count(hidden, 'star')} cannot be observed." if hidden else ""
    if not budget:
        return unobservable
    sizes = budget["linear"]["rv"]
    left = f"a constant {_size(sizes['constant'])}"
    if sizes["varying"]:
        left = f"{_size(sizes['varying'])} RMS that varies, mostly from {budget['inputs'][0]['name']}, and {left}"
    if len(stars) < 2:
        sources = {entry.get("source", "given") for entry in budget["inputs"]}
        whose = "Your uncertainties" if sources == {"given"} else "The uncertainties"
        return f"{'The errors of Hipparcos' if sources == {'hipparcos'} else whose} leave {left}."
    target = report["targets"]["rv_m_s"]
    over = sum((star["rms_m_s"] or 0) > target for star in stars)
    return (
        f"The worst star is {stars[0]['name']}, whose uncertainties leave {left}. "
        f"{count(over, 'star') if over else 'No star'} {'have' if over > 1 else 'has'} an RMS above "
        f"{amount(target, 'm/s')}. {unobservable}"
    ).strip()


def by_star(report: BudgetReport) -> Iterator[Block]:
    """Yield the table of a survey's stars, and that of the stars that cannot be observed."""
    stars = report.get("stars", [])
    if len(stars) < 2:
        return
    observed = [star for star in stars if not star["unobservable"]]
    if report["uncertainty"]:
        columns = ["star", "epochs", "RMS", "limited by", "false signal", "period", "constant", "errors lacking"]
        columns = columns if any(star["missing_errors"] for star in observed) else columns[:-1]
        numeric = ["epochs", "RMS", "false signal", "period", "constant"]
        yield Heading(f"The error in {count(len(observed), 'star')}, worst first")
        yield Grid(columns, [_cells(star)[: len(columns)] for star in observed], numeric, ["constant"], shown=SHOWN)
        yield Text(
            "The RMS is what a star's uncertainties leave once its mean velocity is fitted. The false signal is the "
            "semi-amplitude of the strongest sinusoid in that error. A saved report has every star in rows.csv."
        )
        yield _worst_stars(observed[:DRAWN], report["targets"]["rv_m_s"])
    if hidden := [[star["name"], UNOBSERVABLE[why]] for star in stars if (why := star["unobservable"])]:
        yield Heading("Stars that cannot be observed")
        yield Grid(["star", "from this site and in this span, it"], hidden, shown=SHOWN)


def _cells(star: BudgetStar) -> list[str]:
    when = "" if star["period_d"] is None else "a trend" if star["trend"] else period(star["period_d"])
    sizes = _size(star["rms_m_s"]), star["limited_by"] or "", _size(star["amplitude_m_s"]), when
    return [star["name"], f"{star['epochs']:,}", *sizes, _size(star["constant_m_s"]), star["missing_errors"]]


def _size(m_s: Size) -> str:
    return "" if m_s is None else amount(m_s, "m/s")


def _worst_stars(stars: list[BudgetStar], target_m_s: float) -> Figure:
    sizes = {"RMS": [star["rms_m_s"] for star in stars], "false signal": [star["amplitude_m_s"] for star in stars]}
    bars = Bars("The worst stars", "m/s", [star["name"] for star in stars], dict(sizes), target_m_s)
    return Figure("What its uncertainties do to each star's velocities.", [bars])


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
            "The errors from Hipparcos have grown since 1991. For Gaia's smaller ones, give the star's row from the "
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
    yield Figure("A planet search fits the constant away, but what varies can pass for a planet.", panels)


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
    rows += [[f"total on {carlo['epochs']} of the epochs", "", "", *cells(**carlo["linear"])]]
    rows += [[f"the same from {carlo['draws']:,} draws", "", "", *cells(**carlo["found"])]]
    sizes = ["velocity, varying", "velocity, constant", "time, varying", "time, constant"]
    return Grid(["input", "1σ", "from", *sizes], rows, ["1σ", *sizes], ["time, constant"])
