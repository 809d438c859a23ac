"""Right files are spoiled as pipelines spoil them, and none passes where the file states enough to tell."""

from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import erfa
import made_headers as made
import numpy as np
import pytest
from astropy.io import fits

import barycheck
from support import ROOT, faults, write_csv

LON, LAT, HEIGHT = barycheck.site("la-silla").values()
RA, DEC = "12:34:56.780", "-00:30:15.50"
EXPOSURE_S, DAY_S = 600.0, 86400.0


class Spoil(NamedTuple):
    """This is one way in which a pipeline goes wrong."""

    rv_factor: float = 1.0
    rv_offset_km_s: float = 0.0
    time_faults: tuple[str, ...] = ()
    is_at_the_start: bool = False
    exposures: int = 3
    only: int | None = None  # the one exposure that is spoiled


RIGHT = Spoil()
SPOILS = {
    "the sign reversed": Spoil(rv_factor=-1),
    "m/s for km/s, or the reverse": Spoil(rv_factor=1e3),
    "the start for the middle": Spoil(is_at_the_start=True),
    "HJD for BJD": Spoil(time_faults=("heliocentric",)),
    "UTC for TDB": Spoil(time_faults=("bjd-utc",)),
    "2 m/s added": Spoil(rv_offset_km_s=0.002),
    "2 m/s in one exposure of twenty": Spoil(rv_offset_km_s=0.002, exposures=20, only=13),
}
SIGN, UNIT, START, HJD, UTC, OFFSET, ONE_IN_TWENTY = SPOILS
TRUE_NAMES = {SIGN: "sign-flipped", UNIT: "units", START: "exposure-start", HJD: "heliocentric", UTC: "bjd-utc"}
truth = cache(lambda star, *rest: made.truth(dict(star), *rest))


class Exposure(NamedTuple):
    """This is one night's exposure, as a pipeline with that fault reduces it."""

    night: int
    spoil: Spoil

    def start(self, site):
        return made.transit_mjd(site, self.night)

    def stored(self, site, star=made.STILL, convention="projected", after_s=EXPOSURE_S / 2, unit_km_s=1.0):
        """Return the velocity in that unit, and the BJD."""
        spoil = self.spoil
        inputs = tuple(star.items()), site, self.start(site) + (0 if spoil.is_at_the_start else after_s) / DAY_S
        berv_km_s, bjd = truth(*inputs, convention)[0][0], truth(*inputs, convention, spoil.time_faults)[1][0]
        is_in_km_s = spoil.rv_factor == 1e3 and unit_km_s != 1
        return (berv_km_s * spoil.rv_factor + spoil.rv_offset_km_s) / (1e3 if is_in_km_s else unit_km_s), bjd


# Instruments that have a built-in profile.


def espresso(exposure):
    berv, bjd = exposure.stored("espresso", made.MOVING, after_s=0.4321 * EXPOSURE_S)
    cards = made.eso(night=exposure.night, exposure_s=EXPOSURE_S)
    comments = {
        "MJD-OBS": "Obs start",
        "ESO QC TMMEAN USED": "Flux-weighted mid-exposure used",
        "ESO TEL1 TARG PMA": "Proper motion alpha [arcsec/yr]",
        "ESO TEL1 TARG PMD": "Proper motion delta [arcsec/yr]",
    }
    cards |= {key: (cards[key], comment) for key, comment in comments.items()}
    return cards | {"ESO QC BERV": (berv, "Barycentric correction [km/s]"), "ESO QC BJD": (bjd, "Barycentric JD (TDB)")}


def neid(exposure):
    cards = {"INSTRUME": "NEID", "DATE-OBS": made.iso(exposure.start("neid")), "EXPTIME": EXPOSURE_S}
    cards |= {"QRA": RA, "QDEC": DEC, "QEPOCH": "2000.0", "QPLX": ("250.0", "Parallax (mas)"), "QRV": "0"}
    cards |= {"QPMRA": ("1.23", "Proper motion in RA (arcsec/yr)"), "QPMDEC": ("-2.34", "In Dec (arcsec/yr)")}
    cards |= {"OBSLON": -111.600562, "OBSLAT": 31.958092, "OBSALT": 2091.0}
    for order, after_s in ((52, 281), (53, 307), (54, 320)):
        berv, bjd = exposure.stored("neid", made.NEAR, "wright-eastman", after_s)
        cards[f"SSBRV{order:03}"] = berv, "Barycentric corr. (km/s)"
        cards[f"SSBJD{order:03}"] = bjd, "Barycentric JD (TDB)"
    return cards


