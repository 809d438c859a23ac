"""Write made-up velocities of τ Ceti with a planet and a wrong correction, and draw them once they are mended.

    python examples/planted_planet.py table rv.csv
    barycheck audit rv.csv --star 8102 --site harps --mended mended.csv --velocity rv_m_s
    python examples/planted_planet.py picture mended.csv mended.png

The invented pipeline stores a projection, and leaves the star where Hipparcos saw it in 1991.
"""

import sys

import numpy as np
from astropy.table import Table
from astropy.timeseries import LombScargle
from matplotlib.figure import Figure

import barycheck

PERIOD_D, AMPLITUDE_M_S, NOISE_M_S = 23.0, 0.5, 0.2
UNMOVED = {"ra_deg": 26.02136441, "dec_deg": -15.93955597}


def write_table(path):
    """Write the dates, velocities and corrections of twelve seasons, as a paper would list them."""
    rng = np.random.default_rng(1)
    from_opposition_d = rng.integers(-90, 90, 150)
    nights = 53295 + np.round(365.25 * rng.integers(0, 12, 150)) + from_opposition_d
    mjd = np.sort(nights + 0.2 - from_opposition_d / 700 + rng.uniform(-0.05, 0.05, 150))
    right = barycheck.correct(star=8102, rv_m_s=0, mjd_utc=mjd, site="harps", convention="projected")
    wrong = barycheck.correct(**UNMOVED, mjd_utc=mjd, site="harps", convention="projected")
    bjd = right["bjd_tdb_day"] + right["bjd_tdb_frac"]
    true_m_s = AMPLITUDE_M_S * np.sin(2 * np.pi * bjd / PERIOD_D) + rng.normal(0, NOISE_M_S, len(bjd))
    columns = {
        "bjd_tdb": bjd.round(7),
        "rv_m_s": (true_m_s + wrong["berv_m_s"] - right["berv_m_s"]).round(3),
        "e_rv_m_s": np.full(len(bjd), NOISE_M_S),
        "berv_km_s": (wrong["berv_m_s"] / 1e3).round(6),
    }
    Table(columns).write(path)


def draw(path, picture):
    """Draw the velocities and their periodogram before and after, and print the strongest signal of each."""
    table = Table.read(path)
    years = 2000 + (table["bjd_tdb"] - 2451545) / 365.25
    frequencies = np.arange(1 / 2000, 1 / 2, 2e-5)
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    rows = figure.subplots(2, 2, sharex="col", sharey="col")
    for (left, right), title, column in zip(rows, ("As published", "Mended"), ("rv_m_s", "rv_m_s_mended"), strict=True):
        periodogram = LombScargle(table["bjd_tdb"], table[column])
        power = periodogram.power(frequencies)
        best = frequencies[power.argmax()]
        amplitude = np.hypot(*periodogram.model_parameters(best)[1:])
        signal = f"the strongest signal is {amplitude:.2f} m/s at {1 / best:.1f} days"
        print(f"{title}: {signal}")
        left.plot(years, table[column], ".")
        left.set(title=title, ylabel="velocity (m/s)")
        right.axvline(PERIOD_D, color="tab:orange", linewidth=6, alpha=0.4, label="the planted planet")
        right.semilogx(1 / frequencies, power, linewidth=0.8)
        right.set(title=signal.capitalize(), ylabel="Lomb-Scargle power")
    rows[0, 1].legend(loc="upper left")
    rows[1, 0].set_xlabel("year")
    rows[1, 1].set_xlabel("period (days)")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["table", path]:
            write_table(path)
        case ["picture", path, picture]:
            draw(path, picture)
        case _:
            sys.exit(__doc__)
