"""Apply a profile to a header or a table, and so find the value of each of its fields."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import erfa
import numpy as np

from barycheck.comparisons.audit.flags import RowFlags, flag_where
from barycheck.comparisons.audit.labels import DateLabel, Promise, date_label, velocities_allowed
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.profile import MOMENTS, RESULTS, SITE_FIELDS, Profile, ResultSet
from barycheck.comparisons.audit.profiles.sources import FRAME_FIELDS, ITRF_FIELDS
from barycheck.comparisons.audit.rows import PipelineGroup
from barycheck.comparisons.inputs.names import site_names_in
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.inputs.vocabulary import SITE_NAME_COLUMNS
from barycheck.comparisons.model.model import Conventions
from barycheck.fixtures import stars
from barycheck.reference_impl.constants import C_M_S, DAY_S, EQUATOR_RADIUS_M, J2000_JD, YEAR_DAYS
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD

from .cards import StoredFile, TableRows
from .parsing import FROM_A_CLOCK, FieldValue
from .positions import on_icrs
from .time_keywords import TimedElsewhere

INPUT_COLUMNS = {  # the column of a table of cases that each field becomes
    "ra": "ra_deg",
    "dec": "dec_deg",
    "pmra": "pmra_mas_yr",
    "pmdec": "pmdec_mas_yr",
    "parallax": "parallax_mas",
    "rv": "rv_m_s",
    "lon": "lon_deg",
    "lat": "lat_deg",
    "height": "height_m",
    "epoch": "epoch_jd_tdb",
}
DATE_FIELDS = ("start", "middle", "end", "state_time", "bjd")
SUN_WITHIN_DEG = 2.0  # its radius, precession and a day of its motion
# By result, as z_b and in seconds: two forms of one value may differ by a tenth of the finest tier.
SAME = {"z_b": 1e-4 / C_M_S, "bjd": 1e-7}
# A value with more digits than an earlier one is a copy only if those hide no more than the gate's default limits.
MOST_HIDDEN = {"z_b": 1e-2 / C_M_S, "bjd": 1e-3}
# An input may be written without its trailing zeros, so a coarser last digit than these is not believed.
COARSEST = {"ra": 1.5 / 3600, "dec": 1 / 3600, "lon": 1e-3, "lat": 1e-3, "pmra": 10.0, "pmdec": 10.0}
COARSEST |= {"middle_fraction": 0.01} | dict.fromkeys(RESULTS, np.inf)  # and one second for an instant


class NothingStored(InputError):
    """The file has neither a stored correction nor what it takes to compute one."""


class MissingInput(InputError):
    """The file has a stored correction, and lacks the cards that its profile reads for an input."""


@dataclass(frozen=True)
class FieldValues:
    """One set of results in one header or one chunk of a table, with the inputs that go with it."""

    group: PipelineGroup
    file: str
    row_names: Any  # one for each order of a spectrum, or each row of a table
    # By the name of a profile's field: one value for all rows, or one for each. A date is (day, fraction), and a
    # stored velocity is always z_b.
    values: dict[str, Any]
    steps: dict[str, Any]  # of the last digits that are to be allowed for, in each field's unit; seconds for a date
    expected: frozenset[str]  # the results that each row should have
    flags: RowFlags | int = 0
    row_numbers: Any = 0  # in a table, from 1
    solve_for_instant: bool = False
    in_space: bool = False
    unplaced_s: float = 0.0  # the light time that is left open where the telescope's place is not known
    timing_slack: tuple[tuple[float, float], ...] = ()
    site_slack_m: float = 0.0
    is_table: bool = False
    own_inputs: Table | None = None  # the table, if it has its star and site in barycheck's own columns


def field_values(file: StoredFile, profile: Profile, options: AuditOptions) -> Iterator[FieldValues]:
    """Yield each set of results that the profile finds in the file."""
    stored = [(each, found) for each in profile.result_sets if (found := _found(file, each, RESULTS))]
    if all(each.secondary for each, _ in stored):  # a file with inputs alone still gets corrected values
        stored.insert(0, (profile.result_sets[0], {}))
    name = re.sub(r"\{([\w -]+)\}", lambda card: file.text(card[1]) or "", profile.name).strip()
    earlier: list[FieldValues] = []
    for result_set, results in stored:
        found = _with_inputs(file, result_set, results)
        first = _field_values(file, name, result_set, found, options)
        if not (results and result_set.may_be_a_copy and _is_a_copy(first, earlier)):
            earlier += [] if result_set.secondary else [first]
            yield first
        if "berv" in found and "z_b" in found:  # the same correction twice; the second is graded if it is another
            second = _field_values(file, name, result_set, {k: v for k, v in found.items() if k != "berv"}, options)
            if first.row_names != second.row_names or not _agree(first, second, "z_b"):
                yield replace(second, group=first.group._replace(instrument=f"{first.group.instrument}, its redshifts"))


def is_the_sun(name: str) -> bool:
    return re.fullmatch(r"(?i)(the )?sun|socal|solar", name.strip()) is not None


def _found(file: StoredFile, result_set: ResultSet, keys: Iterable[str]) -> dict[str, FieldValue]:
    return {key: found for key in keys if (found := file.field(key, result_set.fields.get(key, ()))) is not None}


def _with_inputs(file: StoredFile, result_set: ResultSet, results: dict[str, FieldValue]) -> dict[str, FieldValue]:
    try:
        return results | _found(file, result_set, [key for key in result_set.fields if key not in RESULTS])
    except TimedElsewhere as error:
        if results:
            raise
        raise NothingStored(str(error).removeprefix(f"{file.path}").lstrip(":, ")) from None


def _field_values(
    file: StoredFile, name: str, result_set: ResultSet, found: dict[str, FieldValue], options: AuditOptions
) -> FieldValues:
    is_named_the_sun = options.target is None and "object" in found and is_the_sun(str(found["object"].value))
    is_sunlit, in_space = is_named_the_sun or options.target is not None, _is_in_space(result_set, found, options)
    _require_inputs(
        file,
        result_set,
        found,
        needs_a_star=not is_sunlit and "ra_deg" not in options.star,
        needs_a_site=not in_space and "lon_deg" not in options.site,
    )
    orders, values = _aligned(found)
    _require_likely_dates(file, values)
    values = _past_midnight(_in_our_units(values, found), found)
    if result_set.hipparcos and not ("ra_deg" in options.star or options.catalogue or options.target):
        values = {key: one for key, one in values.items() if key not in FRAME_FIELDS} | _hipparcos(file, values)
    is_unplaced = in_space and options.observer is None and "gcrs_x" not in values
    midpoints = {"middle_fraction", "middle_seconds"}
    return FieldValues(
        group=_group(name, result_set, found, options, is_solar=is_named_the_sun and _points_at_the_sun(values)),
        file=str(file.path),
        row_names=[f"{result_set.label}{order}" for order in orders] or [result_set.label],
        row_numbers=np.array(orders, int) if orders and isinstance(file, TableRows) else 0,
        values=values | {"telescope": _site_name(file)},
        steps=_steps(found, result_set, is_sunlit=is_sunlit),
        expected=_expected(result_set, found),
        flags=flag_where("no-midpoint", not midpoints.isdisjoint(result_set.fields) and midpoints.isdisjoint(found)),
        solve_for_instant=_may_solve(result_set, found, is_asked=options.instant_from_bjd),
        in_space=in_space,
        unplaced_s=(result_set.spacecraft_s or EQUATOR_RADIUS_M / C_M_S) if is_unplaced else 0.0,
        timing_slack=result_set.timing_slack,
        site_slack_m=result_set.site_slack_m,
        is_table=isinstance(file, TableRows),
    )


def _site_name(file: StoredFile) -> Any:
    """Return what a header calls its site or telescope, or what each row of a table does."""
    if isinstance(file, TableRows):
        return site_names_in(file.table)
    return next(filter(None, (file.text(key.upper()) for key in SITE_NAME_COLUMNS)), "")


def _group(
    name: str, result_set: ResultSet, found: dict[str, FieldValue], options: AuditOptions, *, is_solar: bool
) -> PipelineGroup:
    expect, promise = _as_labelled(result_set, found)
    return PipelineGroup(
        instrument=name if result_set.at == "middle" else f"{name} (at the {result_set.at})",
        at=result_set.at,
        version=found["version"].value if "version" in found else "",
        expect=expect,
        by_design=result_set.by_design,
        secondary=result_set.label if result_set.secondary else "",
        promise=_unless_declared(promise, options),
        aims=result_set.aims,
        is_solar=is_solar,
        sign_in_doubt=result_set.sign_in_doubt,
    )


def _as_labelled(result_set: ResultSet, found: dict[str, FieldValue]) -> tuple[Conventions, Promise]:
    """Return what is expected and what is binding, once the file's own labels are laid over the profile's word.

    Where a card's name and its comment disagree, the profile decides, and failing that the name.
    """
    velocities, date = result_set.promise
    if stored := found.get("bjd"):
        date = date_label(stored.label.words).over(date).over(date_label(stored.label.name))
    stored = found.get("berv") or found.get("z_b")
    if stored and velocities[0] == "heliocentric" and len(velocities) > 1 and stored.label.says_barycentric():
        velocities = velocities_allowed("projected", is_stated=False)
    promise = Promise(velocities, date)
    return promise.nearest(result_set.expect), promise


def _unless_declared(promise: Promise, options: AuditOptions) -> Promise:
    """Return the promise, less the parts that `--convention` overrules."""
    velocities = Promise().velocities if options.declared_rv else promise.velocities
    return Promise(velocities, DateLabel() if options.declared_time else promise.date)


def _may_solve(result_set: ResultSet, found: dict[str, FieldValue], *, is_asked: bool = False) -> bool:
    """Return whether the instant is to be solved from the BJD. One that is said to be the start or the end is not."""
    return (result_set.instant_from_bjd or is_asked) and "bjd" in found and result_set.at == "middle"


def _expected(result_set: ResultSet, found: dict[str, FieldValue]) -> frozenset[str]:
    """Return the results that the profile has a field for, unless the file has none of them, as a raw frame has not."""
    if found.keys().isdisjoint(RESULTS):
        return frozenset()
    return frozenset("bjd" if key in ("bjd", "delay") else "z_b" for key in RESULTS if key in result_set.fields)


def _steps(found: dict[str, FieldValue], result_set: ResultSet, *, is_sunlit: bool) -> dict[str, float]:
    """Return the last digits to allow for. A pointing's do not count for sunlight, which the ephemeris places."""
    steps = {key: min(one.step, COARSEST.get(key, 1.0)) for key, one in found.items()}
    if "berv" in steps:
        steps["z_b"] = steps.pop("berv") / C_M_S
    if result_set.exact_inputs:
        return {key: step for key, step in steps.items() if key in RESULTS}
    return {key: step for key, step in steps.items() if not (is_sunlit and key in ("ra", "dec"))}


