"""Account for every column of a table of cases: it is used under the contract's name, passed through, or refused.

A column that looks like an input and cannot be used becomes a doubt of the table. `parse_cases` raises it, unless a
flag or a keyword has given that input by then.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from barycheck.reference_impl.constants import J2000_JD, YEAR_DAYS
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import Array

from . import headings, joined, vocabulary
from .contract import COLUMNS, POSITION, TIMES, UNITS
from .frames import require_our_frames
from .lookups import EPOCHS_APART_YR, require_the_named_star, warn_if_another_latitude
from .stated_positions import is_near_icrs, with_position_on_icrs, with_stated_epoch
from .stated_times import with_times_on_utc
from .table import Table
from .text import values
from .vocabulary import Name

_UNIT = {key: unit for key, (unit, _) in UNITS.items()} | {"exposure_s": "s", "jd_utc": "d", "mjd_utc": "d"}
_Spare = dict[str, list[tuple[str, str | None]]]  # the stems and units of each column that is not in the contract


class _Use(NamedTuple):
    """This is a column, the input that it gives, and its unit."""

    key: str
    target: str
    unit: str | None


class _Plan(NamedTuple):
    """This is what to do with the columns that are not named as in the contract."""

    used: list[_Use]
    repeated: list[_Use]  # second forms of an input, which must agree with the first
    doubts: dict[str, str]


def recognised(table: Table, more: Iterable[Name] = (), *, keywords: bool = False) -> Table:
    """Return the table with its inputs under the contract's names.

    `more` are names that only some commands use. With `keywords` the columns are a caller's arguments, so even a vague
    name is meant.
    """
    return next(recognised_chunks([table], more, keywords=keywords))


def recognised_chunks(chunks: Iterable[Table], more: Iterable[Name] = (), *, keywords: bool = False) -> Iterator[Table]:
    """Yield each chunk with its inputs under the contract's names, as decided for the first chunk."""
    plan = None
    for chunk in chunks:
        require_our_frames(chunk)
        timed = with_times_on_utc(chunk)
        is_converted = "utc" in timed and "utc" not in chunk
        table = timed if "utc" in timed.doubts else joined.with_parts_joined(timed, quietly=bool(plan) or is_converted)
        plan = plan or _plan(table, (*vocabulary.NAMES, *more), keywords)
        yield _carried_out(plan, table)


def _plan(table: Table, names: tuple[Name, ...], keywords: bool) -> _Plan:
    """Decide which columns give which inputs, and which look like an input and cannot be used."""
    spare = {key: headings.stems_and_units(table.label(key)) for key in table.columns if key not in COLUMNS}
    plan, given = _Plan([], [], {}), set(table.columns)
    is_catalogue = _is_a_catalogue(table, spare)
    if all(key in table for key in (vocabulary.GAIA_EPOCH, "ra", "dec")):
        names = (*vocabulary.GAIA_POSITION, *names)
    for name, key, stated in _matches(spare, names):
        if key == name.target or (name.vague and not _vague_name_counts(table, name, key, given, keywords)):
            continue
        use = _Use(key, name.target, stated or _unstated_unit(table, name, key, is_catalogue))
        if doubt := _doubt(table, use):
            if not name.vague or keywords or name.target in ("rv_m_s", "lon_deg", "height_m"):
                plan.doubts.setdefault(name.target, doubt)
        else:
            (plan.repeated if name.target in given else plan.used).append(use)
            given.add(name.target)
            _warn_if_east_is_assumed(table, use)
    _warn_of_unused_latitudes(table, spare, given)
    for target, doubt in _lookalikes(table, spare, plan.used + plan.repeated):
        plan.doubts.setdefault(target, doubt)
    return plan._replace(doubts={target: doubt for target, doubt in plan.doubts.items() if target not in given})


def _is_a_catalogue(table: Table, spare: _Spare) -> bool:
    return headings.is_catalogue({forms[0][0] for key, forms in spare.items() if not _is_own_name(table, key)})


def _vague_name_counts(table: Table, name: Name, key: str, given: set[str], keywords: bool) -> bool:
    return name.target not in given and (keywords or _is_meant(table, name, key))


