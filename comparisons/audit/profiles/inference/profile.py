"""Put the readings together as a profile, and write it down for its team to correct."""

import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.profiles.profile import Profile, parse_profile
from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.read.cards import File, Stored, TableRows
from barycheck.comparisons.audit.read.profiled import is_the_sun, records_of, sets_of
from barycheck.comparisons.audit.recompute import RV, recompute
from barycheck.comparisons.audit.records import Options
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.model import sky
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .clues import Clue, Reading, clues_of, first, instrument_of, reading
from .instant import instant
from .results import Result, as_date, as_velocity, is_a_date, offsets_of, possible_results
from .site import sites_of
from .target import targets

Fields = dict[str, Reading]


class Inferred(NamedTuple):
    profile: Profile
    assumed: list[tuple[str, str]]  # each field, and how it is taken
    toml: str


class _Trial(NamedTuple):
    fields: Fields
    results: list[Result]
    copies: list[str]  # of those, under other names
    is_up: bool  # the target is above the horizon


def inferred(samples: Sequence[Stored], options: Options) -> Inferred:
    """From a few files of one kind, or rows of one table. Raises InputError with what is missing."""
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
    return _assembled(first_one, inputs, sets, best.copies + others, "bjd" in best.fields)


def _require_inputs(
    clues: list[Clue], stored: list[Clue], when: Fields, target: Fields, site: Fields, options: Options
) -> None:
    name, is_table = first(clues, vocabulary.SUN_NAMING_CARDS), all("column" in clue.place for clue in clues)
    if not stored:
        raise InputError("has no correction")
    is_sunlit = options.target is not None or (name is not None and is_the_sun(name.text))
    has_instant = "middle" in when or ("start" in when and bool({"exposure", "end"} & when.keys()))
    # A header has the instant somewhere, so solving for it would pass a pipeline that takes the wrong one.
    can_solve = is_table and "start" not in when and any(map(is_a_date, stored)) and not all(map(is_a_date, stored))
    flag = "--column" if is_table else "--profile"
    lacking = {
        f"{'length of the exposure' if 'start' in when else 'instant'} (say where with {flag})": not (
            has_instant or can_solve
        ),
        "target (give --star, --ra and --dec, or --target)": not (
            is_sunlit or "ra" in target or "ra_deg" in options.overrides
        ),
        "site (give --site, or --observer)": not (site or "lon_deg" in options.overrides or options.observer),
    }
    if missing := [what for what, is_missing in lacking.items() if is_missing]:
        raise InputError(f"has {', '.join(clue.name for clue in stored[:3])}, but no {' and no '.join(missing)}")


def _dates_for_instants(samples: Sequence[Stored], stored: list[Clue], when: Fields, options: Options) -> list[Fields]:
    """Where a BJD is all that there is, each way of reading it."""
    if {"start", "middle"} & when.keys():
        return [{}]
    date = next(filter(is_a_date, stored))
    offsets = offsets_of(date, float(np.nanmedian(_numbers(samples, date))), options.bjd_offset)
    return [{"bjd": reading(date, "", offset=offset)} for offset in offsets or [0.0]]


def _numbers(samples: Sequence[Stored], clue: Clue) -> Array:
    """In each sample; for one with many orders, the median."""
    source = parse_source("epoch", clue.place, clue.name)
    found = [sample.field("number", (source,)) for sample in samples]
    usable = [np.ravel(each.value) if each else np.empty(0) for each in found]
    usable = [each[np.isfinite(each) & (each != 0)] for each in usable]
    return np.array([np.median(each) if len(each) else np.nan for each in usable])


def _tried(samples: Sequence[Stored], fields: Fields, stored: list[Clue], options: Options) -> _Trial:
    """What the corrections must roughly be if these are the inputs, and so how each stored one is to be read."""
    document = {"name": "trial", "match": {"SIMPLE": ".*"}, "instant_from_bjd": "bjd" in fields}
    profile = parse_profile(document | {"fields": {key: each.spec for key, each in fields.items()}}, "its profile")
    expected, errors = np.full((len(samples), 4), np.nan), []
    for number, sample in enumerate(samples):
        try:
            with noted():
                group, row = next(sets_of(sample, profile, replace(options, instant_from_bjd=False)))
                batch = recompute(records_of(group, [row]), options, from_header=True)
        except InputError as error:
            errors.append(str(error).removeprefix(f"{sample.path}").lstrip(":, "))
            continue
        altitude_deg = 90.0 if batch.cases.orbit else sky.altitude_deg(batch.cases)[0]
        projected, whole = batch.columns["z_b_in"][0, [RV.index("projected"), RV.index("predictive")]] * C_M_S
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


