"""Run the reference quickly, by interpolating what is smooth wherever the epochs lie thick enough to gain by it.

The reference stays the definition and is only sampled here. Results are within 0.001 mm/s and 1 ns of it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from barycheck.reference_impl.constants import C_M_S, DAY_S, MJD_ZERO_JD, TT_MINUS_TAI_S
from barycheck.reference_impl.earth import Equator, equator
from barycheck.reference_impl.observer import Clock
from barycheck.reference_impl.orbit import J2000
from barycheck.reference_impl.timescales import JD, tai_minus_utc_s, tdb_minus_tt_s, tt_to_utc, utc_to_tt
from barycheck.reference_impl.vectors import Array

from .cases import Cases
from .model import Conventions, Model

DIRECT_ROWS = 1 << 14  # the reference needs 2 kB of working memory for each row
FEWEST_ROWS = 1000  # below this, interpolation saves less than it costs
# A series is trusted if its last terms are below a fifth of what is promised, for zB and seconds.
TAIL_LIMITS = np.array([1e-6 / C_M_S, 1e-9]) / 5


def corrections(cases: Cases, convention: Conventions) -> tuple[Array, JD]:
    """Return zB and the BJD of each case."""
    if len(cases) >= FEWEST_ROWS and convention.time == "bjd-tdb" and _one_sightline(cases):

        def sample(utc: JD) -> Array:
            return _sample(replace(cases.repeated(len(utc.day)), utc=utc), convention)

        values = _interpolate(sample, cases.utc, _smooth_between(cases), 20, TAIL_LIMITS)
    else:
        values = _sample(cases, convention)
    return values[:, 0], cases.utc.plus(values[:, 1]).normalised()


class ShiftingModel(Model):
    """This model takes TDB − TT from a Chebyshev series for each 64 days, which is kept from one call to the next.

    That suits fits, which shift the same instants again and again. The 28 nodes resolve the shortest term that
    matters, of about 9 days.
    """

    def clock(self, utc: JD) -> Clock:
        tt = utc_to_tt(utc)
        if len(tt.day) < 10 or not np.isfinite(tt.mjd).all():
            return super().clock(utc)
        whole, part = np.divmod(tt.mjd / 64, 1)
        blocks, index = np.unique(whole, return_inverse=True)
        series = np.array([_tdb_series(block) for block in blocks.tolist()])[index]
        tdb_s = chebyshev.chebval(2 * part - 1, series.T, tensor=False)
        return Clock(tt, tai_minus_utc_s(utc) + TT_MINUS_TAI_S, tdb_s)


class SmoothModel(ShiftingModel):
    """This model also interpolates precession-nutation, where many epochs lie within the same 64 days.

    The 44 nodes resolve the shortest term that matters, of about 5.5 days.
    """

    def equator(self, tt: JD) -> Equator:
        def flat(when: JD) -> Array:
            return np.column_stack([part.reshape(len(when.day), -1) for part in equator(when)])

        values = _interpolate(flat, tt, _every(64.0, tt), 44)
        return Equator(
            values[:, :9].reshape(-1, 3, 3), values[:, 9:18].reshape(-1, 3, 3), values[:, 18], values[:, 19:]
        )


@lru_cache(maxsize=10_000)
def _tdb_series(block: float) -> Array:
    points = chebyshev.chebpts1(28)
    nodes = JD(np.full(len(points), MJD_ZERO_JD + 64 * block), 32 * (points + 1))
    return np.asarray(np.linalg.solve(chebyshev.chebvander(points, len(points) - 1), tdb_minus_tt_s(nodes)), float)


def _sample(cases: Cases, convention: Conventions) -> Array:
    """Return columns zB and BJD − UTC in seconds. The latter has no step at a leap second, which ERFA spreads out."""
    values = np.empty((len(cases), 2))
    # In order of time, each batch is thick in a few 64-day blocks instead of thin in all of them.
    order = np.argsort(cases.utc.mjd) if len(cases) > DIRECT_ROWS else np.arange(len(cases))
    for start in range(0, len(cases), DIRECT_ROWS):
        rows = order[start : start + DIRECT_ROWS]
        batch = cases.take(rows)
        result = (SmoothModel if len(batch) >= FEWEST_ROWS else Model)(batch, convention, memory=0).solve()
        values[rows, 0], values[rows, 1] = result.z_b, result.bjd.seconds_since(batch.utc)
    return values


def _one_sightline(cases: Cases) -> bool:
    star = [] if cases.target else cases.star_columns.values()
    columns = [*star, cases.itrf_m, *([] if cases.range_m is None else [cases.range_m])]
    return all(column.strides[0] == 0 or (column == column[0]).all() for column in columns)


def _every(days: float, when: JD) -> Array:
    """Return edges at whole multiples of `days` in MJD, around all the dates."""
    mjd = when.mjd
    return days * np.arange(np.floor(mjd.min() / days), np.floor(mjd.max() / days) + 2)


def _smooth_between(cases: Cases) -> Array:
    """Return the MJD (UTC) of each midnight, where the IERS table bends, and of each joint in an orbit."""
    if cases.orbit is None:
        return _every(1.0, cases.utc)
    edges = _every(1 / 32, cases.utc)  # half an orbit of HST
    knots = J2000.plus(cases.orbit.knots_s).normalised()
    near = (knots.mjd > edges[0]) & (knots.mjd < edges[-1] + 0.01)
    tdb = JD(knots.day[near], knots.frac[near])
    return np.union1d(edges, tt_to_utc(tdb.plus(-tdb_minus_tt_s(tdb))).mjd)


def _interpolate(
    function: Callable[[JD], Array], when: JD, edges_mjd: Array, nodes: int, tail_limits: Array | None = None
) -> Array:
    """Return function(when), from a Chebyshev series in each block between edges that holds many of the dates.

    Thin blocks, and those whose series does not settle below `tail_limits`, are computed directly.
    """
    block = np.searchsorted(edges_mjd, when.mjd, side="right")
    order = slice(None) if (block[1:] >= block[:-1]).all() else np.argsort(block, kind="stable")
    block, day, frac = block[order], when.day[order], when.frac[order]
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    counts = np.diff(starts, append=len(block))
    thick = counts > 1.25 * nodes
    if not thick.any():
        return function(when)

    # Seconds from each block's first date keep their digits however far apart the blocks are.
    origin = JD(day[starts], frac[starts])
    seconds = JD(day, frac).seconds_since(JD(*(np.repeat(part, counts) for part in origin)))
    low_s = np.minimum.reduceat(seconds, starts)
    half_s = np.maximum((np.maximum.reduceat(seconds, starts) - low_s) / 2, 1e-5)
    points = chebyshev.chebpts1(nodes)
    at_s = (low_s + half_s)[thick, None] + half_s[thick, None] * points
    node_dates = JD(np.repeat(origin.day[thick], nodes), (origin.frac[thick, None] + at_s / DAY_S).ravel())
    samples = function(node_dates).reshape(thick.sum(), nodes, -1)
    series = np.linalg.inv(chebyshev.chebvander(points, nodes - 1)) @ (samples - samples[:, :1])
    series[:, 0] += samples[:, 0]
    if tail_limits is not None:
        settled = (np.abs(series[:, -3:]) < tail_limits).all(axis=(1, 2))
        thick[thick], series = settled, series[settled]
        needed = np.flatnonzero((np.abs(series) > tail_limits / 4).any(axis=(0, 2)))
        series = series[:, : needed.max(initial=0) + 2]

    values = np.empty((len(block), samples.shape[-1]))
    position = (seconds - np.repeat(low_s, counts)) / np.repeat(half_s, counts) - 1
    basis = chebyshev.chebvander(position, series.shape[1] - 1)
    for start, count, coefficients in zip(starts[thick], counts[thick], series, strict=True):
        values[start : start + count] = basis[start : start + count] @ coefficients
    if not thick.all():
        thin = np.repeat(~thick, counts)
        values[thin] = function(JD(day[thin], frac[thin]))
    if isinstance(order, slice):
        return values
    restored = np.empty_like(values)
    restored[order] = values
    return restored
