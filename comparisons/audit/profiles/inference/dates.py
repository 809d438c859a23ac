"""Find the cards and columns that hold a date of the observation, and what each states of its moment and scale."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.read.parsing import parsed
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.frames import scale_name
from barycheck.comparisons.inputs.statements import scale_in_heading
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.errors import InputError

from .clues import Clue, TakenField, first, taken
from .labels import stated_offset

_A_RESULT = "bary|helio|bjd|hjd|local"
_CALENDAR = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d?:\d\d.*|\.\d+)")
_DAY = re.compile(r"(19|20)\d\d[-:/]?[01]\d[-:/]?[0-3]\d|[0-3]\d/[01]\d/\d\d")
_CLOCK = re.compile(r"\d\d?:\d\d:[\d.]+")
_FORMATS = {"iso": "a date and time", "unix": "Unix time", "mjd-seconds": "an MJD in seconds", "mjd": "an MJD"}
_REDUCED_OFFSETS = (2400000.0, 2400000.5)  # of a Julian date with five digits before its point
_CLOCKS = {"start": vocabulary.CLOCK_CARDS, "middle": vocabulary.MIDDLE_CLOCK_CARDS, "end": vocabulary.END_CLOCK_CARDS}


class StoredDate(NamedTuple):
    """This is a date of the observation, with its value in one file."""

    clue: Clue
    field: TakenField
    moment: str  # start, middle or end; empty if nothing says
    jd: float
    step_s: float  # of its last digit

    @property
    def name(self) -> str:
        return str(self.field.spec.get("clock", self.clue.name))

    def seconds_since(self, other: "StoredDate") -> float:
        return (self.jd - other.jd) * DAY_S


def dates_among(clues: list[Clue]) -> list[StoredDate]:
    """Return the dates, the most trusted name first. Those that the user has named displace the others."""
    found = [date for clue in clues if clue.text and not clue.says(_A_RESULT) for date in _dates_in(clue, clues)]
    names = f"{' '.join(_names().values())} {vocabulary.BARE_DATE_CARDS} .*".split()
    found.sort(key=lambda date: (list(map(date.clue.is_called, names)).index(True), " " in date.clue.name))
    return [date for date in found if date.clue.is_named] or found


def _names() -> dict[str, str]:
    return {"middle": vocabulary.MIDDLE_CARDS, "start": vocabulary.START_CARDS, "end": vocabulary.END_CARDS}


def _dates_in(clue: Clue, clues: list[Clue]) -> Iterator[StoredDate]:
    """Yield each way in which this clue can be a date of the observation."""
    if (moment := _moment(clue)) is None:
        return
    for form, clock_moment in _forms(clue, clues):
        scale = _scale(clue)
        words = _FORMATS.get(form["format"], "a Julian date")
        words += "".join(
            f" {word} {form[key]}" for key, word in (("offset", "minus"), ("clock", "with")) if key in form
        )
        words += (
            ", on the time scale that TIMESYS gives, or else on UTC" if scale == "timesys" else f", on {scale.upper()}"
        )
        field = taken(clue, words, **form, scale=scale)
        jd, step_s = _value(clue, form, clues)
        if math.isfinite(jd):
            yield StoredDate(clue, field, clock_moment or moment, jd, step_s)


def _moment(clue: Clue) -> str | None:
    """Return which moment of the exposure the clue says that it is; "" if it does not say; None if it is another time.

    A comment comes before the name, as the FITS standard has it for DATE-OBS.
    """
    if clue.says(vocabulary.SEQUENCE_WORDS) and not clue.is_named:
        return None
    by_name = next((moment for moment, names in _names().items() if clue.is_called(names)), None)
    said = [moment for moment, words in vocabulary.MOMENT_WORDS.items() if re.search(words, clue.comment)]
    is_a_tables_date = clue.statement is not None and clue.is_called(vocabulary.TABLE_DATE_CARDS)
    if by_name or is_a_tables_date or clue.is_called(vocabulary.BARE_DATE_CARDS):
        is_vague = "column" in clue.place and clue.is_called(vocabulary.VAGUE_START_CARDS)
        return said[0] if len(said) == 1 else "" if is_vague else by_name or ""
    is_hinted = re.search("time|weighted", clue.comment) or re.search(vocabulary.DATE_HINTS, clue.squeezed)
    is_of_the_exposure = clue.says(vocabulary.EXPOSURE_WORDS) and not clue.says(vocabulary.ANOTHER_TIME_WORDS)
    return said[0] if is_hinted and is_of_the_exposure and len(said) == 1 else None


def _forms(clue: Clue, clues: list[Clue]) -> list[tuple[dict[str, Any], str]]:
    """Return the formats that the value can have, in a profile's terms, each with the moment that its clock states."""
    if _CALENDAR.fullmatch(clue.text):
        return [({"format": "iso"}, "")]
    if _DAY.fullmatch(clue.text):
        nearby = [other for other in clues if other.hdu == clue.hdu and not other.says("local|sidereal")]
        clocks = {moment: first(nearby, names, _is_a_clock) for moment, names in _CLOCKS.items()}
        if not any(clocks.values()):
            clocks = {"": first(nearby, vocabulary.VAGUE_CLOCK_CARDS, lambda other: _CLOCK.fullmatch(other.text))}
        return [({"format": "iso", "clock": c.name}, _moment_of(c, moment)) for moment, c in clocks.items() if c]
    return [(form, "") for form in _numeric_forms(clue)]


