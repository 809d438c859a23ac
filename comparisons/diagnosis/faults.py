"""The catalogue of faults: the ways each is made, as changes to the reference."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import erfa
import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change, Conventions, Parts, Result, assemble
from barycheck.comparisons.results.wording import amount
from barycheck.reference_impl import delay, redshift
from barycheck.reference_impl.constants import (
    C_M_S,
    DAY_S,
    GM_EARTH_M3_S2,
    J2000_JD,
    MJD_ZERO_JD,
    TT_MINUS_TAI_S,
    YEAR_DAYS,
)
from barycheck.reference_impl.definitions import redshift_of, velocity_of
from barycheck.reference_impl.earth import geodetic_to_itrf_m, itrf_to_geodetic
from barycheck.reference_impl.timescales import JD, tai_minus_utc_s
from barycheck.reference_impl.vectors import Array, norm, scale


@dataclass(frozen=True, eq=False)
class Variant:
    """One way of making a fault. `make` takes one number for each of `steps`, which are fitted."""

    fault: str
    how: str  # with {0}, {1}, … for the fitted numbers
    make: Callable[..., Change]
    steps: tuple[float, ...] = ()  # a small change in each number, for derivatives
    unit: str | None = None
    size: Callable[[Array, Cases], float] | None = None
    rounding: str = ""  # the field of answers.Rounding that it excuses; such a fault changes nothing
    shrinks: float = 1.0  # the factor by which it hides every other error in the velocity

    def describe(self, numbers: Array) -> str:
        shown = np.where(np.abs(numbers) < 1e-6 * max(np.abs(numbers).max(initial=0), *self.steps, 0), 0, numbers)
        return self.how.format(*(amount(number, self.unit or "", signed=True, digits=4) for number in shown))


def variants(cases: Cases, convention: Conventions) -> list[Variant]:
    """Every variant that could apply to these cases, in the order in which their changes compose."""
    groups = [_of_time(cases), _of_star(), _of_terms(convention), _of_result()]
    if cases.orbit is None:
        groups.insert(1, _of_site(cases))
    return [variant for group in groups for variant in group]


def _fixed(fault: str, how: str, change: Change) -> Variant:
    return Variant(fault, how, lambda: change)


MIDPOINT_ONLY = _fixed("midpoint-only", "The velocity is that at the midpoint of a long exposure", c.UNDO_EXPOSURE_MEAN)
CONVENTION_FAULTS = ("no-relativity", "no-secular-acceleration", "bjd-utc", "bjd-tt", "other-convention")


def _first(numbers: Array, cases: Cases) -> float:
    return float(numbers[0])


def _length(numbers: Array, cases: Cases) -> float:
    return float(np.linalg.norm(numbers))


def _added_s(seconds: Callable[[Parts], Array | float]) -> Change:
    return Change(result=lambda result: result._replace(bjd=result.bjd.plus(seconds(result.parts))))


def _clock_behind(fault: str, how: str, lag_s: Callable[[JD], Array]) -> Iterator[Variant]:
    """A lag in TT reaches the result alone, the ephemeris too, or even the Earth's rotation."""
    in_result = _added_s(lambda parts: -lag_s(parts.cases.utc))
    yield _fixed(fault, how, c.both(in_result, Change(ephemeris_lag_s=lambda cases, clock: lag_s(cases.utc))))
    yield _fixed(fault, how, in_result)
    yield _fixed(fault, how, Change(cases=lambda cases: cases.later(-lag_s(cases.utc))))


