"""An error-budget scan shows what one named change does to the velocity and the time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from . import changes as c
from .cases import Cases
from .changes import ChangeSize
from .model import Change, Model
from .surroundings import ABOVE_SEA_LEVEL, TROPOSPHERE
from .targets import SUN


def _is_on_the_ground(cases: Cases) -> bool:
    return cases.orbit is None


def _is_of_a_star(cases: Cases) -> bool:
    return cases.target is None


class Scan(NamedTuple):
    change: Callable[[ChangeSize], Change]
    step: float | None = None  # None for a term that is simply left out
    unit: str | None = None
    applies: Callable[[Cases], bool] = lambda cases: True


SCANS = {
    "timing": Scan(c.shift_time, 1.0, "s"),
    "ra": Scan(lambda arcsec: c.shift_star("ra_deg", arcsec / 3600), 1.0, "arcsec", _is_of_a_star),
    "dec": Scan(lambda arcsec: c.shift_star("dec_deg", arcsec / 3600), 1.0, "arcsec", _is_of_a_star),
    "parallax": Scan(lambda mas: c.shift_star("parallax_mas", mas), 10.0, "mas", _is_of_a_star),
    "rv": Scan(lambda m_s: c.shift_star("rv_m_s", m_s), 1e5, "m/s", _is_of_a_star),
    "pmra": Scan(lambda mas_yr: c.shift_star("pmra_mas_yr", mas_yr), 10.0, "mas/yr", _is_of_a_star),
    "pmdec": Scan(lambda mas_yr: c.shift_star("pmdec_mas_yr", mas_yr), 10.0, "mas/yr", _is_of_a_star),
    "no-binary-orbit": Scan(lambda _: c.NO_BINARY_ORBIT, applies=lambda cases: cases.binary is not None),
    "no-reflection": Scan(lambda _: c.NO_REFLECTION, applies=lambda cases: cases.target not in (None, SUN)),
    "site-east": Scan(lambda m: c.shift_site(m, 0.0, 0.0), 100.0, "m", _is_on_the_ground),
    "site-north": Scan(lambda m: c.shift_site(0.0, m, 0.0), 100.0, "m", _is_on_the_ground),
    "site-height": Scan(lambda m: c.shift_site(0.0, 0.0, m), 100.0, "m", _is_on_the_ground),
    "no-ut1": Scan(lambda _: c.NO_UT1, applies=_is_on_the_ground),
    "no-polar-motion": Scan(lambda _: c.NO_POLAR_MOTION, applies=_is_on_the_ground),
    "no-precession": Scan(lambda _: c.NO_PRECESSION, applies=_is_on_the_ground),
    "no-nutation": Scan(lambda _: c.NO_NUTATION, applies=_is_on_the_ground),
    "geoid": Scan(lambda _: ABOVE_SEA_LEVEL, applies=_is_on_the_ground),
    "troposphere": Scan(lambda _: TROPOSPHERE, applies=_is_on_the_ground),
}


def stepped(name: str, what: str, also: Sequence[str] = ()) -> Scan:
    """Return the scan of an input. `also` are further names that the flag `what` takes."""
    if name not in SCANS or SCANS[name].step is None:
        names = [*(known for known, scan in SCANS.items() if scan.step), *also]
        raise InputError(f"{what}: no input is called {name!r}; choose from {', '.join(names)}")
    return SCANS[name]


def effect(model: Model, *changes: Change) -> dict[str, Array]:
    """Return the changed answers minus the unchanged, in m/s (`rv`) and s (`time`)."""
    with np.errstate(all="ignore"):
        return model.solve(changes).answers._replace(z_true=None).minus(model.solve().answers)
