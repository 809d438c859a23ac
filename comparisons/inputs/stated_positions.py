"""Give a table's position the epoch that the file states for it, and bring it from the stated frame to ICRS."""

from dataclasses import replace

import numpy as np

from barycheck.reference_impl.constants import YEAR_DAYS
from barycheck.reference_impl.errors import InputError, warn

from .contract import MOTION, POSITION, UNITS
from .frames import frame_and_equinox, jd_of_year, to_icrs
from .statements import WHOLE_TABLE, Statement, statement_in_words
from .table import Table, column_key

_Frame = tuple[str, float | None]
_ICRS: _Frame = ("ICRS", None)
_WITHIN_30_MAS = {_ICRS, ("FK5", 2000.0)}  # catalogues use the two names for each other, so they are no contradiction
_SAME_EPOCH_D = 0.05 * YEAR_DAYS  # an epoch may be rounded to a tenth of a year
_EPOCH = "epoch_jd_tdb"


def with_stated_epoch(table: Table) -> Table:
    """Return the table with the epoch that is stated for its position. The table has the contract's names.

    A statement about this very position comes before a column such as Epoch, which may belong to another.
    """
    if "ra_deg" not in table or "pmra_mas_yr" not in table:
        return table
    own = statement_in_words(table.label("ra_deg")).epoch or _own_statement(table, "ra_deg").epoch
    year = own or table.statements.get(WHOLE_TABLE, Statement()).epoch
    if not year:
        return table
    try:
        epoch_jd = jd_of_year(year)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    if _EPOCH in table:
        if not (np.abs(table.numbers(_EPOCH, "d") - epoch_jd) > _SAME_EPOCH_D).any():
            return table
        label = table.label(_EPOCH)
        keeps_the_column = not own or column_key(label) == _EPOCH
        used = "the column" if keeps_the_column else year
        warn(
            f"{table.source}: states the epoch {year} for the position, but column {label} gives another; "
            f"{used} is used"
        )
        if keeps_the_column:
            return table
    return table.with_columns({_EPOCH: epoch_jd})


def with_position_on_icrs(table: Table) -> Table:
    """Return the table with its position and proper motion on ICRS. The table has the contract's names."""
    if not len(table) or any(key not in table for key in POSITION):
        return table
    frame, year = _frame_of_position(table)
    if frame == "ICRS":
        return table
    if frame == "GAPPT":
        raise InputError(f"{table.source}: states apparent coordinates (GAPPT); give the catalogue position on ICRS")
    ra, dec = (table.numbers(key, *UNITS[key]) for key in POSITION)
    table.require("ra_deg", ~(np.abs(ra) > 360.5), "is not a number from -360 to 360.5")
    table.require("dec_deg", ~(np.abs(dec) > 90), "is not a number from -90 to 90")
    pmra, pmdec = (table.numbers(key, "mas/yr") if key in table else np.zeros(len(table)) for key in MOTION[:2])
    motion = np.nan_to_num(pmra), np.nan_to_num(pmdec)
    icrs = to_icrs(ra, dec, frame, year or "", _epoch_jd(table, year), motion)._asdict()
    keys = [*POSITION, *(MOTION[:2] if np.any(motion) else ())]
    converted = table.with_columns({key: icrs[key] for key in keys})
    return replace(converted, labels=converted.labels | {key: key for key in keys}).stating(POSITION, Statement("ICRS"))


def is_near_icrs(table: Table, key: str) -> bool:
    """Return whether a column of coordinates is on ICRS or FK5 J2000, for all that the file says."""
    return _frame_of(table, key, quietly=True) in _WITHIN_30_MAS


def _epoch_jd(table: Table, equinox: float | None) -> object:
    """Return when the position held: by its column, by the file's statement, or else at the equinox."""
    stated = _own_statement(table, "ra_deg").over(table.statement("ra_deg")).epoch
    default = jd_of_year(stated or f"B{equinox}")
    return np.nan_to_num(table.numbers(_EPOCH, "d"), nan=default) if _EPOCH in table else default


def _frame_of_position(table: Table) -> _Frame:
    """Return the frame of the two coordinates. What is said of only one holds for both."""
    frames = {_frame_of(table, key) for key in POSITION}
    stated = {_frame_of(table, key) for key in POSITION if _is_described(table, key)} or frames
    if len(stated) > 1 and not stated <= _WITHIN_30_MAS:
        labels = " and ".join(map(table.label, POSITION))
        raise InputError(f"{table.source}: states different frames for {labels}; give both in the same frame")
    return stated.pop() if len(stated) == 1 else _ICRS


def _is_described(table: Table, key: str) -> bool:
    said = _own_statement(table, key).over(statement_in_words(table.label(key)))
    return bool(said.frame or said.equinox)


def _own_statement(table: Table, key: str) -> Statement:
    """Return what the file's metadata says of this very column, in fields or in its description."""
    written = column_key(table.label(key))
    described = statement_in_words(table.descriptions.get(written, ""))
    if not described.frame and described.equinox.startswith("J2000"):  # which is said of ICRS as often as of FK5
        described = described._replace(frame="ICRS", equinox="")
    return table.statements.get(written, Statement()).over(described)


def _frame_of(table: Table, key: str, *, quietly: bool = False) -> _Frame:
    """Return a column's frame. Its heading comes before the whole table's keywords, and must agree with its own."""
    label = table.label(key)
    heading, own = statement_in_words(label), _own_statement(table, key)
    stated = own.over(table.statements.get(WHOLE_TABLE, Statement()))
    try:
        by_file = frame_and_equinox(stated.frame, stated.equinox)
        by_heading = frame_and_equinox(heading.frame, heading.equinox)
    except InputError as error:
        raise InputError(f"{table.source}, column {label}: {error}") from None
    if not (heading.frame or heading.equinox):
        if stated.caveat and not quietly:
            warn(f"{table.source}: {stated.caveat}")
        return by_file
    if not heading.frame and by_heading in _WITHIN_30_MAS:  # RAJ2000 is said of ICRS as often as of FK5
        by_heading = _ICRS
    if not (stated.frame or stated.equinox) or heading.frame == by_file[0] == "ICRS":
        return by_heading
    if {by_file, by_heading} <= _WITHIN_30_MAS:
        return by_heading if heading.frame else by_file
    if by_file == by_heading or (heading.frame == by_file[0] and not heading.equinox):
        return by_file
    stated_frame = f"{by_file[0]} {by_file[1] or ''}".rstrip()
    conflict = f"{table.source}: states {stated_frame}, but the heading {label} names another frame"
    if own.frame or own.equinox:
        raise InputError(f"{conflict}; correct one of the two")
    if not quietly:
        warn(f"{conflict}; the heading is followed")
    return by_heading
