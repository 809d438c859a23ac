"""Recognise stars whose astrometry is that of Hipparcos 2, however it was given, and supply that catalogue's errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.fixtures import stars
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.vectors import Array

FIELDS = ("ra_deg", "dec_deg", "parallax_mas", "pmra_mas_yr", "pmdec_mas_yr")
LAST_DIGIT = 0.01  # of the catalogue's parallaxes in mas, and of its proper motions in mas/yr


class HipparcosErrors(NamedTuple):
    """Each row has its star's number, which is 0 for another star, and standard errors in mas or mas/yr."""

    number: NDArray[np.int64]
    sigma: dict[str, Array]  # by field of `Star`; NaN where the value is not the catalogue's own


def hipparcos_errors(star: Star) -> HipparcosErrors:
    """Return the errors of each row whose position and epoch are those of a star in Hipparcos 2."""
    number = np.zeros(len(star.ra_deg), np.int64)
    sigma = {field: np.full(len(number), np.nan) for field in FIELDS}
    rows = np.flatnonzero(np.abs(star.epoch_jd_tdb - stars.HIPPARCOS_EPOCH_JD) < 1)
    places, which = np.unique(star.ra_deg[rows] + 1j * star.dec_deg[rows], return_inverse=True)
    found = np.array([stars.number_at(place.real, place.imag) or 0 for place in places], np.int64)
    number[rows] = found[which]
    entries = [stars.values_and_errors(each) if each else {} for each in found.tolist()]
    for field in FIELDS if entries else ():
        value, error = np.array([entry.get(field, (np.nan, np.nan)) for entry in entries])[which].T
        is_replaced = np.abs(getattr(star, field)[rows] - value) > LAST_DIGIT
        sigma[field][rows] = np.where(is_replaced, np.nan, error)
    return HipparcosErrors(number, sigma)
