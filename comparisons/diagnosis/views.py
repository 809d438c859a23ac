"""Plot a residual against whatever shows its structure best. Against the year, most show nothing."""

from collections.abc import Iterator

import numpy as np

from barycheck.comparisons.model import sky
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.format import View
from barycheck.comparisons.results.report import rounded
from barycheck.comparisons.results.sizes import structure
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.vectors import Array

from .evidence import Evidence

VIEWS = 2


def views(evidence: Evidence, name: str, residual: Array) -> list[View]:
    """Return the residual against the two axes along which it has most structure."""
    axes = {label: x for label, x in _axes(evidence, name) if np.ptp(x) > 0}
    best = sorted(axes, key=lambda label: -structure(axes[label], residual))[:VIEWS]
    y, names = rounded(residual), evidence.cases.names.tolist()
    return [{"channel": name, "axis": label, "x": rounded(axes[label], 7), "y": y, "names": names} for label in best]


def _axes(evidence: Evidence, name: str) -> Iterator[tuple[str, Array]]:
    cases = evidence.cases
    right = Model(cases, evidence.convention).solve()
    if name == "time":
        yield "the light time (s)", right.parts.delays["roemer"]
    else:
        yield "the true correction (km/s)", right.z_b * C_M_S / 1e3
    if cases.orbit is None:
        yield "hour angle (h)", sky.hour_angle_rad(cases) * 12 / np.pi
        yield "the site's latitude (deg)", itrf_to_geodetic(cases.itrf_m)[1]
    yield "season (day of the year)", sky.year(cases.utc) % 1 * 365.25
    yield "year", sky.year(cases.utc)
    yield "proper motion (arcsec/yr)", np.hypot(cases.star.pmra_mas_yr, cases.star.pmdec_mas_yr) / 1e3
    yield "declination (deg)", cases.star.dec_deg
    yield "right ascension (deg)", cases.star.ra_deg
    if name == "z_true":
        yield "c z_meas (km/s)", cases.z_meas * C_M_S / 1e3
