"""Each piece of timed work runs in a process of its own: `python -m …workloads WHO SPREAD EPOCHS`.

Every implementation gets τ Ceti, the same epochs and DE440, gives velocity and time, and is warmed up first.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.peers import barycorrpy_peer, go_offline, pint_peer, stistools_peer
from barycheck.comparisons.correct.corrections import correct
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.observers import load_observer
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.results.temporary import temporary_folder
from barycheck.fixtures.published import CTIO, TAU_CETI
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.vectors import Array

from .files import varied_cases

DAYS = {"scattered": 20 * 365.25, "dense": 1 / 24, "orbit": 1 / 24, "varied": 0.0}
FIRST_MJD = 51544.3
Work = Callable[[], Any]


def _barycheck(mjd: Array, spread: str, orbit: Path) -> Work:
    cases = varied_cases(len(mjd)) if spread == "varied" else TAU_CETI | CTIO | {"mjd_utc": mjd}
    return lambda: correct(cases, observer=load_observer(orbit, "tdb") if spread == "orbit" else None)


def _astropy(mjd: Array, spread: str, orbit: Path) -> Work:
    """Use astropy, with its interpolator where that helps. The star is held fixed, which spares it the space motion."""
    go_offline()
    from astropy import units as u
    from astropy.coordinates import EarthLocation, SkyCoord, solar_system_ephemeris
    from astropy.coordinates.erfa_astrom import ErfaAstrom, ErfaAstromInterpolator, erfa_astrom
    from astropy.time import Time

    star, site = SkyCoord(TAU_CETI["ra_deg"], TAU_CETI["dec_deg"], unit="deg"), EarthLocation(*CTIO.values(), unit="m")

    def work() -> Any:
        astrom = ErfaAstromInterpolator(300 * u.s) if spread == "dense" else ErfaAstrom()
        with solar_system_ephemeris.set(DE440), erfa_astrom.set(astrom):
            when = Time(mjd, format="mjd", scale="utc", location=site)
            return star.radial_velocity_correction(obstime=when), when.tdb + when.light_travel_time(star)

    return work


def _through(answers: Callable[[Any], Any]) -> Callable[[Array, str, Path], Work]:
    def prepare(mjd: Array, spread: str, orbit: Path) -> Work:
        cases = parse_cases(as_table(TAU_CETI | CTIO | {"mjd_utc": mjd})).columns()
        return lambda: answers(cases)

    return prepare


def _stistools(mjd: Array, spread: str, orbit: Path) -> Work:
    delay = stistools_peer.barycentric_correction().calc_delay_orbfile
    return lambda: delay(mjd, TAU_CETI["ra_deg"], TAU_CETI["dec_deg"], str(orbit), verbose=False)


WORKLOADS = {
    "barycheck": _barycheck,
    "astropy": _astropy,
    "barycorrpy": _through(barycorrpy_peer.answers),
    "pint": _through(pint_peer.answers),
    "stistools": _stistools,
}


def best_seconds(who: str, spread: str, epochs: int) -> float:
    """Return the shortest time of three runs, or of as many as start within three seconds."""
    with temporary_folder() as folder:
        orbit = write_orbit_file(Path(folder, "orbit.fits"), 51544.0, 0.5)
        mjd = FIRST_MJD + DAYS[spread] * np.random.default_rng(0).random(epochs)
        WORKLOADS[who](mjd[:20], spread, orbit)()
        work = WORKLOADS[who](mjd, spread, orbit)
        runs: list[float] = []
        while len(runs) < 3 and sum(runs) < 3:
            start = time.perf_counter()
            work()
            runs.append(time.perf_counter() - start)
    return min(runs)


def getheader_seconds(folder: Path) -> float:
    """Return the time that astropy takes to read the first header of each file, and nothing more."""
    from astropy.io import fits

    paths, start = list(folder.iterdir()), time.perf_counter()
    for path in paths:
        fits.getheader(path)
    return time.perf_counter() - start


if __name__ == "__main__":
    who, spread, count = sys.argv[1:]
    print(getheader_seconds(Path(spread)) if who == "getheader" else best_seconds(who, spread, int(count)))
