"""Lay out the page of `barycheck gate`."""

from collections.abc import Iterator, Mapping

from barycheck.comparisons.results.format import ByChannel, GateReport, Size, WaiverOutcome
from barycheck.comparisons.results.gate_checks import checks_by_subject
from barycheck.comparisons.results.sizes import largest_by_kind
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, convention_of, count, joined, listed
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Text

from .moved import in_a_gate
from .shared import by_channel, diagnosis_blocks, fault_name, remainder_blocks, residual_plots


def page(report: GateReport) -> Page:
    blocks: list[Block] = [Text(report["crash"])] if report["crash"] else []
    if report["stderr"].strip() and report["verdict"] != "pass":
        blocks += [Heading("The end of the candidate's stderr"), Text(report["stderr"].strip()[-3000:], "code")]
    blocks += [Text(sentence, "warning") for sentence in report.get("suggestions", [])]
    if since := report.get("baseline"):
        blocks += in_a_gate(since, by_channel(report["limits"]))
    blocks += _stages(report)
    if since or report.get("stages"):
        blocks.append(Heading("Against the limits"))
    if report["quantities"]:
        blocks += _summary(report)
    if report["diagnoses"]:
        blocks += [Heading("Diagnosis"), *diagnosis_blocks(report["diagnoses"])]
        blocks += remainder_blocks(report["diagnoses"], by_channel(report["limits"]))
    if report["series"] and report["series"]["year"]:
        bounds = dict.fromkeys(UNIT) if since else by_channel(report["limits"])
        plots = residual_plots(report["series"], bounds, brief=report["verdict"] == "pass")
        blocks.append(Figure("The residual of each case.", plots))
    blocks += [*_worst_cases(report), *_search(report), *_waivers(report["waivers"]), *_not_tried(report)]
    return Page(f"barycheck gate: {report['candidate']}", report["verdict"], _headline(report), blocks)


def _headline(report: GateReport) -> str:
    if report["crash"]:
        return str(report["crash"])
    tiers = [f"{tier} in {TITLE[kind]}" for kind, tier in report["tiers"].items() if tier]
    reached = f"Largest error: {_largest(report)}." + (f" Best tier: {', '.join(tiers)}." if tiers else "")
    if report["verdict"] == "pass":
        waived = sum(waiver["status"] == "used" for waiver in report["waivers"])
        with_waivers = f", with {count(waived, 'waiver')}" if waived else ""
        if "baseline" in report:
            new = report["baseline"]["unmatched"]
            without = f", but it lacks {count(new, 'case')}" if new else ""
            return f"No case is worse than in the baseline{without}{with_waivers}. {reached}"
        return f"Every answer is within its limit{with_waivers}. {reached}"
    lacking = [
        f"{check['name']}: required, and not offered"
        for subject, check in checks_by_subject(report["checks"]).items()
        if subject in UNIT and subject not in report["quantities"] and check["status"] == "fail"
    ]
    if "baseline" in report:
        return f"{_worse(report, lacking)} {reached}"
    names = [*map(fault_name, report["diagnoses"]), *lacking]
    moves = f"Answers move by up to {_spread(report)} when asked again. " if _answers_move(report) else ""
    return f"{', '.join(names).replace(', or', ' or')}. {moves}{reached}"


def _answers_move(report: GateReport) -> bool:
    """Return whether the gate fails because an answer depends on something other than its case."""
    return bool(report["batching"] and report["batching"]["over_limit"])


def _spread(report: GateReport) -> str:
    sizes = largest_by_kind(report["batching"]["spread"].items() if report["batching"] else ())
    return " and ".join(amount(size, UNIT[kind]) for kind, size in sizes.items())


