"""Find the false planet that an error in the velocities would make."""

from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.format import Peak, Periodogram
from barycheck.comparisons.results.report import rounded
from barycheck.reference_impl.constants import YEAR_DAYS
from barycheck.reference_impl.vectors import Array

from .cases import Cases

FEWEST_EPOCHS = 10  # a sinusoid about a mean has four free numbers, and would fit fewer epochs by chance
PAST_HALF_A_DAY_PER_D = 2.1  # the second harmonic of the sidereal day is at 2.005 cycles a day
MOST_CYCLES, MOST_CYCLES_PER_EPOCH = 20_000, 20  # over the span; they bound the cost of going beyond that frequency
STEPS_PER_PEAK = 4  # a peak is 1/span wide; this grid loses at most 5% of its power
REFINED = 6  # so this many crests are resolved, to 1/160 of that width, before the highest is chosen
SIDE_LOBES = 8  # in widths of a peak
SAME_POWER = 0.999  # aliases that fit this nearly alike cannot be told apart, and the longest period is given
NEAR_A_YEAR = 0.15  # of its frequency, which is from 320 to 430 days
LEAST_VARIANCE = 0.02  # of a unit sinusoid at its worst phase, if the epochs cover a third of its cycle


class _Spectrum(NamedTuple):
    days: Array  # from the first epoch
    modes_m_s: Array  # a row for each independent error, about its mean
    per_day: Array
    power: Array


def strongest_signal(mjd: Array, errors_m_s: Array) -> Peak | None:
    """Return the sinusoid that best fits one star's errors, or None if they are constant or have too few epochs.

    The errors are one series, or a row for each independent mode. Modes add in quadrature.
    """
    spectrum = _spectrum(mjd, errors_m_s)
    return _highest_peak(spectrum, _crests(spectrum)) if spectrum else None


def strongest_and_yearly(mjd: Array, errors_m_s: Array) -> tuple[Peak | None, Peak | None]:
    """Return the strongest signal, and the strongest near a year, where it could be taken for an Earth twin."""
    if (spectrum := _spectrum(mjd, errors_m_s)) is None:
        return None, None
    crests = _crests(spectrum)
    yearly = crests[np.abs(crests * YEAR_DAYS - 1) < NEAR_A_YEAR][:1]
    return _highest_peak(spectrum, crests), _highest_peak(spectrum, yearly) if len(yearly) else None


def periodogram(cases: Cases, modes_m_s: Array) -> Periodogram | None:
    """Return the false planet's semi-amplitude at each period, as an RMS over errors, for the most observed star."""
    star = cases.star_numbers
    rows = star == np.bincount(star).argmax()
    if (spectrum := _spectrum(cases.utc.mjd[rows], modes_m_s[:, rows])) is None:
        return None
    peaks: list[Peak] = []
    crests = _crests(spectrum)
    while len(crests) and len(peaks) < 3:
        peaks.append(_highest_peak(spectrum, crests))
        crests = crests[np.abs(crests - 1 / peaks[-1]["period_d"]) * spectrum.days.max() > SIDE_LOBES]
    amplitude = np.sqrt(4 * spectrum.power / len(spectrum.days))  # √2 times the RMS of the fitted sinusoid
    bins = np.unique(np.geomspace(1, len(amplitude), 900).astype(int)) - 1
    return {
        "period_d": rounded(1 / spectrum.per_day[bins]),
        "amplitude_m_s": rounded(np.maximum.reduceat(amplitude, bins), 4),
        "peaks": peaks,
    }


def _spectrum(mjd: Array, errors_m_s: Array) -> _Spectrum | None:
    modes = np.atleast_2d(errors_m_s)
    modes = modes[np.ptp(modes, axis=1) > 0] if len(mjd) else modes
    if len(np.unique(mjd)) < FEWEST_EPOCHS or not len(modes):
        return None
    days, modes = mjd - mjd.min(), modes - modes.mean(axis=1, keepdims=True)
    per_day = _frequencies(np.unique(days))
    return _Spectrum(days, modes, per_day, _power(days, modes, per_day, "fast"))


def _frequencies(days: Array) -> Array:
    """Return an even grid in cycles a day, from a period of twice the span to the shortest that the epochs show."""
    span_d, gap_d = days.max(), np.median(np.diff(days))
    cycles = min(span_d / (2 * gap_d), MOST_CYCLES, MOST_CYCLES_PER_EPOCH * len(days))
    is_evenly_spaced = np.abs(np.exp(2j * np.pi * days / gap_d).mean()) > SAME_POWER  # the rest would be mere aliases
    if not is_evenly_spaced:
        cycles = max(cycles, PAST_HALF_A_DAY_PER_D * span_d)
    return np.asarray(np.arange(0.5, max(cycles, 2), 1 / STEPS_PER_PEAK) / span_d)


def _power(days: Array, modes_m_s: Array, per_day: Array, method: str) -> Array:
    """Return half the sum of squares that a sinusoid explains, or zero where the fit is singular."""
    from astropy.timeseries import LombScargle
    from astropy.utils import minversion

    # Press and Rybicki's algorithm is quicker than the default of astropy 8, and good enough to find the crests.
    options = {"algorithm": "fasper"} if method == "fast" and minversion("astropy", "8.0") else {}
    total = np.zeros(len(per_day))
    for mode in modes_m_s:
        with np.errstate(all="ignore"):
            share = LombScargle(days, mode).power(
                per_day, method=method, method_kwds=options, assume_regular_frequency=method == "fast"
            )
        is_sound = (share > 0) & (share < 1.05)  # the fast method is approximate, and may overshoot a perfect fit
        total += np.where(is_sound, np.minimum(share, 1), 0) * (mode @ mode) / 2
    return total


def _crests(spectrum: _Spectrum) -> Array:
    """Return the frequencies of the local maxima, highest first."""
    power = spectrum.power
    crests = np.flatnonzero((power >= np.append(0, power[:-1])) & (power >= np.append(power[1:], 0)))
    return spectrum.per_day[crests[np.argsort(-power[crests])]]


def _highest_peak(spectrum: _Spectrum, crests: Array) -> Peak:
    """Return the highest of these crests, once the first few have been resolved."""
    days, modes, grid, _ = spectrum
    near = np.maximum(crests[:REFINED, None] + (grid[1] - grid[0]) * np.linspace(-0.75, 0.75, 61), grid[0])
    power = _power(days, modes, near.ravel(), "cython").reshape(near.shape)
    summits, heights = near[np.arange(len(near)), power.argmax(axis=1)], power.max(axis=1)
    per_day = float(summits[heights >= SAME_POWER * heights.max()].min())
    return {
        "period_d": 1 / per_day,
        "amplitude_m_s": _semi_amplitude(2 * np.pi * per_day * days, modes),
        "trend": bool(per_day * days.max() < 1.5),
    }


def _semi_amplitude(phase_rad: Array, modes_m_s: Array) -> float:
    """Return the fitted sinusoid's semi-amplitude, or half its range at the epochs if they cover little of its cycle.

    There, as at one day for nightly epochs, a huge sinusoid fits as well as a small one.
    """
    waves = np.column_stack([np.cos(phase_rad), np.sin(phase_rad)])
    waves -= waves.mean(axis=0)
    fit = np.linalg.lstsq(waves, modes_m_s.T, rcond=None)[0]
    if np.linalg.eigvalsh(waves.T @ waves / len(waves))[0] >= LEAST_VARIANCE:
        return float(np.linalg.norm(fit))
    return float(np.linalg.norm(np.ptp(waves @ fit, axis=0)) / 2)
