"""Check the reference against TEMPO2: the stored tables and Wright & Eastman's published series."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from barycheck.comparisons.candidates.pulsar import z_b_from_doppler
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.comparisons.inputs.python_inputs import as_table, overlay
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers, Model
from barycheck.comparisons.results.format import Role
from barycheck.fixtures import published
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .comparison import Comparison
from .small_terms import OF_TEMPO2

_SERIES = "TEMPO2 computes a star's space motion with a second-order series"
_FAST_RV_LIMITS = {
    "proxima_paranal": (1e-4, f"{_SERIES}, which is wrong by 0.06 mm/s for Proxima"),
    "barnard_mauna_kea": (3e-4, f"{_SERIES}, which is wrong by 0.27 mm/s for Barnard's star"),
    "scatter": (5e-4, f"{_SERIES}, which is wrong by 0.47 mm/s at 10″ a year"),
}
_FAST_TIME_LIMITS = {"scatter": (7e-6, f"{_SERIES}, which is wrong by 6.2 µs at 10″ a year")}
_RV_LIMIT = (5e-5, "eq. 28 omits three terms of up to 0.02 mm/s that are part of the derivative of the BJD")
_MODELLED_LIMIT = (2e-5, "this is the accuracy that barycheck aims for; the planets' Shapiro rates are still left out")
_SLOW_LIMIT = (1e-7, "TEMPO2's TDB is 61 ns behind ERFA's")
_FAST_LIMIT = (6e-6, f"{_SERIES}, which is wrong by 5.3 µs for Barnard's star")
_QUIRK_LIMIT = (1e-8, "TEMPO2's rounding noise is 2 ns, and its TDB scatters by 1.8 ns about ERFA's")
PAPER_CASE = "tau_ceti_ctio"  # the table of Wright & Eastman's own star and site
SLOW_MAS_YR = 1000.0  # below this the series errs by under 10 ns in 35 years


def answers_in(table: published.Tempo2Table) -> Answers:
    """Return TEMPO2's answers, with its Doppler factor turned into zB."""
    return Answers(z_b_from_doppler(table.doppler, table.bjd_tdb, table.columns), None, table.bjd_tdb)


def stored_comparisons(table: published.Tempo2Table, kernel: str) -> Iterator[Comparison]:
    """Yield the table's comparisons. Slow and fast stars are judged apart, as TEMPO2's series is worse for the fast."""
    cases, theirs = parse_cases(as_table(table.columns), kernel=kernel), answers_in(table)
    is_slow = np.hypot(cases.star.pmra_mas_yr, cases.star.pmdec_mas_yr) < SLOW_MAS_YR
    if is_slow.all() or not is_slow.any():
        yield from _comparisons(table, table.title, cases, theirs, slow=bool(is_slow.all()))
        return
    yield from _comparisons(
        table, f"{table.title}, below 1″ a year", cases.take(is_slow), theirs.take(is_slow), slow=True
    )
    yield from _comparisons(
        table, f"{table.title}, the faster", cases.take(~is_slow), theirs.take(~is_slow), slow=False
    )


def _comparisons(
    table: published.Tempo2Table, subject: str, cases: Cases, theirs: Answers, *, slow: bool
) -> Iterator[Comparison]:
    model = Model(cases)
    raw, modelled = (theirs.minus(model.solve(change).answers) for change in ((), OF_TEMPO2))
    rv_limit = _RV_LIMIT if slow else _FAST_RV_LIMITS.get(table.name, _RV_LIMIT)
    time_limit = _SLOW_LIMIT if slow else _FAST_TIME_LIMITS.get(table.name, _FAST_LIMIT)
    role: Role = "paper's case" if table.name == PAPER_CASE else "other"
    base = Comparison("TEMPO2", subject, table.version, "rv", "wright-eastman", *rv_limit, label=table.label, role=role)
    series = "" if slow else ", and from TEMPO2's series for space motion"
    yield base.measured(cases, raw["rv"], f"The difference comes from terms that eq. 28 omits{series}.")
    cause = "The terms that eq. 28 omits and TEMPO2's series for space motion are modelled."
    yield base.limited(*_MODELLED_LIMIT).measured(cases, modelled["rv"], cause, raw["rv"])
    time = base._replace(channel="time", convention="bjd-tdb")
    cause = f"The difference comes from TEMPO2's time ephemeris{series}."
    yield time.limited(*time_limit).measured(cases, raw["time"], cause)
    cause = "TEMPO2's time ephemeris and its series for space motion are modelled."
    yield time.limited(*_QUIRK_LIMIT).measured(cases, modelled["time"], cause, raw["time"])


def _published(path: Path, kernel: str) -> tuple[Cases, Array]:
    """Read a published series, with columns jd_utc and z_b, or JD and Tempo (m/s) as in barycorrpy's copy."""
    table = read_table(path, ("jd", "jd_utc", "tempo", "z_b"))
    time, value = (next((key for key in keys if key in table), None) for keys in (("jd_utc", "jd"), ("z_b", "tempo")))
    if time is None or value is None:
        raise InputError(f"{path}: the published series needs columns JD and Tempo (m/s), or jd_utc and z_b")
    table.require(value, np.isfinite(table.numbers(value)), "is not a finite number")
    inputs = overlay(table.with_columns({"jd_utc": table.columns[time]}), published.TAU_CETI | published.CTIO)
    return parse_cases(inputs, kernel=kernel), table.numbers(value) / (C_M_S if value == "tempo" else 1)


def published_comparisons(series: Path | None, kernel: str) -> Iterator[Comparison]:
    base = Comparison("Wright & Eastman", "Table 2", "2014", "rv", "wright-eastman", 0.0, "")
    cause = (
        "The published values were made with DE405 in TEMPO2's -tempo1 mode, which omits polar motion. "
        "They were read from polynomials."
    )
    cases, z_b = _published(published.TABLE_2, kernel)
    limit = (1e-3, "this allows 0.6 mm/s for polar motion, plus three times the published values' scatter of 0.14 mm/s")
    yield base.limited(*limit).measured(cases, (z_b - Model(cases).solve().z_b) * C_M_S, cause)
    if series is not None:
        cases, z_b = _published(series, kernel)
        model = Model(cases)
        raw, no_wobble = ((z_b - model.solve(change).z_b) * C_M_S for change in ((), (changes.NO_POLAR_MOTION,)))
        base = base._replace(subject="published series", role="published series", statistic="rms")
        yield base.limited(3.5e-4, "the paper's own code reaches 0.37 mm/s").measured(cases, raw, cause)
        limit = (1.7e-4, "the published values scatter by 0.14 mm/s, and leap-second days add to it")
        yield base.limited(*limit).measured(cases, no_wobble, "Polar motion is switched off in the reference.", raw)
