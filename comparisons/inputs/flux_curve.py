"""Read an exposure meter's table: when each reading was taken, and its photons in each channel."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.timescales import JD, tt_to_utc, utc_to_tt
from barycheck.reference_impl.vectors import Array

from . import vocabulary
from .headings import stems_and_units
from .statements import scale_in_heading
from .table import MissingColumn, Table, column_key
from .text.values import unit_factor

# The stems of columns that count time, once a unit says so, with the name of each in seconds.
_ELAPSED = {
    **dict.fromkeys(("time", "t", "elapsed", "elapsed_time"), "time_s"),
    **dict.fromkeys(("start", "t_start", "start_time"), "start_s"),
    **dict.fromkeys(("end", "t_end", "end_time", "stop"), "end_s"),
    **dict.fromkeys(("duration", "dt"), "duration_s"),
}

COLUMNS = (
    *(key for pair in vocabulary.METER_START_AND_END_COLUMNS for key in pair),
    *vocabulary.METER_MIDDLE_COLUMNS,
    "duration_s",
    "flux",
    "counts",
)
# By these a meter's header is found.
HEADINGS = (*COLUMNS, *(stem + unit for stem in _ELAPSED for unit in ("", "_s", "_ms", "_min", "_h")))


class Curve(NamedTuple):
    """These are the photons of one exposure, reading by reading and channel by channel."""

    start_utc: JD
    edges_s: Array  # from the start; each reading stands for the time between two edges
    at_s: Array | None  # the instant of each reading, where their lengths are unknown
    photons: dict[str, Array]


class _MeterTimes(NamedTuple):
    """These are the times of the meter's readings, the earliest first."""

    zero_tt: JD
    first_s: Array  # the start of each reading, or its middle if its length is unknown
    last_s: Array  # its end, or its middle again
    order: NDArray[np.intp]  # its row in the table
    has_lengths: bool


def with_elapsed_times(table: Table) -> Table:
    """Return the table with columns such as "time (min)" under the meter's names, each with its unit.

    A column in days is left alone, since it may hold Julian dates.
    """
    for key in list(table.columns):
        stem, unit = stems_and_units(table.label(key))[0]
        if stem not in _ELAPSED:  # the unit may end the name, as in time_min
            stem, _, unit = stem.rpartition("_")
        name, unit = _ELAPSED.get(stem), table.units.get(key) or unit
        if name and name not in table and unit and 0 < (unit_factor(unit, "s") or 0) <= 3600:
            table = replace(table, units=table.units | {key: unit}).renamed({key: name})
    return table


def channel_keys(table: Table) -> list[str]:
    """Return the columns that are named as fluxes or wavelengths."""
    return [
        key
        for key in table.columns
        if vocabulary.METER_CHANNEL_PATTERN.fullmatch(key) and not vocabulary.METER_ERROR_PATTERN.search(key)
    ]


def parse_curve(table: Table, origin_utc: JD | None, channels: Sequence[str] = (), *, rate: bool = False) -> Curve:
    """Return the flux curve of one exposure.

    `origin_utc` is what times in seconds count from. With `rate`, values are per second, not per reading.
    """
    if len(table) == 0:
        raise InputError(f"{table.source}: has no readings")
    times = _meter_times(table, origin_utc)
    _warn_of_a_gap(table, times, rate)
    if not channels:
        _warn_of_unused_columns(table)
    edges_s = _edges_s(times)
    width_s = np.maximum(np.diff(edges_s), 1e-9)
    # Light also arrives while the meter is being read out, so a reading counts for all the time nearest to it.
    length_s = times.last_s - times.first_s if times.has_lengths else width_s
    per_second = np.ones_like(width_s) if rate else 1 / length_s
    middle_s, photons = (times.first_s + times.last_s) / 2, {}
    for label, values in _channels(table, channels).items():
        if (flux := _usable(table, label, values[times.order] * per_second, middle_s)) is not None:
            photons[label] = flux * width_s
    if not photons:
        raise InputError(
            f"{table.source}: no channel has a total flux above zero; to assume constant flux, use --exptime with the "
            "mid-exposure time"
        )
    at_s = None if times.has_lengths else times.first_s - edges_s[0]
    return Curve(tt_to_utc(times.zero_tt.plus(edges_s[0])), edges_s - edges_s[0], at_s, photons)


def time_keys(table: Table) -> Sequence[str]:
    """Return the columns of each reading's start and end, or else that of its middle, or else none."""
    pair = next((pair for pair in vocabulary.METER_START_AND_END_COLUMNS if all(key in table for key in pair)), None)
    return pair or [key for key in vocabulary.METER_MIDDLE_COLUMNS if key in table][:1]