def _unstated_unit(table: Table, name: Name, key: str, is_catalogue: bool) -> str | None:
    """Return the unit of a column whose heading has none: from the file's metadata, the name, or the cells."""
    usual = name.unit or (name.catalogue_unit if is_catalogue else None)
    return table.units.get(key) or usual or _unit_from_cells(table, key, name.target)


def _warn_if_east_is_assumed(table: Table, use: _Use) -> None:
    if use.target == "lon_deg" and "east" not in use.key and not _unit_from_cells(table, use.key, "lon_deg"):
        warn(f"{table.source}: column {table.label(use.key)} is taken as lon_deg, with east positive")


def _warn_of_unused_latitudes(table: Table, spare: _Spare, given: set[str]) -> None:
    if "site" in table and not given & {"lat_deg", "itrf_x_m"}:
        for key, forms in spare.items():
            if forms[-1][0] in vocabulary.LATITUDE_COLUMNS:
                warn_if_another_latitude(table, key)


def _lookalikes(table: Table, spare: _Spare, uses: list[_Use]) -> Iterator[tuple[str, str]]:
    """Yield the input that each unused column seems meant to be, and what to tell the user."""
    accounted = {use.key for use in uses}
    for key, ((stem, unit), *_) in spare.items():
        if key not in accounted and (target := headings.lookalike_of(stem, unit or table.units.get(key))):
            advice = f"name it {target} (converting its unit if need be), or add a column {target}"
            yield target, f"column {table.label(key)} would be ignored; {advice}"


def _is_own_name(table: Table, key: str) -> bool:
    """Return whether a column that Gaia also has holds the user's own names, and not Gaia's numbers."""
    return key in vocabulary.GAIA_NAME_COLUMNS and not any(re.search(r"\d{10}", cell) for cell in table.text(key)[:1])


def _matches(spare: _Spare, names: tuple[Name, ...]) -> Iterator[tuple[Name, str, str | None]]:
    """Yield each known column once, with its name and its heading's unit, the preferred names first."""
    own = [Name(key, key, _UNIT[key]) for key in COLUMNS if key in _UNIT]  # as in "ra_deg (deg)"
    left = dict(spare)
    for name in (*own, *names):
        for stem in name.stems.split():
            for key, forms in list(left.items()):
                if found := [unit for form, unit in forms if form == stem]:
                    del left[key]
                    yield name, key, found[0]


def _is_meant(table: Table, name: Name, key: str) -> bool:
    """Return whether a vague name is the input. A velocity that varies, or has an error beside it, is a measurement."""
    stems = " ".join(table.columns)
    moves = re.search(vocabulary.PROPER_MOTION_PATTERN, stems) is not None
    if name.target == "dec_deg":
        return True
    if name.target == "epoch_jd_tdb":
        return moves and _is_one_for_each_star(table, key) and (key != "epoch" or _is_a_catalogues_epoch(table, key))
    if name.target == "rv_m_s":
        measured = key in vocabulary.MEASURED_VELOCITY_COLUMNS and any(
            map(vocabulary.MEASUREMENT_PATTERN.search, table.columns)
        )
        is_velocity = any(map(values.last_digit, table.text(key)[:2000])) and (key != "gamma" or key in table.units)
        return is_velocity and _is_one_for_each_star(table, key) and (not measured or moves)
    if name.target in ("distance_au", "range_au"):
        return not re.search(vocabulary.STELLAR_DISTANCE_PATTERN, stems) and _is_within_the_solar_system(table, key)
    return "site" not in table and "itrf_x_m" not in table


def _is_a_catalogues_epoch(table: Table, key: str) -> bool:
    """Return whether each cell is a year, or the Julian date of a quarter of one.

    Any other date is more likely that of a transit.
    """
    cells = [cell.lstrip("Jj") for cell in table.text(key)[:2000].tolist()]
    dates = np.array([values.number(cell, table.decimal_comma) for cell in cells if values.last_digit(cell)])
    quarters = 4 * (dates - J2000_JD) / YEAR_DAYS
    return bool(np.all((np.abs(dates - 2000) < 150) | (np.abs(quarters - quarters.round()) < 0.01)))


def _is_one_for_each_star(table: Table, key: str) -> bool:
    naming = [k for k in table.columns if re.fullmatch(vocabulary.WHICH_STAR_PATTERN, k)]
    rows = list(zip(*(table.text(each)[:2000].tolist() for each in (*naming, key)), strict=True))
    return len(set(rows)) == len({row[:-1] for row in rows})


