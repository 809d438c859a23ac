"""PINT (Luo et al. 2021): barycentric arrival times of a pulsar at the star's place, and their derivative."""

import io
from typing import Any

import numpy as np

from barycheck.comparisons.candidates.pulsar import z_b_from_doppler
from barycheck.comparisons.model import changes
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.constants import AU_M, C_M_S, DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from . import SITE, STAR, Columns, Expectation, Peer, go_offline, groups

STEPS_S = np.array([0.0, -120.0, -60.0, 60.0, 120.0])
SLOPE = np.array([0.0, 1.0, -8.0, 8.0, -1.0]) / (12 * 60.0)  # the four-point derivative
ORBIT_STEP = 10.0  # times as long, since an orbit's delay of an hour is rounded more coarsely
PAR = """PSR J0000+0000
RAJ 0
DECJ 0
PMRA 0
PMDEC 0
PX 1
POSEPOCH 51544
PEPOCH 51544
F0 1
EPHEM DE440
UNITS TDB
PLANET_SHAPIRO Y
CLK TT(TAI)
"""


def answers(cases: Columns) -> dict[str, Array]:
    model, tt = _model(), _tt(cases)
    ahead_s = np.empty((len(tt), len(STEPS_S)))  # BJD_TDB − TT at each step
    for site_rows, site in groups(cases, SITE):
        times, toas = _toas(tt[site_rows], site)
        clock_s = np.array([(t.jd1 - s.jd1) + (t.jd2 - s.jd2) for t, s in zip(toas.table["tdb"], times, strict=True)])
        for rows, star in groups({key: cases[key][site_rows] for key in STAR}, STAR):
            _aim(model, star)
            steps = (rows[:, None] * len(STEPS_S) + np.arange(len(STEPS_S))).ravel()
            seconds = clock_s[steps] * DAY_S - model.delay(toas[steps]).to_value("s")
            ahead_s[site_rows[rows]] = seconds.reshape(len(rows), -1)
    bjd = JD(tt.jd1, tt.jd2).plus(ahead_s[:, 0])
    z_b = z_b_from_doppler(ahead_s @ SLOPE, bjd, {**cases, "rv_m_s": 0.0})
    return {"z_b": z_b, "bjd_tdb_day": bjd.day, "bjd_tdb_frac": bjd.frac}


def binary_answers(cases: Columns) -> dict[str, Array]:
    """What one star's orbit adds to zB, and to the date, which here is TT: its DD model's delay less its DDK's.

    DD has the orbit along a fixed line of sight, which is the signal. DDK adds Kopeikin's (1995) term of the parallax,
    and his (1996) terms of the proper motion, which it counts from the periastron.
    """
    ((_, case),) = groups(cases, STAR + SITE + Binary._fields)
    inclination_deg = 180 - case["orbit_inclination_deg"]  # its angles are Damour & Taylor's
    a_s = case["orbit_a_mas"] / case["parallax_mas"] * AU_M / C_M_S * np.sin(np.radians(inclination_deg))
    orbit = f"PB {case['orbit_period_d']}\nT0 {case['orbit_periastron_jd_tdb'] - MJD_ZERO_JD}\nA1 {a_s}\n"
    orbit += f"ECC {case['orbit_eccentricity']}\nOM {case['orbit_omega_deg']}\n"
    tilt = f"KIN {inclination_deg}\nKOM {(90 - case['orbit_node_deg']) % 360}\n"
    models = [_model(f"BINARY {kind}\n{orbit}") for kind in ("DD", f"DDK\n{tilt}K96 N", f"DDK\n{tilt}K96 Y")]
    tt = _tt(cases)
    _, toas = _toas(tt, {key: case[key] for key in SITE}, ORBIT_STEP)
    for model in models:
        _aim(model, case)
    fixed, with_parallax, whole = (model.delay(toas).to_value("s").reshape(len(tt), -1) for model in models)
    date = JD(tt.jd1, tt.jd2).plus((fixed - with_parallax)[:, 0])
    return {"z_b": (fixed - whole) @ SLOPE / ORBIT_STEP, "bjd_tdb_day": date.day, "bjd_tdb_frac": date.frac}


def _model(more: str = "") -> Any:
    go_offline()
    import pint.logging
    from pint.models import get_model
    from pint.solar_system_ephemerides import load_kernel

    pint.logging.setup(level="ERROR")
    load_kernel("de440", path=DE440)
    return get_model(io.StringIO(PAR + more))


def _tt(cases: Columns) -> Any:
    from astropy.time import Time

    return Time(cases["utc"], scale="utc").tt


def _toas(tt: Any, site: dict[str, float], stretch: float = 1.0) -> tuple[Any, Any]:
    """At each of STEPS_S from each instant."""
    from astropy import units as u
    from pint.observatory.topo_obs import TopoObs
    from pint.toa import get_TOAs_array

    name = f"site{hash(tuple(site.values())) % 10**12}"
    TopoObs(name, itrf_xyz=list(site.values()), apply_gps2utc=False, overwrite=True)
    times = (tt[:, None] + stretch * STEPS_S * u.s).ravel()
    return times, get_TOAs_array(times, name, ephem="de440", include_bipm=False, planets=True)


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
