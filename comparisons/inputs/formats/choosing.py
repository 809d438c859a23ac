"""Choose among several tables in one file, and name those that are not read."""

from collections.abc import Collection
from pathlib import Path

from barycheck.reference_impl.errors import InputError, warn


def choose(
    path: Path,
    names: list[str],
    scores: list[int],
    asked: str | None,
    *,
    hidden: Collection[int] = (),
    empty: Collection[int] = (),
) -> int:
    """Return the index of the table asked for by name or number, or else of the science one or the clear best.

    Unless one was asked for, a warning names the others. `hidden` and `empty` hold the indices of such sheets.
    """
    titles = [name or str(number) for number, name in enumerate(names, 1)]
    shown = [f"{title} (hidden)" if place in hidden else title for place, title in enumerate(titles)]
    if asked is not None:
        numbers = [str(number) for number in range(1, len(names) + 1)]
        for labels in ([name.upper() for name in names], numbers):  # a sheet may be named 2, and come first
            if asked.upper() in labels:
                return labels.index(asked.upper())
        raise InputError(f"{path}: has no table {asked}; it has {', '.join(shown)}")
    chosen, *as_good = _best(names, scores, hidden) or [0]
    if as_good:
        raise InputError(
            f"{path}: holds several tables that could be meant ({', '.join(shown)}); "
            f"name one, as in '{path.name}[{titles[chosen]}]'"
        )
    if others := [place for place in range(len(names)) if place != chosen and place not in empty]:
        warn(
            f"{path}: only the table {shown[chosen]} is read, and not {', '.join(shown[place] for place in others)}; "
            f"to choose one, name it as in '{path.name}[{titles[others[0]]}]'"
        )
    return chosen


def _best(names: list[str], scores: list[int], hidden: Collection[int]) -> list[int]:
    """Return the indices of the tables with the most known columns. A hidden sheet and the sky's table come last."""
    usable = [place for place, score in enumerate(scores) if score]
    usable = [place for place in usable if place not in hidden] or usable
    if any("SKY" in names[place].upper() for place in usable):
        usable = [place for place in usable if "SCI" in names[place].upper()] or usable
    return [place for place in usable if scores[place] == max(scores[other] for other in usable)]
