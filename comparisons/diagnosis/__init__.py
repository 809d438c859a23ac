"""Floor 4 says why answers differ from the reference. This file is the only door for the floors above.

`diagnose` names the faults in some `Evidence`, and `locate` says in which stage of the correction they lie.
`plain_onset`, `find_onset` and `step_dates` find the date on which the answers change.
A new fault goes in `catalogue/`.
"""

from .catalogue import FAULTS
from .changepoint import step_dates
from .entries import entry
from .evidence import Evidence
from .exact import with_exact_match
from .onset import Onset, plain_onset
from .probes import PREFIX, probes_of, seeds_of, with_epoch_probes
from .run import Diagnosed, diagnose, find_onset, locate
from .stages import Probed, probed_of

__all__ = [
    "FAULTS",
    "PREFIX",
    "Diagnosed",
    "Evidence",
    "Onset",
    "Probed",
    "diagnose",
    "entry",
    "find_onset",
    "locate",
    "plain_onset",
    "probed_of",
    "probes_of",
    "seeds_of",
    "step_dates",
    "with_epoch_probes",
    "with_exact_match",
]
