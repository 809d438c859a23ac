"""Find the false planet that an error in the velocities would make."""

import numpy as np

from barycheck.comparisons.results.format import Periodogram
from barycheck.comparisons.results.report import rounded
from barycheck.reference_impl.vectors import Array

from .cases import Cases


def periodogram(cases: Cases, modes_m_s: Array) -> Periodogram | None:
    """Return the false planet's semi-amplitude at each period, as an RMS over errors, for the most observed star."""
    from astropy.timeseries import LombScargle

    star = cases.star_numbers
    rows = star == np.bincount(star).argmax()
    days = cases.utc.mjd[rows] - cases.utc.mjd[rows].min()
    distinct = np.unique(days)
    if len(distinct) < 10 or not np.any(np.ptp(modes_m_s[:, rows], axis=1) > 0):
        return None
    shortest_d = max(2 * np.median(np.diff(distinct)), days.max() / 20_000)
    per_day = np.arange(0.5, days.max() / shortest_d, 0.1) / days.max()
    power = sum(LombScargle(days, mode, normalization="psd").power(per_day) for mode in modes_m_s[:, rows])
    amplitude = np.sqrt(4 * np.maximum(power, 0) / len(days))  # √2 times the RMS of the fitted sinusoid
    peaks: list[int] = []
    crests = np.flatnonzero((amplitude >= np.append(0, amplitude[:-1])) & (amplitude > np.append(amplitude[1:], 0)))
    for index in crests[np.argsort(-amplitude[crests])][:200]:  # side lobes lie within a few 1/span of their peak
        if len(peaks) < 3 and all(abs(index - peak) > 80 for peak in peaks):
            peaks.append(index)
    bins = np.unique(np.geomspace(1, len(per_day), 900).astype(int)) - 1
    return {
        "period_d": rounded(1 / per_day[bins]),
        "amplitude_m_s": rounded(np.maximum.reduceat(amplitude, bins), 4),
        "peaks": [
            {"period_d": 1 / per_day[i], "amplitude_m_s": amplitude[i], "trend": per_day[i] * days.max() < 1.5}
            for i in peaks
        ],
    }
