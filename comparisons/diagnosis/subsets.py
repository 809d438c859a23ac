"""Find which rows hold a residual: one star, one site, one hemisphere, those from one date on, or a stray few."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.instants import format_utc
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.timescales import JD, tai_minus_utc_s
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .changepoint import SplitSide, best_split

RowMask = NDArray[np.bool_]


class RowSubset(NamedTuple):
    """A subset is some rows, with the words that describe them."""

    words: str  # as in "the rows of …"
    rows: RowMask
    is_one_star: bool = False
    is_a_range: bool = False  # as a smooth trend would give too


class RowSplit(NamedTuple):
    """A split sets the loud subsets apart from the other rows."""

    subsets: list[RowSubset]  # that hold the residual
    contrast: float
    log_odds: float
    loud_share: float  # of the subsets' rows, those that stand out from the rest

    @property
    def is_throughout(self) -> bool:
        """Return whether the residual is all through the subsets, so that their words describe its rows."""
        return self.loud_share >= t.THROUGHOUT_SHARE

    @property
    def rows(self) -> RowMask:
        return np.asarray(np.any([subset.rows for subset in self.subsets], axis=0))

    @property
    def words(self) -> str:
        return " and ".join(subset.words for subset in self.subsets)


def which_rows(cases: Cases, residual: Array, floor: float) -> RowSplit | None:
    """Return the likeliest split into loud and quiet rows, if each side is noise of its own size."""
    squares = np.minimum(residual**2, 1e100) + floor**2
    best = None
    for subsets, price in _choices(cases, squares):
        loud = np.any([subset.rows for subset in subsets], axis=0)
        if loud.any() and (~loud).sum() >= t.FEWEST_OTHERS:
            quiet = squares[~loud].mean()
            share = float(np.mean(squares[loud] > t.BETTER * quiet))
            split = RowSplit(subsets, math.sqrt(squares[loud].mean() / quiet), _log_odds(squares, loud) - price, share)
            if split.contrast >= t.LEAST_CONTRAST and split.log_odds > (best.log_odds if best else t.SUBSET_LOG_ODDS):
                best = split
    return best


def _log_odds(squares: Array, loud: RowMask) -> float:
    sides = sum(side.sum() * math.log(squares[side].mean()) for side in (loud, ~loud))
    return float(len(squares) * math.log(squares.mean()) - sides) / 2


def _choices(cases: Cases, squares: Array) -> Iterator[tuple[list[RowSubset], float]]:
    """Yield each choice of loud subsets with a price for its freedom, so that the plainer of two alike wins."""
    star, (lon_deg, lat_deg, height_m) = cases.star, itrf_to_geodetic(cases.itrf_m)
    names = cases.names

    def of_star(rows: RowMask) -> RowSubset:
        row = int(np.argmax(rows))
        such_as = "" if cases.ids is None else f" (such as {names[row]})"
        place = f"the star at {star.ra_deg[row]:.2f}°, {star.dec_deg[row]:+.2f}°".replace("-", "−")
        return RowSubset(_own_name(cases.star_names, rows) or place + such_as, rows, True)

    def of_site(rows: RowMask) -> RowSubset:
        row, name = int(np.argmax(rows)), _own_name(cases.site_names, rows)
        place = f"at longitude {lon_deg[row]:+.2f}°, latitude {lat_deg[row]:+.2f}°".replace("-", "−")
        return RowSubset(f"the site {name or place}", rows)

    halves = {
        ("stars that move", "stars at rest"): np.any(star[3:], axis=0),
        ("southern stars", "northern stars"): star.dec_deg < 0,
        ("southern sites", "northern sites"): lat_deg < 0,
        ("sites west of Greenwich", "sites east of Greenwich"): lon_deg < 0,
        ("a negative z_meas", "a positive z_meas"): cases.z_meas < 0,
    }
    for (these, those), rows in halves.items():
        yield from (([RowSubset(these, rows)], 0.0), ([RowSubset(those, ~rows)], 0.0))
    leap_s = tai_minus_utc_s(cases.utc.plus(DAY_S)) - tai_minus_utc_s(cases.utc)
    yield [RowSubset("days that end in a leap second", leap_s > 0.5)], 0.0  # before 1972, UTC took smaller steps
    yield from _loudest(np.column_stack(star[:2]).round(t.SAME_PLACE_DECIMALS), squares, of_star)
    yield from _loudest(np.column_stack([lon_deg, lat_deg]).round(t.SAME_PLACE_DECIMALS), squares, of_site)
    mjd = cases.utc.mjd
    yield from _beyond(
        mjd, squares, lambda at: format_utc(JD(np.array([2400000.5]), np.array([at])), 0)[0][:10], "dates"
    )
    for noun, values, form in (
        ("declinations", star.dec_deg, "{:+.0f}°"),
        ("declinations, north or south,", np.abs(star.dec_deg), "{:.0f}°"),
        ("right ascensions", star.ra_deg % 360, "{:.0f}°"),
        ("heights", height_m, "{:,.0f} m"),
        ("hours of UTC", 24 * (mjd % 1), "{:.1f}"),
        ("days of the year", 365.25 * (sky.year(cases.utc) % 1), "{:.0f}"),
    ):
        yield from _beyond(values, squares, partial(_written, form), noun)
    yield from _strays(cases, squares)


def _own_name(names: NDArray[Any] | None, rows: RowMask) -> str:
    """Return the user's name for the first of these rows, or "" if it has none or if other rows share it."""
    if names is None:
        return ""
    name = names[np.argmax(rows)]
    return "" if (names[~rows] == name).any() else str(name)


