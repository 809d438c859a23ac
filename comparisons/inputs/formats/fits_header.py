"""Read FITS headers alone, and fast: an audit needs twenty cards of the three thousand in a HARPS file."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO

import numpy as np

from barycheck.reference_impl.errors import InputError

from .opening import open_binary, peek

CARD, BLOCK = 80, 2880
MAX_HEADER_BYTES = 1000 * BLOCK  # 36,000 cards
MAX_EXTENSIONS = 1000
_STRING = re.compile(r"'((?:[^']|'')*)'?")
_END = b"END" + b" " * 5
_HIERARCH, _LOWER_CASE = np.frombuffer(b"HIERARCH" + b" " * 8, "<u8")  # a space is the bit that makes a letter small
_UP_TO = np.tri(CARD, dtype=bool)  # row n picks the columns from 0 to n


class _Index:
    """This says which card has each keyword. The files of one pipeline mostly have the same, and share it."""

    def __init__(self, starts: bytes) -> None:
        """Index the keywords in `starts`, which has a line for each card."""
        text = starts.decode("latin-1").upper().replace("\nHIERARCH ", "\n")
        while "  " in text:
            text = text.replace("  ", " ")
        self._lines = text.replace(" \n", "\n").replace("\n ", "\n")
        names = self._lines.split("\n")[1:-1]
        self.cards = dict(zip(reversed(names), reversed(range(len(names))), strict=True))  # the first of two wins
        self.cards.pop("", None)
        self.repeats: dict[str, list[int]] = {}  # every card of each keyword that has several
        for card, name in enumerate(names):
            if name and self.cards[name] != card:
                self.repeats.setdefault(name, [self.cards[name]]).append(card)
        self._matching: dict[tuple[str, ...], tuple[str, ...]] = {}

    def matching(self, parts: tuple[str, ...]) -> tuple[str, ...]:
        if parts not in self._matching:
            lines, found = self._lines, set()
            for part in parts:
                at = lines.find(part, 1, -1)
                while at >= 0:
                    end = lines.find("\n", at)
                    found.add(lines[lines.rfind("\n", 0, at) + 1 : end])
                    at = lines.find(part, end + 1, -1)
            self._matching[parts] = tuple(sorted(found - {""}, key=self.cards.__getitem__))
        return self._matching[parts]


_index = lru_cache(maxsize=32)(_Index)


def _starts(block: bytes) -> bytes:
    """Return what comes before each card's equals sign, one card to a line.

    A card with a value has its equals sign by column 9, or else begins with HIERARCH.
    """
    cards = np.frombuffer(block.replace(b"\n", b" ") if b"\n" in block else block, np.uint8).reshape(-1, CARD)
    equals = (cards == ord("=")).argmax(axis=1)
    is_long = (cards.view("<u8")[:, 0] & ~_LOWER_CASE == _HIERARCH) & (cards[:, 8] == ord(" "))
    lengths = np.where(is_long | (equals <= 8), equals, 0)
    lines = cards.copy()
    lines[np.arange(len(cards)), lengths] = ord("\n")
    return b"\n" + bytes(lines[_UP_TO.take(lengths, axis=0)])


class Header:
    """This is one FITS header. Its values are the text as written, so that their digits are kept."""

    def __init__(self, block: bytes) -> None:
        self.text = block.decode("latin-1")
        self._index = _index(_starts(block))

    def __iter__(self) -> Iterator[str]:
        return iter(self._index.cards)

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._index.cards

    def matching(self, parts: Iterable[str]) -> tuple[str, ...]:
        """Return the keywords that hold any of these, found without a look at each of thousands."""
        return self._index.matching(tuple(parts))

    def _after_equals(self, card: int | None) -> str:
        return "" if card is None else self.text[card * CARD : (card + 1) * CARD].partition("=")[2].strip()

    def get(self, keyword: str) -> str | None:
        """Return a card's value as text, or None if the card is absent or has no value."""
        return self._value(self._index.cards.get(keyword))

    def repeated(self) -> dict[str, list[str | None]]:
        """Return all the values of each keyword that is on several cards. `get` gives the first."""
        return {keyword: [*map(self._value, cards)] for keyword, cards in self._index.repeats.items()}

    def _value(self, card: int | None) -> str | None:
        value = self._after_equals(card)
        if string := _STRING.match(value):
            return string[1].replace("''", "'").strip() or None
        return value.partition("/")[0].strip() or None

    def comment(self, keyword: str) -> str:
        value = self._after_equals(self._index.cards.get(keyword))
        return value[string.end() if (string := _STRING.match(value)) else 0 :].partition("/")[2].strip()

    def remarks(self) -> list[str]:
        """Return the text of the COMMENT and HISTORY cards."""
        cards = (self.text[start : start + 80] for start in range(0, len(self.text), 80))
        return [card[8:].strip() for card in cards if card.startswith(("COMMENT ", "HISTORY "))]

    def data_bytes(self) -> int:
        """Return the size of the data after this header, with their padding."""
        return -(-self.unpadded_bytes() // BLOCK) * BLOCK

    def unpadded_bytes(self) -> int:
        """Return the size of the data after this header."""

        def number(keyword: str, default: int = 0) -> int:
            return abs(int(self.get(keyword) or default))

        axes = [number(f"NAXIS{axis + 1}") for axis in range(min(number("NAXIS"), 999))]
        return number("BITPIX") // 8 * number("GCOUNT", 1) * (number("PCOUNT") + math.prod(axes)) if axes else 0


def is_fits(path: Path) -> bool:
    with open_binary(path) as stream:
        return peek(stream, 9) == b"SIMPLE  ="


class Headers:
    """These are the headers of one open file, each read when it is first asked for. Data are skipped."""

    def __init__(self, stream: IO[bytes], source: str) -> None:
        self._stream, self._source = _in_blocks(stream), source
        self._read: list[Header] = []
        self._ended, self._is_text = False, self._stream is not stream
        self._data_start = 0  # of the last header read

    def __getitem__(self, which: int | str) -> Header | None:
        """Return the header with this number or EXTNAME, or None if the file has no such extension."""
        if isinstance(which, str):
            return next((h for h in self if (h.get("EXTNAME") or "").upper() == which.upper()), None)
        while len(self._read) <= which and not self._ended:
            self._read_next()
        return self._read[which] if which < len(self._read) else None

    def __iter__(self) -> Iterator[Header]:
        for index in range(MAX_EXTENSIONS):
            if (header := self[index]) is None:
                return
            yield header

    def missing_bytes(self) -> int:
        """Return how much of its last data a file lacks. A header that was saved without any data lacks none."""
        last = list(self)[-1]
        present = self._stream.seek(0, io.SEEK_END) - self._data_start
        return max(last.unpadded_bytes() - present, 0) if present and not self._is_text else 0

    def _read_next(self) -> None:
        if self._read:
            try:
                self._stream.seek(self._read[-1].data_bytes(), 1)
            except (ValueError, OverflowError):
                raise InputError(f"{self._source}: extension {len(self._read) - 1} has no valid size") from None
        blocks = [self._stream.read(BLOCK)]
        if not blocks[0].startswith(b"XTENSION=" if self._read else b"SIMPLE  ="):
            if not self._read:
                raise InputError(f"{self._source}: is not a FITS file")
            self._ended = True
            return
        while not _is_last(blocks[-1]):
            if len(blocks[-1]) < BLOCK:
                raise InputError(f"{self._source}: is cut short in the header of extension {len(self._read)}")
            if len(blocks) * BLOCK > MAX_HEADER_BYTES:
                raise InputError(
                    f"{self._source}: a header is longer than the limit of {MAX_HEADER_BYTES // 80:,} cards"
                )
            blocks.append(self._stream.read(BLOCK))
        whole, self._data_start = b"".join(blocks), self._stream.tell()
        self._read.append(Header(whole[: len(whole) // 80 * 80]))


def _in_blocks(stream: IO[bytes]) -> IO[bytes]:
    """Return the stream as FITS blocks, even if the header was saved as lines of text."""
    if b"\n" not in peek(stream, 82):
        return stream
    cards = b"".join(line[:80].ljust(80) for line in [*stream.read(MAX_HEADER_BYTES).splitlines(), _END])
    return io.BytesIO(cards + b" " * (-len(cards) % BLOCK))


def _is_last(block: bytes) -> bool:
    """Return whether a block holds the END card."""
    return b"E" in block[::CARD] and any(block.startswith(_END, at) for at in range(0, len(block), CARD))
