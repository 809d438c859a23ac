"""These are the faults of the line of sight, and the formulas that are not linear in it."""

from collections.abc import Callable
from functools import partial

import erfa
import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change, Parts
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.definitions import redshift_of, velocity_of
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.vectors import Array, dot, unit

from .declare import FaultSetting, FaultVariant, FaultVariants, between, converted, fault, fixed, length

FURTHEST_ARCSEC = 2 * 3600.0  # a pointing, a neighbour or a slip of the pen; beyond it, the fit means nothing


def _coordinates(remap: Callable[[Array, Array], tuple[Array, Array]]) -> Change:
    def change(cases: Cases) -> Cases:
        ra_deg, dec_deg = remap(cases.star.ra_deg, cases.star.dec_deg)
        return cases.with_star(ra_deg=ra_deg, dec_deg=dec_deg)

    return Change(cases=change)


@fault(
    "ra-hours",
    "direction",
    "Hours and degrees are confused in the right ascension.",
    "Convert right ascension between hours and degrees exactly once.",
)
def ra_hours(setting: FaultSetting) -> FaultVariants:
    yield fixed("A right ascension in hours is read as degrees", _coordinates(lambda ra, dec: (ra / 15, dec)))
    yield fixed("A right ascension in degrees is read as hours", _coordinates(lambda ra, dec: (ra * 15, dec)))


@fault(
    "radians",
    "direction",
    "Degrees and radians are confused in the star's coordinates.",
    "Convert the coordinates to radians exactly once.",
)
def radians(setting: FaultSetting) -> FaultVariants:
    how = "The star's coordinates in degrees are read as radians"
    yield fixed(how, _coordinates(lambda ra, dec: (np.degrees(ra), np.degrees(dec))))
    yield fixed(how, Change(cases=lambda cases: c.point_star(cases, erfa.s2c(*cases.star[:2]))))  # north kept north
    yield fixed(
        "The star's coordinates in radians are read as degrees",
        _coordinates(lambda ra, dec: (np.radians(ra), np.radians(dec))),
    )


@fault(
    "declination-sign",
    "direction",
    "The declination's sign is mishandled. For example, −00° 30′ is read as positive.",
    "Read the sign from the declination's text, and apply it to the degrees, minutes and seconds together.",
)
def declination_sign(setting: FaultSetting) -> FaultVariants:
    def minutes_added(dec: Array) -> Array:
        return np.where(dec < 0, 2 * np.trunc(dec) - dec, dec)

    misread: dict[str, Callable[[Array], Array]] = {
        "A declination from −1° to 0° is read as positive": lambda dec: np.where(dec > -1, np.abs(dec), dec),
        "The minutes and seconds of a southern declination are taken as positive": minutes_added,
        "Southern declinations are read as northern": np.abs,
        "The declination has the opposite sign": np.negative,
    }
    for how, read in misread.items():
        yield fixed(how, _coordinates(partial(lambda read, ra, dec: (ra, read(dec)), read)))


@fault(
    "equinox-of-date",
    "direction",
    "Coordinates for the equinox of date are read as ICRS, or the reverse.",
    "Give ICRS coordinates, and do not precess them.",
    is_usual_in_files=True,
    turns_the_sky=True,
)
def equinox_of_date(setting: FaultSetting) -> FaultVariants:
    how = "Coordinates for the equinox of date are read as ICRS"
    yield fixed(how, c.MEAN_PLACE_OF_DATE)
    for matrix in (erfa.pnm00b, erfa.pmat76, lambda day, frac: erfa.bp06(day, frac)[1] @ erfa.fk5hip()[0].T):
        yield fixed(how, c.precess_star(matrix))  # the true place, IAU 1976, and astropy's FK5
    backwards = c.precess_star(lambda day, frac: erfa.tr(erfa.pmat06(day, frac)))
    yield fixed("ICRS coordinates are read as coordinates for the equinox of date", backwards)


@fault(
    "b1950",
    "direction",
    "B1950 coordinates are read as ICRS, or the reverse.",
    "Give ICRS coordinates, not FK4.",
    turns_the_sky=True,
)
def b1950(setting: FaultSetting) -> FaultVariants:
    def through(convert: Callable[..., tuple[Array, ...]], ra_deg: Array, dec_deg: Array) -> tuple[Array, Array]:
        ra_rad, dec_rad, *_ = convert(np.radians(ra_deg), np.radians(dec_deg), 1950.0)
        return np.degrees(ra_rad), np.degrees(dec_rad)

    to_1950 = erfa.pmat76(*erfa.epb2jd(1950.0))
    yield fixed("B1950 coordinates are read as ICRS", _coordinates(partial(through, erfa.fk54z)))
    yield fixed("B1950 coordinates are read as ICRS", c.precess_star(lambda day, frac: to_1950))
    yield fixed("ICRS coordinates are read as B1950", _coordinates(partial(through, erfa.fk45z)))
    yield fixed("ICRS coordinates are read as B1950", c.precess_star(lambda day, frac: to_1950.T))


