"""Remarks on single rows, such as an implausible input or a missing value. Each row has a bit for each."""

import numpy as np
from numpy.typing import NDArray

FLAGS = {
    "parallax-too-large": "The parallax exceeds Proxima's; is it in mas where arcsec are expected? It is left out.",
    "parallax-too-small": "The star would cross the sky at over 1,500 km/s; is the parallax in arcsec? It is left out.",
    "proper-motion-too-large": "The star would outrun Barnard's; is its proper motion in mas/yr, not arcsec/yr?",
    "proper-motion-too-small": "A near star would cross the sky at under 0.2 km/s; is its proper motion in arcsec/yr?",
    "velocity-too-large": "The systemic velocity exceeds 3,000 km/s, and is left out.",
    "no-epoch": "There is a proper motion but no epoch; J2000 is assumed.",
    "below-horizon": "The target is below the horizon; check the time, the site and the coordinates.",
    "longitude-sign": "The target is below the horizon, and would be above it if the longitude had the other sign.",
    "blank-astrometry": "A cell of proper motion, parallax or velocity is empty or not a number, and is taken as 0.",
    "no-midpoint": "The card of the flux-weighted midpoint is missing, so the geometric middle is used.",
    "no-velocity": "The stored velocity is missing, zero or not a number.",
    "no-time": "The stored BJD is missing, zero or not a number.",
    "never-filled": "A column of results holds nothing but zeros or empty cells.",
    "bjd-outside-exposure": "The BJD is not well inside the exposure, so the instant is not solved from it.",
    "co-added": "The spectrum is a sum of exposures, and its stored values can be those of one at most: the first.",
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
