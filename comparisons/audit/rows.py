"""The three forms that an audit's rows take: as they were stored, recomputed, and graded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import Cases, join
from barycheck.comparisons.model.model import Answers, Conventions
from barycheck.comparisons.results.format import Diagnosis
from barycheck.reference_impl import delay, redshift
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .flags import RowFlags
from .labels import Promise

RowNumbers = NDArray[np.intp]
RV, TIME = tuple(redshift.CONVENTIONS), tuple(delay.CONVENTIONS)
T = TypeVar("T")


class PipelineGroup(NamedTuple):
    """What the rows have in common that one version of one pipeline made. They are graded together."""

    instrument: str
    version: str
    expect: Conventions = Conventions()  # what is assumed where the data cannot tell
    by_design: tuple[str, ...] = ()  # the simplifications that its makers chose, which are not errors
    secondary: str = ""  # the label of a value that is reported and not graded
    promise: Promise = Promise()  # what its labels bind it to, unless the user has declared a convention
    complete: bool = False  # a row that lacks a value fails, as in a table
    aims: tuple[tuple[str, float], ...] = ()  # its makers' limits, by channel
    is_solar: bool = False  # its files say that they are of the Sun
    at: str = "middle"  # the moment of the exposure for which its values say that they hold
    sign_in_doubt: bool = False  # its velocities fit only with a sign that nothing states

    @property
    def labelled(self) -> bool:
        """Return whether its labels state the whole convention of the time, which is then that in `expect`."""
        return all(self.promise.date)


class Origins(NamedTuple):
    """Where each row came from."""

    file: NDArray[Any]
    row: NDArray[Any]  # the order of a spectrum, or the row of a table
    object: NDArray[Any]
    number: NDArray[Any]  # of the row in its table, from 1, whatever it is called; 0 for a header


class StoredValues(NamedTuple):
    """What the pipeline stored, with NaN where a row has nothing."""

    z_b: Array
    z_true: Array
    bjd: JD


class Tolerances(NamedTuple):
    """What the last digits of each row's numbers leave open. It is added to the limits."""

    m_s: Array
    s: Array
    instant_step_s: Array  # the last digit of an instant that counts as exact, and so adds nothing to the limits

    def of(self, channel: str) -> Array:
        return self.s if channel == "time" else self.m_s


@dataclass(frozen=True)
class StoredRows:
    """Rows as a pipeline stored them. Headers and tables both come to this form."""

    group: PipelineGroup
    cases: Cases  # each with its exposure, and with any astrometry that the user gave
    own_cases: Cases | None  # the same with the files' own astrometry, if the user gave other astrometry
    values: StoredValues
    tolerances: Tolerances
    origins: Origins
    flags: RowFlags
    solve_for_instant: NDArray[np.bool_]  # the instant is to be found from the stored BJD
    to_middle_s: Array  # from the instant to the middle of the exposure: zero unless `group.at` is its start or end
    states_instant: NDArray[np.bool_]  # the file gives a time of observation, and not only a BJD


class References(NamedTuple):
    """The reference's values for each row."""

    z_b: Array  # with a column for each convention of RV
    ahead_s: Array  # the date minus the UTC of the observation, with a column for each convention of TIME
    by_design_m_s: Array  # what the simplifications of `PipelineGroup.by_design` change
    by_design_s: Array
    second_order_m_s: Array  # the velocity at the instant minus its mean over the exposure, for constant flux
    from_middle_m_s: Array  # the value at the instant minus that at the middle; NaN if the middle is not known
    from_middle_s: Array

    def z_b_in(self, convention: str) -> Array:
        return self.z_b[:, RV.index(convention)]

    def ahead_s_in(self, convention: str) -> Array:
        return self.ahead_s[:, TIME.index(convention)]


