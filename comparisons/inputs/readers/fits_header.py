"""FITS headers alone, read fast: an audit needs twenty cards of the three thousand in a HARPS file."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from barycheck.reference_impl.errors import InputError

from .text import open_binary, peek

BLOCK = 2880
MAX_HEADER_BYTES = 1000 * BLOCK  # 36,000 cards
MAX_EXTENSIONS = 1000
# Cards that say COMPLETE once a file's times are at the barycentre: of stistools, its report and IRAF's odelaytime.
RETIMED_CARDS = ("DLAYCORR", "DLAYCOR", "DELAYCOR")
_STRING = re.compile(r"'((?:[^']|'')*)'?")
_END = b"END" + b" " * 5


class Header:
    """Values are the text as written, so that its digits, and their number, are kept."""

    def __init__(self, block: bytes) -> None:
        text = block.decode("latin-1")
        self.text = text
        self._cards: dict[str, str] = {}
        for start in range(len(text) - 80, -1, -80):  # backwards, so that the first of two cards wins
            name, equals, value = text[start : start + 80].partition("=")
            if equals and name[:8].strip() and (len(name) <= 8 or name.upper().startswith("HIERARCH ")):
                self._cards[" ".join(name.upper().removeprefix("HIERARCH ").split())] = value

    def __iter__(self) -> Iterator[str]:
        return iter(self._cards)

    def matching(self, parts: Iterable[str]) -> list[str]:
        """The keywords that hold any of these, found without a look at each of thousands."""
        names, found = "\n".join(["", *reversed(self._cards), ""]), {}
        for part in parts:
            at = names.find(part)
            while at >= 0:
                start, end = names.rfind("\n", 0, at) + 1, names.find("\n", at)
                found[start], at = names[start:end], names.find(part, end)
        return [found[start] for start in sorted(found)]

    def get(self, keyword: str) -> str | None:
        """None if the card is absent or has no value."""
        value = self._cards.get(keyword, "").strip()
        if string := _STRING.match(value):
            return string[1].replace("''", "'").strip() or None
        return value.partition("/")[0].strip() or None

    def comment(self, keyword: str) -> str:
        value = self._cards.get(keyword, "").strip()
        return value[string.end() if (string := _STRING.match(value)) else 0 :].partition("/")[2].strip()

    def remarks(self) -> list[str]:
        """The text of the COMMENT and HISTORY cards."""
        cards = (self.text[start : start + 80] for start in range(0, len(self.text), 80))
        return [card[8:].strip() for card in cards if card.startswith(("COMMENT ", "HISTORY "))]

    def data_bytes(self) -> int:
        def number(keyword: str, default: int = 0) -> int:
            return abs(int(self.get(keyword) or default))

        axes = [number(f"NAXIS{axis + 1}") for axis in range(min(number("NAXIS"), 999))]
        size = number("BITPIX") // 8 * number("GCOUNT", 1) * (number("PCOUNT") + math.prod(axes)) if axes else 0
        return -(-size // BLOCK) * BLOCK


def is_fits(path: Path) -> bool:
    with open_binary(path) as stream:
        return peek(stream, 9) == b"SIMPLE  ="


class Headers:
    """The headers of one open file, each read when it is first asked for. Data are skipped."""

    def __init__(self, stream: IO[bytes], source: str) -> None:
        self._stream, self._source = _in_blocks(stream), source
        self._read: list[Header] = []
        self._ended = False

    def __getitem__(self, which: int | str) -> Header | None:
        """By number or EXTNAME; None if the file has no such extension."""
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
        while not any(blocks[-1].startswith(_END, at) for at in _ends(blocks[-1])):
            if len(blocks[-1]) < BLOCK:
                raise InputError(f"{self._source}: is cut short in the header of extension {len(self._read)}")
            if len(blocks) * BLOCK > MAX_HEADER_BYTES:
                raise InputError(
                    f"{self._source}: a header is longer than the limit of {MAX_HEADER_BYTES // 80:,} cards"
                )
            blocks.append(self._stream.read(BLOCK))
        whole = b"".join(blocks)
        self._read.append(Header(whole[: len(whole) // 80 * 80]))


def _in_blocks(stream: IO[bytes]) -> IO[bytes]:
    """A header that has been saved as lines of text becomes FITS again."""
    if b"\n" not in peek(stream, 82):
        return stream
    cards = b"".join(line[:80].ljust(80) for line in [*stream.read(MAX_HEADER_BYTES).splitlines(), _END])
    return io.BytesIO(cards + b" " * (-len(cards) % BLOCK))


def _ends(block: bytes) -> range:
    return range(0, len(block), 80) if _END in block else range(0)
