"""These are the faults of the star's motion through space."""

from collections.abc import Callable
from functools import partial

import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change
from barycheck.reference_impl import redshift
from barycheck.reference_impl.constants import J2000_JD, YEAR_DAYS
from barycheck.reference_impl.vectors import Array

from .declare import VELOCITY, FaultSetting, FaultVariant, FaultVariants, between, fault, first, fixed

MOTION = ("pmra_mas_yr", "pmdec_mas_yr")
OLDEST_YR = 110.0  # no catalogue in use has an epoch before 1900


def star_times(fields: tuple[str, ...], factor: float | Callable[[Cases], Array]) -> Change:
    def change(cases: Cases) -> Cases:
        by = factor(cases) if callable(factor) else factor
        return cases.with_star(**{field: getattr(cases.star, field) * by for field in fields})

    return Change(cases=change)


@fault(
    "no-proper-motion",
    "star",
    "The star's proper motion is ignored.",
    "Move the star from its catalogue epoch to the date of observation.",
    keeps_stars_at_rest=True,
)
def no_proper_motion(setting: FaultSetting) -> FaultVariants:
    yield fixed("The star's proper motion is ignored", star_times(MOTION, 0.0))


@fault(
    "no-radial-velocity",
    "star",
    "The star's radial velocity is left out of its space motion.",
    "Include the star's radial velocity in its space motion.",
)
def no_radial_velocity(setting: FaultSetting) -> FaultVariants:
    yield fixed("The star's radial velocity is ignored", c.set_star(rv_m_s=0.0))


@fault(
    "no-secular-acceleration",
    "star",
    "The secular acceleration is not removed, as in the `iau` convention.",
    "Add --convention iau, or take the secular acceleration out of the velocity (Wright & Eastman's eq. 28).",
    is_a_convention=True,
)
def no_secular_acceleration(setting: FaultSetting) -> FaultVariants:
    if "secular_acceleration" not in redshift.CONVENTIONS[setting.convention.rv]:  # there is none to leave out
        return
    beyond_iau = (*redshift.STAR_TERMS, *redshift.BINARY_TERMS)
    yield fixed("The answers are in the iau convention", c.drop(shifts=beyond_iau), channels=VELOCITY)
    how = "The secular acceleration is left in the velocity"
    yield fixed(how, c.drop(shifts=("secular_acceleration",)), channels=VELOCITY)


@fault(
    "no-parallax",
    "star",
    "The annual parallax, the parallax × proper-motion term or the wavefront's curvature is left out.",
    "For the time, subtract the wavefront's curvature, (x² − (x·n)²) / (2cd). Here x is the telescope's barycentric "
    "position, n is the direction to the star and d is its distance. For the velocity, take the direction to the star "
    "from the telescope. The convention wright-eastman also needs the parallax × proper-motion term, which is the "
    "dot product of x and the proper motion in rad/s.",
)
def no_parallax(setting: FaultSetting) -> FaultVariants:
    cross_term = c.drop(shifts=("parallax_proper_motion",), delays=("curvature",))
    from_barycentre = Change(line=lambda line, cases, observer: line._replace(rho=line.r))
    if "parallax_proper_motion" in redshift.CONVENTIONS[setting.convention.rv]:
        yield fixed("The parallax × proper-motion term and the wavefront's curvature are left out", cross_term)
    else:
        yield fixed("The wavefront's curvature is left out", cross_term)
    yield fixed("The direction to the star is taken from the barycentre, not from the telescope", from_barycentre)
    yield fixed("The parallax is taken as zero", c.set_star(parallax_mas=0.0))
    yield fixed("The star is taken as infinitely far", c.both(c.set_star(parallax_mas=0.0), cross_term))


@fault(
    "no-light-travel",
    "star",
    "The light-travel term (Wright & Eastman's eq. 18) is left out.",
    "Subtract the light-travel term, Wright & Eastman's eq. 18.",
)
def no_light_travel(setting: FaultSetting) -> FaultVariants:
    yield fixed("The light-travel term is left out", c.drop(shifts=("light_travel",)), channels=VELOCITY)


@fault(
    "no-binary-orbit",
    "star",
    "A star in a binary is put at the barycentre of its system.",
    "Move the star along its orbit, and remove the cross terms of Wright & Eastman's §4.1.3.",
)
def no_binary_orbit(setting: FaultSetting) -> FaultVariants:
    if setting.cases.binary:
        yield fixed("The binary's orbit is left out", c.NO_BINARY_ORBIT)
        yield fixed("The orbit's cross terms are left out", c.drop(shifts=redshift.BINARY_TERMS), channels=VELOCITY)


@fault(
    "pmra-cos-dec",
    "star",
    "The factor cos δ is applied to `pmra` twice, or not at all.",
    "Take pmra as already multiplied by cos δ.",
)
def pmra_cos_dec(setting: FaultSetting) -> FaultVariants:
    def cos_dec(cases: Cases) -> Array:
        return np.maximum(np.cos(np.radians(cases.star.dec_deg)), 1e-4)

    yield fixed("pmra is multiplied by cos δ again", star_times(MOTION[:1], cos_dec))
    yield fixed("pmra is divided by cos δ", star_times(MOTION[:1], lambda cases: 1 / cos_dec(cases)))


@fault(
    "astrometry-units",
    "star",
    "The parallax, proper motion or radial velocity is wrong by a factor of 1,000.",
    "Give the parallax in mas, the proper motion in mas/yr and the radial velocity in m/s.",
)
def astrometry_units(setting: FaultSetting) -> FaultVariants:
    quantities = {
        "The parallax is": ("parallax_mas",),
        "The proper motion is": MOTION,
        "Parallax and proper motion are": ("parallax_mas", *MOTION),
        "The radial velocity is": ("rv_m_s",),
    }
    for subject, fields in quantities.items():
        yield fixed(f"{subject} 1,000 times too small", star_times(fields, 1e-3), is_rare=True)
        yield fixed(f"{subject} 1,000 times too large", star_times(fields, 1e3))


@fault(
    "wrong-epoch",
    "star",
    "The catalogue epoch is wrong. The error is fitted, in years.",
    "Use the epoch of the catalogue that the position comes from. "
    "If the code takes only one epoch, give it to the gate with --epoch.",
    is_of_the_catalogue=True,
)
def wrong_epoch(setting: FaultSetting) -> FaultVariants:
    def one_epoch(years: float) -> Change:
        return c.set_star(epoch_jd_tdb=J2000_JD + years * YEAR_DAYS)

    def largest_error(numbers: Array, cases: Cases) -> float:
        errors = numbers[0] - (cases.star.epoch_jd_tdb - J2000_JD) / YEAR_DAYS
        return float(errors[np.argmax(np.abs(errors))])

    def error_of_j2000(numbers: Array, cases: Cases) -> float:
        return largest_error(np.zeros(1), cases)

    how = "The catalogue epoch is ignored: every position is taken to hold at J2000"
    yield fixed(how, one_epoch(0.0), unit="yr", size=error_of_j2000)
    variant = partial(FaultVariant, steps=(1.0,), unit="yr", plausible=between(0, OLDEST_YR))
    yield variant("The catalogue epoch is off by {0}", c.shift_epoch, size=first)
    yield variant("Every position is taken to hold at J2000 {0}", one_epoch, size=largest_error)
