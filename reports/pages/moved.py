"""Show what has moved since a baseline, for the pages of `gate` and `compare`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import CompareSince, GateSince, Since, Size
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count, listed
from barycheck.reports.blocks import Block, Figure, Grid, Heading, Plot, Series, Text

from .shared import point_names


def in_a_gate(since: GateSince, limits: dict[str, float]) -> Iterator[Block]:
    yield _heading(since)
    yield Text("The error of each test case is compared with its error in the baseline, which is an earlier report.")
    columns = ["quantity", "largest error then", "now", "cases worse", "cases better"]
    rows = [
        [TITLE[c], amount(q["max_before"], UNIT[c]), amount(q["max"], UNIT[c]), f"{q['worse']:,}", f"{q['better']:,}"]
        for c, q in since["quantities"].items()
    ]
    yield Grid(columns, rows, columns[1:])
    for channel, quantity in since["quantities"].items():
        if quantity["columns"]:
            yield Text(f"These columns of {TITLE[channel]} are worse or missing: {listed(quantity['columns'])}.")
    if since["unmatched"]:
        lacks = f"The baseline lacks {count(since['unmatched'], 'case')}."
        yield Text(f"{lacks} A case that it lacks is compared with the baseline's largest error.", "warning")
    if since["faults"]:
        yield Text(f"Faults that the baseline already had: {listed(since['faults'])}.")
    if since["moved"]:
        rows = [
            [
                m["id"],
                TITLE[m["channel"]],
                *(amount(r, UNIT[m["channel"]], signed=True) for r in (m["before"], m["now"])),
            ]
            for m in since["moved"]
        ]
        columns = ["cases that changed, worse first", "quantity", "residual then", "now"]
        yield Grid(columns, rows, columns[2:])
        growth, plots = since["growth"], []
        for c, grown in growth["before"].items():
            points = [Series("", growth["year"], grown, names=point_names(growth))]
            plots.append(Plot(TITLE[c].capitalize(), "year", "growth", UNIT[c], points, limits[c], signed_limit=False))
        yield Figure("The growth of each case's error since the baseline. Below zero, the error has shrunk.", plots)
    yield from _versions(since)


def in_compare(since: CompareSince) -> Iterator[Block]:
    def size(value: Size, channel: str) -> str:
        return "" if value is None else amount(value, UNIT[channel])

    yield _heading(since)
    columns = ["comparison", "result", "was", "moved by", "largest then", "now"]
    rows = [
        [
            f"{line['implementation']}, {line['subject']}: {TITLE[line['channel']]}" + ", modelled" * line["modelled"],
            line["status"],
            line["status_before"],
            *(size(value, line["channel"]) for value in (line["by"], line["max_before"], line["max"])),
        ]
        for line in since["moved"]
    ]
    grid = Grid(columns, rows, columns[3:], statuses=columns[1:3])
    yield grid if rows else Text("No comparison has moved by a hundredth of its limit.")
    yield from _versions(since)


def _heading(since: Since) -> Heading:
    return Heading(f"Since the baseline of {since['created'][:10]}")


def _versions(since: Since) -> Iterator[Block]:
    def short(text: str | None) -> str:
        return "none" if text is None else f"{text[:15]}…" if text.startswith("sha256:") else text

    rows = [[each["name"], short(each["before"]), short(each["now"])] for each in since["changed"]]
    yield Grid(["what else changed", "then", "now"], rows) if rows else Text("No version or data file has changed.")
