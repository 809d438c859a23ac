"""From a table of somebody's answers to values that line up with the cases."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.model import Answers
from barycheck.reference_impl.constants import C_M_S, DAY_S
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .readers.table import Table

# Each column of velocity: its unit, and the m/s in one of that unit.
VELOCITIES = {"z_b": ("", C_M_S), "berv_m_s": ("m/s", 1.0), "berv_km_s": ("km/s", 1e3)}
TIME_STEMS = ("bjd_tdb", "bjd_tt", "bjd_utc", "hjd_tdb", "hjd_utc")
COLUMNS = ("id", *VELOCITIES, "z_true", *(stem + end for stem in TIME_STEMS for end in ("", "_day", "_frac")))


class Rounding(NamedTuple):
    """The step between the values that an answer could have been written as, in m/s or s."""

    written: Array  # of its last decimal, or of a float64
    float32: Array | None  # of a float32, if every answer is one


class Given(NamedTuple):
    answers: Answers
    rounding: dict[str, Rounding]  # by channel

    def take(self, rows: NDArray[np.intp]) -> "Given":
        rounding = {
            channel: Rounding(written[rows], None if single is None else single[rows])
            for channel, (written, single) in self.rounding.items()
        }
        return Given(self.answers.take(rows), rounding)


def parse_answers(table: Table, time_stem: str = "bjd_tdb", expected: Answers | None = None) -> Given:
    """Answers in the table's order. Of two columns for one quantity, the one further from `expected` counts."""
    expected = expected or Answers()
    velocities = [_scaled(table, key, *VELOCITIES[key]) for key in VELOCITIES if key in table]
    if (right := expected.z_b) is not None:
        velocities.sort(key=lambda given: -_worst(given[0] - right))
    stems = [stem for stem in dict.fromkeys([time_stem, "bjd_tdb"]) if any(k.startswith(stem) for k in table.columns)]
    times = _times(table, stems[0]) if stems else []
    if expected.bjd is not None:  # one float64 beside the two parts is no fault while it holds all it can
        reference = expected.bjd
        times.sort(key=lambda given: -round(_worst(given[0].seconds_since(reference)) / 1e-4))
    z_true = _scaled(table, "z_true", "", C_M_S) if "z_true" in table else None
    found = {"rv": next(iter(velocities), None), "z_true": z_true, "time": next(iter(times), None)}
    if not any(found.values()):
        wanted = "z_b, berv_m_s, berv_km_s, z_true, bjd_tdb, or bjd_tdb_day with bjd_tdb_frac"
        raise InputError(
            f"{table.source}: has none of the columns {wanted}; it has {', '.join(table.labels.values())[:300]}"
        )
    answers = Answers(velocities[0][0] if velocities else None, z_true and z_true[0], times[0][0] if times else None)
    return Given(answers, {channel: given[1] for channel, given in found.items() if given})


def warn_of_lookalikes(table: Table, known: Collection[str] = COLUMNS) -> None:
    """A result under a name that barycheck does not know would go unchecked, and the run would still pass."""
    for pattern, name in (("berv|^z_?b$|(rv|bary)_?corr", "berv_m_s, berv_km_s or z_b"), ("[bh]jd", "bjd_tdb")):
        alike = [key for key in (*table.labels, *table.columns) if re.search(pattern, key)]
        if alike and not any(key in known for key in alike):
            warn(
                f"{table.source}: column {table.labels.get(alike[0], alike[0])} is not checked; it is not named {name}"
            )


def in_case_order(table: Table, names: NDArray[np.str_]) -> NDArray[np.intp]:
    """For each case, the row of its answer."""
    if "id" not in table:
        if len(table) != len(names):
            raise InputError(f"{table.source}: has {len(table)} rows for {len(names)} cases, and no id column")
        return np.arange(len(names))
    ids = table.text("id").tolist()
    known = set(names.tolist())
    row_of: dict[str, int] = {}
    for row, name in enumerate(ids):
        if name not in known:
            table.fail(row, "id", f"{name!r} is not one of the cases")
        if row_of.setdefault(name, row) != row:
            table.fail(row, "id", f"{name!r} is repeated")
    if missing := [name for name in names.tolist() if name not in row_of]:
        raise InputError(f"{table.source}: {len(missing)} of {len(names)} cases are missing, the first {missing[0]!r}")
    return np.array([row_of[name] for name in names.tolist()])


def _worst(residual: Array) -> float:
    return float(np.nan_to_num(np.abs(residual), nan=1e30, posinf=1e30).max(initial=0))


def _scaled(table: Table, key: str, unit: str, m_s: float) -> tuple[Array, Rounding]:
    values = table.numbers(key, unit)
    return values * (m_s / C_M_S) if unit else values, _rounding(table, key, values, m_s)


def _times(table: Table, stem: str) -> list[tuple[JD, Rounding]]:
    day, frac = f"{stem}_day", f"{stem}_frac"
    times = []
    if (day in table) != (frac in table):
        raise InputError(f"{table.source}: has only one of {day} and {frac}")
    if day in table:
        # The day is read as the float64 that was printed: its shortest decimal can be 20 µs from its value.
        whole, fraction = table.numbers(day, "d"), table.numbers(frac, "d")
        times.append((JD(whole, fraction), _rounding(table, frac, fraction, DAY_S)))
    if stem in table:
        date = table.two_parts(stem)
        times.append((date, _rounding(table, stem, date.day + date.frac, DAY_S)))
    return times


def _rounding(table: Table, key: str, values: Array, factor: float) -> Rounding:
    with np.errstate(all="ignore"):
        sample = values[:1000][np.isfinite(values[:1000])]
        decimal = table.steps(key).min() if sample.any() else 0.0  # a column of zeros was never filled, not rounded
        if not decimal and len(np.unique(sample)) > 5:  # numbers from round() show it only by their values
            digits = [n for n in range(15) if np.array_equal(sample, np.round(sample, n))]
            decimal = 10.0 ** -digits[0] if digits else 0.0
        written = (decimal + 2 * np.spacing(np.abs(values))) * factor  # a float64 is rounded again as it is printed
        single = sample.astype(np.float32)
        exact = np.abs(single - sample) <= 1e-15 * np.abs(sample)
        printed = decimal < 0.5 * np.spacing(np.abs(single)).max(initial=0) and all(
            value in (float(str(one)), float(f"{one:.9g}")) for value, one in zip(sample[:50], single, strict=False)
        )
        if len(sample) < 5 or not (exact.all() or printed):
            return Rounding(written, None)
        return Rounding(written, np.spacing(np.abs(values).astype(np.float32)) * np.float64(factor))
