"""Collect `barycheck.testing.suite(...)`. Every pytest run loads this, so it imports nothing until a gate runs."""

import sys
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import pytest

# The name of each test, and the subject of the gate's check for it.
_CHECKS = {
    "answers": "answers",
    "velocity": "rv",
    "corrected-redshift": "z_true",
    "time": "time",
    "order-and-batch-size": "batching",
}


def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: object) -> pytest.Collector | None:
    testing = sys.modules.get("barycheck.testing")
    if testing is not None and isinstance(obj, testing.Suite):
        return Gate.from_parent(collector, name=name, settings=obj.settings)
    return None


class Gate(pytest.Collector):
    def __init__(self, *, settings: dict[str, Any], **node: Any) -> None:
        super().__init__(**node)
        self.settings = settings

    def collect(self) -> Iterator[pytest.Item]:
        for name in _CHECKS:
            yield GateCheck.from_parent(self, name=name)

    @cached_property
    def outcome(self) -> tuple[Mapping[str, Any], str]:
        """Run the gate once, and return its checks by their subjects, and its report as text."""
        from barycheck.comparisons.gate.run import gate
        from barycheck.comparisons.gate.settings import gate_settings
        from barycheck.comparisons.results.gate_checks import checks_by_subject
        from barycheck.reference_impl.errors import InputError
        from barycheck.reports import terminal, writer
        from barycheck.reports.pages import page_of

        try:
            settings = gate_settings(self.path.parent, self.settings)
            folder = settings.pop("output", None)
            report = gate(**settings)
            if folder is not None:
                writer.write_report(report, folder)
        except InputError as error:
            refused = {"name": "the candidate answers", "status": "error", "message": "barycheck could not run"}
            return {"answers": refused}, str(error)
        return checks_by_subject(report["checks"]), terminal.as_text(page_of(report))


class GateCheck(pytest.Item):
    def runtest(self) -> None:
        assert isinstance(self.parent, Gate)
        checks, text = self.parent.outcome
        check = checks.get(_CHECKS[self.name])
        if check is None or check["status"] == "skipped":
            pytest.skip(check["message"] if check else "not checked")
        if check["status"] != "pass":
            pytest.fail(f"{check['name']}: {check['message']}\n\n{text}", pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, f"barycheck: {self.name}"
