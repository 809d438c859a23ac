"""The instant of each stored correction, from whichever of the exposure's times its file has."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.constants import DAY_S, J2000_JD
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s, tt_to_utc
from barycheck.reference_impl.vectors import Array

from .columns import FieldColumns

LATEST_MIDPOINT_S = 60.0  # after the exposure's nominal end, since a shutter may have been closed for a while


class Instants(NamedTuple):
    base: JD  # a date on UTC that the file gives
    ahead_s: Array  # from that date to the instant of the correction
    since_start_s: Array  # from the start of the exposure to that instant; NaN if it is not known
    exposure_s: Array
    open_s: Array  # how far from the true instant this one may be, given the digits of the file
    to_middle_s: Array  # from the instant to the middle of the exposure, for values that hold at its start or end


class _Rule(NamedTuple):
    """The instant by one rule, in the rows to which that rule applies."""

    applies: NDArray[np.bool_]
    day: Array
    frac: Array
    ahead_s: Array | float = 0.0
    since_start_s: Array | float = np.nan
    open_s: Array | float = 0.0


def timing_of(fields: FieldColumns) -> Instants:
    """Return each row's instant, by the first rule for which its file has the fields."""
    exposure_s, open_s = _exposure(fields)
    if (at := fields.parts[0].group.at) != "middle":
        return _at_start_or_end(fields, at, exposure_s)
    rules = [_by_light_time(fields), _by_middle(fields, exposure_s), _by_start(fields, exposure_s)]
    rules += [_by_end(fields, exposure_s), _by_bjd(fields)]
    lacking = "gives neither the middle of the exposure, nor its start and its length"
    day, frac, ahead_s, since_start_s, rounding_s = _by_first_rule(fields, rules, lacking)
    is_outside = (since_start_s < 0) | (since_start_s > exposure_s + LATEST_MIDPOINT_S)
    if (is_outside := is_outside & ~fields.has("middle")).any():
        seconds = since_start_s[is_outside].max()
        fields.refuse(is_outside, f"its weighted midpoint, {seconds:g} s from the start, is outside the exposure")
    return Instants(JD(day, frac), ahead_s, since_start_s, exposure_s, rounding_s + open_s, np.zeros(len(fields)))


def _by_first_rule(fields: FieldColumns, rules: list[_Rule], lacking: str) -> list[Array]:
    """Return the columns of a rule, each row's from the first that applies. Refuse a row to which none does."""
    applies, *columns = zip(*rules, strict=True)
    if not (has_a_rule := np.any(applies, axis=0)).all():
        fields.refuse(~has_a_rule, lacking)
    return [np.select(applies, each) for each in columns]


def _at_start_or_end(fields: FieldColumns, at: str, exposure_s: Array) -> Instants:
    """Return the instants of values that hold at that moment. They are given no exposure to be a mean over."""
    middle_s, _ = _middle_after_start(fields, exposure_s)
    after_start_s = {"start": np.zeros(len(fields)), "middle": middle_s, "end": exposure_s}
    rules = [_Rule(fields.has(at), *fields.date(at), open_s=fields.step(at) / 2)]
    for name in (name for name in after_start_s if name != at):
        ahead_s, open_s = after_start_s[at] - after_start_s[name], (fields.step(name) + fields.step("exposure")) / 2
        rules.append(_Rule(fields.has(name) & np.isfinite(ahead_s), *fields.date(name), ahead_s, open_s=open_s))
    lacking = f"gives neither the {at} of the exposure, nor a length from which to find it"
    day, frac, ahead_s, unknown, open_s = _by_first_rule(fields, rules, lacking)
    to_stated_middle_s = fields.date("middle").seconds_since(JD(day, frac)) - ahead_s
    to_middle_s = np.where(fields.has("middle"), to_stated_middle_s, after_start_s["middle"] - after_start_s[at])
    return Instants(JD(day, frac), ahead_s, unknown, unknown, open_s, to_middle_s)


