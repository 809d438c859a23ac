"""The user's velocities that are to be mended: a column of one table, or a card in each header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from barycheck.comparisons.audit.discover import TABLES, FoundFiles, is_header, suffix
from barycheck.comparisons.audit.labels import CardLabel
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.sources import keyword
from barycheck.comparisons.audit.read import headers, tables
from barycheck.comparisons.inputs.formats.tables import parts_of
from barycheck.comparisons.inputs.table import Table, column_key, split_heading
from barycheck.comparisons.inputs.text.values import unit_factor, unit_name
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl.errors import InputError

BJD_HEADING = "bjd_tdb_mended"


@dataclass(frozen=True)
class Velocities:
    """A column of velocities, and the table that it stands in."""

    key: str  # of the column
    heading: str  # of the mended column
    unit: str
    first: Table  # the table's first chunk; for headers the whole table, with a row for each file
    path: Path | None  # of the table; None for headers
    options: AuditOptions

    def chunks(self) -> Iterator[Table]:
        """Yield the table as it was written. The audit gives the warnings of reading it."""
        if self.path is None:
            yield self.first
            return
        with noted():
            chunks = tables.as_written(self.path, self.options)[1]
        while True:
            with noted():
                chunk = next(chunks, None)
            if chunk is None:
                return
            yield chunk


def find_velocities(found: FoundFiles, name: str, unit: str | None, options: AuditOptions) -> Velocities:
    """Return the velocities of this name, or raise InputError if they could not be mended."""
    fits = [path for path in found.files if is_header(path)]
    others = sorted(set(found.files) - set(fits))
    others = [path for path in others if not fits or path in found.named or suffix(path) in TABLES]
    with noted():
        if not others and (cards := _cards(fits, name, options)):
            first, path = cards, None
        else:
            path = _only_table([*others, *fits], name, options)
            first = tables.as_written(path, options)[0]
    key = _key_of(first, name)
    stem, bracket = re.fullmatch(r"(?s)(.+?)(\s*[(\[{].*[)\]}])?", first.label(key)).groups("")  # type: ignore[union-attr]
    heading = f"{stem}_mended{bracket}"
    for added in (heading, BJD_HEADING):
        if column_key(added) in first:
            raise InputError(f"{first.source}: already has a column {added}; mend the original table, or rename it")
    first.numbers(key)  # to refuse at once a column that holds no numbers
    return Velocities(key, heading, _unit_of(first, key, unit), first, path, options)


def _only_table(files: list[Path], name: str, options: AuditOptions) -> Path:
    if files and all(map(is_header, files)) and (len(files) > 1 or not _has_rows(files[0], options)):
        raise InputError(f"no header has a card {name}; give --velocity the card that holds the velocity")
    parts = tables.parts_with_results(files[0], options)[0] if len(files) == 1 and parts_of(files[0]) else files
    if len(parts) != 1:
        listed = ", ".join(map(str, parts[:3])) + ", …" * (len(parts) > 3)
        raise InputError(f"--mended copies one table, but there are {len(parts):,} inputs ({listed}); name just one")
    return parts[0]


def _has_rows(path: Path, options: AuditOptions) -> bool:
    try:
        return len(tables.as_written(path, options)[0]) > 0
    except InputError:
        return False


def _cards(paths: list[Path], name: str, options: AuditOptions) -> Table | None:
    """Return a table of each file and its card, or None if no file has the card."""
    card, texts, units = keyword(name), [], set()
    for path in paths:
        try:
            header = next((each for each in headers.opened(path, options.folder).headers if each.get(card)), None)
        except InputError:  # the audit lists the file as unreadable
            header = None
        texts.append("" if header is None else header.get(card))
        units.add(None if header is None else CardLabel(card, header.comment(card)).velocity_unit())
    if not any(texts):
        return None
    stated = sorted(filter(None, units))
    if len(stated) > 1:
        raise InputError(
            f"card {card} is in {' and '.join(stated)} in different files; mend the files of each unit separately"
        )
    table = Table.from_mapping({"file": list(map(str, paths)), name: texts}, "the headers")
    table.units.update({column_key(name): unit for unit in stated})
    return table


def _key_of(table: Table, name: str) -> str:
    """Return the key of the column with this heading or number. The unit in a heading may be left out."""
    key = column_key(table.key_at(name))
    alike = [key] if key in table else [each for each in table.columns if split_heading(table.label(each))[0] == key]
    if len(alike) != 1:
        listed = ", ".join(map(table.label, list(table.columns)[:30]))
        raise InputError(f"{table.source}: has no single column {name} for --velocity; give one of these: {listed}")
    return alike[0]


def _unit_of(table: Table, key: str, given: str | None) -> str:
    """Return the unit that the table states or the user gives. It is never guessed from the values."""
    label = table.label(key)
    ending = re.search(r"_(k|c)?m(_?s|ps)$", key)
    stated = table.units.get(key) or split_heading(label)[1] or (ending and f"{ending[1] or ''}m/s")
    stated_m_s = unit_factor(stated, "m/s") if stated else None
    if given is None:
        if not (stated and stated_m_s):
            raise InputError(f"{table.source}: {label} states no unit of velocity; give --velocity-unit km/s or m/s")
        return unit_name(stated)
    if not (given_m_s := unit_factor(given, "m/s")):
        raise InputError(f"--velocity-unit must be a unit of velocity, such as km/s or m/s, not {given!r}")
    if stated_m_s and not np.isclose(stated_m_s, given_m_s):
        raise InputError(f"{table.source}: {label} is stated to be in {stated}, but --velocity-unit says {given}")
    return unit_name(given)
