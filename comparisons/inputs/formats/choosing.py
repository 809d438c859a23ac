"""Choose among several tables in one file."""

from pathlib import Path

from barycheck.reference_impl.errors import InputError


def choose(path: Path, names: list[str], scores: list[int], asked: str | None) -> int:
    """Return the index of the table asked for by name or number, or else of the science one or the clear best."""
    listed = ", ".join(name or str(number) for number, name in enumerate(names, 1))
    if asked is not None:
        matches = [place for place, name in enumerate(names) if asked.upper() in (name.upper(), str(place + 1))]
        if not matches:
            raise InputError(f"{path}: has no table {asked}; it has {listed}")
        return matches[0]
    usable = [place for place, score in enumerate(scores) if score]
    if any("SKY" in names[place].upper() for place in usable):
        usable = [place for place in usable if "SCI" in names[place].upper()] or usable
    best = [place for place in usable if scores[place] == max(scores[other] for other in usable)]
    if len(best) > 1:
        example = f"{path.name}[{names[best[0]] or best[0] + 1}]"
        raise InputError(f"{path}: holds several tables that could be meant ({listed}); name one, as in '{example}'")
    return best[0] if best else 0
