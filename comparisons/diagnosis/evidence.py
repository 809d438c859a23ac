"""A set of answers to explain, and how well a hypothesis explains them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.inputs.answers import Given
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change, Conventions, Model
from barycheck.comparisons.results.sizes import within
from barycheck.reference_impl.vectors import Array

from .faults import Variant, variants

Residuals = dict[str, Array]
NOISE = {"rv": 1e-5, "z_true": 1e-5, "time": 1e-8}  # what the reference itself is known to, in m/s and s


class Guess(NamedTuple):
    variant: Variant
    numbers: tuple[float, ...]
    channels: frozenset[str]  # velocity and time often come from separate code, so a fault may be in one alone


Hypothesis = tuple[Guess, ...]


class Evidence:
    def __init__(
        self,
        cases: Cases,
        given: Given,
        convention: Conventions,
        limits: Mapping[str, Array | float],
        baseline: Sequence[Change] = (),
        more_variants: Sequence[Variant] = (),
    ) -> None:
        self.cases, self.given = cases, given
        self.channels = frozenset(given.rounding)
        self.limits = {channel: limits[channel] for channel in self.channels}
        self.variants = [*more_variants, *variants(cases, convention)]
        self._model, self._baseline = Model(cases, convention), tuple(baseline)
        self._rank = {variant: rank for rank, variant in enumerate(self.variants)}
        self._floors = {channel: float(np.median(limit)) / 4 for channel, limit in self.limits.items()}
        self._change = cache(lambda variant, numbers: variant.make(*numbers))
        self._solved: dict[object, Residuals] = {}
        # Rows of one star within three hours tell much the same story, so they count once as evidence.
        keys = np.column_stack([cases.star.ra_deg.round(1), cases.star.dec_deg.round(1), np.floor(cases.utc.mjd * 8)])
        self.independent = len(np.unique(keys, axis=0))

    def signed(self, hypothesis: Iterable[Guess]) -> Residuals:
        """Theirs minus the reference with these faults, at the size it will have once a unit is mended."""
        ordered = sorted((g for g in hypothesis if not g.variant.rounding), key=lambda g: self._rank[g.variant])
        return {
            channel: self._solve(tuple(g[:2] for g in ordered if channel in g.channels))[channel]
            / _shrunk(ordered, channel)
            for channel in sorted(self.channels)
        }

    def residuals(self, hypothesis: Hypothesis) -> Residuals:
        """The same, less whatever rounding the hypothesis excuses."""
        residuals = self.signed(hypothesis)
        for guess in (g for g in hypothesis if g.variant.rounding):
            for channel in guess.channels:
                step = getattr(self.given.rounding[channel], guess.variant.rounding)
                if step is not None:
                    excess = np.maximum(np.abs(residuals[channel]) - 0.51 * step / _shrunk(hypothesis, channel), 0)
                    residuals[channel] = np.copysign(excess, residuals[channel])
        return residuals

    def passes(self, residuals: Residuals) -> bool:
        return all(within(residual, self.limits[channel]) for channel, residual in residuals.items())

    def sizes(self, residuals: Residuals, *, fine: bool = False) -> dict[str, float]:
        """RMS of each channel over a floor: a quarter of the limit or, if `fine`, the noise."""
        floors = NOISE if fine else self._floors
        sizes = {c: math.sqrt(np.vdot(r, r) / len(r) + floors[c] ** 2) for c, r in residuals.items()}
        return {channel: size if size < 1e100 else 1e100 for channel, size in sizes.items()}  # NaN is the worst

    def cost(self, residuals: Residuals, *, fine: bool = False) -> float:
        """Logarithms put m/s and s on one footing: each factor gained counts alike in either."""
        return sum(map(math.log, self.sizes(residuals, fine=fine).values()))

    def fit_step(self, hypothesis: Hypothesis, slopes: Sequence[Residuals]) -> tuple[Hypothesis, Residuals]:
        """One step of weighted least squares in all the fitted numbers, and the residual it predicts."""
        start = self.signed(hypothesis)
        columns = {c: np.column_stack([slope[c] for slope in slopes]) for c in start}
        if not all(np.isfinite(part).all() for part in (*columns.values(), *start.values())):
            return hypothesis, start
        left, step = start, np.zeros(len(slopes))
        owners = np.repeat(np.arange(len(hypothesis)), [len(guess.numbers) for guess in hypothesis])
        for _ in range(3):  # weigh each channel by what is left in it
            sizes = self.sizes(left, fine=True)
            matrix = np.vstack([columns[c] / sizes[c] for c in start])
            # One scale for each fault, or the cut of weak directions would drop a site's µs beside a clock's seconds.
            norms = np.linalg.norm(matrix, axis=0)
            scales = np.array([norms[owners == owner].max(initial=1.0) for owner in owners])
            target = np.concatenate([start[c] / sizes[c] for c in start])
            step = np.linalg.lstsq(matrix / scales, target, rcond=1e-5)[0] / scales
            left = {c: start[c] - columns[c] @ step for c in start}
        amounts = iter(step.tolist())
        moved = [
            g._replace(numbers=tuple(n + next(amounts) * h for n, h in zip(g.numbers, g.variant.steps, strict=True)))
            for g in hypothesis
        ]
        return tuple(moved), left

    def slopes(self, hypothesis: Hypothesis, of: Iterable[int] | None = None) -> list[Residuals]:
        """What one step in each fitted number (of the guesses at these places) adds to the model."""
        start, slopes = self.signed(hypothesis), []
        for place in range(len(hypothesis)) if of is None else of:
            guess = hypothesis[place]
            for stepped in guess.numbers + np.diag(guess.variant.steps):
                moved = self.signed(swap(hypothesis, place, guess._replace(numbers=tuple(stepped.tolist()))))
                slopes.append({channel: start[channel] - moved[channel] for channel in start})
        return slopes

    def fitted(self, hypothesis: Hypothesis) -> Hypothesis:
        """Gauss–Newton, for as long as it pays."""
        if any(guess.numbers for guess in hypothesis):
            for _ in range(6):
                trial = self.fit_step(hypothesis, self.slopes(hypothesis))[0]
                gain = self.cost(self.signed(hypothesis), fine=True) - self.cost(self.signed(trial), fine=True)
                hypothesis = trial if gain > 0 else hypothesis
                if gain < 0.05:
                    break
        return hypothesis

    def _solve(self, faults: tuple[tuple[Variant, tuple[float, ...]], ...]) -> Residuals:
        if faults not in self._solved:
            try:
                with np.errstate(all="ignore"):
                    changes = [*self._baseline, *(self._change(*fault) for fault in faults)]
                    self._solved[faults] = self.given.answers.minus(self._model.solve(changes).answers)
            except ValueError:  # the fault would take a date outside the ephemeris or the orbit
                self._solved[faults] = {channel: np.full(len(self.cases), np.nan) for channel in self.channels}
        return self._solved[faults]


def _shrunk(hypothesis: Iterable[Guess], channel: str) -> float:
    return math.prod(g.variant.shrinks for g in hypothesis if channel in g.channels and channel != "time")


def swap(hypothesis: Hypothesis, place: int, *guesses: Guess) -> Hypothesis:
    return (*hypothesis[:place], *guesses, *hypothesis[place + 1 :])
