"""A survey is cases that lie star by star, so that each star's errors can be measured apart from the others'."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.fast import SmoothModel
from barycheck.comparisons.model.model import Conventions, Model
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.vectors import Array

BATCH_CASES = 6_000  # enough to keep numpy busy, and few enough to keep the model's steps in memory


@dataclass(frozen=True)
class Survey:
    """The cases of each star follow one another, in order of time.

    The methods take values whose last axis has an entry for each case.
    """

    cases: Cases
    stars: NDArray[np.intp]  # the number of each star in its list
    epochs: NDArray[np.intp]  # how many cases each has, which is at least one
    convention: Conventions

    @cached_property
    def model(self) -> Model:
        return SmoothModel(self.cases, self.convention)

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """Return the first case of each star."""
        return np.cumsum(self.epochs) - self.epochs

    def part(self, first: int, count: int = 1) -> "Survey":
        """Return the survey of some stars that follow one another in this one."""
        stars, start = slice(first, first + count), self.starts[first]
        cases = self.cases.take(slice(start, start + self.epochs[stars].sum()))
        return Survey(cases, self.stars[stars], self.epochs[stars], self.convention)

    def batches(self) -> Iterator["Survey"]:
        """Yield the survey in parts of at most BATCH_CASES cases. A star with more than that is a part by itself."""
        first, ends = 0, self.starts + self.epochs
        while first < len(self.stars):
            count = max(int(np.searchsorted(ends, self.starts[first] + BATCH_CASES, side="right")) - first, 1)
            yield self.part(first, count)
            first += count

    def thinned(self) -> "Survey":
        """Return a batch as it is, unless it is one star with too many cases. Those are then evenly chosen."""
        if len(self.cases) <= BATCH_CASES:
            return self
        return self.at(evenly(np.arange(len(self.cases)), BATCH_CASES))

    def at(self, rows: NDArray[np.intp]) -> "Survey":
        """Return the survey of one star at some of its epochs."""
        assert len(self.stars) == 1
        return Survey(self.cases.take(rows), self.stars, np.array([len(rows)]), self.convention)

    def for_each_case(self, by_star: Array) -> Array:
        return np.repeat(by_star, self.epochs, axis=-1)

    def mean(self, values: Array) -> Array:
        """Return each star's mean."""
        return np.asarray(np.add.reduceat(values, self.starts, axis=-1) / self.epochs)

    def less_mean(self, values: Array) -> Array:
        """Subtract each star's mean, since a planet search fits each star its own offset."""
        return values - self.for_each_case(self.mean(values))

    def peak_to_peak(self, values: Array) -> float:
        """Return the widest range that any one star has."""
        return float(np.max(np.maximum.reduceat(values, self.starts) - np.minimum.reduceat(values, self.starts)))
