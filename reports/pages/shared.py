"""Blocks that several pages use."""

from typing import Any

from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Plot, Series, Text

Entry = dict[str, Any]
_TERMS = {
    "doppler": "Doppler, β·ρ̂",
    "time_dilation": "time dilation",
    "gravitational": "gravitational",
    "secular_acceleration": "secular acceleration",
    "parallax_proper_motion": "parallax × proper motion",
    "light_travel": "light travel",
    "shapiro": "Shapiro",
    "cross_term": "z_meas × zB",
    "tt_minus_utc": "TT − UTC",
    "tdb_minus_tt": "TDB − TT",
    "einstein": "Einstein, topocentric",
    "roemer": "Rømer",
    "curvature": "wavefront curvature",
}


def term_figure(terms: list[Entry], caption: str) -> Figure:
    def bars(title: str, unit: str) -> Bars:
        chosen = sorted((term for term in terms if term["unit"] == unit), key=lambda term: -term["max"])
        values = {"largest": [t["max"] for t in chosen], "peak to peak": [t["peak_to_peak"] for t in chosen]}
        return Bars(title, unit, [_TERMS[t["name"]] for t in chosen], dict(values))

    return Figure(caption, [bars("Terms of the velocity", "m/s"), bars("Terms of the time", "s")])


def diagnosis_blocks(diagnoses: list[Entry]) -> list[Block]:
    if not diagnoses:
        return []

    def sizes(diagnosis: Entry, when: str) -> str:
        """In the channels where the fault makes a difference."""
        before, after = diagnosis["before"], diagnosis["after"]
        moved = [c for c in before if before[c] is None or before[c] > 1.05 * (after.get(c) or 0)] or list(before)
        shown = [c for c in moved if c in diagnosis[when] and (c != "z_true" or "rv" not in moved)]
        return ", ".join(amount(diagnosis[when][c], UNIT[c]) for c in shown)

    columns = ["fault", "size", "largest residual before", "after"]
    rows = [
        [
            ("or " if d.get("alternative_to") else "") + d["fault"],
            "" if d["size"] is None else amount(d["size"], d["unit"] or "", digits=4),
            sizes(d, "before"),
            "" if d["fault"] == "unexplained" else sizes(d, "after"),
        ]
        for d in diagnoses
    ]
    return [Grid(columns, rows, columns[1:]), *(Text(f"{d['fault']}: {d['message']}") for d in diagnoses)]


def residual_plots(series: Entry, limits: dict[str, float], axes: dict[str, str]) -> list[Plot]:
    """Each channel against each of `axes` (key: label), and beside the first what the diagnosis leaves."""
    plots = []
    before, after = series["before"], series["after"]
    for channel, residual in before.items():
        if channel == "z_true" and "rv" in before and _much_the_same(residual, before["rv"], limits["rv"]):
            continue
        title, unit, limit = TITLE[channel].capitalize(), UNIT[channel], limits[channel]
        drawn = [(title, key, label, residual, 0) for key, label in axes.items() if series.get(key)]
        if after and drawn and after[channel] != residual:
            drawn[0] = (f"{title}, before", *drawn[0][1:])
            drawn.insert(1, (f"{title}, after allowing for the named faults", *drawn[0][1:3], after[channel], 1))
        for name, key, label, y, colour in drawn:
            plots.append(
                Plot(name, label, "theirs − reference", unit, [Series("", series[key], y, colour=colour)], limit)
            )
    return plots


def _much_the_same(a: list[float | None], b: list[float | None], limit: float) -> bool:
    return all(abs((x or 0) - (y or 0)) <= 0.01 * abs(y or 0) + limit / 10 for x, y in zip(a, b, strict=True))
