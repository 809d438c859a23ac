"""Write files whole or not at all, and never over an input."""

import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from barycheck.reference_impl.errors import InputError


class _Draft(NamedTuple):
    path: Path  # as the user spelled it
    scratch: Path


_waiting: ContextVar[list[_Draft] | None] = ContextVar("waiting", default=None)


def destination(path: Path) -> Path:
    """Return where the bytes go: through every link, and through `nodir/..` although the system would not."""
    return Path(os.path.realpath(path))


def split_path(path: Path) -> tuple[Path, str | None]:
    """Return the file, and the table in it that is named as in meter.fits[SCI] or log.xlsx[2]."""
    named = re.fullmatch(r"(.+)\[([^\]]+)\]", path.name)
    return (path.with_name(named[1]), named[2]) if named and not path.exists() else (path, None)


def refuse_to_overwrite(path: Path, inputs: Iterable[Path], flag: str = "-o") -> None:
    target, sources = destination(path), (destination(split_path(source)[0]) for source in inputs)
    if target.is_file() and any(source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"{path}: is an input, and barycheck never overwrites its inputs; choose another {flag}")


@contextmanager
def atomic(path: Path, inputs: Iterable[Path] = (), *, at_once: bool = False) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block, and any `all_or_nothing` around it, succeeds."""
    refuse_to_overwrite(path, inputs)
    with _reported(path):
        draft = _Draft(path, _scratch_for(path))
        try:
            yield draft.scratch
        except BaseException:
            draft.scratch.unlink(missing_ok=True)
            raise
    waiting = _waiting.get()
    if waiting is None or at_once:
        _publish([draft])
    else:
        waiting.append(draft)


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Put the files written in this block in their places together, once every one of them is whole."""
    if _waiting.get() is not None:
        yield
        return
    drafts: list[_Draft] = []
    token = _waiting.set(drafts)
    try:
        yield
    except BaseException:
        _discard(drafts)
        raise
    finally:
        _waiting.reset(token)
    _publish(drafts)


def publish_now() -> list[Path]:
    """Put in place the files that wait for the end of `all_or_nothing`, and return where they went."""
    waiting = _waiting.get() or []
    drafts = waiting.copy()
    waiting.clear()
    _publish(drafts)
    return [destination(draft.path) for draft in drafts]


def write_text(path: Path, text: str, *, at_once: bool = False) -> None:
    with atomic(path, at_once=at_once) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def _is_stream(path: Path) -> bool:
    """Return whether the path is a pipe, a device or an open descriptor, which must be written to and not replaced."""
    if path.exists() and not path.is_file():
        return True
    steps = [path, path.parent / path.readlink()] if path.is_symlink() else [path]
    return any(destination(step.parent).name == "fd" and step.name.isdecimal() and step.is_symlink() for step in steps)


def _scratch_for(path: Path) -> Path:
    target = destination(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    folder = Path(tempfile.gettempdir()) if _is_stream(path) or _is_stream(target) else target.parent
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f".{target.name[:100]}.{secrets.token_hex(4)}.part"


def _publish(drafts: list[_Draft]) -> None:
    try:
        for path, scratch in drafts:
            with _reported(path):
                _put(scratch, path if _is_stream(path) else destination(path))
    finally:
        _discard(drafts)


def _put(scratch: Path, target: Path) -> None:
    if _is_stream(target):
        with scratch.open("rb") as source, target.open("ab") as stream:
            shutil.copyfileobj(source, stream)
        return
    if target.exists():
        shutil.copymode(target, scratch)
    os.replace(scratch, target)


def _discard(drafts: list[_Draft]) -> None:
    for draft in drafts:
        draft.scratch.unlink(missing_ok=True)


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
