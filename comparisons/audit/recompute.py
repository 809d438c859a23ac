"""From `StoredRows` to `RecomputedRows`: solve for the instants that are not stated, and run the reference."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model import changes, fast, sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change, Conventions, assemble
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .flags import RowFlags, flag_where
from .rows import RV, TIME, PipelineGroup, RecomputedRows, References, StoredRows

DESIGNED: dict[str, Change] = {"geocentre": changes.AT_GEOCENTRE, "heliocentric": changes.about_the_sun(dilation=False)}
# In a longer exposure, no flux-weighted middle is within a second of either end. A shorter one is allowed that second.
SHORT_EXPOSURE_S = 20.0
FEWEST_ROWS = 5  # that can overturn the expected time scale of a BJD


def recompute(stored: StoredRows, time: str | None = None) -> RecomputedRows:
    """Return the rows with the reference's values.

    A BJD from which the instant is solved is taken in the convention that its name promises, or else in `time`, or
    else in the expected one.
    """
    group, bjd = stored.group, stored.values.bjd
    wanted = stored.solve_for_instant & np.isfinite(bjd.day + bjd.frac)
    if time and wanted.any() and not group.labelled:
        group = group._replace(expect=group.expect._replace(time=time))
    shift_s, is_solved = _solved_shift(stored.cases, bjd, wanted, group.expect.time)
    cases = _moved(stored.cases, shift_s)
    own_cases = None if stored.own_cases is None else _moved(stored.own_cases, shift_s)
    flags = stored.flags | _horizon_flags(cases) | flag_where("bjd-outside-exposure", wanted & ~is_solved)
    return RecomputedRows(
        replace(stored, group=group, cases=cases, own_cases=own_cases, flags=flags),
        _references(cases, group, stored.to_middle_s),
        None if own_cases is None else _references(own_cases, group, stored.to_middle_s),
        np.where(is_solved, shift_s, np.nan),
    )


def _moved(cases: Cases, shift_s: Array) -> Cases:
    """Return the cases at other instants within the same exposures."""
    return replace(cases.later(shift_s), since_start_s=np.asarray(cases.since_start_s) + shift_s, ids=None)


def _solved_shift(cases: Cases, bjd: JD, wanted: NDArray[np.bool_], time: str) -> tuple[Array, NDArray[np.bool_]]:
    """Return the seconds from each stated instant to that of its BJD, and the wanted rows whose exposure allows it."""
    gap_s = np.zeros(len(cases))
    if not wanted.any():
        return gap_s, wanted
    for _ in range(2):  # the first step leaves microseconds of a gap of minutes
        z_b, ours = fast.corrections(cases.later(gap_s), Conventions("projected", time))
        gap_s = gap_s + np.where(wanted, np.clip(bjd.seconds_since(ours), -1e5, 1e5) / (1 + z_b), 0.0)
    after_start_s = np.asarray(cases.since_start_s) + gap_s
    exposure_s = np.asarray(cases.exposure_s)
    margin_s = np.where(exposure_s > SHORT_EXPOSURE_S, 1.0, -1.0)
    is_solved = wanted & ~((after_start_s <= margin_s) | (after_start_s >= exposure_s - margin_s))
    return np.where(is_solved, gap_s, 0.0), is_solved


def time_scale(stored: StoredRows) -> str:
    """Return the expected convention of the BJDs, or the other of TDB and UTC if that fits clearly better.

    It does so if it puts more instants inside their exposures, or halves the velocity's scatter, or leaves a third of
    its typical residual. The two are a minute apart, in which the velocity changes by up to 2 m/s. Medians are
    compared, so that a few bad rows decide nothing.
    """
    wanted = stored.solve_for_instant & np.isfinite(stored.values.bjd.day + stored.values.bjd.frac)
    rows, expected = evenly(np.flatnonzero(wanted), 200), stored.group.expect.time
    if len(rows) < FEWEST_ROWS:
        return expected
    cases, bjd = stored.cases.take(rows), JD(stored.values.bjd.day[rows], stored.values.bjd.frac[rows])
    other = expected[:4] + ("tdb" if expected.endswith("utc") else "utc")

    def fit(time: str) -> tuple[float, float, float]:
        shift_s, is_solved = _solved_shift(cases, bjd, wanted[rows], time)
        forms = (fast.corrections(cases.later(shift_s), Conventions(rv))[0] for rv in ("wright-eastman", "projected"))
        residuals = [np.nan_to_num(stored.values.z_b[rows] - z_b) for z_b in forms]
        scatter = min(float(np.median(np.abs(r - np.median(r)))) for r in residuals)
        return float(is_solved.mean()), scatter, min(float(np.median(np.abs(r))) for r in residuals)

    (inside, scatter, size), (other_inside, other_scatter, other_size) = fit(expected), fit(other)
    # A star that is always seen near the meridian turns the minute into an offset, with little scatter.
    is_closer = 2 * other_scatter < scatter or (3 * other_size < size and other_scatter <= scatter)
    is_better = other_inside > inside + 0.1 or (other_inside > inside - 0.02 and is_closer)
    return other if is_better else expected


def _references(cases: Cases, group: PipelineGroup, to_middle_s: Array) -> References:
    pieces = []
    for start in range(0, len(cases), fast.DIRECT_ROWS):
        some = cases.take(slice(start, start + fast.DIRECT_ROWS))
        model = fast.SmoothModel(some, group.expect, memory=4)
        parts, plain = model.parts(), model.solve().answers
        designed = model.solve([DESIGNED[name] for name in group.by_design]).answers.minus(plain)
        dates = [assemble(parts, Conventions(time=name)).bjd for name in TIME]
        from_middle_m_s, from_middle_s = _from_middle(some, group, to_middle_s[start : start + fast.DIRECT_ROWS])
        pieces.append(
            References(
                z_b=np.column_stack([assemble(parts, Conventions(rv=name)).z_b for name in RV]),
                ahead_s=np.column_stack([date.seconds_since(some.utc) for date in dates]),
                by_design_m_s=designed["rv"],
                by_design_s=designed["time"],
                second_order_m_s=-model.solve([changes.EXPOSURE_MEAN]).answers.minus(plain)["rv"],
                from_middle_m_s=from_middle_m_s,
                from_middle_s=from_middle_s,
            )
        )
    return References(*map(np.concatenate, zip(*pieces, strict=True)))


def _from_middle(cases: Cases, group: PipelineGroup, to_middle_s: Array) -> tuple[Array, Array]:
    """Return the velocity and the date at the instant minus those at the middle of the exposure."""
    if group.at == "middle":
        return np.zeros(len(cases)), np.zeros(len(cases))
    z_b, date = fast.corrections(cases, group.expect)
    middle_z_b, middle_date = fast.corrections(cases.later(np.nan_to_num(to_middle_s)), group.expect)
    is_known = np.isfinite(to_middle_s)
    velocity_m_s, time_s = (z_b - middle_z_b) * C_M_S, date.seconds_since(middle_date)
    return np.where(is_known, velocity_m_s, np.nan), np.where(is_known, time_s, np.nan)


def _horizon_flags(cases: Cases) -> RowFlags:
    if cases.orbit is not None:
        return np.zeros(len(cases), np.uint32)
    below = (sky.altitude_deg(cases) < -1) & cases.itrf_m.any(axis=1)  # refraction lifts a star by up to 0.6°
    mirrored = sky.altitude_deg(replace(cases, itrf_m=cases.itrf_m * [1, -1, 1])) > 15
    return flag_where("below-horizon", below) | flag_where("longitude-sign", below & mirrored)
