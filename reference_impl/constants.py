"""The constants are in SI units. Masses are those of DE440 (Park et al. 2021), a planet with its moons."""

import math

C_M_S = 299_792_458.0
AU_M = 149_597_870_700.0
DAY_S = 86_400.0
YEAR_DAYS = 365.25
YEAR_S = YEAR_DAYS * DAY_S
MAS_RAD = math.radians(1 / 3_600_000)
MJD_ZERO_JD = 2_400_000.5
J2000_JD = 2_451_545.0
TT_MINUS_TAI_S = 32.184
L_B = 1.550519768e-8  # 1 − d(TDB)/d(TCB), IAU 2006 Resolution B3
L_G = 6.969290134e-10  # 1 − d(TT)/d(TCG), IAU 2000 Resolution B1.9
EARTH_SPIN_RAD_S = 2 * math.pi * 1.00273781191135448 / DAY_S  # rate of the Earth rotation angle
EQUATOR_RADIUS_M = 6_378_137.0  # WGS84
SUN_RADIUS_M = 6.957e8  # IAU 2015 Resolution B3

GM_EARTH_M3_S2 = 3.98600435507e14
GM_M3_S2 = {
    "sun": 1.32712440041279e20,
    "mercury": 2.2031868551e13,
    "venus": 3.24858592e14,
    "moon": 4.902800118e12,
    "mars": 4.2828375816e13,
    "jupiter": 1.267127641e17,
    "saturn": 3.79405848418e16,
    "uranus": 5.7945564e15,
    "neptune": 6.83652710058e15,
}
