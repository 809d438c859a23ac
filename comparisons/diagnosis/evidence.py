"""A set of answers to explain, and what is left of them once some faults are allowed for."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.inputs.answers import Given
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.fast import ShiftingModel
from barycheck.comparisons.model.model import Change, Conventions, Model
from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array

from .catalogue import FAULTS
from .catalogue.declare import Setting, Way
from .catalogue.effects import EFFECTS
from .subsets import Group

Residuals = dict[str, Array]
NOISE = {"rv": 1e-5, "z_true": 1e-5, "time": 1e-8}  # what the reference itself is known to, in m/s and s
MANY = 30  # independent observations; with fewer, or with one star, unlike faults can leave like marks
GROSS_M_S = 100.0  # a fault this large reshapes the mark of every other


class Guess(NamedTuple):
    way: Way
    numbers: tuple[float, ...] = ()

    @property
    def fault(self) -> str:
        return self.way.fault


Guesses = tuple[Guess, ...]


class Mark(NamedTuple):
    """What a way adds to the model: at its start, and for each step in a fitted number."""

    fixed: Array
    slopes: Array  # a column for each number


class Evidence:
    def __init__(
        self,
        cases: Cases,
        given: Given,
        convention: Conventions,
        limits: Mapping[str, Array | float],
        baseline: Sequence[Change] = (),
    ) -> None:
        self.cases, self.given, self.convention = cases, given, convention
        self.limits = {channel: np.broadcast_to(limits[channel], len(cases)) for channel in given.rounding}
        self._model, self._baseline = ShiftingModel(cases, convention), tuple(baseline)
        self._change = cache(lambda guess: guess.way.make(*guess.numbers))
        self._solved: dict[Guesses, Residuals] = {}
        self._other: Model | None = None
        self.ruled_out: set[tuple[str, str]] = set()  # each a channel and a fault
        self._rank: dict[Way, int] = {}
        self.is_gross = cache(self._is_gross)
        raw = self.residuals(())
        off_m_s = max((rms(raw[channel]) for channel in raw if channel != "time"), default=0.0)
        setting = Setting(cases, convention, self._baseline, off_m_s)
        possible = [fault for fault in FAULTS.values() if not (cases.target and fault.stage == "star")]
        self.ways = [way for fault in possible for way in fault.ways(setting)]
        self._rank = {way: rank for rank, way in enumerate([*self.ways, *EFFECTS])}

    def model_of(self, others: Cases) -> Model:
        """For other cases, such as the probes."""
        if self._other is None or self._other.cases is not others:
            self._other = ShiftingModel(others, self.convention)
        return self._other

    def changes(self, guesses: Iterable[Guess]) -> list[Change]:
        return [*self._baseline, *map(self._change, self._ordered(guesses))]

    def residuals(self, guesses: Iterable[Guess]) -> Residuals:
        """Theirs minus the reference with these faults."""
        key = self._ordered(guesses)
        if key not in self._solved:
            try:
                with np.errstate(all="ignore"):
                    self._solved[key] = self.given.answers.minus(self._model.solve(self.changes(key)).answers)
            except ValueError:  # the fault would take a date outside the ephemeris or the orbit
                self._solved[key] = {channel: np.full(len(self.cases), np.nan) for channel in self.limits}
        return self._solved[key]

    def left(self, channel: str, guesses: Guesses) -> Array:
        """The remainder, at the size that it will have once a unit is mended."""
        return self.residuals(guesses)[channel] / scale_of(guesses)

    def _is_gross(self, guess: Guess) -> bool:
        with np.errstate(all="ignore"):
            without, with_it = (self._model.solve(self.changes(each)).z_b for each in ((), (guess,)))
        return not rms(with_it - without) * C_M_S < GROSS_M_S

    def _ordered(self, guesses: Iterable[Guess]) -> Guesses:
        return tuple(sorted(guesses, key=lambda guess: self._rank[guess.way]))


class Channel:
    """The velocity, the corrected redshift or the time, in some of the rows.

    Each is explained by itself, since they often come from separate code.
    """

    def __init__(self, evidence: Evidence, name: str, group: Group | None = None, known: Guesses = ()) -> None:
        """`known` are faults that these rows are taken to have, from the evidence of others."""
        rows = np.flatnonzero(group.rows) if group else np.arange(len(evidence.cases))
        self.evidence, self.name, self.rows, self.known = evidence, name, rows, known
        self.cases, answers = evidence.cases.take(rows), evidence.given.answers.take(rows)
        closed = {"position-offset" if group and group.is_one_star else "wrong-star", *(g.fault for g in known)}
        closed |= {fault for channel, fault in evidence.ruled_out if channel == name}
        self.ways = [
            way
            for way in evidence.ways
            if name in way.channels and way.fault not in closed and way.only_if(self.cases, answers)
        ]
        self.effects = [way for way in EFFECTS if name in way.channels]
        self.rounding = evidence.given.rounding[name].take(rows)
        self._last_digit = rms(self.rounding.written) / 4
        self._marks: dict[tuple[Way, Guesses], Mark] = {}
        # Rows of one star within three hours tell much the same story, so they count once as evidence.
        place = np.column_stack(self.cases.star[:2]).round(1)
        self.stars = len(np.unique(place, axis=0))
        self.independent = len(np.unique(np.column_stack([place, np.floor(self.cases.utc.mjd * 8)]), axis=0))

    def left(self, guesses: Iterable[Guess]) -> Array:
        return self.evidence.left(self.name, (*self.known, *guesses))[self.rows]

    def floor(self, guesses: Iterable[Guess] = ()) -> float:
        """Agreement beyond the reference's noise, or the last digit of the answers, is luck."""
        return math.hypot(NOISE[self.name], self._last_digit / scale_of((*self.known, *guesses)))

    def size(self, guesses: Iterable[Guess], left: Array | None = None, weights: Array | float = 1.0) -> float:
        """The RMS of the remainder, over its floor. NaN is the worst."""
        guesses = tuple(guesses)
        left = self.left(guesses) if left is None else left
        if self.rounding.float32 is not None and len(left) >= MANY:  # a fault smaller than its steps still shows
            left = np.maximum(np.abs(left) - self.rounding.float32 / 2 / scale_of((*self.known, *guesses)), 0)
        size = math.hypot(rms(left * np.sqrt(weights)), self.floor(guesses))
        return size if size < 1e100 else 1e100

    def part_of(self, found: Guesses, *some: Guess) -> Array:
        """What these add to the model beside the rest of `found`."""
        return self.left(without(found, *some)) - self.left(found)

    def mark(self, way: Way, beside: Guesses) -> Mark:
        """To save runs of the reference, it is taken beside only those guesses that can reshape it."""
        base = tuple(g for g in beside if not way.acts_early or self._reshapes(g, way))
        if (way, base) not in self._marks:
            start = Guess(way, way.at_start)
            with_it = (*base, start)
            self._marks[way, base] = Mark(self.left(base) - self.left(with_it), self.slopes(with_it, [start]))
        return self._marks[way, base]

    def _reshapes(self, guess: Guess, way: Way) -> bool:
        overlaps = guess.way.stage == way.stage != "clock" and not guess.numbers
        return overlaps or not guess.way.acts_early or self.evidence.is_gross(guess)

    def slopes(self, guesses: Guesses, of: Iterable[Guess] | None = None) -> Array:
        """What one step in each fitted number adds to the model."""
        start, columns = self.left(guesses), []
        for guess in guesses if of is None else of:
            for stepped in guess.numbers + np.diag(guess.way.steps):
                moved = Guess(guess.way, tuple(stepped.tolist()))
                columns.append(start - self.left((*without(guesses, guess), moved)))
        return np.column_stack(columns) if columns else np.zeros((len(start), 0))

    def fitted(self, guesses: Guesses) -> Guesses:
        """Gauss–Newton in all their numbers, for as long as it pays."""
        for _ in range(8 if any(guess.numbers for guess in guesses) else 0):
            steps = iter(fit(self.left(guesses), [self.slopes(guesses, [g]) for g in guesses])[0].tolist())
            trial = tuple(
                Guess(way, tuple(number + next(steps) * step for number, step in zip(numbers, way.steps, strict=True)))
                for way, numbers in guesses
            )
            gain = self.size(guesses) / self.size(trial)
            guesses = trial if gain > 1.001 else guesses
            if gain < 1.05:
                break
        return guesses

    def is_plausible(self, guesses: Guesses) -> bool:
        """Of their fitted sizes; and there must be an observation for each fault and each number."""
        enough = sum(len(guess.numbers) + 1 for guess in guesses) <= self.independent
        with np.errstate(all="ignore"):
            return enough and all(way.plausible(np.array(numbers), self.cases) for way, numbers in guesses)


def fit(target: Array, blocks: Sequence[Array]) -> tuple[Array, Array]:
    """Least squares on blocks of columns: the coefficients, and what is left.

    A direction a thousand times weaker than the rest of its block is not fitted, such as a site's z in velocity.
    """
    blocks = [block for block in blocks if block.size]
    if not blocks:
        return np.zeros(0), target
    columns = np.hstack(blocks)
    if not (np.isfinite(columns).all() and np.isfinite(target).all()):
        return np.zeros(columns.shape[1]), target
    scales = np.concatenate([np.full(b.shape[1], np.linalg.norm(b, axis=0).max(initial=0) or 1.0) for b in blocks])
    coefficients = np.linalg.lstsq(columns / scales, target, rcond=1e-3)[0] / scales
    return coefficients, target - columns @ coefficients


def scale_of(guesses: Iterable[Guess]) -> float:
    return math.prod(guess.way.scale for guess in guesses)


def without(guesses: Guesses, *dropped: Guess) -> Guesses:
    return tuple(guess for guess in guesses if guess not in dropped)
