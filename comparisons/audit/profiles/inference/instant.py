"""Find the instant of a correction: the flux-weighted middle if the file has it, and else the geometric one."""

import math
import re
from typing import NamedTuple

from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.read.parsing import parsed
from barycheck.comparisons.inputs import vocabulary
from barycheck.reference_impl.constants import DAY_S

from .clues import Clue, TakenField, TakenFields, first, reading

_A_RESULT = "bary|helio|bjd|hjd|local"
_A_MIDDLE = r"\bmid(dle|point|\b)|median|mean time|flux.weighted|geocentric julian"
_AN_OPENING = r"shutter (was )?open|(exposure|integration) start|start of (the )?(exposure|integration)"


class _Dates(NamedTuple):
    """These are the cards or columns that hold a date of the observation."""

    clues: list[Clue]
    taken: dict[str, TakenField]  # how each is read, by its name


def instant(clues: list[Clue], *, is_table: bool) -> TakenFields:
    """Return the fields that give the instant: the middle of the exposure, or else its start and its length."""
    dates = _dates_among(clues)
    start = _start(dates)
    middle = _middle(dates, start, is_table=is_table)
    length = first(clues, vocabulary.EXPOSURE_CARDS, lambda clue: 0 < clue.number < 1e7)
    fields = _exposure(clues, length) if length else {}
    if start is None or start is middle:
        return fields | ({"middle": dates.taken[middle.name]} if middle else {})
    if middle and (is_table or length is None or _is_the_best_middle(middle, start, length, dates, clues)):
        return fields | {"middle": dates.taken[middle.name]}
    return fields | _start_and_end(dates, start, length) | _within_the_exposure(clues, length)


def _dates_among(clues: list[Clue]) -> _Dates:
    taken = {clue.name: found for clue in clues if not clue.says(_A_RESULT) and (found := _as_date(clue, clues))}
    return _Dates([clue for clue in clues if clue.name in taken], taken)


def _start(dates: _Dates) -> Clue | None:
    """Return the date at which the exposure began, by its name or else by its comment."""
    named = first(dates.clues, f"{vocabulary.START_CARDS} {vocabulary.BARE_DATE_CARDS}")
    return named or next((clue for clue in dates.clues if clue.says(_AN_OPENING)), None)


def _middle(dates: _Dates, start: Clue | None, *, is_table: bool) -> Clue | None:
    """Return the date of the middle of the exposure, by its name or its comment. A table's bare date counts as one."""
    if named := first(dates.clues, vocabulary.MIDDLE_CARDS):
        return named
    for clue in dates.clues:
        # By its comment alone, a date may be the middle of something else, such as a sequence.
        is_of_the_exposure = clue.says("expos|mean time|flux") and not clue.says("sequence")
        if clue.says(_A_MIDDLE) and not clue.says("start") and (start in (None, clue) or is_of_the_exposure):
            return clue
    return first(dates.clues, vocabulary.BARE_DATE_CARDS) if is_table else None


def _exposure(clues: list[Clue], length: Clue) -> TakenFields:
    """Return the fields that give the length of the exposure."""
    fields = {"exposure": reading(length, "in seconds")}
    if repeats := _repeats(clues, length):
        fields["repeats"] = reading(repeats, "the number of integrations of that length")
    return fields


def _is_the_best_middle(middle: Clue, start: Clue, length: Clue, dates: _Dates, clues: list[Clue]) -> bool:
    """Return whether this middle lies within the exposure, and no other card gives a flux-weighted one in its place."""
    within = _within_the_exposure(clues, length)
    if {"middle_fraction", "middle_seconds"} & within.keys() and not middle.says("fw|wtd|flux"):
        return False
    repeats = _repeats(clues, length)
    whole_s = length.number * (repeats.number if repeats else 1)
    after_s = (_jd(middle, dates.taken, clues) - _jd(start, dates.taken, clues)) * DAY_S
    return -1 < after_s < whole_s + 60 or "combined" in within


def _start_and_end(dates: _Dates, start: Clue, length: Clue | None) -> TakenFields:
    """Return the start, from the card with the most digits, and the end if nothing gives the length."""
    finer = first(dates.clues, vocabulary.FINER_START_CARDS, lambda clue: len(clue.text.partition(".")[2]) > 5)
    fields = {"start": dates.taken[(finer if finer and "." not in start.text else start).name]}
    if not length and (end := first(dates.clues, vocabulary.END_CARDS)):
        fields["end"] = dates.taken[end.name]
    return fields


def _repeats(clues: list[Clue], length: Clue) -> Clue | None:
    """Return the number of integrations, if the exposure time is that of only one, as in the infrared."""
    one = first(clues, vocabulary.INTEGRATION_CARDS)
    is_one = length.squeezed in vocabulary.ONE_INTEGRATION_KEYWORDS or (one is not None and one.number == length.number)
    return first(clues, vocabulary.REPEATS_CARDS, lambda clue: clue.number > 1) if is_one else None


