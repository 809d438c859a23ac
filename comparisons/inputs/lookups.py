"""Look up stars by Hipparcos number and sites by name. Where a table gives numbers as well, the two must agree."""

from collections.abc import Callable

import erfa
import numpy as np

from barycheck.comparisons.model.cases import GEODETIC, ITRF
from barycheck.fixtures import sites, stars
from barycheck.reference_impl.earth import geodetic_to_itrf_m
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import Array, norm

from .contract import POSITION, UNITS
from .remote.simbad import PREFIX, simbad_star
from .table import Table
from .text.values import angle_deg, number

# A catalogue's place may be a minute of arc from a pointing, and another catalogue's epoch sixty years from 1991.
SAME_STAR_ARCSEC, EPOCHS_APART_YR = 60.0, 60.0
# Beyond the first, the choice matters at 1.5 cm/s. Beyond the second, it is no longer one mountain.
SAME_TELESCOPE_M, SAME_SITE_M = 200.0, 2000.0


def star(hip: int | str) -> dict[str, float]:
    """Return a star's astrometry, under the column names that `correct` takes.

    hip: a Hipparcos number, such as 8102 or "HIP 8102". The values are those of Hipparcos 2 (van Leeuwen 2007), which
        has no radial velocities. Give "simbad:NAME" to ask SIMBAD over the network instead. Its answer is cached.
    """
    return simbad_star(str(hip).strip()[len(PREFIX) :]) if is_a_query(hip) else stars.star(hip)


def is_a_query(name: object) -> bool:
    """Return whether a star's name asks for SIMBAD."""
    return isinstance(name, str) and name.strip().lower().startswith(PREFIX)


def looked_up(table: Table) -> Table:
    """Add the numbers of the stars in a column `hip` and the sites in a column `site`, where the table has none."""
    return site_looked_up(star_looked_up(table))


def star_looked_up(table: Table) -> Table:
    if "hip" not in table or "ra_deg" in table:
        return table
    if "epoch_jd_tdb" in table and (table.numbers("epoch_jd_tdb", "d") != stars.HIPPARCOS_EPOCH_JD).any():
        warn(
            f"{table.source}: the epoch that you gave is used with Hipparcos's positions, which hold at J1991.25; "
            "remove that epoch, or give the position that belongs to it"
        )
    return _filled(table, "hip", stars.star)


def site_looked_up(table: Table) -> Table:
    has_numbers = any(key in table for key in ITRF + GEODETIC)
    return _filled(table, "site", sites.site) if "site" in table and not has_numbers else table


def site_columns(text: str) -> dict[str, float]:
    """Return a site's columns, from a name or from east longitude, latitude and height with commas between."""
    if "," not in text:
        return sites.site(text)
    if len(parts := text.split(",")) != 3:
        raise InputError(f"--site {text!r} needs three numbers: east longitude, latitude and height")
    try:
        lon_deg, lat_deg, height_m = angle_deg(parts[0], "lon"), angle_deg(parts[1], "lat"), number(parts[2])
    except ValueError as error:
        raise InputError(str(error)) from None
    if not (abs(lon_deg) <= 360 and abs(lat_deg) <= 90 and -2e4 <= height_m <= 1e5):
        raise InputError(f"--site {text!r} is not a place on the ground; give east longitude, latitude and height in m")
    return {"lon_deg": lon_deg, "lat_deg": lat_deg, "height_m": height_m}


def require_the_named_star(table: Table) -> None:
    """Refuse a position that is not that of the star in column `hip`. Any other name there is only a label."""
    named = _each(table, "hip", _star_or_nothing)
    if not named:
        return
    places = [np.radians([each[key] for key in POSITION]) for each in (named, _numbers(table, POSITION))]
    motion_mas_yr = np.hypot(named["pmra_mas_yr"], named["pmdec_mas_yr"])
    apart_arcsec = erfa.seps(*places[0], *places[1]) / erfa.DAS2R
    differs = apart_arcsec > SAME_STAR_ARCSEC + EPOCHS_APART_YR * motion_mas_yr / 1e3
    cause = "is not the star at this row's right ascension and declination; correct the number or the position"
    table.require("hip", ~differs, cause)


def require_the_named_site(table: Table, itrf_m: Array) -> None:
    """Refuse numbers that are not those of the place in column `site`. An unknown name is only a label."""
    named = _each(table, "site", _site_or_nothing)
    if not named:
        return
    with np.errstate(invalid="ignore"):
        apart_m = norm(geodetic_to_itrf_m(*(named[key] for key in GEODETIC)) - itrf_m)
    differs = apart_m > SAME_SITE_M + named["known_to_m"]
    cause = f"is over {SAME_SITE_M / 1e3:.0f} km from the site's coordinates in this row; check their signs"
    table.require("site", ~differs, cause)
    if (far := apart_m > SAME_TELESCOPE_M).any():
        row = int(np.argmax(far))
        warn(
            f"{table.where(row)}: the site's coordinates in this row are used, although they are "
            f"{apart_m[row]:,.0f} m from the place that column site names",
            key="far from the named site",
        )


def warn_if_another_latitude(table: Table, key: str) -> None:
    """Warn if an unused column of latitudes is not that of `site`. It may be another kind of latitude."""
    try:
        apart_deg = table.numbers(key, *UNITS["lat_deg"]) - _each(table, "site", sites.site)["lat_deg"]
    except (InputError, KeyError):
        return
    if (far := np.abs(apart_deg) > 1).any():
        warn(
            f"{table.where(int(np.argmax(far)))}: column site is used, although column {table.label(key)} "
            "differs from that site's latitude by over 1°",
            key=f"{key} is not the site's",
        )


def _star_or_nothing(name: str) -> dict[str, float]:
    try:
        return stars.star(name)
    except InputError:
        return {}


def _site_or_nothing(name: str) -> dict[str, float]:
    found = sites.find_site(name)
    return found.columns() | {"known_to_m": found.known_to_m} if found else {}


def _numbers(table: Table, keys: tuple[str, ...]) -> dict[str, Array]:
    return {key: table.numbers(key, *UNITS[key]) for key in keys}


def _filled(table: Table, key: str, look_up: Callable[[str], dict[str, float]]) -> Table:
    """Add what `look_up` knows of the names in column `key`, and keep the table's own columns."""
    return table.with_columns(
        {name: column for name, column in _each(table, key, look_up).items() if name not in table}
    )


def _each(table: Table, key: str, look_up: Callable[[str], dict[str, float]]) -> dict[str, Array]:
    """Return what is known of each row's name, with NaN where nothing is. Each distinct name is looked up once."""
    cells = table.text(key)
    names, first, index = np.unique(cells[:1] if cells.strides == (0,) else cells, True, True)
    found = []
    for name, row in zip(names, first, strict=True):
        try:
            found.append(look_up(name))
        except InputError as error:
            table.fail(int(row), key, str(error))
    keys = max(found, key=len, default={})
    return {name: np.array([each.get(name, np.nan) for each in found])[index] for name in keys}
