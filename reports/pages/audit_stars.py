"""Say what an audit's errors do to the velocities, in all and star by star."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import AuditedStar, AuditReport
from barycheck.comparisons.results.wording import amount, count, standing_for
from barycheck.reports.blocks import Block, Grid, Heading, Text

EARTH_TWIN_M_S = 0.09  # the semi-amplitude that the Earth gives the Sun
LISTED, BRIEF = 50, 10
_KEY_TO_THE_STARS = (
    "The false signal is the semi-amplitude of the sine wave that fits the star's residuals best. Another period may "
    "fit less well and have a larger amplitude. "
    "The false signal is blank for a star with too few epochs."
)


def consequence(report: AuditReport) -> Iterator[Block]:
    """Yield the sentences that set the false signals of a failed audit against an Earth twin's."""
    stars = [star for star in report.get("stars", []) if star["amplitude_m_s"] is not None]
    if not stars or not _do_velocities_fail(report):
        return
    sizes = [star["amplitude_m_s"] or 0.0 for star in stars]
    largest = stars[sizes.index(max(sizes))]
    signal = f"{_size(max(sizes))} {'as a trend' if largest['trend'] else 'at ' + _period(largest)}"
    twin = f"{_near_a_year(stars)}For comparison, an Earth twin gives {_size(EARTH_TWIN_M_S)}"
    if len(stars) == 1:
        yield Text(f"The error puts a false signal into {largest['name']}, with a semi-amplitude of {signal}. {twin}.")
        return
    extent = " to ".join(dict.fromkeys([_size(min(sizes)), _size(max(sizes))]))
    reached = sum(size >= EARTH_TWIN_M_S for size in sizes)
    yield Text(
        f"The error puts false signals with semi-amplitudes of {extent} into {count(len(stars), 'star')}. "
        f"The largest is {signal}, in {largest['name']}. {twin}. "
        f"The false signal is at least that large in {count(reached, 'star')}."
    )


def by_star(report: AuditReport) -> Iterator[Block]:
    """Yield the table of the stars whose error varies most."""
    stars = report.get("stars", [])
    if not any(star["epochs"] > 1 for star in stars):
        return
    brief = _do_velocities_fail(report) and 1 < len(stars) <= BRIEF
    columns = ["star", "epochs", "RMS about its mean", "false signal", "period"]
    rows = [[s["name"], f"{s['epochs']:,}", _size(s["rms_m_s"]), _size(s["amplitude_m_s"]), _period(s)] for s in stars]
    yield Heading(f"The error in {count(len(stars), 'star')}, worst first", brief)
    yield Grid(columns, rows, columns[1:], brief=brief, shown=LISTED)
    yield Text(_KEY_TO_THE_STARS, brief=False)


def _do_velocities_fail(report: AuditReport) -> bool:
    return any(
        size["max"] > group.get("limits", report["limits"])["rv_m_s"]
        for group in report["groups"]
        for channel, size in group["quantities"].items()
        if group["failing"] and channel != "time"
    )


def _size(m_s: float | None) -> str:
    return "" if m_s is None else amount(m_s, "m/s", digits=2)


def _period(star: AuditedStar) -> str:
    if star["period_d"] is None:
        return ""
    return "a trend" if star["trend"] else standing_for(f"{star['period_d']:.4g} d", star["period_d"], "d")


def _near_a_year(stars: list[AuditedStar]) -> str:
    """Return the sentence on the false signals that an Earth twin would have to be told from, if there are any."""
    if not (peaks := [star["near_a_year"] for star in stars if star["near_a_year"]]):
        return ""
    sizes, days = sorted(peak["amplitude_m_s"] for peak in peaks), sorted(round(peak["period_d"]) for peak in peaks)
    size = " to ".join(dict.fromkeys([_size(sizes[0]), _size(sizes[-1])]))
    periods = " to ".join(map(str, sorted({days[0], days[-1]})))
    is_larger = sizes[-1] > max(star["amplitude_m_s"] or 0.0 for star in stars)
    why = " That period fits less well, although its amplitude is larger." * is_larger
    return f"Near a year, at {periods} days, the false signal is {size}.{why} "
