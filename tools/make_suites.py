"""Write a new suite of the gate to fixtures/suites/, and check that the released ones are still made as they were.

A released file is fixed by a checksum in the tests, and is never written again. It is compared by value, because the
first ones have 2.5e-05 where the CSV writer now puts 0.000025. All draw on one random sequence, so add a new one last.

The default suite is built so that faults leave different marks:
- stars from the fastest to the motionless and from pole to pole, at three catalogue epochs, separate errors of
  position, proper motion, epoch and parallax;
- sites in all four quarters of the globe separate errors of longitude, latitude and figure;
- three decades span eight leap seconds, a nutation cycle and large and small UT1 − UTC;
- runs of one star through one night show whatever depends on neighbouring rows.

default-2.csv adds to it the year 2026, and stars at rest for the codes that take no space motion.
default-3.csv adds the edges of the calendar, at instants that `utc` and `jd_utc` give alike.
binary-1.csv has α Centauri, and invented orbits from days to centuries for six of those stars.
"""

import csv
from datetime import datetime, timedelta
from functools import cache

import erfa
import numpy as np

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.changes import FAR
from barycheck.comparisons.model.instants import TICKS_A_DAY
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.results.csv_output import write_csv
from barycheck.comparisons.search.strategies import EPOCHS_JD, leap_days, table_of
from barycheck.fixtures import FOLDER, published, sites, stars
from barycheck.reference_impl.binary import Binary

random = np.random.default_rng(20141)
STARS = {
    "barnard": 87937,
    "proxima": 70890,
    "tau-ceti": 8102,
    "kapteyn": 24186,
    "61-cyg-a": 104214,
    "lalande-21185": 54035,
    "eps-ind": 108870,
    "eps-eri": 16537,
    "luyten": 36208,
    "sig-dra": 96100,
    "82-eri": 15510,
    "groombridge-1830": 57939,
    "bet-hyi": 2021,
    "51-peg": 113357,
    "hd-189733": 98505,
    "55-cnc": 43587,
    "polaris": 11767,
    "sig-oct": 104382,
    "regulus": 49669,
    "vega": 91262,
    "canopus": 30438,
    "antares": 80763,
    "gj-581": 74995,
    "kochab": 72607,
}
KNOWN_RV_M_S = {"barnard": -110510.0, "proxima": -22200.0, "tau-ceti": -16600.0}
SITES = [
    *map(sites.site, ["ctio", "la-silla", "paranal", "la-palma", "calar-alto", "kitt-peak", "keck", "cfht"]),
    *map(sites.site, ["mauna-kea", "het", "gemini-north", "lick"]),
    {"lon_deg": -70.701667, "lat_deg": -29.003333, "height_m": 2282.0},  # on Las Campanas
    *map(sites.site, ["siding-spring", "xinglong", "vainu-bappu"]),
    {"lon_deg": 11.581133, "lat_deg": 45.848589, "height_m": 1413.0},  # near Asiago
]
UNTIL_2026, IN_2026 = (datetime(1995, 1, 1), 11322), (datetime(2026, 1, 1), 300)  # the first day, and how many


def star_at(name, epoch_jd):
    """The Hipparcos star, carried along its straight path to another epoch."""
    star = stars.star(STARS[name])
    dec, mas = np.radians(star["dec_deg"]), np.radians(1 / 3.6e6)
    rv_km_s = KNOWN_RV_M_S.get(name, random.normal(0, 30e3)) / 1e3
    motion = star["pmra_mas_yr"] * mas / np.cos(dec), star["pmdec_mas_yr"] * mas, star["parallax_mas"] / 1e3, rv_km_s
    moved = erfa.starpm(np.radians(star["ra_deg"]), dec, *motion, star["epoch_jd_tdb"], 0, epoch_jd, 0)
    ra, dec, pmra, pmdec, parallax, rv_km_s = map(float, moved)
    return {
        "ra_deg": round(np.degrees(ra), 8),
        "dec_deg": round(np.degrees(dec), 8),
        "epoch_jd_tdb": epoch_jd,
        "pmra_mas_yr": round(pmra * np.cos(dec) / mas, 2),
        "pmdec_mas_yr": round(pmdec / mas, 2),
        "parallax_mas": round(parallax * 1e3, 2),
        "rv_m_s": round(rv_km_s * 1e3, -1),
    }


def iso(day, ticks):
    return (day + timedelta(seconds=int(ticks) * 86400 / TICKS_A_DAY)).isoformat(timespec="microseconds")


