"""Lay out the page of `barycheck gate`."""

import math
from collections.abc import Iterator, Mapping

from barycheck.comparisons.results.format import ByChannel, GateReport, Size, WaiverOutcome, WorstCase
from barycheck.comparisons.results.gate_checks import checks_by_subject
from barycheck.comparisons.results.sizes import largest_by_kind
from barycheck.comparisons.results.wording import (
    FINEST_STAGE,
    ROUNDING,
    TITLE,
    UNIT,
    amount,
    convention_of,
    count,
    joined,
    listed,
    standing_for,
)
from barycheck.reports.blocks import Bars, Block, Figure, Grid, Heading, Page, Text

from .moved import in_a_gate
from .shared import by_channel, diagnosis_blocks, fault_name, remainder_blocks, residual_plots

# Each of these explains a word of our own, where the page first uses it.
STAGES = "The correction is split into stages. The table gives the largest error that arises in each stage."
PROBES = (
    "The stages were measured with probes. These are extra cases, used only to locate the error, so their errors can "
    "differ from the largest error in the verdict."
)
TIER = "The best tier is the tightest round limit, such as 1 m/s or 1 ms, that every answer meets."
WAIVER = "A waiver accepts a known error in the cases that it names, up to its ceiling."


def page(report: GateReport) -> Page:
    blocks: list[Block] = [Text(report["crash"])] if report["crash"] else []
    if report["stderr"].strip() and report["verdict"] != "pass":
        blocks += [Heading("The end of your code's stderr"), Text(report["stderr"].strip()[-3000:], "code")]
    blocks += [Text(sentence, "warning") for sentence in report.get("suggestions", [])]
    if since := report.get("baseline"):
        blocks += in_a_gate(since, by_channel(report["limits"]))
    blocks += _stages(report)
    if since or report.get("stages"):
        blocks.append(Heading("The errors against the limits"))
    if report["quantities"]:
        blocks += _summary(report)
    sample = _sample(report)
    if report["diagnoses"]:
        blocks.append(Heading("Diagnosis"))
        if sample:
            blocks.append(Text(f"The diagnosis uses {sample}. The verdict uses them all, so its error can be larger."))
        blocks += diagnosis_blocks(report["diagnoses"])
        blocks += remainder_blocks(report["diagnoses"], by_channel(report["limits"]))
    if report["series"] and report["series"]["year"]:
        bounds = dict.fromkeys(UNIT) if since else by_channel(report["limits"])
        plots = residual_plots(report["series"], bounds, brief=report["verdict"] == "pass")
        shown = f" The plots show {sample}." if sample else ""
        blocks.append(Figure(f"The residual of each test case: your answer minus the reference.{shown}", plots))
    blocks += [*_worst_cases(report), *_search(report), *_waivers(report["waivers"]), *_not_tried(report)]
    return Page(f"barycheck gate: {report['candidate']}", report["verdict"], _headline(report), blocks)


def _searched(report: GateReport) -> int:
    """Return how many cases the search added."""
    return report["search"].get("cases", 0) if report["search"] else 0


def _sample(report: GateReport) -> str | None:
    """Return in words the cases that were diagnosed and plotted, or None if no case was left out."""
    names = report["series"].get("names", []) if report["series"] else []
    total = report["cases"] + _searched(report)
    if not 0 < len(names) < total:
        return None
    from_search = sum(name.startswith("search-") for name in names)
    of_these = f" ({from_search or 'none'} from the search)" if _searched(report) else ""
    return f"{len(names):,} of the {total:,} cases{of_these}"


def _tiers(report: GateReport) -> str:
    """Say which tier each kind of answer meets, or that it meets none."""
    met = [f"{tier} in {TITLE[kind]}" for kind, tier in report["tiers"].items() if tier]
    unmet = [f" The {TITLE[kind]} meets no tier." for kind, tier in report["tiers"].items() if not tier]
    return (f" Best tier: all errors are within {listed(met)}." if met else "") + "".join(unmet)


