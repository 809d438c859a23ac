"""Work out what the errors of Hipparcos 2 do to the correction, and say so where that exceeds a limit."""

from collections.abc import Callable

import erfa
import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.wording import amount, count
from barycheck.fixtures.stars import HIPPARCOS_EPOCH_JD
from barycheck.reference_impl import redshift
from barycheck.reference_impl.constants import AU_M, DAY_S, MAS_RAD, YEAR_DAYS, YEAR_S
from barycheck.reference_impl.ephemeris import solar_system
from barycheck.reference_impl.observer import clock_at
from barycheck.reference_impl.star import triad
from barycheck.reference_impl.vectors import Array, dot

from .hipparcos import hipparcos_errors

# The Earth's velocity turns by 2° in this time, so one row of a star stands for all of its rows in such a span.
SPAN_DAYS = 2
EARTH_AND_MOON = 3  # in ERFA's list of planets
_ADVICE = (
    "Give Gaia DR3's values instead: --ra, --dec, --pmra, --pmdec, --parallax and --epoch 2016 in place of --star, or "
    "the columns ra_deg, dec_deg, pmra_mas_yr, pmdec_mas_yr, parallax_mas and epoch_jd_tdb = 2457389.0"
)


def velocity_error_m_s(cases: Cases, sigma: dict[str, Array], convention: str) -> Array:
    """Return the standard error of c zB in each row, to first order, if the catalogue's errors are independent.

    Given: the errors by field of `Star`, in mas or mas/yr. NaN is a value from elsewhere, whose error is left out.
    An error in the direction acts on the telescope's velocity across the line of sight. If the convention removes the
    secular acceleration, the errors of the parallax and the motion also change its sum since the epoch, r μ² Δt.
    """
    star, jd = cases.star, cases.utc.day + cases.utc.frac
    years = (jd - star.epoch_jd_tdb) / YEAR_DAYS
    position_au, velocity_m_s = _telescope(cases)
    _, east, north = triad(star.ra_deg, star.dec_deg)
    east_m_s, north_m_s = (dot(velocity_m_s, axis) * MAS_RAD for axis in (east, north))  # for each mas
    # These are the changes of c zB for one unit of each value.
    slopes = {"ra_deg": east_m_s, "dec_deg": north_m_s, "pmra_mas_yr": east_m_s * years}
    slopes["pmdec_mas_yr"] = north_m_s * years
    slopes["parallax_mas"] = -dot(position_au, east) * east_m_s - dot(position_au, north) * north_m_s
    if "secular_acceleration" in redshift.CONVENTIONS[convention]:
        parallax_mas = np.where(star.parallax_mas > 0, star.parallax_mas, np.inf)
        per_square = -AU_M / parallax_mas * MAS_RAD / YEAR_S * years  # for a motion of 1 mas/yr
        slopes["pmra_mas_yr"] += 2 * per_square * star.pmra_mas_yr
        slopes["pmdec_mas_yr"] += 2 * per_square * star.pmdec_mas_yr
        # A parallax that is less than its error puts the whole term in doubt, and no more than that.
        secular_m_s = per_square * (star.pmra_mas_yr**2 + star.pmdec_mas_yr**2)
        slopes["parallax_mas"] -= secular_m_s / np.fmax(parallax_mas, sigma["parallax_mas"])
    return np.asarray(np.sqrt(sum((slopes[field] * np.nan_to_num(sigma[field])) ** 2 for field in slopes)))


def _telescope(cases: Cases) -> tuple[Array, Array]:
    """Return the telescope's position in au and its velocity in m/s. The Earth's spin, 1.5% of it, is left out."""
    earth, _ = erfa.ufunc.plan94(*cases.utc, EARTH_AND_MOON)
    position_au, velocity_m_s = earth["p"], earth["v"] * AU_M / DAY_S
    if cases.orbit is None:
        return position_au, velocity_m_s
    tdb = clock_at(cases.utc).tdb
    state = cases.orbit.state(tdb, solar_system(tdb, cases.kernel))
    return position_au + state.position_m / AU_M, velocity_m_s + state.velocity_m_s


class HipparcosCost:
    """This gathers the Hipparcos stars whose errors exceed a limit, chunk by chunk, for one warning about them all."""

    def __init__(self) -> None:
        self._numbers: set[int] = set()
        self._worst_m_s, self._limit_m_s, self._name = 0.0, 0.0, ""

    def add(self, cases: Cases, convention: str, limit_m_s: float, name_of: Callable[[int], str]) -> None:
        """Take in more cases. `name_of` gives the user's name for the star in a row."""
        if cases.target or not len(rows := _rows_to_try(cases)):
            return
        some = cases.take(rows)
        number, sigma = hipparcos_errors(some.star)
        error_m_s = velocity_error_m_s(some, sigma, convention)
        self._numbers.update(number[error_m_s > limit_m_s].tolist())
        if error_m_s[worst := error_m_s.argmax()] > max(limit_m_s, self._worst_m_s):
            name, hip = name_of(int(rows[worst])), f"HIP {number[worst]}"
            self._worst_m_s, self._limit_m_s = float(error_m_s[worst]), limit_m_s
            self._name = hip if name in ("", hip) else f"{name} ({hip})"

    def warning(self) -> str | None:
        """Return the warning, or None if no star needs one."""
        if not self._numbers:
            return None
        others = len(self._numbers) - 1
        also = f" The limit is also exceeded for {count(others, 'other star')}." if others else ""
        size, limit = amount(self._worst_m_s, "m/s"), amount(self._limit_m_s, "m/s")
        return (
            f"the errors of Hipparcos make the correction of {self._name} uncertain by up to {size} (1σ), which is "
            f"over the limit of {limit}.{also} {_ADVICE}"
        )


def _rows_to_try(cases: Cases) -> NDArray[np.intp]:
    """Return the rows at the epoch of Hipparcos. Of a long table of one star, return one for each span of days."""
    is_one_star = all(column.strides == (0,) or (column == column[:1]).all() for column in cases.star)
    is_at_the_epoch = np.abs(cases.star.epoch_jd_tdb[: 1 if is_one_star else None] - HIPPARCOS_EPOCH_JD) < 1
    if not (is_one_star and is_at_the_epoch.any()):
        return np.flatnonzero(is_at_the_epoch)
    span = (cases.utc.mjd / SPAN_DAYS).astype(np.intp)
    span -= span.min()
    if len(cases) <= span.max() + 1000:  # too few rows to gain by it
        return np.arange(len(cases))
    rows = np.full(span.max() + 1, -1)
    rows[span] = np.arange(len(cases))
    return rows[rows >= 0]
