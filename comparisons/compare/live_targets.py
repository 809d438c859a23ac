"""Check the reference for the Sun, reflected sunlight and a binary, each against a peer's own mode for it."""

from dataclasses import replace

import numpy as np

from barycheck.comparisons.candidates.peers import Expectation, Peer, peer
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.changes import at_target
from barycheck.comparisons.model.model import Answers, Conventions, Model, assemble
from barycheck.comparisons.model.targets import SUN, Target
from barycheck.fixtures import published
from barycheck.reference_impl.constants import C_M_S, GM_M3_S2
from barycheck.reference_impl.redshift import predicted_z_meas
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

from .comparison import Comparison, Unanswered
from .light_time import orbital_parallax_shift
from .live import answers_of, blank_lines

_SOLAR_CAUSE = (
    "barycorrpy takes the Sun where it is, not where it was when the light left (up to 1.6 mm/s), "
    "and leaves out the planets' potential (0.8 mm/s)."
)
_SOLAR_LIMIT = "this is a tenth of the 1 cm/s that barycorrpy claims"


def solar_comparisons(cases: Cases) -> list[Comparison]:
    expect = {
        "rv": Expectation(1e-3, _SOLAR_LIMIT, _SOLAR_CAUSE),
        "z_true": Expectation(1e-3, _SOLAR_LIMIT, f"This compares the predicted redshift. {_SOLAR_CAUSE}"),
        "time": Expectation(
            1e-4,
            "barycorrpy makes three sums in one float64, and ignores the Sun's motion (0.03 ms)",
            "This compares the time of emission.",
        ),
    }
    who = _in_mode("barycorrpy", "solar_answers", expect)
    lines = blank_lines(who, "the Sun")
    theirs = answers_of(who, cases)
    if not isinstance(theirs, Answers):
        return [line.without_answers(theirs) for line in lines]
    observer, raw = Model(cases).observer(cases), theirs.minus(_of_sunlight(cases, SUN))

    # Its two approximations, in closed forms that hold nothing of its terms. It aims at the Sun as it is now, which
    # turns the line of sight by the Sun's velocity across it over c; and it has no potential of the planets.
    x, bodies_m, sun_m_s = observer.position_m, observer.system.bodies_m, observer.system.sun.velocity_m_s
    toward = unit(bodies_m["sun"] - x)
    turn_rad = (sun_m_s - scale(dot(sun_m_s, toward), toward)) / C_M_S

    def planets_m_s(at_m: Array) -> Array:
        return np.asarray(sum(GM_M3_S2[n] / norm(at_m - m) for n, m in bodies_m.items() if n != "sun") / C_M_S)

    shift_m_s = dot(observer.velocity_m_s, turn_rad) - planets_m_s(x)
    allowed = {"rv": shift_m_s, "z_true": -shift_m_s - planets_m_s(bodies_m["sun"])}
    return [
        line.measured(cases, raw[key] - allowed.get(key, 0), expect[key].cause, raw[key] if key in allowed else None)
        for key, line in zip(expect, lines, strict=True)
    ]


def reflected_comparisons(cases: Cases) -> list[Comparison]:
    why = (
        "barycorrpy takes the light time from the geocentre and the body's geometric place, "
        "and omits the planets' potential"
    )
    cause = "barycorrpy solves neither leg of the light time, and leaves out the planets' potential (0.8 mm/s)."
    expect = {
        "rv": Expectation(3e-3, why, cause),
        "z_true": Expectation(3e-3, why, f"This compares the predicted redshift. {cause}"),
    }
    who, lines = _in_mode("barycorrpy", "reflected_answers", expect), []
    for target in (Target("moon"), Target("mars")):
        theirs, ours = answers_of(who, at_target(cases, target)[0]), _of_sunlight(cases, target)
        blank = blank_lines(who, f"sunlight from {target.title}", target.title)
        lines += _measured(blank, cases, theirs, ours, expect)
    return lines


def binary_comparisons(kernel: str) -> list[Comparison]:
    """Compare PINT on α Cen B's orbit, for four years on each side of a periastron.

    The periastron is moved to the catalogue's epoch.
    """
    star = published.ALPHA_CEN_B | {"rv_m_s": 0.0, "orbit_periastron_jd_tdb": published.ALPHA_CEN_B["epoch_jd_tdb"]}
    jd_utc = star["epoch_jd_tdb"] + np.arange(-1460, 1460, 73.0)
    cases = parse_cases(as_table({"jd_utc": jd_utc} | star | published.CTIO), kernel=kernel)
    cause = "This compares what the orbit adds. PINT's DDK omits the orbit's own parallax (10 cm/s), which is modelled."
    expect = {
        "rv": Expectation(3e-4, "PINT omits terms that are v/c and μ Δt times the orbit's effect of 1 m/s", cause),
        "time": Expectation(
            2e-6,
            "PINT omits terms that are μ Δt times the orbit's effect of 20 ms",
            "This compares what the orbit adds.",
        ),
    }
    who, model = _in_mode("pint", "binary_answers", expect), Model(cases)
    whole, single = model.solve(), model.solve([changes.NO_BINARY_ORBIT])
    date = whole.parts.observer.clock.tt.plus(whole.bjd.seconds_since(single.bjd))
    lines, theirs = blank_lines(who, "a binary by DD and DDK"), answers_of(who, cases)
    if not isinstance(theirs, Answers):
        return [line.without_answers(theirs) for line in lines]
    raw = theirs.minus(Answers(predicted_z_meas(whole.z_b, single.z_b), None, date))
    allowed = {"rv": orbital_parallax_shift(star, whole.bjd.day + whole.bjd.frac) * C_M_S}
    return [
        line.measured(cases, raw[key] - allowed.get(key, 0), expect[key].cause, raw[key] if key in allowed else None)
        for key, line in zip(expect, lines, strict=True)
    ]


def _measured(
    lines: list[Comparison], cases: Cases, theirs: Answers | Unanswered, ours: Answers, expect: dict[str, Expectation]
) -> list[Comparison]:
    if not isinstance(theirs, Answers):
        return [line.without_answers(theirs) for line in lines]
    return [line.measured(cases, theirs.minus(ours)[line.channel], expect[line.channel].cause) for line in lines]


def _in_mode(name: str, function: str, expect: dict[str, Expectation]) -> Peer:
    who = peer(name)
    return replace(who, function=who.function.replace(":answers", f":{function}"), expect=expect)


def _of_sunlight(cases: Cases, target: Target) -> Answers:
    """Return the reference's answers for sunlight, with the predicted redshift as z_true."""
    parts = Model(at_target(cases, target)[0]).parts()
    plain, to_rest = (assemble(parts, Conventions(name)) for name in ("wright-eastman", "predictive"))
    return Answers(plain.z_b, predicted_z_meas(np.zeros(()), to_rest.z_b), plain.bjd)
