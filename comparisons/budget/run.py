"""`barycheck budget` shows what limits a correction, and how well each input must be known."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from barycheck.comparisons.inputs.catalogue_errors import CatalogueErrors, errors_in
from barycheck.comparisons.inputs.contract import MAX_CASES
from barycheck.comparisons.inputs.idle import those_given, warn_of_idle, warn_of_idle_columns
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords
from barycheck.comparisons.inputs.text.values import quantity
from barycheck.comparisons.model import changes, sky
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.model import Change, conventions
from barycheck.comparisons.model.scans import SCANS, effect, stepped
from barycheck.comparisons.results.format import Anywhere, BudgetBody, ScanOutcome, Subject
from barycheck.comparisons.results.report import Progress, Report, limit_sizes, new_report, noted, rounded, silent
from barycheck.fixtures import published
from barycheck.reference_impl.constants import C_M_S, EARTH_SPIN_RAD_S, EQUATOR_RADIUS_M, MAS_RAD, YEAR_S
from barycheck.reference_impl.errors import InputError, warn

from . import one_star
from .propagation import StarErrors, ranked_budget, star_errors
from .scanning import Extremes
from .star_list import SpanAsked, StarList, Vantage, star_list
from .star_rows import star_rows, warn_of_weak_rows, worst_first
from .survey import Survey
from .uncertainties import Uncertainties, given_errors, uncertainties

DRAWS = 2000
ORBITAL_SPEED_M_S = 29_785.0


def budget(
    cases: Any = None,
    *,
    start: Any = None,
    stop: Any = None,
    epochs: int | None = None,
    observable: bool | None = None,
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
    """Return the report of an error budget: for a list of stars, for one star, or for a table of observations.

    Without cases, a star or a site, it is Wright & Eastman's study of τ Ceti from CTIO.
    A star's errors come from its row of the table (`parallax_error` and so on), or else from Hipparcos.

    cases: a list of stars, such as the Gaia archive exports, or a table with a row for each observation.
    start, stop, epochs: the span (ISO 8601 or Time) and the number of epochs that each star gets in it.
    observable: whether those are at night with the star 30° up, or evenly spaced. By default a list's are observable.
    steps: a scan's step in place of its default, such as {"timing": "0.25 s"}.
    sigma, correlations: uncertainties by scan name, such as {"parallax": "0.02 mas"} and {("ra", "pmra"): 0.3}.
    target, target_orbit: sunlight in place of a star, as for `correct`.
    catalogue_errors: a one-row table of errors, as the Gaia archive names them, to use in place of the stars' own.
    """
    check_keywords(budget, columns)
    targets, sizes = _targets(rv_target, time_target), _step_sizes(steps or {})
    if not 10 <= draws <= 20_000 or seed < 0:
        raise InputError("the seed must be zero or more, and the draws from 10 to 20,000")
    kernel = kernel_path(ephemeris)
    with noted() as notes:
        given = given_errors(sigma or {}, correlations or {}, Path(catalogue_errors) if catalogue_errors else None)
        vantage = Vantage(load_observer(observer), kernel, load_target(target, target_orbit))
        listed = _stars(cases, columns, SpanAsked(start, stop, epochs, observable), vantage, convention)
        errors = uncertainties(given, _own_errors(listed, columns), listed.table, listed.cases)
        warn_of_idle(those_given({"draws": draws != DRAWS, "seed": seed != 0, "uncertainties": errors}))
        _warn_of_idle_steps(listed.cases, steps or {})

        scans = {name: scan.change(sizes[name] or 0.0) for name, scan in SCANS.items() if scan.applies(listed.cases)}
        ephemerides = _ephemerides(other_ephemerides)
        extremes = Extremes(scans | ephemerides, targets)
        found = _go_through(listed.survey, extremes, errors, progress)

        order = worst_first(listed, found)
        star = listed.survey.part(int(np.searchsorted(listed.survey.stars, order[0]))).thinned()
        is_paper = cases is None and not (columns or vantage.observer or vantage.target)
        body: BudgetBody = {
            "subject": _subject(listed, star, is_paper),
            "conventions": star.convention.names(),
            "targets": limit_sizes(targets),
            "stars": star_rows(listed, order, found, errors),
            "scans": [_scan(name, sizes[name], extremes, star) for name in scans],
            "anywhere": _anywhere(targets["rv"]),
            "terms": list(extremes.terms.values()),
            "ephemerides": [extremes.effects[name] for name in ephemerides],
            "year": np.round(sky.year(star.cases.utc), 7).tolist(),
            "shapiro_m_s": rounded(-star.model.parts().shifts["shapiro"] * C_M_S, 4),
            "ground": None if star.cases.orbit else one_star.ground(star.model, sizes),
            "definitions": one_star.formula_errors(star.model),
            "spacecraft_clock": one_star.spacecraft_clock(star),
            "uncertainty": ranked_budget(star, errors, draws, seed) if errors and found else None,
            "warnings": notes,
        }
        if errors and len(order) > 1:
            warn_of_weak_rows(listed, errors)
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


def _stars(
    cases: Any, columns: dict[str, Any], span: SpanAsked, vantage: Vantage, convention: str | Iterable[str] | None
) -> StarList:
    is_default = cases is None and not columns
    table = as_table(cases, published.TAU_CETI | published.CTIO if is_default else columns, most_rows=MAX_CASES)
    listed = star_list(table, span, vantage, conventions(convention))
    if is_default and not vantage.target:
        return listed._replace(names=["τ Ceti"], site=listed.site and "CTIO")
    if not is_default:
        warn_of_idle_columns(listed.table, listed.cases)
    return listed


def _own_errors(listed: StarList, columns: dict[str, Any]) -> CatalogueErrors:
    """Return the errors in the stars' rows, unless flags or keywords have put something else in place of the stars."""
    if listed.cases.target or not {"star", "hip", "ra_deg"}.isdisjoint(columns):
        return CatalogueErrors({}, {})
    return errors_in(listed.table, listed.epoch_kind == "given")


