"""What the FITS standard's TIMESYS, TREFPOS and TIMEUNIT say of one card or column."""

import re
from dataclasses import replace

from barycheck.comparisons.audit.profiles.sources import DATES, FIELDS, OWN_SCALE, SCALES, FieldSource
from barycheck.comparisons.inputs.frames import scale_name
from barycheck.comparisons.inputs.statements import scale_in_heading
from barycheck.comparisons.inputs.text.values import unit_factor
from barycheck.reference_impl.errors import InputError

from .parsing import Beside

_INSTANTS = {name for name, kind in FIELDS.items() if kind.formats == DATES}
_DURATIONS = {name for name, kind in FIELDS.items() if kind.unit == "s"}
_STANDARD_DATE = re.compile(r"(DATE|MJD)[-_](OBS|BEG|AVG|END)", re.IGNORECASE)
_STANDARD_DURATIONS = ("XPOSURE", "TELAPSE")
# The standard reads three letters of TREFPOS. Light takes at most 21 ms from the telescope to the geocentre.
_AT_THE_TELESCOPE = ("TOP", "GEO", "LOCAL")


class TimedElsewhere(InputError):
    """The file's times hold at another place than the telescope, so it does not give the instant."""


def as_stated(name: str, source: FieldSource, label: str, comment: str, keywords: Beside, where: str) -> FieldSource:
    """Return the source with the time scale or the unit that the file states for the card or column `label`."""
    if name in _INSTANTS:
        scale = source.scale or _default_scale(label, comment)
        scale = _own_scale(keywords, where) if scale == OWN_SCALE else scale
        return source if scale == source.scale else replace(source, scale=scale)
    if label.upper() in _STANDARD_DURATIONS and name in _DURATIONS and not source.unit_stated:
        return replace(source, factor=_seconds_in_unit(comment, keywords, where))
    return source


def _default_scale(label: str, comment: str) -> str:
    return (scale_in_heading(comment).lower() or OWN_SCALE) if _STANDARD_DATE.fullmatch(label) else ""


def _own_scale(keywords: Beside, where: str) -> str:
    key = "TREFPOS" if keywords("TREFPOS") else "TIMEREF"
    if (place := keywords(key)) and not place.upper().startswith(_AT_THE_TELESCOPE):
        raise TimedElsewhere(
            f"{where}: {key} = {place} says that this is not the time at the telescope; audit a file that has the "
            "time at the telescope, or, if the card is wrong, give this date's time scale in a profile"
        )
    timesys = keywords("TIMESYS") or ""
    if (scale := scale_name(timesys).lower()) not in SCALES or scale == OWN_SCALE:
        raise InputError(
            f"{where}: TIMESYS = {timesys} is not a time scale that barycheck can use; give the scale in a profile"
        )
    return scale


def _seconds_in_unit(comment: str, keywords: Beside, where: str) -> float:
    """Return the seconds in the unit of a duration, which is that in its comment's brackets, or else TIMEUNIT."""
    if (in_brackets := re.match(r"\[(\w+)\]", comment)) and (seconds := unit_factor(in_brackets[1], "s")):
        return seconds
    unit = keywords("TIMEUNIT") or "s"
    if not (seconds := unit_factor(unit.lower(), "s")):
        raise InputError(f"{where}: TIMEUNIT = {unit} is not a unit of time; give the unit in a profile")
    return seconds
