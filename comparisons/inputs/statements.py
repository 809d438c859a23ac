"""Read what a file states of its columns, from keywords or from words, into one form for every format."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import erfa

from barycheck.reference_impl.constants import MJD_ZERO_JD

from .text import dates, values

WHOLE_TABLE = ""  # the key of a statement that names no column

_YEAR = r"[BJ]?(?:1[89]|2[01])\d\d(?:\.\d*)?(?!\d)"
_EPOCH = re.compile(rf"(?i)\bep(?:och)?\s*[=: ]\s*({_YEAR})")
_EQUINOX = re.compile(
    rf"(?i)\beq(?:uinox)?\s*[=: ]\s*({_YEAR})|(?:\b|_|ra|dec?)((?=[BJ]){_YEAR})|(?:ra_?|dec?_?|\()(1950)"
)
_FRAME = re.compile(r"(?i)(icrs|fk4-no-e|fk[45])")
_SCALE = re.compile(r"(?i)(?:(?<![a-z])|(?<=jd))(utc?|gmt|tai|tt|tdt|tdb|tcb|tcg|gps|ut1)(?![a-z0-9])")
_COMMENTED_KEYWORD = re.compile(
    r"(?i)#+\s*(RADEC?SYS|EQUINOX|TIMESYS|TREFPOS)\s*[=:]\s*['\"]?([\w.-]+)\s*['\"]?\s*([/#].*)?"
)
_OTHER_FRAMES = re.compile(r"(?i)gal|ecl|supergal|gappt")


class Statement(NamedTuple):
    """This is what a file says of a column, or of them all. A field is empty where the file is silent."""

    frame: str = ""  # as in RADESYS
    equinox: str = ""  # a year, perhaps after B or J
    epoch: str = ""  # of the position; likewise
    scale: str = ""  # as in TIMESYS
    place: str = ""  # where the time holds, as in TREFPOS
    origin: tuple[float, float] | None = None  # the Julian date, in two parts, from which numbers count
    time_unit: str = ""  # of those numbers, if their column has none
    caveat: str = ""  # what to tell the user if the frame is used

    def over(self, general: "Statement") -> "Statement":
        """Return this statement, with its gaps filled from a more general one. A frame keeps its own equinox."""
        if self.frame:
            general = general._replace(equinox=general.equinox if general.frame in ("", self.frame) else "", caveat="")
        return Statement._make(mine or theirs for mine, theirs in zip(self, general, strict=True))


def statement_in_words(text: str) -> Statement:
    """Return the frame, equinox and epoch in a heading or description, such as "RA (FK4, B1950) at Ep=1983.5"."""
    epoch, frame = _EPOCH.search(text), _FRAME.search(text)
    equinox = _EQUINOX.search(_EPOCH.sub("", text))
    return Statement(
        frame=frame[1].upper() if frame else "",
        equinox=next(filter(None, equinox.groups())).upper() if equinox else "",
        epoch=epoch[1].upper() if epoch else "",
    )


def scale_in_heading(label: str) -> str:
    """Return the time scale that a heading names, as in "BJD (UTC)" or "mjd_tai", or an empty text."""
    found = _SCALE.search(label)
    return {"UT": "UTC", "GMT": "UTC"}.get(found[1].upper(), found[1].upper()) if found else ""


def without_scale(label: str) -> str:
    """Return a heading without the time scale that it names."""
    return re.sub(r"[(\[{][\s,;]*[)\]}]", "", _SCALE.sub("", label)).strip(" _-")


def statements_of(meta: Any) -> dict[str, Statement]:
    """Return what an astropy table's meta states of the whole table. IPAC's keywords are one level down."""
    if not isinstance(meta, Mapping):
        return {}
    nested = meta.get("keywords")
    keywords = dict(meta) | (dict(nested) if isinstance(nested, Mapping) else {})
    plain = {key: value.get("value") if isinstance(value, Mapping) else value for key, value in keywords.items()}
    stated = statement_in_keywords(plain)
    return {WHOLE_TABLE: stated} if any(stated) else {}


def statements_in_comments(lines: Iterable[str]) -> dict[str, Statement]:
    """Return what lines such as "# EQUINOX = 1950" state of a plain table. Only unmistakable keywords count."""
    return statements_of(
        {found[1]: found[2] for line in lines if (found := _COMMENTED_KEYWORD.fullmatch(line.strip()))}
    )


def statement_in_keywords(keywords: Mapping[Any, Any]) -> Statement:
    """Return what keywords state, by the FITS standard's names, their older spellings, and those of other formats."""
    cards = {
        re.sub("[-_ ]", "", str(key)).upper(): str(value).strip("'\" ").upper()
        for key, value in keywords.items()
        if value is not None
    }
    frame = _first(cards, "RADESYS RADECSYS")
    equinox = _first(cards, "EQUINOX")
    if not frame:  # these may hold other things, such as a frame's number
        words = _first(cards, "COORDSYS COOSYS CSYS COORDSYSTEM FRAME")
        said = statement_in_words(words)
        frame, equinox = words if _OTHER_FRAMES.match(words) else said.frame, equinox or said.equinox
    stated = Statement(
        frame=frame,
        equinox=equinox,
        epoch=_year_or_nothing(_first(cards, "REFEPOCH POSEPOCH")),
        scale=_first(cards, "TIMESYS TIMESCALE"),
        place=_first(cards, "TREFPOS TIMEREF REFPOSITION"),
        origin=_origin(cards),
        time_unit=_first(cards, "TIMEUNIT").lower(),
    )
    return _with_epoch_keyword(stated, _year_or_nothing(_first(cards, "EPOCH")), as_in_fits="EPOCH" in keywords)


