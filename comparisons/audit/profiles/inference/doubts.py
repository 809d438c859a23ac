"""Stop a verdict that the files cannot support: a miss that the file's own gaps would explain is not the pipeline's."""

import itertools

import numpy as np

from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.rows import RV, TIME, RecomputedRows
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results.wording import amount
from barycheck.reference_impl.constants import C_M_S, TT_MINUS_TAI_S
from barycheck.reference_impl.vectors import Array

from .instant import COARSE_S
from .results import TakenCorrection, typical
from .trial import FileSample, TriedReading

LONGEST_HALF_EXPOSURE_S = 1800.0
NEARLY_ALL = 0.8  # of the rows must be on one side of the date, if that is the start or the end of their exposures
SAME_SHIFT_S = 2.0  # a velocity fixes its instant to about this, at the default limit
_STEP_S = 10.0  # over which the velocity's rate of change is measured


def doubt_about(best: TriedReading, sample: FileSample) -> str | None:
    """Return why the stored values cannot be judged, and what it would take; or None if they can."""
    return _too_coarse(best, sample) or _no_length(best)


def _too_coarse(best: TriedReading, sample: FileSample) -> str | None:
    """Return the reason if some values miss, and all would fit within the last digit of the only date that there is."""
    key = next((key for key in ("middle", "start", "end") if key in best.reading.instant.fields), None)
    if key is None or not any((np.abs(result.residual) > result.allowed).any() for result in best.main):
        return None
    field = best.reading.instant.fields[key]
    step_s = sample.finest_step(key, parse_source(key, field.spec, key))
    if step_s <= COARSE_S:
        return None
    for result in best.main:
        if (np.abs(result.residual) > result.allowed + np.abs(_rate(result, best.rows)) * step_s / 2).any():
            return None
    name = field.words.partition(",")[0]
    return (
        f"{name} is rounded to {amount(step_s, 's')}, which is too coarse to check the corrections; name a date with "
        "more digits, as in --column start_utc=NAME, or give a wider --rv-limit and --time-limit"
    )


def _no_length(best: TriedReading) -> str | None:
    """Return the reason if the values would fit the middle of an exposure whose length the file does not give."""
    instant = best.reading.instant
    if not instant.is_a_guess or instant.fields.keys() != {"middle"} or any(each.score <= 1 for each in best.main):
        return None
    time = next((result for result in best.main if not result.is_a_velocity), None)
    shift_s = _shift_by_velocity(best.main[0], best.rows) if time is None else _shift_by_time(time, best.rows)
    if shift_s is None or typical(shift_s) > LONGEST_HALF_EXPOSURE_S:
        return None
    if not all(_fits_when_shifted(each, best.rows, shift_s) for each in best.main):
        return None
    name, side = instant.fields["middle"].words.partition(",")[0], "after" if np.nanmedian(shift_s) > 0 else "before"
    return (
        f"does not say whether {name} is the start, the middle or the end of the exposure, and the corrections fit a "
        f"time {amount(typical(shift_s), 's')} {side} it; give --exposure SECONDS or --column exposure_s=NAME, "
        f"or say that {name} is the middle, as in --column mjd_utc={name}"
    )


def _fits_when_shifted(result: TakenCorrection, rows: RecomputedRows, shift_s: Array) -> bool:
    """Return whether the value fits that much later, where another convention may be the nearest."""
    left = result.residual - _rate(result, rows) * shift_s
    if not result.is_a_velocity:
        return typical(left / result.allowed) <= 1
    taken = rows.reference.z_b_in(result.convention)
    gaps = [(taken - rows.reference.z_b_in(name)) * C_M_S for name in RV if name != "tdb-rate"]  # never guessed
    return any(typical((left + gap) / result.allowed) <= 1 for gap in gaps)


def _shift_by_time(time: TakenCorrection, rows: RecomputedRows) -> Array | None:
    """Return the seconds from the date to each BJD's instant, unless another kind of date explains them."""
    known = time.residual[np.isfinite(time.residual)]
    aheads_s = [rows.reference.ahead_s_in(name) for name in TIME] + [np.zeros(len(rows))]
    for one, other in itertools.permutations(aheads_s, 2):
        if typical((time.residual + one - other) / time.allowed) <= 1:
            return None
    return time.residual if max(np.mean(known > 0), np.mean(known < 0)) >= NEARLY_ALL else None


def _shift_by_velocity(velocity: TakenCorrection, rows: RecomputedRows) -> Array | None:
    """Return the one shift of the instants that fits the velocities, unless it is the gap between two time scales."""
    shift_s = float(np.nanmedian(velocity.residual / _rate(velocity, rows)))
    tdb_minus_utc_s = typical(rows.reference.ahead_s_in("bjd-tdb") - rows.reference.ahead_s_in("bjd-utc"))
    gaps_s = np.array([tdb_minus_utc_s, tdb_minus_utc_s - TT_MINUS_TAI_S, TT_MINUS_TAI_S])
    return None if (np.abs(abs(shift_s) - gaps_s) < SAME_SHIFT_S).any() else np.full(len(rows), shift_s)


def _rate(result: TakenCorrection, rows: RecomputedRows) -> Array:
    """Return how much the correction changes in one second."""
    if not result.is_a_velocity:
        return np.ones(len(rows))
    later, _ = fast.corrections(rows.cases.later(_STEP_S), Conventions("projected"))
    return np.asarray((later - rows.reference.z_b_in("projected")) * C_M_S / _STEP_S)