def _is_within_the_solar_system(table: Table, key: str) -> bool:
    stated = [unit for _, unit in headings.stems_and_units(table.label(key))] + [table.units.get(key)]
    return any(unit and (values.unit_factor(unit, "au") or np.inf) <= 1 for unit in stated)


def _unit_from_cells(table: Table, key: str, target: str) -> str | None:
    """Return "deg" if the cells settle how the angle is read, and else None.

    Sexagesimal says its own unit, a compass letter its sign, and a right ascension over 24 is not in hours.
    """
    if target not in ("ra_deg", "lon_deg") or not len(table):
        return None
    cells = table.text(key)[:2000].tolist()
    if target == "lon_deg":
        return "deg" if all(re.search("^[EW]|[EW]$", cell.upper()) for cell in cells) else None
    plain = [values.number(cell, table.decimal_comma) for cell in cells if values.last_digit(cell)]
    return "deg" if not plain or max(plain) > 24 else None


def _doubt(table: Table, use: _Use) -> str | None:
    """Return why a column cannot be used, or None if it can."""
    label, wanted = table.label(use.key), _UNIT[use.target]
    if use.target in ("epoch_jd_tdb", *TIMES) or (use.unit is None and not wanted):
        return None
    if use.target == "lon_deg" and not _is_signed(table, use):
        return f"the sign of {label} is unknown: name it lon_deg if east is positive, or add E or W to each cell"
    if use.unit is None:
        advice = f"put it in the heading, as in '{label} ({wanted})', or name the column {use.target}"
        return f"the unit of column {label} is unknown; {advice}"
    if values.unit_factor(use.unit, wanted) is None:
        return f"column {label} is in {use.unit}, which cannot be converted to {wanted or 'a pure number'}"
    return None


def _is_signed(table: Table, use: _Use) -> bool:
    """Return whether a longitude's sign is known: by a compass letter, the word east, or the contract's name."""
    is_the_contracts = use.unit is not None and not use.key.startswith("longitude")
    return is_the_contracts or "east" in use.key or _unit_from_cells(table, use.key, "lon_deg") is not None


def _carried_out(plan: _Plan, table: Table) -> Table:
    """Return the table with its inputs under the contract's names, and with the plan's doubts."""
    units = {use.key: use.unit for use in plan.used + plan.repeated if use.unit and use.target != "epoch_jd_tdb"}
    named = replace(table, units=table.units | units).renamed({use.key: use.target for use in plan.used})
    named = _with_epoch_as_jd(named, plan.used)
    for use in plan.repeated if len(table) else ():
        if use.target not in POSITION or (is_near_icrs(named, use.key) and is_near_icrs(named, use.target)):
            _require_agreement(named, use)
    _warn_of_an_epoch_between_two_positions(named, plan)
    named = with_position_on_icrs(with_stated_epoch(named))
    named = _with_position_settled(named, table, [use for use in plan.used if use.target in POSITION])
    looked_up = () if "hip" not in table else POSITION if "ra_deg" in named else (*POSITION, "parallax_mas")
    doubts = {key: doubt for key, doubt in plan.doubts.items() if key not in looked_up}
    return replace(named, doubts=table.doubts | doubts)


def _warn_of_an_epoch_between_two_positions(named: Table, plan: _Plan) -> None:
    """Warn if a column of epochs could as well belong to a second position, which is over 1″ from the first."""
    used = {use.target: use.key for use in plan.used}
    is_gaias = (used.get("epoch_jd_tdb"), used.get("dec_deg")) == (vocabulary.GAIA_EPOCH, "dec")
    if is_gaias or "epoch_jd_tdb" not in used or "epoch_jd_tdb" not in named:
        return
    for use in plan.repeated:
        if use.target in POSITION and is_near_icrs(named, use.key):
            first, second = (named.numbers(key, *UNITS[use.target]) for key in (use.target, use.key))
            if (np.abs(first - second) > 1 / 3600).any():
                epoch, ours, other = map(named.label, ("epoch_jd_tdb", use.target, use.key))
                warn(f"{named.source}: column {epoch} is taken as the epoch of {ours}, and not of {other}")
                return