def _meter_times(table: Table, origin_utc: JD | None) -> _MeterTimes:
    """Return the readings' times in order. Readings that overlap, or span more than a day, are refused."""
    keys = time_keys(table)
    pair = keys if keys[1:] else None
    if not keys:
        raise MissingColumn(
            f"{table.source}: has no column of times; give each reading's middle (utc, jd_utc, mjd_utc or time_s), or "
            "its start and end (such as start_s and end_s)"
        )
    times = [_instants(table, key, origin_utc) for key in keys]
    zero = JD(times[0].day[0], times[0].frac[0])
    first_s, last_s = times[0].seconds_since(zero), times[-1].seconds_since(zero)
    if pair is None and "duration_s" in table:
        half_s = table.numbers("duration_s", "s") / 2
        first_s, last_s, pair = first_s - half_s, last_s + half_s, ("duration_s", "duration_s")
    if pair:
        table.require(pair[1], last_s > first_s, "leaves the reading no length; each reading must end after it starts")
    order = np.argsort(first_s, kind="stable")
    apart = np.append(
        True, first_s[order][1:] - last_s[order][:-1] > (-0.05 * (last_s - first_s)[order][1:] if pair else 0)
    )
    table.require(keys[0], apart[np.argsort(order)], "repeats or overlaps another reading")
    first_s, last_s = first_s[order], last_s[order]
    if last_s[-1] - first_s[0] > 86400:
        raise InputError(f"{table.source}: spans more than a day; give one exposure at a time")
    return _MeterTimes(zero, first_s, last_s, order, has_lengths=pair is not None)


def _edges_s(times: _MeterTimes) -> Array:
    """Return the boundaries between the spans of time that the readings stand for."""
    first_s, last_s = times.first_s, times.last_s
    edges_s = np.concatenate([first_s[:1], (first_s[1:] + last_s[:-1]) / 2, last_s[-1:]])
    if not times.has_lengths and len(first_s) > 1:
        edges_s[[0, -1]] = 2 * first_s[[0, -1]] - edges_s[[1, -2]]
    return edges_s


def _warn_of_a_gap(table: Table, times: _MeterTimes, rate: bool) -> None:
    first_s, last_s = times.first_s, times.last_s
    if len(first_s) > 3 and (gap_s := (first_s[1:] - last_s[:-1]).max()) > 5 * np.median(np.diff(first_s)):
        is_filled = times.has_lengths or rate
        treatment = "it is filled with the flux of the readings on each side" if is_filled else "it counts as dark"
        warn(f"{table.source}: has a gap of {gap_s:.0f} s between readings; {treatment}")


def _warn_of_unused_columns(table: Table) -> None:
    """Name the columns that are neither times, inputs nor channels, since one may be a channel under another name."""
    used = {*COLUMNS, *vocabulary.KNOWN, *channel_keys(table)}
    if "utc" in table and table.label("utc") == "utc":  # it may have been made from a time on another scale
        used |= {key for key in table.columns if scale_in_heading(table.label(key))}
    if unused := [table.label(key) for key in table.columns if key not in used]:
        listed = ", ".join(unused[:10]) + (f" and {len(unused) - 10} more" if len(unused) > 10 else "")
        warn(
            f"{table.source}: these columns are not used: {listed}; if one holds flux, name each channel with --channel"
        )


def _instants(table: Table, key: str, origin_utc: JD | None) -> JD:
    """Return a time column on TT, whose seconds are even."""
    if key.endswith("_s"):
        if origin_utc is None:
            raise InputError(
                f"{table.source}: column {key} counts seconds from an unknown start; give that start with --utc"
            )
        table.require(key, np.isfinite(seconds := table.numbers(key, "s")), "is not a finite number")
        day, frac = utc_to_tt(origin_utc).plus(seconds)
        return JD(np.broadcast_to(day, frac.shape), frac)
    if "jd" not in key:
        return utc_to_tt(table.calendar(key))
    day, frac = table.instant if key == "mjd_utc" and table.instant else table.two_parts(key)
    day = day + MJD_ZERO_JD * (key.startswith("mjd") and not table.instant)
    table.require(
        key, np.abs(day - 2.45e6) < 2e5, "is not a plausible date; check for an MJD in a JD column, or the reverse"
    )
    return utc_to_tt(JD(day, frac))


def _channels(table: Table, wanted: Sequence[str]) -> dict[str, Array]:
    """Return the readings of each channel that is wanted, or of all, by its label."""
    channels: dict[str, Array] = {}
    for key in [column_key(name) for name in wanted] or channel_keys(table):
        if key not in table:
            raise InputError(f"{table.source}: has no column {key}; check the name given with --channel")
        label, column = table.label(key), table.columns[key]
        if column.ndim == 2 and column.dtype.kind in "fiu":  # a FITS column with a value for each wavelength
            channels |= {f"{label}[{index}]": values.astype(float) for index, values in enumerate(column.T)}
        else:
            channels[label] = table.numbers(key)
    return channels


def _usable(table: Table, label: str, flux: Array, middle_s: Array) -> Array | None:
    """Return a channel's flux with its gaps filled, or None if it is dark or mostly missing."""
    where, missing = f"{table.source}, channel {label}", ~np.isfinite(flux)
    if missing.mean() > 0.5 or not flux[~missing].sum() > 0:
        warn(f"{where}: is left out, as {'most readings are missing' if missing.mean() > 0.5 else 'it has no light'}")
        return None
    if missing.any():
        warn(f"{where}: {missing.sum()} missing readings are interpolated from their neighbours")
        flux = np.interp(middle_s, middle_s[~missing], flux[~missing])
    if (flux < 0).any():
        warn(f"{where}: {(flux < 0).sum()} negative readings are kept, because clipping noise would bias the mean")
    return flux
