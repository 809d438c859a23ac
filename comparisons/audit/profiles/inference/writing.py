"""Put the chosen fields together as a profile, and write it down for the instrument's team to correct."""

import json
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.profiles.profile import Profile, parse_profile
from barycheck.comparisons.audit.read.cards import FitsFile, StoredFile
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.results.format import ReadingEntry

from .clues import Clue, TakenField, TakenFields, instrument_of
from .labels import Label, is_per_order
from .results import TakenCorrection, typical
from .trial import Reading, TriedReading

LISTED_READINGS = 12
_HEADING = "# barycheck audit worked out this profile. Correct what is wrong in it, and give it with --profile."


class Findings(NamedTuple):
    """This is all that was found out about some files, from which their profile is made."""

    best: TriedReading
    tried: list[TriedReading]
    chosen: list[str]
    version: TakenFields
    ignored: list[str]
    conflict: str


class Inferred(NamedTuple):
    """This is a profile that was worked out, with its assumptions in words and its text as TOML."""

    name: str
    profile: Profile | None  # None if the files cannot be checked
    refusal: str  # why they cannot
    assumed: list[tuple[str, str]]  # each field, and how it is taken
    chosen: list[str]  # the choices that the data made
    readings: list[ReadingEntry]
    toml: str
    conflict: str = ""  # the sentences on corrections that belong to different instants


class _ValueSet(NamedTuple):
    """This is one [[values]] table of a profile: corrections that are graded together."""

    settings: dict[str, Any]
    results: list[TakenCorrection]


def assembled(sample: StoredFile, found: Findings, doubt: str | None) -> Inferred:
    """Return the profile of the best reading. With a doubt it is written down, and is not used."""
    reading, values = found.best.reading, _value_sets(found.best)
    inputs = {key: each for key, each in reading.fields.items() if key != "bjd"} | found.version
    head = _identity(sample, found.best.main[0].label.clue) | reading.settings
    head |= {"ignore": found.ignored} if found.ignored else {}
    tables = [each.settings | {result.field: result.taken.spec for result in each.results} for each in values]
    document = head | {"fields": {key: each.spec for key, each in inputs.items()}, "values": tables}
    lines = _opening(head, inputs, doubt)
    for each in values:
        # Whoever gives the written profile has confirmed the sign in it.
        settings = (f"{key} = {_toml(value)}" for key, value in each.settings.items() if key != "sign_in_doubt")
        lines += ["", "[[values]]", *settings, *(_line(result.field, result.taken) for result in each.results)]
    return Inferred(
        name=head["name"],
        profile=None if doubt else parse_profile(document, "its profile"),
        refusal=doubt or "",
        assumed=_assumed(_with_guess_marked(inputs, reading), values, found.ignored, is_solved="bjd" in reading.fields),
        chosen=found.chosen,
        readings=_readings(found),
        toml="\n".join([*lines, ""]),
        conflict=found.conflict,
    )


def unfinished(sample: StoredFile, reading: Reading, labels: list[Label], refusal: str) -> Inferred:
    """Return what was found of files that cannot be checked, with each correction as a line to be completed."""
    inputs = {key: each for key, each in reading.fields.items() if key != "bjd"}
    head = _identity(sample, labels[0].clue) | reading.settings
    lines = _opening(head, inputs, refusal)
    for label in labels:
        field = {"velocity": "berv", "date": "bjd", "delay": "delay"}[label.kind]
        spec = label.clue.place | ({} if label.kind == "date" else {"unit": label.unit or "km/s"})
        spec |= {"positive": label.positive} if label.positive else {}
        lines += ["", "# [[values]]", "# " + _line(field, TakenField(spec, "not tested; check its unit and its sign"))]
    assumed = [(key, each.words) for key, each in inputs.items()]
    return Inferred(head["name"], None, refusal, assumed, [], [], "\n".join([*lines, ""]))


def _value_sets(best: TriedReading) -> list[_ValueSet]:
    """Group the corrections. A further one of a kind is graded if it fits, or is as wrong as the first of that kind.

    Any other may be for another instant or star, so it is left to be listed as not checked.
    """
    first_date = next((result for result in best.main if result.field == "bjd"), None)
    shared = [first_date] if first_date and "bjd" in best.reading.fields else []
    sets = [_value_set(results, shared, is_first=not number) for number, results in enumerate(_by_kind(best.main))]
    others = [result for result in best.results if not any(result is each for each in best.main)]
    graded = [r for r in others if r.score <= 1 or any(_is_as_wrong(r, each) for each in best.main)]
    return sets + [_further_set(result, best.main, shared) for result in graded]


def _by_kind(main: list[TakenCorrection]) -> list[list[TakenCorrection]]:
    """Group the corrections that share an origin and a moment. One whose place is taken starts another group."""
    groups: dict[tuple[Any, ...], list[TakenCorrection]] = {}
    earlier = Counter[tuple[Any, ...]]()
    for result in main:
        groups.setdefault((_kind(result), earlier[_kind(result), _slot(result)]), []).append(result)
        earlier[_kind(result), _slot(result)] += 1
    return list(groups.values())


def _further_set(result: TakenCorrection, main: list[TakenCorrection], shared: list[TakenCorrection]) -> _ValueSet:
    """Return the set of a further correction, which is graded in each file where it is no copy of another."""
    dates = [each for each in main if each.field == "bjd" and _kind(each) == _kind(result)]
    settings, results = _value_set([result], dates[:1] if is_per_order(result.label.clue) else shared, is_first=False)
    return _ValueSet(settings | {"may_be_a_copy": True}, results)


def _kind(result: TakenCorrection) -> tuple[Any, ...]:
    return result.label.origin, is_per_order(result.label.clue), result.label.moment


