"""From a BJD back to the UTC at the telescope."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.contract import TIMES
from barycheck.comparisons.inputs.horizons_query import HorizonsQuery
from barycheck.comparisons.inputs.observers import ObserverSpec, load_observer
from barycheck.comparisons.inputs.parse_cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.delay import utc_of_bjd
from barycheck.reference_impl.orbit import Geocentre
from barycheck.reference_impl.timescales import JD, utc_to_tt


def bjd_to_utc(
    bjd_tdb_day: Any,
    bjd_tdb_frac: Any = 0.0,
    cases: Any = None,
    *,
    observer: ObserverSpec = None,
    ephemeris: str | Path | None = None,
    **columns: Any,
) -> NDArray[np.str_]:
    """The UTC (ISO 8601, to 1 ns) at which a telescope sees the light that reaches the barycentre at this BJD_TDB.

    The star and site are given as to `correct`.
    """
    check_keywords(bjd_to_utc, columns)
    table = as_table(cases, columns | {"bjd_day": bjd_tdb_day, "bjd_frac": bjd_tdb_frac}).without(TIMES)
    target = JD(table.numbers("bjd_day"), table.numbers("bjd_frac"))
    orbit, kernel = load_observer(observer), kernel_path(ephemeris)
    base = parse_cases(table.with_columns({"jd_utc": target.day + target.frac}), orbit and Geocentre(), kernel)

    def forward(seen_from: Cases) -> Callable[[JD], JD]:
        return lambda utc: fast.corrections(replace(seen_from, utc=utc), Conventions())[1]

    utc = utc_of_bjd(target, forward(base))
    if isinstance(orbit, HorizonsQuery):
        orbit = orbit.covering(utc)
    if orbit is not None:  # start from the geocentre's answer: the BJD itself may lie outside the orbit's span
        utc = utc_of_bjd(target, forward(replace(base, orbit=orbit)), utc_to_tt(utc))
    return format_utc(utc, 9)
