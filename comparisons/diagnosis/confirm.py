"""Try an explanation on the probes, which played no part in finding it.

In real observations unlike things go together: z_meas follows the correction, and stars are seen at night. A fault can
borrow such a likeness from the true mistake. The probes have none of them.
"""

import numpy as np

from .evidence import Evidence, Guess, Guesses, without
from .explanation import Explanation, explain
from .measure import GAIN
from .stages import Probed, probe_residual

MOST_TRIES = 4


def confirmed(evidence: Evidence, probed: Probed | None) -> Explanation:
    """The explanation, found again without any fault that the probes refute."""
    explanation = explain(evidence)
    for _ in range(MOST_TRIES):
        if probed is None or not (refuted := _refuted(explanation, probed)):
            break
        evidence.ruled_out |= refuted
        explanation = explain(evidence)
    return explanation


def _refuted(explanation: Explanation, probed: Probed) -> set[tuple[str, str]]:
    """Each as a channel and a fault. Faults of some rows only need not be in the probes."""
    main = explanation.parts[0]
    return {
        (name, guess.fault)
        for name, found in main.found.items()
        for guess in found
        if main.group is None and _spoils(explanation.evidence, probed, name, found, guess)
    }


def _spoils(evidence: Evidence, probed: Probed, name: str, found: Guesses, guess: Guess) -> bool:
    """Whether allowing for it makes a tenth of the probes clearly worse, and far fewer clearly better."""
    with_it, without_it = (
        np.abs(probe_residual(evidence, probed, name, each)) for each in (found, without(found, guess))
    )
    worse, better = np.mean(with_it > GAIN * without_it), np.mean(without_it > GAIN * with_it)
    return bool(worse > max(0.1, GAIN * better))
