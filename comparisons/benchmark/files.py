"""Write made-up files in the layouts of real ones, for the benchmark and the tests."""

import itertools
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.correct.corrections import correct
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.results.csv_output import write_csv
from barycheck.fixtures.sites import site
from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.timescales import JD

EXPOSURE_S = 2700.0
STIS_TICK_S = 0.000125
LINKED = 20  # a file system allows a file some 65,000 links


def write_tag_file(path: Path, start_mjd: float, events: int, instrument: str = "STIS") -> Path:
    """Write a 45-minute photon list of WASP-121. STIS stores whole ticks, and COS single precision."""
    from astropy.io import fits

    random = np.random.default_rng(0)
    seconds = np.sort(random.uniform(0, EXPOSURE_S, events))
    end_mjd, stis = start_mjd + EXPOSURE_S / DAY_S, instrument == "STIS"
    cards = {"INSTRUME": instrument, "NEXTEND": 2, "RA_TARG": 107.60025, "DEC_TARG": -39.09738, "DQICORR": "OMIT"}
    primary = fits.Header(cards | ({"TEXPSTRT": start_mjd, "TEXPEND": end_mjd} if stis else {}))
    columns = [fits.Column("TIME", "J" if stis else "E", array=np.rint(seconds / STIS_TICK_S) if stis else seconds)]
    columns += [
        fits.Column(name, "I", array=random.integers(1, 2048, events)) for name in ("AXIS1", "AXIS2", "DETAXIS1")
    ]
    table = fits.BinTableHDU.from_columns(columns, name="EVENTS")
    table.header.update(EXPSTART=start_mjd, EXPEND=end_mjd)
    if not stis:
        table.header.update(EXPSTRTJ=start_mjd + MJD_ZERO_JD, EXPENDJ=end_mjd + MJD_ZERO_JD)
    intervals = [fits.Column("START", "D", array=[0.0, 1500.0]), fits.Column("STOP", "D", array=[1400.0, EXPOSURE_S])]
    fits.HDUList(
        [fits.PrimaryHDU(header=primary), table, fits.BinTableHDU.from_columns(intervals, name="GTI")]
    ).writeto(path)
    if stis:
        fits.setval(path, "TSCAL1", value=STIS_TICK_S, ext=1)
    return path


def write_headers(folder: Path, count: int) -> Path:
    """Write ESPRESSO headers of the real length, 1,500 cards.

    Beyond the first 500 they are hard links, to spare the disk.
    """
    from astropy.io import fits

    folder.mkdir()
    mjd = 58400 + 3.1 * np.arange(min(count, 500))
    star = {"ra_deg": 15 * 1.5, "dec_deg": -75.0, "lon_deg": -70.4051, "lat_deg": -24.6276, "height_m": 2648.0}
    right = correct(star, mjd_utc=mjd + 300 / DAY_S, convention="projected")
    starts = format_utc(JD(np.full(len(mjd), MJD_ZERO_JD), mjd), 3)
    filler = "".join(f"HIERARCH ESO INS SENS{n} VAL = {n}.5".ljust(80) for n in range(1480))
    for index in range(count):
        path = folder / f"{index:06}.fits"
        if index >= len(mjd):
            path.hardlink_to(folder / f"{index % len(mjd):06}.fits")
            continue
        target = {
            "TARG ALPHA": 13000.0,
            "TARG DELTA": -750000.0,
            "GEOLON": -70.4051,
            "GEOLAT": -24.6276,
            "GEOELEV": 2648.0,
        }
        cards = {"INSTRUME": "ESPRESSO", "DATE-OBS": starts[index], "EXPTIME": 600.0}
        cards |= {f"HIERARCH ESO TEL1 {key}": value for key, value in target.items()}
        cards["HIERARCH ESO QC BERV"] = right["berv_m_s"][index] / 1e3
        cards["HIERARCH ESO QC BJD"] = right["bjd_tdb_day"][index] + right["bjd_tdb_frac"][index]
        text = fits.PrimaryHDU(header=fits.Header(cards)).header.tostring(endcard=False, padding=False) + filler + "END"
        path.write_text(text.ljust(-(-len(text) // 2880) * 2880))
    return folder


def write_copies(folder: Path, real: Path, count: int) -> Path:
    """Fill a folder with hard links to a few copies of a real file."""
    folder.mkdir()
    for index in range(count):
        if index < LINKED:
            shutil.copyfile(real, folder / f"{index:06}.fits")
        else:
            (folder / f"{index:06}.fits").hardlink_to(folder / f"{index % LINKED:06}.fits")
    return folder


def write_cases(path: Path, count: int) -> Path:
    write_csv(path, [{name: np.broadcast_to(column, count) for name, column in varied_cases(count).items()}])
    return path


def write_table(path: Path, count: int) -> Path:
    """Write cases with answers over twenty years, with a different star in every row."""

    def chunks() -> Iterator[dict[str, Any]]:
        for start in range(0, count, 100_000):
            out = correct(varied_cases(min(100_000, count - start), seed=start) | site("ctio"))
            yield {key: out[key] for key in out if key not in ("z_b", "z_true", "z_predicted", "eop_extrapolated")}

    write_csv(path, chunks())
    return path


def varied_cases(count: int, seed: int = 0) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    ranges = {"mjd_utc": (51544, 58849), "ra_deg": (0, 360), "dec_deg": (-89, -62), "parallax_mas": (10, 300)}
    ranges |= {"pmra_mas_yr": (-500, 500), "pmdec_mas_yr": (-500, 500), "rv_m_s": (-50_000, 50_000)}
    ranges |= {"lon_deg": (-180, 180), "lat_deg": (-60, 60), "height_m": (0, 4000)}
    return {key: random.uniform(*ends, count).round(8) for key, ends in ranges.items()} | {"epoch_jd_tdb": 2457389.0}


def write_target_list(path: Path, stars: int) -> Path:
    """Write a list of southern stars in the Gaia archive's columns, with errors and correlations."""
    random = np.random.default_rng(0)
    parallax_mas = 10 ** random.uniform(1, 2.5, stars)
    columns = {"source_id": np.arange(stars) + 10**18, "ref_epoch": np.full(stars, 2016.0), "parallax": parallax_mas}
    columns |= {"ra": random.uniform(0, 360, stars), "dec": random.uniform(-85, 25, stars)}
    columns |= {name: random.normal(0, 6 * parallax_mas) for name in ("pmra", "pmdec")}  # 30 km/s
    columns |= {"radial_velocity": random.normal(0, 30, stars), "radial_velocity_error": np.full(stars, 0.2)}
    names = ("ra", "dec", "parallax", "pmra", "pmdec")
    columns |= {f"{name}_error": random.uniform(0.01, 0.2, stars) for name in names}
    columns |= {f"{a}_{b}_corr": random.uniform(-0.2, 0.2, stars) for a, b in itertools.combinations(names, 2)}
    write_csv(path, [columns])
    return path
