"""The evidence is a set of answers to explain, with their residuals once some faults are allowed for."""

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

from . import thresholds as t
from .catalogue import FAULTS
from .catalogue.declare import FaultSetting, FaultVariant
from .catalogue.effects import EFFECTS
from .single_dates import with_single_dates

ChannelResiduals = dict[str, Array]


class Guess(NamedTuple):
    """A guess is a variant of a fault, with values for its fitted numbers."""

    variant: FaultVariant
    numbers: tuple[float, ...] = ()

    @property
    def fault(self) -> str:
        return self.variant.fault


Guesses = tuple[Guess, ...]


class Evidence:
    """The evidence holds the cases, their answers and limits, and the variants that could apply to them."""

    def __init__(
        self,
        cases: Cases,
        given: Given,
        convention: Conventions,
        limits: Mapping[str, Array | float],
        baseline: Sequence[Change] = (),
    ) -> None:
        self.cases, self.given, self.convention = cases, with_single_dates(given, cases.utc), convention
        self.limits = {channel: np.broadcast_to(limits[channel], len(cases)) for channel in given.rounding}
        self._model, self._baseline = ShiftingModel(cases, convention), tuple(baseline)
        self._change = cache(lambda guess: guess.variant.make(*guess.numbers))
        self._solved: dict[Guesses, ChannelResiduals] = {}
        self._other: Model | None = None
        self.ruled_out: set[tuple[str, str]] = set()  # each a channel and a fault
        self._rank: dict[FaultVariant, int] = {}
        self.is_gross = cache(self._is_gross)
        raw = self.residuals(())
        off_m_s = max((rms(raw[channel]) for channel in raw if channel != "time"), default=0.0)
        setting = FaultSetting(cases, convention, self._baseline, off_m_s)
        possible = [fault for fault in FAULTS.values() if not (cases.target and fault.stage == "star")]
        self.variants = [variant for fault in possible for variant in fault.variants(setting)]
        self._rank = {variant: rank for rank, variant in enumerate([*self.variants, *EFFECTS])}

    def model_of(self, others: Cases) -> Model:
        """Return a model in the same convention for other cases, such as the probes."""
        if self._other is None or self._other.cases is not others:
            self._other = ShiftingModel(others, self.convention)
        return self._other

    def changes(self, guesses: Iterable[Guess]) -> list[Change]:
        """Return the changes to the reference that make the baseline and these faults."""
        return [*self._baseline, *map(self._change, self._ordered(guesses))]

    def residuals(self, guesses: Iterable[Guess]) -> ChannelResiduals:
        """Return the answers minus the reference with these faults, in each channel."""
        key = self._ordered(guesses)
        if key not in self._solved:
            try:
                with np.errstate(all="ignore"):
                    self._solved[key] = self.given.answers.minus(self._model.solve(self.changes(key)).answers)
            except ValueError:  # the fault would take a date outside the ephemeris or the orbit
                self._solved[key] = {channel: np.full(len(self.cases), np.nan) for channel in self.limits}
        return self._solved[key]

    def residual(self, channel: str, guesses: Guesses) -> Array:
        """Return one channel's residual, at the size that it will have once a wrong unit is mended."""
        return self.residuals(guesses)[channel] / scale_of(guesses)

    def _is_gross(self, guess: Guess) -> bool:
        with np.errstate(all="ignore"):
            without, with_it = (self._model.solve(self.changes(each)).z_b for each in ((), (guess,)))
        return not rms(with_it - without) * C_M_S < t.GROSS_M_S

    def _ordered(self, guesses: Iterable[Guess]) -> Guesses:
        return tuple(sorted(guesses, key=lambda guess: self._rank[guess.variant]))


def scale_of(guesses: Iterable[Guess]) -> float:
    """Return the factor by which wrong units among these guesses multiply the answers."""
    return math.prod(guess.variant.scale for guess in guesses)


def without(guesses: Guesses, *dropped: Guess) -> Guesses:
    return tuple(guess for guess in guesses if guess not in dropped)
