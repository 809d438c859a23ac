"""mutmut changes nothing outside functions, so the constants are checked one by one."""

import re

import erfa
import pytest
from astropy import constants as astropy_constants
from astropy import units as u
from jplephem.spk import SPK

from barycheck.reference_impl import constants
from barycheck.reference_impl.ephemeris import DE440

OUTSIDE = {
    "C_M_S": erfa.CMPS,
    "AU_M": erfa.DAU,
    "DAY_S": erfa.DAYSEC,
    "YEAR_DAYS": erfa.DJY,
    "YEAR_S": u.year.to("s"),
    "MAS_RAD": erfa.DMAS2R,
    "MJD_ZERO_JD": erfa.DJM0,
    "J2000_JD": erfa.DJ00,
    "TT_MINUS_TAI_S": erfa.TTMTAI,
    "L_B": erfa.ELB,
    "L_G": erfa.ELG,
    "EARTH_SPIN_RAD_S": erfa.pvtob(0, 0, 0, 0, 0, 0, 0)["v"][1] / erfa.eform(erfa.WGS84)[0],
    "EQUATOR_RADIUS_M": erfa.eform(erfa.WGS84)[0],
    "SUN_RADIUS_M": astropy_constants.R_sun.si.value,
}


def test_every_constant_but_the_masses_is_erfas_or_astropys():
    ours = {name: value for name, value in vars(constants).items() if name.isupper() and not name.startswith("GM_")}
    assert ours == pytest.approx(OUTSIDE, rel=1e-15, abs=0)


def test_the_masses_are_those_in_the_kernels_own_comments():
    with SPK.open(DE440) as kernel:
        km3_s2 = dict(re.findall(r"^ +GM([1-8SM]) +\S+ +\S+ +(\S+)$", kernel.comments(), re.MULTILINE))
    names = ["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune", "sun", "moon"]
    expected = {name: 1e9 * float(km3_s2[code]) for name, code in zip(names, "12345678SM", strict=True)}
    assert pytest.approx(expected, rel=1e-14) == constants.GM_M3_S2 | {"earth": constants.GM_EARTH_M3_S2}
