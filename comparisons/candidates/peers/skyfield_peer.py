"""Run Skyfield (Rhodes 2019), and project its telescope's state on its astrometric direction.

It owes nothing to ERFA or SOFA.
"""

from functools import cache
from typing import Any

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change, Conventions, Parts
from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import C_M_S, DAY_S, EARTH_SPIN_RAD_S
from barycheck.reference_impl.earth import equator, site_state
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.vectors import Array, dot

from . import SITE, STAR, CaseColumns, Expectation, Peer, groups


@cache
def _loaded() -> tuple[Any, Any]:
    """Return Skyfield's time scales, from its own reading of the installed Bulletin A, and its Earth."""
    from skyfield.api import Timescale, load_file
    from skyfield.data import iers as its_iers

    with iers.FILES[1].open("rb") as file:
        finals = its_iers.parse_x_y_dut1_from_finals_all(file)
    tt, delta_t, *leaps = its_iers.build_timescale_arrays(finals["utc_mjd"], finals["dut1"])
    scales = Timescale((tt, delta_t), *leaps)
    its_iers.install_polar_motion_table(scales, finals)
    return scales, load_file(DE440)["earth"]


def answers(cases: CaseColumns) -> dict[str, Array]:
    from skyfield.api import Distance, Star
    from skyfield.toposlib import ITRSPosition

    scales, earth = _loaded()
    fields = np.array([text.replace("T", "-").replace(":", "-").split("-") for text in cases["utc"]], float)
    berv, day, frac = np.empty((3, len(fields)))
    for rows, values in groups(cases, STAR + SITE):
        time = scales.utc(*fields[rows, :5].astype(int).T, fields[rows, 5])
        telescope = (earth + ITRSPosition(Distance(m=np.array([values[key] for key in SITE])))).at(time)
        star = Star(
            ra_hours=values["ra_deg"] / 15,
            dec_degrees=values["dec_deg"],
            ra_mas_per_year=values["pmra_mas_yr"],
            dec_mas_per_year=values["pmdec_mas_yr"],
            parallax_mas=values["parallax_mas"],
            radial_km_per_s=values["rv_m_s"] / 1e3,
            epoch=values["epoch_jd_tdb"],
        )
        seen_m, x_m = telescope.observe(star).xyz.m, telescope.xyz.m
        toward, halfway = (path / np.linalg.norm(path, axis=0) for path in (seen_m, seen_m + x_m / 2))
        berv[rows] = (telescope.velocity.m_per_s * toward).sum(axis=0)
        day[rows], frac[rows] = time.whole, time.tdb_fraction + (x_m * halfway).sum(axis=0) / C_M_S / DAY_S
    return {"berv_m_s": berv, "bjd_tdb_day": day, "bjd_tdb_frac": frac}


def _faster(cases: Cases) -> Cases:
    """Speed the star up as Skyfield does.

    It turns the catalogue's motion into the true one, 1/(1 − vr/c) times as fast, but runs it on arrival time.
    """
    star = cases.star
    motion = {key: getattr(star, key) / (1 - star.rv_m_s / C_M_S) for key in ("pmra_mas_yr", "pmdec_mas_yr", "rv_m_s")}
    return cases.with_star(**motion)


def _spin_about_the_crust(parts: Parts) -> Array:
    """Turn the site as Skyfield does: about the ITRF's z axis, which polar motion tilts from the true one."""
    clock, site_m = parts.observer.clock, parts.observer.geocentric.position_m
    axes = equator(clock.tt)
    crust = site_state(np.array([0.0, 0.0, 1.0]), clock.tt, iers.earth_orientation(parts.cases.utc), axes).position_m
    tilt = crust - (axes.nutation @ axes.precession)[:, 2]
    return EARTH_SPIN_RAD_S * dot(np.cross(tilt, site_m), parts.line.rho_hat) / C_M_S


PEER = Peer(
    "skyfield",
    "skyfield",
    f"{__name__}:answers",
    Conventions(rv="projected"),
    {
        "rv": Expectation(
            1e-4,
            "it omits the pole's own motion, up to 0.054 mm/s, and IERS Bulletin A differs from the final series by "
            "0.02 mm/s",
            "It scales a star's motion by 1/(1 − vr/c), and spins the site about the crust's axis (0.9 mm/s).",
            (Change(cases=_faster), changes.add_to(shift="doppler", amount=_spin_about_the_crust)),
        ),
        "time": Expectation(
            1.2e-5,
            "its TDB is a short series that is documented to 10 µs, and omits the site's term of 2 µs",
            "It scales a star's motion by 1/(1 − vr/c), and omits the Shapiro delay.",
            (Change(cases=_faster), changes.NO_SHAPIRO_DELAY),
        ),
    },
)
