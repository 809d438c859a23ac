"""These are the columns of a table of cases, under the names and in the units that docs/formats.md promises."""

from barycheck.comparisons.model.cases import ITRF
from barycheck.reference_impl.binary import Binary

from .text.values import AngleKind

TIMES = ("utc", "mjd_utc", "jd_utc")  # the most exact first
# The numeric columns: their unit, and the kind of angle that may be written in sexagesimal.
UNITS: dict[str, tuple[str, AngleKind | None]] = {
    "ra_deg": ("deg", "ra"),
    "dec_deg": ("deg", "dec"),
    "epoch_jd_tdb": ("d", None),
    "pmra_mas_yr": ("mas/yr", None),
    "pmdec_mas_yr": ("mas/yr", None),
    "parallax_mas": ("mas", None),
    "rv_m_s": ("m/s", None),
    "lon_deg": ("deg", "lon"),
    "lat_deg": ("deg", "lat"),
    **dict.fromkeys([*ITRF, "height_m"], ("m", None)),
    **dict.fromkeys(["distance_au", "range_au"], ("au", None)),
    "z_meas": ("", None),
    **dict(zip(Binary._fields, [(unit, None) for unit in ("d", "d", "", "mas", "deg", "deg", "deg")], strict=True)),
}
COLUMNS = ("id", *TIMES, *UNITS, "hip", "site")
POSITION = ("ra_deg", "dec_deg")
MOTION = ("pmra_mas_yr", "pmdec_mas_yr", "parallax_mas", "rv_m_s")
MAX_CASES = 200_000  # for the commands that hold every case in memory
