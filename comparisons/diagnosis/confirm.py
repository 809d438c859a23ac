"""Try an explanation on the probes, which played no part in finding it.

In real observations unlike things go together: z_meas follows the correction, and stars are seen at night. A fault can
borrow such a likeness from the true mistake. The probes have none of them.
"""

import numpy as np

from . import thresholds as t
from .evidence import Evidence, Guess, Guesses, without
from .explanation import FaultExplanation, explain
from .stages import Probed, probe_residual


def confirmed(evidence: Evidence, probed: Probed | None) -> FaultExplanation:
    """Return the explanation, found again without any fault that the probes refute."""
    explanation = explain(evidence)
    for _ in range(t.MOST_TRIES):
        if probed is None or not (refuted := _refuted(explanation, probed)):
            break
        evidence.ruled_out |= refuted
        explanation = explain(evidence)
    return explanation


def _refuted(explanation: FaultExplanation, probed: Probed) -> set[tuple[str, str]]:
    """Return each channel and fault that the probes refute. A fault of some rows need not be in the probes."""
    main = explanation.parts[0]
    return {
        (name, guess.fault)
        for name, found in main.found.items()
        for guess in found
        if main.subset is None and _spoils(explanation.evidence, probed, name, found, guess)
    }


def _spoils(evidence: Evidence, probed: Probed, name: str, found: Guesses, guess: Guess) -> bool:
    """Return whether allowing for the guess makes many probes clearly worse, and far fewer clearly better."""
    with_it, without_it = (
        np.abs(probe_residual(evidence, probed, name, each)) for each in (found, without(found, guess))
    )
    worse, better = np.mean(with_it > t.CLEAR_GAIN * without_it), np.mean(without_it > t.CLEAR_GAIN * with_it)
    return bool(worse > max(t.SPOILED_SHARE, t.CLEAR_GAIN * better))
