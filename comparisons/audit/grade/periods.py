"""Grade one group. Where its residuals step and one explanation does not cover them, split it into periods."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from barycheck.comparisons.audit.rows import DateSpan, GradedPeriod, RowNumbers, Standard
from barycheck.comparisons.audit.spool import SpooledGroup
from barycheck.comparisons.diagnosis import Onset, entry
from barycheck.comparisons.model.model import CHANNELS
from barycheck.comparisons.results.format import Diagnosis, Step
from barycheck.comparisons.results.sizes import evenly
from barycheck.comparisons.results.wording import count
from barycheck.reference_impl.vectors import Array

from .chosen import choices
from .explain import Account, dated, explain, identify
from .mislabelled import mislabelled
from .scores import graded, held_channels, scores, unchecked
from .steps import steps_at, steps_within

SAMPLE, WORST = 240, 30  # evenly chosen rows, and worst rows, that are diagnosed for each period
MOSTLY = 0.8  # if fewer of the rows than this share fail, and nothing explains them, they are diagnosed alone
A_FEW = 0.1  # up to this share of bad rows, a fault that explains only a part of them is not laid on all rows


def grade(
    spooled: SpooledGroup, declared: Mapping[str, str], limits: dict[str, float]
) -> tuple[list[GradedPeriod], list[Step]]:
    """Return the group's periods, and the steps in its residuals."""
    grader = _Grader(spooled, declared, limits)
    expected = grader.identified(DateSpan())
    steps = steps_within(spooled, expected.standard, limits)
    whole = grader.diagnosed(DateSpan(), expected)
    if onset := grader.onset_in(whole):  # it knows the fault's shape, so it is surer of the date than a step in size is
        date = (onset.last_without_mjd + onset.first_with_mjd) / 2
        steps = _in_time(steps) or steps_at(spooled, whole.standard, onset.channel, [date])
    spans = [DateSpan(*ends) for ends in pairwise([-np.inf, *sorted({step["mjd"] for step in steps}), np.inf])]
    is_one_story = whole.is_complete and len(whole.diagnoses) <= 1 and not onset
    if steps and not is_one_story and all(len(grader.checked_rows(span)) for span in spans):
        return [grader.period(span, grader.diagnosed(span, grader.identified(span), onset)) for span in spans], steps
    # A named fault may wax and wane with the seasons, which is no step.
    return [grader.period(DateSpan(), whole)], _in_time(steps) if whole.is_complete else steps


def _in_time(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step["channel"] == "time"]


def _of_a_sample(diagnoses: list[Diagnosis], sampled: int, rows: int) -> list[Diagnosis]:
    """Return the diagnoses, each saying how many rows its figures are from if that is not all of them."""
    if sampled >= rows:
        return diagnoses
    note = f" This diagnosis and its sizes come from {sampled:,} of {rows:,} rows, including the worst."
    return [{**each, "message": each["message"] + note, "sampled_rows": sampled} for each in diagnoses]


