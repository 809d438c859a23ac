"""Turn what pulsar codes report into zB. The relation is closed-form and shares no step with the reference."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from barycheck.reference_impl import constants as k
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array


def z_b_from_doppler(doppler: Array, bjd_tdb: JD, cases: Mapping[str, Any]) -> Array:
    """Return zB from D = d(BJD_TDB)/d(TT) − 1, by the relation in fixtures/tempo2/README.md.

    It swaps TDB for TCB and TT for the telescope's own clock, and adds the secular acceleration and
    light-travel term, which a pulsar's spin-down would absorb.
    """
    x, y, z = (np.asarray(cases[f"itrf_{axis}_m"]) for axis in "xyz")
    potential = k.GM_EARTH_M3_S2 / np.sqrt(x**2 + y**2 + z**2) + k.EARTH_SPIN_RAD_S**2 * (x**2 + y**2) / 2
    eps = potential / k.C_M_S**2 - k.L_G

    elapsed_s = ((bjd_tdb.day - cases["epoch_jd_tdb"]) + bjd_tdb.frac) * k.DAY_S
    mu = np.hypot(cases["pmra_mas_yr"], cases["pmdec_mas_yr"]) * k.MAS_RAD / k.YEAR_S
    near = np.asarray(cases["parallax_mas"]) > 0
    r0 = k.AU_M / (np.where(near, cases["parallax_mas"], 1.0) * k.MAS_RAD)
    radial, tangential = near * cases["rv_m_s"], near * r0 * mu
    along, across = r0 + radial * elapsed_s, tangential * elapsed_s
    radial_now = (radial * along + tangential * across) / np.hypot(along, across)
    secular = (1 + radial / k.C_M_S) / (1 + radial_now / k.C_M_S)
    light_travel = radial * tangential * mu * elapsed_s / k.C_M_S**2
    return np.asarray((1 + doppler) * (1 + eps) / (1 - k.L_B) * secular - light_travel - 1)
