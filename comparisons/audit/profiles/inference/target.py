"""List the honest answers to the question of where the target is: each pair of coordinates, in its frame.

A pointing is no honest answer where the file also states the target's own position. It is kept beside that position,
so that a pipeline which used it is told so.
"""

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import erfa
import numpy as np

from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.read.parsing import parsed
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.statements import Statement, statement_in_words

from .clues import Choice, Clue, TakenField, TakenFields, every, first, taken
from .motion import motions

MOST_PAIRS = 6
SAME_FIELD_DEG = 10 / 60  # a pointing that is farther from the target is in another frame, or of something else
_USUAL_RA_CARDS = f"{vocabulary.CATALOGUE_RA_CARDS} {vocabulary.POINTING_RA_CARDS}"
_SEXAGESIMAL = re.compile(r"[-+]?\s*\d+[:hd ]\s*\d+([:m ]\s*[\d.]+s?)?")


class _Pair(NamedTuple):
    """This is a right ascension and its declination, in one format."""

    ra: Clue
    dec: Clue
    fields: TakenFields
    words: str
    radians: tuple[float, float]


def targets(clues: list[Clue], hdu: Any) -> list[Choice]:
    """Return the answers, the likeliest first. `hdu` is the extension that holds the stored correction."""
    name = first(clues, vocabulary.OBJECT_CARDS)
    pairs = _pairs(clues, hdu)
    pointings = [pair for pair in pairs if _is_a_pointing(pair, pairs)]
    own = [pair for pair in pairs if pair not in pointings]
    far = [pointing for pointing in pointings if not any(_are_near(pointing, pair) for pair in own)]
    choices = []
    for pair in own + far:
        beside = {"object": taken(name)} if name else {}
        if pointing := next((each for each in pointings if pair in own and _are_near(each, pair)), None):
            beside |= {f"pointing_{key}": field for key, field in pointing.fields.items()}
        moves = motions(clues, pair.ra, is_catalogued=_is_catalogued(pair.ra), is_pointing=pair in pointings)
        for frame, motion in itertools.product(_frames(pair, clues, has_a_rival=_has_a_rival(pair, pairs)), moves):
            words = " ".join(filter(None, (pair.words, frame.words, motion.words)))
            choices.append(Choice(beside | pair.fields | frame.fields | motion.fields, words))
    return choices or [Choice({"object": taken(name)} if name else {})]


def has_coordinates(clues: list[Clue]) -> bool:
    """Return whether any two of these clues are a right ascension and a declination."""
    return bool(_pairs(clues, None))


def _pairs(clues: list[Clue], hdu: Any) -> list[_Pair]:
    """Return each distinct pair of coordinates in each format that it can have, those beside the correction first."""
    found: list[_Pair] = []
    for ra in sorted(_right_ascensions(clues), key=lambda clue: (clue.hdu != hdu, not _is_catalogued(clue))):
        if (dec := _declination_of(ra, clues)) and _is_an_angle(dec):
            found += [p for p in _in_each_format(ra, dec, clues) if all(p.radians != o.radians for o in found)]
    # Where one format puts a pair beside another pair, that is its format.
    settled = [pair for pair in found if any(other.ra != pair.ra and _are_near(pair, other) for other in found)]
    found = [pair for pair in found if pair in settled or all(pair.ra != other.ra for other in settled)]
    return [pair for pair in found if any(pair.radians)][:MOST_PAIRS]


def _right_ascensions(clues: list[Clue]) -> list[Clue]:
    """Return those that have a usual name or say that they are the target's; or else any that says what it is."""
    listed = every(clues, _USUAL_RA_CARDS)
    if any(clue.is_named for clue in listed):
        return listed
    usual = [clue for clue in listed if " " not in clue.name or _is_catalogued(clue) or clue.says(r"\btel\b")]
    others = [clue for clue in every(clues, vocabulary.ANY_RA_CARDS) if clue not in usual]
    others = [clue for clue in others if clue in listed or clue.says(vocabulary.POSITION_WORDS)]
    usual, others = (
        [clue for clue in some if _is_an_angle(clue) and not clue.says(vocabulary.ANOTHER_POSITION_WORDS)]
        for some in (usual, others)
    )
    return [*usual, *filter(_is_catalogued, others)] or others


def _is_an_angle(clue: Clue) -> bool:
    return bool(np.isfinite(clue.number)) or _SEXAGESIMAL.fullmatch(clue.text) is not None


def _is_catalogued(ra: Clue) -> bool:
    return ra.is_called(vocabulary.CATALOGUE_RA_CARDS) or re.search(vocabulary.TARGET_WORDS, ra.comment) is not None


def _is_a_pointing(pair: _Pair, pairs: list[_Pair]) -> bool:
    """Return whether the pair says that it is the pointing, or is a plain RA beside a position of the target."""
    if _is_catalogued(pair.ra):
        return False
    is_beside_the_target = any(_is_catalogued(other.ra) and other.ra.hdu == pair.ra.hdu for other in pairs)
    return is_beside_the_target or pair.ra.says(vocabulary.POINTING_WORDS)


def _are_near(one: _Pair, other: _Pair) -> bool:
    return bool(np.degrees(erfa.seps(*one.radians, *other.radians)) < SAME_FIELD_DEG)


def _has_a_rival(pair: _Pair, pairs: list[_Pair]) -> bool:
    """Return whether the header's EQUINOX may be meant for a plain RA and DEC alone, and not for this pair."""
    plain = vocabulary.PLAIN_RA_CARDS
    return not pair.ra.is_called(plain) and any(other.ra.is_called(plain) for other in pairs)


