"""Lay out the scans and the search, on the page of `barycheck compare`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import PeerSearch, ScanCheck, Scanned, Size
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count, joined
from barycheck.reports.blocks import Block, Figure, Grid, Heading, Plot, Series, Text

_SPELLED = {"tempo2": "TEMPO2", "pint": "PINT"}
_COLOURS = {"tempo2": 0, "barycorrpy": 1, "pint": 2}
_CURVE_COLOURS = (6, 7)  # black and grey
_MARKER_SIZES = {"tempo2": 6.5, "barycorrpy": 3.8, "pint": 3.2}  # they agree, so each must show from under the next


def spelled(implementation: str) -> str:
    """Return the name of an implementation as its authors write it."""
    return _SPELLED.get(implementation, implementation)


def scan_blocks(scans: list[Scanned], checks: list[ScanCheck]) -> Iterator[Block]:
    if not scans:
        return
    yield Heading("Error-budget scans")
    yield Text(
        "Each scan changes one input by a step, for τ Ceti and Barnard's star at 60 epochs each. The table gives the "
        "largest change that this makes in barycheck's reference, in velocity and in time. The other columns show by "
        "how much each code's change differs from that, after the code's known approximations are modelled."
    )
    yield from _scan_grid(scans, checks)
    for scan in scans:
        own = [each for each in checks if each["name"] == scan["name"]]
        notes = [_note(each) for each in own if each["cause"]]
        caption = f"{_label(scan)}. The lines are the reference, and the points are the other codes."
        yield Figure(" ".join([caption, *notes]), [_scan_plot(scan, own, channel) for channel in scan["plots"]])
    yield Text(
        "TEMPO2 and PINT have no secular acceleration. It is added to their velocities by a formula, so their scans of "
        "the star's motion do not test that term. barycorrpy's scans do.",
        brief=False,
    )
    yield _scan_limits(checks)


def _note(scan: ScanCheck) -> str:
    return f"{spelled(scan['implementation'])}: {scan['cause']}"


def _label(scan: Scanned) -> str:
    return f"{scan['name']} {amount(scan['step'], scan['unit'] or '', signed=True)}"


def _scan_grid(scans: list[Scanned], checks: list[ScanCheck]) -> Iterator[Block]:
    implementations, rows = list(dict.fromkeys(each["implementation"] for each in checks)), []
    for scan in scans:
        own = [each for each in checks if each["name"] == scan["name"]]
        status = next((each["status"] for each in own if each["status"] not in ("pass", "unsupported")), "pass")
        ours = joined([amount(scan["effect_m_s"], "m/s"), amount(scan["effect_s"], "s")])
        rows.append([_label(scan), status, ours, *map(_differences, own)])
    columns = ["scan", "result", "change in the reference", *map(spelled, implementations)]
    yield Grid(columns, rows, columns[2:], statuses=[columns[1], *columns[3:]])
    yield from map(Text, dict.fromkeys(_note(each) for each in checks if not each["quantities"]))
    if any(q["status"] == "unsupported" for each in checks for q in each["quantities"].values()):
        yield Text("A figure in brackets does not test the scan, because the code's rounding exceeds the change.")


def _differences(scan: ScanCheck) -> str:
    sizes: dict[str, Size] = {"rv": scan["max_m_s"], "time": scan["max_s"]}
    around = {"pass": ("", ""), "fail": ("", " (over the limit)"), "unsupported": ("(", ")")}
    cells = []
    for channel, quantity in scan["quantities"].items():
        before, after = around[quantity["status"]]
        cells.append(joined([before, amount(sizes[channel], UNIT[channel], digits=2), after], ""))
    return joined(cells) or ("no such input" if scan["status"] == "unsupported" else scan["status"])


def _scan_limits(checks: list[ScanCheck]) -> Grid:
    rows = {
        (each["implementation"], c): [spelled(each["implementation"]), TITLE[c], amount(q["limit"], UNIT[c]), q["why"]]
        for each in checks
        for c, q in each["quantities"].items()
    }
    return Grid(["code", "quantity", "limit of its scans", "reason"], [*rows.values()], brief=False)


def _scan_plot(scan: Scanned, checks: list[ScanCheck], channel: str) -> Plot:
    plot, whole_step = scan["plots"][channel], 0.0
    if (scan["name"], channel) == ("timing", "time"):  # the step itself would hide the part that varies
        whole_step = scan["step"] or 0.0

    def varying(values: list[Size]) -> list[Size]:
        return [None if value is None else value - whole_step for value in values]

    series = [
        Series(curve["subject"], curve["x"], varying([*curve["y"]]), "thin line", colour)
        for curve, colour in zip(plot["curves"], _CURVE_COLOURS, strict=True)
    ]
    beneath = []
    for each in checks:
        quantity, name = each["quantities"].get(channel), each["implementation"]
        if quantity and quantity["status"] != "unsupported":
            change, size = varying([*quantity["change"]]), _MARKER_SIZES[name]
            series.append(Series(spelled(name), plot["x"], change, colour=_COLOURS[name], size=size))
            beneath.append(Series("", plot["x"], quantity["difference"], colour=_COLOURS[name]))
    y_label = "change minus the step" if whole_step else "change"
    return Plot(f"{_label(scan)}: {TITLE[channel]}", plot["axis"], y_label, UNIT[channel], series, beneath=beneath)


def search_blocks(searches: list[PeerSearch], seed: int | None) -> Iterator[Block]:
    """Yield the search's table, figures and worst cases. Without a seed they are those of a replay."""
    if not searches:
        return
    if seed is not None:
        yield Heading("Search for the largest residual")
        yield Text(
            f"A random search (Hypothesis, seed {seed}) tried many cases, each a star, a site and a date. It steered "
            "toward the largest residual that remains after the known approximations of the other code (the peer) "
            "are modelled. 'Unmodelled' is the largest residual without that allowance."
        )
    yield _search_grid(searches)
    for search in searches:
        name = spelled(search["peer"])
        if search["cause"]:
            yield Text(f"{name}: {search['cause']}", "warning")
        if seed is None or not search["quantities"]:
            continue
        yield Figure(_search_caption(search), list(_search_plots(search)))
        for channel, quantity in search["quantities"].items():
            is_shown = quantity["replay"] == search["replay"]
            yield Text(f"This command replays {name}'s worst case in {TITLE[channel]}:", brief=is_shown)
            yield Text(quantity["replay"], "code", is_shown)