def _warn_of_idle_steps(cases: Cases, names: Iterable[str]) -> None:
    if idle := [name for name in names if not SCANS[name].applies(cases)]:
        warn(f"the --step of {', '.join(idle)} has no effect, because these cases have no such input")


def _ephemerides(kernels: Sequence[str | Path]) -> dict[str, Change]:
    others = {Path(path).name: changes.use_kernel(kernel_path(path)) for path in kernels}
    return {"ERFA's analytic Earth (epv00)": changes.ANALYTIC_EARTH} | others


def _go_through(
    survey: Survey, extremes: Extremes, errors: Uncertainties | None, progress: Progress
) -> dict[int, StarErrors]:
    """Add every star to the extremes. Return the errors of each that has any, by its number in the list."""
    found, done = dict[int, StarErrors](), 0
    for batch in survey.batches():
        progress("working out each star's budget", done, len(survey.stars) + 1)
        extremes.add(batch)
        if errors:
            found |= star_errors(batch.thinned(), errors)
        done += len(batch.stars)
    progress("checking the worst star by Monte Carlo", done, done + 1)
    return found


def _subject(listed: StarList, star: Survey, is_paper: bool) -> Subject:
    cases = listed.survey.cases
    years = sky.year(cases.utc)
    return {
        "rows": len(cases),
        "stars": len(listed.names),
        "first_year": years.min(),
        "last_year": years.max(),
        "paper": is_paper,
        "first_case": {key: column.item() for key, column in star.cases.repeated(1).columns().items()},
        "observer": cases.orbit.name if cases.orbit else None,
        "target": cases.target.title if cases.target else None,
        "site": listed.site,
        "epochs": listed.epoch_kind,
    }


def _scan(name: str, step: float | None, extremes: Extremes, star: Survey) -> ScanOutcome:
    """Return a scan's figures for the whole survey, and its curves for one star."""
    outcome = cast(ScanOutcome, dict(extremes.effects[name]))
    outcome["step"], outcome["unit"] = step, SCANS[name].unit
    outcome["series_m_s"] = rounded(effect(star.model, extremes.changes[name])["rv"], 4)
    if step is not None:
        outcome["sweep"] = one_star.sweep(star, name, step)
        outcome["requirement"] = {c: extremes.requirements[name, "requirement", c] for c in extremes.targets}
        outcome["requirement_varying"] = {
            c: extremes.requirements[name, "requirement_varying", c] for c in extremes.targets
        }
    return outcome


def _anywhere(target_m_s: float) -> Anywhere:
    """Return the requirements for the worst star and site on Earth, in closed form (Wright & Eastman §6.2)."""
    acceleration_m_s2 = EARTH_SPIN_RAD_S**2 * EQUATOR_RADIUS_M + 2 * np.pi * ORBITAL_SPEED_M_S / YEAR_S
    return {
        "timing_s": target_m_s / acceleration_m_s2,
        "position_arcsec": target_m_s / ORBITAL_SPEED_M_S / MAS_RAD / 1e3,
        "site_m": target_m_s / EARTH_SPIN_RAD_S,
    }
