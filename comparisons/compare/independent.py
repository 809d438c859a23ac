"""The reference against truths that owe nothing to its formulas: an exact solution, and Eastman's own applet."""

from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.parse_cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import ITRF
from barycheck.comparisons.model.model import Model
from barycheck.fixtures import stars
from barycheck.reference_impl.constants import C_M_S

from .comparison import Comparison
from .light_time import exact_shift
from .small_terms import OF_THE_EXACT_SOLUTION

# Hipparcos number, radial velocity (m/s), and limit (m/s): what the terms named below add up to by 2025.
_FAST_STARS = {
    "τ Ceti": (8102, -16600.0, 5e-6),
    "Barnard's star": (87937, -110510.0, 1.5e-4),
    "Kapteyn's star": (24186, 245200.0, 5e-4),
}
_NEXT_ORDER = "eq. 28 omits terms that are vr/c times its parallax × proper-motion and light-travel terms"
_MODELLED = (2e-5, "what is left is of a further order, and the aim against TEMPO2 is the same")


def exact_comparisons(kernel: str) -> Iterator[Comparison]:
    """Of the terms that depend on the star, every 37 days from 1995 to 2025."""
    jd_utc = 2449718.5 + np.arange(0, 10950, 37.0)
    of_the_star = [changes.drop(shifts=("time_dilation", "gravitational", "shapiro"))]
    for name, (hip, rv_m_s, limit) in _FAST_STARS.items():
        star = stars.star(hip) | {"rv_m_s": rv_m_s}
        cases = parse_cases(as_table({"jd_utc": jd_utc} | star | dict.fromkeys(ITRF, 0.0)), kernel=kernel)
        exact, model = exact_shift(star, jd_utc), Model(cases)
        raw, modelled = (
            (exact - model.solve([*of_the_star, *more]).z_b) * C_M_S for more in ((), OF_THE_EXACT_SOLUTION)
        )
        line = Comparison("exact light time", name, None, "rv", "wright-eastman", limit, _NEXT_ORDER)
        yield line.measured(cases, raw, "Terms beyond eq. 28, of the next order in the star's velocity.")
        yield line.limited(*_MODELLED).measured(cases, modelled, "Those terms modelled.", raw)


def applet_comparisons(kernel: str) -> Iterator[Comparison]:
    """Its answers for a grid on the sky, from Paranal at one instant, which astropy installs with its tests."""
    dec_deg, ra_deg = np.array(
        [
            (dec, ra)
            for dec in np.linspace(-85, 85, 15)
            for ra in np.linspace(-180, 180 - 1e-6, round(10 * np.cos(np.radians(dec))))
        ]
    ).T
    grid: dict[str, Any] = {"jd_utc": 2457244.5, "lon_deg": -70.403, "lat_deg": -24.6252, "height_m": 2635.0}
    grid |= {"ra_deg": ra_deg, "dec_deg": dec_deg, "epoch_jd_tdb": 2457244.5}
    rising = np.linspace(0, 1, len(ra_deg))
    motion = {"pmra_mas_yr": 2000 * rising - 1000, "pmdec_mas_yr": 1000 * rising, "rv_m_s": 1e5 * rising}
    tables = {"fixed stars": ("", {}), "moving stars": ("_withvels", motion | {"parallax_mas": 100 / (1 + 9 * rising)})}
    why = "Wright & Eastman give their code 0.37 mm/s RMS against TEMPO2"
    for subject, (suffix, columns) in tables.items():
        line = Comparison(
            "Eastman's applet", subject, f"in astropy {version('astropy')}", "rv", "wright-eastman", 1e-3, why
        )
        spec = find_spec("astropy")
        path = Path((spec and spec.origin) or "").parent / f"coordinates/tests/data/barycorr_bvcs{suffix}.dat"
        if not path.is_file():
            yield line._replace(optional=True, cause="This astropy is installed without its tests' data.")
            continue
        cases = parse_cases(as_table(grid | columns), kernel=kernel)
        residual = np.loadtxt(path) - Model(cases).solve().z_b * C_M_S
        yield line.measured(cases, residual, "It is written in IDL, without ERFA. The cause is not traced.")
