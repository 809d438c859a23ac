"""Is this barycentric correction right, how wrong is it, and why?

The public API is `__all__`, `barycheck.strategies`, `barycheck.testing` and the names that
`barycheck.reference_impl` lists. Everything else is private. Names load on first use, so importing is instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "BarycheckWarning": "reference_impl.errors",
    "InputError": "reference_impl.errors",
    "audit": "comparisons.audit",
    "bjd_to_utc": "comparisons.corrections",
    "budget": "comparisons.budget",
    "cases": "comparisons.suites",
    "compare": "comparisons.compare",
    "correct": "comparisons.corrections",
    "exposure": "comparisons.exposure",
    "gate": "comparisons.gate",
    "load_observer": "comparisons.observers",
    "load_report": "comparisons.record",
    "retime": "comparisons.retime",
    "site": "fixtures.catalogues",
    "star": "fixtures.catalogues",
    "write_report": "reports.writer",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'barycheck' has no attribute {name!r}")
    return getattr(import_module(f"barycheck.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
