"""Put the result of `barycheck correct` into words, for somebody at a terminal."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from barycheck.comparisons.inputs.names import given_site_names, given_star_names
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.safe_text import harmless
from barycheck.comparisons.results.wording import amount
from barycheck.reference_impl import delay
from barycheck.reference_impl.constants import C_M_S, J2000_JD, YEAR_DAYS

CorrectedRow = dict[str, Any]


def in_words(columns: Mapping[str, Any], convention: str, table: Table, cases: Cases) -> str:
    """Return the corrected columns in words. The table and its cases supply the names of the stars and sites."""
    rows = [{name: column[row] for name, column in columns.items()} for row in range(len(columns["z_b"]))]
    return "\n\n".join(
        "\n".join(f"{name:26}{harmless(text)}" for name, text in _lines(row, convention, star, site))
        for row, star, site in zip(rows, given_star_names(table, cases), given_site_names(table, cases), strict=True)
    )


def _lines(row: CorrectedRow, convention: str, star: str, site: str) -> Iterator[tuple[str, str]]:
    for key, title in (("id", "id"), ("utc", "UTC"), ("jd_utc", "JD (UTC)"), ("mjd_utc", "MJD (UTC)")):
        if key in row:
            yield title, str(row[key])
    yield from _sightline(row, star, site)
    yield "correction, c·zB", f"{row['berv_m_s']:+.4f} m/s, in the convention {convention}"
    yield "zB", f"{row['z_b']:+.12e}, to apply as (1 + z_meas)(1 + zB) − 1"
    if "z_meas" in row:
        yield "corrected, c·z_true", f"{row['z_true'] * C_M_S:+.4f} m/s"
    if "emission_tdb_day" in row:
        yield "predicted, c·z", f"{row['z_predicted'] * C_M_S:+.4f} m/s"
    for stem in ("emission_tdb", *(name.replace("-", "_") for name in delay.CONVENTIONS)):
        if f"{stem}_frac" in row:
            date = Decimal(row[f"{stem}_day"]) + Decimal(row[f"{stem}_frac"])
            yield "emitted at, JD (TDB)" if stem == "emission_tdb" else stem.upper(), f"{date:.11f}"
    yield from _terms(row)
    if row["eop_extrapolated"]:
        yield "note", "The date is outside the Earth-orientation table, so the velocity can be wrong by 3 cm/s."


def _sightline(row: CorrectedRow, star: str, site: str) -> Iterator[tuple[str, str]]:
    """Yield the star and the site, each by its name, or by its coordinates if it has none."""
    if "emission_tdb_day" in row:
        yield "target", star
    elif star:
        yield "star", star + (_motion(row) if "ra_deg" in row and not _moves(row) else "")
    elif "ra_deg" in row:
        yield "star", f"RA {row['ra_deg']:.6f}°, Dec {row['dec_deg']:+.6f}°{_motion(row)}"
    if site:
        yield "site", site
    elif "lon_deg" in row:
        yield "site", f"{row['lon_deg']:+.5f}° east, {row['lat_deg']:+.5f}° north, {row['height_m']:g} m up"


def _moves(row: CorrectedRow) -> bool:
    return any(row.get(key) for key in ("pmra_mas_yr", "pmdec_mas_yr"))


def _motion(row: CorrectedRow) -> str:
    if not _moves(row):
        return ", with no proper motion"
    return f" at J{2000 + (row['epoch_jd_tdb'] - J2000_JD) / YEAR_DAYS:.2f}"


def _terms(row: CorrectedRow) -> Iterator[tuple[str, str]]:
    """Yield the terms that --terms adds, which follow z_predicted, under the names of their columns."""
    added = list(row)[list(row).index("z_predicted") + 1 :]
    for key in added:
        if key.startswith("z_"):
            yield key, amount(row[key] * C_M_S, "m/s", signed=True, digits=7)
        elif key.endswith("_s"):
            yield key, amount(row[key], "s", signed=True, digits=7)