def _jd(clue: Clue, dated: dict[str, TakenField], clues: list[Clue]) -> float:
    """Return the date as a Julian date, or NaN if it cannot be read."""
    source = parse_source("start", dated[clue.name].spec, clue.name)
    try:
        found = parsed("start", clue.text, source, {other.name: other.text for other in clues}.get)
    except ValueError:
        return math.nan
    return float(sum(found.value)) if found else math.nan


def _within_the_exposure(clues: list[Clue], length: Clue | None) -> TakenFields:
    """Return the fields that move the middle from halfway: the exposure meter's, and those of a sum."""
    weighted = [clue for clue in clues if clue.says("flux.weighted|photon.weighted|mean time")]
    fields = {}
    if fraction := first(clues, vocabulary.MIDDLE_FRACTION_CARDS, _is_a_fraction) or next(
        filter(_is_a_fraction, weighted), None
    ):
        # A pipeline reads the exposure meter's card, and only one that it wrote itself can have been rounded since.
        exact = {} if fraction.says("used") else {"exact": True}
        fields["middle_fraction"] = reading(fraction, "the flux-weighted middle, as a fraction", **exact)
    elif length:
        named = first(clues, vocabulary.MIDDLE_SECONDS_CARDS, lambda clue: 1 < clue.number < length.number)
        if seconds := named or next((clue for clue in weighted if 1 < clue.number < length.number), None):
            fields["middle_seconds"] = reading(seconds, "the flux-weighted middle, in seconds from the start")
    if combined := first(clues, vocabulary.COMBINED_CARDS):
        fields["combined"] = reading(combined, "the number of exposures in a sum")
        if frame := first(clues, vocabulary.FRAME_EXPOSURE_CARDS):
            fields["frame_exposure"] = reading(frame, "the length of one of them")
    if requested := first(clues, vocabulary.REQUESTED_EXPOSURE_CARDS):
        fields["requested_exposure"] = reading(requested, "the length that was asked for")
    return fields


def _is_a_fraction(clue: Clue) -> bool:
    return 0.05 < clue.number < 0.95


def _as_date(clue: Clue, clues: list[Clue]) -> TakenField | None:
    """Return how to read the card as a date, or None if it is no date."""
    if not _is_named_as_a_date(clue) or not (form := _form(clue, clues)):
        return None
    scale = _scale(clue, clues)
    words = {"iso": "a date and time", "unix": "Unix time", "mjd-seconds": "an MJD in seconds", "mjd": "an MJD"}
    described = words.get(str(form["format"]), "a Julian date") + "".join(
        f" {word} {form[key]}" for key, word in (("offset", "less"), ("clock", "with")) if key in form
    )
    return reading(clue, f"{described}, on {scale.upper()}", **form, **({"scale": scale} if scale != "utc" else {}))


def _is_named_as_a_date(clue: Clue) -> bool:
    """Return whether the keyword is in the vocabulary's lists of dates, or it or its comment hints at one."""
    lists = (vocabulary.MIDDLE_CARDS, vocabulary.START_CARDS, vocabulary.END_CARDS, vocabulary.BARE_DATE_CARDS)
    listed = "|".join(" ".join(lists).split())
    return "time" in clue.comment or re.search(f"{vocabulary.DATE_HINTS}|({listed})$", clue.squeezed) is not None


def _form(clue: Clue, clues: list[Clue]) -> dict[str, object] | None:
    """Return the format of a date, as its value shows it, in a profile's terms."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*", clue.text):
        return {"format": "iso"}
    if re.fullmatch(r"(19|20)\d\d[-:/]?[01]\d[-:/]?[0-3]\d", clue.text):
        nearby = [other for other in clues if other.place.get("hdu") == clue.place.get("hdu")]
        clock = first(
            nearby, vocabulary.CLOCK_CARDS, lambda c: re.fullmatch(r"\d\d?:\d\d:[\d.]+", c.text) or 0 < c.number < 24
        )
        return {"format": "iso", "clock": clock.name} if clock else None
    number, lacking = clue.number, re.search(r"24[0-6]\d{4}(\.5)?", f"{clue.name} {clue.comment}")
    if 2.4e6 < number < 2.5e6:
        return {"format": "jd"}
    if lacking and 0 < number < 1e5:
        return {"format": "jd", "offset": float(lacking[0])}
    if 3e4 < number < 8e4 and number % 1 and clue.says("mjd|modified|exp(start|mid|end)"):
        return {"format": "mjd"}
    return {"format": "mjd-seconds"} if 3e9 < number < 7e9 else {"format": "unix"} if 5e8 < number < 3e9 else None


def _scale(clue: Clue, clues: list[Clue]) -> str:
    """Return the time scale of a date. Its own name or comment comes before TIMESYS."""
    own = next((scale for scale in ("utc", "tai", "tdb", "tt") if clue.says(rf"\b{scale}\b")), None)
    system = first(clues, vocabulary.TIME_SCALE_CARDS, lambda other: other.text.lower() in ("tai", "tt", "tdb"))
    return own or (system.text.lower() if system and not clue.says(r"\but\b") else "utc")