def _of_time(cases: Cases) -> Iterator[Variant]:
    yield Variant("time-offset", "The instant is off by {0}", c.shift_time, (1.0,), "s", _first)
    yield Variant("time-offset", "The result is off by {0}", lambda s: _added_s(lambda _: s), (1.0,), "s", _first)
    for half_s in (DAY_S / 2, -DAY_S / 2):
        word = "late" if half_s > 0 else "early"
        undone = _added_s(lambda _, s=half_s: -s)  # type: ignore[misc]
        yield _fixed("mjd-half-day", f"The instant is half a day {word}", c.shift_time(half_s))
        yield _fixed(
            "mjd-half-day", f"The light time is that of half a day too {word}", c.both(c.shift_time(half_s), undone)
        )
        yield _fixed("mjd-half-day", f"The result is half a day {'early' if half_s > 0 else 'late'}", undone)
    yield _fixed("mjd-half-day", "The result is an MJD", Change(result=_as_mjd))
    if cases.since_start_s is not None:
        yield _fixed("exposure-start", "The values belong to the start of the exposure", c.AT_EXPOSURE_START)
    lagging = Change(ephemeris_lag_s=lambda _, clock: clock.tt_minus_utc_s + clock.tdb_minus_tt_s)
    yield _fixed("utc-as-tdb", "The ephemeris is read at UTC", lagging)
    early = Change(cases=lambda cases: cases.later(-tai_minus_utc_s(cases.utc) - TT_MINUS_TAI_S))
    yield _fixed("utc-as-tdb", "The UTC is taken to be TT already", early)
    yield _fixed(
        "utc-as-tdb", "The UTC is taken to be TDB already", c.both(early, _taken_off("tdb_minus_tt", "einstein"))
    )
    yield from _clock_behind("no-leap-seconds", "Only 32.184 s is added to UTC", tai_minus_utc_s)
    leaps, known_s = erfa.leap_seconds.get().tolist(), tai_minus_utc_s(cases.utc)
    leaps = [leap for leap in leaps if leap[2] <= known_s.max()]
    for year, month, last_s in [leap for leap in leaps if known_s.min() - 3 <= leap[2] < known_s.max()][-12:]:

        def missed_s(utc: JD, last_s: float = last_s) -> Array:
            return np.maximum(tai_minus_utc_s(utc) - last_s, 0)

        how = f"The last leap second known is that before {year}-{month:02}-01"
        yield from _clock_behind("stale-leap-seconds", how, missed_s)
    for *_, fixed_s in [leap for leap in leaps[-4:] if leap[2] > known_s.min()]:

        def beyond_s(utc: JD, fixed_s: float = fixed_s) -> Array:
            return tai_minus_utc_s(utc) - fixed_s

        yield from _clock_behind("stale-leap-seconds", f"TAI − UTC is taken as {fixed_s:g} s at every date", beyond_s)
    for name, zero in (("Julian date", 0.0), ("MJD", MJD_ZERO_JD)):

        def single(cases: Cases, zero: float = zero) -> Cases:
            date = ((cases.utc.day - zero) + cases.utc.frac).astype(np.float32).astype(float)
            return replace(cases, utc=JD(np.full(len(cases), zero), date).normalised())

        yield _fixed("float32", f"The {name} passes through single precision", Change(cases=single))


def _as_mjd(result: Result) -> Result:
    return result._replace(bjd=JD(result.bjd.day - MJD_ZERO_JD, result.bjd.frac))


def _mean_move(make: Callable[..., Change]) -> Callable[[Array, Cases], float]:
    def distance_m(numbers: Array, cases: Cases) -> float:
        move = make(*numbers).cases
        assert move is not None
        return float(norm(move(cases).itrf_m - cases.itrf_m).mean())

    return distance_m


