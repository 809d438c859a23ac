"""Call each star and site what its user called it, and by its coordinates only if it has no name."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import GEODETIC, ITRF, Cases
from barycheck.comparisons.results.format import Names
from barycheck.reference_impl.earth import itrf_to_geodetic

from . import vocabulary
from .contract import POSITION
from .hipparcos import hipparcos_errors
from .lookups import is_a_query, site_columns, star
from .remote.simbad import PREFIX
from .table import BLANKS, TEXT, Table


class LookedUp(float):
    """This number remembers the name by which it was looked up, so the name goes wherever the number goes."""

    name: str


def named_star(name: str) -> dict[str, float]:
    """Return the columns of a star in Hipparcos or SIMBAD. The position carries its name."""
    columns = star(name)
    if is_a_query(name):
        return _naming(columns, POSITION, name.strip()[len(PREFIX) :])
    return _naming(columns, POSITION, _hipparcos_name(name))


def named_site(text: str) -> dict[str, float]:
    """Return the columns of a site. If it is given by name, the numbers carry that name."""
    columns = site_columns(text)
    return columns if "," in text else _naming(columns, GEODETIC, text)


def _naming(columns: dict[str, float], keys: tuple[str, ...], name: str) -> dict[str, float]:
    values = {key: LookedUp(columns[key]) for key in keys}
    for value in values.values():
        value.name = name.strip()
    return columns | values


def _hipparcos_name(text: str) -> str:
    """Return "HIP 8102", however the number is written, or "" for what is no number."""
    match = re.fullmatch(r"(?i)(?:hip)?\s*0*([1-9]\d*)(?:\.0*)?", text.strip())
    return f"HIP {match[1]}" if match else ""


def names_carried(columns: dict[str, Any]) -> dict[str, str]:
    """Return the name of each keyword's value that was looked up."""
    return {key: value.name for key, value in columns.items() if isinstance(value, LookedUp)}


def carrying_names(numbers: dict[str, float], table: Table) -> dict[str, float]:
    """Return the numbers of a table of one row. Those that stand for a name in the table carry that name."""
    star_name, site = _looked_up_name(table, POSITION), _looked_up_name(table, GEODETIC)
    if "hip" in table and table.columns.keys().isdisjoint(POSITION):
        star_name = _hipparcos_name(table.text("hip")[0])
    if "site" in table and table.columns.keys().isdisjoint(GEODETIC + ITRF):
        site = table.text("site")[0]
    numbers = _naming(numbers, POSITION, star_name) if star_name else numbers
    return _naming(numbers, GEODETIC, site) if site else numbers


def with_names(table: Table, cases: Cases) -> Cases:
    """Return the cases with the names that the user gave their stars and sites."""
    stars, sites = (_shared(names) for names in (given_star_names(table, cases), given_site_names(table, cases)))
    return replace(cases, star_names=stars, site_names=sites)


def _shared(names: NDArray[Any]) -> NDArray[Any]:
    """Return the names as objects that equal rows share, which keeps a long table small."""
    distinct, which = np.unique(names, return_inverse=True)
    return np.asarray(distinct.astype(object)[which])


def names_in_report(parts: Iterable[Cases]) -> Names:
    """Return each name once, in the order of the rows of these named cases."""
    stars, sites = dict[str, None](), dict[str, None]()
    for cases in parts:
        for seen, names in ((stars, cases.star_names), (sites, cases.site_names)):
            seen.update(dict.fromkeys(() if names is None else names.tolist()))
    return {"stars": list(stars), "sites": list(sites)}


def star_names(table: Table, cases: Cases) -> NDArray[Any]:
    """Return what to call each row's star: its name if it has one, and else its position."""
    names = given_star_names(table, cases)
    unnamed = np.flatnonzero(names == "")
    places, which = np.unique(cases.star.ra_deg[unnamed] + 1j * cases.star.dec_deg[unnamed], return_inverse=True)
    names[unnamed] = np.array([position_text(place.real, place.imag) for place in places], TEXT)[which]
    return names


