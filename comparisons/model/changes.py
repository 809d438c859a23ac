"""Each named change is defined once, here: an input shifted, a term left out, or a step done another way."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import erfa
import numpy as np

from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import (
    AU_M,
    C_M_S,
    DAY_S,
    EARTH_SPIN_RAD_S,
    GM_M3_S2,
    J2000_JD,
    MAS_RAD,
    TT_MINUS_TAI_S,
    YEAR_DAYS,
    YEAR_S,
)
from barycheck.reference_impl.earth import Equator, geodetic_to_itrf_m, itrf_to_geodetic
from barycheck.reference_impl.ephemeris import State, body_state
from barycheck.reference_impl.observer import Observer
from barycheck.reference_impl.star import Sightline, triad
from barycheck.reference_impl.sunlight import leg
from barycheck.reference_impl.timescales import JD, utc_to_tt
from barycheck.reference_impl.vectors import Array, dot, norm, scale

from .cases import Cases
from .model import Change, Earth, Parts
from .targets import Target

ChangeSize = Array | float
FAR = {"epoch_jd_tdb": J2000_JD, "pmra_mas_yr": 0.0, "pmdec_mas_yr": 0.0, "parallax_mas": 0.0, "rv_m_s": 0.0}
Geodetic = tuple[Array, Array, Array]


def shift_time(seconds: ChangeSize) -> Change:
    return Change(cases=lambda cases: cases.later(seconds))


def shift_star(field: str, step: ChangeSize) -> Change:
    return Change(cases=lambda cases: cases.with_star(**{field: getattr(cases.star, field) + step}))


def set_star(**values: ChangeSize) -> Change:
    return Change(cases=lambda cases: cases.with_star(**values))


def shift_epoch(years: ChangeSize) -> Change:
    return shift_star("epoch_jd_tdb", years * YEAR_DAYS)


def at_epoch(cases: Cases, epoch_jd_tdb: float) -> Cases:
    """Return the same stars on the same straight tracks, as a catalogue of another epoch would list them."""
    star = cases.star
    toward, east, north = triad(star.ra_deg, star.dec_deg)
    radial_per_yr = star.rv_m_s * YEAR_S * np.maximum(star.parallax_mas, 0) * MAS_RAD / AU_M
    motion = (scale(star.pmra_mas_yr, east) + scale(star.pmdec_mas_yr, north)) * MAS_RAD + scale(radial_per_yr, toward)
    place = toward + scale((epoch_jd_tdb - star.epoch_jd_tdb) / YEAR_DAYS, motion)  # in units of the old distance
    moved = point_star(cases, place)
    toward, east, north = triad(moved.star.ra_deg, moved.star.dec_deg)
    with np.errstate(divide="ignore", invalid="ignore"):
        rv_m_s = dot(motion, toward) / YEAR_S * AU_M / (star.parallax_mas * MAS_RAD)
    return moved.with_star(
        epoch_jd_tdb=epoch_jd_tdb,
        pmra_mas_yr=dot(motion, east) / norm(place) / MAS_RAD,
        pmdec_mas_yr=dot(motion, north) / norm(place) / MAS_RAD,
        parallax_mas=star.parallax_mas / norm(place),
        rv_m_s=np.where(star.parallax_mas > 0, rv_m_s, star.rv_m_s),
    )


def point_star(cases: Cases, toward: Array) -> Cases:
    ra_rad, dec_rad = erfa.c2s(toward)
    return cases.with_star(ra_deg=np.degrees(ra_rad), dec_deg=np.degrees(dec_rad))


def at_target(cases: Cases, target: Target) -> tuple[Cases, JD]:
    """Return the cases with the target in place of their stars, and roughly the TDB at which the light leaves it."""
    tt = JD(*np.broadcast_arrays(*utc_to_tt(cases.utc)))
    seen = leg(target.body(cases.kernel), body_state("earth", tt, cases.kernel).position_m, tt)
    aimed = point_star(replace(cases, binary=None, range_m=None, target=target), seen.path_m).with_star(**FAR)
    return aimed.with_star(ra_deg=aimed.star.ra_deg % 360), tt.plus(-seen.light_s)


def shift_on_sky(east_arcsec: ChangeSize, north_arcsec: ChangeSize) -> Change:
    """Move the star by arcs of a great circle, whereas `shift_star("ra_deg", …)` moves the coordinate."""

    def move(cases: Cases) -> Cases:
        toward, east, north = triad(cases.star.ra_deg, cases.star.dec_deg)
        step = scale(np.asarray(east_arcsec), east) + scale(np.asarray(north_arcsec), north)
        return point_star(cases, toward + step * 1e3 * MAS_RAD)

    return Change(cases=move)


def move_site(move: Callable[[Array], Array]) -> Change:
    return Change(cases=lambda cases: replace(cases, itrf_m=move(cases.itrf_m)))


def remap_site(remap: Callable[[Array, Array, Array], Geodetic]) -> Change:
    """Move the site by a function of its longitude (deg), latitude (deg) and height (m)."""
    return move_site(lambda itrf_m: geodetic_to_itrf_m(*remap(*itrf_to_geodetic(itrf_m))))


def shift_site(east_m: ChangeSize, north_m: ChangeSize, up_m: ChangeSize) -> Change:
    def move(itrf_m: Array) -> Array:
        up, east, north = triad(*itrf_to_geodetic(itrf_m)[:2])
        steps = (scale(np.asarray(m), axis) for m, axis in ((east_m, east), (north_m, north), (up_m, up)))
        return itrf_m + sum(steps)

    return move_site(move)


def use_kernel(kernel: str) -> Change:
    return Change(cases=lambda cases: replace(cases, kernel=kernel))


def drop(*, shifts: tuple[str, ...] = (), delays: tuple[str, ...] = ()) -> Change:
    """Leave out terms of zB and of the BJD, by name."""

    def without(parts: Parts) -> Parts:
        return parts._replace(
            shifts=parts.shifts | {name: 0 * parts.shifts[name] for name in shifts if name in parts.shifts},
            delays=parts.delays | {name: 0 * parts.delays[name] for name in delays},
        )

    return Change(parts=without)


def add_to(*, shift: str = "", delay: str = "", amount: Callable[[Parts], ChangeSize]) -> Change:
    """Add to one term of zB or of the BJD."""

    def added(parts: Parts) -> Parts:
        if shift:
            return parts._replace(shifts=parts.shifts | {shift: parts.shifts[shift] + amount(parts)})
        return parts._replace(delays=parts.delays | {delay: parts.delays[delay] + amount(parts)})

    return Change(parts=added)


def potential_of(bodies: tuple[str, ...], *, at_geocentre: bool = False) -> Change:
    """Keep only the Earth and these bodies in the gravitational term."""

    def difference(parts: Parts) -> Array:
        observer = parts.observer
        x, bodies_m = observer.position_m, observer.system.bodies_m
        there = observer.system.earth.position_m if at_geocentre else x
        kept = sum(GM_M3_S2[name] / norm(there - bodies_m[name]) for name in bodies)
        return np.asarray((kept - sum(GM_M3_S2[name] / norm(x - at) for name, at in bodies_m.items())) / C_M_S**2)

    return add_to(shift="gravitational", amount=difference)


def precess_star(matrix: Callable[[Array, Array], Array]) -> Change:
    """Turn the catalogue position by a matrix of the date, and go on as if it were ICRS."""

    def turn(cases: Cases) -> Cases:
        return point_star(cases, erfa.rxp(matrix(*cases.utc), triad(cases.star.ra_deg, cases.star.dec_deg)[0]))

    return Change(cases=turn)


def about_the_sun(*, dilation: bool) -> Change:
    """Refer the velocity and the light time to the Sun; with `dilation`, the observer's γ as well."""

    def change(parts: Parts) -> Parts:
        beta = (parts.observer.velocity_m_s - parts.observer.system.sun.velocity_m_s) / C_M_S
        shifts = {"doppler": dot(beta, parts.line.rho_hat)} | (
            {"time_dilation": dot(beta, beta) / 2} if dilation else {}
        )
        roemer_s = parts.delays["roemer"] - parts.delays["sun_offset"]
        return parts._replace(shifts=parts.shifts | shifts, delays=parts.delays | {"roemer": roemer_s})

    return Change(parts=change)