def _search_grid(searches: list[PeerSearch]) -> Grid:
    sizes, rows = ["cases", "largest", "limit", "unmodelled"], []
    for search in searches:
        name, cases = spelled(search["peer"]), f"{search['cases']:,}"
        for channel, quantity in search["quantities"].items():
            measured = [
                amount(size, UNIT[channel]) for size in (quantity["max"], quantity["limit"], quantity["raw_max"])
            ]
            reason = f"Reason for the limit: {quantity['why']}."
            rows.append([name, quantity["status"], TITLE[channel], cases, *measured, reason])
        if search["cause"]:
            rows.append([name, search["status"], "", cases, "", "", "", ""])
    return Grid(["peer", "result", "quantity", *sizes, "reason"], rows, sizes, html_only=["reason"], note=True)


def _search_caption(search: PeerSearch) -> str:
    drawn = min(len(view["y"]) for quantity in search["quantities"].values() for view in quantity["views"])
    some = "" if drawn == search["cases"] else f" {drawn:,} cases are plotted, including the worst."
    return (
        f"The residuals of {spelled(search['peer'])} in {count(search['cases'], 'case')}, against the inputs that "
        f"explain most of their variation.{some}"
    )


def _search_plots(search: PeerSearch) -> Iterator[Plot]:
    for channel, quantity in search["quantities"].items():
        for view in quantity["views"]:
            points = Series("", view["x"], view["y"], colour=_COLOURS[search["peer"]], names=view.get("names", ()))
            title = f"{spelled(search['peer'])}: {TITLE[channel]}"
            yield Plot(title, view["axis"], "theirs − reference", UNIT[channel], [points], quantity["limit"])
