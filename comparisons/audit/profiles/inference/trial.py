"""Hold one reading against a sample: recompute the corrections with its inputs, and see how each stored one fits."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.profile import parse_profile
from barycheck.comparisons.audit.profiles.sources import FieldSource, parse_source
from barycheck.comparisons.audit.read.cards import StoredFile
from barycheck.comparisons.audit.read.fields import field_values
from barycheck.comparisons.audit.read.parsing import FieldValue
from barycheck.comparisons.audit.read.stored import stored_rows
from barycheck.comparisons.audit.recompute import recompute
from barycheck.comparisons.audit.rows import RecomputedRows
from barycheck.comparisons.model import sky
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.errors import InputError

from .clues import Choice, Clue, TakenFields
from .labels import Label, is_of_another_target, is_per_order
from .results import StoredNumbers, TakenCorrection, as_date, as_delay, as_velocity


class Reading(NamedTuple):
    """This is one answer to each open question."""

    instant: Choice
    target: Choice
    site: Choice

    @property
    def fields(self) -> TakenFields:
        return self.instant.fields | self.target.fields | self.site.fields

    @property
    def settings(self) -> dict[str, Any]:
        return {**self.instant.settings, **self.target.settings, **self.site.settings}


class TriedReading(NamedTuple):
    """This is a reading, with the sample as it was recomputed and each stored correction as it then fits."""

    reading: Reading
    rows: RecomputedRows
    results: list[TakenCorrection]

    @property
    def main(self) -> list[TakenCorrection]:
        """Return the corrections that are graded whatever they hold: the first of each kind.

        Beside one that is roughly right, one that is far off is something else, such as a velocity for the LSR.
        """
        own = [result for result in self.results if not is_of_another_target(result.label)] or self.results
        right = {result.is_a_velocity for result in own if result.is_roughly_right}
        firsts: dict[tuple[Any, ...], TakenCorrection] = {}
        for result in own:
            label, clue = result.label, result.label.clue
            if result.is_roughly_right or result.is_a_velocity not in right or label.positive or clue.is_named:
                kind = (label.origin, is_per_order(clue), label.moment, result.field, clue.is_named and clue.name)
                firsts.setdefault(kind, result)
        return list(firsts.values())

    @property
    def is_up(self) -> bool:
        """Return whether the target is above the horizon in most rows."""
        cases = self.rows.cases
        return cases.orbit is not None or bool(np.nanmedian(sky.altitude_deg(cases)) > 0)


class FileSample:
    """These are a few files of one kind, or a few rows of one table, with their stored corrections."""

    def __init__(self, files: Sequence[StoredFile], labels: list[Label], options: AuditOptions) -> None:
        self.files, self.labels, self._options = files, labels, replace(options, instant_from_bjd=False)
        self._stored = [[_found(file, label.clue) for file in files] for label in labels]

    def typical_number(self, label: Label) -> float:
        """Return the median of a stored correction as it is written."""
        found = self._stored[self.labels.index(label)]
        return _median(np.concatenate([np.ravel(each.value) for each in found if each] or [np.empty(0)]))

    def finest_step(self, name: str, source: FieldSource) -> float:
        """Return the last digit of a field where it is written most fully, since some values lose trailing zeros."""
        steps = []
        for file in self.files:
            with suppress(InputError):
                steps += [found.step] if (found := file.field(name, (source,))) else []
        return min(steps, default=0.0)

    def tried(self, reading: Reading) -> TriedReading:
        """Return how the corrections fit in this reading. Raise InputError if no file can be read in it."""
        moments = dict.fromkeys(["", *(label.moment for label in self.labels)])
        rows = {moment: self._recomputed(reading, moment) for moment in moments}
        results = (self._taken(number, rows[label.moment]) for number, label in enumerate(self.labels))
        return TriedReading(reading, rows[""], [result for result in results if result])

    def _recomputed(self, reading: Reading, moment: str) -> RecomputedRows:
        fields = {key: field.spec for key, field in reading.fields.items()}
        document = {"name": "trial", "match": {"SIMPLE": ".*"}, "fields": fields} | reading.settings
        profile = parse_profile(document | ({"at": moment} if moment else {}), "its profile")
        parts, errors = [], []
        with noted():
            for file in self.files:
                try:
                    part = next(field_values(file, profile, self._options))
                    stored_rows([part], self._options)  # so that one bad file does not spoil the sample
                    parts.append(part)
                except InputError as error:
                    errors.append(str(error).removeprefix(f"{file.path}").lstrip(":, "))
            if not parts:
                raise InputError(errors[0])
            stored, _ = stored_rows(parts, self._options)
            return recompute(stored, self._options.declared_time)

    def _taken(self, number: int, rows: RecomputedRows) -> TakenCorrection | None:
        label, limits, stored = self.labels[number], self._options.limits, self._in_rows(self._stored[number], rows)
        if label.obstacle or np.isnan(stored.values).all():
            return None
        if label.kind == "velocity":
            return as_velocity(label, stored, rows, limits["rv"])
        if label.kind == "delay":
            return as_delay(label, stored, rows, limits["time"])
        return as_date(label, stored, rows, limits["time"], self._options.bjd_offset)

    def _in_rows(self, found: list[FieldValue | None], rows: RecomputedRows) -> StoredNumbers:
        """Return a correction's number in each row. Where one instant serves many orders, it is their median."""
        numbers: dict[tuple[str, str], float] = {}
        for file, each in zip(self.files, found, strict=True):
            if each:
                numbers[str(file.path), ""] = _median(np.ravel(each.value))
                by_order = zip(each.orders or (), np.ravel(each.value).tolist(), strict=False)
                numbers |= {(str(file.path), order): value or np.nan for order, value in by_order}
        origins = zip(rows.stored.origins.file.tolist(), rows.stored.origins.row.tolist(), strict=True)
        values = [numbers.get((file, str(row)), numbers.get((file, ""), np.nan)) for file, row in origins]
        return StoredNumbers(np.array(values), min((each.step for each in found if each), default=0.0))


def _found(file: StoredFile, clue: Clue) -> FieldValue | None:
    """Return the clue's plain number or Julian date in one file, or None if it has none that can be read."""
    try:
        if clue.is_a_corrected_calendar_date:
            date = file.field("bjd", (parse_source("bjd", clue.place | {"format": "iso"}, clue.name),))
            return date and date._replace(value=np.add(*date.value), step=date.step / DAY_S)
        return file.field("number", (parse_source("epoch", clue.place, clue.name),))
    except InputError:
        return None


def _median(values: Any) -> float:
    usable = values[np.isfinite(values) & (values != 0)]
    return float(np.median(usable)) if len(usable) else np.nan
