"""Recognise answers that do not follow the star's direction, as when the position is read from the wrong input."""

import numpy as np

from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import dot

from . import thresholds as t
from .evidence import Guesses
from .fit import Channel, fit


def ignores_the_direction(channel: Channel, found: Guesses) -> bool:
    """Return whether the answers are those of one place on the sky, and these faults explain them no better."""
    if channel.stars < t.SOME_OBSERVATIONS or channel.cases.target is not None:
        return False
    parts = Model(channel.cases).parts()
    vector = parts.observer.position_m / C_M_S if channel.name == "time" else parts.observer.velocity_m_s
    ours, blocks = dot(vector, parts.line.rho_hat), [vector, np.ones((len(vector), 1))]
    coefficients, rest = fit(ours + channel.residual(()), blocks)
    is_a_direction = abs(np.linalg.norm(coefficients[:3]) - 1) < t.WIDEST_TOLERANCE
    stars_are_spread = t.CLEAR_GAIN * rms(rest) < rms(fit(ours, blocks)[1])
    return bool(is_a_direction and stars_are_spread and rms(rest) < t.BETTER * channel.size(found))
