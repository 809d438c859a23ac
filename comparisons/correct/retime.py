"""`barycheck retime` writes a copy of a STIS or COS file with its times at the barycentre."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.contract import TIMES
from barycheck.comparisons.inputs.formats.fits_header import Headers, is_fits
from barycheck.comparisons.inputs.formats.opening import open_binary
from barycheck.comparisons.inputs.idle import warn_of_idle_columns
from barycheck.comparisons.inputs.names import given_star_names
from barycheck.comparisons.inputs.observers import ObserverSpec, load_observer, orbit_files
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords, overlay
from barycheck.comparisons.inputs.vocabulary import RETIMED_KEYWORDS
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.cases import GEODETIC, ITRF, Cases, kernel_path
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results.output import atomic, destination, refuse_to_overwrite
from barycheck.fixtures import stis
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .time_keywords import CALENDAR_CARDS, MJD_CARDS, check_at_the_telescope, declare_barycentric, retime_calendar_cards

# HST's own, of which the two that end in J are full JDs, and then the standard's.
DATE_CARDS = ("TEXPSTRT", "TEXPEND", "EXPSTART", "EXPEND", "EXPSTRTJ", "EXPENDJ", *MJD_CARDS)
TIME_COLUMNS = {"EVENTS": ("TIME",), "TIMELINE": ("TIME",), "GTI": ("START", "STOP")}
CHUNK_EVENTS = 1 << 18
STIS_CLOCK = f"STIS's own clock is accurate to {stis.CLOCK_ACCURACY_S * 1e3:g} ms, and so are these times."


class AlreadyRetimed(InputError):
    pass


def retime(
    file: str | Path,
    output: str | Path,
    *,
    observer: ObserverSpec,
    time_system: str = "tdb",
    overwrite: bool = False,
    ephemeris: str | Path | None = None,
    **columns: Any,
) -> Path:
    """Write a copy of a STIS or COS `tag`, `raw`, `flt`, `x1d` or `x2d` file with its times as BJD_TDB or BJD_UTC.

    Only the header dates, the event times and the good-time intervals change. The original file is never changed.

    observer: HST's orbit. See `barycheck.load_observer`.
    columns: the target's `ra_deg`, `dec_deg`, `parallax_mas` and so on, in place of the position in the header.
        For a target in the Solar System, give its distance from HST as `range_au`.
    """
    from astropy.io import fits

    check_keywords(retime, columns)
    source, target = Path(file), Path(output)
    scale = time_system.lower().replace("_", "-").removeprefix("bjd-")
    if scale not in ("tdb", "utc"):
        raise InputError(f"the time system must be tdb or utc, not {time_system!r}")
    if {"site", *GEODETIC, *ITRF} & set(columns):
        raise InputError("retime takes an observer in orbit, not a site; give --observer in place of --site")
    if times := [key for key in TIMES if key in as_table(None, columns)]:
        raise InputError(f"retime takes its times from the file; leave out {times[0]}")
    if (orbit := load_observer(observer)) is None:
        raise InputError(
            "retime needs --observer, to know where HST was; give HST's orbit files, the exposure's spt file, "
            "horizons:hst, or geocentre (which is wrong by up to 23 ms)"
        )
    if not is_fits(source):
        raise InputError(f"{source}: is not a FITS file")
    refuse_to_overwrite(target, [source, Path(kernel_path(ephemeris)), *orbit_files(observer)])
    if destination(target).is_file() and not overwrite:
        raise InputError(f"{target}: exists already; use --overwrite to replace it")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "File may have been truncated|Error validating header")
            options = {"memmap": False, "lazy_load_hdus": False, "do_not_scale_image_data": True}
            with fits.open(source, disable_image_compression=True, **options) as hdus:
                _change(hdus, str(source), scale, (orbit, kernel_path(ephemeris)), columns)
                with atomic(target, [source]) as scratch:
                    hdus.writeto(scratch, checksum=True, output_verify="ignore")
    except InputError:
        raise
    except (OSError, EOFError, ValueError, TypeError, KeyError, Warning, fits.VerifyError) as error:
        raise InputError(f"{source}: is a damaged FITS file ({error})") from None
    return target


def is_of_stis(file: Path) -> bool:
    with open_binary(file) as stream:
        primary = Headers(stream, str(file))[0]
    return primary is not None and primary.get("INSTRUME") == "STIS"


def _change(hdus: Any, source: str, scale: str, where: tuple[Any, str], columns: dict[str, Any]) -> None:
    """Put the times of an open file at the barycentre, and record that in its header."""
    primary = hdus[0].header
    _check_can_be_retimed(primary, source)
    for hdu in hdus:
        check_at_the_telescope(hdu.header, source)
    cards = [(hdu.header, key) for hdu in hdus for key in DATE_CARDS if key in hdu.header]
    if not cards:
        raise InputError(f"{source}: has none of the cards {', '.join(DATE_CARDS)}, so it has no dates to retime")
    is_headers_target = not columns
    columns = _with_target(columns, primary, source)

    def cases_at(mjd: Any) -> Cases:
        return parse_cases(overlay(replace(as_table({"mjd_utc": mjd}), source=source), columns), *where)

    def retimed_mjd(key: str, mjd: float) -> float:
        card = {key: mjd}
        _retime_cards([(card, key)], scale, cases_at, source)
        return card[key]

    _retime_tables(hdus, cases_at, source)  # first, since their seconds count from the cards' UTC
    first_card = f"{cards[0][1]} was {_number(*cards[0], source):.11f} (UTC at the telescope)."
    cases = _retime_cards(cards, scale, cases_at, source)
    warn_of_idle_columns(replace(as_table(None, columns), source=source), cases.take(slice(1)), "retime")

    primary["DLAYCORR"] = ("COMPLETE", "times are at the Solar System barycentre")
    for hdu in hdus:  # an extension does not inherit the primary's keywords
        if hdu is hdus[0] or _has_times(hdu):
            retime_calendar_cards(hdu.header, retimed_mjd, source)
            declare_barycentric(hdu.header, scale, cases.kernel, towards_its_target=is_headers_target)
    _add_history(primary, scale, cases, columns, first_card)


def _has_times(hdu: Any) -> bool:
    keys = (*DATE_CARDS, *CALENDAR_CARDS, "TIMESYS", "TREFPOS")
    return hdu.name.upper() in TIME_COLUMNS or any(key in hdu.header for key in keys)


def _instrument(primary: Any) -> str:
    return str(primary.get("INSTRUME", "")).strip()


def _check_can_be_retimed(primary: Any, source: str) -> None:
    if done := [guard for guard in RETIMED_KEYWORDS if str(primary.get(guard, "")).strip().upper() == "COMPLETE"]:
        raise AlreadyRetimed(f"{source}: its times are at the barycentre already ({done[0]} is COMPLETE)")
    if _instrument(primary) not in ("STIS", "COS"):
        raise InputError(f"{source}: INSTRUME is {primary.get('INSTRUME')!r}, but retime knows only STIS and COS files")


def _with_target(columns: dict[str, Any], primary: Any, source: str) -> dict[str, Any]:
    """Return the user's columns, with the header's target if they name none."""
    if {"ra_deg", "hip"} & set(as_table(None, columns).columns):
        return columns
    # The header's target is as seen from HST, so a distance that goes with it is from HST too.
    columns = {"range_au" if key == "distance_au" else key: value for key, value in columns.items()}
    if str(primary.get("MTFLAG")).strip() in ("T", "True") and "range_au" not in columns:
        warn(
            f"{source}: its target is in the Solar System, so the times can be a minute off; give its distance from "
            "HST with --range"
        )
    return {"ra_deg": _number(primary, "RA_TARG", source), "dec_deg": _number(primary, "DEC_TARG", source)} | columns


def _retime_tables(hdus: Any, cases_at: Callable[[Any], Cases], source: str) -> None:
    """Change the event times, the timeline and the good-time intervals in place."""
    for hdu in hdus[1:]:
        names = {name.upper(): name for name in (getattr(hdu, "columns", None) and hdu.columns.names) or ()}
        for wanted in TIME_COLUMNS.get(hdu.name.upper(), ()):
            if wanted not in names:
                raise InputError(f"{source}: its {hdu.name} extension has no column {wanted}")
            if _instrument(hdus[0].header) == "STIS" and hdu.name.upper() == "EVENTS":
                _warn_of_queueing(hdu, names[wanted], source)
            _retime_column(hdu, names[wanted], _zero_mjd(hdus, hdu, source), cases_at, source)


def _retime_cards(cards: list[tuple[Any, str]], scale: str, cases_at: Callable[[Any], Cases], source: str) -> Cases:
    """Change the dates of these header cards in place, and return the case of each."""
    offsets = np.array([MJD_ZERO_JD * key.endswith("J") for _, key in cards])
    mjd_utc = np.array([_number(header, key, source) for header, key in cards]) - offsets
    for (_, key), mjd in zip(cards, mjd_utc, strict=True):
        if not 47892 < mjd < 1e5:  # HST was launched in 1990
            raise InputError(f"{source}: the card {key} gives MJD {mjd:g}, which is not a date of HST's mission")
    cases = cases_at(mjd_utc)
    bjd = fast.corrections(cases, Conventions(time=f"bjd-{scale}"))[1]
    for (header, key), value in zip(cards, (bjd.day - (MJD_ZERO_JD - offsets)) + bjd.frac, strict=True):
        header[key] = float(value)
    return cases


def _add_history(primary: Any, scale: str, cases: Cases, columns: dict[str, Any], first_card: str) -> None:
    assert cases.orbit is not None
    history = [
        f"barycheck {metadata.version('barycheck')} retime: times are BJD_{scale.upper()}.",
        f"Observer: {cases.orbit.name}. Ephemeris: {Path(cases.kernel).name}.",
        *([f"Star: {name}."] if (name := given_star_names(as_table(None, columns), cases.take(slice(1)))[0]) else []),
        f"Target: RA {cases.star.ra_deg[0]:.8f}, Dec {cases.star.dec_deg[0]:.8f} deg.",
        *(f"Given: {key} = {value}." for key, value in columns.items() if key not in ("ra_deg", "dec_deg")),
        first_card,
        *([STIS_CLOCK] if _instrument(primary) == "STIS" else []),
        "DATE-OBS, TIME-OBS and durations are not retimed.",
        "Do not recalibrate this copy: the orbital Doppler phase needs UTC.",
    ]
    for line in history:
        primary.add_history(ascii(line)[1:-1])


def _number(header: Any, key: str, source: str) -> float:
    value = header.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{source}: the card {key} is missing or is not a number")
    return float(value)


def _zero_mjd(hdus: Any, hdu: Any, source: str) -> float:
    """Return the MJD that a column's seconds count from: its own extension's start, or else the file's."""
    if hdu.name.upper() != "GTI" and "EXPSTART" in hdu.header:
        return _number(hdu.header, "EXPSTART", source)
    return _number(
        *((hdus[0].header, "TEXPSTRT") if "TEXPSTRT" in hdus[0].header else (hdus[1].header, "EXPSTART")), source
    )


