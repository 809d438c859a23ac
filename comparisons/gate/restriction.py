"""A restriction keeps the cases to what a code declares that it does: its stars, its site, its dates and its epoch."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.lookups import site_columns
from barycheck.comparisons.model.cases import GEODETIC, Cases
from barycheck.comparisons.model.changes import FAR, at_epoch
from barycheck.comparisons.model.instants import mjd_of
from barycheck.reference_impl.constants import J2000_JD, YEAR_DAYS
from barycheck.reference_impl.earth import geodetic_to_itrf_m
from barycheck.reference_impl.errors import InputError

EPOCH_YEARS = (1800, 2200)  # wider than any catalogue, and far from any Julian date that is given by mistake


@dataclass(frozen=True)
class Restriction:
    fixed_stars: bool = False
    site: str | None = None
    columns: dict[str, float] = field(default_factory=dict)  # that every case has
    start: datetime | None = None  # UTC
    stop: datetime | None = None
    epoch: float | None = None  # a Julian year

    def of(self, cases: Cases) -> Cases:
        """Return the cases with the site, the stars and the epoch that the code takes. Their instants stay."""
        if self.site is not None:
            if cases.orbit is not None:
                raise InputError("give --site or --observer, not both")
            itrf_m = geodetic_to_itrf_m(*(np.array(self.columns[key]) for key in GEODETIC))
            cases = replace(cases, itrf_m=np.tile(itrf_m, (len(cases), 1)))
        return self.at_its_epoch(replace(cases, binary=None).with_star(**FAR) if self.fixed_stars else cases)

    def at_its_epoch(self, cases: Cases) -> Cases:
        """Return the cases with every star moved to the declared epoch."""
        return cases if self.epoch is None or cases.target else moved_to(cases, self.columns["epoch_jd_tdb"])

    def is_in_dates(self, cases: Cases, margin_days: float = 0) -> NDArray[np.bool_]:
        """Return whether each case lies from the start to the stop, and this far inside both."""
        first = -np.inf if self.start is None else mjd_of(self.start)
        last = np.inf if self.stop is None else mjd_of(self.stop)
        return np.asarray((first + margin_days <= cases.utc.mjd) & (cases.utc.mjd <= last - margin_days))

    def in_dates(self, cases: Cases) -> Cases:
        """Return the cases that lie from the start to the stop. There must be one."""
        inside = self.is_in_dates(cases)
        if inside.all():
            return cases
        if not inside.any():
            raise InputError(f"no test case has {self._dates}; widen --start and --stop, or give your own with --cases")
        return cases.take(inside)

    @property
    def _dates(self) -> str:
        ends = (("from", self.start), ("up to", self.stop))
        return " ".join(["dates", *(f"{word} {date_text(end)}" for word, end in ends if end)])

    @property
    def flags(self) -> list[str]:
        values = {
            "site": self.site,
            "start": self.start and date_text(self.start),
            "stop": self.stop and date_text(self.stop),
            "epoch": self.epoch and f"{self.epoch:.12g}",
        }
        return ["--fixed-stars"] * self.fixed_stars + [f"--{key}={v}" for key, v in values.items() if v is not None]

    @property
    def words(self) -> list[str]:
        return list(self._left_out_by_words())

    @property
    def left_out(self) -> list[str]:
        return list(self._left_out_by_words().values())

    def _left_out_by_words(self) -> dict[str, str]:
        """Return a sentence on what each part of the restriction leaves unchecked, under a few words for that part."""
        parts = {}
        if self.fixed_stars:
            parts["fixed stars"] = (
                "Every star is at rest and infinitely far, so proper motion, parallax and radial velocity are not "
                "checked. In the default suite, ignoring them causes errors of about 330 m/s and 0.4 s at worst."
            )
        if self.site is not None:
            parts[f"one site ({self.site})"] = (
                f"Every case is seen from {self.site}, even if its star is below the horizon there. Other sites are "
                "not checked."
            )
        if self.start or self.stop:
            parts[self._dates] = f"Only {self._dates} are tested. The cases at other dates are not checked."
        if self.epoch is not None:
            parts[f"one epoch (J{self.epoch:.12g})"] = (
                f"Every star is given at the epoch J{self.epoch:.12g}. Other catalogue epochs are not checked."
            )
        return parts


def restriction(
    fixed_stars: bool, site: str | None, start: Any = None, stop: Any = None, epoch: float | str | None = None
) -> Restriction:
    """Return the restriction that the flags of these names declare."""
    first, last, year = _instant(start, "--start"), _instant(stop, "--stop"), _year(epoch)
    if first and last and first >= last:
        raise InputError(f"--start {date_text(first)} must come before --stop {date_text(last)}")
    columns = (FAR if fixed_stars else {}) | ({} if site is None else site_columns(site))
    if year is not None:
        columns["epoch_jd_tdb"] = J2000_JD + (year - 2000) * YEAR_DAYS
    return Restriction(fixed_stars, site, columns, first, last, year)


def moved_to(cases: Cases, epoch_jd: float) -> Cases:
    """Return the cases with every star at this epoch. A star that does not move keeps every digit."""
    star = cases.star
    has_motion = (star.pmra_mas_yr != 0) | (star.pmdec_mas_yr != 0) | (star.rv_m_s * star.parallax_mas != 0)
    moves = has_motion & (star.epoch_jd_tdb != epoch_jd)
    moved = at_epoch(cases, epoch_jd).star
    moved = moved._replace(ra_deg=moved.ra_deg % 360)
    columns = {key: np.where(moves, new, old) for key, new, old in zip(star._fields, moved, star, strict=True)}
    return cases.with_star(**columns).with_star(epoch_jd_tdb=epoch_jd)


def date_text(instant: datetime) -> str:
    """Return an instant as `--start` and `--stop` take it, which at midnight is the date alone."""
    return instant.date().isoformat() if instant.time() == time() else instant.isoformat()


def _instant(given: Any, flag: str) -> datetime | None:
    """Return in UTC an instant that is given in ISO 8601, or as a date, a datetime or an astropy Time."""
    if given is None:
        return None
    try:
        instant = datetime.fromisoformat(str(given.utc.isot if hasattr(given, "utc") else given).strip())
    except ValueError:
        raise InputError(f"{flag} takes a date in UTC, such as 2000-01-01, not {str(given)!r}") from None
    return instant.astimezone(UTC).replace(tzinfo=None) if instant.tzinfo else instant


def _year(epoch: float | str | None) -> float | None:
    if epoch is None:
        return None
    try:
        year = float(str(epoch).removeprefix("J"))
    except ValueError:
        year = np.nan
    if not EPOCH_YEARS[0] <= year <= EPOCH_YEARS[1]:
        raise InputError(f"--epoch takes a Julian year, such as 2000 or 2016.0, not {str(epoch)!r}")
    return year