def _declination_of(ra: Clue, clues: list[Clue]) -> Clue | None:
    """Return the declination that the user has named, or else the partner of this or of a usual right ascension."""
    if named := first(clues, "TARGDEC", lambda clue: clue.is_named):
        return named
    usual = every([c._replace(is_named=False, alias="") for c in clues], _USUAL_RA_CARDS) if ra.is_named else []
    return next(filter(None, (_named_like(each, clues) for each in (ra, *usual))), None)


def _named_like(ra: Clue, clues: list[Clue]) -> Clue | None:
    """Return the declination whose name is that of this right ascension, as CAT-DEC is of CAT-RA."""
    stem = ra.name.upper()
    names = {new.join(stem.rsplit(old, 1)) for old, new in vocabulary.RA_TO_DEC if old in stem}
    partners = [clue for clue in clues if clue.name.upper() in names and clue.text]
    return next((clue for clue in partners if clue.hdu == ra.hdu), next(iter(partners), None))


def _in_each_format(ra: Clue, dec: Clue, clues: list[Clue]) -> Iterator[_Pair]:
    forms = _forms(ra, dec, first(clues, vocabulary.PLAIN_RA_CARDS, lambda clue: clue.number > 24))
    for form, words in forms.items():
        packed = {"format": form} if form == "packed" else {}
        fields = {"ra": taken(ra, words, format=form), "dec": taken(dec, "packed as DDMMSS.s" * bool(packed), **packed)}
        try:
            angles = [
                parsed(key, clue.text, parse_source(key, fields[key].spec, key), lambda _: None)
                for key, clue in (("ra", ra), ("dec", dec))
            ]
        except ValueError:
            continue
        ra_rad, dec_rad = (round(float(np.radians(angle.value)), 9) if angle else 0.0 for angle in angles)
        called = f"`{ra.name}`{f' ({words})' * (len(forms) > 1)} and `{dec.name}` as the target"
        yield _Pair(ra, dec, fields, called, (ra_rad, dec_rad))


def _forms(ra: Clue, dec: Clue, pointing: Clue | None) -> dict[str, str]:
    """Return the formats that the right ascension could have, each with its words for the report."""
    if not np.isfinite(ra.number):
        return {"degrees": "sexagesimal, in hours (a plain number would be read as degrees)"}
    if pointing and not ra.is_named and abs(15 * ra.number - pointing.number) < 2:
        return {"hours": f"in hours, to agree with {pointing.name}"}
    is_packed = ra.number > 360 or abs(dec.number) > 90 or ra.says("hhmmss")
    forms = {
        "degrees": ("in degrees", not is_packed and not ra.says(r"hour|\[h\]|\(h\)|\bh(rs?)?$|\bhrs?\b")),
        "hours": ("in hours", not is_packed and ra.number <= 24 and not ra.says(r"deg")),
        "packed": ("packed as HHMMSS.s", is_packed),
    }
    return {form: words for form, (words, possible) in forms.items() if possible} or {"degrees": "in degrees"}


def _frames(pair: _Pair, clues: list[Clue], *, has_a_rival: bool) -> list[Choice]:
    """Return the pair's frame: by its own comment or card, or else by the keywords of the FITS standard."""
    said = statement_in_words(f"{pair.ra.name} {pair.ra.comment}")._replace(epoch="")
    if stated := _as_stated(said.over(pair.ra.statement or Statement())):
        return [Choice(stated)]
    prefix = re.sub("ALPHA|RA", "", pair.ra.squeezed)
    nearby = [clue for clue in clues if clue.hdu == pair.ra.hdu] + [clue for clue in clues if clue.hdu is None]
    if prefix and (own := first(nearby, f"{prefix}EQUIN?(OX)?")):
        return [Choice({"equinox": taken(own)})]
    frame, equinox = _standard(nearby, vocabulary.FRAME_CARDS), _standard(nearby, "EQUINOX")
    old = None if equinox else _standard([c for c in nearby if _may_be_an_equinox(c)], "EPOCH")
    equinox = equinox or old
    fields = {key: taken(clue) for key, clue in (("frame", frame), ("equinox", equinox)) if clue}
    # Beside a proper motion, EPOCH is as often the date of the position as the old name of EQUINOX.
    is_open = has_a_rival or (old is not None and first(clues, vocabulary.PMRA_CARDS) is not None)
    if is_open and equinox and not re.fullmatch(r"(J?2000|0)(\.0*)?", equinox.text):
        return [Choice(fields, f"of the equinox in `{equinox.name}`"), Choice({}, "on ICRS")]
    return [Choice(fields)]


def _standard(clues: list[Clue], names: str) -> Clue | None:
    """Return the card that has one of these very keywords, and not a longer one that ends alike."""
    return next((clue for clue in clues if clue.squeezed in names.split() and clue.text), None)


def _may_be_an_equinox(clue: Clue) -> bool:
    is_a_year = re.fullmatch(r"[BJ]?(1[89]|2[01])\d\d(\.\d*)?", clue.text) is not None
    return is_a_year and "card" in clue.place and not clue.says("proper|number|of (the )?obs")


def _as_stated(statement: Statement) -> TakenFields:
    stated = {"frame": statement.frame, "equinox": statement.equinox}
    return {key: TakenField({"value": text}, f"{text}, as the file states") for key, text in stated.items() if text}
