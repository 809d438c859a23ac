"""Find the stored corrections by name or comment, and say what each one's label states and what it leaves open."""

import re
from collections import Counter
from typing import NamedTuple

from barycheck.comparisons.audit.labels import date_label
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.frames import scale_name
from barycheck.comparisons.inputs.result_names import looks_like_a_result
from barycheck.comparisons.inputs.statements import scale_in_heading

from .clues import SECONDS, Clue, first

LONGEST_LIGHT_TIME_S = 900.0  # 500 s across the Earth's orbit, and TDB − UTC
_ANOTHER_EVENT_WORDS = r"transit|eclipse|epoch|ephem|periast|conjunc|phase|zero|\bref|offset|calib|templ"
_STANDARD_FRAMES = {"BARYCENT": "barycentre", "HELIOCEN": "sun"}  # of SPECSYS; barycheck computes no other


class Label(NamedTuple):
    """This is what a file states of one stored correction. Whatever is empty is left open."""

    clue: Clue
    kind: str  # velocity, date or delay
    origin: str  # barycentre or sun
    is_origin_stated: bool = True  # the field calls a velocity heliocentric whichever of the two it is
    unit: str = ""
    positive: str = ""  # when approaching, or when receding
    scale: str = ""
    moment: str = ""  # start or end, if it says that it is not for the middle
    obstacle: str = ""  # why it cannot be checked


def stored_labels(clues: list[Clue]) -> list[Label]:
    """Return the label of each correction: the user's first, then the barycentric and plainly named ones."""
    found = _with_orders_joined(_with_parts_joined([clue for clue in clues if _may_be_a_correction(clue)]))
    says_heliocentric = any(clue.text.lower() == "heliocentric" for clue in clues)  # some card names the frame
    return sorted(
        (_label(clue, clues, says_heliocentric=says_heliocentric) for clue in found),
        key=lambda label: (
            not label.clue.is_named,
            bool(label.obstacle) or is_of_another_target(label),
            bool(label.moment),
            label.origin == "sun",
            label.clue.says(vocabulary.SEQUENCE_WORDS),
            not label.clue.says("flux.?weighted"),
            label.clue.in_data,
            len(label.clue.name.split()[-1]),
            label.clue.hdu is not None,
        ),
    )


def is_of_another_target(label: Label) -> bool:
    """Return whether the value says that it is for the sky, a standard star or the like."""
    return label.clue.says(vocabulary.ANOTHER_TARGET_WORDS)


def is_per_order(clue: Clue) -> bool:
    """Return whether the file has one value for each spectral order, or each row of a table in it."""
    return clue.in_data or "{order}" in clue.name


def stated_offset(clue: Clue) -> float:
    """Return what the name or the comment says has been taken from a Julian date, or zero."""
    said = re.search(r"24[0-6]\d{4}(\.5)?", f"{clue.name} {clue.comment}")
    return float(said[0]) if said else 0.0


def _may_be_a_correction(clue: Clue) -> bool:
    if clue.is_named:
        return looks_like_a_result(clue.alias) or clue.says("julian date")
    if clue.is_a_corrected_calendar_date:
        return not clue.says(_ANOTHER_EVENT_WORDS)
    is_called_one = looks_like_a_result(clue.name) and not clue.name.startswith("COMMENT")
    is_said_to_be = clue.says(vocabulary.ORIGIN_WORDS) and re.search(vocabulary.QUANTITY_WORDS, clue.comment)
    has_a_value = clue.in_data or abs(clue.number) > 0 or ("column" in clue.place and clue.number == 0)
    is_another = clue.says(vocabulary.NOT_A_VALUE_WORDS) or re.search("MX$|MAX", clue.name)
    return bool((is_called_one or is_said_to_be or _is_said_to_be_a_date(clue)) and has_a_value and not is_another)


def _is_said_to_be_a_date(clue: Clue) -> bool:
    """Return whether a card's comment calls it the BJD or HJD of the exposure, and not that of a transit or so."""
    is_named = re.search(r"^\W*[bh]m?jd|mid.*\b[bh]m?jd", clue.comment) is not None
    return is_named and "card" in clue.place and not clue.says(_ANOTHER_EVENT_WORDS)


def _with_parts_joined(found: list[Clue]) -> list[Clue]:
    """Join a date that is in two cards, its whole days and its fraction."""
    dates = [clue for clue in found if _kind(clue) == "date"]
    whole = next((clue for clue in dates if clue.number > 2e6 and clue.number % 0.5 == 0), None)
    part = next((clue for clue in dates if 0 < clue.number < 1), None)
    if whole is None or part is None:
        return found
    return [part._replace(place=part.place | {"offset": whole.name}), *(c for c in found if c not in (whole, part))]