def spirou(exposure):
    berv, bjd = exposure.stored("spirou", made.MOVING, "iau")
    cards = {"INSTRUME": "SPIRou", "MJD-OBS": exposure.start("spirou"), "EXPTIME": EXPOSURE_S}
    cards |= {"OBJRA": RA, "OBJDEC": DEC, "LONGITUD": -155.468876, "LATITUDE": 19.825252}
    cards |= {"OBJRAPM": (1.23, "Proper motion in as/yr"), "OBJDECPM": (-2.34, "Proper motion in as/yr")}
    results = {"BERV": (berv, "Barycentric Velocity Correction [km/s]"), "BJD": (bjd, "Barycentric Julian Date")}
    return cards, fits.ImageHDU(header=made.header(results))


# Instruments that have none.


def standard_keywords(exposure):
    berv_m_s, bjd = exposure.stored("la-silla", unit_km_s=1e-3)
    start, itrf_m = exposure.start("la-silla"), erfa.gd2gc(erfa.WGS84, *np.radians([LON, LAT]), HEIGHT)
    cards = {"INSTRUME": "ONE", "TIMESYS": "UTC", "DATE-BEG": made.iso(start)}
    cards |= {"DATE-END": made.iso(start + EXPOSURE_S / DAY_S), "RA": made.RA, "DEC": made.DEC, "RADESYS": "ICRS"}
    cards |= dict(zip(("OBSGEO-X", "OBSGEO-Y", "OBSGEO-Z"), itrf_m, strict=True))
    return cards | {"SPECSYS": "BARYCENT", "VELOSYS": -berv_m_s, "BJD_TDB": bjd}


def date_and_clock(exposure):
    """Its labels state no unit, no sign and no time scale."""
    berv, bjd = exposure.stored("la-silla")
    date, clock = made.iso(exposure.start("la-silla")).split("T")
    cards = {"INSTRUME": "TWO", "DATE-OBS": date, "UT": clock, "EXPTIME": EXPOSURE_S, "RA": RA, "DEC": DEC}
    return cards | {"OBSERVAT": "La Silla", "VBARY": berv, "BJD": bjd}


def in_extensions(exposure):
    berv_m_s, bjd = exposure.stored("la-silla", unit_km_s=1e-3)
    inputs = {"MJD-OBS": exposure.start("la-silla"), "EXPTIME": EXPOSURE_S, "RA": made.RA, "DEC": made.DEC}
    results = {"BERV": (berv_m_s, "[m/s]"), "TMID": (bjd - 2450000, "BJD_TDB - 2450000")}
    cards = {"INSTRUME": "THREE", "SITELONG": LON, "SITELAT": LAT, "SITEALT": HEIGHT}
    return cards, *(fits.ImageHDU(header=made.header(each)) for each in (inputs, results))


def orders_with_a_copy(exposure, wrong_order=None):
    orders = [exposure.stored("la-silla", after_s=after_s) for after_s in (281, 290, 300, 307, 320)]
    cards = {"INSTRUME": "FOUR", "DATE-OBS": made.iso(exposure.start("la-silla")), "EXPTIME": EXPOSURE_S}
    cards |= {"RA": made.RA, "DEC": made.DEC, "OBSERVAT": "La Silla"}
    for order, (berv, bjd) in enumerate(orders):
        cards |= {f"BERV{order}": (berv, "[km/s]"), f"BJD{order}": (bjd, "BJD_TDB")}
        cards[f"BARYRV{order}"] = berv + 0.002 * (order == wrong_order), "[km/s] barycentric correction"
    return cards


# Tables, of which each exposure is a row.


def lone_mjd(exposure):
    berv, bjd = exposure.stored("la-silla")
    return {"mjd": exposure.start("la-silla"), "exptime": EXPOSURE_S, "berv_km_s": berv, "bjd_tdb": bjd}


def published(exposure):
    berv, bjd = exposure.stored("la-silla")
    return {"BJD_TDB": bjd, "RV": 12.3 + exposure.night / 100, "BERV (km/s)": berv}