def _headline(report: GateReport) -> str:
    if report["crash"]:
        return str(report["crash"])
    reached = f"Largest error: {_largest(report)}.{_tiers(report)}"
    if report["verdict"] == "pass":
        waived = sum(waiver["status"] == "used" for waiver in report["waivers"])
        with_waivers = f", with {count(waived, 'waiver')}" if waived else ""
        if "baseline" in report:
            new = report["baseline"]["unmatched"]
            without = f", but the baseline lacks {count(new, 'case')}" if new else ""
            return f"No case is worse than in the baseline{without}{with_waivers}. {reached}"
        return f"Every answer is within its limit{with_waivers}. {reached}"
    lacking = [
        f"{check['name']}: required, and not returned by your code"
        for subject, check in checks_by_subject(report["checks"]).items()
        if subject in UNIT and subject not in report["quantities"] and check["status"] == "fail"
    ]
    if "baseline" in report:
        return f"{_worse(report, lacking)} {reached}"
    names = [*map(fault_name, report["diagnoses"]), *lacking]
    moves = f"Answers change by up to {_spread(report)} when asked again. " if _answers_move(report) else ""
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
    how += ["answers that change when asked again"] if _answers_move(report) else []
    found = [each["fault"] for each in report["diagnoses"] if each["fault"] != "unexplained"]
    text = " ".join(([f"Worse than the baseline: {', '.join(how)}."] if how else []) + _exceeded(report))
    for words, faults in (
        ("New faults", [f for f in found if f not in known]),
        ("Faults that are gone", [f for f in known if f not in found]),
    ):
        text += f" {words}: {listed(faults)}." if faults else ""
    return text


def _better(cases: int) -> str:
    return f" ({cases:,} {'is' if cases == 1 else 'are'} better)" if cases else ""


def _exceeded(report: GateReport) -> list[str]:
    exceeded = [each["case"] for each in report["waivers"] if each["status"] == "exceeded"]
    return [f"The ceiling of the waiver for {case} is exceeded." for case in exceeded]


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
        yield Text(f"Your code fails only for {rows}.")
    names, limits = [stage["stage"] for stage in stages], by_channel(report["limits"])
    sizes = {"rv": [stage["max_m_s"] for stage in stages], "time": [stage["max_s"] for stage in stages]}
    sizes = {kind: column for kind, column in sizes.items() if any(size is not None for size in column)}
    if not sizes:
        unknown = "These answers do not show in which stage of the correction (clock, site and so on) the error arises."
        advice = (
            " Answer the probes too. They are the extra rows named probe-… that `barycheck cases` writes, and it must "
            "be given the same flags as the gate."
        )
        yield Text(unknown + advice * _lacks_its_probes(report))
        return
    yield Text(STAGES)
    if report.get("probes_answered"):
        yield Text(PROBES)
    titles = [TITLE[kind] for kind in sizes]
    cells = [[_stage_size(size, UNIT[kind]) for size in sizes[kind]] for kind in sizes]
    summaries = [stage["summary"] for stage in stages]
    yield Grid(["stage", *titles, ""], list(zip(names, *cells, summaries, strict=True)), titles)
    for kind, column in sizes.items():
        fails = kind in report["quantities"] and report["quantities"][kind]["failing"]
        if fails and all(size <= limits[kind] for size in column if size is not None):
            yield Text(
                f"The {TITLE[kind]} fails, although no stage in this table is over the limit by itself. The errors of "
                "the stages can add up, and they can be larger in a failing case than in this table."
            )
    if _clock_leaks_into_the_site(report):
        yield Text("A wrong time also causes errors in the site and in the Earth's motion. Fix the clock first.")
    yield _stage_bars(names, sizes, limits)


def _stage_size(size: Size, unit: str) -> str:
    if size is None:
        return ""
    if size < FINEST_STAGE[unit]:
        return standing_for(f"< {amount(FINEST_STAGE[unit], unit)}", size, unit)
    return amount(size, unit, digits=2)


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
    return Figure("The largest error in each stage of the correction, before any named fault is removed.", bars)


