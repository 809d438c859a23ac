"""PINT (Luo et al. 2021): barycentric arrival times of a pulsar at the star's place, and their derivative."""

import io
from typing import Any

import numpy as np

from barycheck.comparisons.candidates.pulsar import z_b_from_doppler
from barycheck.comparisons.model import changes
from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from . import SITE, STAR, Columns, Expectation, Peer, go_offline, groups

STEPS_S = np.array([0.0, -120.0, -60.0, 60.0, 120.0])
SLOPE = np.array([0.0, 1.0, -8.0, 8.0, -1.0]) / (12 * 60.0)  # the four-point derivative
PAR = """PSR J0000+0000
RAJ 0
DECJ 0
PMRA 0
PMDEC 0
PX 0
POSEPOCH 51544
PEPOCH 51544
F0 1
EPHEM DE440
UNITS TDB
PLANET_SHAPIRO Y
CLK TT(TAI)
"""


def answers(cases: Columns) -> dict[str, Array]:
    go_offline()
    import pint.logging
    from astropy import units as u
    from astropy.time import Time
    from pint.models import get_model
    from pint.observatory.topo_obs import TopoObs
    from pint.solar_system_ephemerides import load_kernel
    from pint.toa import get_TOAs_array

    pint.logging.setup(level="ERROR")
    load_kernel("de440", path=DE440)
    model = get_model(io.StringIO(PAR))
    tt = Time(cases["utc"], scale="utc").tt
    ahead_s = np.empty((len(tt), len(STEPS_S)))  # BJD_TDB − TT at each step
    for site_rows, site in groups(cases, SITE):
        name = f"site{hash(tuple(site.values())) % 10**12}"
        TopoObs(name, itrf_xyz=list(site.values()), apply_gps2utc=False, overwrite=True)
        times = (tt[site_rows, None] + STEPS_S * u.s).ravel()
        toas = get_TOAs_array(times, name, ephem="de440", include_bipm=False, planets=True)
        clock_s = np.array([(t.jd1 - s.jd1) + (t.jd2 - s.jd2) for t, s in zip(toas.table["tdb"], times, strict=True)])
        for rows, star in groups({key: cases[key][site_rows] for key in STAR}, STAR):
            _aim(model, star)
            steps = (rows[:, None] * len(STEPS_S) + np.arange(len(STEPS_S))).ravel()
            seconds = clock_s[steps] * DAY_S - model.delay(toas[steps]).to_value("s")
            ahead_s[site_rows[rows]] = seconds.reshape(len(rows), -1)
    bjd = JD(tt.jd1, tt.jd2).plus(ahead_s[:, 0])
    z_b = z_b_from_doppler(ahead_s @ SLOPE, bjd, {**cases, "rv_m_s": 0.0})
    return {"z_b": z_b, "bjd_tdb_day": bjd.day, "bjd_tdb_frac": bjd.frac}


def _aim(model: Any, star: dict[str, float]) -> None:
    from astropy import units as u

    model.RAJ.quantity, model.DECJ.quantity = star["ra_deg"] * u.deg, star["dec_deg"] * u.deg
    model.PMRA.value, model.PMDEC.value = star["pmra_mas_yr"], star["pmdec_mas_yr"]
    model.PX.value = max(star["parallax_mas"], 0.0)
    model.POSEPOCH.value = star["epoch_jd_tdb"] - MJD_ZERO_JD
    model.components["AstrometryEquatorial"].use_ssb_cache = False


_NO_RADIAL_MOTION = changes.set_star(rv_m_s=0.0)

PEER = Peer(
    "pint",
    "pint-pulsar",
    f"{__name__}:answers",
    expect={
        "rv": Expectation(
            5e-5,
            "a derivative holds the radial part of the Shapiro rate, 0.02 mm/s, which eq. 27 omits",
            "It has no stellar radial velocity.",
            (_NO_RADIAL_MOTION,),
        ),
        "time": Expectation(
            1e-7,
            "the accuracy that pulsar timing asks for",
            "It has no stellar radial velocity, and places the star at the telescope's time, not the barycentre's.",
            (_NO_RADIAL_MOTION, changes.STAR_AT_TELESCOPE_TIME),
        ),
    },
)
