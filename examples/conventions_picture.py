"""Draw τ Ceti's correction in three conventions: python examples/conventions_picture.py conventions.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

import barycheck

year = np.linspace(2020, 2024, 400)
when = {"mjd_utc": 51544.5 + (year - 2000) * 365.25, "star": "HIP 8102", "rv_m_s": -16600, "site": "harps"}
berv_m_s = {
    name: barycheck.correct(**when, convention=name)["berv_m_s"] for name in ("projected", "iau", "wright-eastman")
}

figure = Figure(figsize=(10.4, 3.4), dpi=150, layout="constrained")
whole, apart = figure.subplots(1, 2)
whole.plot(year, berv_m_s["iau"] / 1e3, color="#0072B2")
whole.set_title("The correction for τ Ceti, from La Silla", loc="left")
whole.set_ylabel("correction (km/s)")
for name, colour, words in (
    ("iau", "#0072B2", "iau: adds 4.7 m/s of relativity"),
    ("projected", "#000000", "projected: the telescope's velocity toward the star"),
    ("wright-eastman", "#D55E00", "wright-eastman: also takes out the star's secular acceleration"),
):
    difference_m_s = berv_m_s[name] - berv_m_s["projected"]
    apart.plot(year, difference_m_s, color=colour)
    apart.text(2020, difference_m_s.max() + 0.35, words, color=colour, fontsize=9)
apart.set_title("Three right answers, minus the projection", loc="left")
apart.set(ylabel="difference (m/s)", ylim=(-6.5, 6.5))
for axes in (whole, apart):
    axes.set(xlabel="year", xticks=range(2020, 2025))
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig(sys.argv[1])