def both(first: Change, second: Change) -> Change:
    """Return one change made of two that act at different steps."""
    steps = {name: step for name, step in vars(second).items() if step is not None}
    assert all(getattr(first, name) is None for name in steps)
    return replace(first, **steps)


def _without_matrices(*names: str, mean_time: bool = False) -> Change:
    def change(earth: Earth) -> Earth:
        identity = np.broadcast_to(np.eye(3), earth.axes.precession.shape)
        axes = earth.axes._replace(**dict.fromkeys(names, identity))
        if mean_time:
            axes = axes._replace(equation_of_equinoxes_rad=0 * axes.equation_of_equinoxes_rad)
        return earth._replace(axes=axes)

    return Change(earth=change)


def _rotation_angle_alone(earth: Earth) -> Earth:
    """Turn by the Earth rotation angle about the ICRS pole, as a CIO-based code does if it omits the rest."""
    tt, identity = earth.clock.tt, np.broadcast_to(np.eye(3), earth.axes.precession.shape)
    angle_minus_gmst = erfa.era00(*tt) - erfa.gmst00(*tt, *tt)
    axes = earth.axes._replace(precession=identity, nutation=identity, equation_of_equinoxes_rad=angle_minus_gmst)
    return earth._replace(axes=axes)


def _at_telescope_time(line: Sightline, cases: Cases, observer: Observer) -> Sightline:
    """Move the star back along its track by the light time between the telescope and the barycentre."""
    ahead_s = dot(observer.position_m, line.r_hat) / C_M_S
    back = scale(ahead_s, line.mu_rad_s + scale(cases.star.rv_m_s * line.inverse_r0_per_m, line.r0_hat))
    return line._replace(r=line.r - back, rho=line.rho - back, elapsed_s=line.elapsed_s - ahead_s)


