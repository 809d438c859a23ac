"""Which rows hold a residual: one star, one site, one hemisphere, from one date on, or a stray few."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.instants import format_utc
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

Mask = NDArray[np.bool_]
CONTRAST = 3.0  # in RMS, between those rows and the rest
LOG_ODDS = 15.0  # some thousand splits are tried
MOST_GROUPS, MOST_STRAYS, FEWEST_OTHERS = 3, 5, 6


class Group(NamedTuple):
    words: str  # as in "the rows of …"
    rows: Mask
    is_one_star: bool = False
    is_a_range: bool = False  # as a smooth trend would give too


class Split(NamedTuple):
    groups: list[Group]  # that hold the residual
    contrast: float
    log_odds: float

    @property
    def rows(self) -> Mask:
        return np.asarray(np.any([group.rows for group in self.groups], axis=0))

    @property
    def words(self) -> str:
        return " and ".join(group.words for group in self.groups)


def which_rows(cases: Cases, residual: Array, floor: float) -> Split | None:
    """The split into loud and quiet rows that is likeliest, if each side is noise of its own size."""
    squares = np.minimum(residual**2, 1e100) + floor**2
    best = None
    for groups, price in _choices(cases, squares):
        loud = np.any([group.rows for group in groups], axis=0)
        if loud.any() and (~loud).sum() >= FEWEST_OTHERS:
            split = Split(
                groups, math.sqrt(squares[loud].mean() / squares[~loud].mean()), _log_odds(squares, loud) - price
            )
            if split.contrast >= CONTRAST and split.log_odds > (best.log_odds if best else LOG_ODDS):
                best = split
    return best


def _log_odds(squares: Array, loud: Mask) -> float:
    sides = sum(side.sum() * math.log(squares[side].mean()) for side in (loud, ~loud))
    return float(len(squares) * math.log(squares.mean()) - sides) / 2


def _choices(cases: Cases, squares: Array) -> Iterator[tuple[list[Group], float]]:
    """Each with a price for its freedom, so that the plainer of two like ones wins."""
    star, (lon_deg, lat_deg, height_m) = cases.star, itrf_to_geodetic(cases.itrf_m)
    names = cases.names

    def of_star(rows: Mask) -> Group:
        row = int(np.argmax(rows))
        such_as = "" if cases.ids is None else f" (such as {names[row]})"
        return Group(
            f"the star at {star.ra_deg[row]:.2f}°, {star.dec_deg[row]:+.2f}°".replace("-", "−") + such_as, rows, True
        )

    def of_site(rows: Mask) -> Group:
        row = int(np.argmax(rows))
        return Group(
            f"the site at longitude {lon_deg[row]:+.2f}°, latitude {lat_deg[row]:+.2f}°".replace("-", "−"), rows
        )

    halves = {
        ("stars that move", "stars at rest"): np.any(star[3:], axis=0),
        ("southern stars", "northern stars"): star.dec_deg < 0,
        ("southern sites", "northern sites"): lat_deg < 0,
        ("sites west of Greenwich", "sites east of Greenwich"): lon_deg < 0,
        ("a negative z_meas", "a positive z_meas"): cases.z_meas < 0,
    }
    for (these, those), rows in halves.items():
        yield from (([Group(these, rows)], 0.0), ([Group(those, ~rows)], 0.0))
    yield from _loudest(np.column_stack(star[:2]).round(1), squares, of_star)
    yield from _loudest(np.column_stack([lon_deg, lat_deg]).round(1), squares, of_site)
    mjd = cases.utc.mjd
    yield _beyond(mjd, squares, lambda at: format_utc(JD(np.array([2400000.5]), np.array([at])), 0)[0][:10], "dates")
    for noun, values, form in (
        ("declinations", star.dec_deg, "{:+.0f}°"),
        ("declinations, north or south,", np.abs(star.dec_deg), "{:.0f}°"),
        ("right ascensions", star.ra_deg % 360, "{:.0f}°"),
        ("heights", height_m, "{:,.0f} m"),
        ("hours of UTC", 24 * (mjd % 1), "{:.1f}"),
        ("days of the year", 365.25 * (sky.year(cases.utc) % 1), "{:.0f}"),
    ):
        yield _beyond(values, squares, partial(_written, form), noun)
    order = np.argsort(-squares)
    for count in range(1, min(MOST_STRAYS, len(order) // 10) + 1):
        if squares[order[count - 1]] > CONTRAST**2 * squares[order[count]]:
            rows = np.isin(np.arange(len(order)), order[:count])
            yield [Group(("" if cases.ids is not None else "number ") + ", ".join(names[rows]), rows)], 6.0 * count


def _loudest(keys: Array, squares: Array, group_of: Callable[[Mask], Group]) -> Iterator[tuple[list[Group], float]]:
    """The one, two or three stars or sites that hold most."""
    _, index = np.unique(keys, axis=0, return_inverse=True)
    order = np.argsort(-np.bincount(index, squares) / np.bincount(index))
    for count in range(1, min(MOST_GROUPS, len(order) // 2) + 1):
        yield [group_of(index == each) for each in order[:count]], 2.0 * count


def _beyond(values: Array, squares: Array, text: Callable[[float], str], noun: str) -> tuple[list[Group], float]:
    """The rows on the louder side of the best threshold."""
    order = np.argsort(values)
    below = np.arange(1, len(values))
    low, high = np.cumsum(squares[order])[:-1] / below, np.cumsum(squares[order][::-1])[-2::-1] / below[::-1]
    costs = np.where(np.diff(values[order]) > 1e-6, below * np.log(low) + below[::-1] * np.log(high), np.inf)
    if not np.isfinite(costs).any():
        return [Group("", np.zeros(len(values), bool))], 0.0
    cut = int(np.argmin(costs))
    last, first = values[order[cut]], values[order[cut + 1]]
    if high[cut] > low[cut]:
        return [Group(f"{noun} from {text(first)} on", values >= first, is_a_range=True)], 6.0
    return [Group(f"{noun} up to {text(last)}", values <= last, is_a_range=True)], 6.0


def _written(form: str, value: float) -> str:
    return form.format(value).replace("-", "−")