def _of_site(cases: Cases) -> Iterator[Variant]:
    yield _fixed(
        "longitude-west", "The longitude has the opposite sign", c.remap_site(lambda lon, lat, h: (-lon, lat, h))
    )
    swapped = "Longitude and latitude have changed places"
    yield _fixed("lat-lon-swapped", swapped, c.remap_site(lambda lon, lat, h: (lat, lon, h)))
    yield _fixed("lat-lon-swapped", swapped, c.remap_site(lambda lon, lat, h: (lat, np.clip(lon, -90, 90), h)))
    for radius_m in (6378137.0, 6371000.0, None):

        def on_sphere(itrf_m: Array, radius_m: float | None = radius_m) -> Array:
            lon, lat, height_m = erfa.gc2gd(erfa.WGS84, itrf_m)
            return scale(radius_m + height_m if radius_m else norm(itrf_m), erfa.s2c(lon, lat))

        how = f"a sphere of radius {radius_m / 1e3:,} km" if radius_m else "a sphere"
        yield _fixed("spherical-earth", f"The geodetic latitude is used on {how}", c.move_site(on_sphere))

    def geocentric_latitude(itrf_m: Array) -> Array:
        lon, lat = np.degrees(erfa.c2s(itrf_m))
        return geodetic_to_itrf_m(lon, lat, itrf_to_geodetic(itrf_m)[2])

    yield _fixed("spherical-earth", "The geocentric latitude is used as the geodetic", c.move_site(geocentric_latitude))
    for how, factor in (("The height is left out", 0.0), ("The height is in feet", 1 / 0.3048)):
        change = c.remap_site(lambda lon, lat, h, factor=factor: (lon, lat, h * factor))  # type: ignore[misc]
        yield Variant(
            "site-offset", how, lambda change=change: change, (), "m", _mean_move(lambda change=change: change)
        )

    def one_site(*xyz_m: float) -> Change:  # from the Gulf of Guinea, since the potential needs a start on the ground
        return c.move_site(lambda itrf_m: np.broadcast_to(np.add(xyz_m, [6378137.0, 0, 0]), itrf_m.shape))

    def in_angles(east_m: float, north_m: float, up_m: float) -> Change:  # as metres at the equator
        return c.remap_site(lambda lon, lat, h: (lon + east_m / 111319.5, lat + north_m / 110574.3, h + up_m))

    def along_axes(*xyz_m: float) -> Change:
        return c.move_site(lambda itrf_m: itrf_m + np.array(xyz_m))

    steps = (100.0, 100.0, 100.0)
    yield Variant("site-offset", "The site is off by {0} east, {1} north and {2} up", c.shift_site, steps, "m", _length)
    yield Variant(
        "site-offset", "The site is off by {0}, {1} and {2} in ITRF x, y and z", along_axes, steps, "m", _length
    )
    how = "Longitude, latitude and height are off by amounts that are {0}, {1} and {2} at the equator"
    yield Variant("site-offset", how, in_angles, steps, "m", _mean_move(in_angles))
    if np.ptp(cases.itrf_m, axis=0).any():
        yield Variant("site-offset", "One site is used for every case", one_site, steps, "m", _mean_move(one_site))
    yield _fixed("no-precession", "The precession matrix is left out", c.NO_PRECESSION)
    yield _fixed("no-precession", "Sidereal time is applied about the ICRS pole", c.FIXED_EQUATOR)
    yield _fixed("no-precession", "The Earth rotation angle is applied about the ICRS pole", c.ROTATION_ANGLE_ALONE)
    yield _fixed("no-nutation", "The nutation matrix is left out", c.NO_NUTATION)
    yield _fixed("no-nutation", "The Earth turns about the mean pole", c.MEAN_EQUATOR)
    yield _fixed("no-ut1", "UT1 − UTC is taken as zero", c.NO_UT1)
    yield _fixed("no-polar-motion", "The pole's coordinates are taken as zero", c.NO_POLAR_MOTION)


def _star_times(field: str, factor: Callable[[Cases], Array | float]) -> Change:
    return Change(cases=lambda cases: cases.with_star(**{field: getattr(cases.star, field) * factor(cases)}))


