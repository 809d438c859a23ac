"""These are the faults of the instant, its time scale, and the terms that are the same in every direction."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import erfa
import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers, Change, Conventions, Model, Parts, Result, assemble
from barycheck.reference_impl import delay, redshift
from barycheck.reference_impl.constants import C_M_S, DAY_S, MJD_ZERO_JD, TT_MINUS_TAI_S, YEAR_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.timescales import JD, tai_minus_utc_s
from barycheck.reference_impl.vectors import Array, dot

from .declare import (
    REDUCED_DATE_ZEROS,
    TIME,
    VELOCITY,
    FaultSetting,
    FaultVariant,
    FaultVariants,
    Symptom,
    between,
    fault,
    first,
    fixed,
    later,
    without_terms,
)


def _instant_later(seconds: Callable[[Cases], Array]) -> Change:
    return Change(cases=lambda cases: cases.later(seconds(cases)))


def _tt_minus_utc_s(cases: Cases) -> Array:
    return tai_minus_utc_s(cases.utc) + TT_MINUS_TAI_S


def _clock_behind(how: str, lag_s: Callable[[JD], Array]) -> FaultVariants:
    """Yield a lag in TT that reaches the ephemeris, the result alone, or even the Earth's rotation."""
    in_result = later(lambda parts: -lag_s(parts.cases.utc))
    yield fixed(how, c.both(in_result, Change(ephemeris_lag_s=lambda cases, clock: lag_s(cases.utc))))
    yield fixed(how, in_result, channels=TIME)
    yield fixed(how, _instant_later(lambda cases: -lag_s(cases.utc)))


def _days_less(days: float) -> Change:
    return Change(result=lambda result: result._replace(bjd=JD(result.bjd.day - days, result.bjd.frac)))


@fault(
    "other-convention",
    "clock",
    "The answers follow another convention than the one that was declared.",
    "Declare the convention that the answers are in.",
    is_a_convention=True,
)
def other_convention(setting: FaultSetting) -> FaultVariants:
    declared, velocities = setting.convention, list(redshift.CONVENTIONS)

    def in_convention(other: Conventions) -> Change:
        return Change(result=lambda result: assemble(result.parts, other))

    others = velocities[: velocities.index(declared.rv)]  # the fuller ones; the lesser have names of their own
    if declared.rv == "tdb-rate":
        others = ["wright-eastman", "iau"]
    else:
        others.append("tdb-rate")
    for name in others + ["predictive"] * (setting.cases.target is not None and declared.rv != "predictive"):
        yield fixed(
            f"The answers are in {name}, not in the declared convention",
            in_convention(declared._replace(rv=name)),
            channels=VELOCITY,
        )
    for name in (name for name in delay.CONVENTIONS if declared.time not in (name, "bjd-tdb")):
        has_its_own_name = name[:3] == declared.time[:3] and "tdb" in declared.time
        if not has_its_own_name:
            yield fixed(
                f"The answers are in {name}, not in the declared convention",
                in_convention(declared._replace(time=name)),
                channels=TIME,
            )


@fault(
    "exposure-start",
    "clock",
    "The correction is for the start of the exposure, not its middle. Only an audit names this.",
    "Use the flux-weighted middle of the exposure, not its start.",
    is_usual_in_files=True,
)
def exposure_start(setting: FaultSetting) -> FaultVariants:
    if setting.cases.since_start_s is not None:
        yield fixed("The values were computed for the start of the exposure", c.AT_EXPOSURE_START)


@fault(
    "bjd-utc",
    "clock",
    "The date is on the UTC time scale, but is labelled TDB.",
    "Add the light time to TDB, not UTC, or declare the convention bjd-utc.",
    is_a_convention=True,
)
def bjd_utc(setting: FaultSetting) -> FaultVariants:
    if "utc" not in setting.convention.time:
        small = [name for name in ("tdb_minus_tt", "einstein") if name in delay.CONVENTIONS[setting.convention.time]]
        for count in range(len(small), -1, -1):  # the small terms of TDB may or may not have gone with the large one
            yield fixed(
                "The date is on the UTC time scale", without_terms("tt_minus_utc", *small[:count]), channels=TIME
            )


