"""Choose the epochs at which a star can be observed from the ground: at night, and at least 30° up."""

from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.results.format import Unobservable
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.ephemeris import body_state
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array, dot, unit

LOWEST_DEG = 30.0  # two air masses
NIGHT_DEG = -18.0  # the Sun's altitude at the end of astronomical twilight
MARGIN_DEG = 0.05  # for nutation, aberration, UT1 − UTC and a few years of the star's motion, which are left out here
FEWEST_TRIED, TRIED_PER_EPOCH = 20_000, 20  # a star that passes overhead can be observed an eighth of the time
CLOSER_LOOK, MOST_TRIED = 30, 4_000_000  # so many times more instants are tried for a star that is seldom up


class _LocalSky(NamedTuple):
    """This is the sky over one site, at instants that are spread at random over a span."""

    mjd: Array
    zenith: Array  # unit vectors on ICRS axes
    is_night: NDArray[np.bool_]


def observable_epochs(
    toward: Array, itrf_m: Array, span_mjd: tuple[float, float], count: int, kernel: str
) -> tuple[Array, Unobservable | None]:
    """Return `count` MJDs (UTC) that are spread over the time when the star can be observed, or none and the reason.

    They depend only on the arguments, so a star has the same epochs in a list as alone. They are irregular, as a
    survey's are. A star that is hardly ever up may get fewer.
    """
    usual = max(FEWEST_TRIED, TRIED_PER_EPOCH * count)
    for tried in (usual, min(usual * CLOSER_LOOK, MOST_TRIED)):
        sky = _local_sky(tuple(itrf_m), span_mjd, tried, kernel)
        sine = sky.zenith @ toward
        rows = np.flatnonzero((sine > _sine(LOWEST_DEG + MARGIN_DEG)) & sky.is_night)
        if len(rows) >= count or sine.max() < _sine(LOWEST_DEG):
            break
    if len(rows):
        return sky.mjd[evenly(rows, count)], None
    if sine.max() < 0:
        return np.empty(0), "never-rises"
    return np.empty(0), "too-low" if sine.max() < _sine(LOWEST_DEG + MARGIN_DEG) else "not-at-night"


@lru_cache(maxsize=4)
def _local_sky(itrf_m: tuple[float, ...], span_mjd: tuple[float, float], tried: int, kernel: str) -> _LocalSky:
    mjd = np.sort(np.random.default_rng(0).uniform(*span_mjd, tried))
    when = JD(np.full(tried, MJD_ZERO_JD), mjd)
    lon_deg, lat_deg, _ = itrf_to_geodetic(np.array(itrf_m))
    zenith_of_date = erfa.s2c(erfa.gmst06(*when, *when) + np.radians(lon_deg), np.radians(lat_deg))
    zenith = erfa.trxp(erfa.pmat06(*when), zenith_of_date)
    sun = unit(body_state("sun", when, kernel).position_m - body_state("earth", when, kernel).position_m)
    return _LocalSky(mjd, zenith, dot(zenith, sun) < _sine(NIGHT_DEG - MARGIN_DEG))


def _sine(angle_deg: float) -> float:
    return float(np.sin(np.radians(angle_deg)))
