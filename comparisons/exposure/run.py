"""`barycheck exposure` gives the photon-weighted correction, and the errors of taking it at one instant instead."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs import flux_curve, vocabulary
from barycheck.comparisons.inputs.cases import parse_cases, parse_time
from barycheck.comparisons.inputs.columns import recognised
from barycheck.comparisons.inputs.contract import COLUMNS, MAX_CASES, TIMES
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.comparisons.inputs.idle import those_given, warn_of_idle, warn_of_idle_columns
from barycheck.comparisons.inputs.names import names_in_report, position_text, with_names
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords, overlay_and_warn
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.inputs.text.values import quantity
from barycheck.comparisons.model import fast, sky
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.model.model import Conventions, conventions
from barycheck.comparisons.model.periodogram import periodogram
from barycheck.comparisons.model.targets import Target
from barycheck.comparisons.results.format import CurveSeries, ExposureBody, Exposures
from barycheck.comparisons.results.report import Report, new_report, noted, rounded
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl import exposure as t19
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.redshift import apply_correction
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from . import planning

DRAWN_CHANNELS, DRAWN_EXPOSURES = 6, 5000
_Where = tuple[Any, str, Target | None]  # the observer, the kernel and the target


def exposure(
    table: Any = None,
    *,
    exptime: Any = None,
    channels: Sequence[str] = (),
    rate: bool = False,
    convention: str | Iterable[str] | None = None,
    observer: ObserverSpec = None,
    target: str = "star",
    target_orbit: OrbitFiles = None,
    ephemeris: str | Path | None = None,
    **columns: Any,
) -> Report:
    """Return a report of the barycentric correction averaged over each exposure (Tronsgaard et al. 2019).

    What it computes depends on what you give it:

    - For an exposure meter's readings, `report["rows"]` has the photon-weighted correction of each column of flux.
    - For a log of mid-exposure times, `report["rows"]` has the correction of each exposure for constant flux.
      The lengths come from a column `exposure_s`, or from `exptime`.
    - For a site alone, the report has figures for planning. With no arguments, the site is Mauna Kea.

    You can give the star, the site and `utc` as keywords, as for `correct`.

    target, target_orbit: sunlight in place of a star, as for `correct`.
    channels: the columns of flux. They are found without it if their names are wavelengths, or start with "flux" or
        "counts".
    rate: set this if the flux is per second, not per reading.
    """
    check_keywords(exposure, columns)
    chosen, kernel = conventions(convention), kernel_path(ephemeris)
    if chosen.time != "bjd-tdb":
        raise InputError("exposure gives its times as BJD_TDB only; leave out the time convention")
    with noted() as notes:
        where = orbit, _, sunlit = load_observer(observer), kernel, load_target(target, target_orbit)
        flags = as_table(None, columns, more=[vocabulary.EXPOSURE])
        is_curve = False
        if table is None and not any(key in flags for key in TIMES):
            if orbit or sunlit or exptime is not None or "hip" in flags or "ra_deg" in flags:
                raise InputError(
                    "with no table and no time, exposure draws figures for planning, and planning takes a site alone; "
                    "for one exposure, give --utc, --exptime and a star too"
                )
            warn_of_idle({*flags.columns, *those_given({"planning": True, "convention": chosen != Conventions()})})
            found: Exposures = {"planning": planning.plan(columns, kernel)}
        elif table is None:
            found = _constant_flux(flags, exptime, where, chosen)
        elif is_curve := _is_curve(raw := flux_curve.with_elapsed_times(_read(table, channels)), channels, exptime):
            found = _from_curve(raw, columns, channels, rate, where, chosen)
        else:
            found = _constant_flux(overlay_and_warn(raw, columns, [vocabulary.EXPOSURE]), exptime, where, chosen)
        warn_of_idle(those_given({"channels": len(channels), "rate": rate, "curve": is_curve}))
    data = [Path(table)] if isinstance(table, str | Path) else []
    body: ExposureBody = {**found, "convention": chosen.rv, "warnings": notes}
    return new_report("exposure", body, kernel=kernel, data=data)


def _read(table: Any, channels: Sequence[str]) -> Table:
    if isinstance(table, str | Path):
        named = [name for name in channels if not name.isdecimal()]  # a wavelength is no column's number
        raw = read_table(Path(table), [*flux_curve.HEADINGS, *vocabulary.KNOWN, *named], MAX_CASES)
        return recognised(raw, [vocabulary.EXPOSURE])
    return as_table(table, more=[vocabulary.EXPOSURE], most_rows=MAX_CASES)


def _is_curve(table: Table, channels: Sequence[str], exptime: Any) -> bool:
    """Return whether the table is one exposure's flux curve.

    An observing log may have a column of counts too, but its rows are whole exposures, perhaps of several stars.
    """
    fluxes = list(channels) or flux_curve.channel_keys(table)
    varying = [
        key for key in COLUMNS if key in table and key not in ("id", *TIMES, "z_meas") and len(set(table.text(key))) > 1
    ]
    if channels and varying:
        raise InputError(
            f"{table.source}: is not the flux curve of one exposure, since its {varying[0]} changes from row to row; "
            "for a log of exposures, leave out --channel"
        )
    if not fluxes or channels:
        return bool(channels)
    if varying or (any(key in table for key in TIMES) and (exptime is not None or _are_whole_exposures(table))):
        warn(f"{table.source}: is read as a log with one exposure in each row, so column {fluxes[0]} is not used")
        return False
    if exptime is not None or "exposure_s" in table:
        warn(
            f"{table.source}: is read as one exposure's curve, whose own times give the length, so --exptime or "
            "exposure_s is not used"
        )
    return True


def _are_whole_exposures(table: Table) -> bool:
    """Return whether the rows last a minute or more, which no meter's readings do, and do not overlap."""
    if "exposure_s" not in table:
        return False
    length_s, mjd = table.numbers("exposure_s", "s"), np.sort(parse_time(table).mjd)
    return bool(np.median(length_s) >= 60 and np.all(np.diff(mjd) * 86400 >= 0.99 * length_s.min()))


