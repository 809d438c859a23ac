"""Read a spacecraft or a body from a SPICE kernel, of whatever type of segment, with NAIF's own toolkit."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.formats.opening import open_binary, peek
from barycheck.reference_impl.ephemeris import DE440, SolarSystem, State
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.orbit import J2000
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

_EARTH = 399
_IN_DE440 = {*range(11), 199, 299, 301, 399}  # which mission kernels often repeat


def is_spk(path: Path) -> bool:
    with open_binary(path) as stream:
        return peek(stream, 8) in (b"DAF/SPK ", b"NAIF/DAF")


@dataclass(frozen=True, eq=False)
class KernelOrbit:
    """This is the geocentric orbit of one body in SPICE kernels."""

    name: str
    paths: tuple[Path, ...]
    code: int
    spans_s: Array

    @property
    def knots_s(self) -> Array:
        return np.empty(0)

    def state(self, tdb: JD, system: SolarSystem) -> State:
        seconds = tdb.seconds_since(J2000)
        first_s, last_s = self.spans_s[np.maximum(np.searchsorted(self.spans_s[:, 0] - 1, seconds) - 1, 0)].T
        with _loaded(self.paths) as spice:
            states_km = [spice.spkgeo(self.code, at, "J2000", _EARTH)[0] for at in np.clip(seconds, first_s, last_s)]
        return State(*np.split(1e3 * np.array(states_km), 2, axis=1))


def kernel_orbit(paths: list[Path], named: str | None) -> KernelOrbit:
    """Return the orbit of the one spacecraft or small body in the kernels, or of the NAIF code that is named."""
    name = ", ".join(path.name for path in paths[:3]) + (", …" if paths[3:] else "")
    whole = tuple(path.absolute() for path in paths)
    with _loaded(whole) as spice:
        codes = {int(code) for path in whole for code in spice.spkobj(str(path))}
        wanted = {code for code in codes if str(code) == named.strip()} if named else codes - _IN_DE440
        wanted = {code for code in wanted if code < 0} or wanted  # spacecraft have the negative ones
        if len(wanted) != 1:
            listed = ", ".join(map(str, sorted(codes)[:20]))
            raise InputError(
                f"{name}: has the bodies {listed}; name one, as in '{paths[0].name}[{min(codes, default=0)}]'"
            )
        code, cover = wanted.pop(), spice.cell_double(200_000)
        for path in whole:
            spice.spkcov(str(path), code, cover)
        return KernelOrbit(name, whole, code, np.array(list(cover)).reshape(-1, 2))


@contextlib.contextmanager
def _loaded(paths: tuple[Path, ...]) -> Iterator[Any]:
    """Load the kernels for a while, since the toolkit's pool is global. DE440 links their centre to the Earth.

    Where kernels overlap, the toolkit uses the one loaded last (SPK Required Reading, "Data Precedence").
    """
    try:
        import spiceypy
    except ImportError:
        raise InputError(f"{paths[0].name}: a SPICE kernel needs SpiceyPy: install barycheck's extra 'spice'") from None
    try:
        with contextlib.ExitStack() as loaded:
            for path in (DE440, *map(str, paths)):
                spiceypy.furnsh(path)
                loaded.callback(spiceypy.unload, path)
            yield spiceypy
    except spiceypy.SpiceyError as error:
        cause = " ".join((getattr(error, "long", "") or str(error)).split())[:300]
        raise InputError(f"{paths[0].name}: cannot be used as a SPICE kernel ({cause})") from None
