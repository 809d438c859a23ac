"""barycorrpy (Kanodia & Wright 2018): eq. 28 one epoch at a time, and a BJD in one float."""

from typing import Any

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import GEODETIC, Cases
from barycheck.comparisons.model.model import Change, Parts
from barycheck.reference_impl.constants import C_M_S, DAY_S, GM_EARTH_M3_S2, GM_M3_S2
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.observer import Observer
from barycheck.reference_impl.star import Sightline
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

from . import STAR, Columns, Expectation, Peer, go_offline, groups

BODIES = ("sun", "jupiter", "saturn")


def _barycorrpy() -> Any:
    from astropy.utils import iers

    go_offline(**{iers.IERS_B_URL: iers.IERS_B_FILE})  # it downloads this table on import
    import barycorrpy

    return barycorrpy


def _site(values: dict[str, float]) -> dict[str, Any]:
    return {"longi": values["lon_deg"], "lat": values["lat_deg"], "alt": values["height_m"], "ephemeris": DE440}


def _star(values: dict[str, float]) -> dict[str, float]:
    return dict(zip(("ra", "dec", "epoch", "pmra", "pmdec", "px", "rv"), (values[k] for k in STAR), strict=True))


def answers(cases: Columns) -> dict[str, Array]:
    from astropy.time import Time

    peer = _barycorrpy()
    berv, bjd = np.empty((2, len(cases["utc"])))
    for rows, values in groups(cases, STAR + GEODETIC):
        time, inputs = Time(cases["utc"][rows], scale="utc"), _star(values) | _site(values)
        berv[rows] = peer.get_BC_vel(time, **inputs)[0]
        bjd[rows] = peer.utc_tdb.JDUTC_to_BJDTDB(time, **inputs)[0]
    return {"berv_m_s": berv, "bjd_tdb": bjd}


def solar_answers(cases: Columns) -> dict[str, Array]:
    """Its solar mode. The predicted redshift travels as z_true, and the time of emission as bjd_tdb."""
    from astropy.time import Time

    peer = _barycorrpy()
    berv, predicted, emission = np.empty((3, len(cases["utc"])))
    for rows, values in groups(cases, GEODETIC):
        time, site = Time(cases["utc"][rows], scale="utc"), _site(values)
        berv[rows] = peer.get_BC_vel(time, SolSystemTarget="Sun", **site)[0]
        predicted[rows] = peer.get_BC_vel(time, SolSystemTarget="Sun", predictive=True, **site)[0]
        emission[rows] = peer.utc_tdb.JDUTC_to_HJDTDB(time, **site)[0]
    return {"berv_m_s": berv, "z_true": predicted / C_M_S, "bjd_tdb": emission}


def reflected_answers(cases: Columns) -> dict[str, Array]:
    """Its mode for reflected light, likewise. It asks Horizons for states, and is given those of DE440."""
    from astropy.time import Time

    peer = _barycorrpy()
    peer.SolarSystemBC.Horizons = _Ephemeris
    berv, predicted = np.empty((2, len(cases["utc"])))
    for rows, values in groups(cases, GEODETIC):
        time, inputs = Time(cases["utc"][rows], scale="utc"), _site(values) | {"SolSystemTarget": cases["target"][0]}
        berv[rows], predicted[rows] = (peer.get_BC_vel(time, predictive=flag, **inputs)[0] for flag in (False, True))
    return {"berv_m_s": berv, "z_true": predicted / C_M_S}


class _Ephemeris:
    """Geometric states in the form of astroquery's Horizons class, by astropy."""

    def __init__(self, id: str, location: str, epochs: Any, id_type: str) -> None:
        self.name, self.from_earth, self.epoch = id.lower(), location == "399", epochs

    def vectors(self, refplane: str = "") -> Any:
        from astropy.coordinates import get_body_barycentric_posvel
        from astropy.table import Table
        from astropy.time import Time

        when = Time(self.epoch, format="jd", scale="tdb")
        position, velocity = get_body_barycentric_posvel(self.name, when, DE440)
        if self.from_earth:
            position = position - get_body_barycentric_posvel("earth", when, DE440)[0]
        state = [*position.xyz.to("au").reshape(3, 1), *velocity.xyz.to("au/d").reshape(3, 1)]
        light_d = position.norm().to_value("m") / C_M_S / DAY_S
        names = ("x", "y", "z", "vx", "vy", "vz", "lighttime", "targetname")
        return Table([*state, [light_d], [self.name]], names=names)


def exposure_answers(cases: Columns) -> dict[str, Array]:
    """`exposure_meter_BC_vel` for one exposure, in every row. The flux of each reading travels as z_meas."""
    from astropy.time import Time

    peer = _barycorrpy()
    ((_, values),) = groups(cases, STAR + GEODETIC)
    time = Time(cases["utc"], scale="utc")
    berv = peer.exposure_meter_BC_vel(time, cases["z_meas"], **_star(values), **_site(values))[0]
    return {"berv_m_s": np.full(len(time), berv)}


def _its_shapiro_term(parts: Parts) -> Array:
    """Eq. 27 for each of its bodies with the telescope's barycentric velocity, less eq. 27 about the Sun alone."""
    observer, toward = parts.observer, parts.line.rho_hat
    bodies_m = observer.system.bodies_m | {"earth": observer.system.earth.position_m}

    def eq_27(name: str, velocity_m_s: Array) -> Array:
        x = observer.position_m - bodies_m[name]
        cosine = dot(unit(x), toward)
        rate = dot(velocity_m_s, toward - scale(cosine, unit(x))) / (norm(x) * (1 + cosine))
        return np.asarray(-2 * GM_M3_S2.get(name, GM_EARTH_M3_S2) / C_M_S**3 * rate)

    its = sum(eq_27(name, observer.velocity_m_s) for name in (*BODIES, "earth"))
    return its - eq_27("sun", observer.velocity_m_s - observer.system.sun.velocity_m_s)


def _at_catalogue_distance(line: Sightline, cases: Cases, observer: Observer) -> Sightline:
    return line._replace(rho=line.r_hat - scale(line.inverse_r0_per_m, observer.position_m))


def _unless_parallax(parts: Parts) -> Array:
    return np.where(parts.line.inverse_r0_per_m > 0, 0.0, -dot(parts.line.mu_rad_s, parts.observer.position_m) / C_M_S)


PEER = Peer(
    "barycorrpy",
    "barycorrpy",
    f"{__name__}:answers",
    expect={
        "rv": Expectation(
            3e-4,
            "a thirtieth of the 1 cm/s that it claims; it omits the pole's own motion, 0.025 mm/s",
            "It counts the Sun, the Earth, Jupiter and Saturn only, holds the star at its catalogue distance, "
            "and at zero parallax drops the parallax × proper-motion term.",
            (
                Change(line=_at_catalogue_distance),
                changes.potential_of(BODIES),
                changes.add_to(shift="shapiro", amount=_its_shapiro_term),
                changes.add_to(shift="parallax_proper_motion", amount=_unless_parallax),
            ),
        ),
        "time": Expectation(
            2e-3,
            "wavefront curvature reaches 0.94 ms for Proxima, and three sums in one float64 add 0.06 ms",
            "Its BJD is one float64, with no Shapiro delay or wavefront curvature.",
        ),
    },
)
