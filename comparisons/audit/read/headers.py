"""Read a FITS file by the profile that recognises it, and account for whatever that leaves unread."""

from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.audit.discover import problem_of
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.profile import Profile, built_in
from barycheck.comparisons.inputs.formats.fits_header import Headers
from barycheck.comparisons.inputs.formats.opening import open_binary
from barycheck.comparisons.inputs.vocabulary import RETIMED_KEYWORDS
from barycheck.comparisons.results.format import FileProblem
from barycheck.reference_impl.errors import InputError

from .cards import FitsFile
from .completeness import Layout, layout_of
from .fields import FieldValues, MissingInput, NothingStored, field_values
from .unread import some_of, unread_cards, unread_columns


class HeaderValues(NamedTuple):
    values: list[FieldValues]
    problems: list[FileProblem]
    layout: Layout | None = None


def opened(path: Path, folder: Path) -> FitsFile:
    """Return the file with all its headers read."""
    try:
        with open_binary(folder / path) as stream:
            headers = Headers(stream, str(path))
            if missing := headers.missing_bytes():
                raise InputError(f"{path}: is cut short by {missing:,} bytes or more, in its data; copy it again")
            return FitsFile(path, headers, folder)
    except InputError as error:
        raise InputError(str(error).replace(str(folder / path), str(path))) from None


def read_header(file: FitsFile, options: AuditOptions) -> HeaderValues | None:
    """Return what the file's profile finds in it, or None if no profile reads it."""
    if any((file.text(card) or "").upper() == "COMPLETE" for card in RETIMED_KEYWORDS):
        reason = "its times have been moved to the barycentre; audit the original"
        return HeaderValues([], [problem_of(file.path, "skipped", reason)])
    profile = next((each for each in options.profiles if each.matches(file.primary) or not options.infers), None)
    return None if profile is None else _by_profile(file, profile, options)


def _by_profile(file: FitsFile, profile: Profile, options: AuditOptions) -> HeaderValues | None:
    values, problems = [], []
    # A user is told what their own profile lacks. A file that a built-in one does not fit is worked out instead.
    may_give_way = options.infers and any(profile.name == each.name for each in built_in())
    try:
        values = list(field_values(file, profile, options))
    except MissingInput:
        if may_give_way:
            return None
        raise
    except NothingStored as error:
        problems.append(problem_of(file.path, "skipped", str(error)))
    has_values = any(each.expected for each in values)
    if has_values and (repeated := file.contradictions()):
        reason = f"repeats a card with another value: {some_of(repeated)}; remove the wrong one"
        return HeaderValues([], [problem_of(file.path, "unchecked", reason)])
    if unread := unread_cards(file, profile.ignore) + unread_columns(file, profile.ignore):
        if may_give_way and not has_values:  # another pipeline reduced it
            return None
        reason = f"the profile {profile.name} does not read {some_of(unread)}"
        problems = [
            problem_of(
                file.path,
                "unchecked",
                f"{reason}, which may be a correction; to check it, add it to a profile as a field; to set it aside, "
                "give --column ignore=NAME or list it under ignore in the profile",
            )
        ]
    layout = layout_of(file, profile, has_values=has_values) if values else None
    return HeaderValues(values, problems, layout)
