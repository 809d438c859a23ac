"""These are the faults of the Earth's orbit: its origin, its axes, and the sign and scale of the whole."""

from functools import partial

import erfa
import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers, Change, Parts, Result
from barycheck.comparisons.model.targets import SUN
from barycheck.reference_impl import redshift
from barycheck.reference_impl.constants import C_M_S, GM_EARTH_M3_S2, GM_M3_S2, J2000_JD
from barycheck.reference_impl.ephemeris import State, body_state
from barycheck.reference_impl.observer import Observer
from barycheck.reference_impl.vectors import Array, dot

from .clock import BJD_TDB_FOR_UTC
from .declare import (
    TIME,
    VELOCITY,
    FaultSetting,
    FaultVariant,
    FaultVariants,
    Symptom,
    between,
    converted,
    displaced,
    fault,
    fixed,
    later,
    length,
    seen_otherwise,
    times,
)

LIGHT_TIME = ("roemer", "curvature", "shapiro")


def _barycentric(convention: tuple[str, str]) -> tuple[str, ...]:
    """Return the channels that are declared to be barycentric."""
    return (*(VELOCITY if convention[0] != "heliocentric" else ()), *(TIME if convention[1][0] == "b" else ()))


@fault("heliocentric", "orbit", "referred to the Sun", "Refer to the Solar System barycentre, not the Sun.")
def heliocentric(setting: FaultSetting) -> FaultVariants:
    for dilation in (False, True):
        change = c.about_the_sun(dilation=dilation)
        yield fixed("The correction is to the Sun", change, channels=_barycentric(setting.convention))


@fault(
    "heliocentric-sign",
    "orbit",
    "the Sun's motion added where it should be taken off",
    "Take the Sun's motion off the telescope's for a heliocentric correction; a barycentric one needs none.",
)
def heliocentric_sign(setting: FaultSetting) -> FaultVariants:
    def sun_times(factor: float, parts: Parts) -> tuple[Array, Array]:
        position_m, velocity_m_s = parts.observer.system.sun
        return factor * position_m, factor * velocity_m_s

    barycentric = _barycentric(setting.convention)
    for channels in (VELOCITY,) if setting.cases.target else (VELOCITY, TIME):  # an emission is at neither origin
        change = displaced(partial(sun_times, 1 if channels[0] in barycentric else 2))
        yield fixed("The Sun's motion is added to the telescope's", change, channels=channels)


@fault(
    "earth-moon-barycentre",
    "orbit",
    "the Earth–Moon barycentre for the Earth",
    "Read the Earth itself from the ephemeris (body 399), not the Earth–Moon barycentre (body 3).",
)
def earth_moon_barycentre(setting: FaultSetting) -> FaultVariants:
    def change(observer: Observer) -> Observer:
        share = GM_M3_S2["moon"] / (GM_M3_S2["moon"] + GM_EARTH_M3_S2)
        moon = body_state("moon", observer.clock.tdb, setting.cases.kernel)
        state = State(*(ours + share * (its - ours) for ours, its in zip(observer.system.earth, moon, strict=True)))
        return observer._replace(system=observer.system._replace(earth=state))

    yield fixed("The Earth is at the Earth–Moon barycentre", Change(observer=change))


@fault(
    "lsr",
    "orbit",
    "referred to a local standard of rest (fitted, m/s)",
    "Refer to the Solar System barycentre, without the Sun's motion among the stars.",
)
def lsr(setting: FaultSetting) -> FaultVariants:
    def moving(*velocity_m_s: float) -> Change:
        return displaced(lambda parts: (np.zeros(3), np.array(velocity_m_s)))

    how = "The origin moves at {0}, {1} and {2} in x, y and z"
    solar_motion = between(10e3, 25e3)  # published values run from 13 to 20 km/s
    yield FaultVariant(how, moving, (1.0,) * 3, unit="m/s", size=length, plausible=solar_motion, channels=VELOCITY)


@fault(
    "other-ephemeris",
    "orbit",
    "the barycentre of another JPL or INPOP solution (fitted, m)",
    "Use DE440, or give barycheck your kernel with --ephemeris.",
)
def other_ephemeris(setting: FaultSetting) -> FaultVariants:
    def shifted(*position_m: float) -> Change:
        return displaced(lambda parts: (np.array(position_m), np.zeros(3)))

    how = "The barycentre is off by {0}, {1} and {2} in x, y and z"
    kuiper_belt = between(80e3, 160e3)  # DE440 was the first to weigh it, which moved the barycentre by 110 km
    yield FaultVariant(how, shifted, (1e3,) * 3, unit="m", size=length, plausible=kuiper_belt, channels=TIME)


COARSE_EPHEMERIS = seen_otherwise(
    "coarse-ephemeris",
    "orbit",
    "the Earth's orbit comes from a short series (needs the probes)",
    "Read the Earth from a JPL ephemeris, or from ERFA's epv00.",
    symptom=Symptom.SMOOTH_ORBIT_ERROR,
    symptom_words="The Earth's orbit has the smooth errors of a short series",
)


@fault(
    "ecliptic-axes",
    "orbit",
    "the Earth's orbit or the star on ecliptic axes, and the rest on equatorial",
    "Put the Earth, the site and the star on the same axes.",
)
def ecliptic_axes(setting: FaultSetting) -> FaultVariants:
    def turned(matrix: Array, parts: Parts) -> tuple[Array, Array]:
        position_m, velocity_m_s = parts.observer.system.earth
        return position_m @ matrix.T - position_m, velocity_m_s @ matrix.T - velocity_m_s

    def whole(parts: Parts) -> tuple[Array, Array]:
        turn = to_ecliptic.T - np.eye(3)
        return parts.observer.position_m @ turn, parts.observer.velocity_m_s @ turn

    to_ecliptic = erfa.rx(erfa.obl06(J2000_JD, 0.0), np.eye(3))
    yield fixed("The Earth's orbit is on ecliptic axes", displaced(partial(turned, to_ecliptic)))
    yield fixed("The telescope is on ecliptic axes", displaced(whole))
    yield fixed("The Earth's orbit is tilted by the obliquity twice", displaced(partial(turned, to_ecliptic.T)))
    yield fixed("The star is on ecliptic axes", c.precess_star(lambda day, frac: to_ecliptic))