@cache
def _measured_offsets() -> Array:
    """Return rows of MJD, dX and dY (arcsec): how far the IERS has measured the pole to be from the IAU's series."""
    return np.loadtxt(iers.FILES[0], usecols=(4, 8, 9), unpack=True)


def to_the_measured_pole(tt: JD, axes: Equator) -> Array:
    """Return the rotation from the pole of IAU 2000B to that of IAU 2006/2000A with the IERS's measured offsets."""
    mjd, *offsets_arcsec = _measured_offsets()
    measured = [np.interp(tt.mjd, mjd, arcsec, 0, 0) * erfa.DAS2R for arcsec in offsets_arcsec]
    dx, dy = np.add(erfa.xys06a(*tt)[:2], measured) - (axes.nutation @ axes.precession)[..., 2, :2].T
    return np.asarray(erfa.ry(dx, erfa.rx(-dy, np.eye(3))))


def _measured_pole(earth: Earth) -> Earth:
    precession = earth.axes.precession @ to_the_measured_pole(earth.clock.tt, earth.axes)
    return earth._replace(axes=earth.axes._replace(precession=precession))


def _analytic_earth(observer: Observer) -> Observer:
    """Use ERFA's series for the Earth (epv00), which is astropy's default. The Sun keeps its place relative to it."""
    earth = erfa.ufunc.epv00(*observer.clock.tdb)[1]
    state = State(earth["p"] * AU_M, earth["v"] * AU_M / DAY_S)
    moved_m = state.position_m - observer.system.earth.position_m
    bodies_m = {name: at_m + moved_m for name, at_m in observer.system.bodies_m.items()}
    return observer._replace(system=observer.system._replace(earth=state, bodies_m=bodies_m))


def _mean_minus_midpoint(parts: Parts) -> Array:
    """Return Tronsgaard et al.'s eq. 9 for constant flux, with the site's true velocity toward the star."""
    if parts.cases.exposure_s is None or parts.cases.orbit is not None:
        return np.zeros(len(parts.cases))
    diurnal_m_s = dot(parts.observer.geocentric.velocity_m_s, parts.line.rho_hat)
    return -(EARTH_SPIN_RAD_S**2) * diurnal_m_s * np.nan_to_num(parts.cases.exposure_s) ** 2 / 24 / C_M_S


# Wright & Eastman's §6.2.1 drops a matrix and keeps apparent sidereal time.
NO_PRECESSION = _without_matrices("precession")
NO_NUTATION = _without_matrices("nutation")
MEAN_EQUATOR = _without_matrices("nutation", mean_time=True)
FIXED_EQUATOR = _without_matrices("precession", "nutation", mean_time=True)
ROTATION_ANGLE_ALONE = Change(earth=_rotation_angle_alone)
NO_UT1 = Change(earth=lambda e: e._replace(eop=e.eop._replace(ut1_minus_tai_s=TT_MINUS_TAI_S - e.clock.tt_minus_utc_s)))
NO_POLAR_MOTION = Change(
    earth=lambda e: e._replace(eop=e.eop._replace(pole_x_rad=0 * e.eop.pole_x_rad, pole_y_rad=0 * e.eop.pole_y_rad))
)
AT_GEOCENTRE = Change(observer=lambda o: o._replace(geocentric=State(*(0 * part for part in o.geocentric))))
STAR_AT_TELESCOPE_TIME = Change(line=_at_telescope_time)
MEAN_PLACE_OF_DATE = precess_star(erfa.pmat06)
AT_EXPOSURE_START = Change(cases=lambda cases: cases.later(-np.asarray(cases.since_start_s)))
MEASURED_POLE = Change(earth=_measured_pole)
ANALYTIC_EARTH = Change(observer=_analytic_earth)
EXPOSURE_MEAN = add_to(shift="doppler", amount=_mean_minus_midpoint)
UNDO_EXPOSURE_MEAN = add_to(shift="doppler", amount=lambda parts: -_mean_minus_midpoint(parts))
NO_SHAPIRO_DELAY = drop(delays=("shapiro",))
NO_BINARY_ORBIT = Change(cases=lambda cases: replace(cases, binary=None))
NO_REFLECTION = drop(shifts=("reflection",))
