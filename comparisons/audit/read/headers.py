"""Read a FITS file by the profile that recognises it, and account for whatever that leaves unread."""

import re
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.audit.profiles.inference.clues import clues_of, instrument_of
from barycheck.comparisons.audit.profiles.inference.results import possible_results
from barycheck.comparisons.audit.profiles.profile import Profile, built_in
from barycheck.comparisons.audit.records import Group, Options, Problem
from barycheck.comparisons.inputs.formats.fits_header import Headers
from barycheck.comparisons.inputs.formats.opening import open_binary
from barycheck.comparisons.inputs.table import column_key
from barycheck.comparisons.inputs.vocabulary import RETIMED_KEYWORDS
from barycheck.reference_impl.errors import InputError

from .cards import File
from .profiled import Incomplete, Row, sets_of
from .unread import column_names, unread_cards, unread_columns


class Read(NamedTuple):
    rows: list[tuple[Group, Row]]
    problems: list[Problem]
    has_table: bool = False  # no profile knows it, and it is to be read as a table
    kind: str | None = None  # or a profile is to be worked out, for all files of this kind


def opened(path: Path, folder: Path) -> File:
    """With all its headers read."""
    with open_binary(folder / path) as stream:
        headers = Headers(stream, str(path))
        list(headers)
        return File(path, headers, folder)


def read_file(path: Path, options: Options) -> Read:
    try:
        with open_binary(options.folder / path) as stream:
            return _read(File(path, Headers(stream, str(path)), options.folder), options)
    except InputError as error:
        raise InputError(str(error).replace(str(options.folder / path), str(path))) from None


def _read(file: File, options: Options) -> Read:
    if any((file.text(card) or "").upper() == "COMPLETE" for card in RETIMED_KEYWORDS):
        return Read([], [_problem(file, "skipped", "its times have been moved to the barycentre; audit the original")])
    profile = next((each for each in options.profiles if each.matches(file.primary) or not options.infers), None)
    return _of_no_profile(file, options) if profile is None else _by_profile(file, profile, options)


def _by_profile(file: File, profile: Profile, options: Options) -> Read:
    rows, problems = [], []
    try:
        rows = list(sets_of(file, profile, options))
    except Incomplete as error:
        problems.append(_problem(file, "skipped", str(error)))
    if unread := unread_cards(file, profile.ignore) + unread_columns(file, profile.ignore):
        is_ours = any(profile.name == each.name for each in built_in())  # a user is told what their own lacks
        if options.infers and is_ours and not any(row["is_stored"] for _, row in rows):  # another pipeline reduced it
            return _of_no_profile(file, options)
        reason = f"the profile {profile.name} does not read {listed(unread)}; add it to one, as a field or under ignore"
        problems = [_problem(file, "unchecked", reason)]
    return Read(rows, problems)


def _of_no_profile(file: File, options: Options) -> Read:
    mapped = {column_key(source) for sources in options.column_map.values() for source in sources}
    has_table = bool(unread_columns(file)) or any(column_key(name) in mapped for name in column_names(file))
    instrument, clues = instrument_of(file), clues_of(file)
    results = possible_results(clues)
    is_an_exposure = not mapped and any(clue.squeezed in ("EXPTIME", "ITIME") and not clue.in_data for clue in clues)
    if any(is_an_exposure or not clue.in_data for clue in results):
        names = sorted({re.sub(r"\d+", "", clue.name) for clue in results})
        return Read([], [], has_table and not is_an_exposure, f"{instrument}: {' '.join(names)}")
    if cards := unread_cards(file):
        reason = f"has {listed(cards)}, which no profile reads; see --profile"
        return Read([], [_problem(file, "unchecked", reason)], has_table)
    return Read([], [] if has_table else [_problem(file, "skipped", "has no stored correction")], has_table)


def _problem(file: File, kind: str, reason: str) -> Problem:
    return Problem(str(file.path), kind, f"{file.path}: {reason}")


def listed(names: list[str]) -> str:
    return ", ".join(names[:4]) + (", …" if names[4:] else "")