@fault(
    "no-light-time",
    "orbit",
    "the date at the telescope, labelled BJD",
    "Add the light time to the barycentre: this is the date at the telescope.",
)
def no_light_time(setting: FaultSetting) -> FaultVariants:
    yield fixed("The date has no light time", c.drop(delays=(*LIGHT_TIME, "sun_offset")), channels=TIME)
    if setting.cases.since_start_s is not None:  # a header's own instant, copied
        copied = Change(result=lambda result: result._replace(bjd=result.parts.cases.utc))
        yield fixed("The date is the plain Julian date on UTC, with no light time", copied, channels=TIME)


@fault("not-applied", "orbit", "every correction is zero", "Compute the correction; look for a step that is skipped.")
def not_applied(setting: FaultSetting) -> FaultVariants:
    def is_zero(cases: Cases, answers: Answers) -> bool:
        return answers.z_b is not None and not answers.z_b.any()

    def is_unchanged(cases: Cases, answers: Answers) -> bool:
        return answers.z_true is not None and np.allclose(answers.z_true, cases.z_meas, rtol=1e-6, atol=0)

    def has_no_velocity(cases: Cases, answers: Answers) -> bool:
        return answers.z_b is None or is_zero(cases, answers)

    nothing = Change(result=lambda r: r.with_z_b(0 * r.z_b)._replace(bjd=r.parts.cases.utc))
    yield fixed("The correction is zero", nothing, channels=("rv",), only_if=is_zero)
    yield fixed("The redshift is the measured one", nothing, channels=("z_true",), only_if=is_unchanged)
    yield fixed("The date is the UTC at the telescope", nothing, channels=TIME, only_if=has_no_velocity)


@fault(
    "applied-twice",
    "orbit",
    "the correction made twice, or a BJD converted again",
    "Find out whether the input has been corrected already, and correct it once.",
)
def applied_twice(setting: FaultSetting) -> FaultVariants:
    def twice(result: Result) -> Result:
        light_s = sum(result.parts.delays[name] for name in LIGHT_TIME)
        return result.with_z_b(redshift.apply_correction(result.z_b, result.z_b))._replace(bjd=result.bjd.plus(light_s))

    yield fixed("The correction is made twice", Change(result=twice))
    yield from converted("The correction is made twice", times(2))
    yield fixed("The BJD is converted again", BJD_TDB_FOR_UTC, channels=TIME)


@fault(
    "sign-flipped",
    "orbit",
    "the opposite sign",
    "Reverse the sign: zB is positive on approach to the star, and the light time is added.",
    is_a_sign=True,
)
def sign_flipped(setting: FaultSetting) -> FaultVariants:
    def backwards(result: Result) -> Result:
        light_s = sum(result.parts.delays[name] for name in LIGHT_TIME)
        return result._replace(bjd=result.bjd.plus(-2 * light_s))

    how = "The correction has the opposite sign"
    yield from converted(how, np.negative)
    yield fixed(how, Change(result=backwards), channels=TIME)
    yield from converted("This is the redshift that the motion causes, 1/(1 + zB) − 1", lambda z: -z / (1 + z))
    receding = displaced(lambda parts: (np.zeros(3), -2 * parts.observer.velocity_m_s))
    yield fixed("The telescope's velocity has the opposite sign", receding, channels=VELOCITY)


@fault(
    "units",
    "orbit",
    "km/s for m/s or the reverse, or a velocity for a redshift",
    "Convert the unit: z_b and z_true have none, berv_m_s is in m/s and berv_km_s in km/s.",
    is_a_unit=True,
)
def units(setting: FaultSetting) -> FaultVariants:
    factors = {1e3: "is 1,000 times too large", 1e-3: "is 1,000 times too small", C_M_S / 3e8: "takes c as 3e8 m/s"}
    factors |= {3e8 / C_M_S: "takes c as 3e8 m/s", C_M_S: "is in m/s", C_M_S / 1e3: "is in km/s", 1 / C_M_S: "lacks c"}
    for factor, words in factors.items():
        yield from converted(f"The answer {words}", times(factor), scale=factor)
    yield from converted("The answer is 1 + z", lambda z: 1 + z)


@fault(
    "sunlight-as-star",
    "orbit",
    "the Sun or a body dated as a star is, by a plane wave at the barycentre",
    "Take the light time back to the Sun.",
)
def sunlight_as_star(setting: FaultSetting) -> FaultVariants:
    def plane_wave(parts: Parts) -> Array:
        return dot(parts.observer.position_m, parts.line.rho_hat) / C_M_S - parts.delays["roemer"]

    if setting.cases.target:
        yield fixed("The date is a star's BJD", later(plane_wave), channels=TIME, is_foreseen=True)


@fault(
    "no-reflection",
    "orbit",
    "the motion of the body that reflects the sunlight left out",
    "Include the body's velocity along both legs of the light's path.",
)
def no_reflection(setting: FaultSetting) -> FaultVariants:
    if setting.cases.target not in (None, SUN):
        yield fixed("The body is taken to be at rest", c.NO_REFLECTION, channels=VELOCITY)
