"""Split one group into periods at its steps, and explain each."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from barycheck.comparisons.audit.output.entries import summary
from barycheck.comparisons.audit.recompute import Batch
from barycheck.comparisons.audit.records import Group
from barycheck.comparisons.audit.spool import Store
from barycheck.comparisons.diagnosis import Onset, step_dates
from barycheck.comparisons.results.format import AuditGroup, Step, StepSide
from barycheck.comparisons.results.report import limit_sizes
from barycheck.comparisons.results.sizes import evenly, rms
from barycheck.reference_impl.vectors import Array

from .explain import Explanation, explain, gradable
from .periods import Period, Rows, graded, period_numbers, scores

SAMPLE = 240  # rows that are diagnosed for each period


class Grader:
    def __init__(self, store: Store, group: Group, declared: Mapping[str, str], limits: Mapping[str, float]) -> None:
        self.store, self.group, self.declared, self.limits = store, group, declared, limits
        if group.labelled:  # the column's name has declared it already
            self.declared = {kind: name for kind, name in declared.items() if kind != "time"}
        self.mjd = np.concatenate(store.mjd[group])
        self.onset: Onset | None = None

    def grade(self, report_limits: Mapping[str, float]) -> tuple[list[Period], list[AuditGroup], list[Step]]:
        """The periods; the report's entry for each; and the steps."""
        checked = np.concatenate([np.isfinite([r[:, 0] for r in gradable(b).values()]).any(0) for b in self._batches()])
        pool = np.flatnonzero(checked) if checked.any() else np.arange(len(checked))
        periods = [Period(np.inf, self._explained(pool, diagnosed=False))]
        steps = self._steps(periods)
        periods = self._diagnosed(periods, pool)
        self.onset = onset = self._onset(periods[0].explanation, pool)
        if onset is not None:  # it knows the fault's mark, so it is surer of the date than a step in size is
            steps = [step for step in steps if step["channel"] == "time"] or self._steps_in(
                "rv", periods, [(onset.last_without_mjd + onset.first_with_mjd) / 2]
            )
        if steps and (onset or not periods[0].explanation.complete or len(periods[0].explanation.diagnoses) > 1):
            edges = [-np.inf, *sorted({step["mjd"] for step in steps}), np.inf]
            pools = [pool[(self.mjd[pool] > a) & (self.mjd[pool] <= b)] for a, b in pairwise(edges)]
            if all(len(rows) for rows in pools):
                periods = [
                    Period(b, self._explained(rows, diagnosed=False)) for b, rows in zip(edges[1:], pools, strict=True)
                ]
                periods = self._diagnosed(periods, pool)
        if len(periods) == 1 and periods[0].explanation.complete:  # a named fault may wax and wane with the seasons
            steps = [step for step in steps if step["channel"] == "time"]
        score = self._scores(periods)
        entries = [summary(self.store, self.group, periods, n, score, self.limits) for n in range(len(periods))]
        if self.limits != report_limits:
            strict = np.concatenate([scores(batch, periods, report_limits) for batch in self._batches()]) > 1
            for number, entry in enumerate(entries):
                entry["limits"] = limit_sizes(self.limits)
                entry["failing_at_report_limits"] = int(strict[period_numbers(periods, self.mjd) == number].sum())
        return periods, entries, steps

    def _onset(self, explanation: Explanation, pool: Rows) -> Onset | None:
        """Found in a sample, and then again with the rows that the sample had passed over there."""
        if (onset := explanation.onset) is None:
            return None
        between = pool[(self.mjd[pool] > onset.last_without_mjd) & (self.mjd[pool] < onset.first_with_mjd)]
        return (self._explained(pool, evenly(between, SAMPLE)).onset if len(between) else None) or onset

    def _batches(self) -> Iterable[Batch]:
        return self.store.batches(self.group)

    def _scores(self, periods: list[Period]) -> Array:
        return np.concatenate([scores(batch, periods, self.limits) for batch in self._batches()])

    def _explained(self, rows: Rows, extra: Rows | None = None, *, diagnosed: bool = True) -> Explanation:
        rows = evenly(rows[np.argsort(self.mjd[rows], kind="stable")], SAMPLE)
        sample = self.store.sample(self.group, rows if extra is None else np.append(rows, extra))
        since = self.onset if self.onset and self.mjd[rows].min() > self.onset.last_without_mjd else None
        return explain(sample, self.declared, self.limits, diagnosed=diagnosed, since=since)

    def _diagnosed(self, periods: list[Period], pool: Rows) -> list[Period]:
        score, which, done = self._scores(periods), period_numbers(periods, self.mjd), []
        for number, period in enumerate(periods):
            rows = pool[which[pool] == number]
            failing = rows[(score[rows] > 1) & np.isfinite(score[rows])]
            found = period.explanation
            if len(failing):
                found = self._explained(
                    rows,
                    np.append(failing[np.argsort(-score[failing], kind="stable")][:30], self._largest(periods, rows)),
                )
            if not found.complete and len(found.diagnoses) == 1 and len(failing) < 0.8 * len(rows):
                some = self.store.sample(self.group, evenly(failing, SAMPLE))
                alone = explain(some, period.explanation.convention._asdict(), self.limits).diagnoses
                lead = f"In {len(failing):,} of {len(rows):,} rows: "
                found = period.explanation._replace(
                    diagnoses=[d | {"message": lead + d["message"]} for d in alone] or found.diagnoses,
                    onset=found.onset,
                )
            done.append(period._replace(explanation=found))
        return done

    def _largest(self, periods: list[Period], rows: Rows) -> Rows:
        """The row of each channel's largest residual, so that a diagnosis quotes the same figure as the totals."""
        found = [graded(batch, periods) for batch in self._batches()]
        sizes = (np.abs(np.concatenate([each[channel] for each in found]))[rows] for channel in found[0])
        return rows[[np.nanargmax(size) for size in sizes if not np.isnan(size).all()]]

    def _steps(self, periods: list[Period]) -> list[Step]:
        """Those in the time, and those in the velocity that no step in the time is close to."""
        in_time, near_d = self._steps_in("time", periods), 0.03 * np.ptp(self.mjd)
        in_velocity = self._steps_in("rv", periods)
        return in_time + [step for step in in_velocity if all(abs(step["mjd"] - s["mjd"]) >= near_d for s in in_time)]

    def _steps_in(self, channel: str, periods: list[Period], dates: list[float] | None = None) -> list[Step]:
        residual = np.concatenate([graded(batch, periods)[channel] for batch in self._batches()])
        convention = getattr(periods[0].explanation.convention, channel)
        dates = dates or step_dates(self.mjd, residual, self.limits[channel])
        which = np.where(np.isfinite(residual), np.searchsorted(dates, self.mjd), -1)

        def side(number: int) -> StepSide:
            values = residual[which == number]
            return {"mean": values.mean(), "rms": rms(values), "convention": convention}

        return [
            {
                "instrument": self.group.instrument,
                "version": self.group.version,
                "channel": channel,
                "mjd": mjd,
                "last_before_mjd": self.mjd[which == number].max(),
                "first_after_mjd": self.mjd[which == number + 1].min(),
                "before": side(number),
                "after": side(number + 1),
            }
            for number, mjd in enumerate(dates)
        ]
