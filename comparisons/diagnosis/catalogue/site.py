"""These are the faults of the telescope's place, and of the Earth's rotation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps

import erfa
import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.changes import Geodetic
from barycheck.comparisons.model.model import Change, Earth, Parts
from barycheck.reference_impl.constants import C_M_S, DAY_S, EARTH_SPIN_RAD_S, GM_EARTH_M3_S2, TT_MINUS_TAI_S
from barycheck.reference_impl.earth import geodetic_to_itrf_m, itrf_to_geodetic
from barycheck.reference_impl.ephemeris import State
from barycheck.reference_impl.iers import earth_orientation
from barycheck.reference_impl.observer import Observer
from barycheck.reference_impl.vectors import Array, norm, scale

from .declare import (
    VELOCITY,
    FaultSetting,
    FaultVariant,
    FaultVariants,
    between,
    displaced,
    fault,
    first,
    fixed,
    length,
)

RADIUS_M = 6378137.0
# No telescope is further than this above or below the ground, and a fit of a sphere's radius needs 22 km.
HIGHEST_M = 25e3


def _on_the_ground(offer: Callable[[FaultSetting], FaultVariants]) -> Callable[[FaultSetting], FaultVariants]:
    return wraps(offer)(lambda setting: offer(setting) if setting.cases.orbit is None else iter(()))


@fault(
    "geocentre",
    "site",
    "The observer is put at the Earth's centre, not at the site or spacecraft.",
    "Add the telescope's own position and velocity to the Earth's.",
)
def geocentre(setting: FaultSetting) -> FaultVariants:
    def earths_potential(parts: Parts) -> Array:
        radius_m = norm(parts.cases.itrf_m)
        return np.asarray(GM_EARTH_M3_S2 / np.where(radius_m > 0, radius_m, RADIUS_M) / C_M_S**2)

    how = "The observer is at the Earth's centre"
    yield fixed(how, c.AT_GEOCENTRE)
    yield fixed(how, c.both(c.AT_GEOCENTRE, c.add_to(shift="gravitational", amount=earths_potential)))


@fault(
    "longitude-west",
    "site",
    "A longitude that is positive to the west is read as positive to the east.",
    "Count longitude as positive to the east.",
)
@_on_the_ground
def longitude_west(setting: FaultSetting) -> FaultVariants:
    yield fixed("The longitude has the opposite sign", c.remap_site(lambda lon, lat, h: (-lon, lat, h)))


@fault(
    "lat-lon-swapped", "site", "Latitude and longitude are swapped.", "Pass longitude and latitude in the other order."
)
@_on_the_ground
def lat_lon_swapped(setting: FaultSetting) -> FaultVariants:
    how = "Longitude and latitude are swapped"
    yield fixed(how, c.remap_site(lambda lon, lat, h: (lat, lon, h)))
    yield fixed(how, c.remap_site(lambda lon, lat, h: (lat, np.clip(lon, -90, 90), h)))


@fault(
    "latitude-sign", "site", "Southern sites are put in the north, or the reverse.", "Keep the sign of the latitude."
)
@_on_the_ground
def latitude_sign(setting: FaultSetting) -> FaultVariants:
    yield fixed("Southern sites are put in the north", c.remap_site(lambda lon, lat, h: (lon, np.abs(lat), h)))
    yield fixed("The latitude has the opposite sign", c.remap_site(lambda lon, lat, h: (lon, -lat, h)))
    yield fixed("Northern sites are put in the south", c.remap_site(lambda lon, lat, h: (lon, -np.abs(lat), h)))


@fault(
    "site-radians",
    "site",
    "Degrees and radians are confused in the site's coordinates.",
    "Convert the site's longitude and latitude to radians exactly once.",
)
@_on_the_ground
def site_radians(setting: FaultSetting) -> FaultVariants:
    def misread(convert: Callable[[Array], Array], least_lon_deg: float) -> Change:
        def remap(lon: Array, lat: Array, h: Array) -> Geodetic:
            return convert((lon - least_lon_deg) % 360 + least_lon_deg), convert(lat), h

        return c.remap_site(remap)

    for least_lon_deg in (-180.0, 0.0):  # a western longitude lands elsewhere if it is written as over 180°
        yield fixed("The site's degrees are read as radians", misread(np.degrees, least_lon_deg))
        yield fixed("The site's radians are read as degrees", misread(np.radians, least_lon_deg))


@fault(
    "spherical-earth",
    "site",
    "The Earth is taken to be a sphere, or geodetic and geocentric latitude are confused.",
    "Place the site on the WGS84 ellipsoid.",
)
@_on_the_ground
def spherical_earth(setting: FaultSetting) -> FaultVariants:
    def on_sphere(radius_m: float | None, itrf_m: Array) -> Array:
        lon, lat, height_m = erfa.gc2gd(erfa.WGS84, itrf_m)
        return scale(radius_m + height_m if radius_m else norm(itrf_m), erfa.s2c(lon, lat))

    def geocentric_latitude(itrf_m: Array) -> Array:
        lon, lat = np.degrees(erfa.c2s(itrf_m))
        return geodetic_to_itrf_m(lon, lat, itrf_to_geodetic(itrf_m)[2])

    for radius_m in (RADIUS_M, 6371000.0, None):
        sphere = f"a sphere of radius {radius_m / 1e3:,} km" if radius_m else "a sphere"
        yield fixed(f"The geodetic latitude is used on {sphere}", c.move_site(partial(on_sphere, radius_m)))
    yield fixed("The geocentric latitude is used as the geodetic latitude", c.move_site(geocentric_latitude))


def _moved(how: str, make: Callable[..., Change], steps: tuple[float, ...]) -> FaultVariant:
    """Return a variant that moves the sites. Its size is their mean move, and they must stay near the ground."""

    def to(numbers: Array, cases: Cases) -> Array:
        move = make(*numbers).cases
        assert move is not None
        return move(cases).itrf_m

    def distance_m(numbers: Array, cases: Cases) -> float:
        return float(norm(to(numbers, cases) - cases.itrf_m).mean())

    def plausible(numbers: Array, cases: Cases) -> bool:
        return not steps or bool(np.abs(itrf_to_geodetic(to(numbers, cases))[2]).max() < HIGHEST_M)

    return FaultVariant(how, make, steps, unit="m", size=distance_m, plausible=plausible)


@fault(
    "site-offset",
    "site",
    "The site's coordinates are wrong. The offset is fitted, in m.",
    "Check the telescope's coordinates.",
)
@_on_the_ground
def site_offset(setting: FaultSetting) -> FaultVariants:
    def height_times(factor: float) -> Change:
        return c.remap_site(lambda lon, lat, h: (lon, lat, h * factor))

    def in_angles(east_m: float, north_m: float, up_m: float = 0.0) -> Change:  # as metres at the equator
        def remap(lon: Array, lat: Array, h: Array) -> Geodetic:
            return lon + east_m / 111319.5, lat + north_m / 110574.3, h + up_m

        return c.remap_site(remap)

    def one_site(x_m: float, y_m: float, z_m: float) -> Change:
        """Return a change that puts every case at one site.

        Its z counts from the northern ground, since the velocity does not show z and the potential needs it.
        """
        ground_m = np.sqrt(max(1 - (x_m**2 + y_m**2) / RADIUS_M**2, 0)) * 6356752.0
        return c.move_site(lambda itrf_m: np.broadcast_to([x_m, y_m, ground_m + z_m], itrf_m.shape))

    heights = {
        "left out": 0.0,
        "in feet": 1 / 0.3048,
        "1,000 times too small, as if km were read as m": 1e-3,
        "1,000 times too large, as if m were read as km": 1e3,
    }
    for words, factor in heights.items():
        yield _moved(f"The site's height is {words}", partial(height_times, factor), ())
    one, two, three = ((100.0,) * count for count in (1, 2, 3))
    yield _moved("The site is off by {0} up", lambda up_m: c.shift_site(0, 0, up_m), one)
    yield _moved("The latitude is off by {0} north", lambda north_m: in_angles(0, north_m), one)
    yield _moved("The site's height is off by {0} per km of height", lambda per_km: height_times(1 + per_km / 1e3), one)
    yield _moved("The site is off by {0} east and {1} north", lambda *en_m: c.shift_site(en_m[0], en_m[1], 0), two)
    yield _moved("The site is off by {0} east, {1} north and {2} up", c.shift_site, three)
    how = "The site is off by {0}, {1} and {2} in ITRF x, y and z"
    yield _moved(how, lambda *xyz_m: c.move_site(lambda itrf_m: itrf_m + np.array(xyz_m)), three)
    yield _moved(
        "Longitude, latitude and height are off by {0}, {1} and {2}, with the angles as distances at the equator",
        in_angles,
        three,
    )
    if np.ptp(setting.cases.itrf_m, axis=0).max() > HIGHEST_M:
        yield _moved("One site is used for every case", one_site, three)
    else:
        yield replace(_moved("The site is off by {0} east", lambda m: c.shift_site(m, 0, 0), one), size=length)
        yield _moved("Another site is used", one_site, three)


@fault(
    "sidereal-time",
    "site",
    "The sidereal time is wrong, or all longitudes share one error. The offset is fitted, in s.",
    "Compute sidereal time from UT1, not from TT or TDB, and check the origin of longitude.",
)
@_on_the_ground
def sidereal_time(setting: FaultSetting) -> FaultVariants:
    def ahead(seconds: Callable[[Earth], Array | float]) -> Change:
        return Change(
            earth=lambda e: e._replace(eop=e.eop._replace(ut1_minus_tai_s=e.eop.ut1_minus_tai_s + seconds(e)))
        )

    def on_scale(name: str, beyond_tai_s: float) -> FaultVariant:
        def mean_lead_s(numbers: Array, cases: Cases) -> float:
            return float(np.mean(beyond_tai_s - earth_orientation(cases.utc).ut1_minus_tai_s))

        change = ahead(lambda earth: beyond_tai_s - earth.eop.ut1_minus_tai_s)
        return fixed(f"Sidereal time is computed from {name}", change, unit="s", size=mean_lead_s)

    yield from (on_scale("TT or TDB", TT_MINUS_TAI_S), on_scale("TAI", 0.0))
    if np.ptp(setting.cases.itrf_m, axis=0).max() > HIGHEST_M:  # from one site, it is a longitude like any other
        how = "The Earth's rotation is ahead by {0}"
        yield FaultVariant(
            how, lambda s: ahead(lambda _: s), (1.0,), unit="s", size=first, plausible=between(0, DAY_S / 2)
        )


@fault(
    "site-velocity-scale",
    "site",
    "The site's velocity is wrong by a factor. The factor is fitted.",
    "Compute the site's velocity as ω × r, with ω = 2π per sidereal day and r in metres.",
)
def site_velocity_scale(setting: FaultSetting) -> FaultVariants:
    def scaled(factor: float) -> Change:
        def change(observer: Observer) -> Observer:
            position_m, velocity_m_s = observer.geocentric
            return observer._replace(geocentric=State(position_m, factor * velocity_m_s))

        return Change(observer=change)

    def in_doppler_term(factor: float) -> Change:
        return displaced(lambda parts: (np.zeros(3), (factor - 1) * parts.observer.geocentric.velocity_m_s))

    natural = {
        "is that of one turn per solar day, not per sidereal day": 2 * np.pi / DAY_S / EARTH_SPIN_RAD_S,
        "lacks a factor of 2π": 1 / (2 * np.pi),
        "has the opposite sign": -1.0,
        "is in km/s, read as m/s": 1e-3,
    }
    for words, factor in natural.items():
        size = partial(lambda factor, numbers, cases: factor, factor)
        for make in (scaled, in_doppler_term):
            how = f"The site's velocity {words}"
            yield fixed(how, make(factor), size=size, channels=VELOCITY, is_rare=0 < factor < 0.01)
    how = "The site's velocity is {0} times what it should be"
    for make in (scaled, in_doppler_term):
        yield FaultVariant(how, make, (0.01,), start=1.0, size=first, plausible=between(0, 1e5), channels=VELOCITY)


@fault(
    "no-precession",
    "site",
    "Precession is left out of the Earth's orientation.",
    "Precess the site's position and velocity to ICRS axes.",
)
@_on_the_ground
def no_precession(setting: FaultSetting) -> FaultVariants:
    yield fixed("The precession matrix is left out", c.NO_PRECESSION)
    yield fixed("Sidereal time is applied about the ICRS pole", c.FIXED_EQUATOR)
    yield fixed("The Earth rotation angle is applied about the ICRS pole", c.ROTATION_ANGLE_ALONE)


@fault(
    "no-nutation",
    "site",
    "Nutation is left out of the Earth's orientation.",
    "Include nutation in the Earth's orientation.",
)
@_on_the_ground
def no_nutation(setting: FaultSetting) -> FaultVariants:
    yield fixed("The nutation matrix is left out", c.NO_NUTATION)
    yield fixed("The Earth rotates about the mean pole, without nutation", c.MEAN_EQUATOR)


@fault(
    "no-ut1",
    "site",
    "The Earth's rotation is computed from UTC instead of UT1.",
    "Compute the Earth's rotation from UT1, not UTC.",
)
@_on_the_ground
def no_ut1(setting: FaultSetting) -> FaultVariants:
    yield fixed("UT1 − UTC is taken as zero", c.NO_UT1)


@fault(
    "no-polar-motion",
    "site",
    "Polar motion is left out of the Earth's orientation.",
    "Include polar motion in the Earth's orientation.",
)
@_on_the_ground
def no_polar_motion(setting: FaultSetting) -> FaultVariants:
    yield fixed("Polar motion is taken as zero", c.NO_POLAR_MOTION)


@fault(
    "midpoint-only",
    "site",
    "The correction is for the midpoint, not the mean over the exposure. Only an audit names this.",
    "Average the correction over the exposure with the flux as weight (Tronsgaard et al. 2019).",
    is_a_convention=True,
)
def midpoint_only(setting: FaultSetting) -> FaultVariants:
    if c.EXPOSURE_MEAN in setting.baseline:
        yield fixed(
            "The velocity was computed only for the midpoint of a long exposure",
            c.UNDO_EXPOSURE_MEAN,
            channels=VELOCITY,
        )