@dataclass(frozen=True)
class RecomputedRows:
    """Stored rows, with the reference's values in every convention."""

    stored: StoredRows  # a row whose instant was solved from its BJD has been moved to that instant
    reference: References
    own_reference: References | None  # for `stored.own_cases`
    solved_shift_s: Array  # the solved instant minus the stated one; NaN where none was solved

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def cases(self) -> Cases:
        return self.stored.cases

    @property
    def group(self) -> PipelineGroup:
        return self.stored.group

    @property
    def is_solved(self) -> NDArray[np.bool_]:
        return np.isfinite(self.solved_shift_s)

    def answers(self, channels: Sequence[str]) -> Answers:
        """Return the stored values of these channels."""
        z_b, z_true, bjd = self.stored.values
        return Answers(*(each if name in channels else None for name, each in _by_channel(z_b, z_true, bjd)))

    def residuals(self, convention: Conventions, *, own_astrometry: bool = False) -> dict[str, Array]:
        """Return the stored values minus the reference, in m/s and s, with NaN where there is nothing to compare.

        A BJD from which the instant was solved is right by construction, so it has no residual.
        """
        reference = self.own_reference if own_astrometry and self.own_reference else self.reference
        values, z_b = self.stored.values, reference.z_b_in(convention.rv)
        with np.errstate(all="ignore"):
            ahead_s = np.where(self.is_solved, np.nan, values.bjd.seconds_since(self.cases.utc))
            return {
                "rv": (values.z_b - z_b) * C_M_S,
                "z_true": (values.z_true - redshift.apply_correction(self.cases.z_meas, z_b)) * C_M_S,
                "time": ahead_s - reference.ahead_s_in(convention.time),
            }

    def take(self, rows: RowNumbers) -> "RecomputedRows":
        return _combined([self], lambda parts: parts[0].take(rows) if isinstance(parts[0], Cases) else parts[0][rows])


def _by_channel(z_b: Any, z_true: Any, bjd: Any) -> list[tuple[str, Any]]:
    return [("rv", z_b), ("z_true", z_true), ("time", bjd)]


def join_rows(parts: list[RecomputedRows]) -> RecomputedRows:
    """Return the rows of several parts of one group, in order."""
    return _combined(parts, lambda each: join(each) if isinstance(each[0], Cases) else _concatenated(each))


def _concatenated(columns: list[NDArray[Any]]) -> NDArray[Any]:
    if any(column.dtype.kind in "UT" for column in columns):
        return np.array([str(cell) for column in columns for cell in column.tolist()])
    return np.concatenate(columns)


def _combined(parts: list[T], combine: Callable[[list[Any]], Any]) -> T:
    """Return one record from several alike, by calling `combine` on each of their arrays and cases."""
    first: Any = parts[0]
    result: Any
    if any(part is None for part in parts):
        result = None
    elif isinstance(first, np.ndarray | Cases):
        result = combine(parts)
    elif isinstance(first, PipelineGroup):
        result = first
    else:
        names = first._fields if isinstance(first, tuple) else list(vars(first))  # type: ignore[attr-defined]
        result = type(first)(*(_combined([getattr(part, name) for part in parts], combine) for name in names))
    return cast(T, result)


class Standard(NamedTuple):
    """What some rows are graded against."""

    convention: Conventions
    alike: list[str]  # other conventions that fit as well
    against_mean: bool  # velocities are graded against the mean over the exposure, not the value at the instant
    dates_held: str = ""  # the true convention of the BJDs, if the instants were solved from them in a wrong one


class DateSpan(NamedTuple):
    """The dates after one MJD, up to and including another."""

    after_mjd: float = -np.inf
    until_mjd: float = np.inf

    def holds(self, mjd: Array) -> NDArray[np.bool_]:
        return (mjd > self.after_mjd) & (mjd <= self.until_mjd)


@dataclass(frozen=True)
class GradedPeriod:
    """The rows of one group in a span of dates, with their convention, their scores and their diagnoses."""

    group: PipelineGroup
    span: DateSpan
    standard: Standard
    limits: dict[str, float]  # by channel, in m/s and s
    rows: RowNumbers  # counted within the group
    scores: Array  # each of those rows' worst residual over what it is allowed; NaN if it has nothing to grade
    unchecked: dict[str, int]  # by the reason, how many rows hold a value that could not be checked
    diagnoses: list[Diagnosis]
    chosen: tuple[str, ...] = ()  # what the data settled where the labels are silent, in words
