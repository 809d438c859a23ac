"""`--observer`: from what the user names to an orbit."""

import os
from collections.abc import Sequence
from pathlib import Path

from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.orbit import Elements, Geocentre, Orbit

from .horizons_query import HorizonsQuery
from .readers.orbits import read_orbit
from .readers.states import SCALES, States, joined_orbit

ObserverSpec = str | Path | Sequence[str | Path] | Orbit | HorizonsQuery | None


def load_observer(observer: ObserverSpec, orbit_scale: str | None = None) -> Orbit | HorizonsQuery | None:
    """An observer that is not on the ground.

    observer: "geocentre"; one or more orbit files (Horizons vector tables, STScI orbit files, an spt file,
        plain tables of states); or "horizons:hst" and the like, which asks JPL Horizons over the network.
    orbit_scale: the time scale of STScI orbit files, "utc" (the default) or "tdb", as stistools reads them.
    """
    if isinstance(observer, str | os.PathLike):
        observer = [observer]
    if not isinstance(observer, Sequence):
        return observer
    if orbit_scale is not None and orbit_scale.lower() not in SCALES:
        raise InputError(f"the orbit's time scale is one of {', '.join(SCALES)}, not {orbit_scale!r}")
    names = [str(name) for name in observer]
    if not names:
        return None
    if len(names) == 1 and names[0].lower() in ("geocentre", "geocenter", "earth"):
        return Geocentre()
    if len(names) == 1 and names[0].lower().startswith("horizons:"):
        return HorizonsQuery(names[0].partition(":")[2])
    paths = [Path(name) for name in names]
    files = [read_orbit(path, (orbit_scale or "utc").lower()) for path in paths]
    if len(files) == 1 and isinstance(files[0], Elements):
        return files[0]
    tables = [states for states in files if isinstance(states, States)]
    if len(tables) < len(files):
        raise InputError("the elements in an spt file cannot be joined with other orbit files; give it alone")
    return joined_orbit(", ".join(path.name for path in paths[:3]) + (", …" if paths[3:] else ""), tables)


def orbit_files(observer: ObserverSpec) -> list[Path]:
    """What was named, as paths; nothing if the orbit is loaded already."""
    if isinstance(observer, str | os.PathLike):
        return [Path(observer)]
    return [Path(name) for name in observer] if isinstance(observer, Sequence) else []
