"""A fault is declared with the types and helpers in this file."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import CHANNELS, Answers, Change, Conventions, Parts
from barycheck.comparisons.results.wording import amount
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array, dot

STAGES = ("clock", "orbit", "site", "direction", "star", "combination")
VELOCITY, TIME = ("rv", "z_true"), ("time",)
REDUCED_DATE_ZEROS = (2400000, 2450000, 2454833, 2457000, 2440000, 2460000, 2451545)


class Symptom(Enum):
    """The engine tests for these symptoms, of faults that are no change to the reference."""

    FEW_DIGITS = auto()
    SINGLE_PRECISION = auto()
    SMOOTH_ORBIT_ERROR = auto()


class FaultTraits(NamedTuple):
    """A fault declares here whatever the engine must treat specially. Most faults need none of it."""

    is_a_convention: bool = False  # the answers are right in another convention, so there is nothing to mend
    is_a_sign: bool = False  # another fault can hide it, so the search also starts from it
    is_a_unit: bool = False  # likewise; and it scales the whole answer, so it is no rival and has none
    is_usual_in_files: bool = False  # so a few stored values may show it beside another such fault
    turns_the_sky: bool = False  # it moves the orbit and the site alike, so its shape points to no stage
    is_of_the_catalogue: bool = False  # for one star, two such faults together can make any constant
    keeps_stars_at_rest: bool = False  # so it is why the catalogue's epoch makes no difference
    resembles_orbit_lag: bool = False  # in the velocity alone, it must fit better than a lag of the Earth
    in_a_lone_star: bool | None = None  # True: tried only in one star that is set apart. False: never there.
    symptom: Symptom | None = None  # it is named when the engine finds this
    symptom_words: str = ""  # and the report then starts with these words


NO_TRAITS = FaultTraits()


class FaultSetting(NamedTuple):
    """A fault may look at these, to offer only the variants that could apply."""

    cases: Cases
    convention: Conventions
    baseline: tuple[Change, ...]  # what the answers are expected to differ by
    off_m_s: float  # the RMS error of the velocities


@dataclass(frozen=True, eq=False)
class FaultVariant:
    """A variant is one way of making a fault, as a change to the reference.

    `make` takes one fitted number for each of `steps`. A variant without steps has a fixed size.
    """

    how: str  # with {0}, {1}, … for the fitted numbers
    make: Callable[..., Change]
    steps: tuple[float, ...] = ()  # a small change in each number, for derivatives
    start: float = 0.0  # of each number
    unit: str | None = None
    size: Callable[[Array, Cases], float] | None = None  # "theirs minus true", in that unit
    plausible: Callable[[Array, Cases], bool] = lambda numbers, cases: True
    channels: tuple[str, ...] = CHANNELS
    scale: float = 1.0  # a wrong unit multiplies every other error in the velocity by this
    only_if: Callable[[Cases, Answers], bool] = lambda cases, answers: True  # of the rows being explained
    is_foreseen: bool = False  # the file itself gives its size, so it is one of few that could have been tried
    is_rare: bool = False  # and within 0.1% of a common fault, which it must clearly beat
    fault: str = ""
    stage: str = ""
    traits: FaultTraits = NO_TRAITS

    @property
    def at_start(self) -> tuple[float, ...]:
        """Return the numbers from which a fit starts."""
        return (self.start,) * len(self.steps)

    @cached_property
    def acts_early(self) -> bool:
        """Return whether it acts before the terms are computed, so that trying it takes a run of the reference."""
        return self.make(*self.at_start).is_early

    def describe(self, numbers: Array) -> str:
        """Return its sentence, with the fitted numbers filled in."""
        shown = np.where(np.abs(numbers) < 1e-6 * max(np.abs(numbers).max(initial=0), *self.steps, 0), 0, numbers)
        digits = 4 if self.unit else 6  # a factor is often close to one
        return self.how.format(*(amount(n, self.unit or "", signed=bool(self.unit), digits=digits) for n in shown))


FaultVariants = Iterator[FaultVariant]


class Fault(NamedTuple):
    """A fault is a mistake that barycheck can name, with its advice and its variants."""

    id: str  # public
    stage: str
    mistake: str
    advice: str
    offer: Callable[[FaultSetting], Iterable[FaultVariant]]
    traits: FaultTraits

    def variants(self, setting: FaultSetting) -> list[FaultVariant]:
        return [
            replace(variant, fault=self.id, stage=self.stage, traits=self.traits) for variant in self.offer(setting)
        ]


def fault(
    name: str, stage: str, mistake: str, advice: str, **traits: Any
) -> Callable[[Callable[[FaultSetting], Iterable[FaultVariant]]], Fault]:
    """Declare a fault. The decorated function yields its variants, the commonest first.

    `traits` are fields of `FaultTraits`. Keep the declaration at the top level of its module, where it is found.
    """
    return lambda offer: Fault(name, stage, mistake, advice, offer, FaultTraits(**traits))


def seen_otherwise(name: str, stage: str, mistake: str, advice: str, **traits: Any) -> Fault:
    """Declare a fault that is no change to the reference, and is found by a test of its own."""
    return Fault(name, stage, mistake, advice, lambda setting: (), FaultTraits(**traits))


def fixed(how: str, change: Change, **more: Any) -> FaultVariant:
    """Return a variant of fixed size. `how` is the sentence for the report, without its full stop."""
    return FaultVariant(how, lambda: change, **more)


def first(numbers: Array, cases: Cases) -> float:
    """Return the first fitted number as the size of the fault."""
    return float(numbers[0])


def length(numbers: Array, cases: Cases) -> float:
    """Return the length of the fitted vector as the size of the fault."""
    return float(np.linalg.norm(numbers))


def between(low: float, high: float) -> Callable[[Array, Cases], bool]:
    """Return a test of whether the length of the fitted vector is in this range."""
    return lambda numbers, cases: low <= length(numbers, cases) <= high


def later(seconds: Callable[[Parts], Array | float]) -> Change:
    """Return a change that adds seconds to the answered date, and alters nothing else."""
    return Change(result=lambda result: result._replace(bjd=result.bjd.plus(seconds(result.parts))))


def without_terms(*terms: str) -> Change:
    """Return a change that takes these delays off the answered date."""
    return later(lambda parts: -sum(parts.delays[name] for name in terms))


def displaced(by: Callable[[Parts], tuple[Array, Array]]) -> Change:
    """Return a change that adds a position and a velocity to the telescope, in the Rømer and Doppler terms alone."""

    def change(parts: Parts) -> Parts:
        position_m, velocity_m_s = by(parts)
        toward = parts.line.rho_hat
        return parts._replace(
            shifts=parts.shifts | {"doppler": parts.shifts["doppler"] + dot(velocity_m_s, toward) / C_M_S},
            delays=parts.delays | {"roemer": parts.delays["roemer"] + dot(position_m, toward) / C_M_S},
        )

    return Change(parts=change)


def converted(how: str, convert: Callable[[Array], Array], **more: Any) -> FaultVariants:
    """Yield a wrong conversion of zB before it is applied, and of each answer as it is written."""
    yield fixed(how, Change(result=lambda r: r.with_z_b(convert(r.z_b))), channels=VELOCITY, **more)
    as_written = Change(result=lambda r: r._replace(z_true=convert(r.z_true)))
    yield fixed(how, as_written, channels=("z_true",), **more)


def times(factor: float) -> Callable[[Array], Array]:
    return lambda value: value * factor
