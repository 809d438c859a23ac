"""Remarks on single rows, such as an implausible input or a missing value. Each row has a bit for each."""

import numpy as np
from numpy.typing import NDArray

FLAGS = {
    "parallax-too-large": (
        "The parallax is larger than Proxima's, so it is left out. Is it in mas where arcsec are expected?"
    ),
    "parallax-too-small": (
        "With this parallax the star would cross the sky at over 1,500 km/s, so the parallax is left out. "
        "Is it in arcsec where mas are expected?"
    ),
    "proper-motion-too-large": (
        "The proper motion is larger than that of Barnard's star. Is it in mas/yr where arcsec/yr are expected?"
    ),
    "proper-motion-too-small": (
        "This nearby star would cross the sky at under 0.2 km/s. "
        "Is its proper motion in arcsec/yr where mas/yr are expected?"
    ),
    "velocity-too-large": "The systemic velocity exceeds 3,000 km/s, so it is left out.",
    "no-epoch": "The star has a proper motion but no epoch, so J2000 is assumed.",
    "below-horizon": "The target is below the horizon; check the time, the site and the coordinates.",
    "longitude-sign": "The target is below the horizon, and would be above it if the longitude had the other sign.",
    "blank-astrometry": "A cell of proper motion, parallax or velocity is empty or not a number, and is taken as 0.",
    "no-midpoint": "The card of the flux-weighted midpoint is missing, so the geometric middle is used.",
    "no-velocity": "The stored velocity is missing, zero or not a number.",
    "no-time": "The stored BJD is missing, zero or not a number.",
    "never-filled": "A column of corrections holds nothing but zeros or empty cells.",
    "bjd-outside-exposure": (
        "The BJD does not fall well inside the exposure, so the time of observation is not solved from it."
    ),
    "co-added": "The spectrum is a sum of exposures. Its stored values are checked as those of the first exposure.",
}
RowFlags = NDArray[np.uint32]
_BITS = {name: 1 << place for place, name in enumerate(FLAGS)}


def flag_where(name: str, where: NDArray[np.bool_] | bool) -> RowFlags:
    """Return flags in which only this one is set, and only in these rows."""
    return np.where(where, _BITS[name], 0).astype(np.uint32)


def has_flag(flags: RowFlags, *names: str) -> NDArray[np.bool_]:
    """Return whether each row has any of these flags."""
    return flags & sum(_BITS[name] for name in names) > 0


def flag_names(flags: RowFlags) -> NDArray[np.str_]:
    """Return the names of each row's flags, with spaces between them."""
    names = {bits: " ".join(n for n, bit in _BITS.items() if bits & bit) for bits in np.unique(flags).tolist()}
    return np.array([names[bits] for bits in flags.tolist()])
