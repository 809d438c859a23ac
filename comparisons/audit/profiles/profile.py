"""Read an instrument's profile: which files it is for, and its sets of stored results. See docs/profiles.md."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from barycheck.comparisons.audit.labels import DateLabel, Promise, velocities_allowed
from barycheck.comparisons.inputs.formats.fits_header import Header
from barycheck.comparisons.inputs.formats.opening import read_toml
from barycheck.comparisons.inputs.table import column_key
from barycheck.comparisons.inputs.text.values import quantity
from barycheck.comparisons.model.model import Conventions, declared_conventions
from barycheck.fixtures import FOLDER, sites
from barycheck.reference_impl.errors import InputError

from .sources import (
    FIELDS,
    ITRF_FIELDS,
    POINTING_FIELDS,
    STATE_FIELDS,
    FieldSource,
    is_number,
    keyword,
    listed,
    parse_source,
    pattern,
    require_known,
)

BUILT_IN = FOLDER / "instruments"
_OPTIONS: dict[str, Any] = {
    "label": "",
    "secondary": False,
    "instant_from_bjd": False,
    "exact_inputs": False,
    "hipparcos": False,
    "labelled": False,
    "binding": [],
    "sign_in_doubt": False,
    "may_be_a_copy": False,
    "site_optional": False,
    "by_design": [],
    "expect": [],
    "aims": {},
    "site": "",
    "timing_slack": {},
    "spacecraft_s": 0.0,
    "site_slack_m": 0.0,
    "at": "middle",
}
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    float: "a number",
    list: "a list in [ ]",
    dict: "a table in { }",
}
BY_DESIGN = ("geocentre", "heliocentric")
SITE_FIELDS = ("lon", "lat", "height")
RESULTS = ("berv", "z_b", "bjd", "delay")
MOMENTS = ("start", "middle", "end")


@dataclass(frozen=True)
class ResultSet:
    """One set of stored results, with the inputs that go with it."""

    fields: dict[str, tuple[FieldSource, ...]]
    label: str
    secondary: bool
    instant_from_bjd: bool
    exact_inputs: bool  # the pipeline reads these very cards, so their rounding excuses nothing
    hipparcos: bool  # the position only says which Hipparcos star it is
    promise: Promise  # what the profile binds the results to
    sign_in_doubt: bool  # the velocity's sign was chosen to make it fit
    may_be_a_copy: bool  # it is dropped from a file in which it only repeats an earlier set
    site_optional: bool  # without one, the geocentre is taken
    by_design: tuple[str, ...]
    expect: Conventions
    aims: tuple[tuple[str, float], ...]  # the makers' own limits, by channel
    timing_slack: tuple[tuple[float, float], ...]  # (from this year on, seconds)
    spacecraft_s: float
    site_slack_m: float  # by which the site is open
    at: str  # the moment of the exposure for which the values say that they hold


@dataclass(frozen=True)
class Profile:
    name: str  # in which {CARD} stands for that card's value
    match: dict[str, str]
    columns: tuple[str, ...]  # that a table must have; such a profile is for no header
    result_sets: tuple[ResultSet, ...]
    ignore: tuple[str, ...] = ()  # cards, columns and extensions that look like a correction and are not to be checked
    reduced: tuple[tuple[str, str], ...] = ()  # cards and patterns, any of which marks a file that should have values

    def matches(self, primary: Header) -> bool:
        cards = self.match.items()
        return bool(cards) and all(_has(primary, key, text) for key, text in cards)

    def is_reduced(self, primary: Header) -> bool:
        return any(_has(primary, key, text) for key, text in self.reduced)

    def matches_table(self, keys: Collection[str]) -> bool:
        return bool(self.columns) and all(column_key(name) in keys for name in self.columns)


def _has(header: Header, card: str, wanted: str) -> bool:
    """Return whether a card's value matches a pattern. A blank card, unlike an absent one, also matches ".+"."""
    texts = [text] if (text := header.get(card)) else ["", " "] if card in header else [""]
    return any(re.fullmatch(wanted, text, re.IGNORECASE) for text in texts)


