"""Try each way of taking a file's inputs on a few samples, and keep the one in which most corrections fit."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.profile import parse_profile
from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.read.cards import StoredFile, TableRows
from barycheck.comparisons.audit.read.fields import field_values, is_the_sun
from barycheck.comparisons.audit.read.stored import stored_rows
from barycheck.comparisons.audit.recompute import recompute
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.model import sky
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .clues import Clue, TakenFields, clues_of, first, reading
from .instant import instant
from .results import TakenCorrection, as_date, as_velocity, is_a_date, is_per_order, offsets_of, possible_results
from .site import sites_of
from .target import targets
from .writing import Inferred as Inferred
from .writing import assembled


class _Trial(NamedTuple):
    """This is one choice of instant, target and site, with the corrections as they then read."""

    fields: TakenFields
    results: list[TakenCorrection]
    copies: list[str]  # of those, under other names
    is_up: bool  # the target is above the horizon


def inferred(samples: Sequence[StoredFile], options: AuditOptions) -> Inferred:
    """Return a profile for a few files of one kind, or rows of one table. An InputError says what is missing."""
    first_one, is_table = samples[0], isinstance(samples[0], TableRows)
    clues = clues_of(first_one)
    stored, when = possible_results(clues), instant(clues, is_table=is_table)
    places = targets(clues, is_table=is_table), sites_of(clues)
    _require_inputs(clues, stored, when, places[0][0], places[1][0], options)
    trials = [
        _tried(samples, when | target | site | date, stored, options)
        for target, site, date in itertools.product(*places, _dates_for_instants(samples, stored, when, options))
    ]
    best = max(trials, key=lambda trial: (trial.is_up, sum(result.fits for result in trial.results)))
    if not best.results:
        raise InputError(f"has {stored[0].name}, which is no correction in any unit; say what it is with --profile")
    inputs = {key: each for key, each in best.fields.items() if key != "bjd"} | _version(clues)
    sets = _sets(best.results)
    # Beside one that fits, a velocity that is km/s off and not called barycentric is something else, such as the LSR's.
    graded = [result for results in sets for result in results]
    others = [r.name for r in best.results if not (r in graded or r.fits or re.search("(?i)b[ae]r|hel|jd", r.name))]
    return assembled(first_one, inputs, sets, best.copies + others, "bjd" in best.fields)


def _require_inputs(
    clues: list[Clue],
    stored: list[Clue],
    when: TakenFields,
    target: TakenFields,
    site: TakenFields,
    options: AuditOptions,
) -> None:
    """Raise InputError unless there is a correction, and the instant, target and site with which to check it."""
    if not stored:
        raise InputError("has no correction")
    is_table, missing = all("column" in clue.place for clue in clues), []
    if not _has_an_instant(when, stored, is_table=is_table):
        what = "length of the exposure" if "start" in when else "instant"
        missing.append(f"{what} (say where with {'--column' if is_table else '--profile'})")
    if not _has_a_target(clues, target, options):
        missing.append("target (give --star, --ra and --dec, or --target)")
    if not (site or "lon_deg" in options.overrides or options.observer):
        missing.append("site (give --site, or --observer)")
    if missing:
        raise InputError(f"has {', '.join(clue.name for clue in stored[:3])}, but no {' and no '.join(missing)}")


def _has_an_instant(when: TakenFields, stored: list[Clue], *, is_table: bool) -> bool:
    """Return whether the middle of the exposure is known, or can be solved from a BJD to check a velocity."""
    if "middle" in when:
        return True
    if "start" in when:
        return "exposure" in when or "end" in when
    # A header has the instant somewhere, so solving for it would pass a pipeline that takes the wrong one.
    return is_table and any(map(is_a_date, stored)) and not all(map(is_a_date, stored))


def _has_a_target(clues: list[Clue], target: TakenFields, options: AuditOptions) -> bool:
    name = first(clues, vocabulary.SUN_NAMING_CARDS)
    is_sunlit = options.target is not None or (name is not None and is_the_sun(name.text))
    return is_sunlit or "ra" in target or "ra_deg" in options.overrides


def _dates_for_instants(
    samples: Sequence[StoredFile], stored: list[Clue], when: TakenFields, options: AuditOptions
) -> list[TakenFields]:
    """Return each way to read the BJD, if the instant must be solved from it."""
    if {"start", "middle"} & when.keys():
        return [{}]
    date = next(filter(is_a_date, stored))
    offsets = offsets_of(date, float(np.nanmedian(_numbers(samples, date))), options.bjd_offset)
    return [{"bjd": reading(date, "", offset=offset)} for offset in offsets or [0.0]]


def _numbers(samples: Sequence[StoredFile], clue: Clue) -> Array:
    """Return the clue's value in each sample, or the median where it has one for each order."""
    source = parse_source("epoch", clue.place, clue.name)
    found = [sample.field("number", (source,)) for sample in samples]
    usable = [np.ravel(each.value) if each else np.empty(0) for each in found]
    usable = [each[np.isfinite(each) & (each != 0)] for each in usable]
    return np.array([np.median(each) if len(each) else np.nan for each in usable])