class _Grader:
    """The steps of `grade`, for one group under one set of limits."""

    def __init__(self, spooled: SpooledGroup, declared: Mapping[str, str], limits: dict[str, float]) -> None:
        self.spooled, self.limits, self.mjd = spooled, limits, spooled.mjd
        # A column's name has declared the time's convention already.
        self.declared = {kind: name for kind, name in declared.items() if kind != "time" or not spooled.group.labelled}
        is_checked = spooled.column(lambda rows: np.asarray(held_channels(rows).any(axis=1)))
        self._is_checked = is_checked if is_checked.any() else ~is_checked

    def checked_rows(self, span: DateSpan) -> RowNumbers:
        """Return the rows of the span that hold a value, or all its rows if none in the group does."""
        return np.flatnonzero(self._is_checked & span.holds(self.mjd))

    def identified(self, span: DateSpan) -> Account:
        return identify(self.spooled.sample(self._spread(span)), self.declared, self.limits)

    def diagnosed(self, span: DateSpan, identified: Account, onset: Onset | None = None) -> Account:
        """Return the faults of the rows in the span, if any of them fails in the standard that was identified."""
        rows, score = self.checked_rows(span), self._scores(identified.standard)
        failing = rows[(score[rows] > 1) & np.isfinite(score[rows])]
        if not len(failing):
            return identified
        worst = failing[np.argsort(-score[failing], kind="stable")][:WORST]
        sample = self.spooled.sample(np.concatenate([self._spread(span), worst, self._largest(identified, rows)]))
        since = onset if onset and self.mjd[rows].min() > onset.last_without_mjd else None
        found = explain(sample, self.declared, self.limits, since, may_split=span == DateSpan())
        found = found._replace(diagnoses=_of_a_sample(found.diagnoses, len(sample), len(rows)))
        is_partly_named = len(found.diagnoses) > 1 and len(failing) > A_FEW * len(rows)
        if found.is_complete or is_partly_named or len(failing) >= MOSTLY * len(rows):
            return found
        convention = identified.standard.convention._asdict()
        sample = self.spooled.sample(np.append(evenly(failing, SAMPLE), self._largest(identified, failing)))
        alone = _of_a_sample(explain(sample, convention, self.limits).diagnoses, len(sample), len(failing))
        lead = f"In {len(failing):,} of {len(rows):,} rows: "
        diagnoses: list[Diagnosis] = [{**each, "message": lead + each["message"]} for each in alone]
        return Account(identified.standard, diagnoses or found.diagnoses, found.onset)

    def onset_in(self, whole: Account) -> Onset | None:
        """Return the onset found in the sample, dated again with the rows that the sample passed over there."""
        if (onset := whole.onset) is None:
            return None
        is_held = self.spooled.column(lambda rows: held_channels(rows)[:, CHANNELS.index(onset.channel)])
        is_between = (self.mjd >= onset.last_without_mjd) & (self.mjd <= onset.first_with_mjd)
        return dated(onset, self.spooled.sample(np.flatnonzero(is_held & is_between)))

    def period(self, span: DateSpan, account: Account) -> GradedPeriod:
        rows, standard = np.flatnonzero(span.holds(self.mjd)), account.standard
        score, in_doubt = self._scores(standard)[rows], Counter[str]()
        for batch in self.spooled.batches():
            is_mine = span.holds(batch.cases.utc.mjd)
            for reason, which in unchecked(batch, standard, self.limits).items():
                in_doubt[reason] += int((is_mine & which).sum())
        diagnoses = mislabelled(self.spooled, rows, standard, self.limits) + account.diagnoses
        if absent := int(np.isinf(score).sum()):
            diagnoses.append(entry("unexplained", f"A stored value is missing in {count(absent, 'row')}.", {}, {}))
        if (failing := int((score > 1).sum())) and not diagnoses:
            message = f"No known fault fits the {count(failing, 'row')} over the limit."
            diagnoses.append(entry("unexplained", message, {}, {}))
        chosen = tuple(choices(self.spooled.sample(self._spread(span)), standard, self.declared, self.limits))
        return GradedPeriod(
            self.spooled.group, span, standard, self.limits, rows, score, dict(+in_doubt), diagnoses, chosen
        )

    def _spread(self, span: DateSpan) -> RowNumbers:
        """Return a sample of the span's rows, evenly chosen in order of time."""
        rows = self.checked_rows(span)
        return evenly(rows[np.argsort(self.mjd[rows], kind="stable")], SAMPLE)

    def _scores(self, standard: Standard) -> Array:
        return self.spooled.column(lambda rows: scores(rows, standard, self.limits))

    def _largest(self, account: Account, rows: RowNumbers) -> RowNumbers:
        """Return the row of each channel's largest residual, so that the diagnosis and the totals agree."""
        residuals = self.spooled.column(lambda batch: np.column_stack([*graded(batch, account.standard).values()]))
        return rows[[np.nanargmax(sizes) for sizes in np.abs(residuals[rows]).T if not np.isnan(sizes).all()]]