def given_star_names(table: Table, cases: Cases) -> NDArray[Any]:
    """Return the name of each row's star, or "" if it has none.

    The first of these counts: the body that is observed, the name that was looked up, the table's own columns of
    names, its column `hip`, and the number of the Hipparcos star whose position this is.
    """
    if name := (cases.target.title if cases.target else _looked_up_name(table, POSITION)):
        return np.full(len(table), name, TEXT)
    keys = [key for key in vocabulary.STAR_NAME_COLUMNS if key != "name" or not _names_the_rows(table, cases)]
    names = _first_names(table, keys)
    if "hip" in table:
        cells, which = np.unique(table.text("hip"), return_inverse=True)
        names = np.where(names == "", np.array([_hipparcos_name(cell) for cell in cells], TEXT)[which], names)
    if (names == "").any():
        number = hipparcos_errors(cases.star).number
        rows = (names == "") & (number > 0)
        names[rows] = np.strings.add("HIP ", number[rows].astype(TEXT))
    return names


def site_name(table: Table, cases: Cases) -> str | None:
    """Return the name of the one site, or else its longitude and latitude. Several sites or a spacecraft have none."""
    if name := given_site_name(table, cases):
        return name
    if not _has_one_site(cases):
        return None
    if not cases.itrf_m[0].any():
        return "the geocentre"
    lon_deg, lat_deg, _ = (float(part[0]) for part in itrf_to_geodetic(cases.itrf_m[:1]))
    return f"{abs(lon_deg):.3f}° {'W' if lon_deg < 0 else 'E'}, {abs(lat_deg):.3f}° {'S' if lat_deg < 0 else 'N'}"


def given_site_name(table: Table, cases: Cases) -> str | None:
    """Return the user's name for the site, if there is one site and it has a name."""
    return str(given_site_names(table, cases)[0]) or None if _has_one_site(cases) else None


def given_site_names(table: Table, cases: Cases) -> NDArray[Any]:
    """Return the name of each row's site, or "" if it has none. An observer in orbit has no site."""
    if cases.orbit is not None:
        return np.full(len(table), "", TEXT)
    if name := _looked_up_name(table, GEODETIC):
        return np.full(len(table), name, TEXT)
    return site_names_in(table)


def site_names_in(table: Table) -> NDArray[Any]:
    """Return what the table's own columns call each row's site, observatory or telescope."""
    return _first_names(table, vocabulary.SITE_NAME_COLUMNS)


def position_text(ra_deg: float, dec_deg: float) -> str:
    """Return a position, to stand for a star without a name."""
    return f"RA {ra_deg:.2f}°, Dec {dec_deg:+.2f}°"


def _looked_up_name(table: Table, keys: tuple[str, ...]) -> str:
    """Return the name by which these columns were looked up, or "" if any of them has come from elsewhere."""
    names = {table.looked_up_as.get(key, "") for key in keys}
    return names.pop() if len(names) == 1 else ""


def _has_one_site(cases: Cases) -> bool:
    return cases.orbit is None and bool((cases.itrf_m == cases.itrf_m[0]).all())


def _names_the_rows(table: Table, cases: Cases) -> bool:
    """Return whether a column `name` has more names than there are stars, as if it named the exposures."""
    return "name" in table and len(np.unique(_names_in(table, "name"))) > cases.star_numbers.max() + 1


def _first_names(table: Table, keys: Iterable[str]) -> NDArray[Any]:
    """Return each row's name from the first of these columns that has one for it."""
    names: NDArray[Any] = np.full(len(table), "", TEXT)
    for key in keys:
        if key in table and key not in table.outdated:
            names = np.where(names == "", _names_in(table, key), names)
    return names


def _names_in(table: Table, key: str) -> NDArray[Any]:
    """Return a column as text, with "" for an empty cell, and in every row if it is no column of names."""
    if table.columns[key].ndim != 1 or table.columns[key].dtype.kind not in "UTiu":
        return np.full(len(table), "", TEXT)
    cells = table.text(key)
    is_blank = np.isin(np.strings.lower(cells), (*BLANKS, "nan"))
    return np.where(is_blank, np.array("", TEXT), cells)
