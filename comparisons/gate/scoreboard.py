"""`barycheck report A B C` sets several gate reports side by side."""

from collections import Counter
from collections.abc import Iterable
from typing import cast

from barycheck.comparisons.results import earlier
from barycheck.comparisons.results.earlier import Saved
from barycheck.comparisons.results.format import Code, GateReport, ScoreboardBody
from barycheck.comparisons.results.report import Report, new_report
from barycheck.comparisons.results.sizes import largest_by_kind
from barycheck.comparisons.results.wording import listed
from barycheck.reference_impl.errors import InputError


def scoreboard(reports: Iterable[Saved]) -> Report:
    """Return a report that shows several codes side by side.

    Give the reports that `gate` returned, or their paths. Pass the result to `write_report` to draw it.
    """
    codes, seen = [], Counter[str]()
    for saved in [reports] if isinstance(reports, str | dict) else reports:
        with earlier.reading(saved):
            code = _code(cast(GateReport, earlier.load_of("gate", saved)))
        seen[code["name"]] += 1
        code["name"] += f" ({seen[code['name']]})" if seen[code["name"]] > 1 else ""
        codes.append(code)
    if not codes:
        raise InputError("a scoreboard needs the report of at least one gate")
    body: ScoreboardBody = {"warnings": [], "codes": codes}
    return new_report("scoreboard", body)


def _code(report: GateReport) -> Code:
    scope = list(report.get("restriction", []))
    scope += [] if report["suite"] else ["cases of its own"]
    scope += [f"only {listed(report['only'])}"] if report["suite"] and report.get("only") else []
    scope += [f"from {report['observer']}"] if report["observer"] else []
    scope += [f"sunlight from {report['target']}"] if report.get("target") else []
    eased = ["with waivers"] if any(waiver["status"] == "used" for waiver in report["waivers"]) else []
    eased += ["against a baseline"] if "baseline" in report else []
    faults = [each["fault"] for each in report["diagnoses"] if "alternative_to" not in each]
    if "baseline" in report and not faults:  # such a pass is not diagnosed
        faults = [f"{fault} (in its baseline)" for fault in report["baseline"]["faults"]]
    largest = {channel: quantity["max"] for channel, quantity in report["quantities"].items()}
    spread = report["batching"]["spread"] if report["batching"] else {}  # it counts, as it does for the tier
    return {
        "name": str(report["candidate"]),
        "created": report["created"],
        "verdict": report["verdict"],
        "limits": report["limits"],
        "suite": report["suite"],
        "cases": report["cases"],
        "conventions": report["conventions"],
        "scope": scope,
        "eased": eased,
        "crash": report["crash"],
        "largest": largest_by_kind([*largest.items(), *spread.items()]),
        "tiers": report["tiers"],
        "stages": report.get("stages", []),
        "faults": list(dict.fromkeys(faults)),
    }
