"""The faults of values that are in another convention than their labels say."""

from collections.abc import Mapping

import numpy as np

from barycheck.comparisons.audit.labels import DateLabel
from barycheck.comparisons.audit.rows import RecomputedRows, RowNumbers, Standard
from barycheck.comparisons.audit.spool import SpooledGroup
from barycheck.comparisons.diagnosis import FAULTS, entry
from barycheck.comparisons.results.format import Diagnosis
from barycheck.reference_impl.vectors import Array

from .scores import graded, promised


def mislabelled(
    spooled: SpooledGroup, rows: RowNumbers, standard: Standard, limits: Mapping[str, float]
) -> list[Diagnosis]:
    """Return a finding for each label that these rows contradict by more than they are allowed."""
    found = standard.convention
    named = promised(next(iter(spooled.batches())), found)
    diagnoses = []
    for channel, what in (("rv", "velocities"), ("time", "dates")):
        label, held = getattr(named, channel), getattr(found, channel)
        if label == held:
            continue
        before, after, allowed = _residuals(spooled, channel, standard._replace(convention=named), standard)[rows].T
        allowed = allowed + limits[channel]
        is_the_cause = (np.abs(after) <= allowed) | (np.abs(before - after) > allowed)
        if np.any((np.abs(before) > allowed) & is_the_cause):
            is_whole = channel == "rv" or spooled.group.promise.date.scale
            said = f"The {what} are labelled {label if is_whole else label[:3].upper()}, but they hold {held}."
            faults = _of_dates(label, held) if channel == "time" else [_of_velocities(held)]
            sizes = {channel: np.nan_to_num(before)}, {channel: np.nan_to_num(after)}
            diagnoses += [entry(fault, f"{said} {FAULTS[fault].advice}", *sizes) for fault in faults]
    return diagnoses


def _residuals(spooled: SpooledGroup, channel: str, named: Standard, found: Standard) -> Array:
    """Return three columns: each row's residual against the two standards, and its tolerance."""

    def of(rows: RecomputedRows) -> Array:
        residuals = [graded(rows, standard)[channel] for standard in (named, found)]
        return np.column_stack([*residuals, rows.stored.tolerances.of(channel)])

    return spooled.column(of)


def _of_velocities(held: str) -> str:
    return "heliocentric" if held == "heliocentric" else "other-convention"


def _of_dates(label: str, held: str) -> list[str]:
    """Return the names of the faults that make a date of one convention hold another."""
    named, found = DateLabel.of(label), DateLabel.of(held)
    faults = []
    if found.origin != named.origin:
        faults.append("heliocentric" if found.origin == "hjd" else "other-convention")
    if found.scale != named.scale:
        faults.append(f"bjd-{found.scale}" if label == "bjd-tdb" else "other-convention")
    return list(dict.fromkeys(faults))
