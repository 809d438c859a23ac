"""This wraps barycorrpy without importing barycheck, so that you can test any release in its own environment.

barycheck gate examples/barycorrpy_candidate.py:correct --python OTHER/bin/python --time-limit 2ms --search 0
"""

import os

from astropy.time import Time
from astropy.utils import data, iers

iers.conf.auto_download, iers.conf.auto_max_age, data.conf.allow_internet = False, None, False
iers.earth_orientation_table.set(iers.IERS_A.open(os.environ["BARYCHECK_IERS"]))  # an old astropy's own ends too early


def _offline_barycorrpy():
    """Import barycorrpy offline. It tries to download a table on import, and gets astropy's own copy instead."""
    download, data.download_file = data.download_file, lambda *_, **__: iers.IERS_B_FILE
    try:
        import barycorrpy
    finally:
        data.download_file = download
    return barycorrpy


def correct(cases):
    barycorrpy, berv, bjd = _offline_barycorrpy(), [], []
    names = {"ra": "ra_deg", "dec": "dec_deg", "epoch": "epoch_jd_tdb", "pmra": "pmra_mas_yr", "pmdec": "pmdec_mas_yr"}
    names.update(px="parallax_mas", rv="rv_m_s", longi="lon_deg", lat="lat_deg", alt="height_m")
    for row, utc in enumerate(cases["utc"]):
        inputs = {theirs: float(cases[ours][row]) for theirs, ours in names.items()}
        inputs.update(JDUTC=Time(str(utc), scale="utc"), ephemeris=os.environ["BARYCHECK_EPHEMERIS"], leap_update=False)
        berv.append(barycorrpy.get_BC_vel(**inputs)[0][0])
        bjd.append(barycorrpy.utc_tdb.JDUTC_to_BJDTDB(**inputs)[0][0])
    return {"berv_m_s": berv, "bjd_tdb": bjd}
