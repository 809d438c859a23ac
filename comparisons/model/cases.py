"""Cases are observations in the one form that the harness works with and hands out."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.constants import J2000_JD, MJD_ZERO_JD
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.ephemeris import DE440, solar_system
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.observer import clock_at
from barycheck.reference_impl.orbit import J2000, Orbit, covers
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.timescales import JD, tai_minus_utc_s, tt_to_utc, utc_to_tt
from barycheck.reference_impl.vectors import Array

from .instants import format_utc
from .targets import Target

ITRF = ("itrf_x_m", "itrf_y_m", "itrf_z_m")
GEODETIC = ("lon_deg", "lat_deg", "height_m")
GCRS = ("gcrs_x_m", "gcrs_y_m", "gcrs_z_m", "gcrs_vx_m_s", "gcrs_vy_m_s", "gcrs_vz_m_s")
SINGLE = dict.fromkeys(Binary._fields, 0.0) | {"orbit_period_d": 1.0, "orbit_periastron_jd_tdb": J2000_JD}
Rows = slice | NDArray[np.intp] | NDArray[np.bool_]


@dataclass(frozen=True)
class Cases:
    """Every array has one entry for each case. A scalar input stays a broadcast view, which costs nothing."""

    utc: JD
    star: Star
    itrf_m: Array  # zero when there is an orbit
    z_meas: Array
    ids: NDArray[Any] | None = None
    orbit: Orbit | None = None
    range_m: Array | None = None  # from the telescope to a Solar System target
    exposure_s: Array | None = None
    since_start_s: Array | None = None  # from the start of the exposure to `utc`
    kernel: str = DE440
    requested_s: Array | None = None  # the length that was asked for, where an exposure may have been cut short
    binary: Binary | None = None  # with it, `star` is the system's barycentre
    target: Target | None = None  # with it, `star` only says roughly where in the sky that is
    pointing_deg: Array | None = None  # the telescope's right ascension and declination, as columns
    star_names: NDArray[Any] | None = None  # as the user gave them, with "" where a row has none
    site_names: NDArray[Any] | None = None

    def __len__(self) -> int:
        return len(self.utc.day)

    @property
    def names(self) -> NDArray[np.str_]:
        """Return the ids, or the row numbers from 1 where there are none."""
        ids = np.arange(1, len(self) + 1) if self.ids is None else self.ids
        return np.array(ids if ids.dtype.kind == "U" else [str(name) for name in ids.tolist()], dtype=str)

    def take(self, rows: Rows) -> "Cases":
        utc = JD(self.utc.day[rows], self.utc.frac[rows])

        def pick(array: NDArray[Any]) -> NDArray[Any]:
            if array.strides[0] == 0 and len(array):
                return np.broadcast_to(array[0], (len(utc.day), *array.shape[1:]))
            return array[rows]

        arrays = {name: pick(value) for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        binary = self.binary and Binary(*map(pick, self.binary))
        return replace(self, utc=utc, star=Star(*map(pick, self.star)), binary=binary, **arrays)  # type: ignore[arg-type]

    @property
    def star_columns(self) -> dict[str, Array]:
        """Return the star's columns, with those of its orbit if any star has one."""
        return self.star._asdict() | (self.binary._asdict() if self.binary else {})

    @property
    def star_numbers(self) -> NDArray[np.intp]:
        """Return a number for each row, counted from zero, that is the same for the rows of one source."""
        if self.target:
            return np.zeros(len(self), np.intp)
        apart = [*self.star[:2], *([self.binary.orbit_omega_deg] if self.binary else [])]
        return np.unique(np.column_stack(apart), axis=0, return_inverse=True)[1]

    def with_star(self, **changed: Array | float) -> "Cases":
        """Return the cases with any of `star_columns` replaced. An orbit's element makes binaries of single stars."""
        is_binary = self.binary is not None or not SINGLE.keys().isdisjoint(changed)
        given = (SINGLE if is_binary and self.binary is None else {}) | changed
        columns = self.star_columns | {key: np.broadcast_to(np.asarray(given[key], float), len(self)) for key in given}
        binary = Binary(*(columns[key] for key in Binary._fields)) if is_binary else None
        return replace(self, star=Star(*(columns[key] for key in Star._fields)), binary=binary)

    def shaped_like(self, other: "Cases") -> "Cases":
        """Return the cases with the columns of an orbit, if the other cases have them."""
        return self.with_star(**SINGLE) if other.binary and not self.binary else self

    def repeated(self, count: int) -> "Cases":
        """Return the first case, `count` times."""
        return self.take(np.zeros(count, np.intp))

    def later(self, seconds: Array | float) -> "Cases":
        """Return the same cases this many SI seconds on, across leap seconds too."""
        moved = JD(*np.broadcast_arrays(*self.utc.plus(seconds)))
        first, last = min(self.utc.mjd.min(), moved.mjd.min()), max(self.utc.mjd.max(), moved.mjd.max())
        before, after = tai_minus_utc_s(JD(np.full(2, MJD_ZERO_JD), np.array([first - 1, last + 1])))
        if before == after >= 10:  # since 1972 and clear of leap seconds, UTC is even
            return replace(self, utc=moved)
        return replace(self, utc=tt_to_utc(utc_to_tt(self.utc).plus(seconds)))

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the public table, as fresh arrays. A spacecraft's geocentric state stands in for the site."""
        exact = format_utc(self.utc, 9)
        table: dict[str, Any] = {
            "id": self.names,
            "utc": np.where(np.strings.endswith(exact, "000"), exact.astype("U26"), exact),
            "jd_utc": self.utc.day + self.utc.frac,
            **({"target": np.full(len(self), self.target.name)} if self.target else self.star_columns),
        }
        if self.orbit is None:
            table |= zip(ITRF + GEODETIC, (*self.itrf_m.T, *itrf_to_geodetic(self.itrf_m)), strict=True)
        else:
            tdb = clock_at(self.utc).tdb
            state = self.orbit.state(tdb, solar_system(tdb, self.kernel))
            table |= zip(GCRS, np.hstack(state).T, strict=True)
        return {name: np.array(column) for name, column in (table | {"z_meas": self.z_meas}).items()}