def random_day(span=UNTIL_2026):
    """Not within two days of a leap second, which belongs to the edge suite."""
    while True:
        day = span[0] + timedelta(days=int(random.integers(0, span[1])))
        if all(abs(day - leap).days > 2 for leap in leap_days()):
            return day


def toward_sun(cases):
    observer = Model(cases).observer(cases)
    return observer.system.sun.position_m - observer.position_m


def observable(rows):
    """20° above the horizon, 45° from the Sun, and after civil twilight."""
    cases = parse_cases(as_table(table_of(rows)))
    sun = toward_sun(cases)
    ra, dec = np.degrees(erfa.c2s(sun))
    dark = sky.altitude_deg(cases.with_star(ra_deg=ra, dec_deg=dec)) < -6
    return (dark & (sky.altitude_deg(cases) > 20) & (sky.separation_deg(cases, sun) > 45)).all()


def observations(star, count, span=UNTIL_2026):
    """`count` observations 45 minutes apart in one night."""
    while True:
        site, day, tick = SITES[random.choice(len(SITES))], random_day(span), random.integers(TICKS_A_DAY)
        rows = [{"utc": iso(day, tick + 257 * step)} | star | site for step in range(count)]
        if observable(rows):
            return rows


@cache
def default_stars():
    return {name: star_at(name, EPOCHS_JD[i % 3]) for i, name in enumerate(STARS)} | {
        f"far-{n}": FAR | {"ra_deg": ra, "dec_deg": dec}
        for n, (ra, dec) in enumerate([(187.25, 2.05), (329.7, -0.4)], 1)
    }


def default_suite():
    for name, star in default_stars().items():
        for number in range(1, 11):
            yield f"{name}-{number}", observations(star, 1)[0]
    for name in ("tau-ceti", "barnard", "proxima", "51-peg", "regulus", "eps-ind", "61-cyg-a", "far-1"):
        for number, row in enumerate(observations(default_stars()[name], 8), 1):
            yield f"{name}-run-{number}", row


def edge_suite():
    tau_ceti, ctio = star_at("tau-ceti", EPOCHS_JD[0]), sites.site("ctio")

    def sometime():
        return {"utc": iso(random_day(), random.integers(TICKS_A_DAY))}

    for day in leap_days():
        times = {"noon": "12:00:00", "before": "23:59:59.5", "inside": "23:59:60.5"}
        for name, time in times.items():
            yield f"leap-{day.year}-{name}", {"utc": f"{day:%Y-%m-%d}T{time}"} | tau_ceti | ctio
        yield f"leap-{day.year}-after", {"utc": f"{day + timedelta(days=1):%Y-%m-%d}T00:00:00.5"} | tau_ceti | ctio
    for name, sign in (("north", 1), ("south", -1)):
        pole = {"lon_deg": 0.0, "lat_deg": 90.0 * sign, "height_m": 2835.0}
        moving = {"pmra_mas_yr": 300.0, "pmdec_mas_yr": 400.0, "parallax_mas": 50.0}
        for number, dec in enumerate((90.0, 89.9999, 89.9), 1):
            star = FAR | {"ra_deg": 123.0, "dec_deg": dec * sign}
            yield f"{name}-star-{number}", sometime() | star | ctio
            yield f"{name}-moving-star-{number}", sometime() | star | moving | ctio
            yield f"{name}-site-{number}", sometime() | tau_ceti | pole
    for degrees in (0.3, 0.5, 1, 2, 5, 10):
        for side, sign in (("east", 1), ("west", -1)):
            row = sometime() | FAR | {"ra_deg": 0.0, "dec_deg": 0.0} | ctio
            ra, dec = np.degrees(erfa.c2s(toward_sun(parse_cases(as_table(row)))[0]))
            place = {
                "ra_deg": round((ra + sign * degrees / np.cos(np.radians(dec))) % 360, 6),
                "dec_deg": round(dec, 6),
            }
            yield f"sun-{degrees}-deg-{side}", row | place
    extremes = {
        "runaway": {"parallax_mas": 700.0, "pmra_mas_yr": 20000.0, "pmdec_mas_yr": -15000.0, "rv_m_s": -400e3},
        "hypervelocity": {"parallax_mas": 0.1, "pmra_mas_yr": 5.0, "pmdec_mas_yr": 9.0, "rv_m_s": 1000e3},
        "no-parallax": {"pmra_mas_yr": 30.0, "pmdec_mas_yr": -20.0},
        "negative-parallax": {"parallax_mas": -0.3, "pmra_mas_yr": 2.0, "pmdec_mas_yr": 1.0},
        "crossing-0h": {"ra_deg": 359.9999, "parallax_mas": 100.0, "pmra_mas_yr": 3000.0},
        "just-south": {"dec_deg": -0.01},
        "date-line": {"lon_deg": 180.0},
        "below-sea": {"height_m": -400.0},
    }
    for name, changed in extremes.items():
        for number in range(1, 4):
            yield f"{name}-{number}", sometime() | FAR | {"ra_deg": 77.0, "dec_deg": -20.0} | ctio | changed


