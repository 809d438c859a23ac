"""Inputs that cannot be right: flagged, and set aside where the reference could not use them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.contract import UNITS
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.reference_impl.constants import AU_M, J2000_JD, YEAR_S

FLAGS = {
    "parallax-too-large": "The parallax exceeds Proxima's; is it in mas where arcsec are expected? It is left out.",
    "parallax-too-small": "The star would cross the sky at over 1,500 km/s; is the parallax in arcsec? It is left out.",
    "proper-motion-too-large": "The star would outrun Barnard's; is its proper motion in mas/yr, not arcsec/yr?",
    "proper-motion-too-small": "A near star would cross the sky at under 0.2 km/s; is its proper motion in arcsec/yr?",
    "velocity-too-large": "The systemic velocity exceeds 3,000 km/s, and is left out.",
    "no-epoch": "There is a proper motion but no epoch; J2000 is assumed.",
    "below-horizon": "The target is below the horizon; check the time, the site and the coordinates.",
    "longitude-sign": "The target is below the horizon, and would be above it if the longitude had the other sign.",
    "blank-astrometry": "A cell of proper motion, parallax or velocity is empty or not a number, and is taken as 0.",
    "no-midpoint": "The card of the flux-weighted midpoint is missing, so the geometric middle is used.",
    "no-velocity": "The stored velocity is missing, zero or not a number.",
    "no-time": "The stored BJD is missing, zero or not a number.",
    "never-filled": "A column of results holds nothing but zeros or empty cells.",
    "bjd-outside-exposure": "The BJD lies outside the exposure, so the instant is not solved from it.",
    "co-added": "The spectrum is a sum of exposures, and its stored values can be those of one at most: the first.",
}
Flags = NDArray[np.uint32]  # a bit for each, in the order above


def bit(name: str, where: NDArray[np.bool_] | bool) -> Flags:
    return np.where(where, 1 << list(FLAGS).index(name), 0).astype(np.uint32)


def usable_astrometry(table: Table, *, may_be_absent: bool) -> tuple[Table, Flags]:
    keys = ("pmra_mas_yr", "pmdec_mas_yr", "parallax_mas", "rv_m_s")
    present = [key for key in (*keys, "epoch_jd_tdb") if key in table]
    given = {key: table.numbers(key, *UNITS[key]) for key in present}
    pmra, pmdec, parallax, rv = (
        np.nan_to_num(given.get(key, np.zeros(len(table))), posinf=1e30, neginf=-1e30) for key in keys
    )
    epoch, mu = given.get("epoch_jd_tdb", np.full(len(table), np.nan)), np.hypot(pmra, pmdec)
    across_m_s = mu * AU_M / YEAR_S / np.where(parallax > 0, parallax, np.inf)
    wrong = {
        "parallax-too-large": parallax > 800,
        "parallax-too-small": (across_m_s > 1.5e6) & (mu <= 10_500),
        "proper-motion-too-large": mu > 10_500,
        "proper-motion-too-small": (parallax > 20) & (parallax <= 800) & (mu > 0) & (across_m_s < 200),
        "velocity-too-large": np.abs(rv) > 3e6,
        "no-epoch": np.isnan(epoch) & (mu > 0),
        "blank-astrometry": np.isnan(sum(given.get(key, 0 * mu) for key in keys)) & (not may_be_absent),
    }
    parallax = np.where(wrong["parallax-too-large"] | (across_m_s > 1.5e6), 0.0, np.maximum(parallax, 0))
    cleaned = dict(zip(keys, (pmra, pmdec, parallax, np.where(wrong["velocity-too-large"], 0.0, rv)), strict=True))
    cleaned = {key: column for key, column in cleaned.items() if key in table}
    if "hip" not in table or "ra_deg" in table:
        cleaned["epoch_jd_tdb"] = np.where(np.isnan(epoch), J2000_JD, epoch)
    return table.with_columns(cleaned), np.bitwise_or.reduce([bit(name, where) for name, where in wrong.items()])


def horizon_flags(cases: Cases) -> Flags:
    if cases.orbit is not None:
        return np.zeros(len(cases), np.uint32)
    below = (sky.altitude_deg(cases) < -1) & cases.itrf_m.any(axis=1)  # refraction lifts a star by up to 0.6°
    mirrored = sky.altitude_deg(replace(cases, itrf_m=cases.itrf_m * [1, -1, 1])) > 15
    return bit("below-horizon", below) | bit("longitude-sign", below & mirrored)
