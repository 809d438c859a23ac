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


@fault(
    "heliocentric",
    "orbit",
    "The correction is heliocentric instead of barycentric.",
    "Correct to the Solar System barycentre, not to the Sun.",
)
def heliocentric(setting: FaultSetting) -> FaultVariants:
    for dilation in (False, True):
        change = c.about_the_sun(dilation=dilation)
        yield fixed("The correction is heliocentric", change, channels=_barycentric(setting.convention))


@fault(
    "heliocentric-sign",
    "orbit",
    "The Sun's motion is added where it should be subtracted.",
    "For a heliocentric correction, subtract the Sun's motion from the telescope's. "
    "For a barycentric correction, leave the Sun's motion out.",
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
    "The Earth–Moon barycentre is used in place of the Earth.",
    "Read the Earth itself from the ephemeris (body 399), not the Earth–Moon barycentre (body 3).",
)
def earth_moon_barycentre(setting: FaultSetting) -> FaultVariants:
    def change(observer: Observer) -> Observer:
        share = GM_M3_S2["moon"] / (GM_M3_S2["moon"] + GM_EARTH_M3_S2)
        moon = body_state("moon", observer.clock.tdb, setting.cases.kernel)
        state = State(*(ours + share * (its - ours) for ours, its in zip(observer.system.earth, moon, strict=True)))
        return observer._replace(system=observer.system._replace(earth=state))

    yield fixed("The Earth–Moon barycentre is used in place of the Earth", Change(observer=change))


@fault(
    "lsr",
    "orbit",
    "The velocity refers to a local standard of rest. The Sun's motion is fitted, in m/s.",
    "Correct to the Solar System barycentre, without the Sun's motion relative to the local standard of rest.",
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
    "The barycentre is that of another JPL or INPOP ephemeris. Its offset is fitted, in m.",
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
    "The Earth's orbit comes from a short analytic series. Naming this needs the probes.",
    "Read the Earth from a JPL ephemeris, or from ERFA's epv00.",
    symptom=Symptom.SMOOTH_ORBIT_ERROR,
    symptom_words="The Earth's orbit has the smooth errors of a short analytic series",
)


@fault(
    "ecliptic-axes",
    "orbit",
    "The Earth's orbit or the star is on ecliptic axes, and the rest is on equatorial axes.",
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
    "The date at the telescope is labelled BJD, with no light time added.",
    "Add the light travel time to the barycentre, since this is still the date at the telescope.",
)
def no_light_time(setting: FaultSetting) -> FaultVariants:
    yield fixed("The date does not include the light time", c.drop(delays=(*LIGHT_TIME, "sun_offset")), channels=TIME)
    if setting.cases.since_start_s is not None:  # a header's own instant, copied
        copied = Change(result=lambda result: result._replace(bjd=result.parts.cases.utc))
        yield fixed("The date is the plain Julian date on UTC, with no light time", copied, channels=TIME)


@fault(
    "not-applied",
    "orbit",
    "Every correction is zero.",
    "Look for a step that is skipped, so that the correction is never computed or applied.",
)
def not_applied(setting: FaultSetting) -> FaultVariants:
    def is_zero(cases: Cases, answers: Answers) -> bool:
        return answers.z_b is not None and not answers.z_b.any()

    def is_unchanged(cases: Cases, answers: Answers) -> bool:
        return answers.z_true is not None and np.allclose(answers.z_true, cases.z_meas, rtol=1e-6, atol=0)

    def has_no_velocity(cases: Cases, answers: Answers) -> bool:
        return answers.z_b is None or is_zero(cases, answers)

    nothing = Change(result=lambda r: r.with_z_b(0 * r.z_b)._replace(bjd=r.parts.cases.utc))
    yield fixed("The correction is zero", nothing, channels=("rv",), only_if=is_zero)
    yield fixed(
        "The corrected redshift is the same as the measured redshift",
        nothing,
        channels=("z_true",),
        only_if=is_unchanged,
    )
    yield fixed("The date is the UTC at the telescope", nothing, channels=TIME, only_if=has_no_velocity)


@fault(
    "applied-twice",
    "orbit",
    "The correction is applied twice, or a BJD is converted again.",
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
    "The correction has the opposite sign.",
    "Reverse the sign: zB is positive when the telescope approaches the star, and the light time is added to the date.",
    is_a_sign=True,
)
def sign_flipped(setting: FaultSetting) -> FaultVariants:
    def backwards(result: Result) -> Result:
        light_s = sum(result.parts.delays[name] for name in LIGHT_TIME)
        return result._replace(bjd=result.bjd.plus(-2 * light_s))

    how = "The correction has the opposite sign"
    yield from converted(how, np.negative)
    yield fixed(how, Change(result=backwards), channels=TIME)
    yield from converted(
        "The answer is the redshift that the telescope's motion causes, 1/(1 + zB) − 1", lambda z: -z / (1 + z)
    )
    receding = displaced(lambda parts: (np.zeros(3), -2 * parts.observer.velocity_m_s))
    yield fixed("The telescope's velocity has the opposite sign", receding, channels=VELOCITY)


@fault(
    "units",
    "orbit",
    "km/s is confused with m/s, or a velocity with a redshift.",
    "Check the unit: z_b and z_true have no unit, berv_m_s is in m/s, and berv_km_s is in km/s.",
    is_a_unit=True,
)
def units(setting: FaultSetting) -> FaultVariants:
    factors = {1e3: "is 1,000 times too large", 1e-3: "is 1,000 times too small", C_M_S / 3e8: "takes c as 3e8 m/s"}
    factors |= {
        3e8 / C_M_S: "takes c as 3e8 m/s",
        C_M_S: "is in m/s",
        C_M_S / 1e3: "is in km/s",
        1 / C_M_S: "is too small by a factor of c",
    }
    for factor, words in factors.items():
        yield from converted(f"The answer {words}", times(factor), scale=factor)
    yield from converted("The answer is 1 + z", lambda z: 1 + z)


@fault(
    "sunlight-as-star",
    "orbit",
    "The time for the Sun or a Solar System body is computed as for a distant star.",
    "For sunlight, give the time at which the light left the Sun.",
)
def sunlight_as_star(setting: FaultSetting) -> FaultVariants:
    def plane_wave(parts: Parts) -> Array:
        return dot(parts.observer.position_m, parts.line.rho_hat) / C_M_S - parts.delays["roemer"]

    if setting.cases.target:
        yield fixed(
            "The date is computed like the BJD of a distant star", later(plane_wave), channels=TIME, is_foreseen=True
        )


@fault(
    "no-reflection",
    "orbit",
    "The motion of the body that reflects the sunlight is left out.",
    "Include the body's velocity along both legs of the light's path.",
)
def no_reflection(setting: FaultSetting) -> FaultVariants:
    if setting.cases.target not in (None, SUN):
        yield fixed("The body that reflects the sunlight is taken to be at rest", c.NO_REFLECTION, channels=VELOCITY)
