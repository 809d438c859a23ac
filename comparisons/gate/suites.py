"""Load the cases that the gate asks about: a stored suite, or the user's own."""

import warnings
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.diagnosis import PREFIX, probes_of, seeds_of, with_epoch_probes
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.contract import MAX_CASES
from barycheck.comparisons.inputs.idle import those_given, warn_of_idle
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target, require_apart
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases, join, kernel_path
from barycheck.comparisons.model.changes import at_target
from barycheck.comparisons.model.instants import TICKS_A_DAY, in_orbit, visible_spans_s
from barycheck.comparisons.model.targets import Target
from barycheck.fixtures import FOLDER
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.errors import BarycheckWarning, InputError
from barycheck.reference_impl.orbit import Orbit
from barycheck.reference_impl.vectors import Array

from .probe_ids import stamped, with_blank_stamp
from .restriction import Restriction, restriction
from .twins import further_east

# A name with its version means the same cases for ever; a bare name is this release's choice.
SUITES = {
    "default-1": ("default-1",),
    "edge-1": ("default-1", "edge-1"),
    "default-2": ("default-1", "default-2"),
    "edge-2": ("default-1", "default-2", "edge-1"),
    "default-3": ("default-1", "default-2", "default-3"),
    "edge-3": ("default-1", "default-2", "default-3", "edge-1"),
    "binary-1": ("binary-1",),
}
CURRENT = {"default": "default-3", "edge": "edge-3", "binary": "binary-1"}
WITH_PLAIN_PROBES = ("default-2", "edge-2", "binary-1")  # released without epoch probes, or stamps on their ids
CALENDARS_EDGES = FOLDER / "suites" / "default-3.csv"
PROBES_REACH_DAYS = 0.63  # a probe lies up to three hours and half a turn of the Earth from its case


def cases(
    suite: str = "default",
    *,
    observer: ObserverSpec = None,
    fixed_stars: bool = False,
    site: str | None = None,
    start: Any = None,
    stop: Any = None,
    epoch: float | str | None = None,
    probes: bool = True,
    target: str = "star",
    target_orbit: OrbitFiles = None,
) -> dict[str, NDArray[Any]]:
    """Return the gate's cases (its test observations) as a dict of arrays.

    The columns are `id`, `utc`, `jd_utc`, the star, the site in both geodetic and Cartesian form, and `z_meas`.

    fixed_stars, site, start, stop, epoch, target, target_orbit: as for `gate`. Give `gate` the same values.
    probes: add the extra rows named "probe-…". Their answers locate an error, and never decide the verdict.
    """
    narrowed = restriction(fixed_stars, site, start, stop, epoch)
    asked = narrowed.of(suite_cases(suite, load_observer(observer)))
    sunlit = load_target(target, target_orbit)
    is_binary = versioned(suite) == CURRENT["binary"]
    warn_of_idle(those_given({"fixed_stars": fixed_stars, "target": sunlit, "--suite binary": is_binary}))
    asked = narrowed.in_dates(narrowed.of(in_sunlight(asked, sunlit)))
    more = stored_probes(suite, asked, narrowed) if probes else None
    return (asked if more is None else join([asked, more])).columns()


def stored_probes(suite: str, asked: Cases, narrowed: Restriction) -> Cases | None:
    """Return the probes that go with a whole suite. The first versions, a spacecraft and sunlight have none."""
    if versioned(suite) in ("default-1", "edge-1") or asked.orbit is not None or asked.target:
        return None
    # The calendar's edges seed no probe, which would move them to instants that are in doubt.
    ordinary = suite_cases(suite if versioned(suite) == "binary-1" else "default-2")
    probes = probes_within(narrowed, asked.take(np.isin(asked.names, ordinary.names)))
    if probes is None or versioned(suite) in WITH_PLAIN_PROBES:
        return probes
    return stamped(with_epoch_probes(probes, asked), narrowed.flags)


def probes_within(narrowed: Restriction, among: Cases, more_seeds: Cases | None = None) -> Cases | None:
    """Return probes that keep to the restriction, with seeds from `among`; None if all lie at the ends of its dates."""
    inside = narrowed.is_in_dates(among, PROBES_REACH_DAYS)
    if not inside.any():
        return None
    seeds = seeds_of(among.take(inside))
    if more_seeds is not None:
        seeds = join([seeds, more_seeds.take(narrowed.is_in_dates(more_seeds, PROBES_REACH_DAYS))])
    return narrowed.at_its_epoch(probes_of(seeds, one_site=narrowed.site is not None))


def versioned(suite: str) -> str:
    if not isinstance(suite, str):
        raise InputError(f"a suite is given by its name, such as 'default', and not as a {type(suite).__name__}")
    if CURRENT.get(suite, suite) not in SUITES:
        raise InputError(f"no suite of test cases is called {suite!r}; choose from {', '.join([*CURRENT, *SUITES])}")
    return CURRENT.get(suite, suite)


