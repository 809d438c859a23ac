"""A model is the reference with named things changed.

A budget scan evaluates a change, a diagnosis fits changes to a residual, and a self-test plants one.
This module runs the reference's own steps in order and lets each change act between two of them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from barycheck.comparisons.results.format import ConventionNames
from barycheck.reference_impl import binary, delay, nearby, redshift
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.earth import Equator, equator, site_state
from barycheck.reference_impl.ephemeris import solar_system
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.iers import EarthOrientation, earth_orientation
from barycheck.reference_impl.observer import Clock, Observer, clock_at
from barycheck.reference_impl.star import Sightline, sightline, triad
from barycheck.reference_impl.sunlight import Trajectory, sunlight
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array, norm, unit

from .cases import Cases, require_coverage
from .targets import SUN, Target

T = TypeVar("T")
CHANNELS = ("rv", "z_true", "time")  # the three things that can be answered; residuals in m/s, m/s and s


class Conventions(NamedTuple):
    rv: str = "wright-eastman"
    time: str = "bjd-tdb"

    def names(self) -> ConventionNames:
        return {"rv": self.rv, "time": self.time}


def conventions(names: str | Iterable[str] | None) -> Conventions:
    return Conventions(**declared_conventions(names))


def declared_conventions(names: str | Iterable[str] | None) -> dict[str, str]:
    """Parse a velocity convention, a time convention or one of each, in a list or with a comma between."""
    words = [names] if isinstance(names, str) else list(names or ())
    chosen: dict[str, str] = {}
    for word in ",".join(words).lower().replace("_", "-").replace(",", " ").split():
        kind = "rv" if word in redshift.CONVENTIONS else "time" if word in delay.CONVENTIONS else None
        if kind is None:
            known = ", ".join([*redshift.CONVENTIONS, *delay.CONVENTIONS])
            raise InputError(f"no convention is called {word!r}; choose from {known}")
        if chosen.setdefault(kind, word) != word:
            raise InputError(
                f"the conventions {chosen[kind]} and {word} exclude each other; give at most one for the velocity and "
                "one for the time"
            )
    return chosen


class Answers(NamedTuple):
    z_b: Array | None = None
    z_true: Array | None = None
    bjd: JD | None = None

    def minus(self, other: "Answers") -> dict[str, Array]:
        """Return the residual in each channel that both offer."""
        residuals = {}
        if self.z_b is not None and other.z_b is not None:
            residuals["rv"] = (self.z_b - other.z_b) * C_M_S
        if self.z_true is not None and other.z_true is not None:
            residuals["z_true"] = (self.z_true - other.z_true) * C_M_S
        if self.bjd is not None and other.bjd is not None:
            residuals["time"] = self.bjd.seconds_since(other.bjd)
        return residuals

    def take(self, rows: Any) -> "Answers":
        z_b, z_true = (None if z is None else z[rows] for z in (self.z_b, self.z_true))
        return Answers(z_b, z_true, None if self.bjd is None else JD(self.bjd.day[rows], self.bjd.frac[rows]))


class Earth(NamedTuple):
    clock: Clock
    eop: EarthOrientation
    axes: Equator


class Parts(NamedTuple):
    """This holds everything that the answers are assembled from."""

    cases: Cases
    observer: Observer
    line: Sightline
    shifts: dict[str, Array]
    delays: dict[str, Array]


class Result(NamedTuple):
    z_b: Array
    z_true: Array
    bjd: JD
    parts: Parts

    @property
    def answers(self) -> Answers:
        return Answers(self.z_b, self.z_true, self.bjd)

    def with_z_b(self, z_b: Array) -> "Result":
        return self._replace(z_b=z_b, z_true=redshift.apply_correction(self.parts.cases.z_meas, z_b))


@dataclass(frozen=True)
class Change:
    """A change says what to do to each intermediate value of the reference, in the order in which they arise."""

    cases: Callable[[Cases], Cases] | None = None
    earth: Callable[[Earth], Earth] | None = None
    ephemeris_lag_s: Callable[[Cases, Clock], Array] | None = None  # read the ephemeris this much early
    observer: Callable[[Observer], Observer] | None = None
    line: Callable[[Sightline, Cases, Observer], Sightline] | None = None
    parts: Callable[[Parts], Parts] | None = None
    result: Callable[[Result], Result] | None = None

    @property
    def is_early(self) -> bool:
        """Return whether the change acts before the terms are computed."""
        return any((self.cases, self.earth, self.ephemeris_lag_s, self.observer, self.line))


class Model:
    """This is the reference for one set of cases. It remembers the costly steps, which depend on time alone."""

    def __init__(self, cases: Cases, convention: Conventions | None = None, memory: int = 600) -> None:
        self.cases = cases
        self.convention = convention or Conventions()
        self._memory = min(memory, 6 + 300_000 // len(cases))  # entries, at up to 0.5 kB a case
        self._remembered: dict[object, Any] = {}

    def solve(self, changes: Sequence[Change] = ()) -> Result:
        return assemble(self.parts(changes), self.convention, changes)

    def parts(self, changes: Sequence[Change] = ()) -> Parts:
        early = tuple(change for change in changes if change.is_early)
        return _apply((c.parts for c in changes), self._recall(early, lambda: self._parts(early)))

    def _parts(self, changes: Sequence[Change]) -> Parts:
        cases = _apply((c.cases for c in changes), self.cases)
        observer = self.observer(cases, changes)
        if cases.target:
            return _of_sunlight(cases, cases.target, observer, _lag_s(cases, observer.clock, changes))
        if cases.range_m is None:
            line = sightline(cases.star, observer)
        else:
            line = nearby.sightline_at_range(observer, triad(cases.star.ra_deg, cases.star.dec_deg)[0], cases.range_m)
        line = _apply((c.line for c in changes), line, cases, observer)
        if cases.binary:
            return _of_a_binary(cases, observer, line, binary.wobble(cases.binary, cases.star, line.elapsed_s))
        return _with_a_short_path(_along(cases, observer, line))

    def observer(self, cases: Cases, changes: Sequence[Change] = ()) -> Observer:
        clock = self._recall(self._key("clock", cases.utc), lambda: self.clock(cases.utc))
        tdb = clock.tdb.plus(-_lag_s(cases, clock, changes))
        system = self._recall(self._key(cases.kernel, tdb), lambda: solar_system(tdb, cases.kernel))
        if cases.orbit is None:
            key = self._key("earth", cases.utc)
            eop, axes = self._recall(key, lambda: (earth_orientation(cases.utc), self.equator(clock.tt)))
            earth = _apply((c.earth for c in changes), Earth(clock, eop, axes))
            site = site_state(cases.itrf_m, clock.tt, earth.eop, earth.axes)
        else:
            require_coverage(cases.orbit, tdb)
            site = cases.orbit.state(tdb, system)
        return _apply((c.observer for c in changes), Observer(clock, system, site))

    def clock(self, utc: JD) -> Clock:
        return clock_at(utc)

    def equator(self, tt: JD) -> Equator:
        return equator(tt)

    def _key(self, step: str, when: JD) -> object:
        return self._memory and (step, np.asarray(when).tobytes())

    def _recall(self, key: object, compute: Callable[[], T]) -> T:
        if not self._memory:
            return compute()
        value: T = self._remembered.pop(key) if key in self._remembered else compute()
        self._remembered[key] = value
        if len(self._remembered) > self._memory:
            del self._remembered[next(iter(self._remembered))]
        return value


def _lag_s(cases: Cases, clock: Clock, changes: Sequence[Change]) -> Array | float:
    return sum((c.ephemeris_lag_s(cases, clock) for c in changes if c.ephemeris_lag_s), 0.0)


def _along(cases: Cases, observer: Observer, line: Sightline) -> Parts:
    return Parts(cases, observer, line, redshift.redshift_terms(observer, line), delay.delay_terms(observer, line))


def _of_a_binary(cases: Cases, observer: Observer, system: Sightline, motion: binary.Wobble) -> Parts:
    """Return the parts for a star in a binary.

    The telescope's terms are those toward the star. The perspective is its system's, times the cross terms.
    """
    parts = _along(cases, observer, binary.toward_the_star(system, motion))
    perspective = redshift.perspective_terms(observer, system) | binary.cross_terms(observer, system, motion)
    return parts._replace(shifts=parts.shifts | perspective)


def _of_sunlight(cases: Cases, target: Target, observer: Observer, lag_s: Array | float) -> Parts:
    """Return the parts for sunlight.

    Its "BJD" is the time of emission, so the whole light time stands in the place of the Rømer delay.
    """

    def lagging(body: Trajectory) -> Trajectory:
        return lambda tdb: body(tdb.plus(-lag_s))

    mirror = None if target == SUN else lagging(target.body(cases.kernel))
    light = sunlight(observer, lagging(SUN.body(cases.kernel)), mirror)
    range_m, zero = norm(light.path_m), np.zeros(len(cases))
    if target.orbit:
        require_coverage(target.orbit, observer.clock.tdb.plus(-range_m / C_M_S))
    parts = _along(cases, observer, nearby.sightline_at_range(observer, unit(light.path_m), range_m))
    delays = {"roemer": -light.light_s, "curvature": zero, "shapiro": zero, "sun_offset": zero}
    return parts._replace(shifts=parts.shifts | {"shapiro": zero} | light.terms, delays=parts.delays | delays)


def _with_a_short_path(parts: Parts) -> Parts:
    """Return the parts with the right Shapiro terms for targets that are inside the Solar System."""
    if not np.any(is_near := parts.line.inverse_r0_per_m > 1 / nearby.NEARBY_M):
        return parts
    with np.errstate(divide="ignore", invalid="ignore"):
        delay_s, shift = nearby.shapiro(parts.observer, parts.line)
    return parts._replace(
        shifts=parts.shifts | {"shapiro": np.where(is_near, shift, parts.shifts["shapiro"])},
        delays=parts.delays | {"shapiro": np.where(is_near, delay_s, parts.delays["shapiro"])},
    )


def assemble(parts: Parts, convention: Conventions, changes: Sequence[Change] = ()) -> Result:
    z_b = redshift.z_b(parts.shifts, convention.rv)
    bjd = delay.bjd(parts.observer.clock.tt, parts.delays, convention.time)
    result = Result(z_b, redshift.apply_correction(parts.cases.z_meas, z_b), bjd, parts)
    return _apply((c.result for c in changes), result)


def _apply(steps: Iterable[Callable[..., T] | None], value: T, *context: Any) -> T:
    for step in steps:
        if step is not None:
            value = step(value, *context)
    return value
