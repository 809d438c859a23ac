"""Measure what each scan does to a survey, and how large an error each input may have. The worst star counts."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, TypeVar, cast

import numpy as np

from barycheck.comparisons.model.model import Change
from barycheck.comparisons.model.scans import SCANS, effect
from barycheck.comparisons.model.terms import term_sizes
from barycheck.comparisons.results.format import Effect, Term
from barycheck.comparisons.results.sizes import largest
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .survey import Survey

MOST_STEPS = 1e3  # no requirement is sought beyond so many of a scan's usual steps
SETTLED = 1e-3  # a requirement is found to this fraction of itself
KINDS = ("requirement", "requirement_varying")
Sizes = dict[tuple[str, str], float]  # by kind and channel
Entry = TypeVar("Entry", Effect, Term)


@dataclass
class Extremes:
    """These are the largest effects and the tightest requirements in the batches of a survey that have been added."""

    changes: Mapping[str, Change]  # by name: the scans at their steps, and the other ephemerides
    targets: Mapping[str, float]  # by channel
    effects: dict[str, Effect] = field(default_factory=dict)
    terms: dict[tuple[str, str], Term] = field(default_factory=dict)  # by name and unit
    requirements: dict[tuple[str, str, str], float | None] = field(default_factory=dict)  # by scan, kind and channel

    def add(self, batch: Survey) -> None:
        thinned = batch.thinned()
        for name, change in self.changes.items():
            self.effects[name] = _larger(_summary(batch, name, change), self.effects.get(name))
            if name in SCANS and SCANS[name].step:
                self._tighten(thinned, name)
        for term in term_sizes(batch.cases, batch.model, batch.peak_to_peak):
            key = term["name"], term["unit"]
            self.terms[key] = _larger(term, self.terms.get(key))

    def _tighten(self, batch: Survey, name: str) -> None:
        """Make the requirements of one input as tight as these stars need."""
        sizes = cache(partial(_sizes, batch, name))
        for kind, channel in itertools.product(KINDS, self.targets):
            so_far = self.requirements.get((name, kind, channel))
            allowed = _allowed(sizes, (kind, channel), self.targets[channel], SCANS[name].step or 0.0, so_far)
            self.requirements[name, kind, channel] = allowed or so_far


def _summary(batch: Survey, name: str, change: Change) -> Effect:
    changed = effect(batch.model, change)
    return {
        "name": name,
        "max_m_s": largest(changed["rv"]),
        "max_s": largest(changed["time"]),
        "peak_to_peak_m_s": batch.peak_to_peak(changed["rv"]),
        "peak_to_peak_s": batch.peak_to_peak(changed["time"]),
        "max_varying_m_s": largest(batch.less_mean(changed["rv"])),
        "max_varying_s": largest(batch.less_mean(changed["time"])),
    }


def _larger(new: Entry, old: Entry | None) -> Entry:
    """Return the entry with each of its sizes the larger of the two. A NaN stays."""
    before: Mapping[str, Any] = old or new
    sizes = {key: np.maximum(size, before[key]) for key, size in new.items() if isinstance(size, float)}
    return cast(Entry, {**new, **sizes})


def changed_by(survey: Survey, name: str, error: float) -> dict[str, Array]:
    """Return what an error in one input does in each channel, or NaN if it leaves the orbit or the ephemeris."""
    size: Array | float = error
    if name == "parallax":
        # The secular acceleration goes as 1/parallax. So the parallax must stay positive, and that of a moving
        # star cannot be judged unless it is positive to begin with.
        star = survey.cases.star
        is_unknown = (star.parallax_mas <= 0) & (np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr) > 0)
        size = np.where(is_unknown, 0.0, np.maximum(error, -0.99 * np.abs(star.parallax_mas)))
    try:
        return effect(survey.model, SCANS[name].change(size))
    except InputError:
        return dict.fromkeys(("rv", "time"), np.full(len(survey.cases), np.nan))


def _sizes(batch: Survey, name: str, error: float) -> Sizes:
    """Return the largest change that an error of either sign makes, with and without each star's mean."""
    sizes = {}
    up, down = changed_by(batch, name, error), changed_by(batch, name, -error)
    for channel in up:
        plus, minus = up[channel], down[channel]
        sizes["requirement", channel] = np.fmax(largest(plus), largest(minus))
        sizes["requirement_varying", channel] = np.fmax(largest(batch.less_mean(plus)), largest(batch.less_mean(minus)))
    return sizes


def _allowed(
    sizes: Callable[[float], Sizes], which: tuple[str, str], target: float, step: float, known: float | None
) -> float | None:
    """Return the error that just reaches the target. Return None if it is above the `known` one, or above all reason.

    The effect is nearly proportional to the error, so scaling the error settles at once. Where it does not, the
    interval between an error that is too small and one that is too large is halved.
    """
    error, most = known or step / 100, known or MOST_STEPS * step
    too_small, too_large = 0.0, np.inf
    for attempt in range(40):
        share = sizes(error)[which] / target
        if not share > 0 or (error == most and share < 1):
            return None
        too_small, too_large = (error, too_large) if share < 1 else (too_small, error)
        if abs(share - 1) < SETTLED or too_small > too_large * (1 - SETTLED):
            return error
        error = min(error * min(1 / share, 100), most)
        if too_small > 0 and too_large < np.inf and (attempt > 3 or not too_small < error < too_large):
            error = float(np.sqrt(too_small * too_large))
    return too_small or None