def answered_suite(suite: str, ids: list[str] | None, rows: int) -> str:
    """Return the suite that was answered. For a bare name, it is the earliest whose ids or number of rows fit."""
    for name in (name for name in SUITES if name.startswith(f"{suite}-")):
        names = cases(name)["id"].tolist()
        counts = (len(names), sum(not each.startswith(PREFIX) for each in names))
        if (rows in counts) if ids is None else set(map(with_blank_stamp, ids)) <= set(map(with_blank_stamp, names)):
            return name
    return suite


def suite_files(suite: str) -> list[Path]:
    return [FOLDER / "suites" / f"{name}.csv" for name in SUITES[versioned(suite)]]


def suite_cases(suite: str, observer: Orbit | HorizonsQuery | None = None, kernel: str | None = None) -> Cases:
    if isinstance(observer, HorizonsQuery):
        raise InputError(
            "a Horizons query has no span of dates in which to place the built-in cases; give your own cases, or an "
            "orbit file"
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BarycheckWarning)  # the edge suite's negative parallax is meant
        stored = join([parse_cases(as_table(path), kernel=kernel_path(kernel)) for path in suite_files(suite)])
    if observer is None:
        return stored
    stored = replace(stored, orbit=observer, itrf_m=0 * stored.itrf_m)
    if np.isinf(observer.spans_s).any():
        return stored
    return replace(stored, utc=in_orbit(observer.spans_s, _spread(len(stored))))


def _spread(count: int) -> Array:
    """Return fractions that lie evenly from 0 to 1, whatever their number: the multiples of the golden ratio."""
    return np.asarray(np.arange(count) * (5**0.5 - 1) / 2 % 1, float)


def in_sunlight(stored: Cases, target: Target | None) -> Cases:
    """Return the cases with the target in place of each star.

    If the target would be low, the instant moves to the star's hour angle; if it has an orbit, into that orbit's span.
    At the calendar's edges the site moves in longitude instead, since the later hours of such a day may be in doubt.
    """
    if target is None:
        return stored
    require_apart(stored.orbit, target)
    if target.orbit is not None:
        utc = in_orbit(visible_spans_s(target, stored.orbit, stored.kernel), _spread(len(stored)))
        return at_target(replace(stored, utc=utc), target)[0]
    aimed = at_target(stored, target)[0]
    if stored.orbit is not None:
        return aimed
    turns = (sky.hour_angle_rad(stored) - sky.hour_angle_rad(aimed)) / (2 * np.pi) * (sky.altitude_deg(aimed) < 10)
    keeps_its_instant = np.isin(stored.names, as_table(CALENDARS_EDGES).text("id"))
    aimed = further_east(aimed, 360 * turns * keeps_its_instant)
    return at_target(aimed.later(np.round(turns * ~keeps_its_instant * TICKS_A_DAY) * DAY_S / TICKS_A_DAY), target)[0]


def own_cases(table: Any, observer: Orbit | HorizonsQuery | None, kernel: str, target: Target | None) -> Cases:
    raw = as_table(table, most_rows=MAX_CASES)
    if "range_au" in raw:
        raise InputError(f"{raw.source}: the gate does not take the column range_au; give distance_au or parallax_mas")
    parsed = parse_cases(raw, observer, kernel, target)
    unique = np.zeros(len(parsed), bool)
    unique[np.unique(parsed.names, return_index=True)[1]] = True
    if "id" in raw:
        raw.require("id", unique & (parsed.names != ""), "is repeated or empty, and each case needs an id of its own")
    return replace(parsed, ids=parsed.names)


def chosen(among: Cases, wanted: list[str]) -> Cases:
    """Return the cases named by id or pattern, or written out as column=value pairs, as a replay command gives them."""
    names, parts = {name: row for row, name in enumerate(among.names.tolist())}, []
    for number, text in enumerate(wanted, 1):
        if rows := matching(names, text):
            parts.append(among.take(np.array(rows)))
        elif "=" in text:
            columns = dict(pair.partition("=")[::2] for pair in text.split(","))
            case = own_cases({"id": f"replay-{number}"} | columns, among.orbit, among.kernel, among.target)
            parts.append(case.shaped_like(among))
        else:
            raise InputError(f"no case is called {text!r}; `barycheck cases` lists them")
    together = join(parts)
    return together.take(np.sort(np.unique(together.names, return_index=True)[1]))


def matching(rows_by_name: dict[str, int], pattern: str) -> list[int]:
    """Return the rows of the cases that have this id, or that this pattern fits."""
    if not set(pattern) & set("*?["):
        return [rows_by_name[pattern]] if pattern in rows_by_name else []
    return [row for name, row in rows_by_name.items() if name == pattern or fnmatchcase(name, pattern)]
