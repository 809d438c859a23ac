"""A comparison holds somebody's values of one quantity, minus the reference, against a limit."""

from typing import NamedTuple, cast

import numpy as np

from barycheck.comparisons.candidates.peers import Peer
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.format import Check, ComparisonLine, Role
from barycheck.comparisons.results.report import check, rounded
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.reference_impl.vectors import Array


class Unanswered(NamedTuple):
    """This says why a peer gave no answers."""

    status: str  # missing or error
    cause: str


def if_missing(who: Peer) -> Unanswered | None:
    return Unanswered("missing", f"{who.distribution} is not installed.") if who.version is None else None


def crashed(error: CandidateError) -> Unanswered:
    return Unanswered("error", f"The code {error}. {error.stderr[-600:]}".strip())


def check_status(status: str, *, optional: bool = False) -> str:
    """Return how a result counts in the verdict. Only an optional peer may be missing."""
    if status == "missing":
        return "skipped" if optional else "error"
    return "skipped" if status == "unsupported" else status


class Comparison(NamedTuple):
    implementation: str
    subject: str
    version: str | None
    channel: str
    convention: str
    limit: float
    why: str
    statistic: str = "max"  # what the limit applies to
    cause: str = ""
    status: str = "missing"  # or pass, fail, error
    optional: bool = False
    label: str = ""  # for a legend, if the subject is too long for one
    role: Role = "other"
    cases: Cases | None = None
    residual: Array | None = None
    raw: Array | None = None  # before known approximations were modelled

    def limited(self, limit: float, why: str) -> "Comparison":
        return self._replace(limit=limit, why=why)

    def measured(self, cases: Cases, residual: Array, cause: str, raw: Array | None = None) -> "Comparison":
        size = rms(residual) if self.statistic == "rms" else largest(residual)
        status = "pass" if size <= self.limit else "fail"
        return self._replace(cases=cases, residual=residual, raw=raw, cause=cause, status=status)

    def without_answers(self, why: Unanswered) -> "Comparison":
        return self._replace(status=why.status, cause=why.cause)

    def check(self) -> Check:
        name = (
            f"{self.implementation}, {self.subject}: {TITLE[self.channel]} to {amount(self.limit, UNIT[self.channel])}"
        )
        return check(name, check_status(self.status, optional=self.optional), self.cause)

    def record(self) -> ComparisonLine:
        described = {key: value for key, value in self._asdict().items() if key not in ("cases", "residual", "raw")}
        line = cast(ComparisonLine, described | {"label": self.label or self.subject})
        if self.cases is not None and self.residual is not None:
            line["rows"], line["rms"], line["max"] = len(self.cases), rms(self.residual), largest(self.residual)
            line["series"] = {
                "year": np.round(sky.year(self.cases.utc), 5).tolist(),
                "sidereal_phase": np.round(sky.hour_angle_rad(self.cases) / (2 * np.pi) % 1, 4).tolist(),
                "residual": rounded(self.residual, 4),
            }
        if self.raw is not None:
            line["raw_rms"], line["raw_max"] = rms(self.raw), largest(self.raw)
        return line
