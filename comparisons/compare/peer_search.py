"""Search, by properties, for the case in which a live peer and the reference differ most.

Hypothesis draws half of the cases of each call, anywhere on Earth and in the sky. The other half are neighbours of the
worst cases so far. Both follow the residual that is left once the peer's known approximations are modelled.
"""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace

import hypothesis
import numpy as np
from astropy.coordinates import EarthLocation
from hypothesis import strategies as st

from barycheck.comparisons.candidates.kinds import Candidate
from barycheck.comparisons.candidates.peers import Peer
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.contract import UNITS
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import GEODETIC, Cases
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.format import Check, PeerSearch, SearchedQuantity, View
from barycheck.comparisons.results.report import Progress, check, noted, rounded
from barycheck.comparisons.results.sizes import evenly, largest, structure
from barycheck.comparisons.results.wording import UNIT, amount, count
from barycheck.comparisons.search import strategies
from barycheck.comparisons.search.drawing import Stop, draw
from barycheck.comparisons.search.neighbours import neighbour
from barycheck.comparisons.search.strategies import Case, table_of
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.vectors import Array

from .comparison import check_status, crashed, if_missing

BATCH = 32  # cases in one call, as in the gate's search
MOST_DRAWN = 2000  # points in a figure, so that a long search still makes a small report
DRIVERS_DRAWN = 2
INPUTS = ("utc", *Star._fields, *GEODETIC)
_FINEST_STEPS = (0.0002, 0.002, 0.02, 0.3)  # of a column's range; the Sun's disc is 0.0015 of the sky across


class PeerResiduals:
    """This holds every case that one peer has been asked, with its residuals raw and with the peer modelled."""

    def __init__(self, who: Peer, candidate: Candidate, kernel: str) -> None:
        self.who, self._candidate, self._kernel = who, candidate, kernel
        self.rows: list[Case] = []
        self.modelled: dict[str, Array] = dict.fromkeys(who.expect, np.empty(0))
        self.raw = self.modelled.copy()

    def ask(self, rows: list[Case]) -> dict[str, Array]:
        """Put these cases to the peer, and return their modelled residuals."""
        cases = self.cases(rows)
        # astropy places the peer's telescope, so that an error in our own conversion of the site cannot cancel.
        site = EarthLocation.from_geodetic(*([row[key] for row in rows] for key in GEODETIC))
        itrf_m = np.column_stack([axis.to_value("m") for axis in site.geocentric])
        theirs = self._candidate.ask(replace(cases, itrf_m=itrf_m)).answers
        model, modelled = Model(cases, self.who.convention), {}
        for channel, expect in self.who.expect.items():
            modelled[channel] = theirs.minus(model.solve(expect.modelled).answers)[channel]
            self.modelled[channel] = np.append(self.modelled[channel], modelled[channel])
            self.raw[channel] = np.append(self.raw[channel], theirs.minus(model.solve().answers)[channel])
        self.rows += rows
        return modelled

    def cases(self, rows: list[Case]) -> Cases:
        with noted():  # warnings about unusual inputs are for users' files; here such inputs are meant
            return parse_cases(as_table(table_of(rows)), kernel=self._kernel)

    def worst_row(self, channel: str) -> int:
        """Return the number of the case with the largest residual. One that is not a number comes first."""
        return int(np.argmax(np.abs(self.modelled[channel])))


def search(who: Peer, kernel: str, *, calls: int, seed: int, flags: Sequence[str], progress: Progress) -> PeerSearch:
    """Search one peer with this many calls. `flags` go into the commands that replay its worst cases."""
    return _outcome(who, kernel, lambda residuals: _climb(residuals, calls, seed, progress), flags)


def replay(who: Peer, kernel: str, cases: list[Case], flags: Sequence[str]) -> PeerSearch:
    """Judge the peer on these cases alone, as a search would."""
    return _outcome(who, kernel, lambda residuals: residuals.ask(cases), flags)


def _outcome(who: Peer, kernel: str, ask: Callable[[PeerResiduals], object], flags: Sequence[str]) -> PeerSearch:
    with who.candidate() as candidate:
        residuals, trouble = PeerResiduals(who, candidate, kernel), if_missing(who)
        try:
            if trouble is None:
                ask(residuals)
        except CandidateError as error:
            trouble = crashed(error)
    quantities = {channel: _quantity(residuals, channel, flags) for channel in who.expect if residuals.rows}
    failing = [quantity for quantity in quantities.values() if quantity["status"] == "fail"]
    worst = next(iter(failing or quantities.values()), None)
    return {
        "peer": who.name,
        "version": who.version,
        "status": trouble.status if trouble else "fail" if failing else "pass",
        "cause": trouble.cause if trouble else "",
        "cases": len(residuals.rows),
        "max_m_s": quantities["rv"]["max"] if quantities else None,
        "max_s": quantities["time"]["max"] if quantities else None,
        "worst_case": worst["worst_case"] if worst else None,
        "replay": worst["replay"] if worst else None,
        "quantities": quantities,
    }