def _warn_of_queueing(hdu: Any, name: str, source: str) -> None:
    """Warn if the events of any whole second reach the rate at which STIS queues them.

    The queue empties at that rate, so the stamps can show little more than it.
    """
    stored = np.empty(0) if hdu.data is None else hdu.data.view(np.ndarray)[name]
    if stored.ndim != 1 or stored.dtype.kind not in "if":
        return
    seconds: Counter[float] = Counter()
    for first in range(0, len(stored), CHUNK_EVENTS):
        whole = np.floor(stored[first : first + CHUNK_EVENTS] * (hdu.columns[name].bscale or 1.0))
        seconds.update(dict(zip(*np.unique(whole, return_counts=True), strict=True)))
    if (most := max(seconds.values(), default=0)) > 0.99 * stis.FASTEST_COUNTS_S:
        warn(
            f"{source}: has up to {most:,} counts a second. Above {stis.FASTEST_COUNTS_S:,}, STIS stamps events up to "
            f"{stis.LONGEST_DELAY_S * 1e3:g} ms late"
        )


def _retime_column(hdu: Any, name: str, zero_mjd: float, cases_at: Any, source: str) -> None:
    """Change a column in place and in its stored form: STIS keeps whole ticks of 125 µs, and COS single precision."""
    if hdu.data is None or not len(hdu.data):
        return
    column, stored = hdu.columns[name], hdu.data.view(np.ndarray)[name]
    tick_s, offset_s = column.bscale or 1.0, column.bzero or 0.0
    if stored.ndim != 1 or stored.dtype.kind not in "if" or not np.isfinite(stored).all():
        raise InputError(f"{source}: {name} in its {hdu.name} extension must hold one finite number in each row")
    ends_s = np.array([0.0, float(stored.min()) * tick_s + offset_s, float(stored.max()) * tick_s + offset_s])
    if np.ptp(ends_s) > 10 * 86400:
        raise InputError(
            f"{source}: {name} in its {hdu.name} extension spans more than ten days, which is too long for one exposure"
        )
    # Every quarter of an hour between the ends, so that a Horizons query covers them all.
    start = cases_at(
        np.append(zero_mjd, zero_mjd + np.linspace(ends_s[1], ends_s[2], 2 + int(np.ptp(ends_s) / 900)) / 86400)
    )
    start = start.take(np.array([0]))
    start_bjd = fast.corrections(start, Conventions())[1]
    for first in range(0, len(stored), CHUNK_EVENTS):
        rows = slice(first, first + CHUNK_EVENTS)
        seconds = _at_barycentre(start, start_bjd, stored[rows].astype(float) * tick_s + offset_s)
        ticks = (seconds - offset_s) / tick_s
        if stored.dtype.kind == "i" and np.abs(ticks := np.rint(ticks)).max() > np.iinfo(stored.dtype).max:
            raise InputError(f"{source}: a retimed {name} no longer fits its column, whose integers are too small")
        stored[rows] = ticks


def _at_barycentre(start: Cases, start_bjd: JD, seconds: Array) -> Array:
    events = start.repeated(len(seconds)).later(seconds)
    return fast.corrections(events, Conventions())[1].seconds_since(start_bjd)
