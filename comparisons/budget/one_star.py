"""Work out the curves and details that a budget shows for one of its stars."""

from dataclasses import replace

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.model.scans import SCANS, effect
from barycheck.comparisons.results.format import FormulaErrors, Ground, SpacecraftClock, Sweep
from barycheck.comparisons.results.report import rounded
from barycheck.comparisons.results.sizes import largest
from barycheck.fixtures import stis
from barycheck.reference_impl.constants import C_M_S, DAY_S
from barycheck.reference_impl.definitions import velocity_of
from barycheck.reference_impl.orbit import Geocentre
from barycheck.reference_impl.redshift import predicted_z_meas
from barycheck.reference_impl.vectors import Array, norm

from .scanning import changed_by
from .survey import Survey

SWEEP = 10.0 ** np.arange(-3, 2.1, 1)  # times the step
LOW_ORBIT_M = 8e6


def sweep(star: Survey, name: str, step: float) -> Sweep:
    """Return the largest change for errors from a thousandth of the step to a hundred times it."""
    changed = [changed_by(star, name, step * factor) for factor in SWEEP]
    return {
        "factor": SWEEP.tolist(),
        "max_m_s": [largest(each["rv"]) for each in changed],
        "max_s": [largest(each["time"]) for each in changed],
    }


def _repeated(model: Model, seconds: Array) -> Model:
    """Return a model of the first case, at these times from its own.

    An orbit file seldom covers them, so the geocentre takes its place.
    """
    first = model.cases.repeated(len(seconds))
    target = None if first.target is None or first.target.orbit else first.target
    return Model(replace(first, orbit=first.orbit and Geocentre(), target=target).later(seconds), model.convention)


def ground(model: Model, sizes: dict[str, float | None]) -> Ground:
    """Return what an error in the site does through one day, and what the nutation series costs."""
    hours = np.linspace(0, 24, 97)
    day = _repeated(model, hours * 3600)
    sites = {n: rounded(effect(day, SCANS[n].change(sizes[n] or 0.0))["rv"], 4) for n in SCANS if n.startswith("site")}
    return {
        "hours": hours.tolist(),
        "sites": sites,
        "nutation_series_m_s": rounded(-effect(model, changes.MEASURED_POLE)["rv"], 4),
    }


def formula_errors(model: Model) -> FormulaErrors:
    """Return what it costs, over a year, to turn the measured redshift into a velocity by another formula than c z."""
    days = np.arange(366.0)
    year = _repeated(model, days * DAY_S)
    z_b = year.solve().z_b
    z_meas = predicted_z_meas(year.cases.star.rv_m_s / C_M_S, z_b)
    errors = {name: (velocity_of(z_meas, name) - C_M_S * z_meas) * (1 + z_b) for name in ("radio", "relativistic-1d")}
    errors["additive"] = -C_M_S * z_meas * z_b
    return {"days": days.tolist(), "errors_m_s": {name: rounded(error) for name, error in errors.items()}}


def spacecraft_clock(star: Survey) -> SpacecraftClock | None:
    """Return what STIS's own clock adds, for a telescope that could be HST (Lothringer et al. 2026, §5)."""
    if star.cases.orbit is None or norm(star.model.parts().observer.geocentric.position_m).max() > LOW_ORBIT_M:
        return None
    return {
        "accuracy_s": stis.CLOCK_ACCURACY_S,
        "accuracy_m_s": largest(changed_by(star, "timing", stis.CLOCK_ACCURACY_S)["rv"]),
        "delay_s": stis.LONGEST_DELAY_S,
        "above_counts_s": stis.FASTEST_COUNTS_S,
    }
