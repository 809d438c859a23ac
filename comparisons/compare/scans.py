"""Put the error-budget scans of `budget` through TEMPO2 and the live peers.

Their change is their answer to the changed inputs of TEMPO2's table, minus their answer to the unchanged ones. Ours is
the scan itself, so that neither the reference nor the way in which a scan moves an input goes unchecked.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.candidates.peers import Peer
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers, Change, Model
from barycheck.comparisons.model.scans import SCANS, effect
from barycheck.comparisons.results.format import Check, ScanCheck, ScanCurve, Scanned, ScanPlot, ScanQuantity
from barycheck.comparisons.results.report import check, rounded
from barycheck.comparisons.results.sizes import largest
from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.fixtures import published
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.vectors import Array

from .comparison import Unanswered, check_status
from .live import answers_of
from .small_terms import OF_TEMPO2
from .tempo2 import answers_in

CURVE_STEP_D = 7  # whole days, so that the Earth's rotation does not make a band of the yearly curve

# What two nearly equal cases share cancels between them, so these limits are tighter than those on the answers.
_LIMITS = {
    "tempo2": {
        "rv": (2e-6, "a change is the difference of two of TEMPO2's velocities, and each is good to 0.001 mm/s"),
        "time": (1e-8, "each of the two dates has up to 2.4 ns of rounding noise, and the limit is twice their sum"),
    },
    "pint": {
        "rv": (2e-5, "PINT rounds a date to 5 ps, which can move each of the two velocities by 0.009 mm/s"),
        "time": (1e-9, "PINT's wavefront curvature is good to 3 ns, and no scan changes that error by a third"),
    },
    "barycorrpy": {
        "rv": (2e-6, "this is the limit for TEMPO2; barycorrpy rounds 1 + z to 0.0002 mm/s in each of the two answers"),
        "time": (1.3e-4, "barycorrpy rounds each of the two dates three times, by up to 20 µs"),
    },
}


class ScanCases(NamedTuple):
    """This holds TEMPO2's table of scans, as cases."""

    table: published.Tempo2Scans
    cases: Cases

    @property
    def names(self) -> list[str]:
        return [name for name in dict.fromkeys(self.table.scan.tolist()) if name != "none"]

    @property
    def unchanged(self) -> Cases:
        return self.cases.take(self.table.scan == "none")

    def change_in(self, answers: Answers, name: str) -> dict[str, Array]:
        """Return the answers to one scan's rows minus those to the unchanged rows, in m/s and s."""
        return answers.take(self.table.scan == name).minus(answers.take(self.table.scan == "none"))


def scan_cases(kernel: str) -> ScanCases:
    table = published.tempo2_scans()
    return ScanCases(table, parse_cases(as_table(table.stored.columns), kernel=kernel))


def tempo2_checks(scans: ScanCases) -> list[ScanCheck]:
    theirs = answers_in(scans.table.stored)
    return [_compared(scans, name, "tempo2", theirs, {"rv": OF_TEMPO2, "time": OF_TEMPO2}) for name in scans.names]


def peer_checks(who: Peer, scans: ScanCases) -> list[ScanCheck]:
    theirs, modelled = answers_of(who, scans.cases), {channel: e.modelled for channel, e in who.expect.items()}

    def checked(name: str) -> ScanCheck:
        if isinstance(theirs, Unanswered):
            return _unchecked(name, who.name, *theirs)
        if name in who.lacks:
            return _unchecked(name, who.name, "unsupported", who.lacks[name])
        return _compared(scans, name, who.name, theirs, modelled)

    return [checked(name) for name in scans.names]


def _step_of(name: str) -> Change:
    return SCANS[name].change(SCANS[name].step or 0.0)


