"""These physical effects have no name as a fault, and are fitted at any size.

They keep a fault from being named for something that only resembles it, and they describe what is left
unexplained.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from barycheck.comparisons.model import changes as c
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.model import Change, Parts
from barycheck.reference_impl.constants import C_M_S, GM_EARTH_M3_S2
from barycheck.reference_impl.ephemeris import State
from barycheck.reference_impl.vectors import Array, norm

from .declare import TIME, VELOCITY, FaultVariant, FaultVariants, displaced, later
from .star import MOTION, star_times

ORBIT_LAG = FaultVariant(
    "a lag of the Earth in its orbit", lambda s: Change(ephemeris_lag_s=lambda *_: s), (1.0,), stage="orbit"
)


def _sum_of(
    how: str, *shapes: Callable[[Parts], Array], channels: tuple[str, ...] = (*VELOCITY, *TIME)
) -> FaultVariant:
    """Return an effect that adds a fitted number of m/s and of seconds times each shape."""

    def make(*sizes: float) -> Change:
        def total(parts: Parts) -> Array:
            return np.asarray(np.dot(sizes, [shape(parts) for shape in shapes]))

        return c.both(c.add_to(shift="doppler", amount=lambda parts: total(parts) / C_M_S), later(total))

    return FaultVariant(how, make, (1.0,) * len(shapes), channels=channels)


def _mapped(how: str, state: Callable[[Parts], State], matrices: Array) -> FaultVariant:
    """Return an effect that changes a position and a velocity by a fitted multiple of each matrix."""

    def make(*sizes: float) -> Change:
        matrix = np.tensordot(sizes, matrices, 1)
        return displaced(lambda parts: (state(parts).position_m @ matrix.T, state(parts).velocity_m_s @ matrix.T))

    return FaultVariant(how, make, (1e-4,) * len(matrices))


def _of_a_vector(name: str, state: Callable[[Parts], State]) -> FaultVariants:
    axes = np.eye(3)
    yield _mapped(f"a change in the scale of {name}", state, axes[None])
    yield _mapped(f"a change in the scale of {name} along one axis", state, np.array([np.diag(axis) for axis in axes]))
    turns = np.array([np.cross(axis, axes) for axis in axes])
    yield _mapped(f"a rotation of {name} about the pole", state, turns[2:])
    yield _mapped(f"a rotation of {name}", state, turns)


def _years(parts: Parts) -> Array:
    return sky.year(parts.cases.utc) - 2000


def _one(parts: Parts) -> Array:
    return np.ones(len(parts.cases))


def _of_the_clock() -> FaultVariants:
    def wave(phase: float, parts: Parts) -> Array:
        return np.cos(2 * np.pi * _years(parts) + phase)

    def potential_beyond_earth(parts: Parts) -> Array:
        own = GM_EARTH_M3_S2 / np.maximum(norm(parts.observer.geocentric.position_m), 6e6) / C_M_S
        return np.asarray(parts.shifts["gravitational"] * C_M_S - own)

    yield _sum_of("a constant", _one, channels=VELOCITY)
    yield _sum_of("a drift with the date", _one, _years)
    yield _sum_of("a sinusoid with a period of one year", _one, partial(wave, 0), partial(wave, np.pi / 2))
    yield _sum_of("a multiple of the Sun's potential", potential_beyond_earth, channels=VELOCITY)
    yield _sum_of("a multiple of TT − UTC plus a constant", _one, lambda p: p.delays["tt_minus_utc"], channels=TIME)


def _of_the_orbit() -> FaultVariants:
    yield from _of_a_vector("the Earth's orbit", lambda parts: parts.observer.system.earth)
    yield ORBIT_LAG
    yield FaultVariant(
        "a shift of the origin", lambda *xyz: displaced(lambda _: (1e3 * np.array(xyz), np.array(xyz))), (1.0,) * 3
    )


def _of_the_direction() -> FaultVariants:
    yield _sum_of("a multiple of the velocity squared", lambda p: p.shifts["doppler"] ** 2 * C_M_S, channels=VELOCITY)
    for name, field in (("right ascension", "ra_deg"), ("declination", "dec_deg")):
        yield FaultVariant(f"a change in the scale of {name}", partial(_scaled, (field,)), (1e-6,))


def _scaled(fields: tuple[str, ...], excess: float) -> Change:
    return star_times(fields, 1 + excess)


def _of_the_star() -> FaultVariants:
    fields = {"pmra": MOTION[:1], "pmdec": MOTION[1:], "the proper motion": MOTION}
    for name, scaled in (fields | {"the parallax": ("parallax_mas",), "the radial velocity": ("rv_m_s",)}).items():
        yield FaultVariant(f"a change in the scale of {name}", partial(_scaled, scaled), (0.1,))


def _of_the_combination() -> FaultVariants:
    yield _sum_of("a multiple of z_meas", lambda parts: parts.cases.z_meas * 1e4, channels=("z_true",))
    yield _sum_of("a multiple of z_meas²", lambda parts: parts.cases.z_meas**2 * 1e8, channels=("z_true",))


EFFECTS = [
    variant if variant.stage else replace(variant, stage=stage)
    for stage, variants in {
        "clock": _of_the_clock(),
        "orbit": _of_the_orbit(),
        "site": _of_a_vector("the site's motion", lambda parts: parts.observer.geocentric),
        "direction": _of_the_direction(),
        "star": _of_the_star(),
        "combination": _of_the_combination(),
    }.items()
    for variant in variants
]
