"""The call to the diagnosis: what is wrong with a sample of rows, in the conventions that they are in."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.audit.rows import RecomputedRows, Standard
from barycheck.comparisons.diagnosis import (
    FAULTS,
    Diagnosed,
    Evidence,
    Onset,
    diagnose,
    entry,
    find_onset,
    plain_onset,
    with_exact_match,
)
from barycheck.comparisons.inputs.answers import Given, Rounding
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import CHANNELS, Conventions, assemble
from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import amount

from .conventions import Sample
from .scores import held_channels

_OTHER_DATES = {"bjd-utc": "bjd-utc", "hjd-tdb": "heliocentric"}  # that a BJD_TDB may really be, and the fault
FEWEST_ROUNDED = 8  # rows that can show whether residuals are spread as rounding would spread them


class Account(NamedTuple):
    """The standard that some rows are in, and their faults against it."""

    standard: Standard
    diagnoses: list[Diagnosis]
    onset: Onset | None = None  # of a fault that is in the later rows only

    @property
    def is_complete(self) -> bool:
        return all(each["fault"] != "unexplained" for each in self.diagnoses)


def identify(rows: RecomputedRows, declared: Mapping[str, str], limits: Mapping[str, float]) -> Account:
    """Return the rows' standard, without looking for faults."""
    samples = _samples(rows, declared, limits)
    return _merged(rows, declared, [(sample, Account(sample.standard(), [])) for sample in samples])


def explain(
    rows: RecomputedRows,
    declared: Mapping[str, str],
    limits: Mapping[str, float],
    since: Onset | None = None,
    *,
    may_split: bool = False,
) -> Account:
    """Return the rows' standard and faults. `since` is a fault that they are known to have, from earlier rows.

    `may_split` says that the caller will split the rows at an onset. A plain onset is then returned with no faults,
    since no fault fits both sides of it, and a search that cannot succeed is the longest of all.
    """
    samples = _samples(rows, declared, limits)
    return _merged(rows, declared, [(sample, _explained(sample, since, may_split)) for sample in samples])


def dated(onset: Onset, rows: RecomputedRows) -> Onset:
    """Return the onset with the closest dates that these rows give it. They all hold a value in its channel."""
    sample = Sample(rows, [onset.channel], {}, {})
    return onset.dated_by(sample.cases, sample.answers)


def _samples(rows: RecomputedRows, declared: Mapping[str, str], limits: Mapping[str, float]) -> Iterator[Sample]:
    """Yield the rows by the channels that they hold, those with the fewest first."""
    held = held_channels(rows)
    for pattern in sorted({tuple(row) for row in held.tolist() if any(row)}, key=sum):
        channels = [channel for channel, is_held in zip(CHANNELS, pattern, strict=True) if is_held]
        yield Sample(rows.take(np.flatnonzero((held == pattern).all(axis=1))), channels, declared, limits)


def _merged(rows: RecomputedRows, declared: Mapping[str, str], accounts: list[tuple[Sample, Account]]) -> Account:
    """Return one account of several. For each channel, the last sample that holds it gives the convention."""
    convention, against_mean = rows.group.expect._replace(**declared), False
    diagnoses: list[Diagnosis] = []
    for sample, account in accounts:
        if "time" in sample.channels:
            convention = convention._replace(time=account.standard.convention.time)
        if sample.channels != ["time"]:
            convention = convention._replace(rv=account.standard.convention.rv)
            against_mean = account.standard.against_mean
        known = {each["fault"] for each in diagnoses}
        diagnoses += [each for each in account.diagnoses if each["fault"] not in known]
    alike = list(dict.fromkeys(name for _, account in accounts for name in account.standard.alike))
    onset = next((account.onset for _, account in accounts if account.onset), None)
    dates_held = next((account.standard.dates_held for _, account in accounts if account.standard.dates_held), "")
    return Account(Standard(convention, alike, against_mean, dates_held), diagnoses, onset)


