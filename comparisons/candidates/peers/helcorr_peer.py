"""Run PyAstronomy's `helcorr`: a plain projection from Stumpff's (1980) series, and a heliocentric date."""

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.vectors import Array

from . import CaseColumns, Expectation, Peer, go_offline


def _plain_jd(utc: str) -> float:
    """Return the Julian date with 86,400 s in every day, as helcorr takes it."""
    minutes = (np.datetime64(utc[:16]) - np.datetime64("2000-01-01T12:00")).astype(int)
    return float(2451545.0 + minutes / 1440 + float(utc[17:]) / 86400)


def answers(cases: CaseColumns) -> dict[str, Array]:
    go_offline()
    from PyAstronomy.pyasl import helcorr

    keys = ("lon_deg", "lat_deg", "height_m", "ra_deg", "dec_deg")
    rows = zip(*(cases[key].tolist() for key in keys), map(_plain_jd, cases["utc"]), strict=True)
    berv, hjd = np.array([helcorr(*row[:3], row[3] % 360, *row[4:]) for row in rows], float).T
    return {"berv_km_s": berv, "hjd_utc": hjd}


_FIXED = changes.set_star(pmra_mas_yr=0.0, pmdec_mas_yr=0.0, parallax_mas=0.0)

PEER = Peer(
    "helcorr",
    "PyAstronomy",
    f"{__name__}:answers",
    Conventions("projected", "hjd-utc"),
    {
        "rv": Expectation(
            2.0,
            "its series for the Earth's motion is documented to about 1 m/s, and is evaluated at UTC (0.4 m/s)",
            "It takes no proper motion or parallax.",
            (_FIXED,),
        ),
        "time": Expectation(
            0.2,
            "its series for the Sun has low precision and is evaluated at UTC, and it omits the site (0.02 s)",
            "It takes no proper motion or parallax, and gives a position of date to a step that expects J2000.",
            (_FIXED, changes.MEAN_PLACE_OF_DATE),
        ),
    },
    optional=True,
)
