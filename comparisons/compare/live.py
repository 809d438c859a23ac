"""Check the reference against peers that really run, each in a child process of its own."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.peers import Peer, peer
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.observers import load_observer
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers, Model
from barycheck.comparisons.results.format import Role
from barycheck.comparisons.results.sizes import evenly
from barycheck.comparisons.results.temporary import temporary_folder
from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.orbit import TabulatedOrbit
from barycheck.reference_impl.timescales import JD

from .comparison import Comparison, Unanswered, crashed, if_missing


def peer_comparisons(
    who: Peer,
    cases: Cases,
    what: str = "6 stars and sites",
    role: Role = "single stars",
    env: dict[str, str] | None = None,
) -> list[Comparison]:
    lines = [line._replace(role=role) for line in blank_lines(who, what)]
    theirs = answers_of(who, cases, env)
    if not isinstance(theirs, Answers):
        return [line.without_answers(theirs) for line in lines]
    model = Model(cases, who.convention)
    raw = theirs.minus(model.solve().answers)
    measured = []
    for line, expect in zip(lines, who.expect.values(), strict=True):
        residual = theirs.minus(model.solve(expect.modelled).answers)[line.channel]
        measured.append(line.measured(cases, residual, expect.cause, raw[line.channel] if expect.modelled else None))
    return measured


def recent_comparisons(who: Peer, cases: Cases) -> list[Comparison]:
    """Compare a peer on dates after the IERS's final series.

    They cover Bulletin A's rapid values and half a year of its predictions.
    """
    some = cases.take(evenly(np.arange(len(cases)), 40))
    utc = JD(np.full(len(some), MJD_ZERO_JD + iers.last_final_mjd()), np.linspace(1.3, 200, len(some))).normalised()
    return peer_comparisons(who, replace(some, utc=utc), "on Bulletin A", "other")


def stistools_comparisons(cases: Cases) -> list[Comparison]:
    """Compare stistools at four times for each star, over two days around the paper's WASP-121 exposure."""
    stars = cases.take(np.repeat(np.unique(cases.star.ra_deg, return_index=True)[1], 4))
    utc = JD(np.full(len(stars), MJD_ZERO_JD + 57807), np.linspace(0.1, 1.9, len(stars)))
    with temporary_folder() as folder:
        path = write_orbit_file(Path(folder, "orbit.fits"), 57807.0, 2.0)
        orbit = load_observer(path, "tdb")
        assert isinstance(orbit, TabulatedOrbit)
        in_orbit = replace(stars, utc=utc, orbit=orbit, itrf_m=0 * stars.itrf_m)
        return peer_comparisons(
            peer("stistools"), in_orbit, "in a circular orbit", "other", {"BARYCHECK_OBSERVER": str(path)}
        )


def blank_lines(who: Peer, what: str, label: str = "") -> list[Comparison]:
    subject, label = f"live, {what}", label or what
    convention = {"rv": who.convention.rv, "z_true": who.convention.rv, "time": who.convention.time}
    return [
        Comparison(
            who.name, subject, who.version, key, convention[key], e.limit, e.why, optional=who.optional, label=label
        )
        for key, e in who.expect.items()
    ]


def answers_of(who: Peer, cases: Cases, env: dict[str, str] | None = None) -> Answers | Unanswered:
    """Return the peer's answers, or the status and cause to show in their place."""
    if missing := if_missing(who):
        return missing
    with who.candidate() as candidate:
        candidate.env |= env or {}
        try:
            return candidate.ask(cases).answers
        except CandidateError as error:
            return crashed(error)
