"""Check the reference against values that owe nothing to its formulas: exact solutions, and Eastman's own applet."""

from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import ITRF, Cases
from barycheck.comparisons.model.model import Change, Conventions, Model
from barycheck.comparisons.model.targets import SUN, Target
from barycheck.fixtures import published, stars
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.redshift import predicted_z_meas
from barycheck.reference_impl.vectors import Array

from .comparison import Comparison
from .light_time import exact_delay_s, exact_reflection, exact_shift
from .small_terms import OF_THE_EXACT_SOLUTION, of_an_exact_orbit

# Hipparcos number, radial velocity (m/s), and limit (m/s): what the terms named below add up to by 2025.
_FAST_STARS = {
    "τ Ceti": (8102, -16600.0, 5e-6),
    "Barnard's star": (87937, -110510.0, 1.5e-4),
    "Kapteyn's star": (24186, 245200.0, 5e-4),
}
_NEXT_ORDER = "eq. 28 omits terms that are vr/c times its parallax × proper-motion and light-travel terms"
_MODELLED = (2e-5, "the remaining terms are of a higher order, and the same limit is used against TEMPO2")
_MODELLED_TIME = (
    1e-9,
    "the remaining terms are of a higher order, such as 0.5 ns from the change in the wavefront's curvature",
)

# This pair is invented: two Suns that circle each other at 78 km/s, with α Cen's distance and space motion. Its light
# time counts for more than that of a slower system would. The period does not divide the step between the dates.
_CLOSE_PAIR = published.ALPHA_CEN_A | {"orbit_period_d": 5.01, "orbit_eccentricity": 0.0, "orbit_a_mas": 27.1}
BINARIES = {
    "α Cen A, with its orbit": published.ALPHA_CEN_A,
    "α Cen B, with its orbit": published.ALPHA_CEN_B,
    "an invented five-day orbit": _CLOSE_PAIR,
}

_JD_UTC = 2449718.5 + np.arange(0, 10950, 37.0)  # from 1995 to 2025
_EXACT = Comparison("exact light time", "", None, "rv", "wright-eastman", 0.0, "")


def _at_geocentre(star: dict[str, float], kernel: str, target: Target | None = None) -> Cases:
    return parse_cases(as_table({"jd_utc": _JD_UTC} | star | dict.fromkeys(ITRF, 0.0)), None, kernel, target)


def _exact_minus_ours(star: dict[str, float], cases: Cases, *modelled: Change) -> Array:
    """Return the exact solution minus the reference in m/s, in the terms that depend on the star."""
    of_the_star = changes.drop(shifts=("time_dilation", "gravitational", "shapiro"))
    return np.asarray((exact_shift(star, _JD_UTC) - Model(cases).solve([of_the_star, *modelled]).z_b) * C_M_S)


def _time_comparison(subject: str, star: dict[str, float], cases: Cases, *modelled: Change) -> Comparison:
    """Compare the geometric light time in the BJD, which is the Rømer delay with the curvature of the wavefront."""
    exact_s, model = exact_delay_s(star, _JD_UTC), Model(cases)

    def exact_minus_ours_s(*added: Change) -> Array:
        ours = model.solve([changes.NO_SHAPIRO_DELAY, *added])
        return np.asarray(exact_s - ours.bjd.seconds_since(ours.parts.observer.clock.tdb))

    line = _EXACT._replace(subject=subject, channel="time", convention="bjd-tdb").limited(*_MODELLED_TIME)
    cause = (
        "This compares the geometric light time in the BJD. "
        "The star's position at the time when its light left is modelled."
    )
    return line.measured(cases, exact_minus_ours_s(*modelled), cause, exact_minus_ours_s())


def exact_comparisons(kernel: str) -> Iterator[Comparison]:
    for name, (hip, rv_m_s, limit) in _FAST_STARS.items():
        star = stars.star(hip) | {"rv_m_s": rv_m_s}
        cases, line = _at_geocentre(star, kernel), _EXACT._replace(subject=name)
        raw, modelled = _exact_minus_ours(star, cases), _exact_minus_ours(star, cases, *OF_THE_EXACT_SOLUTION)
        cause = "The difference comes from terms of higher order in the star's velocity, which eq. 28 omits."
        yield line.limited(limit, _NEXT_ORDER).measured(cases, raw, cause)
        yield line.limited(*_MODELLED).measured(cases, modelled, "The terms that eq. 28 omits are modelled.", raw)
        yield _time_comparison(name, star, cases, *OF_THE_EXACT_SOLUTION)


def binary_comparisons(kernel: str) -> Iterator[Comparison]:
    cause = "The reference omits the light time across the orbit and the next order in vr/c. Both are modelled."
    for subject, star in BINARIES.items():
        cases, terms = _at_geocentre(star, kernel), (*OF_THE_EXACT_SOLUTION, *of_an_exact_orbit(star))
        raw, modelled = _exact_minus_ours(star, cases), _exact_minus_ours(star, cases, *terms)
        yield _EXACT._replace(subject=subject).limited(*_MODELLED).measured(cases, modelled, cause, raw)
        yield _time_comparison(subject, star, cases, *terms)


def reflection_comparisons(kernel: str) -> Iterator[Comparison]:
    direct = Model(_at_geocentre({}, kernel, SUN), Conventions("predictive")).solve()
    for body in ("moon", "mars"):
        cases, (light_s, shift) = _at_geocentre({}, kernel, Target(body)), exact_reflection(body, _JD_UTC)
        ours = Model(cases, Conventions("predictive")).solve()
        title = Target(body).title
        line = _EXACT._replace(subject=f"sunlight from {title}", label=title, convention="predictive")
        residual_m_s = (predicted_z_meas(direct.z_b, ours.z_b) - shift) * C_M_S
        why = "the velocity is a rounded difference, and the Sun's clock is read at times up to 40 minutes apart"
        cause = "This compares the redshift relative to direct sunlight."
        yield line.limited(1e-5, why).measured(cases, residual_m_s, cause)
        residual_s = ours.parts.observer.clock.tdb.plus(-light_s).seconds_since(ours.bjd)
        line = line._replace(channel="time", convention="bjd-tdb").limited(1e-9, "the rounding of a date is 0.02 ns")
        yield line.measured(cases, residual_s, "This compares the time of emission.")


def applet_comparisons(kernel: str) -> Iterator[Comparison]:
    """Compare with the applet's answers for a grid on the sky, from Paranal at one instant.

    They are installed with astropy's tests.
    """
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
    why = "Wright & Eastman find that their code differs from TEMPO2 by 0.37 mm/s RMS"
    for subject, (suffix, columns) in tables.items():
        line = Comparison(
            "Eastman's applet", subject, f"in astropy {version('astropy')}", "rv", "wright-eastman", 1e-3, why
        )
        spec = find_spec("astropy")
        path = Path((spec and spec.origin) or "").parent / f"coordinates/tests/data/barycorr_bvcs{suffix}.dat"
        if not path.is_file():
            yield line._replace(
                optional=True, cause="astropy is installed without the test data that hold these answers."
            )
            continue
        cases = parse_cases(as_table(grid | columns), kernel=kernel)
        residual = np.loadtxt(path) - Model(cases).solve().z_b * C_M_S
        cause = "The applet is written in IDL, without ERFA. The cause of the difference has not been traced."
        yield line.measured(cases, residual, cause)
