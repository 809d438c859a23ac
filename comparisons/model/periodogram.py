"""Find the false planet that an error in the velocities would make."""

from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.format import Amplitudes, Peak, PeriodMark, Periodogram
from barycheck.comparisons.results.report import rounded
from barycheck.reference_impl.constants import DAY_S, EARTH_SPIN_RAD_S, YEAR_DAYS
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
LEAST_MODE = 0.03  # of the largest; a smaller one adds under 0.05% to the RMS, in quadrature
SIDEREAL_DAY_D = 2 * np.pi / EARTH_SPIN_RAD_S / DAY_S
NEAR_A_DAY_PER_D = 4 / YEAR_DAYS  # this far on each side of one cycle a day lie the aliases of the year's harmonics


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
    amplitude = _amplitude_m_s(spectrum.power, spectrum.days)
    bins = np.unique(np.geomspace(1, len(amplitude), 900).astype(int)) - 1
    return {
        "period_d": rounded(1 / spectrum.per_day[bins]),
        "amplitude_m_s": rounded(np.maximum.reduceat(amplitude, bins), 4),
        "peaks": peaks,
        "marks": _marks(spectrum),
        "near_a_day": _near_a_day(spectrum),
    }


def _amplitude_m_s(power: Array, days: Array) -> Array:
    """Return √2 times the RMS of the fitted sinusoid."""
    return np.asarray(np.sqrt(4 * power / len(days)))


def _near_a_day(spectrum: _Spectrum) -> Amplitudes | None:
    """Return the periodogram around one day, if it reaches there and can tell a sidereal day from a solar one."""
    if spectrum.per_day[-1] < 1 + NEAR_A_DAY_PER_D or spectrum.days.max() < YEAR_DAYS / 2:
        return None
    per_day = 1 + NEAR_A_DAY_PER_D * np.linspace(-1, 1, 400)
    amplitude = _amplitude_m_s(_power(spectrum.days, spectrum.modes_m_s, per_day, "cython"), spectrum.days)
    return {"period_d": rounded(1 / per_day, 7), "amplitude_m_s": rounded(amplitude, 4)}


def _marks(spectrum: _Spectrum) -> list[PeriodMark]:
    """Return the sidereal day, the year and their aliases, as far as the periodogram covers them.

    Epochs that repeat at a frequency s show a signal of frequency f at f + s and |f − s| too. Evenly spaced epochs
    repeat at their step, and those of a survey from night to night.
    """
    step_d = _even_step_d(np.unique(spectrum.days))
    marks: list[PeriodMark] = [
        {"period_d": SIDEREAL_DAY_D, "of": "day", "alias": False},
        {"period_d": YEAR_DAYS, "of": "year", "alias": False},
    ]
    for mark in marks.copy():
        own = 1 / mark["period_d"]
        for per_day in [abs(own - round(own * step_d) / step_d)] if step_d else [abs(own - 1), own + 1]:
            if per_day > 0 and all(abs(per_day - 1 / other["period_d"]) > 0.01 / YEAR_DAYS for other in marks):
                marks.append({"period_d": 1 / per_day, "of": mark["of"], "alias": True})
    return [mark for mark in marks if spectrum.per_day[0] <= 1 / mark["period_d"] <= spectrum.per_day[-1]]


def _even_step_d(days: Array) -> float | None:
    """Return the step of epochs that lie on an even grid, or None for any others."""
    gap_d = float(np.median(np.diff(days)))
    return gap_d if np.abs(np.exp(2j * np.pi * days / gap_d).mean()) > SAME_POWER else None


def _spectrum(mjd: Array, errors_m_s: Array) -> _Spectrum | None:
    modes = np.atleast_2d(errors_m_s)
    modes = modes[np.ptp(modes, axis=1) > 0] if len(mjd) else modes
    if len(np.unique(mjd)) < FEWEST_EPOCHS or not len(modes):
        return None
    days, modes = mjd - mjd.min(), _principal(modes - modes.mean(axis=1, keepdims=True))
    per_day = _frequencies(np.unique(days))
    return _Spectrum(days, modes, per_day, _power(days, modes, per_day, "fast"))


def _principal(modes: Array) -> Array:
    """Return fewer modes that add up to the same errors. Each costs a periodogram, and most stars need two or three."""
    if len(modes) == 1:
        return modes
    _, sizes, shapes = np.linalg.svd(modes, full_matrices=False)
    return np.asarray((sizes[:, None] * shapes)[sizes > LEAST_MODE * sizes[0]])


def _frequencies(days: Array) -> Array:
    """Return an even grid in cycles a day, from a period of twice the span to the shortest that the epochs show."""
    span_d, gap_d = days.max(), np.median(np.diff(days))
    cycles = min(span_d / (2 * gap_d), MOST_CYCLES, MOST_CYCLES_PER_EPOCH * len(days))
    if _even_step_d(days) is None:  # for even epochs the rest would be mere aliases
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
