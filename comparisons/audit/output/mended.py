"""Write a copy of the user's table, with the mended velocity and BJD_TDB added."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.flags import has_flag
from barycheck.comparisons.audit.grade.scores import promised
from barycheck.comparisons.audit.rows import RV, GradedPeriod, RecomputedRows
from barycheck.comparisons.audit.spool import Spool
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.inputs.text.values import unit_factor
from barycheck.comparisons.model.model import declared_conventions
from barycheck.comparisons.results.csv_output import dump_csv
from barycheck.comparisons.results.format import Mended, MendedSet
from barycheck.comparisons.results.output import atomic
from barycheck.comparisons.results.table_output import write_table
from barycheck.reference_impl import redshift
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .fixes import fixes, redated
from .secular import secular_m_s_yr
from .velocities import BJD_HEADING, Velocities

TAB_SEPARATED = (".tsv", ".tab", ".rdb")
DATE_DECIMALS = 14  # of a day, which is under a nanosecond


def checked_request(mended: str | Path | None, velocity: str | None, unit: str | None, to: str | None) -> str | None:
    """Return the convention to mend to, if any. Raise InputError unless the flags of mending belong together."""
    if mended is None and (velocity, unit, to) != (None, None, None):
        raise InputError("--velocity, --velocity-unit and --mend-to need --mended FILE, the copy to be written")
    if mended is not None and not velocity:
        raise InputError("--mended needs --velocity COLUMN, the column or card of the velocities to be mended")
    if to is not None and list(declared_conventions(to)) != ["rv"]:
        raise InputError(f"--mend-to takes a convention of velocity ({', '.join(RV)}), not {to!r}")
    return declared_conventions(to).get("rv")


def write_mended(
    path: Path, velocities: Velocities, to: str | None, spool: Spool, periods: list[GradedPeriod], *, is_declared: bool
) -> Mended:
    """Write the copy, and return what the report says of it. `is_declared` is of the velocities' convention."""
    mender = _Mender(velocities, to, spool, periods)
    units = {velocities.first.label(key): unit for key, unit in velocities.first.units.items()}
    units |= {velocities.heading: velocities.unit, BJD_HEADING: "d"}
    chunks = map(mender.columns, velocities.chunks())
    if path.suffix.lower() in TAB_SEPARATED:
        _write_with_tabs(path, chunks)
    else:
        write_table(path, chunks, units=units)
    return {
        "file": str(path),
        "column": velocities.heading,
        "unit": velocities.unit,
        "rows": mender.rows,
        "blank": mender.rows - mender.counts.total(),
        "blank_in_input": mender.blank_in_input,
        "largest_change_m_s": mender.largest_m_s,
        "largest_change_s": mender.largest_s,
        "sets": [mender.entry(number, is_declared=is_declared) for number in sorted(mender.counts)],
    }


