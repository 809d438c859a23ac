"""Turn what the user names with `--observer` and `--target` into an orbit."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from barycheck.comparisons.model.targets import BODIES, Target
from barycheck.comparisons.results.output import split_path
from barycheck.reference_impl.ephemeris import DE440, solar_system
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.orbit import J2000, Elements, Geocentre, Orbit, TabulatedOrbit
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import norm

from .formats.fits_header import is_fits
from .idle import those_given, warn_of_idle
from .orbits.files import read_orbit
from .orbits.spice import is_spk, kernel_orbit
from .orbits.states import SCALES, States, joined_orbit
from .remote.horizons import HorizonsQuery

SAME_BODY_M = 10.0  # one orbit in two kinds of file differs by its interpolation, which is good to 2 m

ObserverSpec = str | Path | Sequence[str | Path] | Orbit | HorizonsQuery | None
OrbitFiles = str | Path | Sequence[str | Path] | None


def load_observer(observer: ObserverSpec, orbit_scale: str | None = None) -> Orbit | HorizonsQuery | None:
    """Return an observer that is not on the ground, for the `observer` argument of other functions.

    observer: one or more orbit files, or "geocentre", or a name such as "horizons:hst", which asks JPL over the
        network. The files can be Horizons vector tables, STScI orbit files, an spt file, plain tables of positions,
        or SPICE kernels.
    orbit_scale: the time scale of STScI orbit files. The default is "utc". Give "tdb" to read them as stistools does.
    """
    if isinstance(observer, str | os.PathLike):
        observer = [observer]
    if orbit_scale is not None and orbit_scale.lower() not in SCALES:
        raise InputError(f"the orbit's time scale must be one of {', '.join(SCALES)}, not {orbit_scale!r}")
    names = [str(name) for name in observer] if isinstance(observer, Sequence) else []
    orbit = _named_orbit(names, (orbit_scale or "utc").lower()) if isinstance(observer, Sequence) else observer
    if orbit_scale is not None:
        has_stsci_file = isinstance(orbit, TabulatedOrbit) and any(is_fits(Path(name)) for name in names)
        warn_of_idle(those_given({"orbit_scale": True, "STScI orbit file": has_stsci_file}))
    return orbit


def _named_orbit(names: list[str], stsci_scale: str) -> Orbit | HorizonsQuery | None:
    """Return the observer that these words or files name."""
    if not names:
        return None
    if len(names) == 1 and names[0].lower() in ("geocentre", "geocenter", "earth"):
        return Geocentre()
    if len(names) == 1 and names[0].lower().startswith("horizons:"):
        return HorizonsQuery(names[0].partition(":")[2])
    return _orbit_in_files(names, stsci_scale)


def _orbit_in_files(names: list[str], stsci_scale: str) -> Orbit:
    """Return the one orbit that these files give together."""
    paths = [split_path(Path(name))[0] for name in names]
    if any(kernels := list(map(is_spk, paths))):
        if not all(kernels):
            raise InputError(
                "a SPICE kernel cannot be joined with orbit files of other kinds; give only the kernels, or only the "
                "other files"
            )
        return kernel_orbit(paths, _named_body(names))
    paths = [Path(name) for name in names]
    files = [read_orbit(path, stsci_scale) for path in paths]
    if len(files) == 1 and isinstance(files[0], Elements):
        return files[0]
    tables = [states for states in files if isinstance(states, States)]
    if len(tables) < len(files):
        raise InputError("the elements in an spt file cannot be joined with other orbit files; give it alone")
    return joined_orbit(", ".join(path.name for path in paths[:3]) + (", …" if paths[3:] else ""), tables)


def _named_body(names: list[str]) -> str | None:
    """Return the body that is named in brackets after any of the kernels."""
    bodies = sorted({body.strip() for name in names if (body := split_path(Path(name))[1])})
    if bodies[1:]:
        raise InputError(f"{', '.join(names)}: these kernels name the bodies {' and '.join(bodies)}; name only one")
    return bodies[0] if bodies else None


def require_apart(observer: Orbit | HorizonsQuery | None, target: Target | None) -> None:
    """Refuse a target that is where the telescope is, at an instant that both orbits cover."""
    if target is None or observer is None or isinstance(observer, HorizonsQuery) or target.orbit is None:
        return
    starts_s = np.maximum.outer(observer.spans_s[:, 0], target.orbit.spans_s[:, 0])
    ends_s = np.minimum.outer(observer.spans_s[:, 1], target.orbit.spans_s[:, 1])
    if not (shared := starts_s < ends_s).any():
        return
    tdb = J2000.plus((starts_s[shared][:1] + ends_s[shared][:1]) / 2)
    tdb = JD(*np.broadcast_arrays(*tdb))
    system = solar_system(tdb, DE440)
    apart_m = norm(observer.state(tdb, system).position_m - target.orbit.state(tdb, system).position_m)
    if apart_m[0] < SAME_BODY_M:
        raise InputError(
            f"--observer ({observer.name}) and --target-orbit ({target.name}) are the same body; give each its own "
            "orbit, or name each in a kernel, as in 'orbit.bsp[-48]'"
        )


def load_target(target: str = "star", target_orbit: OrbitFiles = None) -> Target | None:
    """Return the Solar System body that is observed, or None for a star."""
    name = str(target).strip().lower()
    if name not in ("star", *BODIES):
        raise InputError(
            f"the target must be one of star, {', '.join(BODIES)}, not {target!r}; for another body, use --target-orbit"
        )
    if not target_orbit:
        return None if name == "star" else Target(name)
    if name != "star":
        raise InputError("give --target or --target-orbit, not both")
    orbit = load_observer(target_orbit)
    if orbit is None or isinstance(orbit, HorizonsQuery | Geocentre):
        raise InputError("--target-orbit takes files: Horizons vector tables, tables of positions or a SPICE kernel")
    return Target(orbit.name, orbit)


def orbit_files(observer: ObserverSpec) -> list[Path]:
    """Return what was named as paths, or none if the orbit is loaded already."""
    if isinstance(observer, str | os.PathLike):
        return [Path(observer)]
    return [Path(name) for name in observer] if isinstance(observer, Sequence) else []
