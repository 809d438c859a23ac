"""List the honest answers to the question of where the telescope is: by its coordinates, or else by its name."""

import math
import re

import numpy as np

from barycheck.comparisons.audit.profiles.profile import SITE_FIELDS
from barycheck.comparisons.audit.profiles.sources import ITRF_FIELDS
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.text.values import angle_deg
from barycheck.fixtures import sites

from .clues import Choice, Clue, TakenField, every, first, taken

NEARBY_DEG = 0.2
HIGHEST_M = 4000.0  # a site whose height is not known is taken at sea level, and may be this much higher


def sites_of(clues: list[Clue]) -> list[Choice]:
    """Return the site's fields for each sign that its longitude could have, the likeliest first."""
    named = [clue for clue in clues if clue.is_named]
    if first(named, vocabulary.OBSERVATORY_CARDS):
        return [_by_name(named)]
    is_geodetic = first(named, f"{vocabulary.LONGITUDE_CARDS} {vocabulary.LATITUDE_CARDS}") is not None
    return ([] if is_geodetic else _geocentric(clues)) or _geodetic(clues)


def _geocentric(clues: list[Clue]) -> list[Choice]:
    """Return the site by its three axes, if they put it on the ground."""
    axes = [first(clues, names) for names in vocabulary.ITRF_CARDS]
    if all(axes) and 6.3e6 < np.linalg.norm([axis.number for axis in axes if axis]) < 6.4e6:
        return [Choice({key: taken(axis, "in metres") for key, axis in zip(ITRF_FIELDS, axes, strict=True) if axis})]
    return []


def _geodetic(clues: list[Clue]) -> list[Choice]:
    """Return the site by its longitude and latitude, or else by its name."""
    lon, lat = first(clues, vocabulary.LONGITUDE_CARDS, _degrees), first(clues, vocabulary.LATITUDE_CARDS, _degrees)
    if lon is None or lat is None:  # any other pair, such as a galactic one, counts only if an observatory is there
        lon, lat = (
            first(clues, vocabulary.VAGUE_LONGITUDE_CARDS, _degrees),
            first(clues, vocabulary.VAGUE_LATITUDE_CARDS, _degrees),
        )
        if lon is None or lat is None or not any(_signs(lon, lat).values()):
            return [_by_name(clues)]
    height = first(
        clues,
        vocabulary.HEIGHT_CARDS,
        lambda clue: (
            -500 < clue.number < 6000 and (clue.number > 90 or len(clue.name) > 9 or not clue.says("^(alti|elev)"))
        ),
    )
    options = []
    for positive, known in _signs(lon, lat).items():
        fields = {"lon": taken(lon, f"{positive} positive", positive=positive), "lat": taken(lat)}
        settings = {}
        if height:
            fields["height"] = taken(height, "in metres")
        elif known:
            fields["height"] = TakenField({"value": round(known.columns()["height_m"])}, f"that of {known.names[0]}")
        else:
            fields["height"] = TakenField({"value": 0}, "sea level, which adds 30 cm/s to the limit; give --site")
            settings["site_slack_m"] = HIGHEST_M
        options.append(Choice(fields, f"`{lon.name}` as positive to the {positive}", settings=settings))
    return options


def _degrees(clue: Clue) -> float | None:
    """Return the angle in degrees, or None if it is zero or no angle."""
    try:
        return angle_deg(clue.text, "lat" if re.search("LAT|B$", clue.squeezed) else "lon") or None
    except ValueError:
        return None


def _signs(lon: Clue, lat: Clue) -> dict[str, sites.Site | None]:
    """Return the directions in which the longitude may be positive, each with the observatory there.

    A compass letter decides first, then the comment, and then a known observatory.
    """
    lon_deg, lat_deg = _degrees(lon) or 0.0, _degrees(lat) or 0.0
    known = {"east": _observatory_at(lon_deg, lat_deg), "west": _observatory_at(-lon_deg, lat_deg)}
    said = [sign for sign in known if lon.says(rf"\b{sign}|degrees {sign[0]}\b|\+{sign[:2]}")]
    if re.search("^[EW]|[EW]$", lon.text.upper()):
        return {"east": known["east"]}
    there = [sign for sign in known if known[sign]]
    signs = said if len(said) == 1 else there if len(there) == 1 else list(known)
    return {sign: known[sign] for sign in signs}


def _observatory_at(lon_deg: float, lat_deg: float) -> sites.Site | None:
    """Return the known observatory near this place, if there is one."""
    for among in (sites.named_sites(), sites.mpc_sites()):
        nearest = min(among, key=lambda site: _apart_deg(site, lon_deg, lat_deg))
        if _apart_deg(nearest, lon_deg, lat_deg) < NEARBY_DEG:
            return nearest
    return None


def _apart_deg(site: sites.Site, lon_deg: float, lat_deg: float) -> float:
    return math.hypot((site.lon_deg - lon_deg + 180) % 360 - 180, site.lat_deg - lat_deg)


def _by_name(clues: list[Clue]) -> Choice:
    """Return the site that the cards name. An instrument's is the more exact, but two instruments can share a name."""
    cards = every(clues, vocabulary.SITE_NAME_CARDS)
    if any(clue.varies for clue in cards):  # one site for all rows would be wrong for some
        return Choice({})
    has_an_observatory = any(clue.is_called(vocabulary.OBSERVATORY_CARDS) for clue in cards)
    named = [(clue, site) for clue in cards if (site := _site_called(clue, loosely=not has_an_observatory))]
    places = [site for clue, site in named if not clue.is_called(vocabulary.INSTRUMENT_CARDS)]
    for clue, site in named:
        if not places or _apart_deg(places[0], site.lon_deg, site.lat_deg) < NEARBY_DEG:
            words = f"that of {site.names[0]}, which {clue.name} names; good to {site.known_to_m:,.0f} m"
            numbers = zip(SITE_FIELDS, site.columns().values(), strict=True)
            fields = {key: TakenField({"value": round(float(number), 6)}, words) for key, number in numbers}
            return Choice(fields, settings={"site_slack_m": site.known_to_m})
    return Choice({})


def _site_called(clue: Clue, *, loosely: bool) -> sites.Site | None:
    """Return the site that the card names. With `loosely`, the first word of a telescope's name is enough."""
    name = clue.text.partition(":")[0]
    is_a_telescope = clue.is_called(vocabulary.TELESCOPE_CARDS)
    return sites.find_site(name) or (sites.find_site(name.partition(" ")[0]) if loosely and is_a_telescope else None)
