"""Several pages use these blocks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from barycheck.comparisons.results.format import (
    Amplitudes,
    ByChannel,
    Diagnosis,
    LimitSizes,
    Names,
    Numbers,
    Peak,
    PeriodMark,
    Periodogram,
    ResidualSeries,
    Size,
    Term,
    View,
)
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, joined, listed, standing_for
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Plot, Series, Text

ALIASES = "These periods may be aliases of the sampling, so they hold only for the epochs that were used."
LISTED_NAMES = 5
_J2000 = datetime(2000, 1, 1, 12)
_PERIODS = {"day": "sidereal day", "year": "year"}
_TERMS = {
    "doppler": "Doppler, β·ρ̂",
    "time_dilation": "time dilation",
    "gravitational": "gravitational",
    "secular_acceleration": "secular acceleration",
    "parallax_proper_motion": "parallax × proper motion",
    "light_travel": "light travel",
    "shapiro": "Shapiro",
    "orbit_proper_motion": "orbit × proper motion",
    "orbit_parallax": "orbit × parallax",
    "orbit_offset": "the orbit's offset",
    "reflection": "reflection",
    "photosphere": "the Sun's motion and potential",
    "cross_term": "z_meas × zB",
    "tt_minus_utc": "TT − UTC",
    "tdb_minus_tt": "TDB − TT",
    "einstein": "Einstein, topocentric",
    "roemer": "Rømer",
    "curvature": "wavefront curvature",
}


def term_figure(terms: list[Term], caption: str) -> Figure:
    def bars(title: str, unit: str) -> Bars:
        chosen = sorted((t for t in terms if t["unit"] == unit and t["max"]), key=lambda term: -term["max"])
        values = {"largest": [t["max"] for t in chosen], "peak to peak": [t["peak_to_peak"] for t in chosen]}
        return Bars(title, unit, [_TERMS[t["name"]] for t in chosen], dict(values))

    return Figure(caption, [bars("Terms of the velocity", "m/s"), bars("Terms of the time", "s")])


def false_planets(spectrum: Periodogram, limit: float | None = None) -> tuple[str, list[Plot]]:
    """Show the periodogram's highest peaks in words, and its pictures."""
    peaks = [
        f"{amount(p['amplitude_m_s'], 'm/s', digits=2)} "
        + ("as a trend" if p["trend"] else f"at {period(p['period_d'])}")
        for p in spectrum["peaks"]
    ]
    marks, close_up = spectrum.get("marks", []), spectrum.get("near_a_day")
    near = [mark for mark in marks if close_up and abs(mark["period_d"] - 1) < 0.01]
    apart = [mark for mark in marks if not (mark["alias"] and mark in near)]  # the close-up has room for those
    plots = [replace(_periodogram("The false planet", spectrum, spectrum["peaks"], apart, limit), log="x")]
    if close_up:
        plots.append(_periodogram("The false planet, near one day", close_up, spectrum["peaks"], near, limit))
    return "; ".join(peaks), plots


def period(days: float) -> str:
    """Return a period with enough digits to tell the sidereal day from the solar one."""
    return standing_for(f"{days:,.0f} d" if days >= 1000 else f"{days:.4g} d", days, "d")


def _periodogram(title: str, curve: Amplitudes, peaks: list[Peak], marks: list[PeriodMark], limit: Size) -> Plot:
    """Plot the part of each sinusoid that the epochs see, and the whole semi-amplitude of the highest.

    The two differ where the epochs cover only part of a cycle, as nights do at the sidereal day.
    """
    series = [Series("periodogram", curve["period_d"], curve["amplitude_m_s"], "line")]
    periods = [days or 0.0 for days in curve["period_d"]]
    if shown := [peak for peak in peaks if 0.999 * min(periods) < peak["period_d"] < 1.001 * max(periods)]:
        series.append(Series("fitted peak", [p["period_d"] for p in shown], [p["amplitude_m_s"] for p in shown]))
    near_limit = limit if limit and max(size or 0 for each in series for size in each.y) > limit / 4 else None
    names = [f"{mark['of']}'s alias" if mark["alias"] else _PERIODS[mark["of"]] for mark in marks]
    axes, places = ("period (d)", "semi-amplitude", "m/s"), [mark["period_d"] for mark in marks]
    return Plot(title, *axes, series, near_limit, marks=places, signed_limit=False, mark_names=names)


def diagnosis_blocks(diagnoses: list[Diagnosis]) -> list[Block]:
    if not diagnoses:
        return []
    columns = ["fault", "size", "largest error now", "expected after the fix"]
    rows = [
        [
            fault_name(d),
            "" if d["size"] is None else amount(d["size"], d["unit"] or "", digits=4),
            changed_sizes(d, d["before"]),
            "" if d["fault"] == "unexplained" else changed_sizes(d, d["after"]),
        ]
        for d in diagnoses
    ]
    return [Grid(columns, rows, columns[1:]), *(Text(f"{d['fault']}: {d['message']}") for d in diagnoses)]


