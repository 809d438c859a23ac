"""Lay out the page of several gate reports side by side."""

import math
from collections.abc import Iterator

from barycheck.comparisons.results.format import Code, ScoreboardReport, Size
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, convention_of, count, joined, listed
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Text

KINDS = ("rv", "time")
MINOR = 0.1  # a stage with less than this share of the largest one's error is not listed


def page(report: ScoreboardReport) -> Page:
    codes = sorted(report["codes"], key=lambda code: [_rank(code, kind) for kind in KINDS])
    caption = "The largest error of each code, in its own convention. Shorter is better."
    blocks: list[Block] = [
        Figure(caption, list(_bars(codes))),
        _grid(codes),
        Text("The velocity and the time are each code's largest error."),
        Text("The tier is the tightest round limit, such as 1 m/s or 1 ms, that every answer of the code meets."),
        Text("A fault is listed only if it exceeds the limits of the code's own run."),
        Text('"Where the error is" names the stages of the correction that exceed those limits most.', brief=False),
        Heading("How each code was judged", brief=False),
        _runs(codes),
    ]
    if len({(code["suite"], code["cases"]) for code in codes if code["suite"]}) > 1:
        blocks.insert(0, Text("These codes were not all asked the same cases (test observations).", "warning"))
    return Page("barycheck: scoreboard", None, _headline(codes), blocks)


def _size(code: Code, kind: str) -> Size:
    """Return the code's largest error for ranking. The answers before a crash do not count."""
    return None if code["crash"] else code["largest"].get(kind)


def _rank(code: Code, kind: str) -> float:
    size = _size(code, kind)
    return math.inf if size is None else size


def _headline(codes: list[Code]) -> str:
    text = f"{count(len(codes), 'code')}."
    for kind, limit in (("rv", 0.01), ("time", 0.001)):
        if offered := [code for code in codes if kind in code["largest"]]:
            good = sum(_rank(code, kind) <= limit for code in offered)
            text += f" In {TITLE[kind]}, {good} of {len(offered)} are within {amount(limit, UNIT[kind])}."
    return text


def _bars(codes: list[Code]) -> Iterator[Bars]:
    for kind in KINDS:
        if ranked := sorted((c for c in codes if _size(c, kind) is not None), key=lambda code: _rank(code, kind)):
            sizes = {
                label: [_size(code, kind) if bool(code["scope"]) == narrowed else None for code in ranked]
                for label, narrowed in (
                    ("given every input", False),
                    ("given simpler inputs, such as fixed stars", True),
                )
            }
            yield Bars(TITLE[kind].capitalize(), UNIT[kind], [c["name"] for c in ranked], dict(sizes), apart=False)


def _grid(codes: list[Code]) -> Grid:
    rows = []
    for code in codes:
        sizes = [amount(code["largest"][k], UNIT[k], digits=2) if k in code["largest"] else "" for k in KINDS]
        tiers = ", ".join(filter(None, code["tiers"].values()))
        found = code["crash"] or ", ".join(code["faults"])
        conventions = [convention_of(code["conventions"], kind) for kind in code["largest"]]
        rows.append(
            [code["name"], *sizes, tiers, _stages(code), found, ", ".join(conventions + code["scope"] + code["eased"])]
        )
    columns = ["code", "velocity", "time", "tier", "where the error is", "faults", "judged as"]
    return Grid(columns, rows, columns[1:3], columns[4:5])


def _stages(code: Code) -> str:
    words: dict[str, list[str]] = {}
    for unit, limit, sizes in (
        ("m/s", code["limits"]["rv_m_s"], {stage["stage"]: stage["max_m_s"] or 0 for stage in code["stages"]}),
        ("s", code["limits"]["time_s"], {stage["stage"]: stage["max_s"] or 0 for stage in code["stages"]}),
    ):
        for name in sorted(sizes, key=lambda name: -sizes[name]):
            if sizes[name] > max(limit, MINOR * max(sizes.values())):
                words.setdefault(name, []).append(amount(sizes[name], unit, digits=2))
    return "; ".join(f"{name} {listed(each)}" for name, each in words.items())


def _runs(codes: list[Code]) -> Grid:
    rows = [
        [
            code["name"],
            code["verdict"],
            joined([amount(code["limits"]["rv_m_s"], "m/s"), amount(code["limits"]["time_s"], "s")], " and "),
            f"{code['cases']:,} from {code['suite'] or 'its own input'}",
            code["created"][:10],
        ]
        for code in codes
    ]
    return Grid(["code", "result", "limits", "test cases", "date"], rows, brief=False)
