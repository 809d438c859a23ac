"""Run PINT (Luo et al. 2021): barycentric arrival times of a pulsar at the star's place, and their derivative."""

import io
from typing import Any

import numpy as np

from barycheck.comparisons.candidates.pulsar import z_b_from_doppler
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Parts
from barycheck.reference_impl import iers
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.constants import AU_M, C_M_S, DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.ephemeris import DE440, body_state
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array, dot

from . import SITE, STAR, CaseColumns, Expectation, Peer, go_offline, groups, shapiro

BODIES = ("sun", "venus", "jupiter", "saturn", "uranus", "neptune")  # those that have a Shapiro delay in PINT
STEP_S = 240.0  # at 60 s the rounding of its TDB costs 0.02 mm/s; at this step, the Earth's turning costs 0.001
STEPS_S = STEP_S * np.array([0, -2, -1, 1, 2])
SLOPE = np.array([0, 1, -8, 8, -1]) / (12 * STEP_S)  # the four-point derivative
BACKWARD_STEPS_S = STEP_S * np.array([0, -1, -2, -3, -4])
BACKWARD_SLOPE = np.array([25, -48, 36, -16, 3]) / (12 * STEP_S)  # of the same order, from one side
ORBIT_STEP = 2.5  # times as long, since an orbit's delay of an hour is rounded more coarsely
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


def answers(cases: CaseColumns) -> dict[str, Array]:
    model, tt = _model(), _tt(cases)
    steps_s, slopes = _stencils(tt)
    ahead_s = np.empty((len(tt), len(STEPS_S)))  # BJD_TDB − TT at each step
    for site_rows, site in groups(cases, SITE):
        times, toas = _toas(tt[site_rows], site, steps_s[site_rows])
        clock_s = np.array([(t.jd1 - s.jd1) + (t.jd2 - s.jd2) for t, s in zip(toas.table["tdb"], times, strict=True)])
        for rows, star in groups({key: cases[key][site_rows] for key in STAR}, STAR):
            _aim(model, star)
            steps = (rows[:, None] * len(STEPS_S) + np.arange(len(STEPS_S))).ravel()
            seconds = clock_s[steps] * DAY_S - model.delay(toas[steps]).to_value("s")
            ahead_s[site_rows[rows]] = seconds.reshape(len(rows), -1)
    bjd = JD(tt.jd1, tt.jd2).plus(ahead_s[:, 0])
    z_b = z_b_from_doppler(((ahead_s - ahead_s[:, :1]) * slopes).sum(axis=1), bjd, {**cases, "rv_m_s": 0.0})
    return {"z_b": z_b, "bjd_tdb_day": bjd.day, "bjd_tdb_frac": bjd.frac}


def binary_answers(cases: CaseColumns) -> dict[str, Array]:
    """Return what one star's orbit adds to zB and to the date (here TT): the DD model's delay less the DDK's.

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
    _, toas = _toas(tt, {key: case[key] for key in SITE}, ORBIT_STEP * STEPS_S)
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


def _tt(cases: CaseColumns) -> Any:
    from astropy.time import Time

    return Time(cases["utc"], scale="utc").tt


def _stencils(tt: Any) -> tuple[Array, Array]:
    """Return the steps around each instant, and the weights that make a derivative of them.

    Where the IERS table ends, astropy's pole jumps to its mean, which a derivative across it would take for 2 cm/s.
    """
    to_the_end_s = (iers.span_mjd()[1] - tt.utc.mjd[:, None]) * DAY_S
    is_at_the_end = (to_the_end_s > 0) & (to_the_end_s <= STEPS_S.max())
    return np.where(is_at_the_end, BACKWARD_STEPS_S, STEPS_S), np.where(is_at_the_end, BACKWARD_SLOPE, SLOPE)


def _toas(tt: Any, site: dict[str, float], steps_s: Array) -> tuple[Any, Any]:
    """Return the times that lie these steps from each instant, and PINT's arrival times for them."""
    from astropy import units as u
    from pint.observatory.topo_obs import TopoObs
    from pint.toa import get_TOAs_array

    name = f"site{hash(tuple(site.values())) % 10**12}"
    TopoObs(name, itrf_xyz=list(site.values()), apply_gps2utc=False, overwrite=True)
    times = (tt[:, None] + steps_s * u.s).ravel()
    return times, get_TOAs_array(times, name, ephem="de440", include_bipm=False, planets=True)


