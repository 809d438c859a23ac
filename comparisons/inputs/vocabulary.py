"""What astronomers call the columns of a table of cases: in Gaia's archive, SIMBAD, VizieR and their own logs."""

import difflib
import re
from typing import NamedTuple

from .contract import COLUMNS, MOTION
from .table import split_heading
from .text.values import unit_factor


class Name(NamedTuple):
    target: str  # the contract's column
    stems: str  # with spaces between, the most particular first
    unit: str | None = None  # that these stems always have, unless another is stated
    catalogue_unit: str | None = None  # that they have in a catalogue's export
    vague: bool = False  # they may mean something else, so they count only where nothing else gives the target


NAMES = (
    Name("ra_deg", "ra_icrs raicrs icrs_ra ra_d radeg _raj2000 raj2000 ra_j2000 _ra.icrs", "deg"),
    Name("dec_deg", "de_icrs deicrs icrs_dec dec_icrs dec_d dedeg _dej2000 dej2000 decj2000 dec_j2000 _de.icrs", "deg"),
    Name("ra_deg", "ra right_ascension", catalogue_unit="deg"),
    Name("dec_deg", "dec decl declination", "deg"),
    Name("dec_deg", "de", "deg", vague=True),
    Name("epoch_jd_tdb", "ref_epoch"),
    Name("epoch_jd_tdb", "epoch epoch_jd pos_epoch", vague=True),
    Name("pmra_mas_yr", "pmra pm_ra pm_ra_cosdec pmra_cosdec", catalogue_unit="mas/yr"),
    Name("pmdec_mas_yr", "pmdec pm_dec pmde", catalogue_unit="mas/yr"),
    Name("parallax_mas", "plx_value", "mas"),
    Name("parallax_mas", "parallax plx", catalogue_unit="mas"),
    Name("rv_m_s", "rvz_radvel rv_value", "km/s"),
    Name("rv_m_s", "radial_velocity rv hrv radvel", catalogue_unit="km/s", vague=True),
    Name("rv_m_s", "vsys v_sys rv_sys sys_rv systemic_rv systemic_velocity gamma vrad v_rad", vague=True),
    Name("lon_deg", "east_longitude longitude_east east_lon lon_east", "deg"),
    Name("lon_deg", "lon longitude", vague=True),
    Name("lat_deg", "lat latitude", "deg", vague=True),
    Name("height_m", "height altitude alt elevation elev", vague=True),
    *(Name(f"itrf_{axis}_m", f"itrf_{axis} obsgeo_{axis}", "m") for axis in "xyz"),
    Name("distance_au", "distance", vague=True),
    Name("range_au", "range", vague=True),
    Name("jd_utc", "jdutc utc_jd jd_ut"),
    Name("mjd_utc", "mjdutc utc_mjd mjd_ut"),
)
EXPOSURE = Name("exposure_s", "exposure_s exptime exp_time exposure_time exposure texp t_exp", "s")
# A table with one of these, or with all of Gaia's five, is a catalogue's export and has the catalogue's units.
_SIGNATURES = (
    "source_id ref_epoch designation main_id plx_value rvz_radvel ra_icrs raicrs _raj2000 raj2000 pmde pmra_error"
)
_GAIA = {"ra", "dec", "pmra", "pmdec", "parallax"}
# In each, a name that says UTC comes before one that says "observed", and that before a vague one.
DATES = "utc_date ut_date date_utc date_ut date_obs obs_date dateobs date"
CLOCKS = "utc ut utc_time ut_time time_utc time_ut utc_obs ut_obs time_obs obs_time time"
STAMPS = "utc_mid mid_utc datetime_utc date_avg obstime datetime date_time isot timestamp"
# Every name that tells a table's header from the text around it.
KNOWN = (*COLUMNS, *" ".join([*(name.stems for name in NAMES if not name.vague), DATES, STAMPS, "minute"]).split())

