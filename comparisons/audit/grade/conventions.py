"""Which conventions a sample of rows is in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.audit.recompute import DESIGNED
from barycheck.comparisons.audit.rows import RV, TIME, RecomputedRows, Standard
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Change, Conventions, Model, assemble
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.reference_impl.vectors import Array

CLEARLY_BETTER = 3.0  # a convention displaces the expected one only if its residuals are this many times smaller
INDISTINCT = {"rv": 1e-4, "z_true": 1e-4, "time": 1e-7}  # m/s and s: ten times what the reference is known to
FEW = 5  # with fewer rows, another convention must also pass where the expected one fails
TYPICAL = 0.7  # the quantile of the residuals that is compared, so that most rows decide and a few do not
# The true flux curve is unknown and may halve the second-order term, so a smaller one is noted and not graded.
SECOND_ORDER_FLOOR_M_S = 0.1
BARYCENTRIC = ("wright-eastman", "iau", "projected")  # a heliocentric velocity is a fault, unless it is expected
DATES = ("bjd-tdb", "bjd-utc", "hjd-utc", "hjd-tdb", "bjd-tt")  # the likeliest first
OF_SUNLIGHT = ("predictive", "wright-eastman", "projected")  # iau is then the same as wright-eastman


class ConventionFit(NamedTuple):
    convention: Conventions
    alike: list[str]  # other conventions that fit as well
    cost: float  # the logarithm of the typical residual, summed over the velocity and the time


class Sample:
    """Some rows that all hold the same channels, and what the user has declared and demanded of them."""

    def __init__(
        self, rows: RecomputedRows, channels: list[str], declared: Mapping[str, str], limits: Mapping[str, float]
    ) -> None:
        self.rows, self.channels, self.declared, self.limits = rows, channels, declared, limits
        is_timed = np.isfinite(np.asarray(rows.cases.since_start_s)).all()
        self.cases = rows.cases if is_timed else replace(rows.cases, since_start_s=None)
        self.answers, self.model = rows.answers(channels), Model(self.cases)
        self.design = [DESIGNED[name] for name in rows.group.by_design]

    def standard(self) -> Standard:
        """Return the standard that fits best. The start of the exposure or wrong astrometry could hide it."""
        fits = [self.fit()]
        if self.cases.since_start_s is not None and self.cases.since_start_s.any():
            at_start = self.fit([changes.AT_EXPOSURE_START])
            fits.append(at_start._replace(cost=at_start.cost + np.log(CLEARLY_BETTER)))
        if self.rows.own_reference is not None:
            fits.append(self._best(lambda convention: self.rows.residuals(convention, own_astrometry=True)))
        best = min(fits, key=lambda fit: fit.cost)
        return Standard(best.convention, best.alike, self._is_a_mean(best.convention))

    def fit(self, faults: Sequence[Change] = ()) -> ConventionFit:
        """Return the conventions that fit best once these faults are allowed for."""
        parts = self.model.parts([*self.design, *faults])
        return self._best(lambda convention: self.answers.minus(assemble(parts, convention, faults).answers))

    def _best(self, residuals_in: Callable[[Conventions], dict[str, Array]]) -> ConventionFit:
        chosen, alike, cost = self.rows.group.expect._replace(**self.declared), [], 0.0
        for kind, names in (("rv", RV), ("time", TIME)):
            channel = next((each for each in self.channels if (each == "time") == (kind == "time")), None)
            if channel is None:
                continue
            floor = np.hypot(rms(self.rows.stored.tolerances.of(channel)) / 2, INDISTINCT[channel])
            residuals = {name: residuals_in(Conventions(**{kind: name}))[channel] for name in names}
            sizes = {name: float(np.hypot(np.quantile(np.abs(r), TYPICAL), floor)) for name, r in residuals.items()}
            best = getattr(chosen, kind)
            if kind not in self.declared:
                best = self._preferred(kind, channel, sizes)
                alike += [n for n in self._choices(kind) if n != best and sizes[n] < CLEARLY_BETTER * sizes[best]]
            chosen, cost = chosen._replace(**{kind: best}), cost + np.log(sizes[best])
        return ConventionFit(chosen, alike, float(np.nan_to_num(cost, nan=np.inf)))

    def _choices(self, kind: str) -> tuple[str, ...]:
        if self.cases.target is None:
            return BARYCENTRIC if kind == "rv" else DATES
        return OF_SUNLIGHT if kind == "rv" else tuple(name for name in DATES if not name.startswith("hjd"))

    def _preferred(self, kind: str, channel: str, sizes: dict[str, float]) -> str:
        """Return the expected convention, unless another has clearly smaller residuals."""
        best = expected = str(getattr(self.rows.group.expect, kind))
        bound = self.limits[channel] + rms(self.rows.stored.tolerances.of(channel))
        for name in self._choices(kind):
            is_shown = len(self.rows) >= FEW or (sizes[name] < 2 * bound and sizes[expected] > bound)
            if is_shown and sizes[name] * CLEARLY_BETTER < sizes[best]:
                best = name
        return best

    def _is_a_mean(self, convention: Conventions) -> bool:
        """Return whether the velocities must be the mean over the exposure, or clearly are."""
        second_m_s = self.rows.reference.second_order_m_s
        if "rv" not in self.channels or not second_m_s.any():
            return False
        if largest(second_m_s) > max(self.limits["rv"], SECOND_ORDER_FLOOR_M_S):
            return True
        at_instant = self.rows.residuals(convention)["rv"]
        as_a_mean, as_it_is = np.quantile(np.abs([at_instant + second_m_s, at_instant]), TYPICAL, axis=1)
        return bool(as_a_mean * CLEARLY_BETTER < as_it_is)
