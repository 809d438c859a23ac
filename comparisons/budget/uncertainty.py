"""Propagate the uncertainties of the inputs to the correction, linearly and by Monte Carlo."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.inputs.contract import MAX_CASES
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.comparisons.inputs.text.values import number, quantity
from barycheck.comparisons.model import changes, fast
from barycheck.comparisons.model.model import Change, Model
from barycheck.comparisons.model.periodogram import periodogram
from barycheck.comparisons.model.scans import Scan, effect, stepped
from barycheck.comparisons.results.format import UncertainInput, Uncertainty
from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.constants import C_M_S, J2000_JD, YEAR_DAYS
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import Array

JITTER = "timing-jitter"  # a fresh error at each epoch, where `timing` is one offset for all
MONTE_CARLO_EPOCHS = 150
# The Gaia archive's columns, and the units of their errors.
_GAIA = {"ra": "mas", "dec": "mas", "parallax": "mas", "pmra": "mas/yr", "pmdec": "mas/yr", "radial_velocity": "km/s"}


class Uncertainties(NamedTuple):
    names: list[str]
    sigma: Array  # in the units of the scans; `ra` is an arc on the sky, as catalogues give it
    correlation: Array
    epoch_jd_tdb: float | None = None  # at which they hold, if that is not the star's own

    def modes(self) -> Array:
        """Return columns that, each times an independent standard normal number, add up to one error in the inputs."""
        variances, axes = np.linalg.eigh(self.correlation)
        if variances.min() < -1e-9:
            raise InputError("the correlations contradict each other: their matrix is not positive semi-definite")
        return np.asarray(self.sigma[:, None] * axes * np.sqrt(np.maximum(variances, 0)))


def _scan(name: str) -> Scan:
    return stepped("timing" if name == JITTER else name, "--sigma")


def _unit(name: str) -> str:
    return str(_scan(name).unit)


def uncertainties(
    sigma: Mapping[str, Any], correlations: Mapping[Any, Any], catalogue: Path | None
) -> Uncertainties | None:
    sigmas, pairs, epoch = _from_catalogue(catalogue) if catalogue else ({}, {}, None)
    if twice := [name for name in sigma if name in sigmas]:
        warn(f"{catalogue}: its uncertainty of {', '.join(twice)} is replaced by that of --sigma")
    sigmas |= {name: quantity(str(text), _unit(name), f"the uncertainty of {name}") for name, text in sigma.items()}
    if negative := [name for name, value in sigmas.items() if value < 0]:
        raise InputError(f"the uncertainty of {negative[0]} is negative")
    names = list(sigmas)
    matrix = np.eye(len(names))
    for key, value in (pairs | dict(correlations)).items():
        pair = [name.strip() for name in (key.split(",") if isinstance(key, str) else key)]
        if len(set(pair)) != 2 or len(pair) != 2 or not set(pair) <= set(names) - {JITTER}:
            raise InputError(f"the correlation {key!r} must name two inputs that have an uncertainty, like ra,pmra")
        try:
            coefficient = number(str(value))
        except ValueError:
            coefficient = np.nan
        if not abs(coefficient) <= 1:
            raise InputError(f"the correlation {key!r} must be a number from −1 to 1, not {value!r}")
        first, second = map(names.index, pair)
        matrix[first, second] = matrix[second, first] = coefficient
    return Uncertainties(names, np.array(list(sigmas.values())), matrix, epoch) if names else None


def _from_catalogue(path: Path) -> tuple[dict[str, float], dict[Any, Any], float | None]:
    table = read_table(path, [f"{name}_error" for name in _GAIA], MAX_CASES)
    if len(table) != 1:
        raise InputError(f"{path}: must have one row, the star's, and has {len(table)}")
    sigmas = {}
    for column, unit in _GAIA.items():
        name = column.replace("radial_velocity", "rv")
        if f"{column}_error" in table and np.isfinite(value := table.numbers(f"{column}_error", unit)[0]):
            sigmas[name] = quantity(f"{value} {unit}", _unit(name), str(path))
    keys = {pair: f"{pair[0]}_{pair[1]}_corr" for pair in itertools.permutations(sigmas, 2)}
    correlations = {pair: table.numbers(key)[0] for pair, key in keys.items() if key in table}
    if "ref_epoch" not in table:
        warn(f"{path}: has no ref_epoch, so its errors are taken to hold at the epoch of the star's position")
        return sigmas, correlations, None
    year = table.numbers("ref_epoch")
    table.require("ref_epoch", np.abs(year - 2000) < 200, "is not a year such as 2016.0")
    return sigmas, correlations, J2000_JD + (year[0] - 2000) * YEAR_DAYS


def _change(name: str, size: changes.ChangeSize) -> Change:
    return changes.shift_on_sky(size, 0.0) if name == "ra" else _scan(name).change(size)


def _less_mean(values: Array, star: Any) -> Array:
    """Subtract each star's mean along the last axis, since a planet search fits each star its own offset."""
    rows = values.reshape(-1, len(star))
    means = np.array([np.bincount(star, row) for row in rows]) / np.bincount(star)
    return np.asarray(values - means[:, star].reshape(values.shape))


