"""What the label of a stored value promises, and so which conventions the value may not be in."""

import re
from typing import NamedTuple

from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl import delay, redshift

_ORIGINS = {"bjd": r"bm?jd|b[ae]r[yi]", "hjd": r"hm?jd|helio"}
_SCALES = {scale: rf"(?:(?<![a-z])|(?<=jd)){scale}(?![a-z])" for scale in ("tdb", "utc", "tt")}
_VELOCITY_UNIT = re.compile(
    r"(?<![a-z])(?:([kcm]?)m|(?:(k)ilo|(c)enti|(m)illi)?met(?:er|re)s?)"  # the length
    r"(?:\s*/\s*|[ _]per[ _]|p|\s*[_.*·]?\s*)s(?:ec(?:ond)?s?)?(?![a-z/])",  # an exponent may follow, in any form
    re.IGNORECASE,
)
_ABOUT_INPUTS = re.compile(r"\b(?:from|using|based on|minus|not)\b.*", re.IGNORECASE)  # "BJD from the UTC midpoint"


def velocity_units(words: str) -> list[str]:
    """Return the units of velocity among these words, such as "km/s" for km / s, km.s-1 or kilometres per second."""
    return [f"{''.join(prefix).lower()}m/s" for prefix in _VELOCITY_UNIT.findall(words)]


class CardLabel(NamedTuple):
    """This is what a file calls a stored value: the name of its card or column, and its comment or unit."""

    name: str = ""
    comment: str = ""

    @property
    def words(self) -> str:
        return f"{self.name} {_ABOUT_INPUTS.sub('', self.comment)}"

    def velocity_unit(self) -> str | None:
        """Return the unit of velocity that is stated, if just one is."""
        units = set(velocity_units(self.words))
        return units.pop() if len(units) == 1 else None

    def says_barycentric(self) -> bool:
        return bool(re.search("(?i)b[ae]r[yi]|berv", self.words)) and "hel" not in self.words.lower()


class DateLabel(NamedTuple):
    """This is what is stated of a corrected date. A part that is left open is empty."""

    origin: str = ""  # bjd or hjd
    scale: str = ""  # tdb, tt or utc

    @classmethod
    def of(cls, convention: str) -> "DateLabel":
        """Return the label that states this convention, or only an origin such as "bjd"."""
        return cls(*convention.split("-"))

    def over(self, other: "DateLabel") -> "DateLabel":
        """Return this label, with the other's word on what it leaves open."""
        return DateLabel(self.origin or other.origin, self.scale or other.scale)

    def nearest(self, convention: str) -> str:
        """Return the convention that obeys this label, and is otherwise as the given one."""
        name = "-".join(self.over(DateLabel.of(convention)))
        return name if name in delay.CONVENTIONS else "hjd-tdb"  # for an HJD on TT, which is within 1.7 ms of it


def date_label(words: str) -> DateLabel:
    """Return what a name or a comment says of a date. Words that name two origins or two scales settle neither."""

    def only(patterns: dict[str, str]) -> str:
        named = [name for name, pattern in patterns.items() if re.search(pattern, words, re.IGNORECASE)]
        return named[0] if len(named) == 1 else ""

    return DateLabel(only(_ORIGINS), only(_SCALES))


class Promise(NamedTuple):
    """This is what the labels of a set of results bind them to. By default they are bound to nothing."""

    velocities: tuple[str, ...] = tuple(redshift.CONVENTIONS)  # the conventions that the velocity may be in
    date: DateLabel = DateLabel()

    def nearest(self, found: Conventions) -> Conventions:
        """Return the conventions that keep the promise, and are otherwise those that were found."""
        rv = found.rv if found.rv in self.velocities else self.velocities[0]
        return Conventions(rv, self.date.nearest(found.time))

    def implies(self, other: "Promise", *, of_the_date: bool) -> bool:
        """Return whether a date, or else a velocity, that keeps this promise also keeps the other."""
        if of_the_date:
            return other.date.over(self.date) == self.date
        return set(self.velocities) <= set(other.velocities)


def velocities_allowed(expected: str, *, is_stated: bool) -> tuple[str, ...]:
    """Return the conventions that a velocity may be in, the expected one first.

    The field calls a velocity heliocentric whichever origin it has, so that word alone rules out nothing.
    """
    others = [] if is_stated else [name for name in redshift.CONVENTIONS if name not in (expected, "heliocentric")]
    return (expected, *others)
