"""Cards and columns of a FITS file that look like a stored correction, and that nothing has read."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase

from barycheck.comparisons.inputs.formats.fits_header import Header
from barycheck.comparisons.inputs.result_names import looks_like_a_result
from barycheck.comparisons.inputs.text.values import last_digit
from barycheck.comparisons.inputs.vocabulary import RESULT_HINTS

from .cards import FitsFile


def unread_cards(file: FitsFile, ignored: Iterable[str] = ()) -> list[str]:
    """Return the names of such cards. A copy of one that was read, in another extension, does not count."""
    cards = (card for header in _headers(file, ignored) for card in _alike(header) if card not in file.used)
    return _without([name for name, text in cards if last_digit(text)], ignored)


def unread_columns(file: FitsFile, ignored: Iterable[str] = ()) -> list[str]:
    """Return the names of such columns and images."""
    images = [h.get("EXTNAME") or "" for h in file.headers if h.get("XTENSION") == "IMAGE" and h.data_bytes()]
    names = [*column_names(file, ignored), *map(str.upper, images)]
    return _without([name for name in names if looks_like_a_result(name) and (name, "") not in file.used], ignored)


def column_names(file: FitsFile, ignored: Iterable[str] = ()) -> Iterator[str]:
    """Yield the names of the columns in every table that has rows."""
    for header in _headers(file, ignored):
        if (fields := header.get("TFIELDS") or "").isdecimal() and header.get("NAXIS2") != "0":
            yield from ((header.get(f"TTYPE{number + 1}") or "").upper() for number in range(min(int(fields), 999)))


def _headers(file: FitsFile, ignored: Iterable[str]) -> Iterator[Header]:
    return (header for header in file.headers if (header.get("EXTNAME") or "").upper() not in ignored)


def _alike(header: Header) -> Iterator[tuple[str, str]]:
    for name in header.matching(RESULT_HINTS):
        if looks_like_a_result(name):
            yield name, header.get(name) or ""


def _without(names: list[str], ignored: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if not any(fnmatchcase(name, pattern) for pattern in ignored)]


def some_of(names: list[str]) -> str:
    """Return the first few names, for a message."""
    return ", ".join(names[:4]) + (", …" if names[4:] else "")
