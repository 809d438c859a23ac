"""Run `calc_delay_orbfile` of stistools (Lothringer et al. 2026), with the STScI orbit file that is the observer."""

import os
from typing import Any

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.vectors import Array

from . import CaseColumns, Expectation, Peer, go_offline, groups

# It asks astropy for the kernel called "jpl", which is DE430. The private cache answers with DE440.
KERNEL_URL = "https://naif.jpl.nasa.gov/pub/naif/generic_kernels/spk/planets/{}.bsp"


def barycentric_correction() -> Any:
    from astropy.coordinates.solar_system import DEFAULT_JPL_EPHEMERIS

    go_offline(**{KERNEL_URL.format(DEFAULT_JPL_EPHEMERIS): DE440})
    from stistools import barycentric_correction

    return barycentric_correction


def answers(cases: CaseColumns) -> dict[str, Array]:
    peer = barycentric_correction()
    from astropy.time import Time

    if "BARYCHECK_OBSERVER" not in os.environ:
        raise ValueError("stistools needs one STScI orbit file: pass it with --observer")
    time = Time(cases["utc"], scale="utc")
    delay_days = np.empty(len(time))
    for rows, star in groups(cases, ("ra_deg", "dec_deg")):
        orbit_file = os.environ["BARYCHECK_OBSERVER"]
        delay = peer.calc_delay_orbfile(time.mjd[rows], star["ra_deg"], star["dec_deg"], orbit_file, verbose=False)
        delay_days[rows] = delay.to_value("day")
    return {"bjd_tdb_day": time.tdb.jd1, "bjd_tdb_frac": time.tdb.jd2 + delay_days}


PEER = Peer(
    "stistools",
    "stistools",
    f"{__name__}:answers",
    expect={
        "time": Expectation(
            1e-4,
            "this is 10% of the 1 ms that it claims, and it has no Shapiro delay (20 µs at 30° from the Sun)",
            "It takes no proper motion or parallax. It is given only a few dates in each call, because its "
            "answers drift in a large call.",
            (changes.set_star(pmra_mas_yr=0.0, pmdec_mas_yr=0.0, parallax_mas=0.0),),
        )
    },
    optional=True,
)