@cache
def built_in() -> tuple[Profile, ...]:
    """Return the built-in profiles, those that match the most cards first."""
    profiles = [load_profile(path) for path in sorted(BUILT_IN.glob("[!_]*.toml"))]
    return tuple(sorted(profiles, key=lambda profile: -len(profile.match)))


def load_profile(path: Path) -> Profile:
    return parse_profile(read_toml(path), str(path))


def parse_profile(document: dict[str, Any], where: str) -> Profile:
    document = _extended(document, where)
    require_known(document, {"name", "match", "columns", "fields", "values", "ignore", "reduced", *_OPTIONS}, where)
    name, match, sets = document.get("name"), document.get("match", {}), document.get("values", [{}])
    columns, ignore = listed(document.get("columns", [])), listed(document.get("ignore", []))
    if not (isinstance(name, str) and name and isinstance(match, dict) and bool(match) != bool(columns)):
        raise InputError(
            f'{where}: needs a name, and either match (for FITS headers, as in match = {{ INSTRUME = "MYSPEC" }}) '
            "or columns (for tables), but not both"
        )
    for text in match.values():
        pattern(text, f"{where}, match")
    if not (isinstance(sets, list) and sets and all(isinstance(one, dict) for one in sets)):
        raise InputError(f"{where}: values must be written as [[values]] tables")
    require_known(document["fields"], set(FIELDS), f"{where}, [fields]")
    shared = {key: document.get(key, default) for key, default in _OPTIONS.items()} | document["fields"]
    if not all(isinstance(card, str) for card in columns + ignore):
        raise InputError(f"{where}: ignore and columns must be lists of names")
    values = tuple(_result_set(shared | one, where) for one in sets)
    cards = {keyword(key): text for key, text in match.items()}
    return Profile(
        name, cards, tuple(columns), values, tuple(map(keyword, ignore)), _marks(document.get("reduced", {}), where)
    )


def _marks(reduced: Any, where: str) -> tuple[tuple[str, str], ...]:
    if not isinstance(reduced, dict):
        raise InputError(f'{where}: reduced must be a table such as {{ DATALVL = "2" }}')
    return tuple((keyword(card), pattern(text, f"{where}, reduced").pattern) for card, text in reduced.items())


def _extended(document: dict[str, Any], where: str) -> dict[str, Any]:
    """Return the document laid over the built-in profile that it extends, if any."""
    own: dict[str, Any] = {"fields": {}} | document
    if not isinstance(own["fields"], dict):
        raise InputError(f"{where}: fields must be a table")
    if (name := own.pop("extends", None)) is None:
        return own
    names = [path.stem for path in sorted(BUILT_IN.glob("*.toml"))]
    if name not in names:
        raise InputError(
            f"{where}: cannot extend {name!r}, which is not a built-in profile; choose from {', '.join(names)}"
        )
    base = _extended(read_toml(BUILT_IN / f"{name}.toml"), where)
    return base | own | {"fields": base["fields"] | own["fields"]}


def _result_set(table: dict[str, Any], where: str) -> ResultSet:
    require_known(table, {*FIELDS, *_OPTIONS}, f"{where}, [[values]]")
    _require_valid_options(table, where)
    slack = table["timing_slack"]
    try:
        (expect, promise), specs = _conventions(table), _with_named_site(table)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    fields = {
        key: tuple(parse_source(key, spec, f"{where}, field {key}") for spec in listed(specs[key]))
        for key in FIELDS
        if key in specs
    }
    _require_whole(fields, table, where)
    return ResultSet(
        fields=fields,
        **{key: table[key] for key, default in _OPTIONS.items() if isinstance(default, bool) and key != "labelled"},
        label=table["label"],
        by_design=tuple(table["by_design"]),
        expect=expect,
        promise=promise,
        aims=_aims(table["aims"], where),
        timing_slack=tuple(sorted((float(year), float(seconds)) for year, seconds in slack.items())),
        spacecraft_s=float(table["spacecraft_s"]),
        site_slack_m=float(table["site_slack_m"]),
        at=table["at"],
    )