def _with_orders_joined(found: list[Clue]) -> list[Clue]:
    """Join three or more numbered cards into one, with {order} in its name."""
    stems = Counter(re.sub(r"\d+$", "", name) for name in {clue.name for clue in found if "card" in clue.place})
    joined: dict[tuple[str, str], Clue] = {}
    for clue in found:
        if stems[stem := re.sub(r"\d+$", "", clue.name)] >= 3:
            clue = clue._replace(name=stem + "{order}", place=clue.place | {"card": stem + "{order}"})
        joined.setdefault((clue.name, str(clue.hdu)), clue)
    return list(joined.values())


def _label(clue: Clue, clues: list[Clue], *, says_heliocentric: bool) -> Label:
    is_of_the_sun = clue.says(vocabulary.HELIOCENTRIC_WORDS) and not re.search("b[ae]r[yi]", clue.comment)
    is_of_the_sun |= says_heliocentric and not clue.says("b[ae]r[yi]c|berv|bjd")
    moments = [moment for moment, words in vocabulary.STORED_MOMENT_WORDS.items() if clue.says(words)]
    moment = moments[0] if moments in (["start"], ["end"]) else ""
    label = Label(clue, _kind(clue), "sun" if is_of_the_sun else "barycentre", moment=moment)
    if label.kind == "velocity":
        return _of_a_velocity(label, clues)
    if label.kind == "delay":
        return label._replace(unit=clue.time_unit or "d")
    stated = scale_in_heading(clue.alias if clue.is_named else clue.name) or scale_in_heading(clue.comment)
    about_it = (other for other in clues if clue.name.lower() in re.findall(r"[\w-]+", other.comment))
    stated = stated or next((date_label(other.text).scale for other in about_it if _is_a_system(other)), "")
    return label._replace(scale=scale_name(stated).lower() if stated else "")


def _is_a_system(clue: Clue) -> bool:
    """Return whether a card's value is the kind of a corrected date, such as BJD_TDB."""
    return re.fullmatch(r"(?i)[bh]jd\W?_?(tdb|tt|utc)\)?", clue.text) is not None


def _kind(clue: Clue) -> str:
    """Return whether a correction is a velocity, a date, or a light time that was added to a date."""
    if clue.is_a_corrected_calendar_date:
        return "date"
    is_in_ms = clue.says(r"\[ms\]|\(ms\)|\bin ms$") and clue.says(r"jd|time\b")  # which is otherwise short for m/s
    if (clue.velocity_unit and not is_in_ms) or clue.says(r"velo|\bvel\b|rv\b"):
        return "velocity"
    is_a_date, unit = clue.says(vocabulary.CORRECTED_DATE_WORDS), clue.time_unit
    is_a_difference = clue.says(vocabulary.LIGHT_TIME_WORDS) and bool(unit or is_a_date)
    if is_a_difference and not abs(clue.number) * SECONDS[unit or "d"] > LONGEST_LIGHT_TIME_S:
        return "delay"
    return "date" if is_a_date or clue.number > 2e6 else "velocity"


def _of_a_velocity(label: Label, clues: list[Clue]) -> Label:
    """Return the label with the unit, the sign and the frame that the comment, the name or the standard states."""
    clue = label.clue
    said = re.search(r"positive (?:if |when |for )?(approach|toward|reced|away)", clue.comment)
    positive = "" if said is None else "approaching" if said[1] in ("approach", "toward") else "receding"
    unit = clue.velocity_unit or ("a redshift" if clue.is_called("ZB") else "")
    if clue.is_called(vocabulary.FRAME_VELOCITY_CARDS):
        return _in_the_named_frame(label._replace(unit=unit or "m/s", positive=positive or "receding"), clues)
    is_settled = clue.says(vocabulary.APPROACHING_WORDS)
    return label._replace(
        unit=unit, positive=positive or "approaching" * is_settled, is_origin_stated=label.origin == "barycentre"
    )


def _in_the_named_frame(label: Label, clues: list[Clue]) -> Label:
    """Return the label of the observer's velocity in the frame that another keyword names, as SPECSYS does."""
    frame = first(clues, vocabulary.SPECTRAL_FRAME_CARDS)
    if frame and frame.text.upper()[:8] in _STANDARD_FRAMES:
        return label._replace(origin=_STANDARD_FRAMES[frame.text.upper()[:8]])
    if frame is None and label.clue.says(vocabulary.ORIGIN_WORDS):
        return label
    where = f"the frame {frame.name} = {frame.text}" if frame else "a frame that no SPECSYS names"
    advice = f"if it is barycentric, give --column berv_m_s={label.clue.name} and --column receding={label.clue.name}"
    return label._replace(obstacle=f"{label.clue.name} is a velocity in {where}, so it is not checked; {advice}")