def _slot(result: TakenCorrection) -> str:
    """Return the place that the correction takes in a set, which has one time."""
    return result.field if result.is_a_velocity else "time"


def _is_as_wrong(result: TakenCorrection, other: TakenCorrection) -> bool:
    is_alike = result.is_a_velocity == other.is_a_velocity
    return is_alike and typical((result.residual - other.residual) / result.allowed) <= 1


def _value_set(results: list[TakenCorrection], shared_date: list[TakenCorrection], *, is_first: bool) -> _ValueSet:
    """Return these corrections with their settings. `shared_date` gives the instant to a set that has no BJD."""
    if all(result.is_a_velocity for result in results):
        results = [*results, *shared_date]
    label = results[0].label
    settings: dict[str, Any] = {"expect": list(dict.fromkeys(result.convention for result in results))}
    # Each order has its own flux-weighted instant, which only its BJD tells.
    has_own_instants = is_per_order(label.clue) and {"bjd"} < {result.field for result in results}
    flags = {
        "instant_from_bjd": has_own_instants,
        "labelled": any(result.label.scale for result in results),
        "sign_in_doubt": any(result.is_sign_in_doubt for result in results),
    }
    settings |= {key: True for key, is_set in flags.items() if is_set}
    if any(r.convention == "heliocentric" and r.label.is_origin_stated for r in results):
        settings["binding"] = ["heliocentric"]
    settings |= {"at": label.moment} if label.moment else {}
    return _ValueSet(settings if is_first else settings | {"label": results[0].name.replace("{order}", "")}, results)


def _with_guess_marked(inputs: TakenFields, reading: Reading) -> TakenFields:
    """Return the fields, with a remark on a date whose moment the files do not state."""
    remark = ". The files do not say which moment of the exposure this is, so that is a guess"
    guessed = inputs.keys() & {"start", "middle", "end"} if reading.instant.is_a_guess else set()
    return {key: each._replace(words=each.words + remark * (key in guessed)) for key, each in inputs.items()}


def _assumed(
    inputs: TakenFields, values: list[_ValueSet], ignored: list[str], *, is_solved: bool
) -> list[tuple[str, str]]:
    """Return each field and how it is taken, in words for the report."""
    assumed = [(key, each.words) for key, each in inputs.items()]
    if inputs.keys() & {"start", "end"} and not inputs.keys() & {"middle", "middle_fraction", "middle_seconds"}:
        assumed.append(("middle", "halfway through the exposure, since no flux-weighted middle was found"))
    assumed += [("ignore", f"{name}, which is not a barycentric correction") for name in ignored]
    for each in values:
        assumed += [(result.field, result.taken.words) for result in each.results]
        if is_solved or "instant_from_bjd" in each.settings:
            assumed.append(("middle", "solved from the BJD, which is therefore not checked"))
    return list(dict.fromkeys(assumed))


def _readings(found: Findings) -> list[ReadingEntry]:
    """Return the reading that was taken and the nearest others, with the median residuals of each in the sample."""
    varied = [len({each.reading[part].words for each in found.tried}) > 1 for part in range(len(Reading._fields))]

    def entry(each: TriedReading) -> ReadingEntry:
        velocity, time = (next((r for r in each.main if r.is_a_velocity == kind), None) for kind in (True, False))
        return {
            "reading": "; ".join(choice.words for choice, varies in zip(each.reading, varied, strict=True) if varies),
            "taken": each is found.best,
            "rows": len(each.rows),
            "rv_m_s": typical(velocity.residual) if velocity else None,
            "time_s": typical(time.residual) if time and not each.rows.is_solved.any() else None,
        }

    def nearness(each: TriedReading) -> tuple[bool, float]:
        return each is not found.best, max((result.score for result in each.main), default=np.inf)

    distinct: dict[tuple[Any, ...], ReadingEntry] = {}
    for each in map(entry, sorted(found.tried, key=nearness)):
        distinct.setdefault((each["rv_m_s"], each["time_s"]), each)
    return list(distinct.values())[:LISTED_READINGS] if len(distinct) > 1 else []


def _opening(head: dict[str, Any], inputs: TakenFields, refusal: str | None) -> list[str]:
    """Return the profile's lines of TOML as far as its stored values, with a comment on each field."""
    lines = [
        _HEADING,
        *([f"# These files could not be checked. The reason for each: {_printable(refusal)}"] if refusal else []),
    ]
    lines += [f"{key} = {_toml(value)}" for key, value in head.items()]
    return [*lines, "", "[fields]", *(_line(key, each) for key, each in inputs.items())]


def _identity(sample: StoredFile, correction: Clue) -> dict[str, Any]:
    """Return the profile's name, and the cards or columns by which it knows its files."""
    if not isinstance(sample, FitsFile):
        return {"name": sample.path.name.replace("{", "("), "columns": list(sample.table.labels.values())[:40]}
    cards = {card: re.escape(text) for card in vocabulary.INSTRUMENT_KEYWORDS if (text := sample.text(card))}
    if sample.text(card := correction.place.get("card", "")):
        cards[card] = ".+"
    return {
        "name": instrument_of(sample),
        "match": cards or {vocabulary.TELESCOPE_KEYWORD: re.escape(sample.text(vocabulary.TELESCOPE_KEYWORD) or "")},
    }


def _printable(words: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", words)


def _line(key: str, each: TakenField) -> str:
    """Return one field as a line of TOML, with its words as a comment."""
    return f"{key} = {_toml(each.spec)}  # {_printable(each.words)}"


def _toml(value: Any) -> str:
    """Return a value as TOML writes it on one line."""
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key) for key in value]
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True)) + " }"
    return json.dumps(value, ensure_ascii=False)
