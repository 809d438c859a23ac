"""Notice when one stored correction fits one instant and another fits a different one, so that no reading fits both."""

from collections.abc import Iterator

from .trial import TriedReading

_MOMENTS = ("end", "middle", "start")  # taking a date as each in turn puts the exposure later by half its length
_DATE_COLUMNS = {"iso": "utc", "jd": "jd_utc", "mjd": "mjd_utc"}  # barycheck's name for a date in each format


def is_the_start_of_another(reading: TriedReading, tried: list[TriedReading]) -> bool:
    """Return whether what fits this reading was computed for the start of an exposure whose middle fits the rest.

    That is a known mistake. In this reading the rest would be half an exposure late, which is none.
    """
    if not reading.reading.instant.is_a_guess:
        return False
    mine = _moment(reading)
    return any(
        _MOMENTS.index(_moment(other)) == _MOMENTS.index(mine) + 1
        and other.reading.instant.fields[_moment(other)] == reading.reading.instant.fields[mine]
        for other in _in_conflict(reading, tried)
    )


def conflict_in_words(best: TriedReading, tried: list[TriedReading]) -> str:
    """Return the sentences that say which corrections belong to different instants, or an empty text if none do."""
    if (other := next(_in_conflict(best, tried), None)) is None:
        return ""
    mine, theirs = min(_fitting(best) - _fitting(other)), min(_fitting(other) - _fitting(best))
    words = (
        f"`{mine}` and `{theirs}` belong to different instants. `{mine}` fits with {best.reading.instant.words}, and "
        f"`{theirs}` fits with {other.reading.instant.words}. The files do not say which is right, and barycheck "
        f"took {best.reading.instant.words}."
    )
    flags = [_flag(each) for each in (best, other)]
    if all(flags):
        return f"{words} To confirm that, give {flags[0]}. If it is wrong, give {flags[1]}."
    return f"{words} To settle it, save the assumptions with --write-profile FILE, and correct that file."


def _in_conflict(reading: TriedReading, tried: list[TriedReading]) -> Iterator[TriedReading]:
    """Yield the readings that differ only in the instant, where each fits a correction that the other misses."""
    for other in tried:
        is_alike = (other.reading.target, other.reading.site) == (reading.reading.target, reading.reading.site)
        if is_alike and _fitting(other) - _fitting(reading) and _fitting(reading) - _fitting(other):
            yield other


def _fitting(reading: TriedReading) -> set[str]:
    return {result.name for result in reading.main if result.score <= 1}


def _moment(reading: TriedReading) -> str:
    """Return the moment of the exposure that a reading takes its guessed date for."""
    return next(moment for moment in reversed(_MOMENTS) if moment in reading.reading.instant.fields)


def _flag(reading: TriedReading) -> str | None:
    """Return the `--column` flag that states this reading's guess of its date, if one can."""
    if not reading.reading.instant.is_a_guess:
        return None
    moment = _moment(reading)
    spec = reading.reading.instant.fields[moment].spec
    column = _DATE_COLUMNS.get(spec["format"])
    if column is None or spec.keys() & {"offset", "clock"} or spec["scale"] not in ("utc", "timesys"):
        return None
    name = reading.reading.instant.fields[moment].words.partition(",")[0]
    return f"--column {'' if moment == 'middle' else f'{moment}_'}{column}={name}"