def _with_epoch_keyword(stated: Statement, year: str, *, as_in_fits: bool) -> Statement:
    """Add EPOCH, which in FITS is the old name of EQUINOX, and else is the epoch of the position."""
    if not year:
        return stated
    number = float(year.lstrip("BJ"))
    if not stated.equinox and stated.frame != "ICRS" and (as_in_fits or number == 1950):
        caveat = f"EPOCH = {year} is read as the equinox, as in the FITS standard; if it is not, state RADESYS = ICRS"
        return stated._replace(equinox=year, caveat="" if number in (1950, 2000) else caveat)
    repeats_the_equinox = as_in_fits and year.lstrip("BJ") == stated.equinox.lstrip("BJ")
    return stated if repeats_the_equinox else stated._replace(epoch=stated.epoch or year)


def _first(cards: dict[str, str], names: str) -> str:
    return next((cards[name] for name in names.split() if cards.get(name)), "")


def _year_or_nothing(text: str) -> str:
    return text if re.fullmatch(_YEAR, text) else ""


def _origin(cards: dict[str, str]) -> tuple[float, float] | None:
    """Return the Julian date from which times count, with the clock's offset. It is NaN if it cannot be read."""
    try:
        unit_d = values.unit_factor(cards.get("TIMEUNIT", "s").lower(), "d") or float("nan")
        offset_d = float(_first(cards, "TIMEOFFS TIMEZERO") or 0) * unit_d
        for name, zero_jd in (("MJDREF", MJD_ZERO_JD), ("JDREF", 0.0), ("BJDREF", 0.0)):
            if f"{name}I" in cards:
                return zero_jd + float(cards[f"{name}I"]), float(cards.get(f"{name}F", 0)) + offset_d
            if name in cards:
                day, frac = values.two_parts(cards[name])
                return zero_jd + day, frac + offset_d
        if date := cards.get("DATEREF"):
            day, frac = erfa.dtf2d("TT", *dates.calendar_fields(date if "T" in date else f"{date}T00:00"))
            return float(day), float(frac) + offset_d
    except ValueError:
        return float("nan"), 0.0
    return None
