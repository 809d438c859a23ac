"""The reference against peers that really run, each in a child process of its own."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.peers import Expectation, Peer, peer
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.observers import load_observer
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.changes import at_target
from barycheck.comparisons.model.model import Answers, Conventions, Model, assemble
from barycheck.comparisons.model.targets import SUN, Target
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import C_M_S, GM_M3_S2, MJD_ZERO_JD
from barycheck.reference_impl.orbit import TabulatedOrbit
from barycheck.reference_impl.redshift import predicted_z_meas
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

from .comparison import Comparison


def peer_comparisons(
    who: Peer, cases: Cases, subject: str = "live, 6 stars and sites", env: dict[str, str] | None = None
) -> list[Comparison]:
    lines = _blank_lines(who, subject)
    theirs = _ask(who, cases, env)
    if not isinstance(theirs, Answers):
        return [line._replace(**theirs) for line in lines]
    model = Model(cases, who.convention)
    raw = theirs.minus(model.solve().answers)
    measured = []
    for line, expect in zip(lines, who.expect.values(), strict=True):
        residual = theirs.minus(model.solve(expect.modelled).answers)[line.channel]
        measured.append(line.measured(cases, residual, expect.cause, raw[line.channel] if expect.modelled else None))
    return measured


def recent_comparisons(who: Peer, cases: Cases) -> list[Comparison]:
    """From the end of the IERS's final series, through Bulletin A's rapid values and half a year of its predictions."""
    some = cases.take(evenly(np.arange(len(cases)), 40))
    utc = JD(np.full(len(some), MJD_ZERO_JD + iers.last_final_mjd()), np.linspace(1.3, 200, len(some))).normalised()
    return peer_comparisons(who, replace(some, utc=utc), "live, on Bulletin A")


def stistools_comparisons(cases: Cases) -> list[Comparison]:
    """Four times for each star, over two days around the paper's WASP-121 exposure."""
    stars = cases.take(np.repeat(np.unique(cases.star.ra_deg, return_index=True)[1], 4))
    utc = JD(np.full(len(stars), MJD_ZERO_JD + 57807), np.linspace(0.1, 1.9, len(stars)))
    with tempfile.TemporaryDirectory() as folder:
        path = write_orbit_file(Path(folder, "orbit.fits"), 57807.0, 2.0)
        orbit = load_observer(path, "tdb")
        assert isinstance(orbit, TabulatedOrbit)
        in_orbit = replace(stars, utc=utc, orbit=orbit, itrf_m=0 * stars.itrf_m)
        return peer_comparisons(
            peer("stistools"), in_orbit, "live, in a circular orbit", {"BARYCHECK_OBSERVER": str(path)}
        )


_SOLAR_CAUSE = (
    "It takes the Sun where it is, not where it was when the light left (up to 1.6 mm/s), "
    "and leaves out the planets' potential (0.8 mm/s)."
)
_SOLAR_LIMIT = "a tenth of the 1 cm/s that it claims"


def solar_comparisons(cases: Cases) -> list[Comparison]:
    expect = {
        "rv": Expectation(1e-3, _SOLAR_LIMIT, _SOLAR_CAUSE),
        "z_true": Expectation(1e-3, _SOLAR_LIMIT, f"The predicted redshift. {_SOLAR_CAUSE}"),
        "time": Expectation(1e-4, "three sums in one float64, and the Sun's motion (0.03 ms)", "The time of emission."),
    }
    who = _in_mode("barycorrpy", "solar_answers", expect)
    lines = _blank_lines(who, "live, the Sun")
    theirs = _ask(who, cases)
    if not isinstance(theirs, Answers):
        return [line._replace(**theirs) for line in lines]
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


def _in_mode(name: str, function: str, expect: dict[str, Expectation]) -> Peer:
    who = peer(name)
    return replace(who, function=who.function.replace(":answers", f":{function}"), expect=expect)


def _of_sunlight(cases: Cases, target: Target) -> Answers:
    """With the predicted redshift as z_true."""
    parts = Model(at_target(cases, target)[0]).parts()
    plain, to_rest = (assemble(parts, Conventions(name)) for name in ("wright-eastman", "predictive"))
    return Answers(plain.z_b, predicted_z_meas(np.zeros(()), to_rest.z_b), plain.bjd)


def _blank_lines(who: Peer, subject: str) -> list[Comparison]:
    convention = {"rv": who.convention.rv, "z_true": who.convention.rv, "time": who.convention.time}
    return [
        Comparison(who.name, subject, who.version, key, convention[key], e.limit, e.why, optional=who.optional)
        for key, e in who.expect.items()
    ]


def _ask(who: Peer, cases: Cases, env: dict[str, str] | None = None) -> Answers | dict[str, Any]:
    """The peer's answers, or the status and cause to show in their place."""
    if who.version is None:
        return {"status": "missing", "cause": f"{who.distribution} is not installed."}
    with who.candidate() as candidate:
        candidate.env |= env or {}
        try:
            return candidate.ask(cases).answers
        except CandidateError as error:
            return {"status": "error", "cause": f"It {error}. {error.stderr[-600:]}".strip()}