def _at_the_pointing(cases: Cases) -> FaultVariants:
    """Yield the telescope's pointing in place of the target, if the files give it."""

    def pointed(motion: dict[str, float], cases: Cases) -> Cases:
        if cases.pointing_deg is None:
            return cases
        is_known = np.isfinite(cases.pointing_deg).all(axis=1)
        ra_deg, dec_deg = np.where(is_known, cases.pointing_deg.T, cases.star[:2])
        return cases.with_star(ra_deg=ra_deg, dec_deg=dec_deg, **motion)

    def apart_arcsec(numbers: Array, cases: Cases) -> float:
        places = (np.radians(each.star[:2]) for each in (cases, pointed({}, cases)))
        return float(erfa.seps(*np.vstack(list(places))).max() * erfa.DR2AS)

    if cases.pointing_deg is not None and cases.target is None:
        how = "The values were computed for the telescope's pointing, not for the target"
        for motion in (c.FAR, {}):  # a pointing is of the date, but a pipeline may move it as it would the target
            yield fixed(how, Change(cases=partial(pointed, motion)), unit="arcsec", size=apart_arcsec, is_foreseen=True)


@fault(
    "position-offset",
    "direction",
    "The star's coordinates are wrong. The offset is fitted, in arcsec.",
    "Use the star's catalogue position, not the telescope's pointing.",
    turns_the_sky=True,
    is_of_the_catalogue=True,
    in_a_lone_star=False,
)
def position_offset(setting: FaultSetting) -> FaultVariants:
    def in_coordinates(ra_arcsec: float, dec_arcsec: float) -> Change:
        return _coordinates(lambda ra, dec: (ra + ra_arcsec / 3600, dec + dec_arcsec / 3600))

    yield from _at_the_pointing(setting.cases)
    variant = partial(FaultVariant, steps=(1.0, 1.0), unit="arcsec", size=length, plausible=between(0, FURTHEST_ARCSEC))
    yield variant("The star is off by {0} east and {1} north", c.shift_on_sky)
    yield variant("The right ascension is off by {0} and the declination by {1}", in_coordinates)


@fault(
    "wrong-star",
    "direction",
    "One star of many has the astrometry of another. The offset is fitted, in arcsec.",
    "Check which catalogue entry this star was matched to.",
    in_a_lone_star=True,
)
def wrong_star(setting: FaultSetting) -> FaultVariants:
    def other(motion: dict[str, float], east_arcsec: float, north_arcsec: float) -> Change:
        shift = c.shift_on_sky(east_arcsec, north_arcsec).cases
        assert shift is not None
        return Change(cases=lambda cases: shift(cases).with_star(**motion))

    def moving(east_arcsec: float, north_arcsec: float, pmra: float, pmdec: float) -> Change:
        return other(at_rest | {"pmra_mas_yr": 100 * pmra, "pmdec_mas_yr": 100 * pmdec}, east_arcsec, north_arcsec)

    def apart_arcsec(numbers: Array, cases: Cases) -> float:
        return length(numbers[:2], cases)

    def is_a_neighbour(numbers: Array, cases: Cases) -> bool:  # closer than 0.1″, it is the same star
        return 0.1 < apart_arcsec(numbers, cases) < FURTHEST_ARCSEC

    at_rest = dict.fromkeys(Star._fields[3:], 0.0)
    variant = partial(FaultVariant, steps=(1.0, 1.0), unit="arcsec", size=apart_arcsec, plausible=is_a_neighbour)
    yield variant("The star is off by {0} east and {1} north", partial(other, {}))
    yield variant("Another star is used, which is at rest and lies {0} east and {1} north", partial(other, at_rest))
    yield variant(
        "Another star is used, which moves differently and lies {0} east and {1} north", moving, steps=(1.0,) * 4
    )


@fault(
    "aberration",
    "direction",
    "The apparent direction, which includes aberration, is used instead of the astrometric direction.",
    "Project the velocity and position on the astrometric direction, without aberration.",
)
def aberration(setting: FaultSetting) -> FaultVariants:
    def apparent(parts: Parts) -> Parts:
        beta, toward = parts.observer.velocity_m_s / C_M_S, parts.line.rho_hat
        turn = unit(toward + beta) - toward
        return parts._replace(
            shifts=parts.shifts | {"doppler": parts.shifts["doppler"] + dot(beta, turn)},
            delays=parts.delays | {"roemer": parts.delays["roemer"] + dot(parts.observer.position_m, turn) / C_M_S},
        )

    target = setting.cases.target  # for the Sun, the apparent place is what every almanac gives
    how = f"The direction to {target.title if target else 'the star'} is the apparent one, with aberration"
    yield fixed(how, Change(parts=apparent), is_foreseen=target is not None)


def _by_formula(formula: str) -> FaultVariants:
    yield from converted(
        f"z is converted to a velocity by the {formula} formula", lambda z: velocity_of(z, formula) / C_M_S
    )
    yield from converted(
        f"A velocity is converted to z by the {formula} formula", lambda z: redshift_of(z * C_M_S, formula)
    )


@fault(
    "doppler-1d",
    "direction",
    "Redshift and velocity are converted with the one-dimensional relativistic formula.",
    "Convert with v = cz. The one-dimensional relativistic formula does not apply here.",
)
def doppler_1d(setting: FaultSetting) -> FaultVariants:
    yield from _by_formula("relativistic-1d")


@fault(
    "radio-convention",
    "direction",
    "Redshift and velocity are converted with the radio formula.",
    "Convert with v = cz, not v = cz/(1 + z).",
)
def radio_convention(setting: FaultSetting) -> FaultVariants:
    yield from _by_formula("radio")


@fault(
    "no-shapiro",
    "direction",
    "The Shapiro delay and its rate are left out.",
    "Include the Shapiro delay and its rate (Wright & Eastman's eq. 27).",
)
def no_shapiro(setting: FaultSetting) -> FaultVariants:
    yield fixed("The Shapiro terms are left out", c.drop(shifts=("shapiro",), delays=("shapiro",)))
