"""Put the chosen fields together as a profile, and write it down for the instrument's team to correct."""

import json
import re
from typing import Any, NamedTuple

from barycheck.comparisons.audit.profiles.profile import Profile, parse_profile
from barycheck.comparisons.audit.read.cards import FitsFile, StoredFile
from barycheck.comparisons.inputs import vocabulary

from .clues import TakenField, TakenFields, instrument_of
from .results import TakenCorrection, is_per_order


class Inferred(NamedTuple):
    """This is a profile that was worked out, with its assumptions in words and its text as TOML."""

    profile: Profile
    assumed: list[tuple[str, str]]  # each field, and how it is taken
    toml: str


class _ValueSet(NamedTuple):
    """This is one [[values]] table of a profile: corrections that are graded together."""

    settings: dict[str, Any]
    results: list[TakenCorrection]


def assembled(
    sample: StoredFile, inputs: TakenFields, sets: list[list[TakenCorrection]], copies: list[str], is_solved: bool
) -> Inferred:
    """Return the profile of these inputs and corrections. With `is_solved`, the instant comes from the BJD."""
    head = _identity(sample, sets[0][0]) | ({"ignore": copies} if copies else {})
    first_date = next((result for results in sets for result in results if result.field == "bjd"), None)
    values = [
        _value_set(results, first_date if is_solved else None, is_solved=is_solved, is_first=number == 0)
        for number, results in enumerate(sets)
    ]
    tables = [each.settings | {result.field: result.reading.spec for result in each.results} for each in values]
    document = head | {"fields": {key: each.spec for key, each in inputs.items()}, "values": tables}
    return Inferred(
        parse_profile(document, "its profile"), _assumed(inputs, values, copies), _text(head, inputs, values)
    )


def _value_set(
    results: list[TakenCorrection], shared_date: TakenCorrection | None, *, is_solved: bool, is_first: bool
) -> _ValueSet:
    """Return these corrections with their settings. `shared_date` serves a set that has no BJD of its own."""
    has_date = any(result.field == "bjd" for result in results)
    # Each order has its own flux-weighted instant, which only its BJD tells.
    solves = is_solved or (len(results) > 1 and is_per_order(results[0]) and has_date)
    if shared_date and not has_date:
        results = [*results, shared_date]
    settings: dict[str, Any] = {"expect": list(dict.fromkeys(result.convention for result in results))}
    if not is_first:
        settings["label"] = results[0].name.replace("{order}", "")
    if solves:
        settings["instant_from_bjd"] = True
    if any(result.is_labelled for result in results):
        settings["labelled"] = True
    return _ValueSet(settings, results)


def _assumed(inputs: TakenFields, values: list[_ValueSet], copies: list[str]) -> list[tuple[str, str]]:
    """Return each field and how it is taken, in words for the report."""
    assumed = [(key, each.words) for key, each in inputs.items()]
    if "start" in inputs and not {"middle_fraction", "middle_seconds"} & inputs.keys():
        assumed.append(("middle", "halfway through the exposure, since no flux-weighted middle was found"))
    assumed += [("ignore", f"{name}, a copy of another or no barycentric correction") for name in copies]
    for each in values:
        assumed += [(result.field, result.reading.words) for result in each.results]
        if "instant_from_bjd" in each.settings:
            assumed.append(("middle", "solved from the BJD, which is therefore not checked"))
    return list(dict.fromkeys(assumed))


def _text(head: dict[str, Any], inputs: TakenFields, values: list[_ValueSet]) -> str:
    """Return the profile as TOML, with a comment on each field."""
    lines = ["# Worked out by barycheck audit. Correct it, and give it with --profile."]
    lines += [f"{key} = {_toml(value)}" for key, value in head.items()]
    lines += ["", "[fields]", *(_line(key, each) for key, each in inputs.items())]
    for each in values:
        lines += ["", "[[values]]", *(f"{key} = {_toml(value)}" for key, value in each.settings.items())]
        lines += [_line(result.field, result.reading) for result in each.results]
    return "\n".join([*lines, ""])


def _identity(sample: StoredFile, result: TakenCorrection) -> dict[str, Any]:
    """Return the profile's name, and the cards or columns by which it knows its files."""
    spec = result.reading.spec
    if not isinstance(sample, FitsFile):
        return {"name": sample.path.name.replace("{", "("), "columns": list(sample.table.labels.values())[:40]}
    cards = {card: re.escape(text) for card in vocabulary.INSTRUMENT_KEYWORDS if (text := sample.text(card))}
    if sample.text(spec.get("card", "")):
        cards[spec["card"]] = ".+"
    return {
        "name": instrument_of(sample),
        "match": cards or {vocabulary.TELESCOPE_KEYWORD: re.escape(sample.text(vocabulary.TELESCOPE_KEYWORD) or "")},
    }


def _line(key: str, each: TakenField) -> str:
    """Return one field as a line of TOML, with its words as a comment."""
    words = re.sub(r"[\x00-\x1f\x7f]", " ", each.words)
    return f"{key} = {_toml(each.spec)}  # {words}"


def _toml(value: Any) -> str:
    """Return a value as TOML writes it on one line."""
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key) for key in value]
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True)) + " }"
    return json.dumps(value, ensure_ascii=False)