def _in_our_units(values: dict[str, Any], found: dict[str, FieldValue]) -> dict[str, Any]:
    """Return the values with the velocity as z_b, the site as geodetic, the epoch as a JD and the motion in mas."""
    values = dict(values)
    if "berv" in values:
        values["z_b"] = values.pop("berv") / C_M_S
    if all(key in values for key in ITRF_FIELDS):
        itrf_m = np.stack(np.broadcast_arrays(*(values[key] for key in ITRF_FIELDS)), axis=-1)
        values |= zip(SITE_FIELDS, itrf_to_geodetic(itrf_m), strict=True)
    if "pmra" in found and found["pmra"].format == "seconds-of-time":
        values["pmra"] = values["pmra"] * 15e3 * np.cos(np.radians(values.get("dec", np.nan)))
    if (epoch := values.get("epoch")) is not None:
        from_a_year = np.where(epoch > 1000, J2000_JD + (epoch - 2000) * YEAR_DAYS, np.nan)
        values["epoch"] = np.where(epoch > 1e6, epoch, from_a_year)
    return values


def _past_midnight(values: dict[str, Any], found: dict[str, FieldValue]) -> dict[str, Any]:
    """Return the values with a time of day that falls before the start moved to the next day.

    One that is less than half a day early is left, to be refused: no exposure is that long.
    """
    moved = {}
    for key in ("middle", "end"):
        if "start" in values and key in found and found[key].format == FROM_A_CLOCK:
            day, frac = values[key]
            is_early = JD(day, frac).seconds_since(JD(*values["start"])) < -DAY_S / 2
            moved[key] = (day + is_early, frac)
    return values | moved