def _compared(
    scans: ScanCases, name: str, implementation: str, theirs: Answers, modelled: Mapping[str, tuple[Change, ...]]
) -> ScanCheck:
    model, step, change = Model(scans.unchanged), _step_of(name), scans.change_in(theirs, name)
    quantities: dict[str, ScanQuantity] = {}
    sizes = {}
    for channel, (limit, why) in _LIMITS[implementation].items():
        ours = effect(model, step)[channel]
        changed, unchanged = (model.solve([*steps, *modelled[channel]]).answers for steps in ([step], []))
        difference = change[channel] - changed.minus(unchanged)[channel]
        sizes[channel] = largest(difference)
        is_too_coarse = limit > largest(ours)
        quantities[channel] = {
            "status": "fail" if not sizes[channel] <= limit else "unsupported" if is_too_coarse else "pass",
            "limit": limit,
            "why": why,
            "raw_max": largest(change[channel] - ours),
            "change": rounded(change[channel], 9),
            "difference": rounded(difference, 3),
        }
    statuses = {channel: quantity["status"] for channel, quantity in quantities.items()}
    coarse = [
        f"Its {TITLE[c]} is rounded too coarsely to show this change." for c in statuses if statuses[c] == "unsupported"
    ]
    return {
        "name": name,
        "implementation": implementation,
        "status": "fail" if "fail" in statuses.values() else "pass" if "pass" in statuses.values() else "unsupported",
        "cause": " ".join(coarse),
        "effect_m_s": largest(change["rv"]),
        "effect_s": largest(change["time"]),
        "max_m_s": sizes["rv"],
        "max_s": sizes["time"],
        "quantities": quantities,
    }


def _unchecked(name: str, implementation: str, status: str, cause: str) -> ScanCheck:
    return {
        "name": name,
        "implementation": implementation,
        "status": status,
        "cause": cause,
        "effect_m_s": None,
        "effect_s": None,
        "max_m_s": None,
        "max_s": None,
        "quantities": {},
    }


def scan_check(scan: ScanCheck) -> Check:
    sizes = {"rv": scan["max_m_s"], "time": scan["max_s"]}
    parts = [
        f"{amount(sizes[channel], UNIT[channel])} (limit {amount(quantity['limit'], UNIT[channel])})"
        for channel, quantity in scan["quantities"].items()
    ]
    measured = (
        f"The change in this code differs from the change in the reference by {' and '.join(parts)}. " if parts else ""
    )
    name = f"{scan['implementation']}, the scan of {scan['name']}"
    return check(name, check_status(scan["status"]), (measured + scan["cause"]).strip())


def our_scans(scans: ScanCases) -> Iterator[Scanned]:
    """Yield the reference's own side of each scan: its largest change, and the curves on which theirs are drawn."""
    model, subjects = Model(scans.unchanged), scans.table.subject[scans.table.scan == "none"]
    weekly = {subject: Model(_every_week(model.cases.take(subjects == subject))) for subject in dict.fromkeys(subjects)}
    for name in scans.names:
        step, plots = _step_of(name), dict[str, ScanPlot]()
        ours = effect(model, step)
        for channel in ours:
            axis, curves = _axis(name, channel), list[ScanCurve]()
            x = _along(axis, model.cases)
            for subject, dense in weekly.items():
                own_x, own_y = x[subjects == subject], ours[channel][subjects == subject]
                if axis == "year":
                    own_x, own_y = _along(axis, dense.cases), effect(dense, step)[channel]
                order = np.argsort(own_x)
                curves.append({"subject": str(subject), "x": rounded(own_x[order], 7), "y": rounded(own_y[order], 9)})
            plots[channel] = {"axis": axis, "x": rounded(x, 7), "curves": curves}
        yield {
            "name": name,
            "step": SCANS[name].step,
            "unit": SCANS[name].unit,
            "effect_m_s": largest(ours["rv"]),
            "effect_s": largest(ours["time"]),
            "plots": plots,
        }


def _every_week(cases: Cases) -> Cases:
    days = np.arange(0, np.ptp(cases.utc.mjd) + CURVE_STEP_D, CURVE_STEP_D)
    return cases.take(np.full(len(days), np.argmin(cases.utc.mjd))).later(days * DAY_S)


def _axis(name: str, channel: str) -> str:
    """Return what the change mainly follows: the Earth's rotation, its orbit, or its orbit and the star's motion."""
    if name.startswith("site") or (name, channel) == ("timing", "rv"):
        return "hour angle (h)"
    return "fraction of the year" if name in ("timing", "ra", "dec") else "year"


def _along(axis: str, cases: Cases) -> Array:
    year = sky.year(cases.utc)
    return {"year": year, "fraction of the year": year % 1, "hour angle (h)": sky.hour_angle_rad(cases) * 12 / np.pi}[
        axis
    ]