def _of_star() -> Iterator[Variant]:
    def cos_dec(cases: Cases) -> Array:
        return np.maximum(np.cos(np.radians(cases.star.dec_deg)), 1e-4)

    def in_coordinates(ra_arcsec: float, dec_arcsec: float) -> Change:
        return Change(
            cases=lambda cases: cases.with_star(
                ra_deg=cases.star.ra_deg + ra_arcsec / 3600, dec_deg=cases.star.dec_deg + dec_arcsec / 3600
            )
        )

    def one_epoch(years: float) -> Change:
        return c.set_star(epoch_jd_tdb=J2000_JD + years * YEAR_DAYS)

    def typical_error(numbers: Array, cases: Cases) -> float:
        errors = numbers[0] - (cases.star.epoch_jd_tdb - J2000_JD) / YEAR_DAYS
        return float(errors[np.argmax(np.abs(errors))])

    yield _fixed("ra-hours", "Hours are read as degrees", _star_times("ra_deg", lambda _: 1 / 15))
    yield _fixed("ra-hours", "Degrees are read as hours", _star_times("ra_deg", lambda _: 15))
    of_date = "Coordinates of the date are read as ICRS"
    yield _fixed("equinox-of-date", of_date, c.MEAN_PLACE_OF_DATE)
    for matrix in (erfa.pnm00b, erfa.pmat76, lambda day, frac: erfa.bp06(day, frac)[1] @ erfa.fk5hip()[0].T):
        yield _fixed("equinox-of-date", of_date, c.precess_star(matrix))  # true place, IAU 1976, astropy's FK5
    backwards = c.precess_star(lambda day, frac: erfa.tr(erfa.pmat06(day, frac)))
    yield _fixed("equinox-of-date", "ICRS coordinates are read as those of the date", backwards)
    how = "The star is off by {0} east and {1} north"
    yield Variant("position-offset", how, c.shift_on_sky, (1.0, 1.0), "arcsec", _length)
    how = "The right ascension is off by {0} and the declination by {1}"
    yield Variant("position-offset", how, in_coordinates, (1.0, 1.0), "arcsec", _length)
    yield _fixed("no-proper-motion", "The star never moves", c.set_star(pmra_mas_yr=0.0, pmdec_mas_yr=0.0))
    yield _fixed("pmra-cos-dec", "pmra is multiplied by cos δ again", _star_times("pmra_mas_yr", cos_dec))
    yield _fixed("pmra-cos-dec", "pmra is divided by cos δ", _star_times("pmra_mas_yr", lambda x: 1 / cos_dec(x)))
    yield Variant("wrong-epoch", "The catalogue epoch is off by {0}", c.shift_epoch, (1.0,), "yr", _first)
    yield Variant("wrong-epoch", "Every position is taken to hold at J2000 {0}", one_epoch, (1.0,), "yr", typical_error)
    yield _fixed("no-radial-velocity", "The star has no radial motion", c.set_star(rv_m_s=0.0))
    cross_term = c.drop(shifts=("parallax_proper_motion",), delays=("curvature",))
    from_barycentre = Change(line=lambda line, cases, observer: line._replace(rho=line.r))
    yield _fixed(
        "no-parallax", "The parallax × proper-motion term and the wavefront's curvature are left out", cross_term
    )
    yield _fixed("no-parallax", "The star is seen as from the barycentre", from_barycentre)
    yield _fixed("no-parallax", "The parallax is taken as zero", c.set_star(parallax_mas=0.0))
    yield _fixed("no-parallax", "The star is taken as infinitely far", c.both(c.set_star(parallax_mas=0.0), cross_term))


def _earths_potential(parts: Parts) -> Array:
    radius_m = norm(parts.cases.itrf_m)
    return np.asarray(GM_EARTH_M3_S2 / np.where(radius_m > 0, radius_m, 6378137.0) / C_M_S**2)


def _of_terms(convention: Conventions) -> Iterator[Variant]:
    def all_but(kept: str) -> tuple[str, ...]:
        return tuple(set(redshift.CONVENTIONS["wright-eastman"]) - set(redshift.CONVENTIONS[kept]))

    at_centre = "The observer is at the Earth's centre"
    yield _fixed("geocentre", at_centre, c.AT_GEOCENTRE)
    yield _fixed(
        "geocentre", at_centre, c.both(c.AT_GEOCENTRE, c.add_to(shift="gravitational", amount=_earths_potential))
    )
    for dilation in (False, True):
        yield _fixed("heliocentric", "The correction is to the Sun", c.about_the_sun(dilation=dilation))
    yield _fixed("no-secular-acceleration", "The answers are in the iau convention", c.drop(shifts=all_but("iau")))
    secular = c.drop(shifts=("secular_acceleration",))
    yield _fixed("no-secular-acceleration", "The secular acceleration is left in the velocity", secular)
    yield _fixed("no-relativity", "The answers are a plain projection, v·n/c", c.drop(shifts=all_but("projected")))
    yield _fixed(
        "no-relativity", "The 4.6 m/s of relativity is left out", c.drop(shifts=("time_dilation", "gravitational"))
    )
    yield _fixed("no-relativity", "Time dilation is left out", c.drop(shifts=("time_dilation",)))
    yield _fixed("no-light-travel", "The light-travel term is left out", c.drop(shifts=("light_travel",)))
    yield _fixed("no-gravitational-redshift", "The potential is left out", c.drop(shifts=("gravitational",)))
    yield _fixed("no-shapiro", "The Shapiro terms are left out", c.drop(shifts=("shapiro",), delays=("shapiro",)))
    on_tt = c.drop(delays=("tdb_minus_tt", "einstein"))
    if "tdb" in convention.time:
        yield _fixed("bjd-tt", "The date is on TT", on_tt)
        yield _fixed("bjd-tt", "The date is on TT", c.drop(delays=("tdb_minus_tt",)))
    if "utc" not in convention.time:
        clock = [name for name in ("tdb_minus_tt", "einstein") if name in delay.CONVENTIONS[convention.time]]
        for kept in range(len(clock) + 1):  # the small terms of TDB may or may not have gone with the large one
            yield _fixed("bjd-utc", "The date is on UTC", _taken_off("tt_minus_utc", *clock[: len(clock) - kept]))
    no_light = c.drop(delays=("roemer", "curvature", "shapiro"))
    yield _fixed("no-light-time", "The date has no light time", no_light)
    fuller = [Conventions(rv, convention.time) for rv in redshift.CONVENTIONS][
        : [*redshift.CONVENTIONS].index(convention.rv)
    ]
    if convention.time != "bjd-tdb":
        fuller += [Conventions(convention.rv, time) for time in delay.CONVENTIONS if time != convention.time]
    for other in fuller:
        change = Change(result=lambda result, other=other: assemble(result.parts, other))  # type: ignore[misc]
        yield _fixed(
            "other-convention", f"The answers are in {other.time if other.rv == convention.rv else other.rv}", change
        )