def _any_instant_jd(values: dict[str, Any]) -> Any:
    """Return a date within the exposure, or minutes from it."""
    return sum(next(values[key] for key in ("middle", "start", "end", "bjd") if key in values))


def _points_at_the_sun(values: dict[str, Any]) -> bool:
    """Return whether the row points at the Sun, or gives no position. Twilight is logged as the Sun too."""
    pointing = (values.get("ra", 0), values.get("dec", 0), _any_instant_jd(values))
    ra_deg, dec_deg, jd = (np.ravel(each)[0] for each in pointing)
    if not (np.isfinite(ra_deg + dec_deg + jd) and (ra_deg or dec_deg)):
        return True
    to_the_sun = -erfa.ufunc.epv00(jd, 0.0)[0]["p"]
    return bool(np.degrees(erfa.sepp(to_the_sun, erfa.s2c(*np.radians([ra_deg, dec_deg])))) < SUN_WITHIN_DEG)


def _require_inputs(
    file: StoredFile, result_set: ResultSet, found: dict[str, FieldValue], *, needs_a_star: bool, needs_a_site: bool
) -> None:
    can_solve = _may_solve(result_set, found) and result_set.fields.keys().isdisjoint(MOMENTS)
    if needs_a_star:
        _require(file, result_set, found, "target", [("ra", "dec")], "; give --star, --ra and --dec, or --target")
    if not can_solve:
        _require(file, result_set, found, "time of observation", [(key,) for key in (*MOMENTS, "light_time")], "")
    if needs_a_site:
        _require(file, result_set, found, "site", [SITE_FIELDS, ITRF_FIELDS], "; give --site")


