"""List the honest answers to the question of how the target moves: its proper motion's unit, and its epoch."""

import numpy as np

from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.statements import statement_in_words

from .clues import Choice, Clue, TakenField, TakenFields, first, taken

FASTEST_ARCSEC_YR = 11.0  # Barnard's star has 10.4, so a larger number is in mas
LARGEST_PARALLAX_ARCSEC = 0.8  # Proxima's is 0.77
USUAL_EPOCHS = (2000.0, 2016.0)  # of most catalogues, and of Gaia's third release
_OF_TIME = "seconds of time"
_WITHOUT = Choice({}, "without its proper motion")


def motions(clues: list[Clue], ra: Clue, *, is_catalogued: bool, is_pointing: bool) -> list[Choice]:
    """Return the answers for the position whose right ascension is `ra`, the likeliest first.

    A position with no stated epoch may have been moved to the date already, so its motion may be left out.
    """
    pmra, pmdec = (_numbered(clues, names) for names in (vocabulary.PMRA_CARDS, vocabulary.PMDEC_CARDS))
    is_a_table = "column" in ra.place
    if not (pmra and pmdec):
        return [Choice(_distance(clues, "mas" if is_a_table else "arcsec") if is_catalogued or is_a_table else {})]
    epochs, is_stated = _epochs(clues, ra)
    units = _units(pmra, pmdec, is_a_table=is_a_table)
    moving = [
        Choice(
            {"pmra": _in_unit(pmra, ra_unit), "pmdec": _in_unit(pmdec, dec_unit), "epoch": epoch}
            | _distance(clues, dec_unit.removesuffix("/yr")),
            f"with `{pmra.name}` in {ra_unit}" + f" from J{epoch.spec.get('value')}" * (len(epochs) > 1),
        )
        for epoch in epochs
        for ra_unit, dec_unit in units
    ]
    if is_stated and not is_pointing and (is_catalogued or is_a_table):
        return moving
    return [*moving, _WITHOUT] if is_catalogued or is_a_table else [_WITHOUT, *moving]


def _numbered(clues: list[Clue], names: str) -> Clue | None:
    return first(clues, names, lambda clue: np.isfinite(clue.number))


def _epochs(clues: list[Clue], ra: Clue) -> tuple[list[TakenField], bool]:
    """Return the epochs that the position may have, and whether that is stated. A plain EPOCH may be the equinox."""
    if year := statement_in_words(ra.comment).epoch or (ra.statement and ra.statement.epoch):
        return [TakenField({"value": float(year.lstrip("BJ"))}, f"{year}, as the file states")], True
    if card := first(clues, vocabulary.EPOCH_CARDS, lambda clue: 1900 < clue.number < 2100 or clue.number > 2.4e6):
        return [taken(card)], card.squeezed != "EPOCH" or "column" in card.place
    usual = USUAL_EPOCHS if "column" in ra.place else USUAL_EPOCHS[:1]  # in one header, a second could fit by chance
    return [TakenField({"value": year}, f"J{year}, since none is given") for year in usual], False


def _units(pmra: Clue, pmdec: Clue, *, is_a_table: bool) -> list[tuple[str, str]]:
    """Return the units that the two components may have. A unit that is stated of one holds for both."""
    if pmra.says(r"\b(s|sec|seconds?)( of time)?/(yr|year)") and not pmra.says("arc|mas"):
        return [(_OF_TIME, "mas/yr" if pmdec.says(r"\bmas|milli") else "arcsec/yr")]
    in_mas, in_arcsec = ("mas/yr", "mas/yr"), ("arcsec/yr", "arcsec/yr")
    if pmra.says(r"\bmas|milli") or max(abs(pmra.number), abs(pmdec.number)) > FASTEST_ARCSEC_YR:
        return [in_mas]
    if pmra.says(r'arc|\bas/|"/') or pmra.is_called("TARGPMA"):  # ESO's dictionary gives its unit
        return [in_arcsec]
    return [in_mas, in_arcsec] if is_a_table else [in_arcsec, in_mas, (_OF_TIME, "arcsec/yr")]


def _in_unit(clue: Clue, unit: str) -> TakenField:
    if unit == _OF_TIME:
        return taken(clue, "in seconds of time a year", format="seconds-of-time")
    return taken(clue, f"in {unit}", unit=unit)


def _distance(clues: list[Clue], usual_unit: str) -> TakenFields:
    """Return the parallax and the radial velocity. A parallax that states no unit has that of the proper motion."""
    fields = {}
    if parallax := _numbered(clues, vocabulary.PARALLAX_CARDS):
        is_mas = parallax.says(r"\bmas|milli") or parallax.number > LARGEST_PARALLAX_ARCSEC
        unit = "mas" if is_mas else "arcsec" if parallax.says("arcsec") else usual_unit
        fields["parallax"] = taken(parallax, f"in {unit}", unit=unit)
    if velocity := _numbered(clues, vocabulary.RADIAL_VELOCITY_CARDS):
        unit = velocity.velocity_unit or "km/s"
        fields["rv"] = taken(velocity, f"the star's systemic velocity, in {unit}", unit=unit)
    return fields
