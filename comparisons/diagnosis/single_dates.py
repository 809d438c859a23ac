"""Recognise dates that have passed through single precision after a zero point was taken off."""

import numpy as np

from barycheck.comparisons.inputs.answers import Given
from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .catalogue.declare import REDUCED_DATE_ZEROS


def with_single_dates(given: Given, utc: JD) -> Given:
    """Return the answers with the steps of a float32, if each date is one once a usual zero point is taken off.

    Where the instants themselves are such round numbers, round answers show nothing.
    """
    bjd, rounding = given.answers.bjd, given.rounding.get("time")
    if bjd is None or rounding is None or rounding.float32 is not None:
        return given
    steps = [
        step_s
        for zero in (MJD_ZERO_JD, *REDUCED_DATE_ZEROS)
        if (step_s := _single_steps_s(bjd, zero, rounding.written)) is not None
        and _single_steps_s(utc, zero, rounding.written) is None
    ]
    if not steps:
        return given
    return given._replace(rounding=given.rounding | {"time": rounding._replace(float32=max(steps, key=np.mean))})


def _single_steps_s(date: JD, zero: float, written_s: Array) -> Array | None:
    """Return the steps of a float32 if every date less `zero` is one, and that is unlikely by chance."""
    reduced = (date.day - zero) + date.frac
    with np.errstate(all="ignore"):
        single = reduced.astype(np.float32)
        step_s = np.spacing(np.abs(single)).astype(float) * DAY_S
        width_s = np.maximum(written_s, np.spacing(date.day + date.frac) * DAY_S)
        if not (np.abs(reduced - single) * DAY_S <= width_s).all():
            return None
    _, distinct = np.unique(single, return_index=True)
    log_odds = np.log(np.maximum(step_s / (2 * width_s), 1))[distinct]
    return step_s if len(distinct) >= t.SOME_OBSERVATIONS and log_odds.sum() > np.log(t.ODDS) else None