def _from_curve(
    raw: Table, columns: dict[str, Any], channels: Sequence[str], rate: bool, where: _Where, chosen: Conventions
) -> Exposures:
    flags = as_table(None, columns)
    origin = parse_time(flags) if any(key in flags for key in TIMES) else None
    curve = flux_curve.parse_curve(raw, origin, channels, rate=rate)
    # The star and site come from the first row, if the curve has them, and from the flags.
    own = raw.without([key for key, column in raw.columns.items() if column.ndim > 1]).repeated(2)
    ends = (
        overlay_and_warn(own.without(TIMES), columns)
        .without(TIMES)
        .with_columns({"mjd_utc": curve.start_utc.mjd + curve.edges_s[[0, -1]] / 86400})
    )
    both_ends = parse_cases(ends, *where)
    warn_of_idle_columns(ends, both_ends)
    if origin is not None and not flux_curve.time_keys(raw)[0].endswith("_s"):
        warn_of_idle({"utc", "dated curve"}, raw.source)
    start = replace(both_ends.take(np.array([0])), utc=JD(*map(np.atleast_1d, curve.start_utc)))

    def at(seconds: Array) -> tuple[Cases, Array, Array]:
        """Return the cases, c zB, and the BJD in seconds from the UTC of the start."""
        cases = start.repeated(seconds.size).later(seconds.ravel())
        z_b, bjd = fast.corrections(cases, chosen)
        return cases, z_b * C_M_S, bjd.seconds_since(start.utc)

    # Two Gauss points in each reading integrate a cubic exactly, so long readings lose nothing.
    middle_s, half_s = (curve.edges_s[1:] + curve.edges_s[:-1]) / 2, np.diff(curve.edges_s) / 2
    nodes_s = curve.at_s[:, None] if curve.at_s is not None else middle_s[:, None] + half_s[:, None] * [-1, 1] / 3**0.5
    photons = np.repeat(np.array(list(curve.photons.values())), nodes_s.shape[1], axis=1)
    seconds, length_s = nodes_s.ravel(), curve.edges_s[-1]
    weighted_s = t19.weighted_mean(seconds, photons)
    if (outside := (weighted_s < -1e-6) | (weighted_s > length_s + 1e-6)).any():
        name = list(curve.photons)[int(np.argmax(outside))]
        raise InputError(
            f"{raw.source}, channel {name}: negative readings put the weighted midpoint outside the exposure; check "
            "the background subtraction, or choose other columns with --channel"
        )
    _, velocity, bjd_s = at(seconds)
    mean_m_s, bjd = t19.weighted_mean(velocity, photons), start.utc.plus(t19.weighted_mean(bjd_s, photons)).normalised()
    middles, at_weighted, _ = at(weighted_s)
    _, at_geometric, geometric_bjd_s = at(np.array([length_s / 2]))
    variance_s2 = t19.weighted_mean((seconds - weighted_s[:, None]) ** 2, photons)
    rows = {
        "channel": list(curve.photons),
        "utc_weighted": format_utc(middles.utc, 6),
        "weighted_minus_geometric_s": weighted_s - length_s / 2,
        **_velocities(middles, mean_m_s, bjd),
        "berv_geometric_m_s": np.broadcast_to(at_geometric, len(photons)),
        "berv_weighted_midpoint_m_s": at_weighted,
        "first_order_m_s": at_geometric - at_weighted,
        "second_order_m_s": at_weighted - mean_m_s,
        "bjd_geometric_error_s": geometric_bjd_s - t19.weighted_mean(bjd_s, photons),
        **_analytic(middles, length_s / 2 - weighted_s, variance_s2),
    }
    drawn = evenly(np.arange(len(middle_s)), 600)
    shown = [list(curve.photons)[i] for i in evenly(np.arange(len(photons)), DRAWN_CHANNELS)]
    flux = {name: (curve.photons[name] / np.maximum(2 * half_s, 1e-9))[drawn] for name in shown}
    series: CurveSeries = {
        "minutes": rounded((middle_s[drawn] - length_s / 2) / 60),
        "berv_m_s": rounded(at(middle_s[drawn])[1] - at_geometric, 7),
        "flux": {name: rounded(values / np.abs(values).max(initial=1e-300), 3) for name, values in flux.items()},
    }
    names = names_in_report([with_names(ends, both_ends)])
    return {"names": names, "rows": rows, "curve": {"readings": len(middle_s), "length_s": length_s, "series": series}}


