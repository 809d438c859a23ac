"""An exposure meter's readings: when each was taken, and how many photons it stands for in each channel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.timescales import JD, tt_to_utc, utc_to_tt
from barycheck.reference_impl.vectors import Array

from . import vocabulary
from .table import MissingColumn, Table, column_key

COLUMNS = (
    *(key for pair in vocabulary.METER_START_AND_END_COLUMNS for key in pair),
    *vocabulary.METER_MIDDLE_COLUMNS,
    "duration_s",
    "flux",
    "counts",
)


class Curve(NamedTuple):
    start_utc: JD
    edges_s: Array  # from the start; each reading stands for the time between two edges
    at_s: Array | None  # the instant of each reading, where their lengths are unknown
    photons: dict[str, Array]


def channel_keys(table: Table) -> list[str]:
    return [
        key
        for key in table.columns
        if vocabulary.METER_CHANNEL_PATTERN.fullmatch(key) and not vocabulary.METER_ERROR_PATTERN.search(key)
    ]


def parse_curve(table: Table, origin_utc: JD | None, channels: Sequence[str] = (), *, rate: bool = False) -> Curve:
    """`origin_utc` is what times in seconds count from. With `rate`, values are per second, not per reading."""
    if len(table) == 0:
        raise InputError(f"{table.source}: has no readings")
    pair = next((pair for pair in vocabulary.METER_START_AND_END_COLUMNS if all(key in table for key in pair)), None)
    keys = pair or [key for key in vocabulary.METER_MIDDLE_COLUMNS if key in table][:1]
    if not keys:
        raise MissingColumn(
            f"{table.source}: needs each reading's middle (utc, jd_utc, mjd_utc or time_s), or its start and end"
        )
    times = [_instants(table, key, origin_utc) for key in keys]
    zero = JD(times[0].day[0], times[0].frac[0])
    first_s, last_s = times[0].seconds_since(zero), times[-1].seconds_since(zero)
    if pair is None and "duration_s" in table:
        half_s = table.numbers("duration_s", "s") / 2
        first_s, last_s, pair = first_s - half_s, last_s + half_s, ("duration_s", "duration_s")
    if pair:
        table.require(pair[1], last_s > first_s, "leaves the reading no length")
    order = np.argsort(first_s, kind="stable")
    apart = np.append(
        True, first_s[order][1:] - last_s[order][:-1] > (-0.05 * (last_s - first_s)[order][1:] if pair else 0)
    )
    table.require(keys[0], apart[np.argsort(order)], "repeats or overlaps another reading")
    first_s, last_s = first_s[order], last_s[order]
    if last_s[-1] - first_s[0] > 86400:
        raise InputError(f"{table.source}: spans more than a day; give one exposure at a time")

    edges_s = np.concatenate([first_s[:1], (first_s[1:] + last_s[:-1]) / 2, last_s[-1:]])
    if not pair and len(first_s) > 1:
        edges_s[[0, -1]] = 2 * first_s[[0, -1]] - edges_s[[1, -2]]
    if len(first_s) > 3 and (gap_s := (first_s[1:] - last_s[:-1]).max()) > 5 * np.median(np.diff(first_s)):
        treatment = "the readings beside it stand in for it" if pair or rate else "it counts as dark"
        warn(f"{table.source}: has a gap of {gap_s:.0f} s between readings; {treatment}")
    width_s = np.diff(edges_s)
    # Light also arrives while the meter is being read out, so a reading counts for all the time nearest to it.
    per_second = np.ones_like(width_s) if rate else 1 / (last_s - first_s if pair else np.maximum(width_s, 1e-9))
    photons = {}
    for label, values in _channels(table, channels).items():
        if (flux := _usable(table, label, values[order] * per_second, (first_s + last_s) / 2)) is not None:
            photons[label] = flux * np.maximum(width_s, 1e-9)
    if not photons:
        raise InputError(f"{table.source}: no channel has a total flux above zero; without a curve, use --exptime")
    at_s = None if pair else first_s - edges_s[0]
    return Curve(tt_to_utc(zero.plus(edges_s[0])), edges_s - edges_s[0], at_s, photons)


def _instants(table: Table, key: str, origin_utc: JD | None) -> JD:
    """On TT, where seconds are even."""
    if key.endswith("_s"):
        if origin_utc is None:
            raise InputError(f"{table.source}: column {key} counts seconds, so --utc must say from when")
        table.require(key, np.isfinite(seconds := table.numbers(key, "s")), "is not a finite number")
        day, frac = utc_to_tt(origin_utc).plus(seconds)
        return JD(np.broadcast_to(day, frac.shape), frac)
    if "jd" not in key:
        return utc_to_tt(table.calendar(key))
    day, frac = table.instant if key == "mjd_utc" and table.instant else table.two_parts(key)
    day = day + MJD_ZERO_JD * (key.startswith("mjd") and not table.instant)
    table.require(key, np.abs(day - 2.45e6) < 2e5, "is not such a date; is an MJD in a JD column, or the reverse?")
    return utc_to_tt(JD(day, frac))


def _channels(table: Table, wanted: Sequence[str]) -> dict[str, Array]:
    channels: dict[str, Array] = {}
    for key in [column_key(name) for name in wanted] or channel_keys(table):
        if key not in table:
            raise InputError(f"{table.source}: has no column {key}")
        label, column = table.labels.get(key, key), table.columns[key]
        if column.ndim == 2 and column.dtype.kind in "fiu":  # a FITS column with a value for each wavelength
            channels |= {f"{label}[{index}]": values.astype(float) for index, values in enumerate(column.T)}
        else:
            channels[label] = table.numbers(key)
    return channels


def _usable(table: Table, label: str, flux: Array, middle_s: Array) -> Array | None:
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
