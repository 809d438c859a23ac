"""The page from a second process is the page from this one."""

import sys

import psutil
import pytest

from barycheck.reports import painter
from barycheck.reports.blocks import Figure, Page, Plot, Series

PAGE = Page("t", None, "", [Figure("", [Plot("p", "x", "y", "m/s", [Series("", [1, 2], [3, 4], names="ab")])])])


@pytest.mark.parametrize("dies", [False, True])
def test_a_painter_that_is_started_early(monkeypatch, dies):
    right, drawn_here, before = painter.here(PAGE), [], set(psutil.Process().children())
    monkeypatch.delitem(sys.modules, "matplotlib.figure")
    monkeypatch.setattr(painter, "here", lambda page: drawn_here.append(page) or right)
    with painter.in_readiness() as paint:
        (child,) = set(psutil.Process().children()) - before
        if dies:
            child.kill()
        assert paint(PAGE) == right
    assert (len(drawn_here), child.is_running()) == (dies, False)
