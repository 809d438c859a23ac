"""Run barycorrpy (Kanodia & Wright 2018), which evaluates eq. 28 one epoch at a time, and gives a BJD in one float."""

from typing import Any

import erfa
import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import GEODETIC, Cases
from barycheck.comparisons.model.model import Change, Earth, Parts
from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import C_M_S, DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.earth import equator
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.observer import Observer
from barycheck.reference_impl.star import Sightline
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array, dot, norm

from . import STAR, CaseColumns, Expectation, Peer, go_offline, groups, shapiro

BODIES = ("sun", "jupiter", "saturn")


def _barycorrpy() -> Any:
    from astropy.utils.iers import IERS_B_FILE, IERS_B_URL

    go_offline(**{IERS_B_URL: IERS_B_FILE})  # it downloads this table on import
    import barycorrpy

    go_offline()  # importing it makes astropy refuse predictions of UT1 that are over 15 days old
    return barycorrpy


def _site(values: dict[str, float]) -> dict[str, Any]:
    return {"longi": values["lon_deg"], "lat": values["lat_deg"], "alt": values["height_m"], "ephemeris": DE440}


def _star(values: dict[str, float]) -> dict[str, float]:
    return dict(zip(("ra", "dec", "epoch", "pmra", "pmdec", "px", "rv"), (values[k] for k in STAR), strict=True))


def answers(cases: CaseColumns) -> dict[str, Array]:
    from astropy.time import Time

    peer = _barycorrpy()
    berv, bjd = np.empty((2, len(cases["utc"])))
    for rows, values in groups(cases, STAR + GEODETIC):
        time, inputs = Time(cases["utc"][rows], scale="utc"), _star(values) | _site(values)
        berv[rows] = peer.get_BC_vel(time, **inputs)[0]
        bjd[rows] = peer.utc_tdb.JDUTC_to_BJDTDB(time, **inputs)[0]
    return {"berv_m_s": berv, "bjd_tdb": bjd}


def solar_answers(cases: CaseColumns) -> dict[str, Array]:
    """Run its solar mode. The predicted redshift travels as z_true, and the time of emission as bjd_tdb."""
    from astropy.time import Time

    peer = _barycorrpy()
    berv, predicted, emission = np.empty((3, len(cases["utc"])))
    for rows, values in groups(cases, GEODETIC):
        time, site = Time(cases["utc"][rows], scale="utc"), _site(values)
        berv[rows] = peer.get_BC_vel(time, SolSystemTarget="Sun", **site)[0]
        predicted[rows] = peer.get_BC_vel(time, SolSystemTarget="Sun", predictive=True, **site)[0]
        emission[rows] = peer.utc_tdb.JDUTC_to_HJDTDB(time, **site)[0]
    return {"berv_m_s": berv, "z_true": predicted / C_M_S, "bjd_tdb": emission}


def reflected_answers(cases: CaseColumns) -> dict[str, Array]:
    """Run its mode for reflected light, as for the Sun. It asks Horizons for states, and is given those of DE440."""
    from astropy.time import Time

    peer = _barycorrpy()
    peer.SolarSystemBC.Horizons = _Ephemeris
    berv, predicted = np.empty((2, len(cases["utc"])))
    for rows, values in groups(cases, GEODETIC):
        time, inputs = Time(cases["utc"][rows], scale="utc"), _site(values) | {"SolSystemTarget": cases["target"][0]}
        berv[rows], predicted[rows] = (peer.get_BC_vel(time, predictive=flag, **inputs)[0] for flag in (False, True))
    return {"berv_m_s": berv, "z_true": predicted / C_M_S}


class _Ephemeris:
    """This stands in for astroquery's Horizons class, and gives geometric states from astropy."""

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