@fault(
    "bjd-tt",
    "clock",
    "The date is on the TT time scale, but is labelled TDB.",
    "Add TDB − TT, or declare the convention bjd-tt.",
    is_a_convention=True,
)
def bjd_tt(setting: FaultSetting) -> FaultVariants:
    if "tdb" in setting.convention.time:
        yield fixed("The date is on the TT time scale", c.drop(delays=("tdb_minus_tt", "einstein")), channels=TIME)
        yield fixed("The date is on the TT time scale", c.drop(delays=("tdb_minus_tt",)), channels=TIME)


@fault(
    "no-topocentric-term",
    "clock",
    "TDB is computed for the geocentre, not for the telescope.",
    "Add the topocentric term v·x/c² to TDB − TT, and add its derivative to the rate of TDB.",
)
def no_topocentric_term(setting: FaultSetting) -> FaultVariants:
    def minus_its_rate(parts: Parts) -> Array:
        """Return minus the rate of v·x/c², but for the 0.1 mm/s that comes from the Earth's acceleration."""
        observer = parts.observer
        return -dot(observer.system.earth.velocity_m_s, observer.geocentric.velocity_m_s) / C_M_S**2

    yield fixed("TDB is computed for the geocentre", c.drop(delays=("einstein",)), channels=TIME)
    if setting.convention.rv == "tdb-rate":
        change = c.add_to(shift="time_dilation", amount=minus_its_rate)
        yield fixed("The rate of TDB is computed for the geocentre", change, channels=VELOCITY)


@fault(
    "tcb",
    "clock",
    "The date is on the TCB time scale, but is labelled TDB.",
    "Convert TCB to TDB, which runs slower by 1.55 parts in 10⁸.",
)
def tcb(setting: FaultSetting) -> FaultVariants:
    yield fixed(
        "The date is on the TCB time scale",
        Change(result=lambda r: r._replace(bjd=JD(*erfa.tdbtcb(*r.bjd)))),
        channels=TIME,
    )


@fault(
    "utc-as-tdb",
    "clock",
    "The ephemeris is read at UTC instead of TDB.",
    "Convert UTC to TDB before reading the ephemeris.",
)
def utc_as_tdb(setting: FaultSetting) -> FaultVariants:
    lagging = Change(ephemeris_lag_s=lambda _, clock: clock.tt_minus_utc_s + clock.tdb_minus_tt_s)
    yield fixed("The ephemeris is read at UTC", lagging)
    early = _instant_later(lambda cases: -_tt_minus_utc_s(cases))
    yield fixed("The UTC is taken to be TT already", early)
    yield fixed("The UTC is taken to be TDB already", c.both(early, without_terms("tdb_minus_tt", "einstein")))


@fault(
    "no-leap-seconds",
    "clock",
    "Only 32.184 s is added to UTC, without the leap seconds.",
    "Add the leap seconds as well as 32.184 s: TT = UTC + (TAI − UTC) + 32.184 s.",
)
def no_leap_seconds(setting: FaultSetting) -> FaultVariants:
    yield from _clock_behind("Only 32.184 s is added to UTC", tai_minus_utc_s)


@fault(
    "stale-leap-seconds",
    "clock",
    "The table of leap seconds is out of date, or one count is used for all dates.",
    "Take the leap seconds of each date from an up-to-date table.",
)
def stale_leap_seconds(setting: FaultSetting) -> FaultVariants:
    def missed_s(last_s: float, utc: JD) -> Array:
        return np.maximum(tai_minus_utc_s(utc) - last_s, 0)

    def beyond_s(fixed_s: float, utc: JD) -> Array:
        return tai_minus_utc_s(utc) - fixed_s

    known_s = tai_minus_utc_s(setting.cases.utc)
    leaps = [leap for leap in erfa.leap_seconds.get().tolist() if leap[2] <= known_s.max()]
    for year, month, last_s in [leap for leap in leaps if known_s.min() - 3 <= leap[2] < known_s.max()][-12:]:
        how = f"The table of leap seconds ends with the one just before {year}-{month:02}-01"
        yield from _clock_behind(how, partial(missed_s, last_s))
    for *_, fixed_s in [leap for leap in leaps[-4:] if leap[2] > known_s.min()]:
        yield from _clock_behind(f"TAI − UTC is taken as {fixed_s:g} s at every date", partial(beyond_s, fixed_s))


