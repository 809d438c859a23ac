"""Blocks that several pages use."""

from typing import Any

from barycheck.comparisons.wording import UNIT, amount
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Text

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
        return ", ".join(
            amount(size, UNIT[channel])
            for channel, size in diagnosis[when].items()
            if channel != "z_true" or "rv" not in diagnosis[when]
        )

    columns = ["fault", "size", "largest residual with it", "once it is mended"]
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
