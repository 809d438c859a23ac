"""Error-budget scans: what one named change does to the velocity and the time, and how large it may be."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.changes import Size
from barycheck.comparisons.model.model import Change, Model
from barycheck.comparisons.results.format import Effect
from barycheck.comparisons.results.sizes import largest
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array


class Scan(NamedTuple):
    change: Callable[[Size], Change]
    step: float | None = None  # None for a term that is simply left out
    unit: str | None = None
    on_ground: bool = False  # it means nothing for a spacecraft


SCANS = {
    "timing": Scan(c.shift_time, 1.0, "s"),
    "ra": Scan(lambda arcsec: c.shift_star("ra_deg", arcsec / 3600), 1.0, "arcsec"),
    "dec": Scan(lambda arcsec: c.shift_star("dec_deg", arcsec / 3600), 1.0, "arcsec"),
    "parallax": Scan(lambda mas: c.shift_star("parallax_mas", mas), 10.0, "mas"),
    "rv": Scan(lambda m_s: c.shift_star("rv_m_s", m_s), 1e5, "m/s"),
    "pmra": Scan(lambda mas_yr: c.shift_star("pmra_mas_yr", mas_yr), 10.0, "mas/yr"),
    "pmdec": Scan(lambda mas_yr: c.shift_star("pmdec_mas_yr", mas_yr), 10.0, "mas/yr"),
    "site-east": Scan(lambda m: c.shift_site(m, 0.0, 0.0), 100.0, "m", True),
    "site-north": Scan(lambda m: c.shift_site(0.0, m, 0.0), 100.0, "m", True),
    "site-height": Scan(lambda m: c.shift_site(0.0, 0.0, m), 100.0, "m", True),
    "no-ut1": Scan(lambda _: c.NO_UT1, on_ground=True),
    "no-polar-motion": Scan(lambda _: c.NO_POLAR_MOTION, on_ground=True),
    "no-precession": Scan(lambda _: c.NO_PRECESSION, on_ground=True),
    "no-nutation": Scan(lambda _: c.NO_NUTATION, on_ground=True),
}
SWEEP = 10.0 ** np.arange(-3, 2.1, 1)  # times the step


def stepped(name: str, what: str) -> Scan:
    if name not in SCANS or SCANS[name].step is None:
        raise InputError(
            f"{what}: no input is called {name!r}; choose from {', '.join(n for n, s in SCANS.items() if s.step)}"
        )
    return SCANS[name]


def effect(model: Model, *changes: Change) -> dict[str, Array]:
    """Changed minus unchanged, in m/s (`rv`) and s (`time`)."""
    with np.errstate(all="ignore"):
        return model.solve(changes).answers._replace(z_true=None).minus(model.solve().answers)


def summary(name: str, change: dict[str, Array]) -> Effect:
    return {
        "name": name,
        "max_m_s": largest(change["rv"]),
        "max_s": largest(change["time"]),
        "peak_to_peak_m_s": np.ptp(change["rv"]),
        "peak_to_peak_s": np.ptp(change["time"]),
    }


def worst(model: Model, scan: Scan, step: float, channel: str) -> float:
    try:
        return largest(effect(model, scan.change(step))[channel])
    except InputError:  # the step leaves the orbit or the ephemeris
        return np.nan


def requirement(model: Model, scan: Scan, channel: str, target: float) -> float | None:
    """The error, of either sign, that just reaches the target; None if a thousand usual steps stay below it."""
    assert scan.step is not None
    step = scan.step / 100
    for _ in range(12):  # the effect is nearly proportional to the step, so this settles at once
        size = np.fmax(worst(model, scan, step, channel), worst(model, scan, -step, channel))
        if not size > 0 or (step == 1e3 * scan.step and size < target):
            return None
        if abs(size / target - 1) < 1e-3:
            return step
        step = min(step * min(target / size, 100), 1e3 * scan.step)
    return None
