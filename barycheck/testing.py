"""Run barycheck in a project's own tests. One line in any test file collects the whole gate::

    test_barycentric = barycheck.testing.suite(my_function, rv_limit="1 cm/s")

Each check of the gate becomes a pytest test. The gate runs once, when the first of them does.
"""

from collections.abc import Callable
from typing import Any

__all__ = ["suite"]


class Suite:
    """This is what the pytest plugin collects."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = settings


def suite(candidate: str | Callable[..., Any] | None = None, **settings: Any) -> Suite:
    """Return an object that pytest collects as one test for each check of the gate.

    It takes the same arguments as `barycheck.gate`. It also takes `output`, a folder to write the report to.

    Any argument that you leave out comes from [tool.barycheck] in pyproject.toml.
    """
    return Suite({"candidate": candidate, **settings})