def join(parts: list[Cases]) -> Cases:
    """Return one set of cases from several with the same observer and target."""
    first = next((part for part in parts if part.binary), parts[0])
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in vars(first)
        if all(isinstance(getattr(part, name), np.ndarray) for part in parts)
    }
    absent = {name: None for name, value in vars(first).items() if isinstance(value, np.ndarray)}
    utc = JD(*map(np.concatenate, zip(*(part.utc for part in parts), strict=True)))
    star = Star(*map(np.concatenate, zip(*(part.star for part in parts), strict=True)))
    orbits = [orbit for part in parts if (orbit := part.shaped_like(first).binary)]
    binary = Binary(*map(np.concatenate, zip(*orbits, strict=True))) if orbits else None
    return replace(first, utc=utc, star=star, binary=binary, **(absent | arrays))  # type: ignore[arg-type]


def require_coverage(orbit: Orbit, tdb: JD) -> None:
    inside = covers(orbit, tdb)
    if not inside.all():
        row = int(np.argmin(inside))
        raise InputError(f"{_iso(tdb.seconds_since(J2000)[row])} TDB {outside(orbit)}")


def outside(orbit: Orbit) -> str:
    spans = [f"{_iso(first)} to {_iso(last)}" for first, last in orbit.spans_s[:6]]
    more = f" and {len(orbit.spans_s) - 6} more spans" if len(orbit.spans_s) > 6 else ""
    return f"is outside the orbit {orbit.name}, which covers {'; '.join(spans)} (TDB){more}"


def kernel_path(ephemeris: str | Path | None) -> str:
    return DE440 if ephemeris is None or str(ephemeris).lower() == "de440" else str(Path(ephemeris).absolute())


def _iso(seconds_from_j2000: float) -> str:
    return str(np.datetime64("2000-01-01T12:00:00") + np.timedelta64(round(seconds_from_j2000), "s"))