def _explained(sample: Sample, since: Onset | None, may_split: bool) -> Account:
    standard = sample.standard()
    evidence = _evidence(sample, standard)
    if misread := _misread_dates(sample, standard, evidence):
        return misread
    if may_split and (onset := plain_onset(evidence)):
        return Account(standard, [], onset)
    found = _diagnosed(evidence, since)
    if found.changes is not None:  # with the faults allowed for, another convention may show
        again = sample.fit(found.changes)
        if again.convention != standard.convention:
            other_standard = standard._replace(convention=again.convention, alike=again.alike)
            other = _diagnosed(_evidence(sample, other_standard), since)
            if len(other.entries) <= len(found.entries):
                standard, found = other_standard, other
    account = Account(standard, found.entries, None if since else find_onset(found))
    if not account.is_complete and (rounded := _rounded_instants(sample, standard.convention)):
        return account._replace(diagnoses=[rounded])
    return account


def _misread_dates(sample: Sample, standard: Standard, evidence: Evidence) -> Account | None:
    """Return the fault of the BJDs, if the instants were solved from them and another kind of date mends every row."""
    before, expected = evidence.residuals(()), sample.rows.group.expect.time
    if not sample.rows.is_solved.all() or "rv" not in before or within(before["rv"], evidence.limits["rv"]):
        return None
    for name, fault in _OTHER_DATES.items():
        later_s = sample.rows.reference.ahead_s_in(expected) - sample.rows.reference.ahead_s_in(name)
        parts = sample.model.parts([*evidence.changes(()), changes.shift_time(later_s)])
        after = sample.answers.minus(assemble(parts, evidence.convention).answers)
        if expected == "bjd-tdb" and within(after["rv"], evidence.limits["rv"]):
            said = f"The times of observation were solved from the dates. The velocities fit if those dates are {name}."
            finding = entry(fault, f"{said} {FAULTS[fault].advice}", before, after)
            return Account(standard._replace(dates_held=name), [finding])
    return None


def _diagnosed(evidence: Evidence, since: Onset | None) -> Diagnosed:
    return diagnose(evidence, since=since) if since else with_exact_match(diagnose(evidence))


def _evidence(sample: Sample, standard: Standard) -> Evidence:
    allowed = {channel: sample.rows.stored.tolerances.of(channel) for channel in sample.channels}
    given = Given(sample.answers, {channel: Rounding(2 * each, None) for channel, each in allowed.items()})
    limits = {channel: sample.limits[channel] + each for channel, each in allowed.items()}
    baseline = [*sample.design, changes.EXPOSURE_MEAN] if standard.against_mean else sample.design
    return Evidence(sample.cases, given, standard.convention, limits, baseline)


def _rounded_instants(sample: Sample, convention: Conventions) -> Diagnosis | None:
    """Return the fault `rounded`, if the residuals just fill what half a digit of the instants would make."""
    tolerances, limits = sample.rows.stored.tolerances, sample.limits
    step_s = tolerances.instant_step_s
    if len(step_s) < FEWEST_ROUNDED or not 0 < step_s.max() < 1000:
        return None
    right, later = (assemble(sample.model.parts(c), convention).answers for c in ([], [changes.shift_time(step_s / 2)]))
    found, reach = sample.answers.minus(right), later.minus(right)
    for channel, residual in found.items():
        most = reach[channel]
        # An even spread has an RMS of 0.58 of its reach, and no mean.
        is_even = 0.35 < rms(residual) / rms(most) < 0.8 and abs(residual @ most) < 0.35 * most @ most
        is_within = np.all(np.abs(residual) <= np.abs(most) + tolerances.of(channel) + limits[channel] / 2)
        if largest(residual) > limits[channel] and not (is_even and is_within):
            return None
    message = (
        f"The times of observation are rounded to {amount(step_s.max(), 's')}. This accounts for the residuals, so "
        "the corrections may be right. Write the times with more digits."
    )
    return entry("rounded", message, found, {channel: 0 * residual for channel, residual in found.items()})