def _aim(model: Any, star: dict[str, float]) -> None:
    from astropy import units as u

    model.RAJ.quantity, model.DECJ.quantity = star["ra_deg"] * u.deg, star["dec_deg"] * u.deg
    model.PMRA.value, model.PMDEC.value = star["pmra_mas_yr"], star["pmdec_mas_yr"]
    model.PX.value = max(star["parallax_mas"], 0.0)
    model.POSEPOCH.value = star["epoch_jd_tdb"] - MJD_ZERO_JD
    model.components["AstrometryEquatorial"].use_ssb_cache = False


def _its_shapiro_delay_s(parts: Parts, later_s: Array) -> Array:
    """Return its Shapiro delay at these seconds from each case, with a row for each of them."""
    observer, total_s = parts.observer, np.zeros(())
    for name in BODIES:
        body = body_state(name, observer.clock.tdb, parts.cases.kernel)
        moved_m = later_s[:, None, None] * (observer.velocity_m_s - body.velocity_m_s)
        total_s = total_s + shapiro.delay_s(name, observer.position_m - body.position_m + moved_m, parts.line.r_hat)
    return total_s


def _other_shapiro_delay_s(parts: Parts) -> Array:
    return np.asarray(_its_shapiro_delay_s(parts, np.zeros(1))[0] - shapiro.reference_delay_s(parts))


def _other_shapiro_term(parts: Parts) -> Array:
    """Return its zSD, which is minus the whole rate of its delay, less the reference's."""
    return np.asarray(-SLOPE @ _its_shapiro_delay_s(parts, STEPS_S) - shapiro.reference_shift(parts))


def _telescope_time_rate(parts: Parts) -> Array:
    """Return the rate of −(x·r̂)(x·μ)/c², the delay that it loses by placing the star at the telescope's time."""
    x, v, toward, mu = parts.observer.position_m, parts.observer.velocity_m_s, parts.line.r_hat, parts.line.mu_rad_s
    return -(dot(v, toward) * dot(x, mu) + dot(x, toward) * dot(v, mu)) / C_M_S**2


_NO_RADIAL_MOTION = changes.set_star(rv_m_s=0.0)
_CAUSE = (
    "It has no stellar radial velocity. It computes the star's position for the time at the telescope, not at the "
    "barycentre. Its Shapiro delay includes the Sun, Venus and the four giant planets, each as a point mass."
)

PEER = Peer(
    "pint",
    "pint-pulsar",
    f"{__name__}:answers",
    expect={
        "rv": Expectation(
            5e-5,
            "its derivative includes the changing length of the day (0.02 mm/s) and up to 0.009 mm/s of rounding",
            f"{_CAUSE} Its velocity is a derivative, so it includes the whole rate of change of that delay.",
            (
                _NO_RADIAL_MOTION,
                changes.add_to(shift="shapiro", amount=_other_shapiro_term),
                changes.add_to(shift="doppler", amount=_telescope_time_rate),
            ),
        ),
        "time": Expectation(
            1e-8,
            "this is 3 m of light travel, and its wavefront curvature is a series about the catalogue distance that "
            "is good to 3 ns",
            _CAUSE,
            (
                _NO_RADIAL_MOTION,
                changes.STAR_AT_TELESCOPE_TIME,
                changes.add_to(delay="shapiro", amount=_other_shapiro_delay_s),
            ),
        ),
    },
    lacks={"rv": "It has no input for a star's radial velocity."},
)