def _with_epoch_as_jd(named: Table, used: list[_Use]) -> Table:
    """Convert the epoch to a Julian date, or set it aside if VizieR has moved the position from it to J2000."""
    epochs = {use.target: use.key for use in used if use.target == "epoch_jd_tdb"}
    if any(use.key == vocabulary.VIZIER_J2000_RA for use in used):
        return named.renamed(epochs)
    return named.with_columns({"epoch_jd_tdb": _epoch_jd(named, "epoch_jd_tdb")}) if epochs else named


def _with_position_settled(named: Table, table: Table, placed: list[_Use]) -> Table:
    """Set a position without motion aside for a Hipparcos number, or give a moving one its catalogue's epoch."""
    if placed and "hip" in table and "pmra_mas_yr" not in named:
        if len(placed) == len(POSITION):
            require_the_named_star(named)
        return named.renamed({use.target: use.key for use in placed})
    if placed and "epoch_jd_tdb" not in named and "pmra_mas_yr" in named:
        return _with_the_catalogues_epoch(named, table, placed[0].key)
    return named


def _epoch_jd(table: Table, key: str) -> Array:
    """Return an epoch as a Julian date, from Julian years such as 2016.0 or J2000, or from Julian dates."""
    cells = np.strings.lstrip(table.text(key), "Jj")
    epoch = table.with_columns({key: cells}).numbers(key)
    return np.where(epoch < 3000, J2000_JD + (epoch - 2000) * YEAR_DAYS, epoch)


def _with_the_catalogues_epoch(named: Table, table: Table, position_key: str) -> Table:
    """Add the epoch that the catalogue implies, if it does: VizieR's _RAJ2000 and SIMBAD's positions hold at J2000."""
    if position_key == vocabulary.VIZIER_J2000_RA or (
        "main_id" in table and "source_id" not in table and position_key in vocabulary.SIMBAD_RA_COLUMNS
    ):
        return named.with_columns({"epoch_jd_tdb": J2000_JD})
    return named


def _require_agreement(table: Table, use: _Use) -> None:
    """Refuse a second form of an input that differs from the first by more than their last digits.

    A position may also differ by 1″, and by as far as the star can have moved.
    """
    if use.target in TIMES:
        apart_s = table.two_parts(use.key).seconds_since(table.two_parts(use.target))
        cause = f"is not the instant in column {table.label(use.target)}; correct or remove one of the two columns"
        table.require(use.key, ~(np.abs(apart_s) >= 2), cause)
        return
    unit, angle = UNITS.get(use.target, (_UNIT[use.target], None))
    first = table.numbers(use.target, unit, angle)
    if use.target == "epoch_jd_tdb":
        apart, allowed = np.abs(_epoch_jd(table, use.key) - first), np.asarray(0.05 * YEAR_DAYS)
    else:
        apart = np.abs(table.numbers(use.key, unit, angle) - first)
        allowed = 1e-6 * np.abs(first) + sum(_last_digit(table, key, unit) for key in (use.key, use.target))
    if angle is not None:
        apart = np.abs((apart + 180) % 360 - 180)
        motion_mas_yr = sum(np.abs(table.numbers(k, "mas/yr")) for k in ("pmra_mas_yr", "pmdec_mas_yr") if k in table)
        stretch = (
            1 / np.cos(np.radians(table.numbers("dec_deg", *UNITS["dec_deg"])))
            if angle == "ra" and "dec_deg" in table
            else 1
        )
        allowed = allowed + (15 if angle == "ra" else 1) / 3600 + stretch * EPOCHS_APART_YR * motion_mas_yr / 3.6e6
    first_label = table.label(use.target)
    table.require(
        use.key, ~(apart > allowed), f"does not agree with column {first_label}; remove or rename one of them"
    )


def _last_digit(table: Table, key: str, unit: str) -> Array:
    """Return the place value of each cell's last digit, in `unit`."""
    written = table.with_columns({key: table.text(key)})
    factor = values.unit_factor(table.units.get(key, unit), unit) or 1.0
    return written.steps(key) * factor if values.last_digit(written.columns[key][0]) else np.zeros(len(table))


def refuse_doubts(table: Table, keys: Iterable[str]) -> None:
    """Raise InputError if a column looks like one of the inputs `keys` and could not be used."""
    for key in keys:
        if key in table.doubts:
            raise InputError(f"{table.source}: {table.doubts[key]}")