BUILT_IN, TABLES = [espresso, neid, spirou], [lone_mjd, published]
UNKNOWN = [standard_keywords, date_and_clock, in_extensions, orders_with_a_copy]
# No built-in profile matches the others, so they are audited once.
SETTINGS = [(style, True) for style in BUILT_IN + UNKNOWN + TABLES] + [(style, False) for style in BUILT_IN]

# The copies that do not fail, each under its reason as the manual gives it.
NOT_CHECKED = {"Nothing states the sign": [(date_and_clock, True, SIGN), (neid, False, SIGN)]}
CANNOT_BE_TOLD = {
    "Nothing states the unit": [(date_and_clock, True, UNIT)],
    "A bare `BJD` may be in UTC": [(date_and_clock, True, UTC), (spirou, False, UTC)],
    "A lone `mjd` may be the middle": [(lone_mjd, True, START)],
    "The BJD is the only time": [(published, True, START)],
    "Only its BJD tells an order's instant": [(neid, True, HJD), (neid, False, HJD), (orders_with_a_copy, True, HJD)],
}
NOT_FAILED = {
    copy: verdict
    for verdict, reasons in (("error", NOT_CHECKED), ("pass", CANNOT_BE_TOLD))
    for copies in reasons.values()
    for copy in copies
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def audited(style, spoil, *, with_profiles=True, **options):
    """Return the report on a few exposures of this style."""
    exposures = [Exposure(20 + 3 * n, spoil if spoil.only in (None, n) else RIGHT) for n in range(spoil.exposures)]
    if style in TABLES:
        rows = list(map(style, exposures))
        write_csv(Path("in.csv"), {key: [row[key] for row in rows] for key in rows[0]})
        star = {"ra_deg": made.RA, "dec_deg": made.DEC, "site": "la-silla"}
        return barycheck.audit("in.csv", built_in_profiles=with_profiles, **star, **options)
    for exposure in exposures:
        made.write(Path(f"in/{exposure.night}.fits"), style(exposure))
    return barycheck.audit("in", built_in_profiles=with_profiles, **options)


@pytest.mark.parametrize(("style", "with_profiles"), SETTINGS)
def test_a_right_copy_passes(style, with_profiles):
    report = audited(style, RIGHT, with_profiles=with_profiles)
    assert report["verdict"] == "pass"
    assert bool(report["assumed"]) != (with_profiles and style in BUILT_IN)


@pytest.mark.parametrize("spoil", SPOILS)
@pytest.mark.parametrize(("style", "with_profiles"), SETTINGS)
def test_a_spoiled_copy_fails_unless_the_manual_says_why_not(style, with_profiles, spoil):
    report = audited(style, SPOILS[spoil], with_profiles=with_profiles)
    assert report["verdict"] == NOT_FAILED.get((style, with_profiles, spoil), "fail")
    assert not report["problems"]
    assert set(faults(report)) <= {"unexplained", TRUE_NAMES.get(spoil)}


def test_a_bare_bjd_in_utc_fails_once_tdb_is_demanded():
    assert audited(date_and_clock, SPOILS[UTC], convention="bjd-tdb")["verdict"] == "fail"


def test_one_wrong_order_in_a_copy_fails():
    assert audited(lambda exposure: orders_with_a_copy(exposure, wrong_order=0), RIGHT)["verdict"] == "fail"


def test_the_date_of_a_transit_is_not_taken_for_that_of_the_exposure():
    transit = {"T0": (2459000.123, "BJD of mid-transit")}
    assert audited(lambda exposure: date_and_clock(exposure) | transit, RIGHT)["verdict"] == "pass"


def test_the_manual_has_these_counts():
    section = (ROOT / "docs" / "audit.md").read_text().partition("## How often a wrong value passes")[2]
    assert f"All {len(SETTINGS)} right copies pass" in section
    for spoil in SPOILS:
        counts = Counter(NOT_FAILED.get((*setting, spoil), "fail") for setting in SETTINGS)
        assert f"| {spoil} | {counts['fail']} | {counts['error']} | {counts['pass']} |" in section
    for reason, copies in (NOT_CHECKED | CANNOT_BE_TOLD).items():
        assert f"**{reason}** ({len(copies)})" in section
