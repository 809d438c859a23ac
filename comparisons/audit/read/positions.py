"""The stars of many rows on ICRS, from the frames and equinoxes that their files state."""

from typing import Any

import numpy as np

from barycheck.comparisons.inputs.frames import frame_and_equinox, jd_of_year, to_icrs
from barycheck.reference_impl.vectors import Array

STAR_FIELDS = ("ra", "dec", "pmra", "pmdec", "epoch")
# Pipelines and catalogues write FK5 or 2000.0 beside positions on ICRS. The two differ by at most 32 mas, or 5 mm/s,
# which is within the errors of FK5 itself, so to turn one into the other would add an error more often than remove one.
_AS_ICRS = (("ICRS", None), ("FK5", 2000.0))


def on_icrs(values: dict[str, Any], instant_jd: Any) -> dict[str, Array]:
    """Return the fields of the star on ICRS, with a value for each row. Rows in one frame are converted together."""
    given = [values.get(name, np.nan) for name in STAR_FIELDS]
    *numbers, instant_jd, frames, equinoxes = np.broadcast_arrays(
        *given, np.atleast_1d(instant_jd), values.get("frame", ""), values.get("equinox", "")
    )
    star = np.array(numbers, float)
    is_placed = np.isfinite(star[0] + star[1])
    for radesys, equinox in dict.fromkeys(zip(frames[is_placed].tolist(), equinoxes[is_placed].tolist(), strict=True)):
        if (stated := frame_and_equinox(radesys, equinox)) not in _AS_ICRS:
            rows = is_placed & (frames == radesys) & (equinoxes == equinox)
            star[:, rows] = _converted(star[:, rows], *stated, instant_jd[rows])
    return dict(zip(STAR_FIELDS, star, strict=True))


def _converted(star: Array, frame: str, year: float | None, instant_jd: Array) -> Array:
    """Return the star's fields on ICRS. A position on FK4 with no epoch is taken to hold at its equinox."""
    ra_deg, dec_deg, pmra, pmdec, epoch_jd = star
    if frame.startswith("FK4"):
        epoch_jd = np.where(np.isnan(epoch_jd), jd_of_year(f"B{year}"), epoch_jd)
    held_jd = instant_jd if frame == "GAPPT" else np.where(np.isnan(epoch_jd), instant_jd, epoch_jd)
    icrs = to_icrs(ra_deg, dec_deg, frame, year or "", held_jd, (np.nan_to_num(pmra), np.nan_to_num(pmdec)))
    return np.array([*icrs, epoch_jd])
