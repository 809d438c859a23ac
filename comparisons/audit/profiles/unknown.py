"""What to do with a FITS file that no profile reads."""

import re
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.audit.discover import problem_of
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.read.cards import FitsFile
from barycheck.comparisons.audit.read.unread import column_names, some_of, unread_cards, unread_columns
from barycheck.comparisons.inputs.table import column_key
from barycheck.comparisons.inputs.vocabulary import SIGNS_OF_AN_EXPOSURE
from barycheck.comparisons.results.format import FileProblem

from .inference.clues import clues_of, instrument_of
from .inference.results import possible_results


class UnknownFile(NamedTuple):
    path: Path
    problems: list[FileProblem]
    has_table: bool  # it is to be read as a table
    kind: str | None = None  # its headers hold results, and one profile is to be worked out for all files of this kind


def look_at(file: FitsFile, options: AuditOptions) -> UnknownFile:
    """Return whether the file's results lie in its headers, in a table, or nowhere."""
    mapped = {column_key(source) for sources in options.column_map.values() for source in sources}
    has_table = bool(unread_columns(file)) or any(column_key(name) in mapped for name in column_names(file))
    instrument, clues = instrument_of(file), clues_of(file)
    results = possible_results(clues)
    is_an_exposure = not mapped and any(clue.squeezed in SIGNS_OF_AN_EXPOSURE and not clue.in_data for clue in clues)
    if any(is_an_exposure or not clue.in_data for clue in results):
        names = sorted({re.sub(r"\d+", "", clue.name) for clue in results})
        return UnknownFile(file.path, [], has_table and not is_an_exposure, f"{instrument}: {' '.join(names)}")
    if cards := unread_cards(file):
        reason = f"has {some_of(cards)}, which no profile reads; see --profile"
        return UnknownFile(file.path, [problem_of(file.path, "unchecked", reason)], has_table)
    problems = [] if has_table else [problem_of(file.path, "skipped", "has no stored correction")]
    return UnknownFile(file.path, problems, has_table)