def remainder_blocks(diagnoses: list[Diagnosis], limits: dict[str, float]) -> Iterator[Block]:
    """Show the worst cases of what is unexplained, and its pictures."""
    for diagnosis in diagnoses:
        if worst := diagnosis.get("worst_cases"):
            titles = [TITLE[channel] for channel in worst[0]["residuals"]]
            rows = [
                [c["id"], *(amount(r, UNIT[name], signed=True) for name, r in c["residuals"].items())] for c in worst
            ]
            yield Grid(["largest unexplained residuals", *titles], rows, titles, brief=len(diagnoses) > 1)
        if views := diagnosis.get("views"):
            yield Figure(
                "The unexplained residual, plotted against the quantities that show its structure best.",
                [_view(v, limits) for v in views],
            )


def _view(view: View, limits: dict[str, float]) -> Plot:
    channel, points = view["channel"], Series("", view["x"], view["y"], colour=1, names=view.get("names", ()))
    return Plot(TITLE[channel].capitalize(), view["axis"], "unexplained", UNIT[channel], [points], limits[channel])


def fault_name(diagnosis: Diagnosis) -> str:
    return f"or {diagnosis['fault']}" if "alternative_to" in diagnosis else diagnosis["fault"]


def changed_sizes(diagnosis: Diagnosis, sizes: ByChannel) -> str:
    """Return the sizes in words, for the channels in which the fault makes a difference."""
    before, after = diagnosis["before"], diagnosis["after"]
    moved = [c for c, size in before.items() if size is None or size > 1.05 * (after.get(c) or 0)] or list(before)
    shown = [c for c in moved if c in sizes and (c != "z_true" or "rv" not in moved)]
    return joined(amount(sizes[c], UNIT[c]) for c in shown)


def by_channel(limits: LimitSizes) -> dict[str, float]:
    return {"rv": limits["rv_m_s"], "z_true": limits["rv_m_s"], "time": limits["time_s"]}


def dates(years: Sequence[float]) -> list[str]:
    """Return Julian years as calendar dates, to the hour."""
    return [f"{_J2000 + timedelta(days=(year - 2000) * 365.25):%Y-%m-%d %H} h" for year in years]


def point_names(series: ResidualSeries) -> list[str]:
    """Return the name of each point with its date. Some stored reports have only the dates."""
    when = dates(series["year"])
    return [f"{name} ({date})" for name, date in zip(series["names"], when, strict=True)] if "names" in series else when


def residual_plots(series: ResidualSeries, limits: Mapping[str, float | None], *, brief: bool) -> list[Plot]:
    """Plot each channel against the year.

    Beside it goes what the diagnosis leaves, or else the same channel against the hour angle.

    If brief, only the first.
    """
    plots = []
    before, after, names = series["before"], series["after"], point_names(series)

    def plot(title: str, channel: str, x_label: str, x: Numbers, y: Numbers, colour: int = 0) -> Plot:
        points = Series("", x, y, colour=colour, names=names)
        return Plot(title, x_label, "yours − reference", UNIT[channel], [points], limits[channel])

    for channel, residual in before.items():
        if channel == "z_true" and "rv" in before and _much_the_same(residual, before["rv"], limits["rv"] or 0):
            continue
        title, years = TITLE[channel].capitalize(), series["year"]
        if after and after[channel] != residual:
            plots.append(plot(f"{title}, before", channel, "year", years, residual))
            plots.append(
                plot(f"{title}, after allowing for the named faults", channel, "year", years, after[channel], 1)
            )
        else:
            plots.append(plot(title, channel, "year", years, residual))
        if series["hour_angle_h"] and not (after or brief):
            plots.append(plot(title, channel, "hour angle (h)", series["hour_angle_h"], residual))
    return plots


def _much_the_same(a: Numbers, b: Numbers, limit: float) -> bool:
    return all(abs((x or 0) - (y or 0)) <= 0.01 * abs(y or 0) + limit / 10 for x, y in zip(a, b, strict=True))


def named(found: Names | None) -> list[Block]:
    """Return the line that calls the stars and the sites by the user's names, or no line if there are none."""
    sentences = []
    for noun, given in (("Target", found["stars"]), ("Site", found["sites"])) if found else ():
        if names := list(filter(None, given)):
            words = names[:LISTED_NAMES]
            words += [f"{len(names) - LISTED_NAMES:,} more"] if names[LISTED_NAMES:] else []
            words += ["others without a name"] if "" in given else []
            sentences.append(f"{noun}{'s' if words[1:] else ''}: {listed(words)}.")
    return [Text(" ".join(sentences))] if sentences else []
