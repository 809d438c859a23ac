"""`barycheck budget` shows what limits a correction, and how well each input must be known."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.cases import parse_cases, parse_time
from barycheck.comparisons.inputs.contract import MAX_CASES, TIMES
from barycheck.comparisons.inputs.idle import those_given, warn_of_idle, warn_of_idle_columns
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.inputs.text.values import quantity
from barycheck.comparisons.model import changes, sky
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.instants import in_orbit, visible_spans_s
from barycheck.comparisons.model.model import Conventions, Model, conventions
from barycheck.comparisons.model.scans import SCANS, SWEEP, effect, requirement, stepped, summary, worst
from barycheck.comparisons.model.targets import Target
from barycheck.comparisons.model.terms import term_sizes
from barycheck.comparisons.results.format import (
    Anywhere,
    BudgetBody,
    Effect,
    FormulaErrors,
    Ground,
    ScanOutcome,
    SpacecraftClock,
    Subject,
)
from barycheck.comparisons.results.report import Progress, Report, limit_sizes, new_report, noted, rounded, silent
from barycheck.comparisons.results.sizes import evenly
from barycheck.fixtures import published, stis
from barycheck.reference_impl.constants import (
    C_M_S,
    DAY_S,
    EARTH_SPIN_RAD_S,
    EQUATOR_RADIUS_M,
    MAS_RAD,
    MJD_ZERO_JD,
    YEAR_S,
)
from barycheck.reference_impl.definitions import velocity_of
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.orbit import Geocentre
from barycheck.reference_impl.redshift import predicted_z_meas
from barycheck.reference_impl.vectors import Array, norm

from .uncertainty import propagate, uncertainties

DRAWN_CASES = 6_000  # figures, sweeps and requirements use at most this many, evenly chosen
DRAWS = 2000
ORBITAL_SPEED_M_S = 29_785.0
LOW_ORBIT_M = 8e6


def budget(
    cases: Any = None,
    *,
    start: Any = None,
    stop: Any = None,
    epochs: int | None = None,
    steps: Mapping[str, Any] | None = None,
    rv_target: Any = "1 cm/s",
    time_target: Any = "1 ms",
    sigma: Mapping[str, Any] | None = None,
    correlations: Mapping[Any, float | str] | None = None,
    catalogue_errors: str | Path | None = None,
    draws: int = DRAWS,
    seed: int = 0,
    convention: str | Iterable[str] | None = None,
    observer: ObserverSpec = None,
    target: str = "star",
    target_orbit: OrbitFiles = None,
    ephemeris: str | Path | None = None,
    other_ephemerides: Sequence[str | Path] = (),
    progress: Progress = silent,
    **columns: Any,
) -> Report:
    """Return the report of the error budget for a table of cases, or for a star and site over a span.

    Without cases, a star or a site, it is Wright & Eastman's study of τ Ceti from CTIO.
    start, stop, epochs: the span (ISO 8601 or Time) and how many even steps it has.
    steps: a scan's step in place of its default, such as {"timing": "0.25 s"}.
    sigma, correlations: uncertainties by scan name, such as {"parallax": "0.02 mas"} and {("ra", "pmra"): 0.3}.
    target, target_orbit: sunlight in place of a star, as for `correct`.
    catalogue_errors: a one-row table with the Gaia archive's `ra_error`, `ra_dec_corr` and so on.
    """
    check_keywords(budget, columns)
    targets, sizes = _targets(rv_target, time_target), _step_sizes(steps or {})
    if not 10 <= draws <= 20_000 or seed < 0:
        raise InputError("the seed must be zero or more, and the draws from 10 to 20,000")
    kernel = kernel_path(ephemeris)
    with noted() as notes:
        errors = uncertainties(sigma or {}, correlations or {}, Path(catalogue_errors) if catalogue_errors else None)
        asked = {"draws": draws != DRAWS, "seed": seed != 0, "uncertainties": errors}
        warn_of_idle(those_given(asked))
        sunlit = load_target(target, target_orbit)
        every = _cases(cases, columns, (start, stop, epochs), load_observer(observer), kernel, sunlit)
        _warn_of_idle_scans(every, {"--step": steps or (), "uncertainty": errors.names if errors else ()})
        study = _study(every, conventions(convention))
        body: BudgetBody = {
            "subject": _subject(every, is_paper=cases is None and not (columns or every.orbit or sunlit)),
            "conventions": study.whole.convention.names(),
            "targets": limit_sizes(targets),
            "scans": _scans(study, sizes, targets, progress),
            "anywhere": _anywhere(targets["rv"]),
            "terms": term_sizes(every, study.whole),
            "ephemerides": _ephemerides(study.whole, other_ephemerides),
            "year": np.round(sky.year(study.drawn.cases.utc), 7).tolist(),
            "shapiro_m_s": rounded(-study.drawn.parts().shifts["shapiro"] * C_M_S, 4),
            "ground": None if every.orbit else _ground(study.drawn, sizes),
            "definitions": _definitions(study.drawn),
            "spacecraft_clock": _spacecraft_clock(study.drawn),
            "uncertainty": propagate(study.drawn, errors, draws, seed) if errors else None,
            "warnings": notes,
        }
    data = [Path(path) for path in (cases, catalogue_errors, *other_ephemerides) if isinstance(path, str | Path)]
    return new_report("budget", body, seed=seed, kernel=kernel, data=data)


def _targets(rv_target: Any, time_target: Any) -> dict[str, float]:
    rv_m_s, time_s = quantity(str(rv_target), "m/s", "the target"), quantity(str(time_target), "s", "the target")
    if min(rv_m_s, time_s) <= 0:
        raise InputError("the targets must be above zero")
    return {"rv": rv_m_s, "time": time_s}


def _step_sizes(steps: Mapping[str, Any]) -> dict[str, float | None]:
    sizes = {name: scan.step for name, scan in SCANS.items()}
    for name, text in steps.items():
        sizes[name] = quantity(str(text), str(stepped(name, "--step").unit), f"the step of {name}")
    return sizes


def _warn_of_idle_scans(cases: Cases, asked: Mapping[str, Iterable[str]]) -> None:
    """Warn of a step or an uncertainty for an input that these cases do not have."""
    for what, names in asked.items():
        if idle := [name for name in names if name in SCANS and not SCANS[name].applies(cases)]:
            warn(f"the {what} of {', '.join(idle)} has no effect, because these cases have no such input")


class _Study(NamedTuple):
    whole: Model  # of every case
    drawn: Model  # of those that are drawn, in order of time
    rows: NDArray[np.intp]  # which those are


def _study(cases: Cases, convention: Conventions) -> _Study:
    rows = evenly(np.argsort(cases.utc.mjd, kind="stable"), DRAWN_CASES)
    return _Study(Model(cases, convention), Model(cases.take(rows), convention), rows)


def _cases(
    cases: Any,
    columns: dict[str, Any],
    span: tuple[Any, Any, int | None],
    orbit: Any,
    kernel: str,
    target: Target | None,
) -> Cases:
    if is_paper := cases is None and not columns:
        columns = published.TAU_CETI | published.CTIO
    table = as_table(cases, columns, most_rows=MAX_CASES)
    start, stop, epochs = span
    if any(key in table for key in TIMES):
        if any(part is not None for part in span):
            raise InputError(f"{table.source}: has times of its own, so it takes no start, stop or epochs")
    else:
        count = published.PAPER_EPOCHS if epochs is None else epochs
        if len(table) != 1 or not 2 <= count <= MAX_CASES or (start is None) != (stop is None):
            raise InputError(f"a span needs one star, one site, both start and stop, and 2 to {MAX_CASES:,} epochs")
        table = table.repeated(count).with_columns({"mjd_utc": _span_mjd(start, stop, count, orbit, kernel, target)})
    parsed = parse_cases(table, orbit, kernel, target)
    if not is_paper:
        warn_of_idle_columns(table, parsed)
    return parsed


def _span_mjd(start: Any, stop: Any, count: int, orbit: Any, kernel: str, target: Target | None) -> Array:
    """Return the span asked for; else all that the orbits cover; else the paper's 5,000 days."""
    if start is not None:
        start_mjd, stop_mjd = _mjd(start), _mjd(stop)
        if not start_mjd < stop_mjd:
            raise InputError("the span must start before it stops")
        return np.linspace(start_mjd, stop_mjd, count)
    if isinstance(orbit, HorizonsQuery):
        raise InputError("a Horizons query needs a start and a stop")
    if np.isfinite(spans_s := visible_spans_s(target, orbit, kernel)).all():
        return in_orbit(spans_s, np.linspace(0, 1, count)).mjd
    first, last = published.paper_jd_utc()[[0, -1]] - MJD_ZERO_JD
    return np.linspace(float(first), float(last), count)