def is_co_added(fields: FieldColumns) -> NDArray[np.bool_]:
    """Return whether each row is a sum of exposures with no stated middle. Its values are those of the first frame."""
    return (fields.number("combined") > 1) & ~fields.has("middle")


def _exposure(fields: FieldColumns) -> tuple[Array, Array]:
    """Return the length of each exposure, and how far it leaves the instant open if a sum's frames have no length."""
    repeats = fields.number("repeats", 1.0)
    start_to_end_s = fields.date("end").seconds_since(fields.date("start"))
    exposure_s = np.where(fields.has("start") & fields.has("end"), start_to_end_s, fields.number("exposure") * repeats)
    is_a_sum, has_frames = is_co_added(fields), fields.has("frame_exposure")
    open_s = np.where(is_a_sum & ~has_frames, exposure_s / 2, 0.0)
    exposure_s = np.where(is_a_sum & has_frames, fields.number("frame_exposure"), exposure_s)
    if (is_absurd := (exposure_s < 0) | (exposure_s > DAY_S)).any():
        fields.refuse(is_absurd, f"an exposure of {exposure_s[is_absurd].max():g} s cannot be right; check its unit")
    return exposure_s, open_s


def _by_light_time(fields: FieldColumns) -> _Rule:
    """Take off the BJD what the spacecraft's pipeline says that it added to TDB."""
    applies = fields.has("light_time") & fields.has("bjd")
    if not applies.any():
        return _Rule(applies, *fields.date("bjd"))
    tdb = fields.date("bjd").plus(-fields.number("light_time"))
    known = np.isfinite(tdb.frac)
    tdb = JD(np.where(known, tdb.day, J2000_JD), np.where(known, tdb.frac, 0)).normalised()
    day, frac = tt_to_utc(tdb.plus(-tdb_minus_tt_s(tdb)))
    return _Rule(applies, np.where(known, day, np.nan), frac, open_s=fields.step("light_time") / 2)


def _by_middle(fields: FieldColumns, exposure_s: Array) -> _Rule:
    middle, nominal_s = fields.date("middle"), fields.number("middle_fraction", 0.5) * exposure_s
    since_start_s = np.where(fields.has("start"), middle.seconds_since(fields.date("start")), nominal_s)
    return _Rule(fields.has("middle"), *middle, since_start_s=since_start_s, open_s=fields.step("middle") / 2)


def _middle_after_start(fields: FieldColumns, exposure_s: Array) -> tuple[Array, Array]:
    """Return the seconds to the flux-weighted middle if the file has it, and else to halfway; and their last digit."""
    in_seconds, fraction = fields.has("middle_seconds"), fields.number("middle_fraction", 0.5)
    after_s = np.where(in_seconds, fields.number("middle_seconds"), fraction * exposure_s)
    step_s = np.where(in_seconds, fields.step("middle_seconds"), fields.step("middle_fraction") * exposure_s)
    return after_s, step_s


def _by_start(fields: FieldColumns, exposure_s: Array) -> _Rule:
    after_s, step_s = _middle_after_start(fields, exposure_s)
    applies = fields.has("start") & np.isfinite(exposure_s + after_s)
    return _Rule(applies, *fields.date("start"), after_s, after_s, (fields.step("start") + step_s) / 2)


def _by_end(fields: FieldColumns, exposure_s: Array) -> _Rule:
    after_s, step_s = _middle_after_start(fields, exposure_s)
    applies = fields.has("end") & np.isfinite(exposure_s + after_s)
    return _Rule(applies, *fields.date("end"), after_s - exposure_s, after_s, (fields.step("end") + step_s) / 2)


def _by_bjd(fields: FieldColumns) -> _Rule:
    """Take a BJD for the UTC, as the first guess from which the instant is solved."""
    name = "first_guess" if fields.has("first_guess").all() else "bjd"
    return _Rule(fields.has(name) & ~fields.has("start") & ~fields.has("end"), *fields.date(name))
