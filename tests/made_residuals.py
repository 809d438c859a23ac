"""Cases with residuals that are simply stated, so that the gate's decisions are tested without a candidate."""

from functools import cache

import numpy as np

from barycheck.comparisons.gate.baseline import every_case, load_baseline
from barycheck.comparisons.gate.judge import Judged
from barycheck.comparisons.inputs.answers import Given
from barycheck.comparisons.model.model import Answers
from support import TAU_CETI_CTIO, cases_of

LIMITS = {"rv": 0.5, "z_true": 0.5, "time": 0.25}  # exact in binary, so that a residual can lie just on a limit


@cache
def cases(count, first=0):
    """Return cases c0, c1, … of one star, a day apart."""
    numbers = np.arange(first, first + count)
    return cases_of(TAU_CETI_CTIO, id=[f"c{number}" for number in numbers], mjd_utc=58000.25 + numbers)


def judged(first=0, columns=None, **residuals):
    """Return cases with these residuals by channel. `columns` gives those of several columns of velocity."""
    residuals = {channel: np.array(values, float) for channel, values in residuals.items()}
    each = {(channel, "only"): values for channel, values in residuals.items() if not (columns and channel == "rv")}
    each |= {("rv", key): np.array(values, float) for key, values in (columns or {}).items()}
    count = len(next(iter(residuals.values())))
    return Judged(cases(count, first), Given(Answers(), {}), residuals, each)


def moved(over_limit=False, **spread):
    """Return an outcome of the batching with this spread by channel."""
    return {"spread": spread, "how": "asked alone", "over_limit": over_limit, "systematic": False, "largest_call": 9}


def report_of(old, **changes):
    """Return as much of a gate's report of these residuals as a baseline reads."""
    return {
        "command": "gate",
        "candidate": "mine",
        "suite": "default-1",
        "conventions": {"rv": "iau", "time": "bjd-tdb"},
        "observer": None,
        "versions": {"numpy": "2.0"},
        "checksums": {},
        "series": {},
        "batching": None,
        "quantities": {channel: {"max": np.nanmax(np.abs(r))} for channel, r in old.residuals.items()},
        "every_case": every_case(old),
    } | changes


def baseline_of(old, **changes):
    return load_baseline(report_of(old, **changes))
