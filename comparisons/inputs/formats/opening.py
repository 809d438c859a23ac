"""Open a user's file: compression, byte-order marks, UTF-16 and legacy code pages, within stated limits."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import tomllib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from barycheck.reference_impl.errors import InputError, warn

MAX_FILE_BYTES = 8 << 30  # after decompression; some 40 million rows
MAX_LZW_BYTES = 256 << 20  # it is unpacked in memory, and slowly
MAX_LINE_CHARS = 1 << 20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class NotATable(InputError):
    """The file is of another kind altogether, as against a table with a fault in it."""


@contextmanager
def open_binary(path: Path) -> Iterator[IO[bytes]]:
    """Open the file's bytes, unpacked if need be. Any failure to read becomes an InputError."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES >> 30} GiB; split it")
        with path.open("rb", buffering=1 << 17) as file:
            stream = file if file.seekable() else io.BytesIO(file.read(MAX_FILE_BYTES))
            yield _unpacked(stream, path)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _unpacked(stream: IO[bytes], path: Path) -> IO[bytes]:
    """Return the stream unpacked, if its first bytes are those of gzip, bzip2, xz or compress (.Z)."""
    head = peek(stream, 10)
    if head.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.GzipFile(fileobj=stream))
    if re.match(rb"BZh[1-9]1AY&SY", head):
        return bz2.BZ2File(stream)
    if head.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(stream)
    if not head.startswith(b"\x1f\x9d"):
        return stream
    from uncompresspy import LZWFile

    try:
        data = LZWFile(stream).read(MAX_LZW_BYTES + 1)
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: cannot be uncompressed: {error}") from None
    if len(data) > MAX_LZW_BYTES:
        raise InputError(f"{path}: a .Z file is limited to {MAX_LZW_BYTES >> 20} MiB unpacked; uncompress it first")
    return io.BytesIO(data)


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return the first bytes of a stream, and rewind it."""
    head = stream.read(size)
    stream.seek(0)
    return head


def lines_of(stream: IO[bytes], source: str) -> Iterator[str]:
    """Yield the decoded lines, each with a plain newline."""
    head = peek(stream, 4096)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise NotATable(f"{source}: is a zip archive or an old kind of spreadsheet; unpack it, or save it as CSV")
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
    text = io.TextIOWrapper(stream, encoding, errors)
    try:
        yield from _checked_lines(text, source)
    finally:
        if not stream.closed:
            text.detach()  # the stream is its opener's to close


def _checked_lines(text: IO[str], source: str) -> Iterator[str]:
    """Yield the lines, mending a legacy code page and refusing binary data or too much text."""
    total = number = 0
    page = os.environ.get("BARYCHECK_CODE_PAGE")
    while line := text.readline(MAX_LINE_CHARS):
        total += len(line)
        number += 1
        if len(line) == MAX_LINE_CHARS:
            raise InputError(f"{source}, line {number}: is longer than the limit of {MAX_LINE_CHARS:,} characters")
        if total > MAX_FILE_BYTES:
            raise InputError(f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES >> 30} GiB")
        if "\0" in line:
            raise (NotATable if number == 1 else InputError)(f"{source}, line {number}: holds binary data, not text")
        if not line.isascii() and re.search("[\udc80-\udcff]", line):
            if page is None:  # only names can be misread: numbers are ASCII in every code page
                page = "cp1252"
                warn(
                    f"{source}: is not UTF-8, so its text is read as cp1252; "
                    "if names look wrong, set BARYCHECK_CODE_PAGE to the file's encoding"
                )
            try:
                line = line.encode("utf-8", "surrogateescape").decode(page, "replace")
            except LookupError:
                raise InputError(f"BARYCHECK_CODE_PAGE: no code page is called {page!r}") from None
        if line := line.strip("\ufeff\x1a"):  # files that were joined keep their byte-order and end-of-file marks
            yield line


def read_text(path: Path, limit_chars: int) -> str:
    parts, total = [], 0
    with open_binary(path) as stream:
        for line in lines_of(stream, str(path)):
            total += len(line)
            if total > limit_chars:
                raise InputError(f"{path}: is longer than the limit of {limit_chars:,} characters")
            parts.append(line)
    return "".join(parts)


def opening_text(path: Path, chars: int) -> str:
    """Return whole lines from the start, until there are this many characters or the file is damaged."""
    text = ""
    try:
        with open_binary(path) as stream:
            for line in lines_of(stream, str(path)):
                if len(text := text + line) >= chars:
                    break
    except InputError:
        if not text:
            raise
    return text


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, 1 << 22))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