def _velocities(cases: Cases, mean_m_s: Array, bjd: JD) -> dict[str, Any]:
    z_b = mean_m_s / C_M_S
    day, frac = np.broadcast_arrays(*bjd)
    date = "emission_tdb" if cases.target else "bjd_tdb"
    return {
        "z_b": z_b,
        "berv_m_s": mean_m_s,
        "z_true": apply_correction(cases.z_meas, z_b),
        f"{date}_day": day,
        f"{date}_frac": frac,
    }


def _analytic(cases: Cases, geometric_minus_weighted_s: Array | None, variance_s2: Array) -> dict[str, Array]:
    """Return the estimates of eqs. 8 and 9, which describe a telescope on the ground."""
    if cases.orbit is not None:
        return {}
    amplitude_m_s = t19.diurnal_amplitude_m_s(
        np.radians(itrf_to_geodetic(cases.itrf_m)[1]), np.radians(cases.star.dec_deg)
    )
    hour_angle = sky.hour_angle_rad(cases)
    estimates = {"hour_angle_h": hour_angle * 12 / np.pi}
    if geometric_minus_weighted_s is not None:
        estimates["first_order_eq8_m_s"] = t19.first_order_error_m_s(
            amplitude_m_s, hour_angle, geometric_minus_weighted_s
        )
    return estimates | {"second_order_eq9_m_s": t19.second_order_error_m_s(amplitude_m_s, hour_angle, variance_s2)}


def _constant_flux(table: Table, exptime: Any, where: _Where, chosen: Conventions) -> Exposures:
    if exptime is not None:
        table = overlay_and_warn(table, {"exposure_s": quantity(str(exptime), "s", "--exptime")})
    if "exposure_s" not in table:
        raise InputError(
            f"{table.source}: has no column of flux and no column exposure_s; name a meter's flux with --channel, or "
            "give the length of the exposures with --exptime"
        )
    cases, length_s = parse_cases(table, *where), table.numbers("exposure_s", "s")
    warn_of_idle_columns(table, cases)
    table.require("exposure_s", (length_s >= 0) & (length_s <= 86400), "is not a length from 0 to 86,400 s")
    middle_m_s, mean_m_s, bjd = planning.over_exposure(cases, length_s, "uniform", chosen)
    rows = {
        "id": cases.names,
        "utc": format_utc(cases.utc, 6),
        "exposure_s": length_s,
        **_velocities(cases, mean_m_s, bjd),
        "berv_weighted_midpoint_m_s": middle_m_s,
        "second_order_m_s": middle_m_s - mean_m_s,
        **_analytic(cases, None, length_s**2 / 12),
    }
    named = with_names(table, cases)
    return {"names": names_in_report([named]), "rows": rows, **_false_signal(named, middle_m_s - mean_m_s)}


def _false_signal(cases: Cases, error_m_s: Array) -> Exposures:
    """Return the signal that correcting each exposure at its midpoint would give a log's most observed star (§5.1)."""
    rows = np.flatnonzero(cases.star_numbers == np.bincount(cases.star_numbers).argmax())
    if len(rows) < 3:
        return {}
    drawn = evenly(rows, DRAWN_EXPOSURES)
    position = position_text(cases.star.ra_deg[rows[0]], cases.star.dec_deg[rows[0]])
    return {
        "false_signal": {
            "star": next(filter(None, () if cases.star_names is None else cases.star_names[rows]), position),
            "exposures": len(rows),
            "rms_m_s": float(np.std(error_m_s[rows])),
            "peak_to_peak_m_s": float(np.ptp(error_m_s[rows])),
            "ids": cases.take(drawn).names.tolist(),
            "year": np.round(sky.year(cases.utc)[drawn], 7).tolist(),
            "error_m_s": rounded(error_m_s[drawn]),
            "periodogram": periodogram(cases, error_m_s[None]),
        }
    }
