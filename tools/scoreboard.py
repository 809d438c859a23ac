"""Gate the installed peers and the stored answers of real codes, and draw them side by side: make scoreboard

A code answers the suite default-1, unless its stored file holds another. None is searched, since files cannot be.
"""

import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import barycheck
from barycheck._cli import main
from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.peers import NAMES, peer

ANSWERS = Path(__file__).parent.parent / "tests" / "answers"
FIXED_STARS = ("astropy-fixed", "helcorr", "stistools")
TITLES = {
    "astropy-fixed": "astropy {}, fixed stars",
    "helcorr": "PyAstronomy {} helcorr",
    "pint": "PINT {}, no stellar RV",
    "skyfield": "Skyfield {}",
}


def runs(folder):
    """The arguments of each gate, by the name of its folder."""
    stored = tomllib.loads((ANSWERS / "codes.toml").read_text(encoding="utf-8"))
    every = {name: {"answers": ANSWERS / "codes" / f"{name}.csv", **claims} for name, claims in stored.items()}
    for who in map(peer, NAMES):
        if who.version is None:
            print(f"{who.name} is left out: {who.distribution} is not installed", file=sys.stderr)
            continue
        every.pop(who.name, None)  # an installed peer takes the place of its stored answers
        claims = {"convention": list(who.convention), "fixed_stars": who.name in FIXED_STARS}
        claims["name"] = TITLES.get(who.name, who.name + " {}").format(who.version)
        if who.name == "pint":  # a pulsar's radial velocity is none of its inputs
            claims["cases"] = barycheck.cases("default-1") | {"rv_m_s": 0.0}
        if who.name == "stistools":
            (orbit := folder / "circular-orbit.fits").unlink(missing_ok=True)
            claims |= {"observer": write_orbit_file(orbit, 57807.0, 2.0), "orbit_scale": "tdb"}
        every[f"peer-{who.name}"] = {"candidate": who.name, **claims}
    return every


def gate(folder, arguments):
    report = barycheck.gate(**{"suite": "default-1", "search": 0} | arguments)
    return barycheck.write_report(report, folder).parent


if __name__ == "__main__":
    (each := Path(sys.argv[1]) / "codes").mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(gate, each / name, arguments) for name, arguments in runs(each).items()]
    sys.exit(main(["report", *(str(job.result()) for job in jobs), "-o", sys.argv[1]]))
