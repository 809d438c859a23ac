"""Skyfield's time scale, from the Earth-orientation table that the reference reads.

Skyfield's built-in table ends in predictions, which differ between its releases by enough to change a diagnosis.
"""

from functools import cache

from astropy_iers_data import IERS_A_FILE
from skyfield.data import iers
from skyfield.timelib import Timescale


@cache
def timescale():
    with open(IERS_A_FILE, "rb") as file:
        daily_tt, daily_delta_t, *leaps = iers.build_timescale_arrays(*iers.parse_dut1_from_finals_all(file))
    return Timescale((daily_tt, daily_delta_t), *leaps)
