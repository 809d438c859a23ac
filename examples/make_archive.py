"""Write a small archive of made-up headers for `barycheck audit`, with a mistake to find.

    python examples/make_archive.py archive
    barycheck audit archive

The keywords are ESPRESSO's. From its second version on, the invented pipeline takes the start of each exposure
for its middle.
"""

import sys
from pathlib import Path

import numpy as np
from astropy.io import fits

import barycheck

EXPOSURE_S, FRACTION = 600.0, 0.48
TAU_CETI = {
    "ALPHA": 14404.083,
    "DELTA": -155614.926,
    "EPOCH": 2000.0,
    "PMA": -1.72105,
    "PMD": 0.85416,
    "PARALLAX": 0.274,
}
STAR = {"ra_deg": "01:44:04.083", "dec_deg": "-15:56:14.926", "epoch_jd_tdb": 2451545.0}
STAR |= {"pmra_mas_yr": -1721.05, "pmdec_mas_yr": 854.16, "parallax_mas": 274.0, "rv_m_s": 0.0}
SITE = barycheck.site("espresso")

folder = Path(sys.argv[1])
if any(folder.glob("night*.fits")):
    sys.exit(f"{folder} has such files already; name another folder")
folder.mkdir(parents=True, exist_ok=True)
for night in range(40):
    start = np.datetime64("2023-08-20T08:00:00.000") + np.timedelta64(3 * night * 86164 + 2400 * (night % 7 - 3), "s")
    version, after_s = ("1.0", FRACTION * EXPOSURE_S) if night < 25 else ("2.0", 0.0)
    out = barycheck.correct(STAR | SITE, utc=start + np.timedelta64(round(after_s), "s"), convention="projected")
    cards = {f"TEL1 TARG {key}": value for key, value in TAU_CETI.items()}
    cards |= dict(zip(("TEL1 GEOLON", "TEL1 GEOLAT", "TEL1 GEOELEV"), SITE.values(), strict=True))
    cards |= {"PRO REC1 PIPE ID": f"example/{version}", "QC TMMEAN USED": FRACTION}
    cards |= {"QC BERV": out["berv_m_s"][0] / 1e3, "QC BJD": out["bjd_tdb_day"][0] + out["bjd_tdb_frac"][0]}
    header = fits.Header({"INSTRUME": "ESPRESSO", "OBJECT": "tau Cet", "DATE-OBS": str(start), "EXPTIME": EXPOSURE_S})
    header.update({f"HIERARCH ESO {key}": value for key, value in cards.items()})
    fits.PrimaryHDU(header=header).writeto(folder / f"night{night:02}.fits")
