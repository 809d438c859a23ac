"""List the honest answers to the question of when the middle of the exposure was.

Every answer is a middle. None is the start or the end of an exposure that the file states, so a value that was computed
for either cannot pass.
"""

from collections.abc import Iterator
from typing import NamedTuple

from barycheck.comparisons.inputs import vocabulary

from .clues import SECONDS, Choice, Clue, TakenFields, every, first, taken
from .dates import StoredDate, dates_among

SAME_INSTANT_S = 0.05  # two cards this close give one answer: the velocity changes by 2 mm/s in that time
COARSE_S = 1.0  # a date with a coarser last digit is used only if the file has no better
NEAR_AN_END = 0.1  # of the exposure: a "middle" this near to its start or its end is that start or end
LONGEST_PAUSE_S = 3600.0  # by which a stated middle may lie beyond the exposure, as that of several exposures does


class _Length(NamedTuple):
    """This is one way to know how long the exposure was."""

    fields: TakenFields
    seconds: float
    name: str


def instants(clues: list[Clue]) -> list[Choice]:
    """Return the answers, the likeliest first. A start or an end that has no length is returned alone."""
    dates, lengths = _finest(dates_among(clues)), _lengths(clues)
    starts, middles, ends, bare = (
        [d for d in dates if d.moment == moment] for moment in ("start", "middle", "end", "")
    )
    if starts:
        return _from_the_start(_likeliest_starts(starts), middles, ends, bare, lengths, clues)
    exposure = lengths[0].fields if lengths else {}
    choices = [_at(middle, exposure) for middle in middles]
    choices += [_before(end, length) for end in ends for length in lengths]
    if choices or not bare:
        return choices or [Choice({"end": end.field}) for end in ends[:1]]
    return [choice._replace(is_a_guess=True) for date in bare for choice in _any_moment(date, lengths, clues)]


def _finest(dates: list[StoredDate]) -> list[StoredDate]:
    """Return the dates without those that repeat another, and without coarse ones if there are fine ones."""
    kept: list[StoredDate] = []
    for date in [date for date in dates if date.step_s <= COARSE_S or "column" in date.clue.place] or dates:
        if not any(_repeats_it(date, other) for other in kept):
            kept.append(date)
    return kept


def _repeats_it(date: StoredDate, other: StoredDate) -> bool:
    """Return whether the date adds nothing to the other: it is the same moment, and has no more digits that matter."""
    is_alike = (date.moment, date.field.spec["scale"]) == (other.moment, other.field.spec["scale"])
    return is_alike and abs(date.seconds_since(other)) < SAME_INSTANT_S and other.step_s <= max(date.step_s, 0.1)


def _likeliest_starts(starts: list[StoredDate]) -> list[StoredDate]:
    """Return the starts, those with a fraction of a second first. DATE-BEG displaces DATE-OBS, by the standard."""
    if any(start.clue.is_called(vocabulary.STANDARD_START_CARDS) for start in starts):
        starts = [start for start in starts if not start.clue.is_called(vocabulary.DEFAULT_START_CARDS)]
    return sorted(starts, key=lambda start: start.step_s > COARSE_S / 2)


def _from_the_start(
    starts: list[StoredDate],
    middles: list[StoredDate],
    ends: list[StoredDate],
    bare: list[StoredDate],
    lengths: list[_Length],
    clues: list[Clue],
) -> list[Choice]:
    """Return the answers for a file that states when the exposure began."""
    start = starts[0]
    lengths = _with_spans(lengths, start, ends)
    if not lengths:
        return [_at(middle, {}) for middle in middles] or [Choice({"start": start.field})]
    whole_s, within = lengths[0].seconds, _within_the_exposure(clues, lengths[0].seconds)
    starts = starts + [date for date in bare if SAME_INSTANT_S < abs(date.seconds_since(start)) < NEAR_AN_END * whole_s]
    halfway = [_after(each, length, within) for each in starts for length in lengths]
    inside, beyond = _middles_by_place(middles + bare, start, whole_s)
    weighted = [middle for middle in inside if middle.clue.says(vocabulary.WEIGHTED_WORDS)]
    if weighted or within.keys() & {"middle_fraction", "middle_seconds"}:
        # A flux-weighted middle is stated, so the geometric one is no honest answer.
        from_the_meter = halfway if within.keys() & {"middle_fraction", "middle_seconds"} else []
        return [_at(middle, lengths[0].fields, start) for middle in weighted] + from_the_meter
    stated = [_at(middle, lengths[0].fields, start) for middle in inside + beyond if middle.moment]
    return stated + halfway + [_at(middle, lengths[0].fields, start) for middle in inside if not middle.moment]


def _with_spans(lengths: list[_Length], start: StoredDate, ends: list[StoredDate]) -> list[_Length]:
    """Return the lengths with the time from the start to each end, which comes first if the start is the standard's."""
    spans = [_until(end, start) for end in ends]
    spans = [span for span in spans if not lengths or span.seconds / lengths[0].seconds > 0.9]
    return spans + lengths if start.clue.is_called(vocabulary.STANDARD_START_CARDS) else lengths + spans


def _middles_by_place(
    dates: list[StoredDate], start: StoredDate, whole_s: float
) -> tuple[list[StoredDate], list[StoredDate]]:
    """Return the dates that lie well inside the exposure, and the stated middles that lie a little beyond its end."""
    inside = [date for date in dates if NEAR_AN_END < date.seconds_since(start) / whole_s < 1 - NEAR_AN_END]
    late = [date for date in dates if date.moment and 1 < date.seconds_since(start) - whole_s < LONGEST_PAUSE_S]
    return inside, late


