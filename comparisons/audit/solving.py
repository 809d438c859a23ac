"""The instant at the telescope from a stored BJD, and which time scale that BJD is on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model import fast
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

Mask = NDArray[np.bool_]
FEWEST_ROWS = 5  # that can overturn the expected scale


def solved_shift(cases: Cases, columns: dict[str, Any], wanted: Mask, convention: str) -> tuple[Array, Mask]:
    """Seconds from the stated instant to that of the stored BJD, and the wanted rows whose exposure allows it."""
    if not wanted.any():
        return np.zeros(len(cases)), wanted
    theirs, gap_s = JD(columns["bjd_day"], columns["bjd_frac"]), np.zeros(len(cases))
    for _ in range(2):  # the first step leaves microseconds of a gap of minutes
        z_b, bjd = fast.corrections(cases.later(gap_s), Conventions("projected", convention))
        gap_s = gap_s + np.where(wanted, np.clip(theirs.seconds_since(bjd), -1e5, 1e5) / (1 + z_b), 0.0)
    after_start_s = columns["since_start_s"] + gap_s
    solved = wanted & ~((after_start_s <= -1) | (after_start_s >= columns["exposure_s"] + 1))
    return np.where(solved, gap_s, 0.0), solved


def time_scale(cases: Cases, columns: dict[str, Any], wanted: Mask, expected: str) -> str:
    """The other of TDB and UTC, if it puts more instants inside their exposures, or halves the velocity's scatter.

    They are a minute apart, in which the velocity changes by up to 2 m/s.
    """
    rows = evenly(np.flatnonzero(wanted), 200)
    if len(rows) < FEWEST_ROWS:
        return expected
    some, kept = cases.take(rows), {key: column[rows] for key, column in columns.items()}
    other = expected[:4] + ("tdb" if expected.endswith("utc") else "utc")

    def fit(convention: str) -> tuple[float, float]:
        shift_s, solved = solved_shift(some, kept, wanted[rows], convention)
        forms = (fast.corrections(some.later(shift_s), Conventions(rv))[0] for rv in ("wright-eastman", "projected"))
        residuals = [np.nan_to_num(kept["z_b"] - z_b) for z_b in forms]
        return float(solved.mean()), min(float(np.median(np.abs(r - np.median(r)))) for r in residuals)

    (inside, scatter), (other_inside, other_scatter) = fit(expected), fit(other)
    is_better = other_inside > inside + 0.1 or (other_inside > inside - 0.02 and 2 * other_scatter < scatter)
    return other if is_better else expected