def _tried(samples: Sequence[StoredFile], fields: TakenFields, stored: list[Clue], options: AuditOptions) -> _Trial:
    """Recompute the corrections with these inputs, and read each stored one as it best fits them."""
    document = {"name": "trial", "match": {"SIMPLE": ".*"}, "instant_from_bjd": "bjd" in fields}
    profile = parse_profile(document | {"fields": {key: each.spec for key, each in fields.items()}}, "its profile")
    expected, errors = np.full((len(samples), 4), np.nan), []
    for number, sample in enumerate(samples):
        try:
            with noted():
                values = next(field_values(sample, profile, replace(options, instant_from_bjd=False)))
                batch = recompute(stored_rows([values], options)[0], options.declared_time)
        except InputError as error:
            errors.append(str(error).removeprefix(f"{sample.path}").lstrip(":, "))
            continue
        altitude_deg = 90.0 if batch.cases.orbit else sky.altitude_deg(batch.cases)[0]
        projected, whole = (batch.reference.z_b_in(name)[0] * C_M_S for name in ("projected", "predictive"))
        jd = batch.cases.utc.day[0] + batch.cases.utc.frac[0]
        expected[number] = projected, jd, altitude_deg, whole if batch.cases.target else np.nan
    if len(errors) == len(samples):
        raise InputError(errors[0])
    results, copies, seen = [], [], set()
    for clue in stored:
        numbers = _numbers(samples, clue)
        if numbers.tobytes() in seen:
            copies.append(clue.name.replace("{order}", "*"))
        if np.isnan(numbers).all() or numbers.tobytes() in seen:
            continue
        seen.add(numbers.tobytes())
        if is_a_date(clue) or np.nanmedian(numbers) > 2e6:
            offsets = offsets_of(clue, float(np.nanmedian(numbers)), options.bjd_offset)
            results.append(as_date(clue, numbers, expected[:, 1], offsets))
        else:
            results.append(as_velocity(clue, numbers, expected[:, [0, 3]].T))
    return _Trial(fields, [result for result in results if result], copies, bool(np.nanmedian(expected[:, 2]) > 0))


def _version(clues: list[Clue]) -> TakenFields:
    """Return the field for the pipeline's version, if a card gives it."""
    clue = first(clues, vocabulary.VERSION_CARDS)
    return {"version": reading(clue)} if clue and "column" not in clue.place else {}


def _sets(results: list[TakenCorrection]) -> list[list[TakenCorrection]]:
    """Group the corrections by origin, and by whether each order has its own.

    Each group takes the first velocity and date that fit. Any other will be listed as unchecked.
    """
    sets: dict[tuple[bool, bool], dict[str, TakenCorrection]] = {}
    fitting = {result.field == "bjd" for result in results if result.fits}
    for result in (result for result in results if result.fits or (result.field == "bjd") not in fitting):
        sets.setdefault((result.convention[0] == "h", is_per_order(result)), {}).setdefault(result.field, result)
    return [list(each.values()) for each in sets.values()]
