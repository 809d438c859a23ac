"""Read a table of somebody's answers, and line them up with the cases."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.model import CHANNELS, Answers
from barycheck.reference_impl.constants import C_M_S, DAY_S
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .result_names import ResultColumn, results_in
from .stated_times import julian_dates
from .table import Table

_TIME_STEMS = ("bjd_tdb", "bjd_tt", "bjd_utc", "hjd_tdb", "hjd_utc", "bjd", "hjd", "emission_tdb")
_TIMES = (stem + end for stem in _TIME_STEMS for end in ("", "_day", "_frac"))
COLUMNS = ("id", "z_b", "berv_m_s", "berv_km_s", "z_true", *_TIMES, "berv", "z_predicted")


class Rounding(NamedTuple):
    """This is the step between the values that an answer could have been written as, in m/s or s."""

    written: Array  # of its last decimal, or of a float64
    float32: Array | None  # of a float32, if every answer is one

    def take(self, rows: NDArray[np.intp]) -> "Rounding":
        return Rounding(self.written[rows], None if self.float32 is None else self.float32[rows])


class Column(NamedTuple):
    """This is one result, in whatever form it was stored."""

    result: ResultColumn
    label: str
    answers: Answers  # in its one channel
    rounding: Rounding

    def take(self, rows: NDArray[np.intp]) -> "Column":
        return self._replace(answers=self.answers.take(rows), rounding=self.rounding.take(rows))


class Given(NamedTuple):
    """These are the answers, one for each channel that is offered."""

    answers: Answers
    rounding: dict[str, Rounding]  # by channel

    def take(self, rows: NDArray[np.intp]) -> "Given":
        return Given(self.answers.take(rows), {channel: each.take(rows) for channel, each in self.rounding.items()})


def given_of(columns: list[Column]) -> Given:
    """Return the answers in the first column of each channel."""
    first = {column.result.channel: column for column in reversed(columns)}
    z_b, z_true, bjd = (first[channel].answers if channel in first else Answers() for channel in CHANNELS)
    rounding = {channel: first[channel].rounding for channel in CHANNELS if channel in first}
    return Given(Answers(z_b.z_b, z_true.z_true, bjd.bjd), rounding)


def parse_answers(table: Table) -> list[Column]:
    """Return every result that the table holds, in its order."""
    results = results_in(table)
    if not results:
        wanted = "z_b, berv_m_s, berv_km_s, z_true, bjd_tdb, or bjd_tdb_day with bjd_tdb_frac"
        listed = ", ".join(table.labels.values())[:300]
        raise InputError(f"{table.source}: has none of the columns {wanted}; it has {listed}")
    with np.errstate(all="ignore"):
        return [Column(result, table.label(result.key), *_read(table, result)) for result in results]


def in_case_order(table: Table, names: NDArray[np.str_]) -> NDArray[np.intp]:
    """Return, for each case, the row of its answer."""
    if "id" not in table:
        if len(table) != len(names):
            raise InputError(
                f"{table.source}: has {len(table)} rows for {len(names)} cases, and no id column; "
                "give one row for each input row, in the same order"
            )
        return np.arange(len(names))
    ids = table.text("id").tolist()
    known = set(names.tolist())
    row_of: dict[str, int] = {}
    for row, name in enumerate(ids):
        if name not in known:
            table.fail(row, "id", f"{name!r} is not one of the cases; keep the ids of the input table")
        if row_of.setdefault(name, row) != row:
            table.fail(row, "id", f"{name!r} is repeated; give one row for each id")
    if missing := [name for name in names.tolist() if name not in row_of]:
        raise InputError(
            f"{table.source}: {len(missing)} of {len(names)} cases are missing, the first {missing[0]!r}; "
            "give one row for each id of the input table"
        )
    return np.array([row_of[name] for name in names.tolist()])


def _read(table: Table, result: ResultColumn) -> tuple[Answers, Rounding]:
    """Return one column's values as answers, and their rounding."""
    if result.two_parts:
        # The day is read as the float64 that was printed: its shortest decimal can be 20 µs from its value.
        day, frac = table.numbers(f"{result.key}_day", "d"), table.numbers(f"{result.key}_frac", "d")
        return Answers(bjd=JD(day, frac)), _rounding(table, f"{result.key}_frac", frac, DAY_S)
    if result.channel == "time":
        date = julian_dates(table, result.key)
        return Answers(bjd=date), _rounding(table, result.key, date.day + date.frac, DAY_S)
    values = table.numbers(result.key, "" if result.m_s == C_M_S else None)
    z, rounding = values * (result.m_s / C_M_S), _rounding(table, result.key, values, result.m_s)
    z = -z / (1 + z) if result.convention == "predictive" else z
    return Answers(z_b=z) if result.channel == "rv" else Answers(z_true=z), rounding


def _rounding(table: Table, key: str, values: Array, factor: float) -> Rounding:
    """Return how coarsely a column was written. `factor` turns its unit into m/s or s."""
    sample = values[:1000][np.isfinite(values[:1000])]
    steps = table.steps(key) if sample.any() else np.zeros(len(table))  # zeros were never filled, and not rounded
    if not steps.any() and len(np.unique(sample)) > 5:  # numbers from round() show it only by their values
        digits = [n for n in range(15) if np.array_equal(sample, np.round(sample, n))]
        steps = steps + (10.0 ** -digits[0] if digits else 0.0)
    written = (steps + 2 * np.spacing(np.abs(values))) * factor  # a float64 is rounded again as it is printed
    single = sample.astype(np.float32)
    exact = np.abs(single - sample) <= 1e-15 * np.abs(sample)
    printed = steps.min(initial=1) < 0.5 * np.spacing(np.abs(single)).max(initial=0) and all(
        value in (float(str(one)), float(f"{one:.9g}")) for value, one in zip(sample[:50], single, strict=False)
    )
    if len(sample) < 5 or not (exact.all() or printed):
        return Rounding(written, None)
    return Rounding(written, np.spacing(np.abs(values).astype(np.float32)) * np.float64(factor))
