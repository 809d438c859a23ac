"""The date from which a fault of fixed size is in a set of answers, as when a table has run out."""

from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms

from .catalogue.declare import Way
from .evidence import MANY, Channel, Guesses
from .explanation import Explanation
from .measure import GAIN, NATURAL

FEWEST_ROWS = 5  # on each side


class Onset(NamedTuple):
    way: Way
    last_without_mjd: float
    first_with_mjd: float


def onset_of(explanation: Explanation) -> Onset | None:
    """In a channel that is over its limit.

    It is sought without the named faults first, since in a few seasons of one star they may only stand in for it.
    """
    evidence = explanation.evidence
    for name, residual in evidence.residuals(()).items():
        known = explanation.guesses(explanation.parts[0], name, explanation.findings)
        if (np.abs(residual) > evidence.limits[name]).any():
            channel = Channel(evidence, name)
            if onset := _onset(channel, ()) or (_onset(channel, known) if known else None):
                return onset
    return None


def _onset(channel: Channel, found: Guesses) -> Onset | None:
    """The mark must be there once after the date, and clearly absent before it."""
    if channel.independent < MANY:
        return None
    order = np.argsort(channel.cases.utc.mjd, kind="stable")
    mjd, left = channel.cases.utc.mjd[order], channel.left(found)[order]
    ways = [way for way in channel.ways if not way.steps and way.scale == 1]
    marks = np.nan_to_num([channel.mark(way, found).fixed[order] for way in ways])
    # What the sum of squares loses if a mark is taken off from each row on.
    saved = np.cumsum((marks * (2 * left - marks))[:, ::-1], axis=1)[:, ::-1]
    best, row = np.unravel_index(np.argmax(saved), saved.shape)
    if not FEWEST_ROWS <= row <= len(mjd) - FEWEST_ROWS:
        return None
    mark, less = marks[best], left - marks[best]
    is_clear = GAIN * channel.size(found, less[row:]) < channel.size(found, left[row:])
    # The earlier rows show how much else is wrong, and so how far that may pull the coefficient. It is mostly yearly,
    # and the later rows may all lie at its peak, which is √2 times its RMS.
    tolerance = max(NATURAL[1], np.sqrt(2) * rms(left[:row]) / channel.size(found, mark[row:]))
    is_natural = abs(less[row:] @ mark[row:]) < tolerance * mark[row:] @ mark[row:]
    is_absent_before = 2 * channel.size(found, left[:row]) < channel.size(found, less[:row])
    return Onset(ways[best], mjd[row - 1], mjd[row]) if is_clear and is_natural and is_absent_before else None
