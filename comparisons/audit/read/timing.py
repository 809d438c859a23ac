"""The instant of a stored correction, from whichever of the exposure's times a file has."""

from pathlib import Path
from typing import Any

import numpy as np

from barycheck.reference_impl.constants import DAY_S, J2000_JD
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s, tt_to_utc


def timing(path: Path, value: dict[str, Any], date: dict[str, JD], step: dict[str, float]) -> dict[str, Any]:
    """The instant as a date and seconds to add, and how well the header fixes it."""
    exposure_s = (
        date["end"].seconds_since(date["start"]) if {"start", "end"} <= set(date) else value.get("exposure", np.nan)
    )
    exposure_s = exposure_s * (1 if "end" in date else value.get("repeats", 1))
    open_s: Any = 0.0
    if value.get("combined", 1) > 1 and "middle" not in date:  # its stored values are those of the first frame
        open_s = 0.0 if "frame_exposure" in value else exposure_s / 2
        exposure_s = value.get("frame_exposure", exposure_s)
    if np.any(np.abs(exposure_s - DAY_S / 2) > DAY_S / 2):
        raise InputError(f"{path}: an exposure of {np.max(exposure_s):g} s cannot be right")
    ahead_s: Any
    since_start_s: Any
    timing_s: Any
    if "light_time" in value and "bjd" in date:
        tdb = JD(*np.broadcast_arrays(*date["bjd"].plus(-value["light_time"])))
        known = np.isfinite(tdb.frac)
        tdb = JD(np.where(known, tdb.day, J2000_JD), np.where(known, tdb.frac, 0)).normalised()
        day, frac = tt_to_utc(tdb.plus(-tdb_minus_tt_s(tdb)))
        base, ahead_s, since_start_s, timing_s = (
            JD(np.where(known, day, np.nan), frac),
            0.0,
            np.nan,
            step["light_time"] / 2,
        )
    elif "middle" in date:
        since_start_s = date["middle"].seconds_since(date["start"]) if "start" in date else exposure_s / 2
        base, ahead_s, timing_s = date["middle"], 0.0, step["middle"] / 2
    elif "start" in date and np.all(np.isfinite(exposure_s)):
        since_start_s = value.get("middle_seconds", value.get("middle_fraction", 0.5) * exposure_s)
        if not np.all((since_start_s >= 0) & (since_start_s <= exposure_s + 60)):
            raise InputError(
                f"{path}: its weighted midpoint, {np.max(since_start_s):g} s from the start, is outside the exposure"
            )
        timing_s = (step["start"] + step.get("middle_seconds", step.get("middle_fraction", 0) * exposure_s)) / 2
        base, ahead_s = date["start"], since_start_s
    elif "bjd" in date and "start" not in date:  # only a start for solving it
        base, ahead_s, since_start_s, timing_s = date["bjd"], 0.0, np.nan, 0.0
    else:
        raise InputError(f"{path}: has no middle, and no start and length, of the exposure")
    times = {
        "ahead_s": ahead_s,
        "since_start_s": since_start_s,
        "exposure_s": exposure_s,
        "timing_s": timing_s + open_s,
    }
    times["requested_s"] = value.get("requested_exposure", np.nan)
    return {"day": base.day, "frac": base.frac} | times