def exposure_answers(cases: CaseColumns) -> dict[str, Array]:
    """Return `exposure_meter_BC_vel` of one exposure in every row. The flux of each reading travels as z_meas."""
    from astropy.time import Time

    peer = _barycorrpy()
    ((_, values),) = groups(cases, STAR + GEODETIC)
    time = Time(cases["utc"], scale="utc")
    berv = peer.exposure_meter_BC_vel(time, cases["z_meas"], **_star(values), **_site(values))[0]
    return {"berv_m_s": np.full(len(time), berv)}


def _its_shapiro_term(parts: Parts) -> Array:
    """Return eq. 27 for each of its bodies, with the telescope's barycentric velocity, less the reference's term."""
    observer, toward = parts.observer, parts.line.rho_hat
    from_bodies_m = {name: observer.position_m - observer.system.bodies_m[name] for name in BODIES}
    # The Earth's term grows without bound toward the nadir, where the milliarcsecond by which its pole differs counts.
    to_its_pole = changes.to_the_measured_pole(observer.clock.tt, equator(observer.clock.tt))
    from_bodies_m["earth"] = erfa.trxp(to_its_pole, observer.geocentric.position_m)
    terms = [shapiro.eq_27(name, x, observer.velocity_m_s, toward) for name, x in from_bodies_m.items()]
    return np.asarray(sum(terms) - shapiro.reference_shift(parts))


def _at_catalogue_distance(line: Sightline, cases: Cases, observer: Observer) -> Sightline:
    """Move the star along the line from the barycentre, to the distance that it had at the catalogue epoch."""
    return line._replace(rho=line.rho + line.r_hat - line.r)


def _with_the_last_final_pole(earth: Earth) -> Earth:
    """Hold the pole where the IERS's final series ends, which is the only table that it reads the pole from."""
    last = JD(np.array(MJD_ZERO_JD), np.array(iers.last_final_mjd()))
    held, is_later = iers.earth_orientation(last), earth.clock.tt.mjd > last.mjd
    x_rad, y_rad = (np.where(is_later, then, now) for then, now in zip(held[1:], earth.eop[1:], strict=True))
    return earth._replace(eop=earth.eop._replace(pole_x_rad=x_rad, pole_y_rad=y_rad))


def _as_a_plane_wave_s(parts: Parts) -> Array:
    """Return minus the delays that it lacks: the wavefront's curvature (LD03 eq. 23) and the Shapiro delay."""
    x, line = parts.observer.position_m, parts.line
    curvature_s = -(dot(x, x) - dot(x, line.r_hat) ** 2) * line.inverse_r0_per_m / norm(line.r) / (2 * C_M_S)
    return -curvature_s - shapiro.reference_delay_s(parts)


def _unless_parallax(parts: Parts) -> Array:
    return np.where(parts.line.inverse_r0_per_m > 0, 0.0, -dot(parts.line.mu_rad_s, parts.observer.position_m) / C_M_S)


PEER = Peer(
    "barycorrpy",
    "barycorrpy",
    f"{__name__}:answers",
    expect={
        "rv": Expectation(
            1e-4,
            "this is 1% of the 1 cm/s that it claims, and it omits the pole's own motion, up to 0.054 mm/s",
            "It includes only the Sun, the Earth, Jupiter and Saturn, each as a point mass. It keeps the star at its "
            "catalogue distance, and computes the star's position for the time at the telescope. After the final IERS "
            "series ends, it keeps the pole fixed. At zero parallax it drops the parallax × proper-motion term.",
            (
                Change(line=_at_catalogue_distance, earth=_with_the_last_final_pole),
                changes.STAR_AT_TELESCOPE_TIME,
                changes.potential_of(BODIES),
                changes.add_to(shift="shapiro", amount=_its_shapiro_term),
                changes.add_to(shift="parallax_proper_motion", amount=_unless_parallax),
            ),
        ),
        "time": Expectation(
            7e-5,
            "it rounds a Julian date to one float64 three times, by up to 20 µs each",
            "Its BJD is a single float64, and omits the Shapiro delay and wavefront curvature.",
            (changes.add_to(delay="roemer", amount=_as_a_plane_wave_s),),
        ),
    },
)
