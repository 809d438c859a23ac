"""Tell a file that has lost its stored values from a raw or calibration frame, which never had any."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.audit.discover import problem_of
from barycheck.comparisons.audit.profiles.profile import Profile
from barycheck.comparisons.results.format import FileProblem

from .cards import FitsFile

_KIND_CARDS = ("ESO DPR CATG", "ESO DPR TYPE", "IMAGETYP", "OBSTYPE", "IMTYPE", "OBJECT")
_CALIBRATION = re.compile(
    r"(cal(ib(ration)?)?|bias|zero|dark|(dome|sky)?flat|arc|comp(arison)?|lamp|wave|th-?ar|etalon|lfc|fp)(?![a-z])",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    """This is which cards a file has, apart from those of its stored values."""

    path: Path
    digest: bytes
    has_values: bool
    is_reduced: bool  # it bears its profile's mark of a product that should have values


def layout_of(file: FitsFile, profile: Profile, *, has_values: bool) -> Layout | None:
    """Return the file's layout, or None for a calibration frame."""
    is_calibration = any(_CALIBRATION.match(file.text(card) or "") for card in _KIND_CARDS)
    if not has_values and (is_calibration or file.text("ESO PRO SCIENCE") == "F"):
        return None
    names = "\n".join(name for header in file.headers for name in header if name not in file.stored_cards)
    return Layout(file.path, hashlib.sha256(names.encode()).digest(), has_values, profile.is_reduced(file.primary))


def lost_values(layouts: list[Layout]) -> Iterator[FileProblem]:
    """Yield a problem for each file without values that is a reduced product, or has just the other cards of one."""
    with_values = {layout.digest: layout.path for layout in reversed(layouts) if layout.has_values}
    for layout in (layout for layout in layouts if not layout.has_values):
        if layout.is_reduced or layout.digest in with_values:
            what = (
                "a reduced product"
                if layout.is_reduced
                else f"otherwise like {with_values[layout.digest]}, which has one"
            )
            yield problem_of(layout.path, "unchecked", f"has no stored correction, though it is {what}")
