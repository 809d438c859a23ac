"""A gate's report lists its checks in a fixed order, by which each is known. A new check goes last."""

from collections.abc import Sequence

from .format import Check

SUBJECTS = ("answers", "rv", "z_true", "time", "batching")


def checks_by_subject(checks: Sequence[Check]) -> dict[str, Check]:
    """Return a gate's checks by what each is about. Those that the gate did not reach are absent."""
    return dict(zip(SUBJECTS, checks, strict=False))