def _write_with_tabs(path: Path, chunks: Iterator[dict[str, Any]]) -> None:
    """Write the cells of the CSV form with tabs between them. An RDB table also has a rule under its headings."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for index, chunk in enumerate(chunks):
            dump_csv(text := io.StringIO(), [chunk])
            headings, *rows = csv.reader(io.StringIO(text.getvalue()))
            rule = [["-" * len(heading) for heading in headings]] if path.suffix.lower() == ".rdb" else []
            writer.writerows(rows if index else [headings, *rule, *rows])


class _Mender:
    """This holds what mends each row of the table, by the row's place, and counts the rows as they are written."""

    def __init__(self, velocities: Velocities, to: str | None, spool: Spool, periods: list[GradedPeriod]) -> None:
        self._velocities, self._to, self._periods = velocities, to, periods
        files = velocities.first.columns["file"].tolist() if velocities.path is None else []
        self._place_of_file = {file: place for place, file in enumerate(files)}
        size = len(files) or max((int(b.stored.origins.number.max(initial=0)) for b in spool.batches()), default=0)
        # The last entry stays blank. It serves the rows at a table's end that the audit did not reach.
        self._shift, self._day, self._frac, self._moved_s, self._drift = np.full((5, size + 1), np.nan)
        self._period = np.full(size + 1, -1)  # whose correction the row's velocity is taken to carry
        self.rows, self.largest_m_s, self.counts, self._drifts = 0, 0.0, Counter[int](), dict[int, float]()
        self.blank_in_input = 0
        self._conventions: dict[int, str] = {}  # that each period is mended to
        for number, rows, places in self._parts(spool):
            self._conventions[number] = to or promised(rows, periods[number].standard.convention).rv
            self._add(number, rows, places)

    def _parts(self, spool: Spool) -> Iterator[tuple[int, RecomputedRows, NDArray[np.intp]]]:
        """Yield the rows of each batch in each period, after the period's number and with their places."""
        for batch in spool.batches():
            places = self._places(batch)
            for number, period in enumerate(self._periods):
                if period.group == batch.group:
                    own = np.flatnonzero(period.span.holds(batch.cases.utc.mjd) & (places >= 0))
                    yield from [(number, batch.take(own), places[own])] if len(own) else []

    def _places(self, batch: RecomputedRows) -> NDArray[np.intp]:
        """Return each row's place in the copy, or −1. A correction for each order cannot mend a file's one card."""
        origins = batch.stored.origins
        if self._velocities.path is not None:
            return np.asarray(origins.number - 1, np.intp)
        files = origins.file.tolist()
        orders = Counter(files)
        return np.array([self._place_of_file.get(file, -1) if orders[file] == 1 else -1 for file in files], np.intp)

    def _add(self, number: int, rows: RecomputedRows, places: NDArray[np.intp]) -> None:
        """Take these rows' corrections, unless an earlier set of results has a velocity's correction for them."""
        period, z_stored, stored_bjd = self._periods[number], rows.stored.values.z_b, rows.stored.values.bjd
        fix, is_free = fixes(rows, period), self._period[places] < 0
        rows = redated(rows, period)
        is_taken = is_free & (np.isfinite(z_stored) | has_flag(rows.stored.flags, "no-velocity"))
        change = fix["rv"] / C_M_S if self._to is None else _right(rows, period, self._to) - z_stored
        shift = np.where(np.isfinite(fix["rv"]), change / (1 + z_stored), np.nan)  # (1 + right)/(1 + stored) − 1
        self._period[places[is_taken]], self._shift[places[is_taken]] = number, shift[is_taken]
        self._drift[places[is_taken]] = secular_m_s_yr(rows)[is_taken]
        is_dated = is_free & (np.isfinite(fix["rv"]) | np.isfinite(fix["time"]))
        bjd = rows.cases.utc.plus(rows.reference.ahead_s_in("bjd-tdb"))
        self._day[places[is_dated]], self._frac[places[is_dated]] = bjd.day[is_dated], bjd.frac[is_dated]
        self._moved_s[places[is_dated]] = bjd.seconds_since(stored_bjd)[is_dated]

    @property
    def largest_s(self) -> float | None:
        """Return how far a mended date is from the stored one at most, or None if no row has both."""
        moved_s = self._moved_s[np.isfinite(self._moved_s)]
        return float(np.abs(moved_s).max()) if len(moved_s) else None

    def columns(self, chunk: Table) -> dict[str, Any]:
        """Return the next chunk's own columns as they were, and the two mended ones."""
        places = np.minimum(np.arange(self.rows, self.rows + len(chunk)), len(self._shift) - 1)
        unit_m_s, stored = unit_factor(self._velocities.unit, "m/s") or np.nan, chunk.numbers(self._velocities.key)
        change_m_s = (C_M_S + np.where(np.isfinite(stored), stored, np.nan) * unit_m_s) * self._shift[places]
        self._count(places[np.isfinite(change_m_s)])
        self.rows += len(chunk)
        self.blank_in_input += int((~np.isfinite(stored)).sum())
        self.largest_m_s = float(np.nanmax(np.abs(change_m_s), initial=self.largest_m_s))
        mended, dates = stored + change_m_s / unit_m_s, _date_texts(JD(self._day[places], self._frac[places]))
        if chunk.decimal_comma:
            mended = np.where(np.isnan(mended), "", mended.astype(str))
            mended, dates = (np.strings.replace(cells, ".", ",") for cells in (mended, dates))
        own = {chunk.label(key): cells for key, cells in chunk.columns.items()}
        return own | {self._velocities.heading: mended, BJD_HEADING: dates}

    def _count(self, places: NDArray[np.intp]) -> None:
        for number in np.unique(self._period[places]).tolist():
            own = places[self._period[places] == number]
            self.counts[number] += len(own)
            self._drifts[number] = float(np.nanmax(self._drift[own], initial=self._drifts.get(number, 0.0)))

    def entry(self, number: int, *, is_declared: bool) -> MendedSet:
        """Return the report's entry for the rows that were mended in one period."""
        period = self._periods[number]
        stored = period.standard.convention.rv
        mended = self._conventions[number]
        was_removed, is_removed = ("secular_acceleration" in redshift.CONVENTIONS[name] for name in (stored, mended))
        is_stated = is_declared or self._to is not None or len(period.group.promise.velocities) == 1
        is_unexplained = any(each["fault"] == "unexplained" and "rv" in each["before"] for each in period.diagnoses)
        return {
            "instrument": period.group.instrument,
            "version": period.group.version,
            "rows": self.counts[number],
            "stored_in": stored,
            "mended_in": mended,
            "secular_was_removed": was_removed,
            "secular_is_removed": is_removed,
            "secular_m_s_yr": self._drifts[number],
            "convention_assumed": is_unexplained and not is_stated,
        }


def _right(rows: RecomputedRows, period: GradedPeriod, convention: str) -> Array:
    """Return the right correction in another convention, as the exposure's mean where that is the standard."""
    z_b = rows.reference.z_b_in(convention)
    return z_b - rows.reference.second_order_m_s / C_M_S if period.standard.against_mean else z_b


def _date_texts(dates: JD) -> NDArray[np.str_]:
    """Return each date with more digits than one float holds, or an empty text."""
    texts, scale = [], 10**DATE_DECIMALS
    for day, frac in zip(dates.day.tolist(), dates.frac.tolist(), strict=True):
        if np.isnan(day + frac):
            texts.append("")
            continue
        whole, part = divmod(int(day) * scale + round((day % 1 + frac) * scale), scale)
        texts.append(f"{whole}.{part:0{DATE_DECIMALS}d}")
    return np.array(texts, dtype=str)