def _conventions(table: dict[str, Any]) -> tuple[Conventions, Promise]:
    """Return the conventions that are expected, and how much of them is binding."""
    stated = declared_conventions(map(str, table["binding"]))
    named = declared_conventions(map(str, table["expect"])) | stated
    expect = Conventions(**named)
    date = DateLabel.of(expect.time)
    if not (table["labelled"] or "time" in stated):
        date = DateLabel(date.origin if "time" in named else "")
    return expect, Promise(velocities_allowed(expect.rv, is_stated="rv" in stated), date)


def _require_valid_options(table: dict[str, Any], where: str) -> None:
    for key, default in _OPTIONS.items():
        if not (is_number(table[key]) if isinstance(default, float) else isinstance(table[key], type(default))):
            raise InputError(f"{where}: {key} must be {_KINDS[type(default)]}")
    if any(fault not in BY_DESIGN for fault in table["by_design"]):
        raise InputError(f"{where}: by_design may hold only {' and '.join(BY_DESIGN)}")
    slack = table["timing_slack"]
    if not all(year.isdecimal() and is_number(s) and s >= 0 for year, s in slack.items()) or table["spacecraft_s"] < 0:
        raise InputError(
            f"{where}: timing_slack must map years to seconds, as in {{ 2006 = 12 }}, "
            "and neither it nor spacecraft_s may be negative"
        )
    if table["at"] not in MOMENTS:
        raise InputError(f"{where}: the key at must be one of {', '.join(MOMENTS)}")
    if table["site_slack_m"] < 0:
        raise InputError(f"{where}: site_slack_m is a distance in metres, and cannot be negative")


def _with_named_site(table: dict[str, Any]) -> dict[str, Any]:
    """Return the table with its named site as the last source of each coordinate."""
    if not table["site"]:
        return table
    if (site := sites.find_site(table["site"])) is None:
        raise InputError(
            f"no site is called {table['site']!r}; {sites.suggestion(table['site'])}`barycheck sites` lists them"
        )
    numbers = zip(SITE_FIELDS, site.columns().values(), strict=True)
    return table | {key: [*listed(table.get(key, [])), {"value": float(number)}] for key, number in numbers}


def _require_whole(fields: dict[str, tuple[FieldSource, ...]], table: dict[str, Any], where: str) -> None:
    """Refuse a profile with no instant, or with part of a position. A whole star or site may be left to flags."""
    if not any(fields.get(key) for key in (*MOMENTS, "light_time")) and not table["instant_from_bjd"]:
        raise InputError(f"{where}: needs the field start, middle, end or light_time, to give the time of the exposure")
    if "bjd" in fields and "delay" in fields:
        raise InputError(f"{where}: bjd and delay are two results; give each a [[values]] table of its own")
    for keys in (("ra", "dec"), POINTING_FIELDS, SITE_FIELDS, ITRF_FIELDS, STATE_FIELDS):
        if (missing := [key for key in keys if key not in fields]) and len(missing) < len(keys):
            raise InputError(f"{where}: needs the field {missing[0]}, because {', '.join(keys)} go together")


def _aims(aims: dict[str, Any], where: str) -> tuple[tuple[str, float], ...]:
    require_known(aims, {"velocity", "time"}, f"{where}, aims")
    channels = {"velocity": ("rv", "m/s"), "time": ("time", "s")}
    limits = tuple(
        (channels[key][0], quantity(str(text), channels[key][1], f"{where}, aims")) for key, text in aims.items()
    )
    if any(limit <= 0 for _, limit in limits):
        raise InputError(f"{where}: aims must be above zero")
    return limits
