"""Turn a table into a list of stars, and give each its epochs: the table's own, or some within a span of dates."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.inputs import headings
from barycheck.comparisons.inputs.cases import parse_cases, parse_time
from barycheck.comparisons.inputs.catalogue_errors import errors_in
from barycheck.comparisons.inputs.caveats import AFTER_THE_IERS_TABLE, AFTER_THE_LEAP_SECONDS
from barycheck.comparisons.inputs.contract import MAX_CASES, TIMES
from barycheck.comparisons.inputs.names import site_name, star_names
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.inputs.table import Table, split_heading
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.changes import at_epoch
from barycheck.comparisons.model.instants import in_orbit, visible_spans_s
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.model.targets import Target
from barycheck.comparisons.results.format import EpochKind, Unobservable
from barycheck.comparisons.results.report import noted
from barycheck.comparisons.results.wording import UNOBSERVABLE
from barycheck.fixtures import published
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import Caveat, InputError, warn
from barycheck.reference_impl.orbit import Orbit
from barycheck.reference_impl.star import triad
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .nights import observable_epochs
from .survey import Survey

SURVEY_EPOCHS = 200  # of each star, by default; a radial-velocity survey seldom takes more
MOST_SURVEY_CASES = 5_000_000  # of all stars together, which take 1 GB


class SpanAsked(NamedTuple):
    start: Any
    stop: Any
    epochs: int | None
    observable: bool | None


class Vantage(NamedTuple):
    """This is what `parse_cases` needs beside a table."""

    observer: Orbit | HorizonsQuery | None
    kernel: str
    target: Target | None


class StarList(NamedTuple):
    """The table, the cases and the names have an entry for each star. The survey has those that can be observed."""

    table: Table
    cases: Cases
    names: list[str]
    site: str | None
    survey: Survey
    epoch_kind: EpochKind
    unobservable: dict[int, Unobservable]  # why, by the star's number


def star_list(table: Table, span: SpanAsked, vantage: Vantage, convention: Conventions) -> StarList:
    """Return the stars of a table. One with instants has a row for each observation, and any other for each star."""
    if any(key in table for key in TIMES):
        if any(part is not None for part in span):
            raise InputError(
                f"{table.source}: has times of its own, so it takes no start, stop, epochs or --observable"
            )
        return _observed(table, parse_cases(table, *vantage), convention, "given")
    if (span.start is None) != (span.stop is None) or (span.start is None and len(table) > 1):
        raise InputError(f"{table.source}: has no times, so give both start and stop (--start and --stop)")
    is_observable = _wants_nights(table, span, vantage)
    usual = SURVEY_EPOCHS if is_observable or len(table) > 1 else published.PAPER_EPOCHS
    mjd = _even_mjd(span, _checked_count(usual if span.epochs is None else span.epochs, len(table)), vantage)
    with _dates_of_a_plan():
        if len(table) == 1 and not is_observable:
            table = table.repeated(len(mjd)).with_columns({"mjd_utc": mjd})
            return _observed(table, parse_cases(table, *vantage), convention, "even")
        return _planned(table, mjd, is_observable, vantage, convention)


@contextmanager
def _dates_of_a_plan() -> Iterator[None]:
    """Replace the warnings about a row's future date, since a plan has no dated rows and its errors hardly change."""
    with noted() as notes:
        yield
    for caveat in map(Caveat, notes):
        if caveat.key == AFTER_THE_IERS_TABLE:
            warn(
                "the span ends after the Earth-orientation table does. That does not change the errors of the stars, "
                "but the scans no-ut1 and no-polar-motion are only estimates"
            )
        elif caveat.key != AFTER_THE_LEAP_SECONDS:
            warn(caveat, key=caveat.key)


def _wants_nights(table: Table, span: SpanAsked, vantage: Vantage) -> bool:
    """Return whether the epochs must be observable. By default they must for a target list that is seen from a site."""
    if vantage.target and len(table) > 1:
        raise InputError(f"{table.source}: has {len(table)} rows and no times, but sunlight takes one site over a span")
    if vantage.target or vantage.observer:
        if span.observable:
            raise InputError("--observable needs a star and a site on the ground, and takes no --target or --observer")
        return False
    if span.observable is not None:
        return span.observable
    is_catalogue = headings.is_catalogue({split_heading(label)[0] for label in table.labels.values()})
    return span.start is not None and (len(table) > 1 or is_catalogue or bool(errors_in(table).sigma))


def _checked_count(epochs: int, stars: int) -> int:
    if not 2 <= epochs <= MAX_CASES:
        raise InputError(f"a span takes from 2 to {MAX_CASES:,} epochs, not {epochs:,}")
    if epochs * stars > MOST_SURVEY_CASES:
        raise InputError(
            f"{stars:,} stars with {epochs:,} epochs each are more than the {MOST_SURVEY_CASES:,} cases that a budget "
            "takes; give fewer --epochs, or split the list"
        )
    return epochs