def additions_of_default_2():
    declinations = (-75.5, -52.25, -33.75, -17.5, -0.75, 0.25, 12.5, 24.75, 41.25, 58.5, 71.75, -8.25)
    far = {f"far-{n}": FAR | {"ra_deg": n * 137.5 % 360, "dec_deg": dec} for n, dec in enumerate(declinations, 3)}
    for name, star in far.items():
        for number in range(1, 5):
            yield f"{name}-{number}", observations(star, 1)[0]
    for name, star in (default_stars() | far).items():
        yield f"{name}-2026", observations(star, 1, IN_2026)[0]


def additions_of_default_3():
    """A day with a leap second is asked at 0 h: later, its Julian date depends on how long the day is taken to be."""
    leaps = [datetime(*day) for day in ((1997, 6, 30), (2005, 12, 31), (2012, 6, 30), (2015, 6, 30), (2016, 12, 31))]
    instants = {f"leap-second-day-{day.year}": iso(day, 0) for day in leaps}
    instants |= {f"after-leap-second-{day.year}": iso(day + timedelta(1), 1) for day in leaps[-2:]}
    instants |= {f"february-29-{year}": iso(datetime(year, 2, 29), TICKS_A_DAY // 4) for year in (2000, 2024)}
    instants |= {f"day-366-{year}": iso(datetime(year, 12, 31), TICKS_A_DAY * 7 // 8) for year in (2000, 2024)}
    bright = [star_at(name, 2451545.0) for name in STARS]
    for name, utc in instants.items():
        rows = [{"utc": utc} | star | site for star in bright for site in SITES]
        yield name, next(rows[n] for n in random.permutation(len(rows)) if observable([rows[n]]))


def binary_suite():
    systems = {"alpha-cen-a": published.ALPHA_CEN_A, "alpha-cen-b": published.ALPHA_CEN_B}
    for number, period_d in enumerate((12.5, 240.0, 1500.0, 9000.0, 18000.0, 90000.0)):
        star = list(default_stars().values())[2 * number + 1]
        a_mas = round(star["parallax_mas"] * 0.5 * (period_d / 365.25) ** (2 / 3), 3)  # of two stars of half a Sun each
        angles = random.uniform((10, 0, 0), (170, 360, 360)).round(2)
        elements = (period_d, 2455000.5 + 777 * number, round(0.17 * number, 2), a_mas, *angles)
        systems[f"invented-{number + 1}"] = star | dict(zip(Binary._fields, elements, strict=True))
    for name, system in systems.items():
        for number in range(1, 16):
            yield f"{name}-{number}", observations(system, 1)[0]


def has_the_values(path, table):
    """Return whether the file holds exactly this table, however its numbers are spelled."""
    header, *rows = csv.reader(path.read_text().splitlines())
    return header == list(table) and all(
        np.array_equal(np.array(cells, str if key in ("id", "utc") else float), table[key])
        for key, cells in zip(header, zip(*rows, strict=True), strict=True)
    )


SUITES = {"default-1": default_suite, "edge-1": edge_suite, "default-2": additions_of_default_2}
for suite, made in (SUITES | {"binary-1": binary_suite, "default-3": additions_of_default_3}).items():
    rows = [{"id": name} | row for name, row in made()]
    z_b = Model(parse_cases(as_table(table_of(rows)))).solve().z_b
    # What a spectrograph would measure: the star's own velocity less the correction, and never zero.
    z_meas = np.array([row["rv_m_s"] for row in rows]) / 299792458 - z_b + random.normal(0, 1e-5, len(rows))
    path, table = FOLDER / "suites" / f"{suite}.csv", table_of(rows) | {"z_meas": z_meas.round(9)}
    if not path.exists():
        write_csv(path, [table])
    elif not has_the_values(path, table):
        raise SystemExit(f"{path} is no longer made as it was released; the file is unchanged")
