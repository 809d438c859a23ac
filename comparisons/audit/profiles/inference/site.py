"""Find the telescope's place, from its coordinates in the file or else from the name of its observatory."""

import re

import numpy as np

from barycheck.comparisons.audit.profiles.profile import SITE_FIELDS
from barycheck.comparisons.audit.profiles.sources import ITRF_FIELDS
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.text.values import angle_deg
from barycheck.fixtures import sites

from .clues import Clue, TakenField, TakenFields, first, reading

NEARBY_DEG = 0.2


def sites_of(clues: list[Clue]) -> list[TakenFields]:
    """Return the site's fields for each sign that its longitude could have, the likeliest first."""
    axes = [first(clues, names) for names in vocabulary.ITRF_CARDS]
    if all(axes) and 6.3e6 < np.linalg.norm([axis.number for axis in axes if axis]) < 6.4e6:
        return [{key: reading(axis, "in metres") for key, axis in zip(ITRF_FIELDS, axes, strict=True) if axis}]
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
        fields = {"lon": reading(lon, f"{positive} positive", positive=positive), "lat": reading(lat)}
        if height:
            fields["height"] = reading(height, "in metres")
        else:
            words = f"that of {known.names[0]}" if known else "zero, which can cost 15 cm/s; give --site"
            fields["height"] = TakenField({"value": round(known.columns()["height_m"]) if known else 0}, words)
        options.append(fields)
    return options


def _degrees(clue: Clue) -> float | None:
    """Return the angle in degrees, or None if it is zero or no angle."""
    try:
        return angle_deg(clue.text, "lat" if re.search("LAT|B$", clue.squeezed) else "lon") or None
    except ValueError:
        return None


def _signs(lon: Clue, lat: Clue) -> dict[str, sites.Site | None]:
    """Return the directions in which the longitude may be positive, each with the observatory there.

    A compass letter decides first, then a known observatory, and then the comment.
    """
    lon_deg, lat_deg = _degrees(lon) or 0.0, _degrees(lat) or 0.0
    known = {"east": _observatory_at(lon_deg, lat_deg), "west": _observatory_at(-lon_deg, lat_deg)}
    said = [sign for sign in known if lon.says(rf"\b{sign}|degrees {sign[0]}\b|\+{sign[:2]}")]
    if re.search("^[EW]|[EW]$", lon.text.upper()):
        return {"east": known["east"]}
    signs = [sign for sign in known if known[sign]]
    signs = signs if len(signs) == 1 else said if len(said) == 1 else list(known)
    return {sign: known[sign] for sign in signs}


def _observatory_at(lon_deg: float, lat_deg: float) -> sites.Site | None:
    """Return the known observatory near this place, if there is one."""

    def apart_deg(site: sites.Site) -> float:
        place = site.columns()
        return float(np.hypot((place["lon_deg"] - lon_deg + 180) % 360 - 180, place["lat_deg"] - lat_deg))

    nearest = (min(among(), key=apart_deg) for among in (sites.named_sites, sites.mpc_sites))
    return next((site for site in nearest if apart_deg(site) < NEARBY_DEG), None)


def _by_name(clues: list[Clue]) -> TakenFields:
    """Return the fields of the observatory that a card names, or none."""
    for names in vocabulary.SITE_NAME_CARDS.split():
        if (clue := first(clues, names)) and (site := sites.find_site(clue.text.partition(":")[0])):
            words = f"that of {site.names[0]}, by {clue.name}; good to {site.known_to_m:,.0f} m"
            numbers = zip(SITE_FIELDS, site.columns().values(), strict=True)
            return {key: TakenField({"value": round(float(number), 6)}, words) for key, number in numbers}
    return {}
