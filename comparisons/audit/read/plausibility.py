"""Flag the astrometry that cannot be right, and set it aside where the reference could not use it."""

import numpy as np

from barycheck.comparisons.audit.flags import RowFlags, flag_where
from barycheck.comparisons.inputs.contract import UNITS
from barycheck.comparisons.inputs.table import Table
from barycheck.reference_impl.constants import AU_M, J2000_JD, YEAR_S


def usable_astrometry(table: Table, *, may_be_absent: bool) -> tuple[Table, RowFlags]:
    """Return the table with its absurd astrometry left out, and the flags that say so."""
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
    return table.with_columns(cleaned), np.bitwise_or.reduce([flag_where(name, where) for name, where in wrong.items()])
