"""Find the date from which the answers have a fault of fixed size, as when a table has run out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers, Change, Conventions, Model
from barycheck.comparisons.results.sizes import rms

from . import thresholds as t
from .catalogue.declare import FaultVariant
from .changepoint import best_split
from .evidence import Evidence, Guesses
from .explanation import FaultExplanation
from .fit import Channel


class Onset(NamedTuple):
    """An onset is a fault that the answers have from a date between these two."""

    variant: FaultVariant
    last_without_mjd: float
    first_with_mjd: float
    channel: str  # in which it was found
    convention: Conventions
    beside: list[Change]  # what the answers have on both sides of the date

    def dated_by(self, cases: Cases, answers: Answers) -> "Onset":
        """Return the onset with closer dates, given every row from the last without it to the first with it."""
        model, order = Model(cases, self.convention), np.argsort(cases.utc.mjd, kind="stable")
        without, with_it = (
            answers.minus(model.solve(changes).answers)[self.channel][order]
            for changes in (self.beside, [*self.beside, self.variant.make()])
        )
        saved, mjd = np.nan_to_num(without**2 - with_it**2), cases.utc.mjd[order]
        _, row = best_split(saved, np.arange(1, len(mjd)), lambda before, after: -after.total)
        return self._replace(last_without_mjd=mjd[row - 1], first_with_mjd=mjd[row])


def plain_onset(evidence: Evidence) -> Onset | None:
    """Return the onset that shows with no other fault allowed for, and so needs no search for faults."""
    return next(filter(None, (_onset(channel, ()) for channel in _failing_channels(evidence))), None)


def onset_of(explanation: FaultExplanation) -> Onset | None:
    """Return the onset of a fault in a channel that is over its limit, if there is one.

    It is sought without the named faults first, since in a few seasons of one star they may only stand in for it.
    """
    for channel in _failing_channels(explanation.evidence):
        known = explanation.guesses(explanation.parts[0], channel.name, explanation.findings)
        if onset := _onset(channel, ()) or (_onset(channel, known) if known else None):
            return onset
    return None


def _failing_channels(evidence: Evidence) -> Iterator[Channel]:
    for name, residual in evidence.residuals(()).items():
        if (np.abs(residual) > evidence.limits[name]).any():
            yield Channel(evidence, name)


def _onset(channel: Channel, found: Guesses) -> Onset | None:
    """Return the onset of a signature that is there once after some date, and clearly absent before it."""
    if channel.independent < t.MANY_OBSERVATIONS:
        return None
    order = np.argsort(channel.cases.utc.mjd, kind="stable")
    mjd, residual = channel.cases.utc.mjd[order], channel.residual(found)[order]
    variants = [variant for variant in channel.variants if not variant.steps and variant.scale == 1]
    signatures = np.nan_to_num([channel.signature(variant, found).fixed[order] for variant in variants])
    # Each row's square falls by this much if a signature is taken off it.
    saved = signatures * (2 * residual - signatures)
    best, row = best_split(saved, np.arange(len(mjd)), lambda before, after: -after.total)
    if not t.FEWEST_ONSET_ROWS <= row <= len(mjd) - t.FEWEST_ONSET_ROWS:
        return None
    signature, less = signatures[best], residual - signatures[best]
    is_clear = t.CLEAR_GAIN * channel.size(found, less[row:]) < channel.size(found, residual[row:])
    # The earlier rows show how much else is wrong, and so how far that may pull the coefficient. It is mostly yearly,
    # and the later rows may all lie at its peak, which is √2 times its RMS.
    tolerance = max(t.WIDEST_TOLERANCE, np.sqrt(2) * rms(residual[:row]) / channel.size(found, signature[row:]))
    is_natural = abs(less[row:] @ signature[row:]) < tolerance * signature[row:] @ signature[row:]
    is_absent_before = t.BETTER * channel.size(found, residual[:row]) < channel.size(found, less[:row])
    if not (is_clear and is_natural and is_absent_before):
        return None
    evidence = channel.evidence
    return Onset(variants[best], mjd[row - 1], mjd[row], channel.name, evidence.convention, evidence.changes(found))
