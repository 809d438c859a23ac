"""Made-up files in the layouts of real ones, for the benchmark and the tests."""

from pathlib import Path

import numpy as np

from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD

EXPOSURE_S = 2700.0
STIS_TICK_S = 0.000125


def write_tag_file(path: Path, start_mjd: float, events: int, instrument: str = "STIS") -> Path:
    """A 45-minute photon list of WASP-121. STIS stores whole ticks, and COS single precision."""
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
