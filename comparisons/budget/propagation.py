"""Propagate each star's uncertainties to its corrections: linearly, and as a check by Monte Carlo."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.model import changes, fast
from barycheck.comparisons.model.model import Change
from barycheck.comparisons.model.periodogram import periodogram, strongest_signal
from barycheck.comparisons.model.scans import effect
from barycheck.comparisons.results.format import MonteCarlo, Peak, RmsParts, UncertainInput, Uncertainty
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import warn
from barycheck.reference_impl.vectors import Array

from .survey import Survey
from .uncertainties import JITTER, Uncertainties, scan_of

MONTE_CARLO_EPOCHS = 150
CHANNELS = ("rv", "time")


class Spread(NamedTuple):
    """These are the two parts of an error, as variances with an entry for each star."""

    constant: Array
    varying: Array

    def plus(self, other: "Spread") -> "Spread":
        return Spread(self.constant + other.constant, self.varying + other.varying)

    def rms(self, star: int = 0) -> RmsParts:
        variances = {"total": self.constant + self.varying, "constant": self.constant, "varying": self.varying}
        return {name: float(np.sqrt(variance[star])) for name, variance in variances.items()}


class LinearErrors(NamedTuple):
    """This is what the uncertainties do to one channel."""

    inputs: dict[str, Spread]  # each by itself
    total: Spread  # with the correlations
    modes: Array  # a row for each independent error that persists, with its value in each case


class StarErrors(NamedTuple):
    """This is what its uncertainties do to one star's velocities."""

    rms_m_s: RmsParts
    limiting_input: str | None
    signal: Peak | None


def star_errors(survey: Survey, errors: Uncertainties) -> dict[int, StarErrors]:
    """Return the errors of each star that has an uncertainty, by its number in the list."""
    found, by_number = _linear(_at_their_epoch(survey, errors), errors)["rv"], {}
    for star in np.flatnonzero(np.isfinite(errors.sigma[survey.stars]).any(axis=1)).tolist():
        worst = max(found.inputs, key=lambda name: _rank(found.inputs[name].rms(star)))
        total, rows = found.total.rms(star), slice(survey.starts[star], survey.starts[star] + survey.epochs[star])
        signal = strongest_signal(survey.cases.take(rows).utc.mjd, found.modes[:, rows])
        by_number[int(survey.stars[star])] = StarErrors(total, worst if total["total"] else None, signal)
    return by_number


def ranked_budget(star: Survey, errors: Uncertainties, draws: int, seed: int) -> Uncertainty:
    """Return the whole budget of one star, input by input."""
    star = _at_their_epoch(star, errors)
    found, own = _linear(star, errors), errors.of(star.stars)
    inputs: list[UncertainInput] = [
        {
            "name": name,
            "sigma": sigma,
            "unit": str(scan_of(name).unit),
            "source": source,
            "rv": found["rv"].inputs[name].rms(),
            "time": found["time"].inputs[name].rms(),
        }
        for name, sigma, source in zip(own.names, own.sigma[0], own.source[0], strict=True)
        if np.isfinite(sigma)
    ]
    return {
        "inputs": sorted(inputs, key=lambda entry: _rank(entry["rv"]), reverse=True),
        "correlated": bool(np.any(own.correlation != np.eye(len(own.names)))),
        "linear": {channel: found[channel].total.rms() for channel in CHANNELS},
        "monte_carlo": _monte_carlo(star, errors, draws, seed),
        "periodogram": periodogram(star.cases, found["rv"].modes),
    }


def _rank(rms: RmsParts) -> tuple[float, float]:
    return rms["varying"], rms["total"]


def _at_their_epoch(survey: Survey, errors: Uncertainties) -> Survey:
    """Return the survey with its stars at the epoch of their errors, from which an error in the motion grows."""
    if errors.epoch_jd_tdb is None or survey.cases.target:
        return survey
    return replace(survey, cases=changes.at_epoch(survey.cases, errors.epoch_jd_tdb))


def _change(name: str, size: changes.ChangeSize) -> Change:
    return changes.shift_on_sky(size, 0.0) if name == "ra" else scan_of(name).change(size)


