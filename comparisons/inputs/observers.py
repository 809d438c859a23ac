"""Turn what the user names with `--observer` and `--target` into an orbit."""

import os
from collections.abc import Sequence
from pathlib import Path

from barycheck.comparisons.model.targets import BODIES, Target
from barycheck.comparisons.results.output import split_path
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.orbit import Elements, Geocentre, Orbit

from .orbits.files import read_orbit
from .orbits.spice import is_spk, kernel_orbit
from .orbits.states import SCALES, States, joined_orbit
from .remote.horizons import HorizonsQuery

ObserverSpec = str | Path | Sequence[str | Path] | Orbit | HorizonsQuery | None
OrbitFiles = str | Path | Sequence[str | Path] | None


def load_observer(observer: ObserverSpec, orbit_scale: str | None = None) -> Orbit | HorizonsQuery | None:
    """Return an observer that is not on the ground.

    observer: "geocentre"; one or more orbit files (Horizons vector tables, STScI orbit files, an spt file,
        plain tables of states, SPICE kernels); or "horizons:hst" and the like, which asks JPL over the network.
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
    return _orbit_in_files(names, (orbit_scale or "utc").lower())


def _orbit_in_files(names: list[str], stsci_scale: str) -> Orbit:
    """Return the one orbit that these files give together."""
    paths = [split_path(Path(name))[0] for name in names]
    if any(kernels := list(map(is_spk, paths))):
        if not all(kernels):
            raise InputError("a SPICE kernel cannot be joined with orbit files of other kinds")
        return kernel_orbit(paths, split_path(Path(names[0]))[1])
    paths = [Path(name) for name in names]
    files = [read_orbit(path, stsci_scale) for path in paths]
    if len(files) == 1 and isinstance(files[0], Elements):
        return files[0]
    tables = [states for states in files if isinstance(states, States)]
    if len(tables) < len(files):
        raise InputError("the elements in an spt file cannot be joined with other orbit files; give it alone")
    return joined_orbit(", ".join(path.name for path in paths[:3]) + (", …" if paths[3:] else ""), tables)


def load_target(target: str = "star", target_orbit: OrbitFiles = None) -> Target | None:
    """Return the Solar System body that is observed, or None for a star."""
    name = str(target).strip().lower()
    if name not in ("star", *BODIES):
        raise InputError(f"the target is one of star, {', '.join(BODIES)}, not {target!r}; see also --target-orbit")
    if not target_orbit:
        return None if name == "star" else Target(name)
    if name != "star":
        raise InputError("give --target or --target-orbit, not both")
    orbit = load_observer(target_orbit)
    if orbit is None or isinstance(orbit, HorizonsQuery | Geocentre):
        raise InputError("--target-orbit takes files: Horizons vector tables, tables of states or a SPICE kernel")
    return Target(orbit.name, orbit)


def orbit_files(observer: ObserverSpec) -> list[Path]:
    """Return what was named as paths, or none if the orbit is loaded already."""
    if isinstance(observer, str | os.PathLike):
        return [Path(observer)]
    return [Path(name) for name in observer] if isinstance(observer, Sequence) else []
