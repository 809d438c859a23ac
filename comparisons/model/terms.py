"""Find how large each analytic term is over a set of cases (Wright & Eastman §6.1)."""

from collections.abc import Callable

import numpy as np

from barycheck.comparisons.results.format import Term
from barycheck.comparisons.results.sizes import largest
from barycheck.reference_impl import delay
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.redshift import predicted_z_meas, terms_to_show
from barycheck.reference_impl.vectors import Array

from .cases import Cases
from .model import Model


def term_sizes(cases: Cases, model: Model | None = None, peak_to_peak: Callable[[Array], float] = np.ptp) -> list[Term]:
    result = (model or Model(cases)).solve()
    z_meas = np.where(cases.z_meas == 0, predicted_z_meas(np.zeros(()), result.z_b), cases.z_meas)
    shifts = terms_to_show(result.parts.shifts)
    velocities = {name: term * C_M_S for name, term in (shifts | {"cross_term": z_meas * result.z_b}).items()}
    delays = {name: result.parts.delays[name] for name in ("tt_minus_utc", *delay.CONVENTIONS["bjd-tdb"])}
    return [
        {"name": name, "unit": unit, "max": largest(values), "peak_to_peak": peak_to_peak(values)}
        for unit, terms in (("m/s", velocities), ("s", delays))
        for name, values in terms.items()
    ]