def _split(errors: Array, star: Any, count: float = 1.0) -> dict[str, float]:
    """Return the RMS over the epochs of the quadrature sum of the rows of `errors`, divided by √count."""
    varying = _less_mean(errors, star)
    parts = {"total": errors, "constant": errors - varying, "varying": varying}
    return {name: rms(part) * np.sqrt(part.size / len(star) / count) for name, part in parts.items()}


def _linear(model: Model, errors: Uncertainties) -> tuple[dict[str, Array], dict[str, dict[str, float]]]:
    """Return each input's derivative at each epoch, and the totals, by channel."""
    parallax = model.cases.star.parallax_mas
    small = {name: float(_scan(name).step or 0) / 100 for name in errors.names}
    if "parallax" in small and parallax.min() > 0:
        small["parallax"] = parallax.min() / 1e4
    effects = [(effect(model, _change(name, step)), step) for name, step in small.items()]
    slopes = {channel: np.array([each[channel] / step for each, step in effects]) for channel in ("rv", "time")}
    star, steady = model.cases.star_numbers, np.array([name != JITTER for name in errors.names])
    totals = {}
    for channel, slope in slopes.items():
        parts = _split(errors.modes().T @ (slope * steady[:, None]), star)
        jitter = _jitter(slope[~steady] * errors.sigma[~steady, None], star)
        totals[channel] = {name: float(np.hypot(size, jitter[name])) for name, size in parts.items()}
    return slopes, totals


def _jitter(errors: Array, star: Any) -> dict[str, float]:
    """Return the RMS of errors that are independent between epochs. A star's mean keeps 1/n of their variance."""
    variance, share = (errors**2).sum(axis=0), 1 / np.bincount(star)[star]
    parts = {"total": variance, "constant": variance * share, "varying": variance * (1 - share)}
    return {name: float(np.sqrt(part.mean())) for name, part in parts.items()}


def _monte_carlo(model: Model, errors: Uncertainties, draws: int, seed: int) -> dict[str, dict[str, float]]:
    """Return the RMS errors by channel, from the full, non-linear reference for every draw."""
    random, cases, size = np.random.default_rng(seed), model.cases, len(model.cases)
    rows = np.tile(np.arange(size), draws)
    drawn = errors.modes() @ random.standard_normal((len(errors.names), draws))
    spoiled = cases.take(rows)
    for name, sigma, values in zip(errors.names, errors.sigma, drawn, strict=True):
        change = _change(name, random.normal(0, sigma, len(rows)) if name == JITTER else np.repeat(values, size))
        assert change.cases is not None
        spoiled = change.cases(spoiled)
    with np.errstate(all="ignore"):
        z_b, bjd = fast.corrections(spoiled, model.convention)
    true = model.solve().answers.take(rows)
    assert true.z_b is not None and true.bjd is not None  # noqa: PT018
    residuals = {"rv": (z_b - true.z_b) * C_M_S, "time": bjd.seconds_since(true.bjd)}
    return {channel: _split(r.reshape(draws, size), cases.star_numbers, draws) for channel, r in residuals.items()}


def propagate(model: Model, errors: Uncertainties, draws: int, seed: int) -> Uncertainty:
    if errors.epoch_jd_tdb is not None:  # an error in the motion grows from the catalogue's epoch
        model = Model(changes.at_epoch(model.cases, errors.epoch_jd_tdb), model.convention)
    cases = model.cases
    if idle := [name for name in errors.names if not _scan(name).applies(cases)]:
        raise InputError(f"{'a spacecraft' if idle[0].startswith('site') else 'sunlight'} has no {idle[0]}")
    slopes, totals = _linear(model, errors)
    star = cases.star_numbers
    ranked: list[UncertainInput] = []
    for index, name in enumerate(errors.names):
        split = _jitter if name == JITTER else _split
        rv, time = (split(slopes[channel][[index]] * errors.sigma[index], star) for channel in ("rv", "time"))
        ranked.append({"name": name, "sigma": errors.sigma[index], "unit": _unit(name), "rv": rv, "time": time})

    some = np.random.default_rng(seed).permutation(len(cases))[:MONTE_CARLO_EPOCHS]
    sample = Model(replace(cases.take(np.sort(some)), ids=None), model.convention)
    expected, found = _linear(sample, errors)[1], _monte_carlo(sample, errors, draws, seed)
    tolerance = 4 / np.sqrt(2 * draws)  # four standard errors of a standard deviation
    noise = {"rv": 1e-6, "time": 1e-9}  # the fast path's
    agree = all(
        abs(found[c][part] - size) <= tolerance * size + noise[c]
        for c in expected
        for part, size in expected[c].items()
    )
    if not agree:
        warn("the linear budget and the Monte Carlo disagree, as when a parallax is poorly known; trust the latter")
    steady = np.array([name != JITTER for name in errors.names])
    return {
        "inputs": sorted(ranked, key=lambda entry: -entry["rv"]["varying"]),
        "correlated": bool(np.any(errors.correlation != np.eye(len(errors.names)))),
        "linear": totals,
        "monte_carlo": {"draws": draws, "epochs": len(some), "linear": expected, "found": found, "agree": agree},
        "periodogram": periodogram(cases, errors.modes().T @ (slopes["rv"] * steady[:, None])),
    }
