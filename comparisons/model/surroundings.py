"""The geoid and the troposphere are no part of zB, but a budget has them as changes."""

import numpy as np

from barycheck.fixtures.geoid import geoid_height_m
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.vectors import Array, dot, norm

from . import changes
from .model import Change, Parts

LOWEST_DEG = 10.0  # rows below it are left alone, since a span of dates takes no notice of the horizon
_STRETCH = np.array([1, 1, 1.00674])  # turns a place on the ellipsoid into its normal, to 4″ with the ICRS pole


def zenith_delay_m(lat_deg: Array, height_m: Array) -> Array:
    """Return the hydrostatic delay of Davis et al. (1985), under the standard atmosphere. For light it is 4% more."""
    pressure_hpa = 1013.25 * np.maximum(1 - 2.25577e-5 * height_m, 0) ** 5.25588
    return np.asarray(0.0022768 * pressure_hpa / (1 - 0.00266 * np.cos(2 * np.radians(lat_deg)) - 2.8e-7 * height_m))


def _air_masses(sine: Array) -> Array:
    """Return Marini's continued fraction in the sine of the altitude, with Niell's (1996) mean coefficients at 30°."""
    a, b, c = 1.2683e-3, 2.9152e-3, 62.837e-3
    return np.asarray((1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c))))


def _through_the_air(parts: Parts) -> Parts:
    _, lat_deg, height_m = itrf_to_geodetic(parts.cases.itrf_m)
    up, turning = (vector * _STRETCH for vector in parts.observer.geocentric)
    sine, sine_per_s = (dot(vector, parts.line.rho_hat) / np.maximum(norm(up), 1) for vector in (up, turning))
    is_up = sine >= np.sin(np.radians(LOWEST_DEG))
    sine, zenith_s = np.where(is_up, sine, 1.0), is_up * zenith_delay_m(lat_deg, height_m) / C_M_S
    rate = zenith_s * (_air_masses(sine + sine_per_s) - _air_masses(sine - sine_per_s)) / 2
    return parts._replace(
        shifts=parts.shifts | {"doppler": parts.shifts["doppler"] - rate},
        delays=parts.delays | {"roemer": parts.delays["roemer"] - zenith_s * _air_masses(sine)},
    )


TROPOSPHERE = Change(parts=_through_the_air)  # the correction that would take its delay off too
ABOVE_SEA_LEVEL = changes.remap_site(lambda lon, lat, height: (lon, lat, height - geoid_height_m(lon, lat)))
