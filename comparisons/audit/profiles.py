"""Instrument profiles: where in a header each input and result is, and in what form. See docs/formats.md."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from barycheck.comparisons.inputs.readers.fits_header import Header
from barycheck.comparisons.inputs.readers.text import read_toml
from barycheck.comparisons.inputs.readers.values import quantity
from barycheck.comparisons.model.model import Conventions, conventions
from barycheck.fixtures import FOLDER
from barycheck.reference_impl.errors import InputError

BUILT_IN = FOLDER / "instruments"
_DATE = ("iso", "mjd", "jd")
# Each field's formats, the default first; its unit; and whether a profile must state the unit, as headers differ.
FIELDS: dict[str, tuple[tuple[str, ...], str, bool]] = {
    **dict.fromkeys(["version", "object"], (("text",), "", False)),
    **dict.fromkeys(["start", "middle", "end"], (_DATE, "", False)),
    **dict.fromkeys(["exposure", "middle_seconds"], (("number",), "s", False)),
    **dict.fromkeys(["middle_fraction", "epoch"], (("number",), "", False)),
    **dict.fromkeys(["dec", "lon", "lat"], (("degrees", "packed"), "", False)),
    **dict.fromkeys(["rv", "berv"], (("number",), "m/s", True)),
    "ra": (("degrees", "hours", "packed"), "", False),
    "pmra": (("number", "seconds-of-time"), "mas/yr", True),
    "pmdec": (("number",), "mas/yr", True),
    "parallax": (("number",), "mas", True),
    "height": (("number",), "m", False),
    "z_b": (("number",), "", False),
    "bjd": (("jd",), "", False),
    "light_time": (("number",), "s", True),
}
_SIGNS = {"lon": {"east": 1, "west": -1}, "berv": {"approaching": 1, "receding": -1}}
_OPTIONS: dict[str, Any] = {
    "label": "",
    "secondary": False,
    "instant_from_bjd": False,
    "exact_inputs": False,
    "by_design": [],
    "expect": [],
    "timing_slack": {},
    "spacecraft_s": 0.0,
}
BY_DESIGN = ("geocentre", "heliocentric")


@dataclass(frozen=True)
class Source:
    """One place that a field may be found."""

    cards: tuple[str, ...] = ()
    column: str | None = None
    value: float | None = None
    hdus: tuple[int | str, ...] = (0,)
    format: str = "number"
    factor: float = 1.0  # to the field's unit and sign
    sign_stated: bool = False
    offset: tuple[float | str, ...] = ()
    absent: float | None = None


@dataclass(frozen=True)
class Values:
    """One set of stored results, with the inputs that go with it."""

    fields: dict[str, tuple[Source, ...]]
    label: str
    secondary: bool
    instant_from_bjd: bool
    exact_inputs: bool  # the pipeline reads these very cards, so their rounding excuses nothing
    by_design: tuple[str, ...]
    expect: Conventions
    timing_slack: tuple[tuple[float, float], ...]  # (from this year on, seconds)
    spacecraft_s: float


@dataclass(frozen=True)
class Profile:
    name: str
    match: dict[str, str]
    values: tuple[Values, ...]
    ignore: tuple[str, ...] = ()  # cards and columns that look like a correction and are not to be checked

    def matches(self, primary: Header) -> bool:
        return all(re.fullmatch(text, primary.get(key) or "", re.IGNORECASE) for key, text in self.match.items())


@cache
def built_in() -> tuple[Profile, ...]:
    """The most particular first."""
    profiles = [load_profile(path) for path in sorted(BUILT_IN.glob("[!_]*.toml"))]
    return tuple(sorted(profiles, key=lambda profile: -len(profile.match)))


def load_profile(path: Path) -> Profile:
    return parse_profile(read_toml(path), str(path))


def parse_profile(document: dict[str, Any], where: str) -> Profile:
    document = _extended(document, where)
    _known(document, {"name", "match", "fields", "values", "ignore", *_OPTIONS}, where)
    name, match, sets = document.get("name"), document.get("match"), document.get("values", [{}])
    if not (isinstance(name, str) and name and isinstance(match, dict) and match):
        raise InputError(f'{where}: needs a name, and a table match such as {{ INSTRUME = "MYSPEC" }}')
    for pattern in match.values():
        try:
            re.compile(pattern)
        except (re.error, TypeError, OverflowError, RecursionError):
            raise InputError(f"{where}: {pattern!r} in match is not a regular expression") from None
    if not (isinstance(sets, list) and sets and all(isinstance(one, dict) for one in sets)):
        raise InputError(f"{where}: values must be written as [[values]] tables")
    _known(document["fields"], set(FIELDS), f"{where}, [fields]")
    shared = {key: document.get(key, default) for key, default in _OPTIONS.items()} | document["fields"]
    if not all(isinstance(card, str) for card in _listed(document.get("ignore", []))):
        raise InputError(f"{where}: ignore must be a list of keywords")
    ignore = tuple(map(_card, _listed(document.get("ignore", []))))
    values = tuple(_values(shared | one, where) for one in sets)
    return Profile(name, {_card(key): text for key, text in match.items()}, values, ignore)


def _extended(document: dict[str, Any], where: str) -> dict[str, Any]:
    own: dict[str, Any] = {"fields": {}} | document
    if not isinstance(own["fields"], dict):
        raise InputError(f"{where}: fields must be a table")
    if (name := own.pop("extends", None)) is None:
        return own
    names = [path.stem for path in sorted(BUILT_IN.glob("*.toml"))]
    if name not in names:
        raise InputError(f"{where}: can extend one of {', '.join(names)}, not {name!r}")
    base = _extended(read_toml(BUILT_IN / f"{name}.toml"), where)
    return base | own | {"fields": base["fields"] | own["fields"]}


def _known(table: dict[str, Any], keys: set[str], where: str) -> None:
    if unknown := set(table) - keys:
        raise InputError(f"{where}: has no key {min(unknown)!r}; choose from {', '.join(sorted(keys))}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and value == value


def _values(table: dict[str, Any], where: str) -> Values:
    _known(table, {*FIELDS, *_OPTIONS}, f"{where}, [[values]]")
    for key, default in _OPTIONS.items():
        if not (_is_number(table[key]) if isinstance(default, float) else isinstance(table[key], type(default))):
            raise InputError(f"{where}: {key} must be like {default!r}")
    if any(fault not in BY_DESIGN for fault in table["by_design"]):
        raise InputError(f"{where}: by_design may hold {' and '.join(BY_DESIGN)}")
    slack = table["timing_slack"]
    if not all(year.isdecimal() and _is_number(s) and s >= 0 for year, s in slack.items()) or table["spacecraft_s"] < 0:
        raise InputError(f"{where}: timing_slack maps years to seconds, as {{ 2006 = 12 }}, and no time is negative")
    fields = {
        key: tuple(_source(key, spec, f"{where}, field {key}") for spec in _listed(table[key]))
        for key in FIELDS
        if key in table
    }
    needs = needed_fields(star=True, site=not table["spacecraft_s"])
    if missing := [" or ".join(keys) for keys in needs if not any(fields.get(key) for key in keys)]:
        raise InputError(f"{where}: needs the field {missing[0]}")
    try:
        expect = conventions(map(str, table["expect"]))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    eras = tuple(sorted((float(year), float(seconds)) for year, seconds in slack.items()))
    flags = table["label"], table["secondary"], table["instant_from_bjd"], table["exact_inputs"]
    return Values(fields, *flags, tuple(table["by_design"]), expect, eras, float(table["spacecraft_s"]))


def needed_fields(*, star: bool, site: bool) -> list[tuple[str, ...]]:
    """A correction takes one field from each of these."""
    needed: list[tuple[str, ...]] = [("ra",), ("dec",)] if star else []
    needed.append(("start", "middle", "light_time"))
    if site:
        needed += [("lon",), ("lat",), ("height",)]
    return needed


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _card(keyword: str) -> str:
    return " ".join(keyword.upper().split()).removeprefix("HIERARCH ")


def _source(field: str, spec: Any, where: str) -> Source:
    spec = {"card": spec} if isinstance(spec, str) else spec
    if not isinstance(spec, dict) or sum(key in spec for key in ("card", "column", "value")) != 1:
        raise InputError(f"{where}: must be a keyword, or a table with one of card, column and value")
    _known(spec, {"card", "column", "value", "hdu", "format", "unit", "positive", "offset", "absent"}, where)
    cards, hdus, offset = _listed(spec.get("card", [])), _listed(spec.get("hdu", 0)), _listed(spec.get("offset", []))
    well_typed = (
        all(isinstance(text, str) for text in (*cards, spec.get("column", "")))
        and all(isinstance(hdu, str) or (type(hdu) is int and hdu >= 0) for hdu in hdus)
        and all(isinstance(part, str) or _is_number(part) for part in offset)
        and all(_is_number(spec.get(key, 0)) for key in ("value", "absent"))
    )
    if not well_typed:
        raise InputError(f"{where}: card and column take text, hdu a number or name, and value and absent a number")
    formats, unit, must_state = FIELDS[field]
    if (form := spec.get("format", formats[0])) not in formats:
        raise InputError(f"{where}: its format is one of {', '.join(formats)}")
    if must_state and "unit" not in spec and form != "seconds-of-time":
        raise InputError(f'{where}: needs its unit, as in {{ card = "…", unit = "{unit}" }}')
    if "unit" in spec and not unit:
        raise InputError(f"{where}: takes no unit")
    factor = quantity(f"1 {spec['unit']}", unit, where) if "unit" in spec else 1.0
    if "positive" in spec:
        if not isinstance(spec["positive"], str) or spec["positive"] not in _SIGNS.get(field, {}):
            raise InputError(f"{where}: positive is east or west for lon, and approaching or receding for berv")
        factor *= _SIGNS[field][spec["positive"]]
    offsets = tuple(_card(part) if isinstance(part, str) else float(part) for part in offset)
    stated = "positive" in spec or "value" in spec
    place = tuple(map(_card, cards)), spec.get("column"), spec.get("value"), tuple(hdus)
    return Source(*place, form, factor, stated, offsets, spec.get("absent"))
