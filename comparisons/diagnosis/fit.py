"""Fit the signatures of faults to the residual in one channel."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .catalogue.declare import FaultVariant
from .catalogue.effects import EFFECTS
from .evidence import Evidence, Guess, Guesses, scale_of, without
from .subsets import RowSubset


class Signature(NamedTuple):
    """A signature is what a variant adds to the model: at its start, and for each step in a fitted number."""

    fixed: Array
    slopes: Array  # a column for each number


class Channel:
    """A channel is the velocity, the corrected redshift or the time, in some of the rows.

    Each is explained by itself, since they often come from separate code.
    """

    def __init__(self, evidence: Evidence, name: str, subset: RowSubset | None = None, known: Guesses = ()) -> None:
        """Take the rows of `subset`, or all. They are assumed to have the `known` faults, found in other rows."""
        rows = np.flatnonzero(subset.rows) if subset else np.arange(len(evidence.cases))
        self.evidence, self.name, self.rows, self.known = evidence, name, rows, known
        self.cases, answers = evidence.cases.take(rows), evidence.given.answers.take(rows)
        closed = {guess.fault for guess in known}
        is_a_lone_star = subset is not None and subset.is_one_star
        closed |= {fault for channel, fault in evidence.ruled_out if channel == name}
        self.variants = [
            variant
            for variant in evidence.variants
            if name in variant.channels
            and variant.fault not in closed
            and variant.traits.in_a_lone_star in (None, is_a_lone_star)
            and variant.only_if(self.cases, answers)
        ]
        self.effects = [variant for variant in EFFECTS if name in variant.channels]
        self.rounding = evidence.given.rounding[name].take(rows)
        self._last_digit = rms(self.rounding.written) * t.LAST_DIGIT_SHARE
        self._signatures: dict[tuple[FaultVariant, Guesses], Signature] = {}
        # Rows of one star within three hours tell much the same story, so they count once as evidence.
        place = np.column_stack(self.cases.star[:2]).round(t.SAME_PLACE_DECIMALS)
        self.stars = len(np.unique(place, axis=0))
        self.independent = len(
            np.unique(np.column_stack([place, np.floor(self.cases.utc.mjd * t.SPANS_PER_DAY)]), axis=0)
        )

    def residual(self, guesses: Iterable[Guess]) -> Array:
        return self.evidence.residual(self.name, (*self.known, *guesses))[self.rows]

    def floor(self, guesses: Iterable[Guess] = ()) -> float:
        """Return the smallest meaningful RMS, from the reference's noise and the last digit of the answers."""
        return math.hypot(t.NOISE[self.name], self._last_digit / scale_of((*self.known, *guesses)))

    def size(self, guesses: Iterable[Guess], residual: Array | None = None, weights: Array | float = 1.0) -> float:
        """Return the RMS of the residual, with the floor added in quadrature. NaN counts as the worst."""
        guesses = tuple(guesses)
        residual = self.residual(guesses) if residual is None else residual
        if (
            self.rounding.float32 is not None and len(residual) >= t.MANY_OBSERVATIONS
        ):  # a fault smaller than its steps still shows
            residual = np.maximum(np.abs(residual) - self.rounding.float32 / 2 / scale_of((*self.known, *guesses)), 0)
        size = math.hypot(rms(residual * np.sqrt(weights)), self.floor(guesses))
        return size if size < 1e100 else 1e100

    def part_of(self, found: Guesses, *some: Guess) -> Array:
        """Return what `some` add to the model beside the rest of `found`."""
        return self.residual(without(found, *some)) - self.residual(found)

    def signature(self, variant: FaultVariant, beside: Guesses) -> Signature:
        """Return the variant's signature beside these guesses.

        To save runs of the reference, only the guesses that can reshape it are applied.
        """
        base = tuple(g for g in beside if not variant.acts_early or self._reshapes(g, variant))
        if (variant, base) not in self._signatures:
            start = Guess(variant, variant.at_start)
            with_it = (*base, start)
            self._signatures[variant, base] = Signature(
                self.residual(base) - self.residual(with_it), self.slopes(with_it, [start])
            )
        return self._signatures[variant, base]

    def _reshapes(self, guess: Guess, variant: FaultVariant) -> bool:
        overlaps = guess.variant.stage == variant.stage != "clock" and not guess.numbers
        return overlaps or not guess.variant.acts_early or self.evidence.is_gross(guess)

    def slopes(self, guesses: Guesses, of: Iterable[Guess] | None = None) -> Array:
        """Return what one step in each fitted number adds to the model, as columns."""
        start, columns = self.residual(guesses), []
        for guess in guesses if of is None else of:
            for stepped in guess.numbers + np.diag(guess.variant.steps):
                moved = Guess(guess.variant, tuple(stepped.tolist()))
                columns.append(start - self.residual((*without(guesses, guess), moved)))
        return np.column_stack(columns) if columns else np.zeros((len(start), 0))

    def fitted(self, guesses: Guesses) -> Guesses:
        """Return the guesses with all their numbers fitted by Gauss–Newton steps."""
        for _ in range(t.MOST_FIT_STEPS if any(guess.numbers for guess in guesses) else 0):
            steps = iter(fit(self.residual(guesses), [self.slopes(guesses, [g]) for g in guesses])[0].tolist())
            trial = tuple(
                Guess(
                    variant,
                    tuple(number + next(steps) * step for number, step in zip(numbers, variant.steps, strict=True)),
                )
                for variant, numbers in guesses
            )
            gain = self.size(guesses) / self.size(trial)
            guesses = trial if gain > t.FIT_STEP_KEPT else guesses
            if gain < t.FIT_CONVERGED:
                break
        return guesses

    def is_plausible(self, guesses: Guesses) -> bool:
        """Return whether the fitted sizes are plausible, with an observation for each fault and each number."""
        enough = sum(len(guess.numbers) + 1 for guess in guesses) <= self.independent
        with np.errstate(all="ignore"):
            return enough and all(variant.plausible(np.array(numbers), self.cases) for variant, numbers in guesses)


def fit(target: Array, blocks: Sequence[Array]) -> tuple[Array, Array]:
    """Return the least-squares coefficients of blocks of columns, and the residual.

    A direction far weaker than the rest of its block is not fitted, such as a site's z in velocity.
    """
    blocks = [block for block in blocks if block.size]
    if not blocks:
        return np.zeros(0), target
    columns = np.hstack(blocks)
    if not (np.isfinite(columns).all() and np.isfinite(target).all()):
        return np.zeros(columns.shape[1]), target
    scales = np.concatenate([np.full(b.shape[1], np.linalg.norm(b, axis=0).max(initial=0) or 1.0) for b in blocks])
    coefficients = np.linalg.lstsq(columns / scales, target, rcond=t.WEAKEST_DIRECTION)[0] / scales
    return coefficients, target - columns @ coefficients
