"""Keep the time keywords of the FITS standard (version 4.0, section 9) true in a retimed file."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from barycheck.reference_impl.errors import InputError

MJD_CARDS = ("MJD-OBS", "MJD-BEG", "MJD-AVG", "MJD-END")
CALENDAR_CARDS = ("DATE-BEG", "DATE-AVG", "DATE-END")
_MJD_ZERO = datetime(1858, 11, 17)
_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.(\d+))?")


def check_at_the_telescope(header: Any, source: str) -> None:
    """Refuse a header which says that its times are not UTC at the telescope."""
    if str(header.get("TIMESYS", "UTC")).strip().upper() != "UTC":
        raise InputError(
            f"{source}: its TIMESYS is {header['TIMESYS']}, but retime starts from UTC; give the original file"
        )
    for key in (*header["TREFPOS*"], *header["TRPOS*"]):
        if not str(header[key]).upper().startswith("TOP"):  # the standard reads only three letters
            raise InputError(
                f"{source}: its {key} is {header[key]}, but retime starts from times at the telescope; give the "
                "original file"
            )


def retime_calendar_cards(header: Any, retimed_mjd: Callable[[str, float], float], source: str) -> None:
    """Change the dates that the standard reads on the scale of TIMESYS. Each keeps its form and its digits."""
    for key in CALENDAR_CARDS:
        text = str(header.get(key, "")).strip()
        if not (instant := _INSTANT.fullmatch(text)):
            continue  # a day alone names no instant
        try:
            minute = datetime.fromisoformat(instant[0][:16])
        except ValueError:
            raise InputError(f"{source}: the card {key}, {text}, is not a date") from None
        mjd = (minute + timedelta(seconds=float(instant[0][17:])) - _MJD_ZERO) / timedelta(days=1)
        header[key] = _calendar(retimed_mjd(key, mjd), min(len(instant[1] or ""), 6))
    for key in ("DATE-OBS", "TIME-OBS"):  # users rely on them to find the exposure in the observing log
        if key in header:
            header.comments[key] = "UTC at the telescope; not retimed"


def declare_barycentric(header: Any, scale: str, kernel: str, *, towards_its_target: bool) -> None:
    """Write the scale, the place, the ephemeris and the direction of a header's times."""
    header["TIMESYS"] = (scale.upper(), f"exposure times are BJD_{scale.upper()}")
    header["TREFPOS"] = ("BARYCENTER", "times are at the Solar System barycentre")
    for key in (*header["TRPOS*"], *header["TRDIR*"], "TREFDIR", "PLEPHEM"):  # of the times as they were
        header.remove(key, ignore_missing=True)
    if number := re.match(r"de(\d{3})", Path(kernel).name.lower()):
        header["PLEPHEM"] = (f"DE{number[1]}", "Solar System ephemeris of the light time")
    if towards_its_target and "RA_TARG" in header and "DEC_TARG" in header:
        header["TREFDIR"] = ("RA_TARG,DEC_TARG", "direction of the light time")


def _calendar(mjd: float, decimals: int) -> str:
    rounded = _MJD_ZERO + timedelta(days=mjd // 1, seconds=round(mjd % 1 * 86400, decimals))
    return rounded.isoformat(timespec="microseconds")[: 20 + decimals].rstrip(".")
