"""Name each input that has no effect beside the others. RULES lists them all."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import GEODETIC, ITRF, Cases
from barycheck.comparisons.model.targets import BODIES, Target
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.errors import warn

from .contract import MOTION, POSITION
from .table import Table

SITE = ("site", *GEODETIC, *ITRF)
STAR = ("hip", *POSITION, "epoch_jd_tdb", *MOTION, "distance_au", "range_au", *Binary._fields)
_PROPER_MOTION = ("pmra_mas_yr", "pmdec_mas_yr")
_FLAGS = {
    **dict.fromkeys(SITE, "--site"),
    **dict.fromkeys(Binary._fields, "--binary"),
    "hip": "--star",
    "ra_deg": "--star or --ra",
    "dec_deg": "--dec",
    "epoch_jd_tdb": "--epoch",
    "pmra_mas_yr": "--pmra",
    "pmdec_mas_yr": "--pmdec",
    "parallax_mas": "--parallax",
    "rv_m_s": "--rv",
    "distance_au": "--distance",
    "range_au": "--range",
    "utc": "--utc",
    "exposure_s": "--exptime",
    "channels": "--channel",
    "rate": "--rate",
    "convention": "--convention",
    "draws": "--draws",
    "seed": "--seed",
    "fixed_stars": "--fixed-stars",
    "orbit_scale": "--orbit-scale",
}


class Rule(NamedTuple):
    """These inputs are idle if one of `beside` is given too (or it is empty), and none of `unless` is.

    A name is a column, a Python argument, or a fact that the caller states, such as "planning".
    """

    inputs: tuple[str, ...]
    because: str
    beside: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()


RULES = (
    Rule(SITE, "--observer says where the telescope is", beside=("observer",)),
    Rule(STAR, "--target or --target-orbit puts sunlight in place of a star", beside=("target",)),
    Rule(
        ("epoch_jd_tdb", *MOTION, *Binary._fields),
        "range_au (--range) puts the target at rest at that distance",
        beside=("range_au",),
        unless=("target", "planning"),
    ),
    Rule(
        ("epoch_jd_tdb",),
        "the star has no proper motion; give --pmra and --pmdec",
        beside=("ra_deg",),
        unless=(*_PROPER_MOTION, "orbit_a_mas", "approaching or receding", "range_au", "target", "planning"),
    ),
    Rule(
        ("rv_m_s",),
        "the star has no distance; give --parallax",
        beside=("ra_deg",),
        unless=("parallax_mas", "distance_au", "range_au", "orbit_a_mas", "target", "planning"),
    ),
    Rule(("z_meas",), "retime changes only times", beside=("retime",)),
    Rule(
        (*STAR, "z_meas", "exposure_s", "convention"), "planning an exposure needs only the site", beside=("planning",)
    ),
    Rule(("channels", "rate"), "no exposure meter's curve is given", unless=("curve",)),
    Rule(("utc",), "the curve has dates of its own", beside=("dated curve",)),
    Rule(
        ("draws", "seed"), "random errors are drawn only with --sigma or --catalogue-errors", unless=("uncertainties",)
    ),
    Rule(("fixed_stars",), "--target or --target-orbit puts sunlight in place of every star", beside=("target",)),
    Rule(("--suite binary",), "its orbits are left out by --fixed-stars or a target", beside=("fixed_stars", "target")),
    Rule(("orbit_scale",), "it applies only when --observer is an STScI orbit file", unless=("STScI orbit file",)),
)


def warn_of_idle(given: Collection[str], source: str | None = None) -> None:
    """Warn of those of the given inputs that a rule finds idle."""
    for rule in RULES:
        idle = [name for name in rule.inputs if name in given]
        applies = not rule.beside or any(name in given for name in rule.beside)
        if idle and applies and not any(name in given for name in rule.unless):
            verb = "are" if idle[1:] else "is"
            warn(f"{f'{source}: ' if source else ''}{with_flags(idle)} {verb} not used, because {rule.because}")


def those_given(facts: Mapping[str, object]) -> set[str]:
    """Return the names whose values are true."""
    return {name for name, value in facts.items() if value}


def with_flags(names: Iterable[str]) -> str:
    """Return the names for a message, followed by the flags that stand for them."""
    names = list(names)
    flags = dict.fromkeys(_FLAGS[name] for name in names if name in _FLAGS)
    return ", ".join(names) + (f" ({', '.join(flags)})" if flags else "")


def warn_of_idle_columns(table: Table, cases: Cases, *facts: str) -> None:
    """Warn of the columns, and the flags that became columns, that these cases do not follow."""
    given = {key for key in (*SITE, *STAR, "z_meas") if key in table}
    if cases.target is None and not cases.star.rv_m_s.any():
        given.discard("rv_m_s")  # a zero says that there is none
    has_distance = bool(given & {"parallax_mas", "distance_au", "range_au"})
    moves = {"approaching or receding": has_distance and "rv_m_s" in given}
    stated = those_given({"observer": cases.orbit is not None, "target": cases.target, **moves})
    warn_of_idle({*given, *stated, *facts}, table.source)
    if cases.target is None and cases.range_m is None:
        _warn_of_an_orbit_without_parallax(table, cases)
    _warn_of_another_target(table, cases.target)


def _warn_of_an_orbit_without_parallax(table: Table, cases: Cases) -> None:
    """Warn of a star that has an orbit and no distance."""
    if cases.binary is not None and (far := (cases.binary.orbit_a_mas > 0) & (cases.star.parallax_mas <= 0)).any():
        warn(
            f"{table.where(int(np.argmax(far)))}: the star has an orbit (--binary) and no parallax_mas, so the "
            "orbit's size and speed are unknown and its terms are incomplete; give the parallax",
            key="orbit without parallax",
        )


def _names_another_body(table: Table, target: Target | None) -> NDArray[np.bool_]:
    """Return whether each row's column `target` names a body that is not the one observed. Any other name is a label.

    A body with its own orbit may be any but the Sun.
    """
    if "target" not in table or table.columns["target"].ndim != 1:
        return np.zeros(len(table), bool)
    others = [name for name in BODIES if target is None or name != target.name]
    return np.isin(np.strings.lower(table.text("target")), ["sun"] if target and target.orbit else others)


def _warn_of_another_target(table: Table, target: Target | None) -> None:
    if (differs := _names_another_body(table, target)).any():
        row = int(np.argmax(differs))
        used = f"--target replaces it with {target.title}" if target else "without --target the row is taken as a star"
        warn(f"{table.where(row)}: column target says {table.text('target')[row]}, but {used}", key="another target")


def with_the_target(table: Table, target: Target | None) -> Table:
    """Return the table with the observed body in column `target`, wherever that names another."""
    if target is None or not (differs := _names_another_body(table, target)).any():
        return table
    return table.with_columns({"target": np.where(differs, target.name, table.text("target"))})