def _any_moment(date: StoredDate, lengths: list[_Length], clues: list[Clue]) -> Iterator[Choice]:
    """Yield the answers for a date that does not say which moment it is. A header's is most often the start."""
    middle = _at(date, lengths[0].fields if lengths else {})
    starts = [_after(date, length, _within_the_exposure(clues, length.seconds)) for length in lengths]
    yield from [middle, *starts] if "column" in date.clue.place else [*starts, middle]
    yield from (_before(date, length) for length in lengths)


def _at(middle: StoredDate, exposure: TakenFields, start: StoredDate | None = None) -> Choice:
    beside = {"start": start.field} if start and "end" in exposure else {}
    return Choice(exposure | beside | {"middle": middle.field}, f"{_called(middle)} as the middle")


def _after(start: StoredDate, length: _Length, within: TakenFields) -> Choice:
    words = f"{_called(start)} as the start" + (f", with {length.name}" if start.moment else "")
    return Choice(length.fields | {"start": start.field} | within, words)


def _before(end: StoredDate, length: _Length) -> Choice:
    return Choice(length.fields | {"end": end.field}, f"{_called(end)} as the end")


def _called(date: StoredDate) -> str:
    offset = date.field.spec.get("offset")
    return f"`{date.name}`" + (f" plus {offset:.15g}" if offset else "")


def _until(end: StoredDate, start: StoredDate) -> _Length:
    return _Length({"end": end.field}, end.seconds_since(start) % 86400, f"`{end.name}` as the end")


def _lengths(clues: list[Clue]) -> list[_Length]:
    """Return the time from opening to closing, and the time of integration. Any shorter time is that of a part."""

    def is_a_length(clue: Clue) -> bool:
        return 0 < clue.number < 1e7 and not clue.says(r"number|\bid\b")

    elapsed, exposed = (first(clues, n, is_a_length) for n in (vocabulary.ELAPSED_CARDS, vocabulary.EXPOSURE_CARDS))
    exposed = exposed or next((c for c in clues if c.says(vocabulary.LENGTH_WORDS) and is_a_length(c)), None)
    found = [exposed] if exposed and exposed.is_named else [clue for clue in (elapsed, exposed) if clue]
    lengths = [_length(clue, clues) for clue in found]
    return list({round(length.seconds, 1): length for length in reversed(lengths)}.values())[::-1]


def _length(clue: Clue, clues: list[Clue]) -> _Length:
    unit = clue.time_unit or "s"
    if clue.is_called("XPOSURE TELAPSE") and "card" in clue.place and unit == "s":  # the reader applies TIMEUNIT
        stated = first(clues, "TIMEUNIT")
        fields, seconds = {"exposure": taken(clue)}, clue.number * SECONDS.get(stated.text if stated else "s", 1.0)
    else:
        fields, seconds = {"exposure": taken(clue, f"in {unit}", unit=unit)}, clue.number * SECONDS[unit]
    if repeats := _repeats(clues, clue):
        fields["repeats"] = taken(repeats, "the number of integrations of that length")
    return _Length(fields, seconds * (repeats.number if repeats else 1), f"`{clue.name}` as the length")


def _repeats(clues: list[Clue], length: Clue) -> Clue | None:
    """Return the number of integrations, if the exposure time is that of only one, as in the infrared."""
    one = first(clues, vocabulary.INTEGRATION_CARDS)
    is_one = length.squeezed in vocabulary.ONE_INTEGRATION_KEYWORDS or (one is not None and one.number == length.number)
    return None if length.is_named or not is_one else first(clues, vocabulary.REPEATS_CARDS, lambda c: c.number > 1)


def _within_the_exposure(clues: list[Clue], length_s: float) -> TakenFields:
    """Return the fields that move the middle from halfway: the exposure meter's, and those of a sum."""
    weighted = [clue for clue in clues if clue.says("flux.weighted|photon.weighted|mean time")]
    fractions = [*every(clues, vocabulary.MIDDLE_FRACTION_CARDS), *weighted]
    seconds = [*every(clues, vocabulary.MIDDLE_SECONDS_CARDS), *weighted]
    fields = {}
    if fraction := next((clue for clue in fractions if clue.is_named or 0.05 < clue.number < 0.95), None):
        # A pipeline reads the exposure meter's card, and only one that it wrote itself can have been rounded since.
        exact = {} if fraction.says("used") else {"exact": True}
        fields["middle_fraction"] = taken(fraction, "the flux-weighted middle, as a fraction", **exact)
    elif after := next((clue for clue in seconds if 1 < clue.number < length_s), None):
        fields["middle_seconds"] = taken(after, "the flux-weighted middle, in seconds from the start")
    if combined := first(clues, vocabulary.COMBINED_CARDS):
        fields["combined"] = taken(combined, "the number of exposures in a sum")
        if frame := first(clues, vocabulary.FRAME_EXPOSURE_CARDS):
            fields["frame_exposure"] = taken(frame, "the length of one exposure of the sum")
    if requested := first(clues, vocabulary.REQUESTED_EXPOSURE_CARDS):
        fields["requested_exposure"] = taken(requested, "the length that was asked for")
    return fields