@fault(
    "tai-as-utc", "clock", "A time on TAI, TT or GPS time is read as UTC.", "Convert the clock's reading to UTC first."
)
def tai_as_utc(setting: FaultSetting) -> FaultVariants:
    yield fixed("A time on TAI is taken for UTC", _instant_later(lambda cases: tai_minus_utc_s(cases.utc)))
    yield fixed("A time on TT is taken for UTC", _instant_later(_tt_minus_utc_s))

    def leaps_since_s(then_s: float, cases: Cases) -> Array:
        return tai_minus_utc_s(cases.utc) - then_s

    def spans_a_leap(cases: Cases, answers: Answers) -> bool:  # or else it is an offset like any other
        return bool(np.ptp(tai_minus_utc_s(cases.utc)) > 0)

    for since, then_s in {"1980, as GPS time does,": 19.0, "2000 or 2001": 32.0}.items():
        how = f"A time that counts the leap seconds since {since} is taken for UTC"
        yield fixed(how, _instant_later(partial(leaps_since_s, then_s)), only_if=spans_a_leap, is_rare=True)


@fault(
    "local-time", "clock", "The local time at the site is confused with UTC.", "Convert local time to UTC exactly once."
)
def local_time(setting: FaultSetting) -> FaultVariants:
    def zone_s(cases: Cases) -> Array:
        return 3600 * np.round(itrf_to_geodetic(cases.itrf_m)[0] / 15)

    if setting.cases.orbit is None:
        yield fixed("Local time is taken for UTC", _instant_later(zone_s))
        yield fixed("UTC is taken for local time, and converted", _instant_later(lambda cases: -zone_s(cases)))


def bjd_for_utc(convention: str) -> Change:
    def ahead_s(cases: Cases) -> Array:
        return Model(cases, Conventions(time=convention), memory=0).solve().bjd.seconds_since(cases.utc)

    return _instant_later(ahead_s)


BJD_TDB_FOR_UTC = bjd_for_utc("bjd-tdb")


@fault(
    "bjd-as-instant",
    "clock",
    "A barycentric date is read as the UTC at the telescope.",
    "Compute the correction at the telescope's UTC, not at the BJD.",
)
def bjd_as_instant(setting: FaultSetting) -> FaultVariants:
    yield fixed("The BJD_TDB is taken for the UTC at the telescope", BJD_TDB_FOR_UTC)
    yield fixed("The BJD_UTC is taken for the UTC at the telescope", bjd_for_utc("bjd-utc"))


@fault(
    "mjd-half-day",
    "clock",
    "2400000 is used in place of 2400000.5, or an MJD in place of a Julian date.",
    "Convert between JD and MJD with 2400000.5, not 2400000.",
)
def mjd_half_day(setting: FaultSetting) -> FaultVariants:
    for days, word in ((0.5, "late"), (-0.5, "early")):
        shifted = c.shift_time(days * DAY_S)
        yield fixed(f"The time of observation is half a day {word}", shifted)
        yield fixed(f"The resulting date is half a day {word}", _days_less(-days), channels=TIME)
        yield fixed(
            f"The light time is computed for a time half a day too {word}",
            c.both(shifted, _days_less(days)),
            channels=TIME,
        )
    yield fixed("The result is an MJD", _days_less(MJD_ZERO_JD), channels=TIME)


@fault(
    "reduced-date",
    "clock",
    "A zero point, such as 2400000, 2450000, 2454833 or 2457000, was subtracted from the date.",
    "Add that zero point back, to give the full Julian date.",
)
def reduced_date(setting: FaultSetting) -> FaultVariants:
    for days in REDUCED_DATE_ZEROS:
        yield fixed(f"The date is the Julian date minus {days}", _days_less(days), channels=TIME)