_SUFFIXES = {
    "mas/yr": "mas_yr masyr mas_per_yr mas/yr mas_y mas_year",
    "arcsec/yr": "arcsec_yr arcsec_per_yr arcsec/yr as_yr",
    "km/s": "km_s kms km/s kmps km_per_s km_sec",
    "cm/s": "cm_s cm/s",
    "m/s": "m_s ms m/s mps m_per_s",
    "deg": "deg degree degrees",
    "rad": "rad radian radians",
    "h": "h hr hrs hour hours",
    "s": "s sec seconds",
    "min": "min minutes",
    "yr": "yr year jyear",
    "d": "d days",
} | {unit: unit for unit in ("mas", "arcsec", "m", "km", "au", "pc", "kpc")}
_UNITS_BY_SUFFIX = {suffix: unit for unit, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_SCALES = ("utc", "ut", "tai", "tt", "tdb", "tcb")
# Words that make a column something about a quantity, and not the quantity.
_ABOUT = re.compile(
    r"(^[efnoqrs]_)|(^|_)(err(or)?s?|sig(ma)?|unc(ertainty)?|std|rms|flag|qual|prec|bibcode|type|max|mx|over|factor|"
    r"source|id|n|nb|method|nature|wavelength|diff|resid(ual)?|weight|time_?sys|unit|ref[if]?|offset|corr_coeff)\d*(_|$)|"
    r"(err|max|mx|ref[if]?)$|(ra|dec?|parallax|plx|pmra|pmdec?)_?corr?$"
)
_ALIKE = {
    "pmra_mas_yr": r"(^|_)((pm|mu|proper_?motion)_?(ra|a|alpha|alph)|(ra|alpha)_?(pm|proper_?motion))(_|$|c|s|m)",
    "pmdec_mas_yr": r"(^|_)((pm|mu|proper_?motion)_?(dec?|d|delta|delt)|(dec?|delta)_?(pm|proper_?motion))(_|$|l|mas)",
    "parallax_mas": r"par+al+ax|plx|(^px|(^|_)(varpi|plax))(_mas|_arcsec|$)|^dist(ance)?_(k?pc|ly)$",
    "rv_m_s": r"(^|_)(v_?sys|sys(temic)?_?(rv|v|vel\w*)|rv_?sys\w*|(star|stellar|gaia|cat|targ|st)_?(rv|radv\w*))(_|$)",
    "z_meas": r"^z_?(meas|obs)|^(measured|observed)_(z|redshift)$|^redshift_(meas|obs)",
}


def is_catalogue(stems: set[str]) -> bool:
    return not stems.isdisjoint(_SIGNATURES.split()) or stems >= _GAIA


def readings(label: str) -> list[tuple[str, str | None]]:
    """A heading as (stem, unit): as it stands, and then with a unit taken off its end."""
    key, bracket = split_heading(label)
    words = [word for word in re.split(r"\s*[,;]\s*", bracket) if word.lower() not in ("", "j2000", "icrs", "iso")]
    key = "_".join([key, *(word.lower() for word in words if word.lower() in _SCALES)])
    stated = next((word for word in words if word.lower() not in _SCALES), None)
    ends = [suffix for suffix in _UNITS_BY_SUFFIX if key.endswith(f"_{suffix}")]
    return [(key, stated), *((key[: -len(end) - 1], stated or _UNITS_BY_SUFFIX[end]) for end in ends)]


def is_about(key: str) -> bool:
    """Such as an uncertainty, a flag or a correlation."""
    return _ABOUT.search(key) is not None


def lookalike_of(key: str, unit: str | None) -> str | None:
    """The optional column that this one seems meant to be, which would count as zero in its absence."""
    if is_about(key):
        return None
    if key in ("dist", "distance") and unit and unit_factor(unit, "pc"):
        return "parallax_mas"
    matched = next((target for target, pattern in _ALIKE.items() if re.search(pattern, key)), None)
    return matched or next(iter(difflib.get_close_matches(key, [*MOTION[:3], "z_meas"], 1, 0.85)), None)
