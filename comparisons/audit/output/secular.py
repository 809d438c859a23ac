"""The secular acceleration of the stars in some rows."""

import numpy as np

from barycheck.comparisons.audit.rows import RecomputedRows
from barycheck.reference_impl.constants import AU_M, DAY_S
from barycheck.reference_impl.vectors import Array


def secular_m_s_yr(rows: RecomputedRows) -> Array:
    """Return each star's secular acceleration, its distance times its proper motion squared, or 0 if unknown."""
    star = rows.cases.star_columns
    parallax, motion = np.radians([star["parallax_mas"], np.hypot(star["pmra_mas_yr"], star["pmdec_mas_yr"])]) / 3.6e6
    drift = AU_M / np.where(parallax > 0, parallax, np.inf) * motion**2 / (365.25 * DAY_S)
    return np.broadcast_to(drift, len(rows))
