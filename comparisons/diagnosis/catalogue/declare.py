"""What a fault's declaration consists of."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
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


class Setting(NamedTuple):
    """What a fault may look at, to offer only those ways that could apply."""

    cases: Cases
    convention: Conventions
    baseline: tuple[Change, ...]  # what the answers are expected to differ by
    off_m_s: float  # the RMS error of the velocities


@dataclass(frozen=True, eq=False)
class Way:
    """One way of making a fault, as a change to the reference. `make` takes a fitted number for each of `steps`."""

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

    @property
    def at_start(self) -> tuple[float, ...]:
        return (self.start,) * len(self.steps)

    @cached_property
    def acts_early(self) -> bool:
        """Before the terms are computed, so that trying it takes a run of the reference."""
        return self.make(*self.at_start).is_early

    def describe(self, numbers: Array) -> str:
        shown = np.where(np.abs(numbers) < 1e-6 * max(np.abs(numbers).max(initial=0), *self.steps, 0), 0, numbers)
        digits = 4 if self.unit else 6  # a factor is often close to one
        return self.how.format(*(amount(n, self.unit or "", signed=bool(self.unit), digits=digits) for n in shown))


Ways = Iterator[Way]


class Fault(NamedTuple):
    id: str  # public
    stage: str
    mistake: str
    advice: str
    offer: Callable[[Setting], Iterable[Way]]

    def ways(self, setting: Setting) -> list[Way]:
        return [replace(way, fault=self.id, stage=self.stage) for way in self.offer(setting)]


def fault(name: str, stage: str, mistake: str, advice: str) -> Callable[[Callable[[Setting], Iterable[Way]]], Fault]:
    """Declares a fault. The function below it yields the ways of making it, the commonest first."""
    return lambda offer: Fault(name, stage, mistake, advice, offer)


def seen_otherwise(name: str, stage: str, mistake: str, advice: str) -> Fault:
    """Declares a fault that is no change to the reference, and that has a test of its own."""
    return Fault(name, stage, mistake, advice, lambda setting: ())


def fixed(how: str, change: Change, **more: Any) -> Way:
    return Way(how, lambda: change, **more)


def first(numbers: Array, cases: Cases) -> float:
    return float(numbers[0])


def length(numbers: Array, cases: Cases) -> float:
    return float(np.linalg.norm(numbers))


def between(low: float, high: float) -> Callable[[Array, Cases], bool]:
    return lambda numbers, cases: low <= length(numbers, cases) <= high


def later(seconds: Callable[[Parts], Array | float]) -> Change:
    """The date that is answered, and nothing else."""
    return Change(result=lambda result: result._replace(bjd=result.bjd.plus(seconds(result.parts))))


def without_terms(*terms: str) -> Change:
    return later(lambda parts: -sum(parts.delays[name] for name in terms))


def displaced(by: Callable[[Parts], tuple[Array, Array]]) -> Change:
    """The telescope, by a position and a velocity, in the Rømer and Doppler terms alone."""

    def change(parts: Parts) -> Parts:
        position_m, velocity_m_s = by(parts)
        toward = parts.line.rho_hat
        return parts._replace(
            shifts=parts.shifts | {"doppler": parts.shifts["doppler"] + dot(velocity_m_s, toward) / C_M_S},
            delays=parts.delays | {"roemer": parts.delays["roemer"] + dot(position_m, toward) / C_M_S},
        )

    return Change(parts=change)


def converted(how: str, convert: Callable[[Array], Array], **more: Any) -> Ways:
    """A wrong conversion reaches zB before it is applied, or each answer as it is written."""
    yield fixed(how, Change(result=lambda r: r.with_z_b(convert(r.z_b))), channels=VELOCITY, **more)
    as_written = Change(result=lambda r: r._replace(z_true=convert(r.z_true)))
    yield fixed(how, as_written, channels=("z_true",), **more)


def times(factor: float) -> Callable[[Array], Array]:
    return lambda value: value * factor