def _is_a_clock(clue: Clue) -> bool:
    return bool(_CLOCK.fullmatch(clue.text) or 0 < clue.number < 24)


def _moment_of(clock: Clue, by_name: str) -> str:
    """Return the moment that a time of day states. A plain UT states none, and leaves it to the card with the day."""
    said = [moment for moment, words in vocabulary.MOMENT_WORDS.items() if re.search(words, clock.comment)]
    return said[0] if len(said) == 1 else "" if clock.is_called("UTC?(TIME)? TIME") else by_name


def _numeric_forms(clue: Clue) -> list[dict[str, Any]]:
    number, offset = clue.number, stated_offset(clue)
    if 2.4e6 < number < 2.5e6:
        return [{"format": "jd"}]
    if offset and 0 < number < 1e5:
        return [{"format": "jd", "offset": offset}]
    if 3e4 < number < 8e4 and clue.says("mjd|modified|exp(start|mid|end)"):
        return [{"format": "mjd"}] if number % 1 or "column" in clue.place else []  # a whole one only names the night
    if 3e4 < number < 8e4 and clue.says("jd|julian"):
        return [{"format": "jd", "offset": offset} for offset in _REDUCED_OFFSETS]
    return [{"format": "mjd-seconds"}] if 3e9 < number < 7e9 else [{"format": "unix"}] if 5e8 < number < 3e9 else []


def _scale(clue: Clue) -> str:
    """Return the time scale of a date. Its own name or comment comes before what is stated of the whole file."""
    own = scale_in_heading(clue.alias if clue.is_named else clue.name) or scale_in_heading(clue.comment)
    if own or clue.statement is None:
        return scale_name(own).lower() if own else "timesys"
    if clue.statement.place[:3] not in ("", "TOP", "GEO", "LOC", "UNK"):
        raise InputError(
            f"states by TREFPOS that {clue.name} is the time at {clue.statement.place}, not at the telescope; "
            "audit a file that has the time at the telescope"
        )
    return scale_name(clue.statement.scale).lower()


def _value(clue: Clue, form: dict[str, Any], clues: list[Clue]) -> tuple[float, float]:
    """Return the Julian date, with no regard to its scale, and its last digit in seconds; or NaN for a bad one."""
    source = parse_source("start", clue.place | form | {"scale": "utc"}, clue.name)
    beside = {other.name.upper(): other.text for other in clues if other.hdu == clue.hdu}
    try:
        found = parsed("start", clue.text, source, beside.get)
    except ValueError:
        found = None
    return (float(sum(found.value)), found.step) if found else (math.nan, math.nan)
