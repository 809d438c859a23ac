"""Apply `--column` to the clues: a card or column that the user has named is what they say, and displaces any guess."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

from barycheck.comparisons.audit.profiles.column_map import IGNORE, SIGNS
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.table import column_key
from barycheck.reference_impl.errors import InputError

from .clues import Clue

_SCALED_DATES = {
    f"{origin}_{scale}": (f"{origin}_{scale}", "") for origin in ("bjd", "hjd") for scale in ("tdb", "utc", "tt")
}
# Each of barycheck's own names, as a keyword that the vocabulary knows and a comment that states the rest.
_MEANINGS = _SCALED_DATES | {
    "utc": ("DATE-AVG", "utc"),
    "jd_utc": ("JD-MID", "utc"),
    "mjd_utc": ("MJD-AVG", "utc"),
    "start_utc": ("DATE-BEG", "utc"),
    "start_jd_utc": ("JD-BEG", "utc"),
    "start_mjd_utc": ("MJD-BEG", "utc"),
    "end_utc": ("DATE-END", "utc"),
    "end_jd_utc": ("JD-END", "utc"),
    "end_mjd_utc": ("MJD-END", "utc"),
    "exposure_s": ("EXPTIME", "[s]"),
    "midpoint_fraction": ("TMMEAN", ""),
    "ra_deg": ("TARGRA", "deg"),
    "ra_hours": ("TARGRA", "hours"),
    "dec_deg": ("TARGDEC", "deg"),
    "epoch_jd_tdb": ("REFEPOCH", ""),
    "pmra_mas_yr": ("PMRA", "mas/yr"),
    "pmdec_mas_yr": ("PMDEC", "mas/yr"),
    "parallax_mas": ("PARALLAX", "mas"),
    "rv_m_s": ("TARGRADV", "m/s"),
    "lon_deg": ("OBSGEO-L", "east"),
    "lat_deg": ("OBSGEO-B", ""),
    "height_m": ("OBSGEO-H", ""),
    "itrf_x_m": ("OBSGEO-X", ""),
    "itrf_y_m": ("OBSGEO-Y", ""),
    "itrf_z_m": ("OBSGEO-Z", ""),
    "site": ("SITE", ""),
    "object": ("OBJECT", ""),
    "version": ("PIPEVERSION", ""),
    "berv_km_s": ("BERV", "km/s"),
    "berv_m_s": ("BERV", "m/s"),
    "z_b": ("z_b", "redshift"),
    "bjd": ("BJD", ""),
}


def with_names(clues: list[Clue], column_map: Mapping[str, list[str]], exposure_s: float | None) -> list[Clue]:
    """Return the clues as the user has described them, and without those that are to be ignored."""
    ignored = [column_key(pattern) for pattern in column_map.get(IGNORE, [])]
    clues = [clue for clue in clues if not any(fnmatchcase(column_key(clue.name), each) for each in ignored)]
    signs_last = sorted(column_map.keys() - {IGNORE}, key=lambda ours: (ours in SIGNS, ours))
    for ours, theirs in [(key, name) for key in signs_last for name in column_map[key]]:
        if (place := place_of(theirs, clues)) is not None:
            clues[place] = _described(clues[place], ours)
        elif ours not in SIGNS:  # a sign may be meant for another instrument's files
            raise InputError(f"has no card or column {theirs}, which --column {ours}={theirs} names")
    if exposure_s is not None:
        clues.append(Clue("--exposure", repr(exposure_s), "[s]", {"value": exposure_s}, None, "EXPTIME", True))
    return clues


def place_of(theirs: str, clues: list[Clue]) -> int | None:
    """Return which clue the user means. A name may end in its extension, as RA[1] does."""
    for number, clue in enumerate(clues):
        hdus = clue.hdu if isinstance(clue.hdu, list) else [clue.hdu or 0]
        names = [clue.name, clue.place.get("column", ""), *(f"{clue.name}[{hdu}]" for hdu in hdus)]
        if column_key(theirs) in map(column_key, names):
            return number
    return None


def _described(clue: Clue, ours: str) -> Clue:
    if ours in SIGNS:
        return clue._replace(comment=f"positive when {ours}; {clue.comment}")
    if ours not in _MEANINGS:
        served = "; give --star" if ours == "hip" else " in which every column has, or is given, barycheck's name"
        raise InputError(f"--column {ours}={clue.name} works only for a table{served}")
    alias, comment = _MEANINGS[ours]
    if ours == "bjd":  # the card's own name and comment may still state its origin and its scale
        is_labelled = clue.says(vocabulary.CORRECTED_DATE_WORDS)
        alias, comment = (clue.name, f"julian date {clue.comment}") if is_labelled else (alias, clue.comment)
    return clue._replace(alias=alias, comment=comment, is_named=True)