def _climb(residuals: PeerResiduals, calls: int, seed: int, progress: Progress) -> None:
    random, seen = np.random.default_rng(seed), set[tuple[object, ...]]()
    channels, crashes = list(residuals.who.expect), []

    def fresh(case: Case) -> list[Case]:
        """Return the case in a list, or an empty list if it has been asked before."""
        inputs = tuple(case[key] for key in INPUTS)
        if inputs in seen:
            return []
        seen.add(inputs)
        return [case]

    def explore(drawn: list[Case]) -> None:
        progress(f"searching {residuals.who.name}", len(residuals.rows) // BATCH, calls)
        rows = [row for case in drawn for row in fresh(case)]
        own = len(rows)
        starts = [residuals.rows[residuals.worst_row(channel)] for channel in channels] if residuals.rows else drawn
        while len(rows) < BATCH:
            rows += fresh(neighbour(starts[len(rows) % len(starts)], random, _days(), step_sizes=_FINEST_STEPS))
        try:
            found = residuals.ask(rows)
        except CandidateError as error:
            crashes.append(error)
            raise Stop from None
        if len(residuals.rows) >= calls * BATCH or not np.isfinite(list(found.values())).all():
            raise Stop
        for channel in channels:
            hypothesis.target(float(np.abs(found[channel][:own]).max(initial=0)), label=channel)

    anywhere = strategies.ordinary_cases(_days()) | strategies.edge_cases(_days())
    draw(st.lists(anywhere, min_size=BATCH // 2, max_size=BATCH // 2), explore, calls, seed)
    if crashes:
        raise crashes[0]


def _quantity(residuals: PeerResiduals, channel: str, flags: Sequence[str]) -> SearchedQuantity:
    expect, size = residuals.who.expect[channel], largest(residuals.modelled[channel])
    row = residuals.worst_row(channel)
    worst = {key: residuals.rows[row][key] for key in INPUTS}
    case = ",".join(f"{key}={value}" for key, value in worst.items())
    return {
        "status": "pass" if size <= expect.limit else "fail",
        "limit": expect.limit,
        "why": expect.why,
        "max": size,
        "raw_max": largest(residuals.raw[channel]),
        "worst_case": worst,
        "replay": shlex.join(["barycheck", "compare", f"--case={case}", *flags, "-o", "barycheck-replay"]),
        "views": _views(residuals, channel),
    }


def _views(residuals: PeerResiduals, channel: str) -> list[View]:
    """Return the residuals against the inputs that account for most of them. The worst case is always drawn."""
    rows = np.union1d(evenly(np.arange(len(residuals.rows)), MOST_DRAWN - 1), [residuals.worst_row(channel)])
    cases, residual = residuals.cases([residuals.rows[row] for row in rows]), residuals.modelled[channel][rows]
    observer = Model(cases).observer(cases)
    inputs = {
        "angle from the Sun (deg)": sky.separation_deg(cases, observer.system.sun.position_m - observer.position_m),
        "proper motion (arcsec/yr)": np.hypot(cases.star.pmra_mas_yr, cases.star.pmdec_mas_yr) / 1e3,
        "parallax (mas)": cases.star.parallax_mas,
        "the star's radial velocity (km/s)": cases.star.rv_m_s / 1e3,
        "declination (deg)": cases.star.dec_deg,
        "year": sky.year(cases.utc),
        "hour angle (h)": sky.hour_angle_rad(cases) * 12 / np.pi,
        "the site's latitude (deg)": itrf_to_geodetic(cases.itrf_m)[1],
    }
    drivers = sorted(inputs, key=lambda name: -structure(inputs[name], np.nan_to_num(residual)))[:DRIVERS_DRAWN]
    y, names = rounded(residual, 4), [f"case {row + 1}" for row in rows]
    return [{"channel": channel, "axis": n, "x": rounded(inputs[n], 7), "y": y, "names": names} for n in drivers]


def search_check(searched: PeerSearch) -> Check:
    sizes = " and ".join(
        f"{amount(quantity['max'], UNIT[channel])} (limit {amount(quantity['limit'], UNIT[channel])})"
        for channel, quantity in searched["quantities"].items()
    )
    message = searched["cause"] or f"The largest residuals in {count(searched['cases'], 'case')} are {sizes}."
    return check(f"{searched['peer']}, the search", check_status(searched["status"]), message)


def parse_case(text: str) -> Case:
    """Return the case that a replay command gives as column=value pairs."""
    given = dict(pair.partition("=")[::2] for pair in text.split(","))
    if unknown := [key for key in given if key not in INPUTS]:
        raise InputError(f"--case has no column {unknown[0]!r}; give column=value pairs from {', '.join(INPUTS)}")
    table = replace(as_table(given), source="--case")
    columns = parse_cases(table).columns()
    # The site stays as it was typed, since it is the peers who check our conversion of it.
    return {
        key: float(table.numbers(key, *UNITS[key])[0]) if key in GEODETIC else columns[key].item() for key in INPUTS
    }


def _days() -> strategies.Days:
    """Return the days in which the peers are searched, which end with the Earth-orientation table."""
    return strategies.Days(strategies.FIRST, strategies.last_day())
