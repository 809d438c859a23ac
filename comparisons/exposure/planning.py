"""Compute the second-order error of exposures not yet made, as in Tronsgaard et al.'s Figs. 1 to 6 and §5.1."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import erfa
import numpy as np

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.names import given_site_name
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import changes, fast, sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.model.targets import SUN
from barycheck.comparisons.results.format import (
    CurveSeries,
    ErrorMap,
    ExampleExposure,
    LatitudeCurve,
    Planning,
    Season,
    Track,
)
from barycheck.comparisons.results.report import rounded
from barycheck.fixtures import sites
from barycheck.reference_impl import exposure as t19
from barycheck.reference_impl.constants import C_M_S, EARTH_SPIN_RAD_S
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

NIGHT = "2017-09-09T10:20:00"  # the paper's; the date matters at under 1 mm/s
LOWEST_DEG, DARK_DEG = 30.0, -12.0  # of the star, and of the Sun
HAPPY_JACK = {"lon_deg": -111.42, "lat_deg": 34.74, "height_m": 2360.0}
# Flux against the fraction of the exposure. Each is straight within every quarter.
SHAPES: dict[str, Callable[[Array], Array]] = {
    "ramp": lambda x: x,
    "uniform": np.ones_like,
    "offset V": lambda x: np.interp(x, [0, 0.25, 1], [1, 0, 1]),
    "centred V": lambda x: np.abs(2 * x - 1),
}
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
FRACTIONS, WIDTHS = ((np.arange(4)[:, None] + (_POINTS + 1) / 2) / 4).ravel(), np.tile(_WEIGHTS, 4)


def over_exposure(cases: Cases, length_s: Array, shape: str, convention: Conventions) -> tuple[Array, Array, JD]:
    """Return c zB at the weighted midpoint, its weighted mean, and the mean BJD, of exposures centred on the cases."""
    photons = SHAPES[shape](FRACTIONS) * WIDTHS
    offsets = np.append(FRACTIONS, t19.weighted_mean(FRACTIONS, photons)) - 0.5
    spread = cases.take(np.repeat(np.arange(len(cases)), len(offsets)))
    z_b, bjd = fast.corrections(spread.later(np.outer(length_s, offsets).ravel()), convention)
    velocity, bjd_s = (values.reshape(len(cases), -1) for values in (z_b * C_M_S, bjd.seconds_since(spread.utc)))
    mean_m_s, mean_s = (t19.weighted_mean(values[:, :-1], photons) for values in (velocity, bjd_s))
    return velocity[:, -1], mean_m_s, cases.utc.plus(mean_s).normalised()


class PlannedSite:
    def __init__(self, columns: dict[str, Any], kernel: str) -> None:
        table = as_table(None, columns | {"utc": NIGHT, "ra_deg": 0.0, "dec_deg": 0.0})
        self.case = parse_cases(table, kernel=kernel)
        self.name = given_site_name(table, self.case) or "this site"
        lon_deg, lat_deg, _ = itrf_to_geodetic(self.case.itrf_m[0])
        self.lon, self.lat = np.radians(lon_deg), float(np.radians(np.clip(lat_deg, -89.9, 89.9)))

    def pointed(self, hour_angle: Array, dec: Array | float) -> Cases:
        """Return stars at this hour angle and declination of date, in radians."""
        utc = self.case.utc.day[0], self.case.utc.frac[0]
        of_date = erfa.s2c(erfa.gst00b(*utc) + self.lon - hour_angle, dec)
        cases = replace(self.case.repeated(len(hour_angle)), ids=None)
        return changes.point_star(cases, erfa.trxp(erfa.pnm00b(*utc), of_date))

    def error_m_s(self, hour_angle: Array, dec: Array | float, length_s: float, shape: str = "uniform") -> Array:
        lengths_s = np.full(len(hour_angle), length_s)
        at_midpoint, mean, _ = over_exposure(self.pointed(hour_angle, dec), lengths_s, shape, Conventions())
        return at_midpoint - mean

    def lowest_deg(self, hour_angle: Any, dec: Any, length_s: float) -> Array:
        return np.asarray(
            np.degrees(erfa.hd2ae(np.abs(hour_angle) + EARTH_SPIN_RAD_S * length_s / 2, dec, self.lat)[1])
        )

    def due_east(self, length_s: float) -> tuple[float, float]:
        """Return |hour angle| and declination of the worst case: due east at mid-exposure, having started at 30°."""
        hour_angle, dec = erfa.ae2hd(np.pi / 2, np.radians(np.linspace(LOWEST_DEG, 80, 501)), self.lat)
        lowest = self.lowest_deg(hour_angle, dec, length_s)
        return -float(np.interp(LOWEST_DEG, lowest, hour_angle)), float(np.interp(LOWEST_DEG, lowest, dec))

    def track(self, label: str, limit: float, dec: float, length_s: float, shape: str = "uniform") -> Track:
        hour_angle = np.linspace(-limit, limit, 25)
        photons = SHAPES[shape](FRACTIONS) * WIDTHS
        variance_s2 = t19.weighted_mean((FRACTIONS - t19.weighted_mean(FRACTIONS, photons)) ** 2, photons) * length_s**2
        amplitude_m_s = t19.diurnal_amplitude_m_s(np.array(self.lat), np.array(dec))
        return {
            "label": label,
            "dec_deg": np.degrees(dec),
            "hour_angle_h": rounded(hour_angle * 12 / np.pi),
            "error_m_s": rounded(self.error_m_s(hour_angle, dec, length_s, shape)),
            "eq9_m_s": rounded(t19.second_order_error_m_s(amplitude_m_s, hour_angle, variance_s2)),
        }

    def by_declination(self, length_s: float) -> list[Track]:
        worst, tracks = np.degrees(self.due_east(3600.0)[1]), []
        for dec_deg in sorted({round(worst, 1), *(round(np.degrees(self.lat), -1) + np.array([-40, -25, 15, 35]))}):
            hour_angle = np.linspace(0, np.pi, 721)
            high = self.lowest_deg(hour_angle, np.radians(dec_deg), length_s) >= LOWEST_DEG
            if abs(dec_deg) < 90 and high[1]:
                tracks.append(self.track(f"δ = {dec_deg:+g}°", hour_angle[high][-1], np.radians(dec_deg), length_s))
        return tracks

    def sky_map(self, name: str, length_s: float) -> ErrorMap:
        azimuth_deg, altitude_deg = np.linspace(0, 360, 37), np.linspace(0, 90, 10)
        hour_angle, dec = erfa.ae2hd(*np.radians(np.meshgrid(azimuth_deg, altitude_deg)), self.lat)
        return {
            "site": f"{name} ({np.degrees(self.lat):+.1f}°)",
            "azimuth_deg": azimuth_deg.tolist(),
            "altitude_deg": altitude_deg.tolist(),
            "error_m_s": self.error_m_s(hour_angle.ravel(), dec.ravel(), length_s).reshape(dec.shape).round(5).tolist(),
            "lowest_deg": self.lowest_deg(hour_angle, dec, length_s).round(2).tolist(),
        }

    def worst_m_s(self, length_s: float, shape: str) -> float:
        hour_angle, dec = self.due_east(length_s)
        return float(self.error_m_s(np.array([-hour_angle]), dec, length_s, shape)[0])

    def season(self, length_s: float) -> Season:
        """Return the errors for an equatorial star, seen each night as near the meridian as the dark allows (§5.1)."""
        to_midnight = erfa.anpm(np.pi - sky.hour_angle_rad(changes.at_target(self.case, SUN)[0]))
        days = np.arange(-182, 183)
        transits = self.pointed(np.full(len(days), -to_midnight), 0.0).later(
            (to_midnight + 2 * np.pi * days) / EARTH_SPIN_RAD_S
        )
        sun = changes.at_target(transits, SUN)[0]
        sun_hour_angle, sun_dec = sky.hour_angle_rad(sun)[:, None], np.radians(sun.star.dec_deg)[:, None]
        tried = np.array(sorted(np.radians(np.arange(-75, 75.1, 0.5)), key=abs))
        ends = (
            erfa.hd2ae(sun_hour_angle + tried + EARTH_SPIN_RAD_S * s / 2, sun_dec, self.lat)[1]
            for s in (-length_s, length_s)
        )
        usable = (np.degrees(np.maximum(*ends)) < DARK_DEG) & (self.lowest_deg(tried, 0.0, length_s) >= LOWEST_DEG)
        nights = np.flatnonzero(usable.any(axis=1))
        hour_angle = tried[usable[nights].argmax(axis=1)]
        error_m_s = self.error_m_s(hour_angle, 0.0, length_s) if len(nights) else np.empty(0)
        return {
            "days": days[nights].tolist(),
            "hour_angle_h": rounded(hour_angle * 12 / np.pi),
            "error_m_s": rounded(error_m_s),
        }

    def example(self) -> ExampleExposure:
        """Return an hour's exposure due east, through an invented cloud."""
        limit, dec = self.due_east(3600.0)
        minutes = np.arange(-29.75, 30, 0.5)
        flux = 1 - 0.8 * np.exp(-(((minutes + 6) / 9) ** 2))
        weighted = float(t19.weighted_mean(minutes, flux))
        cases = self.pointed(np.full(len(minutes) + 2, -limit), dec).later(60 * np.append(minutes, [weighted, 0]))
        velocity = fast.corrections(cases, Conventions())[0] * C_M_S
        velocity -= velocity[-1]
        series: CurveSeries = {
            "minutes": minutes.tolist(),
            "berv_m_s": rounded(velocity[:-2], 7),
            "flux": {"flux": rounded(flux, 3)},
        }
        return {
            "series": series,
            "weighted_minutes": weighted,
            "at_weighted_m_s": velocity[-2],
            "mean_m_s": float(t19.weighted_mean(velocity[:-2], flux)),
        }