def _require(
    file: StoredFile,
    result_set: ResultSet,
    found: dict[str, FieldValue],
    what: str,
    forms: list[tuple[str, ...]],
    remedy: str,
) -> None:
    """Raise an error that names the missing cards, unless the file has every field of one of these forms."""
    if any(all(key in found for key in keys) for keys in forms):
        return
    absent = [key for keys in forms for key in keys if key not in found]
    cards = " or ".join(name for key in absent for source in result_set.fields.get(key, ()) for name in source.names)
    lacking = f"no {cards} for its {what}" if cards else f"no {what}"
    if found.keys().isdisjoint(RESULTS):
        raise NothingStored(f"has no stored correction and {lacking}")
    raise MissingInput(f"{file.path}: has a stored correction but {lacking}{remedy}")


def _require_likely_dates(file: StoredFile, values: dict[str, Any]) -> None:
    """Refuse a date that is over 500 years from now. A BJD of zero stands for one that was not computed."""
    for key in (key for key in DATE_FIELDS if key in values):
        jd = values[key][0] + values[key][1]
        if np.any(np.abs(jd - 2.45e6) > 2e5) and not (key == "bjd" and np.any(jd == 0)):
            raise InputError(
                f"{file.path}: its {key}, JD {np.max(jd):.5f}, cannot be right; check its format or offset"
            )


def _is_in_space(result_set: ResultSet, found: dict[str, FieldValue], options: AuditOptions) -> bool:
    """Return whether the telescope is a spacecraft, or has no site and is taken at the geocentre or at `--observer`."""
    if result_set.spacecraft_s or "gcrs_x" in found:
        return True
    has_a_site = "lon" in found or "itrf_x" in found
    return not has_a_site and bool(options.observer or (result_set.site_optional and "lon_deg" not in options.site))


def _is_a_copy(later: FieldValues, earlier: list[FieldValues]) -> bool:
    """Return whether each result repeats an earlier one, whose grading also tests all that its own label promises."""

    def repeats(first: FieldValues, key: str) -> bool:
        is_tested = first.group.promise.implies(later.group.promise, of_the_date=key == "bjd")
        return key in first.values and is_tested and first.group.at == later.group.at and _agree(first, later, key)

    if "delay" in later.values:  # a light time is never a copy of a date
        return False
    return all(any(repeats(first, key) for first in earlier) for key in SAME if key in later.values)


def _agree(first: FieldValues, second: FieldValues, key: str) -> bool:
    """Return whether two forms of a result are the same in every order or row, as far as their digits show."""
    one, other = first.values[key], second.values[key]
    numbers = [np.ravel(np.add(*each) if key == "bjd" else each) for each in (one, other)]
    if len({len(each) for each in numbers} - {1}) > 1:
        return False
    apart = ((one[0] - other[0]) + (one[1] - other[1])) * DAY_S if key == "bjd" else one - other
    coarser_by = (second.steps[key] - first.steps[key]) / 2
    allowed = max(coarser_by, min(-coarser_by, MOST_HIDDEN[key])) + SAME[key]
    return bool(np.all((np.abs(apart) <= allowed) | (np.isnan(numbers[0]) & np.isnan(numbers[1]))))


def _aligned(found: dict[str, FieldValue]) -> tuple[list[str], dict[str, Any]]:
    """Return one list of orders, and each field's values along it, with NaN where an order has none."""
    orders = list(dict.fromkeys(order for one in found.values() for order in one.orders or ()))
    place = {order: index for index, order in enumerate(orders)}
    values = {}
    for key, one in found.items():
        values[key] = one.value
        if one.orders is not None and list(one.orders) != orders:
            values[key] = np.full((*np.shape(one.value)[:-1], len(orders)), np.nan)
            values[key][..., [place[order] for order in one.orders]] = one.value
    return orders, values


def _hipparcos(file: StoredFile, values: dict[str, Any]) -> dict[str, Any]:
    """Return the astrometry of the Hipparcos star at each position, by field."""
    try:
        stated = on_icrs(values, _any_instant_jd(values))
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None
    places = np.column_stack([stated["ra"], stated["dec"]])
    distinct, index = np.unique(places.round(2), axis=0, return_inverse=True)
    found = [stars.near(*place) for place in distinct]
    if not all(found):
        raise InputError(f"{file.path}: no Hipparcos star is at its position; give --star or --catalogue")
    columns = {name: column for name, column in INPUT_COLUMNS.items() if column in found[0]}
    return {name: np.array([star[column] for star in found])[index] for name, column in columns.items()}
