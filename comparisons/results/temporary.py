"""Find room for temporary files, and say so when the trouble is with TMPDIR."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from barycheck.reference_impl.errors import InputError, warn

# A socket's path holds 103 bytes on macOS and 107 on Linux, and Python's multiprocessing adds 32 to TMPDIR.
LONGEST_FOR_A_SOCKET = 71
_PREFIX = "barycheck-"
_ADVICE = "set TMPDIR to a folder that can be written to and has room"


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a new folder, which is removed at the end of a `with` block."""
    with blamed_on_tmpdir():
        return tempfile.TemporaryDirectory(prefix=_PREFIX, dir=_root())


@contextmanager
def temporary_file() -> Iterator[IO[bytes]]:
    """Yield a file that has no name, and so is gone however barycheck ends."""
    with blamed_on_tmpdir():
        file = tempfile.TemporaryFile(prefix=_PREFIX, dir=_root())  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # closing tries again to write what a full disk refused
            file.close()


@contextmanager
def blamed_on_tmpdir() -> Iterator[None]:
    """Turn a failure to write a temporary file into an error that names the folder and the cause."""
    try:
        yield
    except OSError as error:
        folder = tempfile.tempdir or os.environ.get("TMPDIR") or "the system's folder"
        raise InputError(f"temporary files cannot be written in {folder}: {error.strerror}; {_ADVICE}") from None


def note_on_tmpdir() -> str:
    """Return a remark on TMPDIR to follow the news of a child's crash, or nothing if TMPDIR cannot be the cause."""
    folder = os.environ.get("TMPDIR", "")
    if fault := _fault(folder):
        return f" (TMPDIR is {folder}, which cannot be used: {fault})"
    if (length := len(os.fsencode(folder))) > LONGEST_FOR_A_SOCKET:
        return f" (if it opens a socket, TMPDIR may be too long: it has {length} bytes, and {LONGEST_FOR_A_SOCKET} fit)"
    return ""


def _root() -> str:
    """Return the folder for temporary files. Python passes over a bad TMPDIR in silence, so warn of that."""
    wanted, used = os.environ.get("TMPDIR", ""), tempfile.gettempdir()
    if os.path.abspath(wanted) != used and (fault := _fault(wanted)):
        warn(f"TMPDIR is {wanted}, which cannot be used: {fault}. Temporary files go to {used} instead")
    return used


def _fault(folder: str) -> str | None:
    """Return why a file cannot be written in the folder, in the system's words; or None."""
    if not folder:
        return None
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"?")
    except OSError as error:
        return os.strerror(error.errno or errno.EIO)
    return None
