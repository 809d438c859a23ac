"""Find the target: its catalogue position where the file has one, and else the pointing."""

import re

from barycheck.comparisons.inputs import vocabulary

from .clues import Clue, TakenField, TakenFields, first, reading

_SEXAGESIMAL = re.compile(r"[-+]?\s*\d+[:hd ]\s*\d+([:m ]\s*[\d.]+s?)?")


def targets(clues: list[Clue], *, is_table: bool) -> list[TakenFields]:
    """Return the target's fields for each form that its coordinates could be in, the likeliest first."""

    def has_a_declination(clue: Clue) -> bool:
        dec = _declination_of(clue, clues)
        return dec is not None and _is_an_angle(clue) and _is_an_angle(dec) and (clue.number, dec.number) != (0, 0)

    catalogued = first(clues, vocabulary.CATALOGUE_RA_CARDS, has_a_declination)
    ra = catalogued or first(clues, vocabulary.POINTING_RA_CARDS, has_a_declination)
    name = first(clues, vocabulary.OBJECT_CARDS)
    fields = {"object": reading(name)} if name else {}
    if ra is None or (dec := _declination_of(ra, clues)) is None:
        return [fields]
    if catalogued or is_table:  # a pointing is of the date already
        fields |= _motion(clues)
    return [
        fields
        | {"ra": reading(ra, words, format=form)}
        | {"dec": reading(dec, "packed as DDMMSS.s", format=form) if form == "packed" else reading(dec)}
        for form, words in _forms(
            ra, dec, first(clues, vocabulary.PLAIN_RA_CARDS, lambda clue: clue.number > 24)
        ).items()
    ]


def _is_an_angle(clue: Clue) -> bool:
    return clue.number == clue.number or _SEXAGESIMAL.fullmatch(clue.text) is not None


def _declination_of(ra: Clue, clues: list[Clue]) -> Clue | None:
    """Return the card that is named as the partner of this right ascension."""
    stem = ra.name.upper()
    names = {new.join(stem.rsplit(old, 1)) for old, new in vocabulary.RA_TO_DEC if old in stem}
    return next((clue for clue in clues if clue.name.upper() in names and not clue.in_data), None)


def _forms(ra: Clue, dec: Clue, pointing: Clue | None) -> dict[str, str]:
    """Return the formats that the right ascension could have, each with its words for the report."""
    if ra.number != ra.number:
        return {"degrees": "sexagesimal and so in hours; the format is that of plain numbers"}
    if pointing and abs(15 * ra.number - pointing.number) < 2:
        return {"hours": f"in hours, to agree with {pointing.name}"}
    is_packed = ra.number > 360 or abs(dec.number) > 90
    forms = {
        "degrees": ("in degrees", not is_packed and not ra.says(r"hour|\[h\]|\(h\)|\bhrs?\b")),
        "hours": ("in hours", not is_packed and ra.number <= 24 and not ra.says(r"deg")),
        "packed": ("packed as HHMMSS.s", is_packed),
    }
    return {form: words for form, (words, possible) in forms.items() if possible} or {"degrees": "in degrees"}


def _motion(clues: list[Clue]) -> TakenFields:
    """Return the fields for the proper motion, epoch, parallax and radial velocity that the file has."""

    def numbered(names: str) -> Clue | None:
        return first(clues, names, lambda clue: clue.number == clue.number)

    fields, pmra, pmdec = {}, numbered(vocabulary.PMRA_CARDS), numbered(vocabulary.PMDEC_CARDS)
    if pmra and pmdec:
        for key, clue in (("pmra", pmra), ("pmdec", pmdec)):
            if key == "pmra" and clue.says(r"\b(s|sec|seconds?)( of time)?/(yr|year)") and not clue.says("arc"):
                fields[key] = reading(clue, "in seconds of time a year", format="seconds-of-time")
            elif clue.says(r"\bmas|milli") or max(abs(pmra.number), abs(pmdec.number)) > 11:
                fields[key] = reading(clue, "in mas/yr", unit="mas/yr")
            else:
                fields[key] = reading(clue, "in arcsec/yr", unit="arcsec/yr")
        epoch = first(clues, vocabulary.EPOCH_CARDS, lambda c: 1900 < c.number < 2100)
        fields["epoch"] = reading(epoch) if epoch else TakenField({"value": 2000}, "J2000, since none is given")
    if parallax := numbered(vocabulary.PARALLAX_CARDS):
        unit = "mas" if parallax.says(r"\bmas|milli") or parallax.number > 0.8 else "arcsec"
        fields["parallax"] = reading(parallax, f"in {unit}", unit=unit)
    if velocity := numbered(vocabulary.RADIAL_VELOCITY_CARDS):
        fields["rv"] = reading(velocity, "the star's, in km/s", unit="km/s")
    return fields
