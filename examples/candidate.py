"""This is a function for `barycheck gate` to test. It uses ERFA, and its velocities are good to 5 mm/s.

barycheck gate examples/candidate.py:correct --convention iau
barycheck gate examples/candidate.py:with_a_bug --convention iau
"""

import erfa
import numpy as np
from astropy_iers_data import IERS_A_FILE

GM_SUN, GM_EARTH = 1.32712440041e20, 3.986004355e14
MAS = erfa.DAS2R / 1000
MJD, UT1_MINUS_UTC = np.genfromtxt(IERS_A_FILE, delimiter=[7, 8, 43, 10], usecols=(1, 3), unpack=True)


def correct(cases):
    """Return the corrections. Both `cases` and the result are dicts that map a column's name to an array."""
    utc = cases["jd_utc"], 0.0
    tt = erfa.taitt(*erfa.utctai(*utc))
    tdb = tt[0], tt[1] + erfa.dtdb(*tt, 0, 0, 0, 0) / erfa.DAYSEC
    ut1 = erfa.utcut1(*utc, UT1_MINUS_UTC[np.searchsorted(MJD, cases["jd_utc"] - erfa.DJM0, "right") - 1])

    lon, lat = np.radians(cases["lon_deg"]), np.radians(cases["lat_deg"])
    site = erfa.trxpv(erfa.c2i00b(*tt), erfa.pvtob(lon, lat, cases["height_m"], 0, 0, 0, erfa.era00(*ut1)))
    from_sun, earth = erfa.epv00(*tdb)
    position = earth["p"] * erfa.DAU + site["p"]
    velocity = earth["v"] * erfa.DAU / erfa.DAYSEC + site["v"]

    ra, dec = np.radians(cases["ra_deg"]), np.radians(cases["dec_deg"])
    motion = cases["pmra_mas_yr"] * MAS / np.cos(dec), cases["pmdec_mas_yr"] * MAS
    years = (cases["jd_utc"] - cases["epoch_jd_tdb"]) / erfa.DJY
    star = ra, dec, *motion, cases["parallax_mas"] / 1000, cases["rv_m_s"] / 1000, years
    toward = erfa.pmpx(*star, position / erfa.DAU)
    halfway = erfa.pmpx(*star, position / erfa.DAU / 2)  # this direction allows for the wavefront's curvature

    potential = GM_SUN / erfa.pm(from_sun["p"] * erfa.DAU) + GM_EARTH / erfa.pm(site["p"])
    clock_rate = 1 - (potential + erfa.pdp(velocity, velocity) / 2) / erfa.CMPS**2
    z_b = (1 + erfa.pdp(velocity, toward) / erfa.CMPS) / clock_rate - 1
    return {
        "z_b": z_b,
        "z_true": (1 + cases["z_meas"]) * (1 + z_b) - 1,
        "bjd_tdb_day": tdb[0],
        "bjd_tdb_frac": tdb[1] + erfa.pdp(position, halfway) / erfa.CMPS / erfa.DAYSEC,
    }


def with_a_bug(cases):
    """Make two mistakes that real pipelines have made: take longitude as west, and add the redshifts."""
    answers = correct(cases | {"lon_deg": -cases["lon_deg"]})
    return answers | {"z_true": cases["z_meas"] + answers["z_b"]}
