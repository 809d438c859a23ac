"""Run Hypothesis outside a test, so that one seed gives one result and nothing is left on disk."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

import hypothesis
from hypothesis import configuration
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy

from barycheck.comparisons.results.temporary import temporary_folder

T = TypeVar("T")


class Stop(BaseException):
    """Raise this to leave Hypothesis at once. An Exception would make it retry and shrink."""


def draw(strategy: SearchStrategy[T], use: Callable[[T], None], calls: int, seed: int) -> None:
    """Hand `use` up to `calls` examples, steered by its calls of `hypothesis.target`, until it raises `Stop`."""
    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=calls,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    with contextlib.suppress(Stop), _private_storage(), _no_constants_from_source():
        hypothesis.seed(seed)(settings(hypothesis.given(strategy)(use)))()


@contextlib.contextmanager
def _private_storage() -> Iterator[None]:
    """Keep Hypothesis's caches out of the user's folder."""
    before = getattr(configuration, "__hypothesis_home_directory", None)
    with temporary_folder() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)


@contextlib.contextmanager
def _no_constants_from_source() -> Iterator[None]:
    """Keep Hypothesis from taking numbers out of the source of every imported module.

    With them, one seed would give another search in another program. Hypothesis has no setting for that, so this
    replaces two private names. A release without them still searches, and test_drawing.py then fails.
    """
    # The cache holds the numbers that earlier uses of Hypothesis in this process have collected.
    stand_ins: dict[str, object] = {
        "_get_local_constants": getattr(providers, "Constants", None),
        "CONSTANTS_CACHE": {},
    }
    originals = {name: getattr(providers, name) for name in stand_ins if hasattr(providers, name)}
    if len(originals) < len(stand_ins) or None in stand_ins.values():
        stand_ins = {}
    vars(providers).update(stand_ins)
    try:
        yield
    finally:
        vars(providers).update(originals)