def _mjd(end: Any) -> float:
    if isinstance(end, str) and len(end.strip()) == len("YYYY-MM-DD"):
        end = f"{end.strip()}T00:00"
    return float(parse_time(replace(as_table({"utc": end}), source="the span")).mjd[0])


def _subject(cases: Cases, is_paper: bool) -> Subject:
    years = sky.year(cases.utc)
    return {
        "rows": len(cases),
        "stars": int(cases.star_numbers.max()) + 1,
        "first_year": years.min(),
        "last_year": years.max(),
        "paper": is_paper,
        "first_case": {key: column.item() for key, column in cases.repeated(1).columns().items()},
        "observer": cases.orbit.name if cases.orbit else None,
        "target": cases.target.title if cases.target else None,
    }


def _scans(
    study: _Study, sizes: dict[str, float | None], targets: dict[str, float], progress: Progress
) -> list[ScanOutcome]:
    names = [name for name, scan in SCANS.items() if scan.applies(study.whole.cases)]
    outcomes = []
    for done, name in enumerate(names):
        progress(name, done, len(names) + 1)
        outcomes.append(_scan(study, name, sizes[name], targets))
    progress("terms and uncertainties", len(names), len(names) + 1)
    return outcomes


def _scan(study: _Study, name: str, step: float | None, targets: dict[str, float]) -> ScanOutcome:
    scan = SCANS[name]
    change = effect(study.whole, scan.change(step or 0.0))
    series_m_s = rounded(change["rv"][study.rows], 4)
    outcome = cast(ScanOutcome, summary(name, change))
    outcome["step"], outcome["unit"], outcome["series_m_s"] = step, scan.unit, series_m_s
    if step is not None:
        outcome["sweep"] = {
            "factor": SWEEP.tolist(),
            "max_m_s": [worst(study.drawn, scan, step * factor, "rv") for factor in SWEEP],
            "max_s": [worst(study.drawn, scan, step * factor, "time") for factor in SWEEP],
        }
        outcome["requirement"] = {c: requirement(study.drawn, scan, c, target) for c, target in targets.items()}
    return outcome