def _taken_off(*terms: str) -> Change:
    return _added_s(lambda parts: -sum(parts.delays[name] for name in terms))


def _converted(fault: str, how: str, convert: Callable[[Array], Array]) -> Iterator[Variant]:
    """A wrong conversion reaches zB before it is applied, or each answer as it is written."""
    yield _fixed(fault, how, Change(result=lambda r: r.with_z_b(convert(r.z_b))))
    yield _fixed(fault, how, Change(result=lambda r: r._replace(z_b=convert(r.z_b), z_true=convert(r.z_true))))


def _of_result() -> Iterator[Variant]:
    def backwards(result: Result) -> Result:
        light_s = sum(result.parts.delays[name] for name in ("roemer", "curvature", "shapiro"))
        return result.with_z_b(-result.z_b)._replace(bjd=result.bjd.plus(-2 * light_s))

    for fault, formula in (("doppler-1d", "relativistic-1d"), ("radio-convention", "radio")):
        how = f"z becomes a velocity by the {formula} formula"
        yield from _converted(fault, how, lambda z, f=formula: velocity_of(z, f) / C_M_S)  # type: ignore[misc]
        how = f"A velocity becomes z by the {formula} formula"
        yield from _converted(fault, how, lambda z, f=formula: redshift_of(z * C_M_S, f))  # type: ignore[misc]
    yield _fixed("sign-flipped", "The correction has the opposite sign", Change(result=backwards))
    yield from _converted("sign-flipped", "The correction has the opposite sign", np.negative)
    predicted = Change(result=lambda r: r.with_z_b(redshift.predicted_z_meas(np.zeros(()), r.z_b)))
    yield _fixed("sign-flipped", "This is the redshift that the motion causes, 1/(1 + zB) − 1", predicted)
    factors = {1e3: "is 1,000 times too large", 1e-3: "is 1,000 times too small", C_M_S / 3e8: "takes c as 3e8 m/s"}
    factors |= {3e8 / C_M_S: "takes c as 3e8 m/s", C_M_S: "is in m/s", C_M_S / 1e3: "is in km/s", 1 / C_M_S: "lacks c"}
    for factor, how in factors.items():
        for variant in _converted("units", f"The answer {how}", lambda z, factor=factor: z * factor):  # type: ignore[misc]
            yield replace(variant, shrinks=min(factor, 1.0))
    yield from _converted("units", "The answer is 1 + z", lambda z: 1 + z)
    yield from _converted(
        "float32", "1 + z passes through single precision", lambda z: (1 + z).astype(np.float32) - np.float64(1)
    )
    additive = Change(result=lambda r: r._replace(z_true=r.parts.cases.z_meas + r.z_b))
    yield _fixed("additive", "zB is added to z_meas", additive)
    yield Variant("float32", "The result is rounded to single precision", Change, rounding="float32")
    yield Variant("rounded", "The answers are right to their last digit, but have too few", Change, rounding="written")
