"""Find the case on which a candidate crashes."""

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.model.cases import Cases

from .judge import Judge


def crashing_row(judge: Judge, cases: Cases, error: CandidateError) -> int | None:
    """Return a row that crashes the candidate by itself, found by halving. A hang is not tried again."""

    def crashes(rows: NDArray[np.intp]) -> bool:
        try:
            judge(cases.take(rows))
        except CandidateError:
            return True
        return False

    rows = np.arange(len(cases))
    if not error.status or crashes(rows[:1]):
        return 0 if error.status else None
    while len(rows) > 1:
        first, second = np.array_split(rows, 2)
        rows = first if crashes(first) else second
    return int(rows[0]) if crashes(rows) else None