def _version(clues: list[Clue]) -> Fields:
    clue = first(clues, vocabulary.VERSION_CARDS)
    return {"version": reading(clue)} if clue and "column" not in clue.place else {}


def _sets(results: list[Result]) -> list[list[Result]]:
    """One for each origin and form, with the first of each kind that fits. Any other will be listed as unchecked."""
    sets: dict[tuple[bool, bool], dict[str, Result]] = {}
    fitting = {result.field == "bjd" for result in results if result.fits}
    for result in (result for result in results if result.fits or (result.field == "bjd") not in fitting):
        sets.setdefault((result.convention[0] == "h", _is_per_order(result)), {}).setdefault(result.field, result)
    return [list(each.values()) for each in sets.values()]


def _is_per_order(result: Result) -> bool:
    spec = result.reading.spec
    return "{order}" in spec.get("card", "") or "image" in spec or ("column" in spec and "hdu" in spec)


def _assembled(
    sample: Stored, inputs: Fields, sets: list[list[Result]], copies: list[str], is_solved: bool
) -> Inferred:
    head: dict[str, Any] = _identity(sample, sets[0][0]) | ({"ignore": copies} if copies else {})
    lines = [*(f"{key} = {_toml(value)}" for key, value in head.items()), "", "[fields]"]
    lines += [_line(key, each) for key, each in inputs.items()]
    assumed = [(key, each.words) for key, each in inputs.items()]
    if "start" in inputs and not {"middle_fraction", "middle_seconds"} & inputs.keys():
        assumed.append(("middle", "halfway through the exposure, since no flux-weighted middle was found"))
    assumed += [("ignore", f"{name}, a copy of another or no barycentric correction") for name in copies]
    tables = []
    first_date = next((result for results in sets for result in results if result.field == "bjd"), None)
    for number, results in enumerate(sets):
        # Each order has its own flux-weighted instant, which only its BJD tells.
        solves = is_solved or (
            len(results) > 1 and _is_per_order(results[0]) and any(r.field == "bjd" for r in results)
        )
        if is_solved and first_date and all(result.field != "bjd" for result in results):
            results = [*results, first_date]
        settings: dict[str, Any] = {"expect": list(dict.fromkeys(result.convention for result in results))}
        settings |= {"label": results[0].name.replace("{order}", "")} if number else {}
        settings |= {"instant_from_bjd": True} if solves else {}
        settings |= {"labelled": True} if any(result.is_labelled for result in results) else {}
        tables.append(settings | {result.field: result.reading.spec for result in results})
        lines += ["", "[[values]]", *(f"{key} = {_toml(value)}" for key, value in settings.items())]
        lines += [_line(result.field, result.reading) for result in results]
        assumed += [(result.field, result.reading.words) for result in results]
        assumed += [("middle", "solved from the BJD, which is therefore not checked")] * solves
    document = head | {"fields": {key: each.spec for key, each in inputs.items()}, "values": tables}
    text = "\n".join(["# Worked out by barycheck audit. Correct it, and give it with --profile.", *lines, ""])
    return Inferred(parse_profile(document, "its profile"), list(dict.fromkeys(assumed)), text)


def _identity(sample: Stored, result: Result) -> dict[str, Any]:
    spec = result.reading.spec
    if not isinstance(sample, File):
        return {"name": sample.path.name.replace("{", "("), "columns": list(sample.table.labels.values())[:40]}
    cards = {card: re.escape(text) for card in vocabulary.INSTRUMENT_KEYWORDS if (text := sample.text(card))}
    if sample.text(spec.get("card", "")):
        cards[spec["card"]] = ".+"
    return {
        "name": instrument_of(sample),
        "match": cards or {vocabulary.TELESCOPE_KEYWORD: re.escape(sample.text(vocabulary.TELESCOPE_KEYWORD) or "")},
    }


def _line(key: str, each: Reading) -> str:
    words = re.sub(r"[\x00-\x1f\x7f]", " ", each.words)
    return f"{key} = {_toml(each.spec)}  # {words}"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key) for key in value]
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True)) + " }"
    return json.dumps(value, ensure_ascii=False)
