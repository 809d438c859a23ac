"""Is this barycentric correction right, how wrong is it, and why?

The public API is `__all__`, and that of `barycheck.definitions`, `barycheck.strategies` and `barycheck.testing`.
Everything else is private. Names load on first use, so that importing costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from barycheck.comparisons.audit.run import audit as audit
    from barycheck.comparisons.budget.run import budget as budget
    from barycheck.comparisons.compare.run import compare as compare
    from barycheck.comparisons.correct.corrections import correct as correct
    from barycheck.comparisons.correct.inverse import bjd_to_utc as bjd_to_utc
    from barycheck.comparisons.correct.retime import retime as retime
    from barycheck.comparisons.exposure.run import exposure as exposure
    from barycheck.comparisons.gate.run import gate as gate
    from barycheck.comparisons.gate.scoreboard import scoreboard as scoreboard
    from barycheck.comparisons.gate.suites import cases as cases
    from barycheck.comparisons.inputs.lookups import star as star
    from barycheck.comparisons.inputs.observers import load_observer as load_observer
    from barycheck.comparisons.results.astropy_table import to_table as to_table
    from barycheck.comparisons.results.report import load_report as load_report
    from barycheck.fixtures.sites import site as site
    from barycheck.reference_impl.errors import BarycheckWarning as BarycheckWarning
    from barycheck.reference_impl.errors import InputError as InputError
    from barycheck.reports.writer import write_report as write_report

__version__ = "0.1.0"

_HOMES = {
    "BarycheckWarning": "reference_impl.errors",
    "InputError": "reference_impl.errors",
    "audit": "comparisons.audit.run",
    "bjd_to_utc": "comparisons.correct.inverse",
    "budget": "comparisons.budget.run",
    "cases": "comparisons.gate.suites",
    "compare": "comparisons.compare.run",
    "correct": "comparisons.correct.corrections",
    "exposure": "comparisons.exposure.run",
    "gate": "comparisons.gate.run",
    "load_observer": "comparisons.inputs.observers",
    "load_report": "comparisons.results.report",
    "retime": "comparisons.correct.retime",
    "scoreboard": "comparisons.gate.scoreboard",
    "site": "fixtures.sites",
    "star": "comparisons.inputs.lookups",
    "to_table": "comparisons.results.astropy_table",
    "write_report": "reports.writer",
}
__all__ = list(_HOMES)
# The jobs return plain dicts, since they may not import the views. Here the two are joined.
_RETURN_REPORTS = ("audit", "budget", "compare", "exposure", "gate", "load_report", "scoreboard")


def __getattr__(name: str) -> Any:
    if name in ("definitions", "strategies", "testing"):
        return import_module(f"barycheck.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'barycheck' has no attribute {name!r}")
    member = getattr(import_module(f"barycheck.{_HOMES[name]}"), name)
    if name in _RETURN_REPORTS:
        member = import_module("barycheck.reports.notebook").showing(member)
        member.__module__ = __name__  # where pickle looks for it
    return globals().setdefault(name, member)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