def _one_sigma(survey: Survey, name: str, sigma: Array) -> dict[str, Array]:
    """Return the change in each case and channel for an error of `sigma` in one input, to first order."""
    step: Array | float = float(scan_of(name).step or 0) / 100
    if name == "parallax":  # its effect goes as 1/parallax, and has no slope at all where that is not positive
        parallax = survey.cases.star.parallax_mas
        step = np.where(parallax > 0, parallax / 1e3, np.where(sigma > 0, sigma, step))
    return {channel: change / step * sigma for channel, change in effect(survey.model, _change(name, step)).items()}


def _linear(survey: Survey, errors: Uncertainties) -> dict[str, LinearErrors]:
    own = errors.of(survey.stars)
    sigma = survey.for_each_case(np.nan_to_num(own.sigma).T)
    effects = {name: _one_sigma(survey, name, size) for name, size in zip(own.names, sigma, strict=True)}
    mixing = survey.for_each_case(own.mixing().T)  # by mode, input and case
    found = {}
    for channel in CHANNELS:
        steady = np.array([change[channel] * (name != JITTER) for name, change in effects.items()])
        modes = (mixing * steady).sum(axis=1)
        inputs = {name: _spread(survey, row[None]) for name, row in zip(own.names, steady, strict=True)}
        total = _spread(survey, modes)
        if JITTER in effects:
            inputs[JITTER] = _spread_of_jitter(survey, effects[JITTER][channel])
            total = total.plus(inputs[JITTER])
        found[channel] = LinearErrors(inputs, total, modes)
    return found


def _spread(survey: Survey, errors: Array) -> Spread:
    """Return the variances of errors that persist between epochs. Each row is independent of the others."""
    return Spread((survey.mean(errors) ** 2).sum(axis=0), survey.mean(survey.less_mean(errors) ** 2).sum(axis=0))


def _spread_of_jitter(survey: Survey, sigma: Array) -> Spread:
    """Return the variances of errors that are independent between epochs. A star's mean keeps 1/n of the whole."""
    variance = survey.mean(sigma**2)
    return Spread(variance / survey.epochs, variance * (1 - 1 / survey.epochs))


def _monte_carlo(star: Survey, errors: Uncertainties, draws: int, seed: int) -> MonteCarlo:
    """Compare the linear budget with the full model, on some of one star's epochs."""
    sample = star.at(np.sort(np.random.default_rng(seed).permutation(len(star.cases))[:MONTE_CARLO_EPOCHS]))
    expected = {channel: each.total.rms() for channel, each in _linear(sample, errors).items()}
    found = _drawn(sample, errors.of(star.stars), draws, seed)
    tolerance = 4 / np.sqrt(2 * draws)  # four standard errors of a standard deviation
    noise = {"rv": 1e-6, "time": 1e-9}  # the fast path's
    agree = all(
        abs(found[channel][part] - size) <= tolerance * size + noise[channel]
        for channel in CHANNELS
        for part, size in expected[channel].items()
    )
    if not agree:
        warn(
            "the linear budget and the Monte Carlo draws disagree, as they do when a parallax is poorly known; trust "
            "the draws"
        )
    return {"draws": draws, "epochs": len(sample.cases), "linear": expected, "found": found, "agree": agree}


def _drawn(star: Survey, own: Uncertainties, draws: int, seed: int) -> dict[str, RmsParts]:
    """Return the RMS errors by channel, from the full, non-linear reference for every draw."""
    random, epochs = np.random.default_rng(seed), len(star.cases)
    rows = np.tile(np.arange(epochs), draws)
    normal = own.mixing()[0] @ random.standard_normal((len(own.names), draws))
    spoiled = replace(star.cases, ids=None).take(rows)
    for name, sigma, values in zip(own.names, np.nan_to_num(own.sigma[0]), normal, strict=True):
        sizes = sigma * (random.standard_normal(len(rows)) if name == JITTER else np.repeat(values, epochs))
        change = _change(name, sizes)
        assert change.cases is not None
        spoiled = change.cases(spoiled)
    with np.errstate(all="ignore"):
        z_b, bjd = fast.corrections(spoiled, star.convention)
    true = star.model.solve().answers.take(rows)
    assert true.z_b is not None and true.bjd is not None  # noqa: PT018
    residuals = {"rv": (z_b - true.z_b) * C_M_S, "time": bjd.seconds_since(true.bjd)}
    return {c: _spread(star, each.reshape(draws, epochs) / np.sqrt(draws)).rms() for c, each in residuals.items()}