def _worse(report: GateReport, lacking: list[str]) -> str:
    """Say what is worse than in the baseline, and which faults are new or gone."""
    quantities, known = report["baseline"]["quantities"], report["baseline"]["faults"]
    how = [f"column {key}" for quantity in quantities.values() for key in quantity["columns"]] + lacking
    how += [
        f"{count(quantity['failing'], 'case')} in {TITLE[channel]}"
        + (_better(quantities[channel]["better"]) if channel in quantities else "")
        for channel, quantity in report["quantities"].items()
        if quantity["failing"] and (channel not in quantities or quantities[channel]["worse"])
    ]
    how += ["in other orders and batch sizes"] if _answers_move(report) else []
    found = [each["fault"] for each in report["diagnoses"] if each["fault"] != "unexplained"]
    text = " ".join(([f"Worse than the baseline: {', '.join(how)}."] if how else []) + _exceeded(report))
    for words, faults in (
        ("New", [f for f in found if f not in known]),
        ("Gone", [f for f in known if f not in found]),
    ):
        text += f" {words}: {listed(faults)}." if faults else ""
    return text


def _better(cases: int) -> str:
    return f" ({cases:,} {'is' if cases == 1 else 'are'} better)" if cases else ""


def _exceeded(report: GateReport) -> list[str]:
    return [f"The waiver of {each['case']} is exceeded." for each in report["waivers"] if each["status"] == "exceeded"]


def _largest(report: GateReport) -> str:
    sizes = largest_by_kind((channel, quantity["max"]) for channel, quantity in report["quantities"].items())
    return " and ".join(amount(size, UNIT[kind]) for kind, size in sizes.items())


def _lacks_its_probes(report: GateReport) -> bool:
    """Return whether `barycheck cases` gives probes for these cases, and the report says that none was answered."""
    if report.get("probes_answered", True):
        return False
    is_elsewhere = report.get("observer") or report.get("target")
    return report["suite"] not in (None, "default-1", "edge-1") and not is_elsewhere and not report.get("only")


def _stages(report: GateReport) -> Iterator[Block]:
    if not (stages := report.get("stages")):
        return
    yield Heading("Where the error is")
    if rows := report.get("failing_rows"):
        yield Text(f"Only the rows of {rows} fail.")
    names, limits = [stage["stage"] for stage in stages], by_channel(report["limits"])
    sizes = {"rv": [stage["max_m_s"] for stage in stages], "time": [stage["max_s"] for stage in stages]}
    sizes = {kind: column for kind, column in sizes.items() if any(size is not None for size in column)}
    if not sizes:
        advice = " Answer the probes too, which `barycheck cases` lists when it has the gate's flags."
        yield Text("These answers cannot separate the stages." + advice * _lacks_its_probes(report))
        return
    titles = [TITLE[kind] for kind in sizes]
    cells = [["" if size is None else amount(size, UNIT[kind], digits=2) for size in sizes[kind]] for kind in sizes]
    summaries = [stage["summary"] for stage in stages]
    yield Grid(["stage", *titles, ""], list(zip(names, *cells, summaries, strict=True)), titles)
    if _clock_leaks_into_the_site(report):
        yield Text("A wrong instant also shows in the site and the Earth's motion. Mend the clock first.")
    yield _stage_bars(names, sizes, limits)


def _clock_leaks_into_the_site(report: GateReport) -> bool:
    """Return whether a fault of the clock is named and the site is off too. An older report does not say."""
    site_is_off = any(stage["stage"] == "site" and stage.get("over_limit") for stage in report["stages"])
    return site_is_off and any(each.get("stage") == "clock" for each in report["diagnoses"])


def _stage_bars(names: list[str], sizes: dict[str, list[Size]], limits: Mapping[str, Size]) -> Figure:
    bars = []
    for kind, column in sizes.items():
        known = {name: size for name, size in zip(names, column, strict=True) if size is not None}
        bars.append(
            Bars(TITLE[kind].capitalize(), UNIT[kind], [*known], {"": [*known.values()]}, limits[kind], "limit")
        )
    return Figure("The most of the error that is in each stage, before any fault is allowed for.", bars)