def _summary(report: GateReport) -> Iterator[Block]:
    source = f"the built-in suite {report['suite']}" if report["suite"] else "your own input"
    more = _searched(report)
    searched = f" A random search for the largest error added {more:,} more." if more else ""
    toward = f", of sunlight from {target}" if (target := report.get("target")) else ""
    seen_from = f", seen from {report['observer']}" if report["observer"] else ""
    asked = f"Your code was given {count(report['cases'], 'case')} (test observations) from {source}"
    yield Text(f"{asked}{toward}{seen_from}.{searched}")
    yield from (Text(sentence, "warning") for sentence in report.get("left_out", ()))
    rows = []
    for channel, unit in UNIT.items():
        convention = convention_of(report["conventions"], channel)
        if (quantity := report["quantities"].get(channel)) is None:
            rows.append([TITLE[channel], "", "", "", "", "", "not returned"])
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
    if more:
        yield Text("The RMS leaves out the search's cases. The largest error and the count of cases include them.")
    for channel, quantity in report["quantities"].items():
        if 0 < quantity["failing"] == quantity.get("failing_in_search"):
            yield Text(f"In {TITLE[channel]}, only cases from the search fail, so --search 0 would miss this error.")
    yield from _asked_again(report)
    if report["tiers"] and not report["crash"]:
        yield Text(TIER)


def _asked_again(report: GateReport) -> Iterator[Block]:
    if not (batching := report["batching"]):
        return
    calls = f"calls of 1 to {batching['largest_call']:,} rows"
    if all(size is not None and size < ROUNDING[UNIT[channel]] for channel, size in batching["spread"].items()):
        yield Text(f"Row order and batch size do not change your answers, in {calls}.")
        return
    most = f" They changed most when {batching['how']}." if batching["over_limit"] else ""
    again = f"The cases were asked again, in other orders and in {calls}."
    yield Text(f"{again} The answers changed by up to {_spread(report)}.{most}")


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
            yield Text("One case alone may not show that the answers change, so this command repeats the whole run:")
            yield Text(worst[0]["replay"], "code")
            return
        if not report["search"] or not worst[0]["id"].startswith("search-"):
            yield Text("This command runs the first of these cases alone:", brief=failed)
            yield Text(worst[0]["replay"], "code", failed)
        for title, case in _other_failures(report):
            yield Text(f"Of these cases, {case['id']} has the largest error in {title}. This command runs it alone:")
            yield Text(case["replay"], "code")


def _other_failures(report: GateReport) -> Iterator[tuple[str, WorstCase]]:
    """Yield each failing quantity with its worst listed case, unless an earlier command runs that case."""
    failing = [case for case in report["worst_cases"] if case["fails"]]
    replayed = failing[:1]
    for channel, quantity in report["quantities"].items():
        sizes = [abs(size) if (size := case["residuals"][channel]) is not None else math.inf for case in failing]
        if quantity["failing"] and sizes and (case := failing[sizes.index(max(sizes))]) not in replayed:
            replayed.append(case)
            yield TITLE[channel], case


def _search(report: GateReport) -> Iterator[Block]:
    if (search := report["search"]) and search["replay"]:
        failed = bool(report["crash"]) or not (search["worst_over_limit"] or 2) <= 1
        found = (
            "This command runs a case that makes your code fail:"
            if report["crash"]
            else "The worst case of the search was simplified to round numbers. Your answer to it is off by "
            f"{listed(_residuals(search['residuals']))}. This command runs it:"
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
        yield Text(WAIVER)
        yield Grid(
            ["case", "ceiling", "status", "reason"],
            [[w["case"], ceiling(w), w["status"], w["reason"]] for w in waivers],
        )
    for waiver in (waiver for waiver in waivers if waiver["status"] == "stale"):
        why = (
            "its cases pass without it, so you can delete it" if waiver["matches"] else "it matches no case of this run"
        )
        yield Text(f"The waiver for {waiver['case']} is stale: {why}.", "warning")