def _strays(cases: Cases, squares: Array) -> Iterator[tuple[list[RowSubset], float]]:
    """Yield the few loudest rows, if they stand far above the next."""
    order, names = np.argsort(-squares), cases.names
    for count in range(1, min(t.MOST_STRAYS, len(order) // t.ROWS_PER_STRAY) + 1):
        if squares[order[count - 1]] > t.LEAST_CONTRAST**2 * squares[order[count]]:
            rows = np.isin(np.arange(len(order)), order[:count])
            yield (
                [RowSubset(("" if cases.ids is not None else "number ") + ", ".join(names[rows]), rows)],
                t.PRICE_PER_CUT * count,
            )


def _loudest(
    keys: Array, squares: Array, subset_of: Callable[[RowMask], RowSubset]
) -> Iterator[tuple[list[RowSubset], float]]:
    """Yield the one, two or three stars or sites that hold most of the residual."""
    _, index = np.unique(keys, axis=0, return_inverse=True)
    order = np.argsort(-np.bincount(index, squares) / np.bincount(index))
    for count in range(1, min(t.MOST_SUBSETS, len(order) // 2) + 1):
        yield [subset_of(index == each) for each in order[:count]], t.PRICE_PER_SUBSET * count


def _beyond(
    values: Array, squares: Array, text: Callable[[float], str], noun: str
) -> Iterator[tuple[list[RowSubset], float]]:
    """Yield the rows on the louder side of the best cut in `values`, unless these are all the same."""
    order = np.argsort(values)
    values_in_order, squares_in_order = values[order], squares[order]
    splits = np.flatnonzero(np.diff(values_in_order) > t.LEAST_GAP) + 1
    if not splits.size:
        return
    _, cut = best_split(squares_in_order, splits, _cost_of_two_variances)
    last, first = values_in_order[cut - 1], values_in_order[cut]
    if squares_in_order[cut:].mean() > squares_in_order[:cut].mean():
        yield [RowSubset(f"{noun} from {text(first)} on", values >= first, is_a_range=True)], t.PRICE_PER_CUT
    else:
        yield [RowSubset(f"{noun} up to {text(last)}", values <= last, is_a_range=True)], t.PRICE_PER_CUT


def _cost_of_two_variances(before: SplitSide, after: SplitSide) -> Array:
    """Return minus twice the log likelihood, up to a constant, if each side is noise of its own size."""
    return np.asarray(sum(side.rows * np.log(side.total / side.rows) for side in (before, after)))


def _written(form: str, value: float) -> str:
    return form.format(value).replace("-", "−")