def _as_if_not_cut_short(cases: Cases) -> FaultVariants:
    def ahead_s(whole_seconds: bool, cases: Cases) -> Array:
        since_start_s = np.asarray(cases.since_start_s)
        extra_s = np.nan_to_num(since_start_s * (np.asarray(cases.requested_s) / np.asarray(cases.exposure_s) - 1))
        return np.asarray(extra_s - whole_seconds * (np.round(cases.utc.frac * DAY_S - since_start_s, 4) % 1))

    def most_s(numbers: Array, cases: Cases) -> float:
        return float(ahead_s(False, cases).max())

    if cases.requested_s is not None and cases.since_start_s is not None and most_s(np.zeros(0), cases) > 2:
        how = "An exposure was cut short, but its correction was computed for the requested length"
        for whole_seconds in (False, True):  # some pipelines drop the start's fraction of a second
            yield fixed(how, _instant_later(partial(ahead_s, whole_seconds)), unit="s", size=most_s, is_foreseen=True)


@fault(
    "time-offset",
    "clock",
    "The time is wrong by an offset. The offset is fitted, in s.",
    "Check the clock, the time zone and the time scale of the observation.",
    resembles_orbit_lag=True,
)
def time_offset(setting: FaultSetting) -> FaultVariants:
    def in_tt(seconds: float) -> Change:  # the ephemeris follows it, and the Earth's rotation does not
        return c.both(later(lambda _: seconds), Change(ephemeris_lag_s=lambda cases, _: np.full(len(cases), -seconds)))

    yield from _as_if_not_cut_short(setting.cases)
    variant = partial(FaultVariant, steps=(1.0,), unit="s", size=first, plausible=between(0, 1.1 * YEAR_S))
    yield variant("The time of observation is off by {0}", c.shift_time)
    yield variant("The resulting date is off by {0}", lambda seconds: later(lambda _: seconds), channels=TIME)
    yield variant("TT is off by {0}", in_tt)
    if setting.off_m_s > 100:  # over hours the Earth's rotation is not linear, so the fit needs a start nearby
        for hours in (-24, -10, -5, 5, 10, 24):
            yield variant(
                "The time of observation is off by {0}", c.shift_time, start=3600.0 * hours, channels=VELOCITY
            )


@fault(
    "no-relativity",
    "clock",
    "The relativistic terms are left out, as in the `projected` convention.",
    "Use the whole of Wright & Eastman's eq. 28, or declare the convention projected.",
    is_a_convention=True,
)
def no_relativity(setting: FaultSetting) -> FaultVariants:
    all_but_doppler = (*redshift.CONVENTIONS["wright-eastman"][1:], *redshift.RATE_TERMS)
    yield fixed("The answers are a plain projection, v·n/c", c.drop(shifts=all_but_doppler), channels=VELOCITY)
    for how, terms in {
        "Time dilation and the gravitational redshift, together 4.6 m/s, are left out": (
            "time_dilation",
            "gravitational",
        ),
        "Time dilation is left out": ("time_dilation",),
    }.items():
        yield fixed(how, c.drop(shifts=terms), channels=VELOCITY)


@fault(
    "no-gravitational-redshift",
    "clock",
    "The gravitational redshift at the telescope is left out.",
    "Divide by 1 + zGR, for the Sun and the Earth (Wright & Eastman's eq. 2).",
)
def no_gravitational_redshift(setting: FaultSetting) -> FaultVariants:
    yield fixed("The gravitational redshift is left out", c.drop(shifts=("gravitational",)), channels=VELOCITY)


@fault(
    "float32",
    "clock",
    "A date or a result passes through single precision.",
    "Keep times and results in double precision.",
    symptom=Symptom.SINGLE_PRECISION,
    symptom_words="The result is rounded to single precision",
)
def float32(setting: FaultSetting) -> FaultVariants:
    def single_date(zero: float, cases: Cases) -> Cases:
        date = ((cases.utc.day - zero) + cases.utc.frac).astype(np.float32).astype(float)
        return replace(cases, utc=JD(np.full(len(cases), zero), date).normalised())

    def single_factor(result: Result) -> Result:
        return result.with_z_b((1 + result.z_b).astype(np.float32) - np.float64(1))

    for name, zero in (("Julian date", 0.0), ("MJD", MJD_ZERO_JD)):
        yield fixed(f"The {name} passes through single precision", Change(cases=partial(single_date, zero)))
    yield fixed("1 + z passes through single precision", Change(result=single_factor), channels=VELOCITY)
