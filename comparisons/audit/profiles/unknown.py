"""What to do with a FITS file that no profile reads."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.audit.discover import problem_of
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.read.cards import FitsFile
from barycheck.comparisons.audit.read.unread import column_names, some_of, unread_cards, unread_columns
from barycheck.comparisons.inputs.table import column_key
from barycheck.comparisons.inputs.vocabulary import (
    ITRF_CARDS,
    LAYOUT_CARDS,
    LONGITUDE_CARDS,
    PLACES_A_STAR_PATTERN,
    SIGNS_OF_AN_EXPOSURE,
    SITE_NAME_CARDS,
    SPECTRAL_FRAME_CARDS,
)
from barycheck.comparisons.results.format import FileProblem
from barycheck.reference_impl.errors import InputError

from .column_map import IGNORE, displacing_names
from .inference.clues import Clue, clues_of, every, first, instrument_of
from .inference.labels import stored_labels
from .inference.named import place_of, with_names
from .inference.target import has_coordinates
from .sources import keyword


class UnknownFile(NamedTuple):
    path: Path
    problems: list[FileProblem]
    has_table: bool  # it is to be read as a table
    kind: str | None = None  # its headers hold results, and one profile is to be worked out for all files of this kind


def is_described(file: FitsFile, options: AuditOptions) -> bool:
    """Return whether the user has said what some card of this file is, which displaces any profile."""
    if options.exposure_s is not None or not (names := displacing_names(options.column_map)):
        return options.exposure_s is not None
    cards = [clue for clue in clues_of(file) if not clue.in_data]
    return any(place_of(name, cards) is not None for name in names)


def look_at(file: FitsFile, options: AuditOptions) -> UnknownFile:
    """Return whether the file's results lie in its headers, in a table, or nowhere."""
    mapped = {column_key(name) for name in displacing_names(options.column_map)}
    ignored = [keyword(name) for name in options.column_map.get(IGNORE, [])]
    has_mapped_columns = any(column_key(name) in mapped for name in column_names(file))
    has_table, clues = has_mapped_columns or bool(unread_columns(file, ignored)), clues_of(file)
    with suppress(InputError):  # a card that is named and missing is reported when the profile is worked out
        clues = with_names(clues, options.column_map, None)
    results = [label.clue for label in stored_labels(clues)]
    by_header = is_described(file, options) if has_mapped_columns else _has_inputs_in_cards(clues, options)
    if any(by_header or not clue.in_data for clue in results):
        names = sorted({re.sub(r"\d+", "", clue.name) for clue in results})
        frame = first(clues, SPECTRAL_FRAME_CARDS)
        kind = f"{instrument_of(file)}: {' '.join(names)} {frame.text if frame else ''} {_layout(clues)}"
        return UnknownFile(file.path, [], has_table and not by_header, kind)
    if cards := unread_cards(file, ignored):
        advice = "say what it is, as in --column berv_km_s=NAME, or give --column ignore=NAME"
        reason = f"has {some_of(cards)}, which may be a correction but was not checked; {advice}"
        return UnknownFile(file.path, [problem_of(file.path, "unchecked", reason)], has_table)
    problems = [] if has_table else [problem_of(file.path, "skipped", "has no stored correction")]
    return UnknownFile(file.path, problems, has_table)


def _has_inputs_in_cards(clues: list[Clue], options: AuditOptions) -> bool:
    """Return whether corrections in the file's data need its cards: it is one exposure, or only they give the star."""
    cards = [clue for clue in clues if not clue.in_data]
    if any(clue.squeezed in SIGNS_OF_AN_EXPOSURE for clue in cards):
        return True
    has_a_star = any(re.match(PLACES_A_STAR_PATTERN, column_key(clue.name)) for clue in clues if clue.in_data)
    return not (has_a_star or options.star or options.target) and has_coordinates(cards)


def _layout(clues: list[Clue]) -> str:
    """Return a file's site by name, its usual inputs, and which of those are numbers. Each layout gets a profile."""
    usual = re.compile(f"({'|'.join(LAYOUT_CARDS.split())})$")
    inputs = {f"{clue.name}:{math.isfinite(clue.number)}" for clue in clues if usual.search(clue.squeezed)}
    site = [] if first(clues, f"{LONGITUDE_CARDS} {ITRF_CARDS[0]}") else every(clues, SITE_NAME_CARDS)
    return " ".join([*sorted(inputs), *(clue.text for clue in site)])