def _ephemerides(model: Model, kernels: Sequence[str | Path]) -> list[Effect]:
    choices = {"ERFA's analytic Earth (epv00)": changes.ANALYTIC_EARTH}
    choices |= {Path(path).name: changes.use_kernel(kernel_path(path)) for path in kernels}
    return [summary(name, effect(model, change)) for name, change in choices.items()]


def _anywhere(target_m_s: float) -> Anywhere:
    """Return the requirements for the worst star and site on Earth, in closed form (Wright & Eastman §6.2)."""
    acceleration_m_s2 = EARTH_SPIN_RAD_S**2 * EQUATOR_RADIUS_M + 2 * np.pi * ORBITAL_SPEED_M_S / YEAR_S
    return {
        "timing_s": target_m_s / acceleration_m_s2,
        "position_arcsec": target_m_s / ORBITAL_SPEED_M_S / MAS_RAD / 1e3,
        "site_m": target_m_s / EARTH_SPIN_RAD_S,
    }


def _repeated(model: Model, seconds: Array) -> Model:
    """Return a model of the first case, at these times from its own.

    An orbit file seldom covers them, so the geocentre takes its place.
    """
    first = model.cases.repeated(len(seconds))
    target = None if first.target is None or first.target.orbit else first.target
    return Model(replace(first, orbit=first.orbit and Geocentre(), target=target).later(seconds), model.convention)


def _ground(model: Model, sizes: dict[str, float | None]) -> Ground:
    hours = np.linspace(0, 24, 97)
    day = _repeated(model, hours * 3600)
    sites = {n: rounded(effect(day, SCANS[n].change(sizes[n] or 0.0))["rv"], 4) for n in SCANS if n.startswith("site")}
    return {
        "hours": hours.tolist(),
        "sites": sites,
        "nutation_series_m_s": rounded(-effect(model, changes.MEASURED_POLE)["rv"], 4),
    }


def _definitions(model: Model) -> FormulaErrors:
    """Return what it costs, over a year, to turn the measured redshift into a velocity by another formula than c z."""
    days = np.arange(366.0)
    year = _repeated(model, days * DAY_S)
    z_b = year.solve().z_b
    z_meas = predicted_z_meas(year.cases.star.rv_m_s / C_M_S, z_b)
    errors = {name: (velocity_of(z_meas, name) - C_M_S * z_meas) * (1 + z_b) for name in ("radio", "relativistic-1d")}
    errors["additive"] = -C_M_S * z_meas * z_b
    return {"days": days.tolist(), "errors_m_s": {name: rounded(error) for name, error in errors.items()}}


def _spacecraft_clock(model: Model) -> SpacecraftClock | None:
    """Return what STIS's own clock adds, for a telescope that could be HST (Lothringer et al. 2026, §5)."""
    if model.cases.orbit is None or norm(model.parts().observer.geocentric.position_m).max() > LOW_ORBIT_M:
        return None
    return {
        "accuracy_s": stis.CLOCK_ACCURACY_S,
        "accuracy_m_s": worst(model, SCANS["timing"], stis.CLOCK_ACCURACY_S, "rv"),
        "delay_s": stis.LONGEST_DELAY_S,
        "above_counts_s": stis.FASTEST_COUNTS_S,
    }