def _observed(table: Table, cases: Cases, convention: Conventions, kind: EpochKind) -> StarList:
    """Return the stars of a table that has a row for each observation, in the order in which they first appear."""
    _, first_rows, which = np.unique(cases.star_numbers, return_index=True, return_inverse=True)
    rows, epochs = np.unique(first_rows[which], return_counts=True)
    in_order = cases.take(np.lexsort((cases.utc.mjd, first_rows[which])))
    survey = Survey(in_order, np.arange(len(rows)), epochs, convention)
    names = star_names(table, cases)[rows].tolist()
    return StarList(table.take(rows), cases.take(rows), names, site_name(table, cases), survey, kind, {})


def _planned(table: Table, mjd: Array, is_observable: bool, vantage: Vantage, convention: Conventions) -> StarList:
    """Return the stars of a target list, each at these even epochs, or at as many when it can be observed."""
    observer = vantage.observer
    orbit = observer.covering(_utc(mjd)) if isinstance(observer, HorizonsQuery) else observer
    # Each end of the span is checked against the ephemeris and the orbit.
    stars, _ = (parse_cases(table.with_columns({"mjd_utc": end}), orbit, vantage.kernel) for end in (mjd[-1], mjd[0]))
    names = star_names(table, stars).tolist()
    chosen = _nights(table, stars, mjd) if is_observable else [(mjd, None)] * len(table)
    unobservable = {number: why for number, (_, why) in enumerate(chosen) if why}
    if len(unobservable) == len(table):
        raise InputError(
            f"{table.source}: no star can be observed from this site in this span: {names[0]} "
            f"{UNOBSERVABLE[unobservable[0]]}. With --no-observable, the epochs are spread over day and night"
        )
    epochs = np.array([len(own) for own, _ in chosen])
    cases = stars.take(np.repeat(np.arange(len(table)), epochs))
    cases = replace(cases, utc=_utc(np.concatenate([own for own, _ in chosen])))
    survey = Survey(cases, np.flatnonzero(epochs), epochs[epochs > 0], convention)
    kind: EpochKind = "observable" if is_observable else "even"
    return StarList(table, stars, names, site_name(table, stars), survey, kind, unobservable)


def _nights(table: Table, stars: Cases, mjd: Array) -> list[tuple[Array, Unobservable | None]]:
    """Return each star's observable epochs within the span of these, or none and the reason."""
    if not (is_on_the_ground := stars.itrf_m.any(axis=1)).all():
        where = table.where(int(np.argmin(is_on_the_ground)))
        raise InputError(f"{where}: the geocentre has no night; give a site, or --no-observable")
    span_mjd = float(mjd[0]), float(mjd[-1])
    then = at_epoch(stars, MJD_ZERO_JD + sum(span_mjd) / 2).star
    sightlines = zip(triad(then.ra_deg, then.dec_deg)[0], stars.itrf_m, strict=True)
    return [observable_epochs(toward, itrf_m, span_mjd, len(mjd), stars.kernel) for toward, itrf_m in sightlines]


def _even_mjd(span: SpanAsked, count: int, vantage: Vantage) -> Array:
    """Return even epochs over the span asked for; else over all that the orbits cover; else over the paper's."""
    if span.start is not None:
        start_mjd, stop_mjd = _mjd(span.start, "--start"), _mjd(span.stop, "--stop")
        if not start_mjd < stop_mjd:
            raise InputError("the span must start before it stops")
        return np.linspace(start_mjd, stop_mjd, count)
    if isinstance(vantage.observer, HorizonsQuery):
        raise InputError("a Horizons query needs a start and a stop")
    if np.isfinite(spans_s := visible_spans_s(vantage.target, vantage.observer, vantage.kernel)).all():
        return in_orbit(spans_s, np.linspace(0, 1, count)).mjd
    first, last = published.paper_jd_utc()[[0, -1]] - MJD_ZERO_JD
    return np.linspace(float(first), float(last), count)


def _mjd(end: Any, flag: str) -> float:
    is_a_day = isinstance(end, str) and len(end.strip()) == len("YYYY-MM-DD")
    try:
        return float(parse_time(as_table({"utc": f"{end.strip()}T00:00" if is_a_day else end})).mjd[0])
    except InputError:
        raise InputError(f"{flag} {end} is not a date; write it as 2027-01-31 or 2027-01-31T12:00") from None


def _utc(mjd: Array) -> JD:
    return JD(np.floor(mjd) + MJD_ZERO_JD, mjd % 1)