def by_latitude(kernel: str) -> list[LatitudeCurve]:
    """Return the worst error at each latitude (Fig. 2)."""
    latitudes = np.arange(-55.0, 56, 5)
    places = [PlannedSite({"lon_deg": 0.0, "lat_deg": lat_deg, "height_m": 2000.0}, kernel) for lat_deg in latitudes]
    return [
        {
            "minutes": minutes,
            "shape": shape,
            "lat_deg": latitudes.tolist(),
            "error_m_s": rounded([place.worst_m_s(60.0 * minutes, shape) for place in places]),
        }
        for minutes in (15, 30, 60)
        for shape in ("uniform", "centred V")
    ]


def plan(columns: dict[str, Any], kernel: str) -> Planning:
    named = {each.names[0]: each.columns() for each in sites.named_sites()}
    of_paper = {"Happy Jack": HAPPY_JACK, "Mauna Kea": named["mauna-kea"], "La Silla": named["la-silla"]}
    if columns:
        site = PlannedSite(columns, kernel)
        name, places = site.name, {site.name: site}
    else:
        name, places = "Mauna Kea", {label: PlannedSite(place, kernel) for label, place in of_paper.items()}
        site = places[name]
    return {
        "site": name,
        "lat_deg": np.degrees(site.lat),
        "lowest_deg": LOWEST_DEG,
        "example": site.example(),
        "by_length": [site.track(f"{m} min", *site.due_east(60.0 * m), 60.0 * m) for m in (10, 20, 30, 45, 60)],
        "by_declination": site.by_declination(1800.0),
        "by_shape": [site.track(shape, *site.due_east(3600.0), 3600.0, shape) for shape in SHAPES],
        "by_latitude": by_latitude(kernel),
        "observatories": named,
        "season": site.season(1800.0),
        "sky_maps": [each.sky_map(label, 1800.0) for label, each in places.items()],
    }