def _summary(report: GateReport) -> Iterator[Block]:
    source = f"the suite {report['suite']}" if report["suite"] else "your own input"
    more = report["search"].get("cases") if report["search"] else None
    searched = f" and {more:,} more from the search" if more else ""
    toward = f", of sunlight from {target}" if (target := report.get("target")) else ""
    seen_from = f", seen from {report['observer']}" if report["observer"] else ""
    yield Text(f"{count(report['cases'], 'case')} from {source}{searched}{toward}{seen_from}.")
    yield from (Text(sentence, "warning") for sentence in report.get("left_out", ()))
    rows = []
    for channel, unit in UNIT.items():
        convention = convention_of(report["conventions"], channel)
        if (quantity := report["quantities"].get(channel)) is None:
            rows.append([TITLE[channel], "", "", "", "", "", "not offered"])
        else:
            sizes = [amount(size, unit) for size in (quantity["rms"], quantity["max"], quantity["limit"])]
            rows.append(
                [
                    TITLE[channel],
                    convention,
                    *sizes,
                    f"{quantity['failing']:,}",
                    "fail" if quantity["failing"] else "pass",
                ]
            )
    numeric = ["RMS", "largest", "may grow by" if "baseline" in report else "limit", "cases over it"]
    yield Grid(["quantity", "convention", *numeric, "result"], rows, numeric)
    if batching := report["batching"]:
        calls = f"calls of 1 to {batching['largest_call']:,} rows"
        most = f", most when {batching['how']}" if batching["over_limit"] else ""
        yield Text(f"Asked again, in other orders and {calls}, answers moved by up to {_spread(report)}{most}.")


def _not_tried(report: GateReport) -> Iterator[Block]:
    if report["verdict"] == "pass" and (untried := report.get("not_tried")):
        yield Text(f"Not tried: {'; '.join(untried)}.")


def _residuals(residuals: ByChannel) -> list[str]:
    return [amount(value, UNIT[channel], signed=True) for channel, value in residuals.items()]


def _worst_cases(report: GateReport) -> Iterator[Block]:
    if worst := report["worst_cases"]:
        failed = worst[0]["fails"]
        names = [TITLE[channel] for channel in worst[0]["residuals"]]
        rows = [[case["id"], case["inputs"]["utc"][:19], *_residuals(case["residuals"])] for case in worst]
        yield Heading("Worst cases", failed)
        yield Grid(["case", "UTC", *names], rows, names, brief=failed)
        if _answers_move(report):
            yield Text("Replay the whole run, since one case may not show that the answers move:")
            yield Text(worst[0]["replay"], "code")
        elif not report["search"] or not worst[0]["id"].startswith("search-"):
            yield Text("Replay the first:", brief=failed)
            yield Text(worst[0]["replay"], "code", failed)


def _search(report: GateReport) -> Iterator[Block]:
    if (search := report["search"]) and search["replay"]:
        failed = bool(report["crash"]) or not (search["worst_over_limit"] or 2) <= 1
        found = (
            "This case makes it fail:"
            if report["crash"]
            else f"Its worst find, simplified, is off by {', '.join(_residuals(search['residuals']))}:"
        )
        yield Heading("Replay" if report["crash"] else "Search", failed)
        yield Text(found, brief=failed)
        yield Text(search["replay"], "code", failed)


def _waivers(waivers: list[WaiverOutcome]) -> Iterator[Block]:
    def ceiling(waiver: WaiverOutcome) -> str:
        ceilings = {"m/s": waiver["up_to_m_s"], "s": waiver["up_to_s"]}
        return joined(amount(size, unit) for unit, size in ceilings.items() if size)

    if waivers:
        yield Heading("Waivers")
        yield Grid(
            ["case", "ceiling", "status", "reason"],
            [[w["case"], ceiling(w), w["status"], w["reason"]] for w in waivers],
        )
    for waiver in (waiver for waiver in waivers if waiver["status"] == "stale"):
        why = "is no longer needed" if waiver["matches"] else "matches no case of this run"
        yield Text(f"The waiver for {waiver['case']} is stale: it {why}.", "warning")
